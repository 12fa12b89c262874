"""A chart's page, filled from the top down, and how its ticks and figures are spelled for one reader."""

import math
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import TYPE_CHECKING, Any

from babel.dates import format_interval, format_skeleton
from babel.numbers import format_decimal

from bot.charts.lines import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, MUTED, BLIND = "#18212b", "#5d6875", "#e7e9ed"
# The layout, in inches.
WIDTH, MARGIN, RIGHT, _LEFT = 5.4, 0.15, 0.2, 0.8
_BANNER_LINE, _BANNER_SPACE = 0.22, 0.17
_BANNER_LETTERS, _KEY_LETTERS = 48, 50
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


def banner_height(text: str) -> float:
    return len(_wrapped(text)) * _BANNER_LINE + _BANNER_SPACE


def _wrapped(text: str) -> list[str]:
    """Breaks before a bracket or after the colon where that is enough, so that a figure keeps its words."""
    for lines in ([text], re.split(r" (?=\()", text), re.split("(?<=:) ", text, maxsplit=1)):
        if max(map(len, lines)) <= _BANNER_LETTERS:
            return lines
    return textwrap.wrap(text, _BANNER_LETTERS)


@dataclass
class Sheet:
    figure: "Figure"
    since: float
    until: float
    labels: Labels
    used: float = 0.0  # inches, from the top

    def write(self, left: float, down: float, text: str, **style: Any) -> None:
        """`down` counts from what has been used."""
        self.figure.text(*self._place(left, down), text, parse_math=False, **{"color": INK, **style})

    def banner(self, text: str, colour: str) -> None:
        from matplotlib.patches import Rectangle

        height = banner_height(text) - 0.05
        corner, tall = self._place(MARGIN, height), height / self.figure.get_figheight()
        for width, alpha in ((WIDTH - MARGIN - RIGHT, 0.16), (0.07, 1)):
            self.figure.add_artist(Rectangle(corner, width / WIDTH, tall, color=colour, alpha=alpha, lw=0))
        wrapped = "\n".join(_wrapped(text))
        self.write(MARGIN + 0.15, height / 2, wrapped, size=11, weight="bold", va="center", linespacing=1.3)
        self.used += banner_height(text)

    def panel(self, height: float, above: float) -> "Axes":
        self.used += above + height
        size = 1 - (_LEFT + RIGHT) / WIDTH, height / self.figure.get_figheight()
        axes = self.figure.add_axes((*self._place(_LEFT, 0), *size))
        axes.set_xlim(self.since, self.until)
        axes.spines[:].set_color("#c9ced6")
        axes.tick_params(length=0, labelsize=10.5, labelcolor=MUTED, labelbottom=False, pad=5)
        axes.grid(color=INK, alpha=0.08, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.set_xticks(list(self.labels.times(self.since, self.until)))
        return axes

    def strip(self, caption: str, periods: Sequence[tuple[float, float]], colour: str, height: float) -> None:
        """A caption over a bar, which is filled for those periods."""
        size = min(9.5, 9.5 * 60 / len(caption))
        self.write(_LEFT, height - 0.12, caption, size=size)
        axes = self.panel(0.07, above=height - 0.07)
        axes.set(ylim=(0, 1), xticks=[], yticks=[], facecolor="#f4f5f7")
        axes.spines[:].set_visible(False)
        least_s = (self.until - self.since) / 100
        bars = [(min(start, self.until - least_s), max(end - start, least_s)) for start, end in periods]
        axes.broken_barh(bars, (0, 1), color=colour, linewidth=0)

    def key(self, down: float, entries: dict[str, Any], size: float, handle: float) -> None:
        """One row, against the right margin."""
        if not entries:
            return
        key = self.figure.legend(
            list(entries.values()),
            list(entries),
            fontsize=min(size, size * _KEY_LETTERS / max(1, len("".join(entries)))),
            handlelength=handle,
            loc="lower right",
            bbox_to_anchor=self._place(WIDTH - RIGHT, down),
            ncols=len(entries),
            frameon=False,
            columnspacing=0.8,
            handletextpad=0.35,
            borderpad=0,
            borderaxespad=0,
        )
        for text in key.get_texts():
            text.set(parse_math=False, color=INK)

    def label_times(self, axes: "Axes") -> None:
        ticks = self.labels.times(self.since, self.until)
        axes.tick_params(labelbottom=True)
        axes.set_xticks(list(ticks), list(ticks.values()))
        for at, label in zip(ticks, axes.get_xticklabels(), strict=True):
            if self.until - at < (self.until - self.since) * 0.05:
                label.set_horizontalalignment("right")

    def _place(self, left: float, down: float) -> tuple[float, float]:
        return left / WIDTH, 1 - (self.used + down) / self.figure.get_figheight()


def label_values(axes: "Axes", spell: Callable[[float, int], str], fewest_digits: int = 0) -> None:
    low, high = sorted(axes.get_ylim())
    ticks, digits = round_values(low + (high - low) * 0.02, high - (high - low) * 0.02)
    labels = [spell(tick, max(digits, fewest_digits if high < 1000 else 0)) for tick in ticks]
    axes.set_yticks(ticks, labels, size=min(10.5, 76 / max(map(len, labels), default=1)))


def plot(axes: "Axes", line: Trace, **style: Any) -> Any:
    """A reading with a gap on both sides has no line to be part of, so it gets a dot."""
    drawn = [False, *map(math.isfinite, line.values), False]
    alone = [n for n in range(len(line.values)) if drawn[n : n + 3] == [False, True, False]]
    if alone:
        times, values = ([series[n] for n in alone] for series in line)
        axes.plot(times, values, ".", color=style["color"], markersize=3)
    return axes.plot(*line, solid_joinstyle="round", **style)[0]
