"""Issuers' own endpoints, each in the shape that its asset's entry expects."""

from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World
from core.sources.issuer import IssuerJson


def answer(world: World, request: Request) -> Response:
    asset = world.by_mint.get(request.path.rpartition("/")[2])
    if asset is None or not isinstance(feed := asset.intrinsic, IssuerJson):
        return Response(404, b"not found")
    document = _put(None, feed.path.split("."), world.reported_rate(asset.symbol) / feed.scale)
    if feed.time_path:
        document = _put(document, feed.time_path.split("."), int(world.now()))
    return as_json(document)


def _put(document: object, steps: list[str], value: object) -> object:
    """The document with `value` at the end of the path, and whatever is missing on the way made up."""
    if not steps:
        return value
    step, *rest = steps
    if not step.isdigit() and "=" not in step:
        fields = document if isinstance(document, dict) else {}
        return {**fields, step: _put(fields.get(step), rest, value)}
    entries = document if isinstance(document, list) else []
    if step.isdigit():
        index = int(step)
        entries += [{}] * (index + 1 - len(entries))
    else:
        key, _, wanted = step.partition("=")
        if not any(entry.get(key) == wanted for entry in entries):
            entries.append({key: wanted})
        index = [entry.get(key) for entry in entries].index(wanted)
    entries[index] = _put(entries[index], rest, value)
    return entries
