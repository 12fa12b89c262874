"""Numbers and times as a language writes them. Templates use these as filters."""

import math
import re
from collections.abc import Callable
from datetime import datetime, tzinfo

from babel import Locale
from babel.dates import format_skeleton
from babel.numbers import format_decimal
from markupsafe import Markup

from core.status import translatable, utc

_UNKNOWN = "?"
_UNITS = (
    (86_400, translatable("%(count)s d")),
    (3600, translatable("%(count)s h")),
    (60, translatable("%(count)s min")),
    (1, translatable("%(count)s s")),
)
_DOLLARS = translatable("$%(amount)s")


class Formats:
    def __init__(self, language: str, translate: Callable[[str], str]) -> None:
        self.locale = Locale.parse(language)
        self._translate = translate

    def number(self, value: float, decimals: int = 4, fixed: bool = False) -> str:
        pattern = "#,##0." + ("0" if fixed else "#") * decimals if decimals else "#,##0"
        return format_decimal(round(value, decimals) + 0.0, pattern, locale=self.locale).replace("-", "−")

    def percent(self, bps: float) -> str:
        """The size of a spread. Words around it give the direction."""
        return self.number(abs(bps) / 100, 2, fixed=True) + "%"

    def gap(self, bps: float) -> str:
        """A spread as the market's distance from redemption value: a discount is negative."""
        return ("" if abs(bps) < 0.5 else "−" if bps > 0 else "+") + self.percent(bps)

    def ratio(self, ratio: float) -> str:
        """Rounded down, so that a ratio just under a line is not shown on it."""
        return self.number(math.floor(round(ratio * 1000, 6)) / 10, 1) + "%"

    def price(self, value: float | None, unit: str = "USD") -> str:
        if value is None:
            return _UNKNOWN
        decimals = 2 if value >= 20 else 4 if value >= 0.01 else 8
        return self._in_unit(self.number(value, decimals, fixed=True), unit)

    def money(self, value: float, unit: str = "USD") -> str:
        decimals = 0 if abs(value) >= 10_000 else 4 if unit == "SOL" and abs(value) < 100 else 2
        return self._in_unit(self.number(abs(value), decimals, fixed=True), unit)

    def rough_money(self, value: float, unit: str = "USD") -> str:
        """With no cents from $100 up, for a figure that moves by more than that."""
        is_large = unit == "USD" and abs(value) >= 100
        return self._in_unit(self.number(abs(value), 0), unit) if is_large else self.money(value, unit)

    def round_money(self, dollars: float) -> str:
        return self._in_unit(self.number(dollars, 2), "USD")

    def tokens(self, amount: float) -> str:
        return self.number(amount, 2 if amount >= 100 else 6)

    def duration(self, seconds: float) -> str:
        """The two largest units, or just the minutes once seconds no longer matter."""
        left = max(round(seconds), 0)
        parts: list[str] = []
        if left >= 300:
            left = round(left / 60) * 60
        first = 0 if left >= 2 * 86_400 else 1 if left >= 3600 else 2 if left >= 60 else 3
        for size, pattern in _UNITS[first : first + 2]:
            count, left = divmod(left, size)
            if count or not parts:
                parts.append(self._translate(pattern) % {"count": count})
        return " ".join(parts)

    def time(self, at: float) -> Markup:
        """Telegram shows this in each reader's own zone, and old clients show the UTC inside."""
        return _local(at, "t", f"{utc(at):%H:%M} UTC")

    def moment(self, at: float) -> Markup:
        return _local(at, "dt", f"{self.day(at)} {utc(at):%H:%M} UTC")

    def day(self, at: float) -> str:
        return format_skeleton("MMMd", utc(at), locale=self.locale)

    def instant(self, at: float) -> Markup:
        return _local(at, "T", f"{utc(at):%H:%M:%S} UTC")

    def in_zone(self, html: str, zone: tzinfo) -> str:
        """With each of the times above written out in one zone, whatever the reader's own is."""

        def written(found: re.Match[str]) -> str:
            at = datetime.fromtimestamp(int(found[1]), zone)
            # Babel would take an aware time back to UTC.
            day = format_skeleton("MMMd", at.replace(tzinfo=None), locale=self.locale)
            return {"t": f"{at:%H:%M}", "T": f"{at:%H:%M:%S}", "dt": f"{day} {at:%H:%M}"}[
                found[2]
            ] + f" {at:%Z}"

        return re.sub(r'<tg-time unix="(\d+)" format="(\w+)">[^<]*</tg-time>', written, html)

    def clock(self, minute: int) -> str:
        return f"{minute // 60:02}:{minute % 60:02}"

    def _in_unit(self, amount: str, unit: str) -> str:
        return self._translate(_DOLLARS) % {"amount": amount} if unit == "USD" else f"{amount} {unit}"


def _local(at: float, style: str, fallback: str) -> Markup:
    return Markup('<tg-time unix="{}" format="{}">{}</tg-time>').format(int(at), style, fallback)
