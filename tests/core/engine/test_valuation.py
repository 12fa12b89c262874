import pytest

from core.engine.valuation import Confidence, Moved, Pair, grade, spread_bps, weakest, which_moved


def test_a_discount_is_positive_and_a_premium_negative():
    assert spread_bps(1.14, 1.2) == pytest.approx(500)
    assert spread_bps(1.26, 1.2) == pytest.approx(-500)


@pytest.mark.parametrize(
    ("market", "intrinsic", "moved"),
    [
        (0.85, 1.18, Moved.MARKET_FELL),
        (1.10, 1.181, Moved.MARKET_FELL),
        (1.25, 1.18, Moved.MARKET_ROSE),
        (1.18, 1.0, Moved.BACKING_FELL),
        (1.18, 1.25, Moved.BACKING_ROSE),
        (1.0, 1.05, Moved.BOTH_FELL),
        (1.25, 1.28, Moved.BOTH_ROSE),
        (1.1, 1.25, Moved.APART),
        (1.18, 1.18, Moved.NEITHER),
    ],
)
def test_the_side_that_moved_since_the_last_calm_reading_is_named(market, intrinsic, moved):
    assert which_moved(Pair(1.18, 1.18), Pair(market, intrinsic)) is moved


def test_confidence_falls_at_each_limit_and_the_weakest_counts():
    grades = [grade(doubt, 0.001, 0.01) for doubt in (0.0009, 0.001, 0.01)]
    assert grades == [Confidence.HIGH, Confidence.MEDIUM, Confidence.LOW]
    assert weakest(*grades) is Confidence.LOW
    assert weakest(*grades[:2]) is Confidence.MEDIUM
