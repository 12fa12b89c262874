from dataclasses import replace

import pytest
import tomli

from core.engine.ladder import Level
from core.errors import UserError
from core.history.calibration import calibrate, toml_block
from core.history.series import Record, Series
from tests.support.engine import asset

DAY = 1440


def calibrated(*runs, symbol="USDC", floor_bps=15, aim=1, **lines):
    """Each run is (spread, minutes), or (spread, minutes, seconds between readings). None is an outage."""
    series, now = Series(), 0
    for bps, minutes, *every_s in runs:
        for at in range(now, now + minutes * 60, *every_s or [60]) if bps is not None else ():
            series.add(at, Record.READING, 1 - bps / 10_000, 1)
        now += minutes * 60
    chosen = replace(asset(symbol), parameters=asset(symbol).parameters.model_copy(update=lines))
    return calibrate(series, chosen, floor_bps, aim=aim)


def test_drift_is_the_tightest_line_that_meets_the_aim_and_no_other_line_moves():
    result = calibrated(*[(4, 480), (20, 20)] * 4, (4, 10), (31, 1))
    assert (result.p50, result.p99, result.p999) == (4, 20, 20)
    assert list(result.suggested.lines_bps.values()) == [24, 50, 200, 400]
    assert (result.with_present.alerts, result.with_suggested.alerts) == (4, 0)


@pytest.mark.parametrize(("aim", "drift_bps"), [(2, 15), (1, 19), (0.5, 24)])
def test_the_aim_is_drift_incidents_a_week(aim, drift_bps):
    week = (2, 3 * DAY, 600), (17, 30), (2, 3 * DAY, 600), (22, 30), (2, DAY, 600)
    assert calibrated(*week, aim=aim).suggested.drift_bps == drift_bps


@pytest.mark.parametrize(("present", "suggested"), [(45, 25), (25, 25), (10, 10)])
def test_a_quiet_asset_s_line_comes_down_to_the_floor_and_a_tighter_one_is_left(present, suggested):
    result = calibrated((1, 1500), symbol="USDe", floor_bps=25, drift_bps=present)
    assert result.suggested.drift_bps == suggested


def test_a_depeg_and_the_week_before_it_are_left_out_of_calm_time_and_still_alert():
    warnings = [(22, 60), (2, DAY, 600)] * 5
    result = calibrated((2, 4 * DAY, 600), *warnings, (900, 300), (2, 100))
    assert (result.p99, result.suggested.drift_bps) == (2, 15)
    assert result.calm_s == pytest.approx(2.25 * 86_400, rel=0.05)
    assert result.with_suggested.incidents == 6


def test_premiums_widen_no_line():
    assert calibrated(*[(4, 480), (-20, 20)] * 4).suggested.drift_bps == 15


@pytest.mark.parametrize(
    ("runs", "why"),
    [
        ([(bps, 60) for bps in range(40)], "trends, from 4 bps"),
        ([(bps, 60) for bps in range(40, 0, -1)], "trends, from 35 bps"),
        ([(18, 1500)], "median is a discount of 18 bps"),
    ],
)
def test_a_trend_or_a_standing_discount_keeps_the_present_lines(runs, why):
    result = calibrated(*runs)
    assert why in result.withheld
    assert result.suggested == asset("USDC").parameters


def test_readings_count_by_the_time_that_they_stood():
    assert calibrated((2, 3000), (12, 10, 1)).p99 == 2


def test_drift_stops_at_half_of_depeg_with_the_fewest_incidents_that_it_can():
    result = calibrated(*[(2, 400), (20, 10), (2, 400), (40, 10)] * 2)
    assert result.suggested.drift_bps == 24
    assert result.weekly[0] == 2 * result.weekly[1] > result.aim


def test_an_asset_with_no_black_swan_line_gets_none():
    result = calibrated((100, 1500), symbol="xSOL", floor_bps=1500)
    assert Level.BLACK_SWAN not in result.suggested.lines_bps


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ([(1, 1439)], "readings for 23 h 59 min"),
        ([(1, 60), (None, 10_000), (1, 60)], "readings for 2 h"),
        ([(1, 60), (900, 2000)], "calm for only 0 s"),
    ],
)
def test_under_a_day_of_calm_readings_is_refused(runs, cause):
    with pytest.raises(UserError, match=cause):
        calibrated(*runs)


@pytest.mark.parametrize("symbol", ["USDC", "USD*", "hyloSOL+"])
def test_the_block_is_valid_toml_for_any_symbol(symbol):
    parameters = asset(symbol).parameters
    assert tomli.loads(toml_block(symbol, parameters))["assets"][symbol]["drift_bps"] == parameters.drift_bps
