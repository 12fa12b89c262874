import pytest

from core.engine.thinning import Thinning, step
from core.engine.valuation import Depth

HOUR = 3600


def told(*losses_bps):
    """The readings, an hour apart, at which holders are told; and whether it ends thin."""
    state, at = Thinning(), []
    for hour, loss in enumerate(losses_bps):
        state = step(state, Depth(hour * HOUR, 10_000, loss), 50, 200)
        at += [hour] * (state.told_at == hour * HOUR)
    return at, state.is_thin


@pytest.mark.parametrize(
    ("losses_bps", "expected"),
    [
        ((0, 2500, 2500, 2500), ([2], True)),
        ((0, None, None), ([2], True)),  # no buyer at all
        ((0, 2500, 0, 2500, 100, 2500), ([], False)),  # never twice running
        ((60, 2500, 2500), ([], False)),  # never deep
        ((0, *[100] * 24, 2500, 2500), ([], False)),  # deep too long ago
        ((0, 2500, 2500, 100), ([2], True)),
        ((0, 2500, 2500, 10), ([2], False)),
        ((0, 2500, 2500, 0, 2500, 2500), ([2], True)),
        ((0, 2500, 2500, *[0] * 168, 2500, 2500), ([2, 172], True)),
    ],
)
def test_it_takes_two_readings_in_a_market_that_was_deep_and_is_told_once_a_week(losses_bps, expected):
    assert told(*losses_bps) == expected
