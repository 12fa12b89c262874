import csv
from collections import defaultdict
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.engine.facts import Books, Fee, MintFacts, PoolFacts, Stop
from core.engine.supply import DAY_S, Sample, marked
from tests.support.tokens import Reader, changes

MILLION = 10**6
MINT = MintFacts("mint", 100 * MILLION, 0, mint_authority="pool's")
PAUSED = replace(MINT, paused=True)
POOL = PoolFacts("pool", books=Books("manager", "pool's", MINT.supply))


def supply(millions):
    return replace(MINT, supply=round(millions * MILLION))


@pytest.fixture
def reader():
    reader = Reader()
    assert reader.twice(MINT, POOL) == []
    return reader


def test_a_pause_counts_at_its_second_read_and_so_does_its_end(reader):
    assert reader.once(PAUSED) == [] and reader.step.awaits_confirmation
    (began,) = reader.once(PAUSED)
    assert changes([began]) == [("halted", "paused", False, True)] and began.standing == began.changes
    assert reader.twice(PAUSED) + reader.once(MINT) == []
    (ended,) = reader.once(MINT)
    assert (ended.concern, ended.standing) == ("halted", ())


def test_the_same_slot_twice_is_one_read(reader):
    assert reader.once(PAUSED) + reader.once(PAUSED, after_s=0) == []


def test_at_the_first_read_only_troubles_are_news():
    harsh = replace(PAUSED, hook="hook", fee=Fee(100, 5), frozen_by_default=True, delegate="issuer")
    assert changes(Reader().twice(harsh)) == [("halted", "paused", False, True)]


def test_an_unreadable_account_neither_ends_a_trouble_nor_hides_the_other_s(reader):
    reader.twice(PAUSED)
    (finding,) = reader.twice(None, PoolFacts("pool", (Stop("vault", "pool"),)))
    assert [cause.sign for cause in finding.standing] == ["paused", "redemption_stopped"]
    (finding,) = reader.twice(MINT)
    assert [cause.part for cause in finding.standing] == ["vault"]


def test_a_small_part_s_stop_is_no_halt_and_a_told_one_outlasts_its_share(reader):
    def pool(share):
        return PoolFacts("pool", (Stop("BTC", "pair", share),))

    assert reader.twice(MINT, pool(0.049)) == []
    assert changes(reader.twice(MINT, pool(0.05))) == [("halted", "redemption_stopped", None, "BTC")]
    assert reader.twice(MINT, pool(0.01)) == []


def test_a_tenth_of_a_percent_over_the_pool_s_record_is_unbacked_until_it_is_well_under(reader):
    assert reader.twice(supply(90), POOL) + reader.twice(supply(100.099), POOL) == []
    assert changes(reader.twice(supply(100.1), POOL)) == [("unbacked", "excess_supply", 100e6, 100.1e6)]
    assert reader.twice(supply(100.09), POOL) == []
    assert [finding.standing for finding in reader.twice(MINT, POOL)] == [()]


@pytest.mark.parametrize("authority", ["stranger", None])
def test_a_mint_authority_that_is_not_the_pool_s_is_unbacked(reader, authority):
    assert changes(reader.twice(replace(MINT, mint_authority=authority), POOL)) == [
        ("unbacked", "foreign_minter", "pool's", authority),
        ("control_changed", "mint_authority", "pool's", authority),
    ]


@pytest.mark.parametrize(
    "terms",
    [{"frozen_by_default": True}, {"hook": "program"}, {"fee": Fee(1, 9)}, {"next_fee": Fee(1, 9, 700)}],
)
def test_harsher_terms_ring_and_their_removal_is_no_news(reader, terms):
    (finding,) = reader.twice(replace(MINT, **terms))
    assert (finding.concern, finding.rings) == ("terms_changed", True)
    assert reader.twice(MINT) == []


def test_a_fee_is_told_when_scheduled_and_again_only_if_its_rate_or_cap_rises(reader):
    assert len(reader.twice(replace(MINT, next_fee=Fee(50, 9, 700)))) == 1
    assert reader.twice(replace(MINT, fee=Fee(50, 9))) == []
    assert reader.twice(replace(MINT, fee=Fee(50, 9), next_fee=Fee(10, 9, 705))) == []
    assert len(reader.twice(replace(MINT, fee=Fee(50, 9), next_fee=Fee(10, 9000, 705)))) == 1


