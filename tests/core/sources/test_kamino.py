"""Kamino's and Scope's accounts as captured on mainnet, against what a separate decoder made of them."""

import pytest

from core.sources import jupiter_earn, kamino, scope
from core.sources.accounts import USDC_MINT
from core.sources.feed import Fault, Problem
from core.sources.kamino_api import decode_portfolio
from tests.support.kamino_captures import Captures
from tests.support.rig import overwrite

RESERVES = [
    *(f"kamino_2024-10/reserve_{name}" for name in ("usdc", "sol", "jitosol")),
    "kamino_2025-11/reserve_usdc",
    *(f"kamino_2026/reserve_{name}" for name in ("sol", "usdc", "usdc_old_price", "usdc_zero_price")),
]


def exactly(value):
    return pytest.approx(value, rel=1e-12)


@pytest.fixture
def captures(shared):
    return Captures(shared)


@pytest.mark.parametrize("name", RESERVES)
def test_a_reserve_gives_its_rates_terms_and_oracle(captures, name):
    want = captures.expected[name]
    assert captures.decoded(name, kamino.decode_reserve) == kamino.Reserve(
        market=want["market"],
        mint=want["mint"],
        name=want["name"],
        decimals=want["decimals"],
        share_value=exactly(want["exchange_rate"]),
        interest_index=exactly(want["cumulative_borrow_rate"]),
        threshold=want["liquidation_threshold_pct"] / 100,
        borrow_factor=want["borrow_factor_pct"] / 100,
        oracle=want["scope_prices"],
        price_chain=tuple(entry for entry in want["price_chain"] if entry != 65_535),
        max_price_age_s=want["max_age_s"],
    )


@pytest.mark.parametrize("name", ["kamino_2024-10/market_main", "kamino_2026/market_main"])
def test_a_market_gives_its_elevation_groups(captures, name):
    want = captures.expected[name]
    thresholds = {group["id"]: group["liquidation_threshold_pct"] / 100 for group in want["elevation_groups"]}
    assert captures.decoded(name, kamino.decode_market) == (want.get("name", ""), thresholds, True)


@pytest.mark.parametrize("name", ["kamino_2024-10/obligation", "kamino_2025-11/obligation"])
def test_an_obligation_gives_its_legs_and_sits_at_its_derived_address(captures, name):
    want, obligation = captures.expected[name], captures.decoded(name, kamino.decode_obligation)
    assert obligation[:3] == (want["market"], want["owner"], want["elevation_group"])
    assert list(obligation.deposits) == [(each["reserve"], each["ctokens"]) for each in want["deposits"]]
    assert list(obligation.borrows) == [
        (each["reserve"], exactly(each["borrowed_base_units"]), exactly(each["cumulative_borrow_rate"]))
        for each in want["borrows"]
    ]
    assert kamino.ordinary_obligation(obligation.owner, obligation.market) == captures.account(name)[0]


def test_ordinary_addresses_are_those_that_kaminos_api_gave(captures):
    ordinary = [
        each for each in captures.expected["obligation_addresses_seen_in_kaminos_api"] if not each["tag"]
    ]
    assert len(ordinary) == 2
    for each in ordinary:
        assert each["market"] in kamino.MARKETS
        assert kamino.ordinary_obligation(each["owner"], each["market"]) == each["address"]


def test_amounts_come_from_the_reserve_and_not_from_what_the_obligation_stores(captures):
    def legs(year):
        return captures.decoded(f"kamino_{year}/obligation", kamino.decode_obligation)

    def reserve(year, token):
        return captures.decoded(f"kamino_{year}/reserve_{token}", kamino.decode_reserve)

    assert round(reserve("2025-11", "usdc").held(legs("2025-11").deposits[0])) == 189_567
    want = captures.expected["kamino_2024-10/obligation"]
    assert reserve("2024-10", "usdc").held(legs("2024-10").deposits[0]) == exactly(want["usdc_held"])
    assert reserve("2024-10", "sol").owed(legs("2024-10").borrows[1]) == exactly(want["sol_owed"])


