"""A chat's own clock. Times of day are minutes after local midnight."""

import re
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError


def zone_of(name: str) -> tzinfo:
    """An IANA name, or a fixed offset spelled like UTC+05:30."""
    if offset := re.fullmatch(r"UTC([+-])(\d\d):(\d\d)", name):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3]))
        return timezone(ahead if offset[1] == "+" else -ahead)
    try:
        return ZoneInfo(name)
    except ZoneInfoNotFoundError:
        return UTC  # a zone that this machine's database lacks must not stop an alert


def minute_of_day(at: float, zone_name: str) -> int:
    local = datetime.fromtimestamp(at, zone_of(zone_name))
    return local.hour * 60 + local.minute


def is_between(minute: int, start: int, end: int) -> bool:
    """The span may run over midnight."""
    return (minute - start) % 1440 < (end - start) % 1440


def next_at(minute: int, zone_name: str, after: float) -> float:
    """When the clock next shows this time. One that a change of clocks skips or repeats still comes once."""
    zone = zone_of(zone_name)
    today = datetime.fromtimestamp(after, zone).date()
    days = (today + timedelta(days=ahead) for ahead in range(-1, 3))
    moments = (datetime.combine(day, time(*divmod(minute, 60)), zone).timestamp() for day in days)
    return next(moment for moment in moments if moment > after)
