import asyncio
import json

import pytest
from aiohttp.web import json_response
from pytest import approx

from core.sources.accounts import SOL_MINT, USDC_MINT
from core.sources.feed import Problem
from core.sources.jupiter import OUTPUTS, Jupiter, JupiterQuote, decode_prices, route_labels
from core.sources.transport.http import Reply
from tests.core.sources.support import asset, busiest, refused

PYUSD = asset("PYUSD").market


def quote(feed=PYUSD, **fields):
    pair = {"inputMint": feed.mint, "outputMint": OUTPUTS[feed.unit][0]}
    return {**pair, "inAmount": "1000000000", "outAmount": "999000000", **fields}


def decode(document, status=200, feed=PYUSD):
    return feed.decode(Reply(status, {}, json.dumps(document).encode()))


def jupiter(web, **settings):
    return Jupiter(web.client, web.settings.model_copy(update=settings), web.clock)


@pytest.mark.parametrize("name", ["sol_usdc", "sell_to_sol", "keyless_3hop"])
def test_a_recorded_quote_gives_its_price_impact_route_and_slot(prices, monkeypatch, name):
    document, expected = prices.json(file := f"jupiter_quote_{name}.json"), prices.expected[file]
    unit = "SOL" if document["outputMint"] == SOL_MINT else "USDC"
    if document["outputMint"] not in (SOL_MINT, USDC_MINT):
        # This one buys a token that pegwatch never quotes into.
        monkeypatch.setitem(OUTPUTS, unit, (document["outputMint"], expected["out_decimals"]))
    feed = JupiterQuote(
        source="jupiter", unit=unit, mint=document["inputMint"], decimals=expected["in_decimals"]
    )
    seen = feed.decode(Reply(200, {}, prices.bytes(file)))
    assert seen.value == approx(float(expected["output_per_input"]), rel=1e-12, abs=0)
    assert seen.impact_bps == approx(float(expected["impact_bps"]), abs=1e-4)
    assert (seen.slot, route_labels(document)) == (expected["context_slot"], expected["labels"])


def test_the_recorded_batch_gives_its_prices(prices):
    expected = {mint: float(usd) for mint, usd in prices.expected["jupiter_price_v3.json"].items()}
    assert decode_prices(prices.json("jupiter_price_v3.json")) == expected


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("400_not_tradable", Problem.NO_ROUTE),
        ("400_liquidity.exchange", Problem.NO_ROUTE),
        ("400_no_route.exchange", Problem.NO_ROUTE),
        ("400_transient.exchange", Problem.UNREACHABLE),
        ("429.exchange", Problem.THROTTLED),
    ],
)
def test_a_recorded_refusal_is_told_from_a_passing_fault(prices, name, problem):
    recorded = prices.json(f"jupiter_{name}.json")
    with refused(problem):
        decode(recorded.get("body", recorded), recorded.get("status", 400))


@pytest.mark.parametrize("status", [200, 400])
@pytest.mark.parametrize(
    "code", ["NO_ROUTES_FOUND", "COULD_NOT_FIND_ANY_ROUTE", "ROUTE_PLAN_DOES_NOT_CONSUME_ALL_THE_AMOUNT"]
)
def test_each_code_for_no_route_is_known_even_inside_a_200(status, code):
    with refused(Problem.NO_ROUTE, code):
        decode({"error": "Sorry", "errorCode": code}, status)


def test_a_quote_of_zero_is_dropped_and_a_collapse_is_not():
    with refused(Problem.UNUSABLE, "zero"):
        decode(quote(outAmount="0"))
    assert decode(quote(outAmount="500000")).value == 0.0005


def test_a_quote_for_another_pair_is_refused():
    with refused(Problem.FOREIGN):
        decode(quote(outputMint=SOL_MINT))


def test_a_route_that_echoes_the_issuers_nav_is_weak():
    feed = asset("USD*").market
    plans = ([{"swapInfo": {"label": label}}] for label in ("Perena Star V2", "Whirlpool"))
    assert [decode(quote(feed, routePlan=plan), feed=feed).weak for plan in plans] == [True, False]


def test_a_mint_with_no_usable_price_is_left_out_of_a_batch():
    assert decode_prices({"a": None, "b": {"usdPrice": 0}, "c": {}, "d": {"usdPrice": 2}}) == {"d": 2}


async def test_a_sale_is_asked_for_in_base_units_with_the_key_in_a_header(upstream, web):
    feed = asset("USDe").market
    upstream.answer = lambda _: quote(feed, outAmount="999000")
    assert (await jupiter(web, jupiter_key="k3y").quote(feed, 1000)).value == 0.999
    (asked,) = upstream.asked
    assert (asked.path, asked.headers["x-api-key"]) == ("/jupiter/swap/v1/quote", "k3y")
    assert dict(asked.query) == {
        "inputMint": feed.mint,
        "outputMint": USDC_MINT,
        "amount": "1000000000000",
        "slippageBps": "50",
        "swapMode": "ExactIn",
    }


@pytest.mark.parametrize(
    ("settings", "allowed"), [({}, 5), ({"jupiter_key": "k"}, 10), ({"jupiter_rps": 2}, 20)]
)
async def test_quotes_and_prices_together_use_the_allowance_and_no_more(upstream, web, settings, allowed):
    upstream.answer = lambda asked: quote() if "quote" in asked.path else json_response({})
    service = jupiter(web, **settings)
    await asyncio.gather(
        *(call for _ in range(20) for call in (service.quote(PYUSD, 1), service.last_prices(["a"])))
    )
    assert busiest([asked.at for asked in upstream.asked], 10) == allowed


@pytest.mark.parametrize(("frees_in_s", "wait_s"), [(7, 7), (-50, 2.1), (86_400, 10), (None, 4.2)])
async def test_after_a_429_the_next_request_waits_for_the_slot_to_free(
    upstream, web, clock, frees_in_s, wait_s
):
    headers = {} if frees_in_s is None else {"x-ratelimit-reset": str(int(clock.now() + frees_in_s))}
    upstream.answer, service = lambda _: json_response({}, status=429, headers=headers), jupiter(web)
    for _ in range(2):
        with refused(Problem.THROTTLED):
            await service.quote(PYUSD, 1)
    assert upstream.asked[1].at - upstream.asked[0].at == approx(wait_s, abs=0.1)


async def test_the_recorded_reset_header_is_a_time_and_not_a_wait(upstream, web, clock, prices):
    headers = prices.json("jupiter_429_headers.json")
    clock.offset += int(headers["x-ratelimit-reset"]) - 6 - clock.now()
    upstream.answer, service = lambda _: json_response({}, status=429, headers=headers), jupiter(web)
    with refused(Problem.THROTTLED):
        await service.quote(PYUSD, 1)
    assert service.wait_s == approx(6, abs=0.1)
