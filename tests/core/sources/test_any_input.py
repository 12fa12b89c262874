"""Whatever an upstream sends, a decoder gives a value or a Fault."""

import json
import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.sources import ethereum, hermes, jupiter, solana
from core.sources.accounts import CLOCK, USDC_MINT, ChainFeed
from core.sources.feed import Fault, Observation, Problem, require_usable
from core.sources.issuer import IssuerJson
from core.sources.kinds import KINDS
from core.sources.sanctum import SanctumValue
from core.sources.transport.http import Reply, rpc_result
from tests.core.sources.support import asset, changed, patched, rpc_answer, simulated_chain, without
from tests.support.rig import registry_with
from tests.support.virtual_time import START

FEEDS = {
    feed.source: feed for each in registry_with().known for feed in (each.intrinsic, each.market) if feed
}
CHAIN_KINDS = [name for name, kind in KINDS.items() if issubclass(kind, ChainFeed)]
EXTREMES = [bytes(16), b"\xff" * 16, b"\xff" * 7 + b"\x7f", bytes(7) + b"\x80"]

JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(
        [0, -1, 10**400, 1e308, 5e-324, "NaN", "1e999", "-0", "0x", "\ud800", "9999-12-31T23:59-23:59"]
    ),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=4,
)


def assert_sound(seen, now):
    """What gets past the last check is fit for the engine."""
    with suppress(Fault):
        require_usable(seen, now)
        figures = seen.value, seen.stamp or 0, seen.ratio or 0, seen.leverage or 0, seen.impact_bps
        assert all(map(math.isfinite, figures)), seen
        assert seen.value > 0 or seen.value_fault


def survives(feed, accounts, now):
    assert all(isinstance(address, str) for address in feed.addresses(accounts))
    with suppress(Fault):
        assert_sound(feed.decode(accounts, now), now)


@st.composite
def spoilt_accounts(draw, accounts):
    for address in draw(
        st.lists(st.sampled_from(sorted(accounts.found)), min_size=1, max_size=3, unique=True)
    ):
        data = accounts.found[address].data
        offset = draw(st.integers(0, min(len(data), 1600)))
        match draw(st.integers(0, 5)):
            case 0:
                accounts = without(accounts, address)
            case 1:
                accounts = changed(accounts, address, data=data[:offset])
            case _:
                accounts = patched(accounts, address, offset, draw(st.binary(min_size=1, max_size=64)))
    return accounts


@st.composite
def spoilt_json(draw, document):
    """With one part, at any depth, dropped or replaced."""
    if not isinstance(document, dict | list) or not document or draw(st.integers(0, 7)) == 7:
        return draw(JSON)
    copy = document.copy()
    key = draw(st.sampled_from(list(copy if isinstance(copy, dict) else range(len(copy)))))
    if draw(st.integers(0, 7)) == 7:
        del copy[key]
    else:
        copy[key] = draw(spoilt_json(copy[key]))
    return copy


@pytest.mark.parametrize("kind", CHAIN_KINDS)
def test_an_account_decoder_survives_cut_and_altered_bytes(kind):
    feed = FEEDS[kind]

    @given(spoilt_accounts(simulated_chain(feed)))
    def check(accounts):
        survives(feed, accounts, START)

    check()


@pytest.mark.parametrize("kind", CHAIN_KINDS)
def test_an_account_decoder_survives_a_cut_or_an_extreme_at_every_offset(kind):
    accounts = simulated_chain(feed := FEEDS[kind])
    for address, account in accounts.found.items():
        for offset in range(min(len(account.data), 1600)):
            survives(feed, changed(accounts, address, data=account.data[:offset]), START)
            for extreme in EXTREMES:
                survives(feed, patched(accounts, address, offset, extreme), START)


def test_hyusd_survives_damage_to_any_of_its_real_pairs(onchain):
    real = onchain.accounts("hylo_2026-08/*")
    read = without(real, *real.found.keys() - {CLOCK, *FEEDS["hylo_hyusd"].addresses(real)})

    @given(spoilt_accounts(read))
    def check(accounts):
        survives(FEEDS["hylo_hyusd"], accounts, real.time)

    check()