def test_authorities_that_change_together_are_one_silent_notice(reader):
    roles = ["freeze_authority", "delegate", "pause_authority", "hook_authority", "fee_authority"]
    (finding,) = reader.twice(replace(MINT, **dict.fromkeys(roles, "new")))
    assert ([change.sign for change in finding.changes], finding.rings) == (roles, False)


@given(st.lists(st.integers(0, 3000), max_size=30))
def test_hosts_that_lag_by_any_amount_tell_one_change_once(lags):
    reader, found = Reader(), []
    reader.twice(MINT, after_s=5000)
    changed_at, changed = reader.at + 1, replace(PAUSED, supply=MINT.supply * 2, delegate="new")
    for lag_s in [*lags, 0, 0]:
        found += reader.once(changed if reader.at + 60 - lag_s >= changed_at else MINT, lag_s=lag_s)
    assert sorted(finding.concern for finding in found) == ["control_changed", "halted", "supply_jumped"]


def test_one_absurd_slot_costs_ten_minutes(reader):
    reader.slot = 10**15
    reader.once(MINT)
    reader.slot = 0
    assert [bool(reader.once(PAUSED)) for _ in range(12)] == [False] * 11 + [True]


@pytest.mark.parametrize(
    ("millions", "price", "rings"),
    [
        (124.9, 1, []),
        (125, 1, [False]),
        (125, 0.39, []),
        (125, None, []),
        (999, 2, [False]),
        (1000, 1, [False]),
        (1000, 1.2, [True]),
        (10, 1, []),
    ],
)
def test_a_jump_needs_both_its_share_and_its_value(reader, millions, price, rings):
    reader.price_usd = price
    assert [finding.rings for finding in reader.twice(supply(millions))] == rings


def test_a_jump_rings_during_a_discount(reader):
    reader.discounted = True
    assert [finding.rings for finding in reader.twice(supply(130))] == [True]


@pytest.mark.parametrize("glitch", [0, 9000])
def test_one_wrong_supply_is_no_jump(reader, glitch):
    assert reader.once(supply(glitch)) + reader.twice(MINT) + reader.twice(MINT) == []


@pytest.mark.parametrize(("minutes", "notices"), [(50, 1), (180, 0)])
def test_a_gradual_rise_counts_only_within_the_hour(reader, minutes, notices):
    rise = [100 + 30 * min(minute / minutes, 1) for minute in range(300)]
    assert sum(len(reader.once(supply(each))) for each in rise) == notices


def test_a_jump_that_grows_is_told_again_and_rings_when_it_floods(reader):
    rings = [
        [finding.rings for finding in reader.twice(supply(each))] for each in (130, 140, 1000, 1100, 1200)
    ]
    assert rings == [[False], [], [False], [True], []]


@pytest.mark.parametrize(("gap_s", "notices"), [(3598, 1), (8 * 3600, 1), (7 * DAY_S, 0)])
def test_a_jump_is_seen_across_a_gap_of_up_to_a_day(reader, gap_s, notices):
    assert len(reader.twice(supply(130), after_s=gap_s)) == notices


def test_the_day_s_change_is_measured_from_a_day_ago():
    marks = ()
    for at in range(0, 3 * DAY_S, 600):
        marks = marked(marks, Sample(at, 1))
        assert min(at, DAY_S) <= at - marks[0].at <= DAY_S + 3600 and len(marks) <= 26


def test_real_daily_supply_since_2025_gives_six_silent_notices(shared):
    readers, found, days = defaultdict(Reader), [], 0
    with (shared / "history/supply/solana-daily-defillama.csv").open() as file:
        for row in csv.DictReader(file):
            if row["time"] >= "2025" and row["solana_usd"]:
                days += 1
                found += readers[row["asset"]].twice(
                    supply(float(row["solana_usd"]) / MILLION), after_s=DAY_S
                )
    assert days > 2700
    assert [(finding.concern, finding.rings) for finding in found] == [("supply_jumped", False)] * 6
