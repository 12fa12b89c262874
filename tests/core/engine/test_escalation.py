"""Turns that the state does not show: a deeper fall, a change of side, and a rise of the lower ladder."""

import pytest

from core.engine import escalation, route
from core.engine.escalation import Escalation, EscalationKind
from core.engine.peg import Blind
from tests.support.engine import Engine, asset


class Followed(Engine):
    """`turns` holds each turn as (way, value)."""

    def __init__(self, symbol="USDC"):
        self.course, self.turns = Escalation(), []
        self._course_rules = asset(symbol).parameters.escalation_rules()
        super().__init__(symbol)

    def take(self, given):
        was = self.peg
        super().take(given)
        self.course, turn = escalation.step(self.course, self._course_rules, self.rules, was, self.peg)
        self.turns += [(turn.way, round(turn.value))] if turn else []


def held(*spreads_bps):
    return [bps for bps in spreads_bps for _ in range(20)]


@pytest.mark.parametrize(
    ("spreads", "deeper_at"),
    [
        (held(500, 990), []),
        (held(500, 1100, 2000, 2300), [1100, 2300]),
        (held(4000, 4900, 5100, 6200), [5100, 6200]),  # ten points come before the discount can double
        (held(9000, 9400, 9600), [9600]),  # and the price halves before ten points
        (held(60, 130), [130]),
        (held(16, 45), []),
        (held(-60, -190), []),
        (held(1500, 500, 1600), []),
    ],
)
def test_a_fall_is_deeper_when_the_discount_doubles_or_the_price_halves(spreads, deeper_at):
    assert Followed().spreads(spreads).turns == [(EscalationKind.DEEPER, bps) for bps in deeper_at]


@pytest.mark.parametrize("bad", [[9000], [9000, 9000], [9000, 500, 9000, 500, 9000]])
def test_bad_quotes_are_no_deeper_fall(bad):
    assert Followed().spreads([*held(500), *bad, *held(500)]).turns == []


def test_time_out_of_sight_does_not_confirm_a_deeper_fall():
    engine = Followed().spreads([*held(500), 9000, 9000])
    engine.take(Blind(engine.now))
    engine.now += 600
    assert engine.spreads([9000, 9000]).turns == []
    assert engine.spreads([9000]).turns == [(EscalationKind.DEEPER, 9000)]


def test_a_premium_that_becomes_a_discount_turns_once_though_the_level_stands():
    engine = Followed("jitoSOL").spreads(held(-40, 190))
    assert (engine.levels, engine.turns) == (["DRIFT"], [(EscalationKind.CHANGED_SIDE, 190)])


def test_the_lower_ladder_rising_is_a_turn():
    engine = Followed("hyUSD").both(held(200, 200), held(1.5, 1.1))
    assert (engine.levels[-1], engine.turns) == ("DEPEG", [(EscalationKind.LOWER_LADDER, 110)])


@pytest.mark.parametrize(
    ("found", "is_lost"),
    [
        ([True, *[False] * 4], False),
        ([True, *[False] * 5], True),
        ([False] * 20, False),  # it never had one
        ([True, False, False, None, False, False, False], False),  # Jupiter did not answer
        ([True, *[False] * 5, *[True] * 4], True),
        ([True, *[False] * 5, *[True] * 5], False),
    ],
)
def test_a_route_is_lost_or_regained_after_a_minute_of_answers(found, is_lost):
    state, rules = route.Route(), asset("PYUSD").parameters.route_rules()
    for n, each in enumerate(found):
        state = route.step(state, rules, 1e9 + n * 15, each)
    assert state.lost is is_lost
