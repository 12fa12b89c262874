"""Where a chart's ticks fall, and how they are spelled for one reader."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

from babel.dates import format_interval, format_skeleton
from babel.numbers import format_decimal

_DAY_S = 86_400
_MOST_TICKS = 5
_STEPS_S = (
    *(15, 30, 60, 120, 300, 600, 900, 1800),
    *(hours * 3600 for hours in (1, 2, 3, 6, 12)),
    *(days * _DAY_S for days in (1, 2, 4, 7, 14)),
)
_STEPS_IN_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 600)


@dataclass(frozen=True)
class Labels:
    zone: tzinfo
    locale: str

    def period(self, since: float, until: float) -> str:
        first, last = (datetime.fromtimestamp(at, self.zone).date() for at in (since, until))
        days = format_interval(first, last, "yMMMd", locale=self.locale)
        return f"{days} · {str(self.zone).replace('_', ' ')}"

    def number(self, value: float, digits: int | None = None) -> str:
        pattern = "#,##0.####" if digits is None else f"#,##0.{'0' * digits}".rstrip(".")
        return format_decimal(round(value, 12), pattern, locale=self.locale)

    def times(self, since: float, until: float) -> dict[float, str]:
        """Evenly spaced ticks, on round times of the reader's own clock."""
        least_s = (until - since) / _MOST_TICKS
        start = datetime.fromtimestamp(since, self.zone).replace(hour=0, minute=0, second=0, microsecond=0)
        if step_s := next((step for step in _STEPS_S if step >= least_s), None):
            count = int((until - start.timestamp()) / step_s) + 2
            moments = [start + timedelta(seconds=n * step_s) for n in range(count)]
        else:
            step = next(months for months in _STEPS_IN_MONTHS if months * 30 * _DAY_S >= least_s)
            first = (start.year * 12 + start.month - 1) // step * step
            months = range(first, first + step * (_MOST_TICKS + 2), step)
            moments = [start.replace(year=month // 12, month=month % 12 + 1, day=1) for month in months]
        shown = (moment.timestamp() for moment in moments)
        return {at: self._moment(at, "MMMd" if step_s else "yMMM") for at in shown if since <= at <= until}

    def _moment(self, at: float, day_skeleton: str) -> str:
        local = datetime.fromtimestamp(at, self.zone)
        if local.hour or local.minute or local.second:
            return f"{local:%H:%M:%S}" if local.second else f"{local:%H:%M}"
        return format_skeleton(day_skeleton, local, self.zone, locale=self.locale).replace(" de ", " ")


def round_values(low: float, high: float) -> tuple[list[float], int]:
    """A few round figures between two bounds, and the decimals that tell them apart."""
    least = (high - low) / (_MOST_TICKS + 0.5)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= least)
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return values, max(0, math.ceil(-math.log10(step) - 1e-6))
