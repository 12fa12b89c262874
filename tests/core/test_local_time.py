from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from core.notify.local_time import is_between, minute_of_day, next_at


@pytest.mark.parametrize("zone", ["America/New_York", "America/Santiago", "Australia/Lord_Howe"])
@pytest.mark.parametrize("minute", [0, 90, 150, 540, 1410])
def test_a_daily_time_comes_once_a_day_through_a_year_of_clock_changes(zone, minute):
    times = [next_at(minute, zone, datetime(2027, 1, 1, tzinfo=ZoneInfo(zone)).timestamp())]
    for _ in range(365):
        times.append(next_at(minute, zone, times[-1] + 20))
    assert all(23 <= (later - earlier) / 3600 <= 25 for earlier, later in pairwise(times))
    assert sum(minute_of_day(at, zone) != minute for at in times) <= 1


def test_an_offset_is_ahead_of_utc_when_positive():
    assert minute_of_day(0, "UTC+05:30") == 330


def test_a_span_may_run_over_midnight():
    assert [is_between(hour * 60, 23 * 60, 7 * 60) for hour in (22, 23, 3, 7)] == [False, True, True, False]