def _documents():
    """By name: a good document, and what decodes it."""
    quoted, call, fx = asset("USD*").market, FEEDS["ethereum_call"], FEEDS["kraken_fx"]
    sanctum = SanctumValue(source="sanctum", mint=USDC_MINT, lst="INF")
    issuer = IssuerJson(
        source="issuer_json", url="http://127.0.0.1:9", path="all.id=a.nav", time_path="all.0.at"
    )
    quote = {
        "inputMint": quoted.mint,
        "outputMint": USDC_MINT,
        "inAmount": "1000",
        "outAmount": "1100",
        "priceImpactPct": "0.001",
        "contextSlot": 5,
        "routePlan": [{"swapInfo": {"label": "Whirlpool"}}],
    }
    chain = simulated_chain(FEEDS["stake_pool"])
    answer = rpc_answer(chain, list(chain.found))
    word = {"id": 1, "result": f"0x{10**18:064x}"}
    price = {"id": "ab", "price": {"price": "100", "conf": "1", "expo": -2, "publish_time": START}}
    venues = {
        "kraken": {"error": [], "result": {"ZEURZUSD": {"a": ["1.1"], "b": ["1.1"]}}},
        "coinbase": {"data": {"rates": {"USD": "1.1"}}},
    }
    return {
        "quote": (quote, lambda doc: quoted.decode(Reply(200, {}, json.dumps(doc).encode()))),
        "last_prices": ({"mint": {"usdPrice": 1.5}}, jupiter.decode_prices),
        "hermes": ({"parsed": [price]}, lambda doc: next(iter(hermes.decode_prices(doc).values()), None)),
        "ethereum": ([word], lambda doc: call.decode({call: ethereum.match_by_id(doc, 1)[0]}, START)),
        "kraken": (venues, lambda doc: fx.decode(doc, START)),
        "sanctum": ({"solValues": {"INF": "1400000000"}}, lambda doc: sanctum.decode(doc, START)),
        "issuer": ({"all": [{"id": "a", "nav": 1.1, "at": START}]}, lambda doc: issuer.decode(doc, START)),
        "accounts": (
            answer,
            lambda doc: FEEDS["stake_pool"].decode(
                solana.decode_accounts(list(chain.found), rpc_result(doc)), START
            ),
        ),
        "balances": ({"value": [{"account": answer["result"]["value"][1]}]}, solana.decode_balances),
    }


DOCUMENTS = _documents()


def decodes_soundly(decode, document):
    with suppress(Fault):
        if isinstance(seen := decode(document), Observation):
            assert_sound(seen, START)


def with_each_leaf(document, value):
    if not isinstance(document, dict | list):
        yield value
        return
    for key in document if isinstance(document, dict) else range(len(document)):
        for part in with_each_leaf(document[key], value):
            copy = document.copy()
            copy[key] = part
            yield copy


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_json_decoder_survives_any_part_being_dropped_or_replaced(name):
    good, decode = DOCUMENTS[name]
    assert decode(good)

    @given(spoilt_json(good))
    def check(document):
        decodes_soundly(decode, document)

    check()


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_json_decoder_survives_an_extreme_in_every_field(name):
    good, decode = DOCUMENTS[name]
    for extreme in 0, -1, 1e308, -1e308, 5e-324, 10**400, math.nan, "", True, None, [], {}:
        for document in with_each_leaf(good, extreme):
            decodes_soundly(decode, document)


@given(
    st.sampled_from([200, 400, 429, 500]),
    st.binary(max_size=40) | JSON.map(lambda doc: json.dumps(doc).encode()),
)
def test_a_reply_that_is_no_quote_is_a_fault(status, body):
    with pytest.raises(Fault):
        FEEDS["jupiter"].decode(Reply(status, {}, body))


@given(st.text(st.characters(), max_size=400) | st.just("\x1b[2J\ud800\0" * 100))
def test_a_faults_detail_is_one_short_printable_line(text):
    detail = Fault(Problem.MALFORMED, text).detail
    assert detail.isprintable()
    assert len(detail.encode()) <= 4 * 161
