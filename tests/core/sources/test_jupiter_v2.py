"""Jupiter's successors to /swap/v1/quote, and what moves quotes to them."""

import json

import pytest
from aiohttp.web import Response
from pytest import approx

from core.sources.feed import Problem
from core.sources.jupiter import Jupiter, JupiterQuote
from core.sources.transport.http import Reply
from tests.core.sources.support import busiest, refused
from tests.core.sources.test_jupiter import PYUSD, decode, quote


@pytest.fixture
def recorded(shared):
    return lambda name: json.loads((shared / f"recorded/jupiter_v2/jupiter_{name}.json").read_bytes())


@pytest.mark.parametrize(
    ("name", "decimals", "unit", "price", "fee_bps", "slot", "venues"),
    [
        ("v2_quote", 9, "USDC", 73.731121, 0, 437090013, ("HumidiFi",)),
        ("v2_order_metis", 9, "USDC", 69.22, 0, None, ("Scorch",)),
        ("v2_order_rfq", 9, "USDC", 68.87582, 2, None, ("JupiterZ",)),
        ("v2_build_usdg_usdc.excerpt", 6, "USDC", 1.00001748, 0, None, ("Manifest",)),
        ("v2_build_pyusd_sol.excerpt", 6, "SOL", 0.01205138492, 0, None, ("Manifest", "GoonFi V2")),
    ],
)
def test_a_recorded_reply_gives_its_price(recorded, name, decimals, unit, price, fee_bps, slot, venues):
    document = recorded(name)
    feed = JupiterQuote(source="jupiter", unit=unit, mint=document["inputMint"], decimals=decimals)
    seen = feed.decode(Reply(200, {}, json.dumps(document).encode()))
    assert (seen.value, seen.fee_bps, seen.slot, seen.venues) == (approx(price), fee_bps, slot, venues)
    assert seen.impact_bps < 4


def test_the_recorded_labels_of_issuers_venues_come_through_as_they_are(recorded):
    labels = set(recorded("labels_issuer_venues.excerpt").values())
    plan = [{"swapInfo": {"label": label}} for label in sorted(labels)]
    assert decode(quote(routePlan=plan)).venues == tuple(sorted(labels))


def leg(sold, paid, **mints):
    return {"swapInfo": {**quote(), "inAmount": str(sold), "outAmount": str(paid), **mints}}


@pytest.mark.parametrize(
    ("plan", "price", "fee_bps"),
    [
        ([leg(6e8, 6e8), leg(4e8, 77, outputMint="via"), leg(77, 4e8, inputMint="via")], 1, 0),
        ([leg(999e6, 999e6)], 1, 0),
        ([leg(1e9, 2e9)], 0.999, 10),
        ([leg(0, 0)], 0.999, 10),
        ([{"swapInfo": None}], 0.999, 10),
        (None, 0.999, 10),
    ],
    ids=["split", "taken from the input", "legs that make no sense", "zero", "broken", "none"],
)
def test_the_fee_is_added_back_only_where_the_route_bears_it_out(plan, price, fee_bps):
    seen = decode(quote(feeBps=10, routePlan=plan))
    assert (seen.value, seen.fee_bps) == (approx(price), fee_bps)


def test_a_quote_that_warns_of_its_endpoints_end_is_still_a_quote():
    assert decode(quote(warning="This endpoint is deprecated")).value == 0.999


def paths(upstream):
    return [asked.path.removeprefix("/jupiter/swap/") for asked in upstream.asked]


@pytest.mark.parametrize(
    ("status", "text"),
    [
        (410, ""),
        (404, '{"error":"Route not found"}'),
        (400, '{"error":"This route is deprecated"}'),
        (404, '{"error":"No route found for GET"}'),
        (400, '{"error":"Unknown route /swap/v1/quote"}'),
        (200, '{"error":"This route is retired"}'),
        (301, ""),
    ],
)
async def test_a_refused_endpoint_costs_a_turn_and_not_the_quote(upstream, web, status, text):
    upstream.answer = lambda asked: quote() if "order" in asked.path else Response(status=status, text=text)
    jupiter = Jupiter(web.client, web.settings, web.clock)
    assert [(await jupiter.quote(PYUSD, 1000)).value for _ in range(2)] == [0.999, 0.999]
    assert paths(upstream) == ["v1/quote", "v2/quote", "v2/order", "v2/order"]
    assert set(upstream.asked[1].query) == {"inputMint", "outputMint", "amount", "slippageBps"}
    assert set(upstream.asked[2].query) == {"inputMint", "outputMint", "amount"}
    assert busiest([asked.at for asked in upstream.asked], 2) == 1


@pytest.mark.parametrize(
    ("status", "text", "problem"),
    [
        (500, "", Problem.UNREACHABLE),
        (429, "", Problem.THROTTLED),
        (400, '{"error":"Oracle price out of date"}', Problem.UNREACHABLE),
        (400, '{"errorCode":"TOKEN_NOT_TRADABLE"}', Problem.NO_ROUTE),
        (404, '{"errorCode":"TOKEN_NOT_TRADABLE"}', Problem.NO_ROUTE),
    ],
)
async def test_a_passing_fault_or_an_unknown_mint_is_no_reason_to_move(upstream, web, status, text, problem):
    upstream.answer = lambda _: Response(status=status, text=text, headers={"retry-after": "60"})
    jupiter = Jupiter(web.client, web.settings, web.clock)
    for _ in range(5):
        with refused(problem):
            await jupiter.quote(PYUSD, 1000)
    assert paths(upstream) == ["v1/quote"] * 5
