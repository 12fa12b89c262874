"""Ethereum, Kraken with Coinbase, Sanctum and issuers' endpoints."""

import pytest
from aiohttp.web import Response
from pytest import approx

from core.sources.feed import Problem, require_usable
from core.sources.issuer import IssuerJson
from core.sources.sanctum import SanctumValue
from tests.core.sources.support import asset, refused

USDY, SUSDE, EUR = (asset(symbol).intrinsic for symbol in ("USDY", "sUSDe", "EURC"))


async def read(web, *feeds):
    document, now = await type(feeds[0]).fetch(feeds, web), web.clock.now()
    return [require_usable(feed.decode(document, now), now).value for feed in feeds]


def word(call_id, value):
    return {"id": call_id, "result": f"0x{value * 10**18:064x}"}


def block(mined_at):
    return {"id": 3, "result": {"timestamp": hex(int(mined_at))}}


async def test_the_recorded_ethereum_batch_is_matched_by_id(upstream, web, prices):
    upstream.answer = lambda _: prices.json("eth_call_usdy_susde.json")
    expected = prices.expected["eth_call_usdy_susde.json"]
    assert await read(web, USDY, SUSDE) == [float(expected["USDY_in_USD"]), float(expected["sUSDe_in_USDe"])]


async def test_both_calls_and_the_latest_block_share_one_request(upstream, web, clock):
    upstream.answer = lambda _: [block(clock.now()), word(2, 5), word(1, 4)]
    assert await read(web, USDY, SUSDE) == [4, 5]
    (asked,) = upstream.asked
    assert [call["method"] for call in asked.json] == ["eth_call", "eth_call", "eth_getBlockByNumber"]
    assert asked.json[0]["params"] == [{"to": USDY.to, "data": "0x98d5fdca"}, "latest"]


@pytest.mark.parametrize("bad", [None, {"id": 2, "result": "0x"}, {"id": 2, "error": {"code": 429}}])
async def test_a_call_that_one_host_fails_is_taken_from_the_next(upstream, web, bad):
    upstream.answer = lambda asked: [word(1, 4), bad] if asked.host == "first" else [word(2, 5)]
    assert await read(web, USDY, SUSDE) == [4, 5]


async def test_a_call_that_every_host_fails_costs_only_its_own_feed(upstream, web):
    upstream.answer = lambda _: [word(1, 4), {"id": 2, "error": {"code": 3, "message": "execution reverted"}}]
    document = await USDY.fetch([USDY, SUSDE], web)
    assert USDY.decode(document, 0).value == 4
    with refused(Problem.MALFORMED, "execution reverted"):
        SUSDE.decode(document, 0)


async def test_an_ethereum_host_with_an_old_block_is_not_believed(upstream, web, clock):
    old, new = (
        [word(1, 1), word(2, 1), block(clock.now() - 181)],
        [word(1, 4), word(2, 5), block(clock.now())],
    )
    upstream.answer = lambda asked: old if asked.host == "first" else new
    assert await read(web, USDY, SUSDE) == [4, 5]
    upstream.answer = lambda _: old
    with refused(Problem.STALE, "latest block is 3 min old"):
        await read(web, USDY, SUSDE)


async def test_one_error_for_a_whole_batch_is_the_reason(upstream, web):
    upstream.answer = lambda _: {"error": {"code": -32600, "message": "no batches"}}
    with refused(Problem.MALFORMED, "no batches"):
        await read(web, USDY)


def venues(coinbase="1.1", error=()):
    answers = {
        "kraken": {"error": error, "result": {"ZEURZUSD": {"a": ["1.1001"], "b": ["1.0999"]}}},
        "coinbase": {"data": {"rates": {"USD": coinbase}}},
    }
    return lambda asked: answers[asked.host]


async def test_the_recorded_venues_give_krakens_mid_price(upstream, web, prices):
    files = {"kraken": "kraken_eurusd_excerpt.json", "coinbase": "coinbase_eur_excerpt.json"}
    upstream.answer = lambda asked: prices.json(files[asked.host])
    assert await read(web, EUR) == [approx(float(prices.expected[files["kraken"]]["mid"]), abs=1e-12)]


