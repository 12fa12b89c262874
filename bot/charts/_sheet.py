"""A chart's page, filled from the top down."""

import math
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bot.charts.lines import Trace
from bot.charts.ticks import Labels, round_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, MUTED, BLIND = "#18212b", "#5d6875", "#e7e9ed"
# The layout, in inches.
WIDTH, MARGIN, RIGHT, _LEFT = 5.4, 0.15, 0.2, 0.8
_BANNER_LINE, _BANNER_SPACE = 0.22, 0.17
_BANNER_LETTERS, _KEY_LETTERS = 48, 50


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
