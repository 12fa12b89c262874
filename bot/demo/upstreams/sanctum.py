"""Sanctum's sol-value API."""

from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World


def answer(world: World, request: Request) -> Response:
    values, errors = {}, {}
    for name in request.query.get("lst", []):
        asset = world.by_mint.get(name) or world.assets.get(name)
        if asset and asset.unit == "SOL":
            values[name] = str(round(world.reported_rate(asset.symbol) * 10**9))
        else:
            errors[name] = "unknown"
    return as_json({"solValues": values, "errs": errors})
