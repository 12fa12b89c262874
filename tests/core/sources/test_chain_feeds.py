"""Made-up accounts, each with one thing wrong or unusual."""

import math
import struct
from datetime import datetime

import pytest
from pytest import approx

from core.sources import pyth
from core.sources.accounts import CLOCK, SOL_MINT, TOKEN, key_bytes
from core.sources.feed import Problem, require_fx_open, require_usable
from tests.core.sources.support import asset, changed, patched, refused, simulated_chain, without
from tests.support.virtual_time import START

ON_CHAIN = ["jitoSOL", "mSOL", "INF", "JLP", "USD*", "pbUSDC", "sUSD", "syrupUSDC", "hyUSD", "xSOL", "sHYUSD"]
DAY = 86_400


class Subject:
    """A feed, its accounts, and the first of them."""

    def __init__(self, symbol, side="intrinsic"):
        self.feed = getattr(asset(symbol), side)
        self.accounts = simulated_chain(self.feed)
        self.address = self.feed.addresses(self.accounts)[0]

    def write(self, offset, value, address=None):
        self.accounts = patched(self.accounts, address or self.address, offset, value)
        return self

    def read(self, accounts=None, now=START):
        return require_usable(self.feed.decode(accounts or self.accounts, now), now)


@pytest.mark.parametrize("symbol", ON_CHAIN)
def test_a_missing_foreign_or_cut_account_is_named_for_what_it_is(symbol):
    it = Subject(symbol)
    assert it.read().value > 0
    with refused(Problem.MISSING, it.address):
        it.read(without(it.accounts, it.address))
    with refused(Problem.FOREIGN, f"owned by {SOL_MINT}"):
        it.read(changed(it.accounts, it.address, owner=SOL_MINT))
    with refused(Problem.LAYOUT):
        it.read(changed(it.accounts, it.address, data=it.accounts.found[it.address].data[:100]))


@pytest.mark.parametrize(
    ("symbol", "offset"),
    [
        ("jitoSOL", 162),
        ("mSOL", 8),
        ("INF", 144),
        ("USD*", 16),
        ("pbUSDC", 8),
        ("pbUSDC", 40),
        ("hyUSD", 104),
    ],
)
def test_another_tokens_pool_is_refused(symbol, offset):
    with refused(Problem.FOREIGN, f"for mint {SOL_MINT}"):
        Subject(symbol).write(offset, key_bytes(SOL_MINT)).read()


@pytest.mark.parametrize(
    ("symbol", "offset"), [("jitoSOL", 258), ("jitoSOL", 266), ("mSOL", 512), ("pbUSDC", 72)]
)
def test_a_zero_amount_or_supply_is_unusable(symbol, offset):
    with refused(Problem.UNUSABLE):
        Subject(symbol).write(offset, 0).read()


@pytest.mark.parametrize(("symbol", "amount", "shares"), [("jitoSOL", 258, 266), ("pbUSDC", 176, 72)])
def test_a_rate_under_one_is_a_reading(symbol, amount, shares):
    assert Subject(symbol).write(amount, 97).write(shares, 100).read().value == 0.97


def test_a_stake_pool_may_lag_one_epoch_but_not_two():
    it = Subject("jitoSOL")
    epoch, rate = it.accounts.found[CLOCK].unsigned(16), it.read().value
    assert it.write(274, epoch - 1).read().value == rate
    with refused(Problem.LAGGING, "2 epochs ago"):
        it.write(274, epoch - 2).read()


def test_infs_second_layout_leaves_out_withheld_yield_and_fees():
    it = Subject("INF").write(0, 1500).write(216, 30).write(224, 20).write(36, 1000, asset("INF").mint)
    assert it.read().value == 1.45
    with refused(Problem.LAYOUT, "version 3"):
        it.write(12, b"\3").read()


