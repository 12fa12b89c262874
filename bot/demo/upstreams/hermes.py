"""Pyth's Hermes: the latest prices, and a stream of them."""

import json
from collections.abc import AsyncGenerator

from bot.demo.upstreams.oracle import EXPONENT, STREAM_EVERY_S
from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import Weather, World


def answer(world: World, request: Request) -> Response:
    if "pyth" in world.dead_keys or not request.headers.get("authorization", "").startswith("Bearer "):
        return Response(401, b"unauthorized")
    ids = [each for each in request.query.get("ids[]", []) if each in world.oracle.feed_ids]
    if refused := world.unentitled.intersection(ids):
        return Response(403, f"Not entitled: feed {min(refused)}".encode())
    if request.path.endswith("/latest"):
        return as_json(_update(world, ids))
    return Response(200, _stream(world, ids), {"content-type": "text/event-stream"})


async def _stream(world: World, ids: list[str]) -> AsyncGenerator[bytes, None]:
    while (weather := world.weather("hermes")) not in (Weather.DOWN, Weather.THROTTLE):
        if "pyth" in world.dead_keys:
            return
        if weather is Weather.HANG:
            yield b":\n\n"
        elif weather is Weather.RUBBISH:
            yield b'data:{"parsed":[{"id":\n\n'
        else:
            yield f"data:{json.dumps(_update(world, ids))}\n\n".encode()
        await world.clock.sleep(STREAM_EVERY_S)


def _update(world: World, ids: list[str]) -> object:
    parsed = []
    for feed_id in ids:
        price, confidence, published = world.oracle.price(world.seen_by("hermes"), feed_id, streamed=True)
        fields = {"price": str(price), "conf": str(confidence), "expo": EXPONENT, "publish_time": published}
        parsed.append({"id": feed_id, "price": fields})
    return {"binary": {"encoding": "base64", "data": []}, "parsed": parsed}
