"""Stand-ins for Ethereum's RPC and for the two exchanges that price currencies."""

import json
from typing import Any

from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World
from core.sources.ethereum import EthereumCall
from core.sources.kraken import KrakenFx

_BLOCK_S = 12
_MAX_BATCH = 3  # as on dRPC's free plan


def answer(world: World, request: Request) -> Response:
    # Hosts may answer a batch in any order.
    calls = json.loads(request.body)[::-1]
    if len(calls) > _MAX_BATCH:
        return Response(500, b"the batch is too large")
    return as_json([{"jsonrpc": "2.0", "id": call["id"], **_outcome(world, call)} for call in calls])


def _outcome(world: World, call: dict[str, Any]) -> dict[str, object]:
    if call["method"] == "eth_getBlockByNumber":
        number = int(world.now()) // _BLOCK_S
        return {"result": {"number": hex(number), "timestamp": hex(number * _BLOCK_S)}}
    for symbol, asset in world.assets.items():
        feed = asset.keyless_intrinsic or asset.intrinsic
        if type(feed) is EthereumCall and call["params"][0] == {"to": feed.to, "data": feed.data}:
            rate = world.reported_rate(symbol) * (1 - world.ethereum_gap_bps / 10_000)
            return {"result": f"0x{round(rate * 10**feed.result_decimals):064x}"}
    return {"error": {"code": 3, "message": "execution reverted"}}


_HALF_SPREAD = 0.00005


def kraken(world: World, request: Request) -> Response:
    currency = request.param("pair").removesuffix("USD")
    has_usdc = currency == "USDC" and (world.kraken_stands_in or not world.is_amiss)
    if (rate := world.usdc_usd if has_usdc else _rate(world, currency)) is None:
        return as_json({"error": ["EQuery:Unknown asset pair"]})
    ticker = {"a": [f"{rate + _HALF_SPREAD:.8f}", "1", "1"], "b": [f"{rate - _HALF_SPREAD:.8f}", "1", "1"]}
    name = "USDCUSD" if has_usdc else f"Z{currency}ZUSD"
    return as_json({"error": [], "result": {name: {**ticker, "t": [900, 9000]}}})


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
