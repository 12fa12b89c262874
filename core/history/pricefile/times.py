"""One cell as a moment: ISO text, a date in figures or words, a Unix time, or a spreadsheet's day number."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from core.history.series import DAY_S

ReadTime = Callable[[str], float]

ORDERS = ("dmy", "mdy", "ymd")
# From 1995 to 2100. Each unit of Unix time is told by its size, since one file may change units midway.
EARLIEST, LATEST = 788_918_400, 4_102_444_800

_EPOCH = datetime.fromisoformat("1970-01-01")
_SPREADSHEET_DAY_OF_1970 = 25_569
_MONTH_NAMES = (
    *("jan ene", "feb fev", "mar mrz", "apr abr avr", "may mai", "jun juin"),
    *("jul juil", "aug ago aou", "sep set", "oct out okt", "nov", "dec dic dez"),
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_CLOCK = re.compile(
    r"(?<![\d+:])(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>.*)",
    re.IGNORECASE,
)
_ZONE = re.compile(
    r"(?:z|utc|gmt)?\s*(?:([-+])(\d{1,2})(?::?(\d\d))?)?(?:\s*(?:utc|\([\w ]+\)))?", re.IGNORECASE
)
_FIGURES = re.compile(r"(\d{1,4})\s*([-/.])\s*(\d{1,2})\s*\2\s*(\d{1,4})\.?")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d|$)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[T ]?(\d\d):?(\d\d):?(\d\d)?(\D.*)?)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)


def from_unix(number: float) -> float:
    for per_second in (1, 1e3, 1e6, 1e9):
        if EARLIEST <= number / per_second <= LATEST:
            return number / per_second
    raise ValueError(number)


def from_spreadsheet(days: float) -> float:
    return from_unix(round((days - _SPREADSHEET_DAY_OF_1970) * DAY_S))


def from_local(wall: float, zone: tzinfo) -> float:
    """`wall` is a clock's reading, counted as if it were UTC."""
    if zone is UTC:
        return wall
    moment = datetime.fromtimestamp(wall, UTC).replace(tzinfo=zone)
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise ValueError("a change of the clocks repeats or skips this time")
    return moment.timestamp()


def text_reader(order: str | None, zone: tzinfo) -> ReadTime:
    """`order` applies to dates in figures that do not start with a whole year; `zone`, to times with none."""

    def read(cell: str) -> float:
        if _ISO_DAY.match(cell):
            try:
                moment = datetime.fromisoformat(cell.replace(" UTC", "Z"))
            except ValueError:
                pass
            else:
                if moment.tzinfo:
                    return from_seconds(moment.timestamp())
                return from_local(from_seconds((moment - _EPOCH).total_seconds()), zone)
        day, clock = split(cell)
        wall = from_seconds(midnight(day, order) + (_seconds_of(clock) if clock else 0))
        return from_local(wall, zone_of(clock["zone"]) if clock and clock["zone"] else zone)

    return read


def from_seconds(seconds: float) -> float:
    if not 0 <= seconds <= LATEST:
        raise ValueError(seconds)
    return seconds


def split(cell: str) -> tuple[str, re.Match[str] | None]:
    """A cell's date, and its time of day if it has one."""
    cell = cell.strip().lstrip("'")
    if compact := _COMPACT.fullmatch(cell):
        year, month, day, hour, minute, second, rest = compact.groups("")
        cell = f"{year}-{month}-{day} " + (f"{hour}:{minute}:{second or '00'}{rest}" if hour else "")
    clock = _CLOCK.search(cell)
    day = cell[: clock.start()] if clock else cell.removesuffix("UTC")
    return day.rstrip("Tt ,_\u00a0\u202f").removesuffix(" a"), clock


@lru_cache(maxsize=4096)
def midnight(day: str, order: str | None) -> float:
    day = _WEEKDAY.sub("", day)
    if figures := _FIGURES.fullmatch(day):
        first, _, second, third = figures.groups()
        if (order := "ymd" if len(first) == 4 else order) is None:
            raise ValueError(day)
        parts = dict(zip(order, (first, second, third), strict=True))
    else:
        parts = _worded(day)
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        raise ValueError(day)
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    return from_seconds((date(year, int(parts["m"]), int(parts["d"])) - date(1970, 1, 1)).days * DAY_S)


def needs_order(day: str) -> bool:
    figures = _FIGURES.fullmatch(_WEEKDAY.sub("", day))
    return figures is not None and len(figures[1]) < 4


def is_clock(cell: str) -> bool:
    return _CLOCK.match(cell.strip()) is not None


def is_date(cell: str) -> bool:
    day, _ = split(cell)
    return any(at is not None for at in attempts(lambda order: midnight(day, order), ORDERS))


@lru_cache(maxsize=64)
def zone_of(text: str) -> tzinfo:
    """Offsets only. An abbreviation such as CST names several zones."""
    found = _ZONE.fullmatch(text.strip())
    if found is None:
        raise ValueError(text)
    if not found[1]:
        return UTC
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(offset if found[1] == "+" else -offset)


def attempts(read: ReadTime, cells: Iterable[str]) -> list[float | None]:
    """None for each cell that cannot be read."""
    values: list[float | None] = []
    for cell in cells:
        try:
            values.append(read(cell))
        except (ValueError, OverflowError):
            values.append(None)
    return values


def unaccented(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def _worded(day: str) -> dict[str, str]:
    """`10 Mar 2023`, `March 10th, 2023`, `10-Mar-23` or `10 de março de 2023`."""
    plain = unaccented(day.lower())
    words = [word for word in re.findall("[a-z]+", plain) if word not in ("de", "of", "st", "nd", "rd", "th")]
    figures = re.findall(r"\d+", plain)
    month = _MONTHS.get(words[0][:4], _MONTHS.get(words[0][:3])) if len(words) == 1 else None
    if month is None or len(figures) != 2:
        raise ValueError(day)
    return {"m": str(month), **dict(zip("yd" if len(figures[0]) == 4 else "dy", figures, strict=True))}


def _seconds_of(clock: re.Match[str]) -> float:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 23) or minute > 59 or second >= 61:
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    return hour * 3600 + minute * 60 + second