async def test_the_fx_rate_stands_only_while_coinbase_is_within_ten_bps(upstream, web):
    upstream.answer = venues(coinbase="1.1011")
    assert await read(web, EUR) == [approx(1.1)]
    assert {(asked.path, *asked.query.items()) for asked in upstream.asked} == {
        ("/kraken/0/public/Ticker", ("pair", "EURUSD")),
        ("/coinbase/v2/exchange-rates", ("currency", "EUR")),
    }
    upstream.answer = venues(coinbase="1.1012")
    with refused(Problem.DISAGREE, "Kraken 1.10000, Coinbase 1.10120"):
        await read(web, EUR)


async def test_the_venue_that_failed_is_named(upstream, web):
    upstream.answer = venues(error=["EService:Unavailable"])
    with refused(Problem.UNREACHABLE, "Kraken says ['EService:Unavailable']"):
        await read(web, EUR)
    upstream.answer = lambda asked: Response(status=503) if asked.host == "coinbase" else venues()(asked)
    with refused(Problem.UNREACHABLE, "Coinbase: HTTP 503"):
        await read(web, EUR)


async def test_nobody_is_asked_for_an_fx_rate_on_a_saturday(upstream, web, clock):
    clock.offset += 4 * 86_400
    with refused(Problem.FX_CLOSED):
        await read(web, EUR)
    assert upstream.asked == []


def sanctum(symbol):
    return SanctumValue(source="sanctum", mint=asset(symbol).mint, lst=symbol)


async def test_sanctums_recorded_value_is_in_lamports(upstream, web, onchain):
    upstream.answer = lambda _: onchain.json("sanctum_sol_value_INF.json")
    assert await read(web, sanctum("INF")) == [
        float(onchain.expected["sanctum_sol_value_INF"]["sol_per_token"])
    ]


async def test_a_plus_in_a_symbol_reaches_sanctum_as_a_plus(upstream, web):
    upstream.answer = lambda asked: {"solValues": dict.fromkeys(asked.query.getall("lst"), "1500000000")}
    assert await read(web, sanctum("hyloSOL+"), sanctum("INF")) == [1.5, 1.5]


@pytest.mark.parametrize(("values", "problem"), [({}, Problem.MISSING), ({"INF": "0"}, Problem.UNUSABLE)])
async def test_a_token_that_sanctum_cannot_price_has_no_value(upstream, web, values, problem):
    upstream.answer = lambda _: {"solValues": values, "errs": {"INF": "unknown"}}
    with refused(problem):
        await read(web, sanctum("INF"))


FUNDS = {"funds": [{"id": "a", "nav": "1.25"}, {"id": "b", "nav": 1_500_000}], "2026": 3}


def issuer(url="http://127.0.0.1:9", **fields):
    return IssuerJson(source="issuer_json", url=url, **fields)


@pytest.mark.parametrize(
    ("fields", "value"),
    [
        ({"path": "funds.0.nav"}, 1.25),
        ({"path": "funds.id=b.nav", "scale": 1e-6}, 1.5),
        ({"path": "2026"}, 3),
    ],
)
async def test_an_issuers_nav_is_found_by_key_index_or_match(upstream, web, fields, value):
    upstream.answer = lambda _: FUNDS
    assert await read(web, issuer(upstream.url, **fields)) == [value]


@pytest.mark.parametrize(
    ("path", "saying"),
    [("funds.id=c.nav", "0 entries match id=c"), ("fund", "no fund"), ("funds", "not a number")],
)
def test_a_path_that_leads_to_no_number_says_where_it_stopped(path, saying):
    with refused(Problem.MALFORMED, saying):
        issuer(path=path).decode(FUNDS, 0)


@pytest.mark.parametrize(
    "at",
    [1_797_336_000, "1797336000000", "2026-12-15T12:00:00Z", "2026-12-15 12:00", "2026-12-15T13:00+01:00"],
)
def test_an_issuers_time_may_be_in_seconds_milliseconds_or_iso(at):
    assert issuer(path="nav", time_path="at").decode({"nav": 1, "at": at}, 0).stamp == 1_797_336_000
