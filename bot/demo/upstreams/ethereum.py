"""Ethereum's JSON-RPC, in batches."""

import json
from typing import Any

from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World
from core.sources.ethereum import EthereumCall

_BLOCK_S = 12


def answer(world: World, request: Request) -> Response:
    # Hosts may answer a batch in any order.
    calls = reversed(json.loads(request.body))
    return as_json([{"jsonrpc": "2.0", "id": call["id"], **_outcome(world, call)} for call in calls])


def _outcome(world: World, call: dict[str, Any]) -> dict[str, object]:
    if call["method"] == "eth_getBlockByNumber":
        number = int(world.now()) // _BLOCK_S
        return {"result": {"number": hex(number), "timestamp": hex(number * _BLOCK_S)}}
    for symbol, asset in world.assets.items():
        feed = asset.intrinsic
        if type(feed) is EthereumCall and call["params"][0] == {"to": feed.to, "data": feed.data}:
            return {"result": f"0x{round(world.reported_rate(symbol) * 10**feed.result_decimals):064x}"}
    return {"error": {"code": 3, "message": "execution reverted"}}
