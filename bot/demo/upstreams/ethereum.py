"""Ethereum's JSON-RPC, in batches."""

import json
from typing import Any

from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World
from core.sources.ethereum import EthereumCall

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