def test_jlps_value_is_found_after_a_custody_is_added():
    it = Subject("JLP")
    data = it.accounts.found[it.address].data
    grown = data[:16] + struct.pack("<I32x", 7) + data[20:-32]
    assert it.read(changed(it.accounts, it.address, data=grown)) == it.read()


@pytest.mark.parametrize(
    ("symbol", "side", "limit_s"),
    [
        ("USDC", "market", 120),
        ("sUSDe", "market", 680),
        ("JLP", "intrinsic", 300),
        ("USD*", "intrinsic", 6 * 3600),
        ("PST", "intrinsic", 36 * 3600),
        ("syrupUSDC", "intrinsic", 3600),
        ("ONyc", "intrinsic", 3600),
    ],
)
def test_each_stamped_source_is_stale_at_its_own_age(symbol, side, limit_s):
    it = Subject(symbol, side)
    published = it.read().stamp
    it.read(now=published + limit_s)
    with refused(Problem.STALE):
        it.read(now=published + limit_s + 1)


def test_usd_star_is_refused_on_its_breaker_a_change_of_tranching_or_a_migration():
    with refused(Problem.HALTED, "circuit breaker"):
        Subject("USD*").write(12, b"\1").read()
    with refused(Problem.LAYOUT, "tranching"):
        Subject("USD*").write(13, b"\0").read()
    with refused(Problem.LAYOUT, "migrated"):
        Subject("USD*").write(4, key_bytes(TOKEN), asset("USD*").mint).read()


def susd(past_bps, present_bps, set_days_ago):
    changed_at = int(START - set_days_ago * DAY)
    return Subject("sUSD").write(
        202, struct.pack("<qhqh", changed_at - 31_556_736, past_bps, changed_at, present_bps)
    )


def test_interest_compounds_continuously_and_may_be_negative():
    assert susd(500, 400, 365.24).read().value == approx(math.exp(0.09))
    assert susd(-500, 0, 1).read().value == approx(math.exp(-0.05))


def test_a_rate_over_ten_percent_is_believed_for_a_week():
    assert susd(0, 1001, 7).read().value > 1
    with refused(Problem.UNUSABLE, "has stood for 8 d"):
        susd(0, 1001, 8).read()


def test_a_partly_verified_price_or_another_feeds_is_refused():
    with refused(Problem.UNUSABLE, "partly verified"):
        Subject("USDC", "market").write(40, b"\0").read()
    with refused(Problem.FOREIGN, "another feed"):
        Subject("USDC", "market").write(41, bytes.fromhex(pyth.SOL_USD)).read()


def test_a_price_may_lead_our_clock_by_seconds_but_not_by_minutes():
    it = Subject("USDC", "market")
    assert it.read(now=START - 2).value == approx(1)
    with refused(Problem.CLOCK, "ahead"):
        it.read(now=START - 300)


def test_a_price_stamped_in_the_future_does_not_hide_the_other_programs():
    it = Subject("USDC", "market")
    good, legacy = it.accounts.found[it.address], it.feed.addresses(it.accounts)[1]
    it.write(93, int(START + DAY)).accounts.found[legacy] = good
    assert it.read().stamp <= START


def test_a_rate_quoted_per_dollar_is_inverted():
    it = Subject("BRZ").write(73, struct.pack("<qQi", 500, 0, -2))
    assert it.read().value == 0.2


@pytest.mark.parametrize(
    ("closes", "opens"),
    [
        ("2026-12-18T22:00Z", "2026-12-20T22:00Z"),
        ("2026-07-17T21:00Z", "2026-07-19T21:00Z"),
        ("2026-10-30T21:00Z", "2026-11-01T22:00Z"),
    ],
)
def test_fx_is_closed_from_friday_to_sunday_at_five_in_new_york(closes, opens):
    closes, opens = (datetime.fromisoformat(each).timestamp() for each in (closes, opens))
    for moment in closes - 1, opens:
        require_fx_open(moment)
    for moment in closes, opens - 1:
        with refused(Problem.FX_CLOSED):
            require_fx_open(moment)
