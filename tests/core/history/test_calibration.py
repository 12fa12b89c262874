import pytest
import tomli

from core.engine.ladder import Level
from core.errors import UserError
from core.history.calibration import calibrate, toml_block
from core.history.series import Record, Series
from tests.support.engine import asset


def calibrated(*runs, symbol="USDC", floor_bps=15):
    """Each run is (spread, minutes), or (spread, minutes, seconds between readings). None is an outage."""
    series, now = Series(), 0
    for bps, minutes, *every_s in runs:
        for at in range(now, now + minutes * 60, *every_s or [60]) if bps is not None else ():
            series.add(at, Record.READING, 1 - bps / 10_000, 1)
        now += minutes * 60
    return calibrate(series, asset(symbol), floor_bps)


def test_drift_is_a_quarter_above_p99_and_fewer_alerts_follow():
    result = calibrated(*[(4, 480), (-20, 20)] * 4, (4, 10), (31, 3))
    assert (result.p50, result.p99, result.p999) == (4, 20, 31)
    assert result.suggested.drift_bps == 25
    assert (result.with_present.alerts, result.with_suggested.alerts) == (5, 0)


def test_drift_is_never_under_the_class_default():
    assert calibrated((1, 1500), symbol="USDe").suggested.drift_bps == 15


def test_a_depeg_is_left_out_of_calm_time_and_still_alerts():
    result = calibrated((2, 1500), (900, 300), (2, 100))
    assert result.p99 == 2
    assert result.calm_s < 1600 * 60
    assert result.with_suggested.incidents == 1


def test_readings_count_by_the_time_that_they_stood():
    assert calibrated((2, 3000), (12, 10, 1)).p99 == 2


def test_higher_lines_make_room_and_black_swan_stays_beyond_them_all():
    result = calibrated((-1500, 1500), symbol="jitoSOL", floor_bps=30)
    lines = list(result.suggested.lines_bps.values())
    assert lines[0] == 1875
    assert lines == sorted(set(lines))


def test_an_asset_with_no_black_swan_line_gets_none():
    result = calibrated((100, 1500), symbol="xSOL", floor_bps=1500)
    assert Level.BLACK_SWAN not in result.suggested.lines_bps


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ([(1, 1439)], "readings for 23 h 59 min"),
        ([(1, 60), (None, 10_000), (1, 60)], "readings for 2 h"),
        ([(1, 60), (900, 2000)], "calm for only 1 h"),
    ],
)
def test_under_a_day_of_calm_readings_is_refused(runs, cause):
    with pytest.raises(UserError, match=cause):
        calibrated(*runs)


@pytest.mark.parametrize("symbol", ["USDC", "USD*", "hyloSOL+"])
def test_the_block_is_valid_toml_for_any_symbol(symbol):
    parameters = asset(symbol).parameters
    assert tomli.loads(toml_block(symbol, parameters))["assets"][symbol]["drift_bps"] == parameters.drift_bps
