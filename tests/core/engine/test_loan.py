"""Rooms go in, one to a read, and the news comes out."""

import random

import pytest

from core.engine.liquidation import Stake, room_of
from core.engine.loan import Amounts, LoanLog, LoanReading, step

OPENED = Amounts({"USDe": 100.0}, {"USDC": 88.0})


class Loan:
    def __init__(self, debt_usd=1000):
        self.log, self.at, self.debt_usd, self.amounts = LoanLog(), 0.0, debt_usd, OPENED

    def read(self, *percents, **more):
        """Returns each change as its kind, with a mark if it rings."""
        news = []
        for percent in percents:
            self.at += 15
            room = None if percent is None else percent / 100
            reading = LoanReading(self.at, room, self.debt_usd, self.amounts, **more)
            self.log, change = step(self.log, reading)
            news += [change.kind + "!" * change.rings] if change else []
        return news

    def hold(self, *percents):
        return self.read(*(each for percent in percents for each in (percent, percent)))

    def change(self, deposit, debt):
        self.amounts = Amounts({"USDe": deposit} if deposit else {}, {"USDC": debt} if debt else {})


@pytest.mark.parametrize(
    ("rooms", "news"),
    [
        ([40, 20, 10.1], []),
        ([40, 9.9], ["nearer!"]),
        ([15, 9, 7.6], []),
        ([15, 7.4], ["nearer!"]),
        ([40, 9, 5, 4.4, 2.1, 1.04, 0.5, 0.2, -0.1], ["nearer!"] * 5 + ["update", "liquidatable!"]),
        ([2, 1.2, 2, 1.1], ["first_seen"]),
        ([2, 2.9, 1.4], ["first_seen", "nearer!"]),
        ([-1], ["liquidatable!"]),
        ([40, -20], ["liquidatable!"]),
        ([40, 4, 7.9], ["nearer!"]),
        ([40, 4, 8.1, 30], ["nearer!", "eased"]),
        ([40, 0.5, 2.9], ["nearer!"]),
        ([40, 0.5, 2.9, 0.4], ["nearer!", "update"]),
        ([40, -1, 3.1, 0.4, -1], ["liquidatable!", "eased", "nearer!", "liquidatable!"]),
        ([40, -1, 0.5, -1, 0.5, -1], ["liquidatable!"] + ["update"] * 4),
    ],
)
def test_what_each_run_of_rooms_is_told_as(rooms, news):
    assert Loan().hold(*rooms) == news


def test_one_bad_read_is_no_news_in_either_direction():
    assert Loan().read(20, 20, -5, 20, 1, 20) == []
    assert Loan().read(2, 2, 50, 2, 2) == ["first_seen"]


def test_the_same_read_twice_confirms_nothing_and_nor_does_one_from_long_ago():
    loan = Loan()
    loan.read(20, 20, 1)
    loan.at -= 15
    assert loan.read(1) == []
    loan.at += 3600
    assert loan.read(1) == [] and loan.read(1) == ["nearer!"]


def test_dust_is_never_news():
    assert Loan(debt_usd=9.99).hold(2, -5, None, *[None] * 20) == []


def test_a_change_by_its_owner_is_a_new_start():
    loan = Loan()
    loan.hold(30)
    loan.change(100, 95)
    assert loan.hold(4, 2.1) == [] and loan.hold(1.9, -1) == ["nearer!", "liquidatable!"]
    loan.change(102, 95)
    assert loan.hold(1) == ["update"] and loan.hold(0.4, -1) == ["nearer!", "liquidatable!"]


@pytest.mark.parametrize(
    ("rooms", "after", "news"),
    [
        ([2], (80, 68), ["maybe_liquidated!"]),
        ([2], (0, 3), ["maybe_liquidated!"]),
        ([2], (3, 0), ["maybe_liquidated!"]),
        ([2], (100, 68), []),
        ([2], (100, 0), ["repaid"]),
        ([2], (0, 0), ["repaid"]),
        ([2, -1], (0, 0), ["maybe_liquidated!"]),
        ([2, 3.5, 3.5], (80, 68), []),
        ([30], (80, 68), []),
        ([30], (100, 0), []),
    ],
)
def test_collateral_and_debt_that_fall_together_near_the_line_may_be_a_liquidation(rooms, after, news):
    loan = Loan()
    loan.hold(*rooms)
    loan.change(*after)
    assert loan.read(6) == news


def test_a_liquidation_is_seen_though_no_read_before_it_was_near():
    loan = Loan()
    loan.hold(8)
    loan.change(80, 68)
    assert loan.read(4, room_before=-0.01) == ["maybe_liquidated!"]


@pytest.mark.parametrize(("rooms", "news"), [([40], []), ([2], ["unknown"]), ([40, 5], ["unknown!"])])
def test_five_minutes_unknown_is_told_once_by_how_near_it_was(rooms, news):
    loan = Loan()
    loan.hold(*rooms)
    assert loan.read(*[None] * 20) == [] and loan.read(*[None] * 100) == news
    assert loan.hold(rooms[-1]) == ["update"] * len(news)
    assert loan.read(*[None] * 30) == ["unknown"] * len(news)


@pytest.mark.parametrize("seed", range(20))
def test_on_any_walk_room_never_halves_unannounced_and_only_less_room_rings(seed):
    chance, loan, percent = random.Random(seed), Loan(), 20.0
    told, most = percent, percent
    loan.hold(percent)
    for _ in range(300):
        percent = min(max(percent + chance.choice([0.3, 0.3, 3]) * chance.gauss(-0.1, 1), -2), 25)
        news = loan.hold(percent)
        assert not any(each.endswith("!") for each in news) or percent <= min(10, max(most, 0) / 2)
        told, most = (
            (percent, most if news == ["update"] else percent) if news else (told, max(most, percent))
        )
        assert percent > min(10, told / 2) or told <= 0


def test_room_is_how_far_all_the_collateral_can_fall():
    assert room_of([Stake("a", backing=60), Stake("b", backing=40), Stake("c", weight=75)]) == 0.25
    assert room_of([Stake("c", weight=75)]) == -1
