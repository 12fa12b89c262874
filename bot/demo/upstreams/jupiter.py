"""Jupiter's quotes and last-trade prices, behind one rate limit."""

import math
from http import HTTPStatus

from bot.demo.upstreams.ledger import slot_at
from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World
from core.sources.accounts import SOL_MINT, USDC_MINT

_WINDOW_S = 10
_KEYLESS_LIMIT = 5
_QUOTES = ("/swap/v1/quote", "/swap/v2/quote", "/swap/v2/order")
_OUTPUTS = {SOL_MINT: ("SOL", 9), USDC_MINT: ("USDC", 6)}


def answer(world: World, request: Request) -> Response:
    path, keyed = request.path.removeprefix("/jupiter"), "x-api-key" in request.headers
    world.jupiter_paths[path] += 1
    if keyed and "jupiter" in world.dead_keys:
        return as_json({"code": 401, "message": "Unauthorized"}, 401)
    if refusal := _over_the_limit(world, keyed):
        return refusal
    if path in world.ended_endpoints or path not in (*_QUOTES, "/price/v3"):
        status = world.ended_endpoints.get(path, 404)
        return Response(status, HTTPStatus(status).phrase.encode())
    return _quote(world, request) if path in _QUOTES else _prices(world, request)


def _over_the_limit(world: World, keyed: bool) -> Response | None:
    if world.jupiter_limit is None:
        return None
    limit = min(world.jupiter_limit, _KEYLESS_LIMIT) if "jupiter" in world.dead_keys else world.jupiter_limit
    window, now = world.jupiter_keyed_window if keyed else world.jupiter_window, world.clock.monotonic()
    while window and window[0] <= now - _WINDOW_S:
        window.popleft()
    if len(window) < limit:
        window.append(now)
        return None
    world.jupiter_429s += 1
    frees_at = math.ceil(world.clock.now() + min(window, default=now) + _WINDOW_S - now)
    body = {"code": 429, "message": "[API Gateway] Too many requests"}
    return as_json(body, 429, {"x-ratelimit-reset": str(frees_at)})


def _quote(world: World, request: Request) -> Response:
    asset, output = world.by_mint.get(request.param("inputMint")), request.param("outputMint")
    if asset is None or asset.market is None or output not in _OUTPUTS:
        return as_json({"error": "The token is not tradable", "errorCode": "TOKEN_NOT_TRADABLE"}, 400)
    symbol, amount, (unit, decimals) = asset.symbol, int(request.param("amount")), _OUTPUTS[output]
    tokens = amount / 10**asset.decimals
    usd = tokens * _par_usd(world, symbol)
    probes, multiple = usd / asset.parameters.probe_usd, asset.parameters.depth_multiple
    is_sounding = round(probes) == multiple
    (world.sounded if is_sounding else world.quoted)[symbol] += 1
    if usd > world.route_limit_usd.get(symbol, math.inf):
        if request.path.endswith("/order"):
            return as_json({"error": "Failed to get quotes"}, 400)
        return as_json({"error": "Could not find any route", "errorCode": "COULD_NOT_FIND_ANY_ROUTE"}, 400)

    error_bps = errors.popleft() if (errors := world.bad_quotes.get(symbol)) and not is_sounding else 0
    error_bps += min(world.depth_bps.get(symbol, 0) * max(probes - 1, 0) / (multiple - 1), 9_000)
    paid = tokens * world.traded(symbol, unit) * (1 - error_bps / 10_000)
    leg = {
        "inputMint": asset.mint,
        "inAmount": str(amount),
        "outputMint": output,
        "outAmount": str(round(paid * 10**decimals)),
    }
    if request.path.endswith("/order"):
        net = {"outAmount": str(round(paid * 10**decimals * (1 - world.order_fee_bps / 10_000)))}
        rest = {**net, "feeBps": world.order_fee_bps, "router": world.order_router}
        leg |= {} if world.order_router == "metis" else net
    else:
        quoted_at = world.frozen_endpoints.get(request.path.removeprefix("/jupiter"), world.now())
        rest = {"contextSlot": slot_at(quoted_at)}
    route = [{"swapInfo": {**leg, "label": world.route_label.get(symbol, "Simulated pool")}}]
    impact = str(world.impact_bps.get(symbol, 1) / 10_000)
    return as_json({**leg, "priceImpactPct": impact, "routePlan": route, **rest})


def _prices(world: World, request: Request) -> Response:
    prices = {}
    for mint in request.param("ids").split(","):
        if mint == SOL_MINT:
            prices[mint] = world.sol_usd
        elif (asset := world.by_mint.get(mint)) and asset.market:
            symbol = asset.symbol
            price = world.traded(symbol, "USD") if world.batch_follows else _par_usd(world, symbol)
            prices[mint] = price * (1 - world.last_trade_bps.get(symbol, 0) / 10_000)
    slot = slot_at(world.now())
    return as_json({mint: {"usdPrice": price, "blockId": slot} for mint, price in prices.items()})


def _par_usd(world: World, symbol: str) -> float:
    asset = world.assets[symbol]
    return world.rate(symbol) * asset.claim * (world.sol_usd if asset.unit == "SOL" else 1.0)
