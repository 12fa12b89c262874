"""Each reason for a ring, a silent message, an edit or nothing, from prices to a verdict."""

import pytest

from core.engine.ladder import Level
from core.history.reenactment import Reenactment
from core.history.series import Record, Series
from core.notify.classify import tell
from core.notify.log import NotificationLog
from core.notify.rules import Preferences
from tests.support.engine import asset
from tests.support.history import START

HOUR, DAY = 60, 1440  # in minutes


def verdicts(*spells, **preferences):
    """A spell is a discount and its minutes. What is left of a long one after ten minutes has no readings."""
    series, at = Series(), START
    for bps, minutes in ((0, 1), *spells):
        for n in range(4 * min(minutes, 10)):
            series.add(at + 15 * n, Record.READING, 1 - bps / 10_000, 1)
        at += 60 * minutes
    told, found = NotificationLog(alert_message_id=1), []
    for now, alerts in Reenactment(series, asset("USDC"), ack=True).moments():
        if alerts:
            news, told = tell(
                alerts, told, Preferences(rings=[told.ring] if told.ring else [], **preferences), now
            )
            found += [f"{each.decision.sound} {each.decision.reason}" for each in news]
    return found


@pytest.mark.parametrize(
    ("calm_minutes", "bps", "expected"),
    [
        (HOUR, 20, ["edit drift_again", "edit drift_again"]),
        (7 * HOUR, 20, ["silent drift_again", "silent recovery"]),
        (8 * DAY, 20, ["ring drift", "silent recovery"]),
        (HOUR, 45, ["ring drift", "silent recovery"]),
        (HOUR, -20, ["edit premium", "edit drift_again"]),
    ],
)
def test_a_second_drift_rings_only_if_it_is_old_or_larger(calm_minutes, bps, expected):
    assert verdicts((20, 5), (0, calm_minutes), (bps, 5), (0, 9)) == [
        "ring drift",
        "silent recovery",
        *expected,
    ]


def test_a_small_drift_that_rang_does_not_make_a_larger_one_before_it_unfamiliar():
    rounds = verdicts((45, 5), (0, 9), (-20, 5), (18, 5), (0, 7 * HOUR), (40, 5))
    assert "ring changed_side" in rounds and rounds[-1] == "silent drift_again"


@pytest.mark.parametrize(
    ("minutes", "expected"), [(5 * HOUR, "silent rang_already"), (7 * HOUR, "ring hours_later")]
)
def test_a_level_that_comes_again_rings_only_after_six_hours_under_it(minutes, expected):
    assert verdicts((60, 5), (20, minutes), (60, 5))[-2:] == ["edit easing", expected]


def test_a_higher_level_with_the_same_figure_is_silent_and_with_a_worse_one_rings():
    assert verdicts((300, 5)) == ["ring first_time", "silent same_figure"]
    assert verdicts((170, 1), (260, 5)) == ["ring first_time", "ring first_time"]


def test_a_chat_hears_nothing_under_its_level_and_then_all_that_is_worse():
    heard = verdicts((100, 5), (250, 5), (1000, 5), (2500, 5), min_level=Level.CRITICAL)
    assert heard == ["nothing below_their_level", "ring first_time", "ring deeper", "ring deeper"]


@pytest.mark.parametrize(("critical_rings", "last"), [(True, "ring deeper"), (False, "silent quiet_hours")])
def test_quiet_hours_silence_all_but_the_gravest(critical_rings, last):
    assert verdicts((100, 5), (250, 5), is_quiet=True, critical_rings=critical_rings) == [
        "silent quiet_hours",
        last,
    ]


def test_an_operator_who_does_not_subscribe_hears_only_a_black_swan_begin():
    heard = verdicts((100, 5), (1300, 5), (0, 15), is_operator=True, min_level=None)
    assert [each for each in heard if not each.startswith("nothing")] == ["ring first_time"]
