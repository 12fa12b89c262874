"""Kamino's API. Its figures are wrong on purpose, as the real one's are when they are days old."""

from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World


def answer(world: World, request: Request) -> Response:
    wallet = request.path.rpartition("/portfolio/")[2]
    sections: dict[str, list[object]] = {"lending": [], "multiply": [], "leverage": []}
    for address, held in world.lending.obligations.items():
        if held.owner == wallet:
            deposits = [{"symbol": symbol, "amount": "1"} for symbol in held.deposits]
            row = {"obligation": address, "ltv": "0.01", "deposits": deposits, "borrows": []}
            sections["multiply" if held.elevation_group else "lending"].append(row)
    return as_json(sections)
