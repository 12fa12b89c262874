import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.engine import nav_drop
from core.engine.nav_drop import Nav, Rate
from tests.support.engine import asset

RULES = asset("jitoSOL").parameters.nav_rules()
STEADY = [1.0] * 5


def run(rates, every_s=15, nav=None, since=0):
    nav, falls = nav or Nav(), []
    for index, rate in enumerate(rates):
        nav, fall = nav_drop.step(nav, RULES, Rate(since + index * every_s, rate))
        if fall:
            falls.append((index, fall.drop_bps))
    return nav, falls


def test_one_fall_is_one_alert_after_the_dwell():
    assert run(STEADY + [0.85] * 100)[1] == [(7, 1500)]


@pytest.mark.parametrize(("rate", "alerts"), [(0.995, 1), (0.99501, 0)])
def test_a_fall_counts_from_fifty_basis_points(rate, alerts):
    assert len(run(STEADY + [rate] * 10)[1]) == alerts


@given(st.floats(0.01, 100), st.integers(0, 10), st.sampled_from([1, 15, 60, 3600]))
def test_one_wrong_read_high_or_low_raises_nothing(wrong, place, every_s):
    assert run([1.0] * place + [wrong] + [1.0] * 40, every_s)[1] == []


def test_a_new_low_a_hundred_basis_points_further_down_alerts_again():
    _, falls = run(STEADY + [0.97] * 5 + [0.961] * 5 + [0.96] * 5)
    assert [drop for _, drop in falls] == [300, 400]


def test_recovery_rearms_the_alert_and_a_flicker_does_not():
    assert len(run(STEADY + [0.97] * 5 + [1.0] * 5 + [0.97] * 5)[1]) == 2
    assert len(run(STEADY + [0.97] * 5 + [1.0] + [0.97] * 5)[1]) == 1


def test_a_slow_bleed_is_measured_from_the_high_of_seven_days():
    def bleeding(bps_a_day):
        return run([1 - hour / 24 * bps_a_day / 10_000 for hour in range(24 * 20)], every_s=3600)[1]

    assert bleeding(7) == []
    assert len(bleeding(10)) >= 1


def test_a_falling_rate_leaves_few_highs_to_remember():
    nav, _ = run([1 - n * 1e-9 for n in range(5760)])
    assert len(nav.highs) <= 25


def test_an_outage_keeps_the_high_and_restarts_the_dwell():
    nav, _ = run([*STEADY, 0.9])
    assert run([0.9] * 3, nav=nav_drop.blind(nav), since=1000)[1] == [(2, 1000)]


@pytest.mark.parametrize("symbol", ["JLP", "xSOL", "USDC"])
def test_assets_that_move_by_design_or_have_no_rate_are_exempt(symbol):
    assert asset(symbol).parameters.nav_rules() is None
