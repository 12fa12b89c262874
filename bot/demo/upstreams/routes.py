"""Where each upstream lives under one base address, and what the weather does to its answers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bot.demo.upstreams import hermes, issuer, jupiter, kamino, off_chain, sanctum, solana
from bot.demo.upstreams.wire import Request, Response
from bot.demo.upstreams.world import Weather, World
from core.assets import Asset, Registry
from core.sources.issuer import IssuerJson

# The discard port, so that a client which lacks the WorldTransport reaches nothing.
NO_SOCKET = "http://127.0.0.1:9"

_UPSTREAMS: dict[str, Callable[[World, Request], Response]] = {
    "solana_primary": solana.answer,
    "solana": solana.answer,
    "jupiter": jupiter.answer,
    "hermes": hermes.answer,
    "ethereum": off_chain.answer,
    "kraken": off_chain.kraken,
    "coinbase": off_chain.coinbase,
    "sanctum": sanctum.answer,
    "issuer": issuer.answer,
    "kamino": kamino.answer,
}
_BAD_ANSWERS = {
    Weather.DOWN: Response(503, b"Service Unavailable"),
    Weather.THROTTLE: Response(429, b'{"code":429,"message":"Too many requests"}', {"retry-after": "10"}),
    Weather.RUBBISH: Response(200, b"<html>Checking your browser</html>", {"content-type": "text/html"}),
}


def addresses(base_url: str = NO_SOCKET) -> dict[str, Any]:
    """The fields of Settings that point every upstream at the world."""
    singles = "jupiter", "hermes", "sanctum", "kraken", "coinbase", "kamino"
    return {f"{name}_url": f"{base_url}/{name}" for name in singles} | {
        "solana_rpc_urls": (f"{base_url}/solana_primary", f"{base_url}/solana"),
        "ethereum_rpc_urls": (f"{base_url}/ethereum",),
    }


def point_issuers(registry: Registry, base_url: str = NO_SOCKET) -> Registry:
    """Issuers' addresses are in the registry and not in the settings."""

    def pointed(asset: Asset) -> Asset:
        if not isinstance(asset.intrinsic, IssuerJson):
            return asset
        fields = {**dict(asset.intrinsic), "url": f"{base_url}/issuer/{asset.mint}"}
        return replace(asset, intrinsic=IssuerJson(**fields))

    known, watched = (tuple(map(pointed, assets)) for assets in (registry.known, registry.watched))
    return replace(registry, known=known, watched=watched)


async def answer(world: World, request: Request) -> Response:
    source = request.path.split("/")[1]
    if (upstream := _UPSTREAMS.get(source)) is None:
        return Response(404, b"not found")
    world.requests[source] += 1
    rewrite = world.rewrites.get(source, lambda _, response: response)
    if source == "solana_primary" and world.weather(source) is Weather.FINE:
        source = "solana"
    while world.weather(source) is Weather.HANG:
        await world.clock.sleep(1)
    # A stream outlives the weather that it began in, so Hermes looks for itself.
    seen = world if source == "hermes" else world.seen_by(source)
    return _BAD_ANSWERS.get(world.weather(source)) or rewrite(request, upstream(seen, request))
