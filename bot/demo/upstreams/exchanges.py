"""Kraken's and Coinbase's currency rates."""

from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World
from core.sources.kraken import KrakenFx

_HALF_SPREAD = 0.00005


def kraken(world: World, request: Request) -> Response:
    currency = request.param("pair").removesuffix("USD")
    if (rate := _rate(world, currency)) is None:
        return as_json({"error": ["EQuery:Unknown asset pair"]})
    ticker = {"a": [f"{rate + _HALF_SPREAD:.8f}", "1", "1"], "b": [f"{rate - _HALF_SPREAD:.8f}", "1", "1"]}
    return as_json({"error": [], "result": {f"Z{currency}ZUSD": ticker}})


def coinbase(world: World, request: Request) -> Response:
    currency = request.param("currency")
    if (rate := _rate(world, currency)) is None:
        return as_json({"errors": [{"id": "invalid_request"}]}, 400)
    rates = {"USD": str(rate * (1 + world.coinbase_gap_bps / 10_000))}
    return as_json({"data": {"currency": currency, "rates": rates}})


def _rate(world: World, currency: str) -> float | None:
    for symbol, asset in world.assets.items():
        if type(asset.intrinsic) is KrakenFx and asset.intrinsic.currency == currency:
            return world.reported_rate(symbol)
    return None
