"""Numbers, durations, times and zones as people type them. What could mean two things is asked about."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache
from zoneinfo import available_timezones

from bot.handlers.refusal import Refusal

_NUMBER = r"\d[\d.,]*|[.,]\d+"
_MULTIPLES = {"": 1.0, "k": 1e3, "mil": 1e3, "m": 1e6}
_MAX_AMOUNT = 1e12
_LINE = re.compile(rf"(?<![^\s,;])[-−]?({_NUMBER})\s*(%|bps?\b)", re.IGNORECASE)
_SECONDS = {"m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_SPAN = rf"({_NUMBER})\s*(m|mins?|minut[eo]s?|h|hrs?|hours?|horas?|d|days?|d[ií]as?|w|weeks?)(?![^\W\d])"
_DURATION = re.compile(rf"(?<![^\s,])(?:{_SPAN}\s*)+(?![^\s,])", re.IGNORECASE)
_TIME = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d))?\s*(h|[ap]\.?\s?m?\.?)?", re.IGNORECASE)


def amount(text: str, decimal_mark: str) -> float | None:
    """`decimal_mark` is the reader's own. None if it is not an amount at all."""
    compact = re.sub(r"(?<=\d)[\s_'’](?=\d{3}\b)", "", text.strip().lower())
    if not (found := re.fullmatch(rf"({_NUMBER})\s*(k|mil|m|)", compact)):
        return None
    digits, multiple = found[1], _MULTIPLES[found[2]]
    if lone := re.fullmatch(r"[1-9]\d{0,2}([.,])(\d{3})", digits):
        grouped = float(digits.replace(lone[1], ""))
        if lone[1] != decimal_mark:
            return grouped * multiple
        # Nobody writes three zeros as decimals, and much of Latin America groups with commas.
        if lone[2] == "000" or decimal_mark == ",":
            raise Refusal("ambiguous_amount", small=grouped / 1000, large=int(grouped))
    value = _decimal(digits)
    return value * multiple if value and value * multiple <= _MAX_AMOUNT else None


def take_line(text: str) -> tuple[float | None, str]:
    """A personal line in basis points, and the text without it."""
    if not (found := list(_LINE.finditer(text))):
        return None, text
    value = _decimal(found[0][1])
    if value is None or len(found) > 1:
        raise Refusal("one_line")
    return value * (100 if found[0][2] == "%" else 1), _LINE.sub(" ", text)


def take_duration(text: str) -> tuple[float | None, str]:
    """Seconds, and the text without them."""
    text = re.sub(r"(?i)(?<=\dh)(\d\d)\b", r"\1m", text)
    if not (found := _DURATION.search(text)):
        return None, text
    spans = re.findall(_SPAN, found[0], re.IGNORECASE)
    seconds = sum((_decimal(count) or 0) * _SECONDS[unit[0].lower()] for count, unit in spans)
    return seconds, f"{text[: found.start()]} {text[found.end() :]}"


def is_number(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text))


def time_of_day(text: str, on_a_24_hour_clock: bool = False) -> int | None:
    """Minutes after midnight."""
    if not (found := _TIME.fullmatch(text.strip())):
        return {"midnight": 0, "noon": 720}.get(text.strip().lower())
    hour, minute, half = int(found[1]), int(found[2] or 0), (found[3] or "")[:1].lower()
    if minute > 59 or hour * 60 + minute > 1440 or (half in ("a", "p") and not 1 <= hour <= 12):
        return None
    if half in ("a", "p"):
        hour = hour % 12 + (12 if half == "p" else 0)
    elif 1 <= hour <= 12 and not (found[2] or half or found[1][0] == "0" or on_a_24_hour_clock):
        raise Refusal("ambiguous_hour", hour=hour)
    return (hour * 60 + minute) % 1440


def hours(text: str) -> tuple[int, int] | None:
    """A span such as 23:00-07:00, 11pm to 7am or 23-7."""
    ends = re.split(
        r"\s*(?:[-–—]|\b(?:to|until|hasta|at[ée]|[aà]s?)\s)\s*|\s+(?=\d)", text.strip(), flags=re.I
    )
    if len(ends) != 2:
        return None
    is_24_hour = any(end.isdecimal() and len(end) == 2 and int(end) > 12 for end in ends)
    start, end = (time_of_day(each, is_24_hour) for each in ends)
    return None if start is None or end is None or start == end else (start, end)


def zone(text: str) -> str:
    """An IANA name, a city in one, or an offset. Abbreviations are refused: IST alone is three zones."""
    key = _zone_key(text)
    if key in ("utc", "gmt", "z"):
        return "UTC"
    if offset := re.fullmatch(r"(?:utc|gmt)?_?([+-])_?(\d{1,2})(?::?(00|30|45))?", key.replace("−", "-")):
        if int(offset[2]) <= 14:
            return f"UTC{offset[1]}{int(offset[2]):02}:{offset[3] or '00'}"
    elif key in _zones():
        return _zones()[key]
    near = get_close_matches(key[:40], _zones(), n=1, cutoff=0.8)
    raise Refusal("unknown_zone", suggestion=_zones()[near[0]] if near else None)


def _decimal(digits: str) -> float | None:
    """With either mark as the decimal one, and the other between groups of three."""
    for group, mark in ((",", "."), (".", ",")):
        if re.fullmatch(rf"\d*[{mark}]?\d+|\d+[{mark}]", digits):
            return float(digits.replace(mark, "."))
        if (
            re.fullmatch(rf"\d{{1,3}}([{group}]\d{{3}})+([{mark}]\d+)?", digits)
            and digits.count(group) + digits.count(mark) > 1
        ):
            return float(digits.replace(group, "").replace(mark, "."))
    return None


def _zone_key(text: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    return "_".join(unaccented.lower().split())


@cache
def _zones() -> dict[str, str]:
    names = sorted(name for name in available_timezones() if "/" in name and not name.startswith("Etc/"))
    return {key: name for name in reversed(names) for key in (name.lower(), name.lower().rpartition("/")[2])}
