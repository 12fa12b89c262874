"""Numbers, durations and times as people type them. What could mean two things is asked about."""

import re
from itertools import pairwise
from typing import NamedTuple

from bot.access.limits import Refusal

_NUMBER = r"\d[\d.,]*|[.,]\d+"
_MULTIPLES = {
    "": 1.0,
    "k": 1e3,
    "mil": 1e3,
    "thousand": 1e3,
    "m": 1e6,
    "million": 1e6,
    "millones": 1e6,
    "milhões": 1e6,
}
_MAX_AMOUNT = 1e12
_PERCENT = r"%|(?:per ?cent|pct|por ci?ento)\b"
_LINE = re.compile(
    rf"(?<![^\s,;])(?:(?:at|past|over|en|em)\s+)?[-−+±<>≥]?=?({_NUMBER})\s*({_PERCENT}|bps?\b)", re.IGNORECASE
)
_BELOW = r"(?:below|under|at|@|<=?|≤|(?:por )?debajo de|baj[oa] de|bajo|abaixo de|menos de|a|en|em)"
_ABOVE = re.compile(r"(?:\b(?:above|over|encima de|acima de)\s|>=?|≥)\s*\$?[\d.]", re.IGNORECASE)
_CURRENCY = r"us\$|u\$s|r\$|\$|€|◎"
_CURRENCY_AFTER = r"\$|€|(?:usd|d[oó]ll?ar(?:e?s)?|eur(?:os?)?|brl|reais|sol|cents?|c|centavos?)(?![\w*+])|¢"
_PRICE = re.compile(
    rf"(?<![^\s,;])(?:({_BELOW})\s*)?({_CURRENCY})?\s?({_NUMBER})\s?({_CURRENCY_AFTER})?(?![^\s,;])",
    re.IGNORECASE,
)
_CURRENCIES = {"SOL": "sol|◎", "EUR": "€|eur.*", "BRL": r"r\$|brl|reais", "USD": ".+"}
_UNITS = {
    "s|secs?|seconds?|segundos?": 1,
    "m|mins?|minut[eo]s?": 60,
    "h|hrs?|hours?|horas?": 3600,
    "d|days?|d[ií]as?": 86_400,
    "w|weeks?|semanas?": 7 * 86_400,
    "months?|m[eê]s|meses": 30 * 86_400,
    "years?|a[nñ]os?": 365 * 86_400,
}
_ONE_UNIT = "minute|minuto|hour|hora|day|d[ií]a|week|semana|month|m[eê]s|year"
_SPELT = {
    r"(?:half an|media|meia) (?:hour|hora)": "30min",
    rf"(?:\b(?:an?|one|una?|uma?) |(?<![\d\s])\s|^)({_ONE_UNIT})": r" 1\1",
    r"(\d+h)(\d\d)": r"\1\2m",
}
_SPAN = rf"({_NUMBER})\s*({'|'.join(_UNITS)})(?![^\W\d])"
_DURATION = re.compile(rf"(?<![^\s,])(?:{_SPAN}\s*)+(?![^\s,])", re.IGNORECASE)
_TIME = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d))?\s*(h|[ap]\.?\s?m?\.?)?", re.IGNORECASE)
_BEFORE_A_TIME = re.compile(r"^((at|from|between|de|desde|das|entre|a|[aà]s|las?)\s+)+", re.IGNORECASE)
_SILENCE = re.compile(
    r"(?<![^\s,;])(?:(silent(?:ly)?|silencios[oa]|sin sonido|sem som)|loud|con sonido|com som)(?![^\s,;])",
    re.IGNORECASE,
)
_NAMED_TIMES = {"midnight": 0, "medianoche": 0, "noon": 720, "mediodía": 720}


class Price(NamedTuple):
    value: float
    currency: str | None  # None if it was not said


def amount(text: str, decimal_mark: str) -> float | None:
    """`decimal_mark` is the reader's own. None if it is not an amount at all."""
    compact = re.sub(r"(?<=\d)[\s_'’](?=\d{3}\b)", "", text.strip().lower())
    if not (found := re.fullmatch(rf"({_NUMBER})\s*({'|'.join(_MULTIPLES)})", compact)):
        return None
    digits, multiple = found[1], _MULTIPLES[found[2]]
    if lone := re.fullmatch(r"[1-9]\d{0,2}([.,])(\d{3})", digits):
        grouped = float(digits.replace(lone[1], ""))
        if lone[1] != decimal_mark:
            return grouped * multiple
        # Nobody writes three zeros as decimals, and much of Latin America groups with commas.
        if lone[2] == "000" or decimal_mark == ",":
            raise Refusal("ambiguous_amount", small=grouped * multiple / 1000, large=int(grouped * multiple))
    value = _decimal(digits)
    return value * multiple if value and value * multiple <= _MAX_AMOUNT else None