def test_a_price_is_the_product_along_its_chain_and_as_old_as_its_oldest_entry(captures):
    prices = captures.decoded("kamino_2024-10/scope_prices", scope.decode_prices)
    want = captures.expected["kamino_2024-10/scope_prices"]
    assert prices.mappings == want["mappings"] == captures.account("kamino_2025-11/scope_mappings_3NJY")[0]
    for entry, (value, stamp) in want["entries"].items():
        assert prices.along([int(entry)])[:2] == (exactly(value), stamp)
    for name in RESERVES[:3]:
        chain, want = captures.decoded(name, kamino.decode_reserve).price_chain, captures.expected[name]
        assert prices.along(chain)[:2] == (exactly(want["scope_price"]), want["scope_ts"])


def test_a_mapping_says_how_its_entry_is_made(captures):
    mappings = captures.decoded("kamino_2026/scope_mappings_3t4J", scope.decode_mappings)
    assert [mappings.recipe(entry) for entry in (13, 142, 9, 7, 8, 189, 210, 348, 218, 512)] == [
        scope.Bounded(9, cap=12, floor=189),
        scope.Bounded(141, cap=12, floor=None),
        scope.Newest((7, 8), gap_bps=50),
        scope.Published(None),
        scope.Published(7),
        scope.Constant(0.97),
        scope.Redemption(),
        scope.Pool(),
        scope.Published("4MbCk4vH47K2gHee6nTg62KScpGu2bV3YDeTZtpQm3ro"),
        None,
    ]


@pytest.mark.parametrize(
    ("name", "decode"),
    [
        ("kamino_2025-11/obligation", kamino.decode_obligation),
        ("kamino_2026/reserve_usdc", kamino.decode_reserve),
        ("kamino_2026/market_main", kamino.decode_market),
        ("kamino_2024-10/scope_prices", scope.decode_prices),
        ("kamino_2026/scope_mappings_3t4J", scope.decode_mappings),
    ],
)
def test_an_account_of_another_owner_size_or_type_is_refused(captures, name, decode):
    for change, problem in (
        (lambda account: account._replace(owner=USDC_MINT), Problem.FOREIGN),
        (lambda account: account._replace(data=account.data + bytes(8)), Problem.LAYOUT),
        (overwrite(0, b"\0"), Problem.LAYOUT),
    ):
        with pytest.raises(Fault) as refusal:
            captures.decoded(name, decode, change)
        assert refusal.value.problem is problem


def test_a_name_on_the_chain_cannot_become_a_link_or_a_command(captures):
    renamed = overwrite(5032, b"<b>claim.example/x @a /forget")
    name = captures.decoded("kamino_2026/reserve_usdc", kamino.decode_reserve, renamed).name
    assert name == "b claim example x a forget"


def test_the_apis_reply_gives_addresses_under_either_name_and_says_when_it_may_lack_some():
    first, second = kamino.MARKETS[:2]
    reply = {"lending": [{"obligation": first}], "multiply": [{"address": second}, {"obligation": first}]}
    assert decode_portfolio(reply) == ([first, second], True)
    assert decode_portfolio(reply | {"sections": {"multiply": {"errors": ["timeout"]}}})[1] is False
    assert decode_portfolio(reply | {"leverage": [{"obligation": "0x12"}, None]}) == ([first, second], False)
    for rubbish in ([], {"error": "not found"}, {"lending": "none"}, None):
        with pytest.raises(Fault):
            decode_portfolio(rubbish)


def test_jupiter_earns_receipt_for_usdc_is_the_one_in_its_docs():
    assert jupiter_earn.receipt_mint(USDC_MINT) == "9BEcn9aPEmhSPbPQeFGjidRiEKki46fVQDyPpSQXPA2D"