def take_line(text: str) -> tuple[float | None, str]:
    """A personal line in basis points, and the text without it."""
    if not (found := list(_LINE.finditer(text))):
        return None, text
    value = _decimal(found[0][1])
    if value is None or len(found) > 1:
        raise Refusal("one_line")
    return value * (1 if found[0][2].lower().startswith("bp") else 100), _LINE.sub(" ", text)


def take_price(text: str) -> tuple[Price | None, str]:
    """A price such as $0.995, 1.28 SOL or "below 0.995", and the text without it. A bare number is none."""
    if _ABOVE.search(text):
        raise Refusal("only_falls")
    text = re.sub(r"(?<=\w)(?=[<≤]=?\s*[$\d.])", " ", text)
    if not (found := [each for each in _PRICE.finditer(text) if each[1] or each[2] or each[4]]):
        return None, text
    value, unit = _decimal(found[0][3].rstrip(".,")), (found[0][2] or found[0][4] or "").lower()
    if not value or len(found) > 1:
        raise Refusal("one_line")
    currency = next((name for name, signs in _CURRENCIES.items() if re.fullmatch(signs, unit)), None)
    in_cents = (found[0][4] or "").lower().startswith(("c", "¢"))
    rest = f"{text[: found[0].start()]} {text[found[0].end() :]}"
    return Price(value / 100 if in_cents else value, currency), rest


def take_duration(text: str) -> tuple[float | None, str]:
    """Seconds, and the text without them."""
    for spelling, figures in _SPELT.items():
        text = re.sub(rf"(?i){spelling}\b", figures, text)
    if not (found := _DURATION.search(text)):
        return None, text
    parts = [
        (_decimal(count) or 0, size)
        for count, unit in re.findall(_SPAN, found[0], re.IGNORECASE)
        for names, size in _UNITS.items()
        if re.fullmatch(names, unit, re.IGNORECASE)
    ]
    if any(size <= next_size for (_, size), (_, next_size) in pairwise(parts)):
        return None, text  # "1h 2h" is two durations
    return sum(count * size for count, size in parts), f"{text[: found.start()]} {text[found.end() :]}"


def take_silence(text: str) -> tuple[bool | None, str]:
    """True for "silent", False for "loud" and None for neither; and the text without the word."""
    found = {each[1] is not None for each in _SILENCE.finditer(text)}
    if len(found) > 1:
        raise Refusal("silent_or_loud")
    return next(iter(found), None), _SILENCE.sub(" ", text)


def is_number(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text))


def time_of_day(text: str, on_a_24_hour_clock: bool = False) -> int | None:
    """Minutes after midnight."""
    text = _BEFORE_A_TIME.sub("", text.strip())
    if not (found := _TIME.fullmatch(text)):
        return _NAMED_TIMES.get(text.lower())
    hour, minute, half = int(found[1]), int(found[2] or 0), (found[3] or "")[:1].lower()
    if minute > 59 or hour * 60 + minute > 1440 or (half in ("a", "p") and not 1 <= hour <= 12):
        return None
    if half in ("a", "p"):
        hour = hour % 12 + (12 if half == "p" else 0)
    elif 1 <= hour <= 12 and not (found[2] or half or found[1][0] == "0" or on_a_24_hour_clock):
        raise Refusal("ambiguous_hour", hour=hour, minute=0)
    return (hour * 60 + minute) % 1440


def hours(text: str) -> tuple[int, int] | None:
    """A span such as 23:00-07:00, 11pm to 7am or 23-7."""
    between = r"\s*(?:[-–—]|\b(?:to|until|and|y|e|hasta|at[ée]|[aà]s?)\s(?:[al]+s\s)?)\s*|\s+(?=\d)"
    ends = re.split(between, _BEFORE_A_TIME.sub("", text.strip()), flags=re.I)
    if len(ends) != 2:
        return None
    is_24_hour = any(end.isdecimal() and len(end) == 2 and int(end) > 12 for end in ends)
    start, end = (time_of_day(each, is_24_hour) for each in ends)
    if start is None or end is None or start == end:
        return None
    # 10:30-7:00 is far likelier to mean the evening than twenty hours of silence.
    if re.fullmatch(r"[1-9]\d?[:.]\d\d", ends[0]) and end < start < 780 and (end - start) % 1440 > 720:
        raise Refusal("ambiguous_hour", hour=start // 60, minute=start % 60)
    return start, end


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
