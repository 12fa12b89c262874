"""An asset's prices, spread and collateral ratio as one picture, sized for a phone.

Worse is downward in every panel, so the spread's axis is inverted: a discount dips as the price does.
"""

import io
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from bot.chart_labels import Labels, round_values
from bot.chart_lines import Dot, Moves, Stretches, Trace, dots, trace, useful_start
from core.assets import Asset
from core.engine.ladder import Level, Rules
from core.engine.peg import Gauge
from core.engine.valuation import BPS
from core.history.outline import stretches
from core.status import translatable
from core.watch.judges import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MARKET = translatable("Market")
INTRINSIC = translatable("Intrinsic")
SPREAD = translatable("Spread")
DISCOUNT = translatable("discount")
PREMIUM = translatable("premium")
RATIO = translatable("Collateral ratio")
NO_READINGS = translatable("No readings")

_COLOURS = dict(zip(Level, ("#1e9e5a", "#f2c314", "#f28118", "#dc2f35", "#5b2a86"), strict=True))
_INK, _MUTED, _BLUE, _BLIND = "#18212b", "#5d6875", "#1668d9", "#e7e9ed"
# The layout, in inches.
_WIDTH, _LEFT, _RIGHT, _HEADER, _FOOTER = 5.4, 0.8, 0.2, 0.72, 0.4
_PRICE_HEIGHT, _GAUGE_HEIGHT, _CAPTION, _KEY = 1.55, 1.75, 0.36, 0.24
_DPI = 200
_COLUMNS = 300
_RECENT_S = 180

# Matplotlib shares font and text caches between figures.
_drawing = threading.Lock()


def draw_chart(
    asset: Asset,
    points: Sequence[Point],
    moves: Moves,
    since: float,
    until: float,
    *,
    ratio_points: Sequence[Point] = (),
    zone: tzinfo = UTC,
    translate: Callable[[str], str] = lambda text: text,
    locale: str = "en",
) -> bytes:
    """A PNG. Points are oldest first. It blocks, so call it from a thread when an event loop runs."""
    with _drawing:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        gauges = 2 if ratio_points else 1
        height = _HEADER + _CAPTION + _PRICE_HEIGHT + gauges * (_CAPTION + _KEY + _GAUGE_HEIGHT) + _FOOTER
        figure = Figure((_WIDTH, height), dpi=_DPI, facecolor="white")
        canvas = FigureCanvasAgg(figure)
        first_at = min((each[0].at for each in (points, ratio_points) if each), default=since)
        since = useful_start(first_at, since, until)
        chart = _Chart(figure, asset, since, max(until, since + 60), Labels(zone, locale), translate)
        chart.draw(points, ratio_points, moves)
        png = io.BytesIO()
        canvas.print_png(png)  # type: ignore[no-untyped-call]
        # A figure is full of cycles, and its pixels would wait for the collector.
        figure.clear()
        vars(canvas).clear()
        return png.getvalue()


@dataclass
class _Chart:
    figure: "Figure"
    asset: Asset
    since: float
    until: float
    labels: Labels
    translate: Callable[[str], str]
    used: float = _HEADER  # inches, from the top

    @property
    def column_s(self) -> float:
        return (self.until - self.since) / _COLUMNS

    def draw(self, points: Sequence[Point], ratio_points: Sequence[Point], moves: Moves) -> None:
        rules = self.asset.parameters.peg_rules()
        ladders = {Gauge.SPREAD: (rules.spread, points)}
        if ratio_points and rules.ratio:
            ladders[Gauge.RATIO] = rules.ratio, ratio_points
        marks = dots([(at, level) for at, level in moves if self.since <= at <= self.until], ladders)
        seen = self._stretches(points)
        self._header(next((point for point in reversed(points) if point.at <= self.until), None))
        self._prices(seen)
        lowest = self._spread(seen, rules.spread, marks[Gauge.SPREAD])
        if ratio_points:
            lowest = self._ratio(self._stretches(ratio_points), rules.ratio, marks[Gauge.RATIO])
        self._label_times(lowest)

    def _header(self, last: Point | None) -> None:
        symbol = self.asset.symbol
        self._write(0.15, 0.38, symbol, size=min(18, 190 / len(symbol)), weight="bold")
        self._write(0.15, 0.63, self.labels.period(self.since, self.until), size=10, color=_MUTED)
        # A price from before a gap is not the present one.
        if last and last.market and last.raw is not None and self.until - last.at <= _RECENT_S:
            price = self.labels.number(last.market, 4 if last.market < 1000 else 0)
            side = self.translate(PREMIUM if last.raw < 0 else DISCOUNT)
            spread = f"{self.labels.number(abs(last.raw) / 100, 2)}% {side}"
            self._write(
                _WIDTH - _RIGHT, 0.27, f"{price} {self.asset.unit}", size=12, weight="bold", ha="right"
            )
            self._write(_WIDTH - _RIGHT, 0.45, spread, size=10, color=_MUTED, ha="right")

    def _prices(self, seen: Stretches) -> None:
        axes = self._panel(self.asset.unit, _PRICE_HEIGHT, seen)
        market, intrinsic = trace(seen, "market", self.column_s), trace(seen, "intrinsic", self.column_s)
        lines = [
            self._plot(axes, market, color=_BLUE, linewidth=1.3),
            self._plot(axes, intrinsic, color=_INK, linewidth=1.1, linestyle=(0, (4, 2))),
        ]
        self._key(axes, lines, [self.translate(MARKET), self.translate(INTRINSIC)], size=11, handle=1.5)
        if not (prices := market.seen + intrinsic.seen):
            axes.set_yticks([])
            return
        # Never closer in than the first line, or noise would look like a crash.
        low, high = min(prices), max(prices)
        margin = max((high - low) * 0.1, high * self.asset.parameters.drift_bps / BPS - (high - low) / 2)
        axes.set_ylim(max(low - margin, 0), high + margin)
        self._label_values(axes, self.labels.number, fewest_digits=2)

    def _spread(self, seen: Stretches, rules: Rules, marks: list[Dot]) -> "Axes":
        caption = f"{self.translate(SPREAD)}  ▼ {self.translate(DISCOUNT)}  ▲ {self.translate(PREMIUM)}"
        axes = self._panel(caption, _GAUGE_HEIGHT, seen, key_height=_KEY)
        raw, smoothed = trace(seen, "raw", self.column_s, 0.01), trace(seen, "smoothed", self.column_s, 0.01)
        first_line = rules.rungs[0].entry / 100
        low, high = min([-first_line * 0.6, *raw.seen]), max([first_line * 1.3, *raw.seen])
        axes.set_ylim(high + (high - low) * 0.1, low - (high - low) * 0.1)
        axes.axhline(0, color=_MUTED, linewidth=0.7, zorder=1)
        self._bands(axes, {rung.level: rung.entry / 100 for rung in rules.rungs}, axes.get_ylim()[0])
        premiums = {rung.level: -rung.entry / 100 for rung in rules.rungs if rung.counts_premium}
        self._shade(axes, premiums, axes.get_ylim()[1])
        self._plot(axes, raw, color=_BLUE, linewidth=0.8, alpha=0.4)
        self._plot(axes, smoothed, color=_BLUE, linewidth=1.3)
        self._mark(axes, marks, 0.01)
        self._label_values(axes, lambda percent, _: self.labels.number(abs(percent)) + "%")
        return axes

    def _ratio(self, seen: Stretches, rules: Rules | None, marks: list[Dot]) -> "Axes":
        axes = self._panel(self.translate(RATIO), _GAUGE_HEIGHT, seen, key_height=_KEY)
        ratio = trace(seen, "raw", self.column_s)
        lines = {rung.level: rung.entry for rung in rules.rungs} if rules else {}
        first_line = max(lines.values(), default=100)
        low, high = min([first_line * 0.95, *ratio.seen]), max([first_line * 1.05, *ratio.seen])
        axes.set_ylim(low - (high - low) * 0.1, high + (high - low) * 0.1)
        self._bands(axes, lines, axes.get_ylim()[0])
        self._plot(axes, ratio, color=_BLUE, linewidth=1.3)
        self._mark(axes, marks)
        self._label_values(axes, lambda percent, digits: self.labels.number(percent, digits) + "%")
        return axes

    def _panel(self, caption: str, height: float, seen: Stretches, key_height: float = 0) -> "Axes":
        self._write(0.15, self.used + _CAPTION - 0.1, caption, size=11, weight="bold")
        self.used += _CAPTION + key_height + height
        whole = self.figure.get_figheight()
        axes = self.figure.add_axes(
            (_LEFT / _WIDTH, 1 - self.used / whole, 1 - (_LEFT + _RIGHT) / _WIDTH, height / whole)
        )
        axes.set_xlim(self.since, self.until)
        axes.spines[:].set_color("#c9ced6")
        axes.tick_params(length=0, labelsize=10.5, labelcolor=_MUTED, labelbottom=False, pad=5)
        axes.grid(color=_INK, alpha=0.08, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.set_xticks(list(self.labels.times(self.since, self.until)))
        self._grey_out_gaps(axes, seen)
        return axes

    def _grey_out_gaps(self, axes: "Axes", seen: Stretches) -> None:
        edges = [self.since, *(at for run in seen for at in (run[0].at, run[-1].at)), self.until]
        gaps = [(start, end - start) for start, end in zip(edges[::2], edges[1::2], strict=True)]
        wide = [(start, span) for start, span in gaps if span > 2 * self.column_s]
        upright = axes.get_xaxis_transform()
        axes.broken_barh(wide, (0, 1), transform=upright, color=_BLIND, linewidth=0, zorder=1.2)
        start, span = max(gaps, key=lambda gap: gap[1])
        if span > _COLUMNS / 12 * self.column_s:
            style: dict[str, Any] = {"ha": "center", "va": "center", "color": _MUTED, "parse_math": False}
            turned = 0 if span > _COLUMNS / 3 * self.column_s else 90
            middle = start + span / 2
            axes.text(middle, 0.5, self.translate(NO_READINGS), transform=upright, rotation=turned, **style)

    def _bands(self, axes: "Axes", lines: dict[Level, float], edge: float) -> None:
        """Every line is named in the key, since its band may be too thin for a label, or out of view."""
        from matplotlib.patches import Patch

        self._shade(axes, lines, edge)
        patches = [Patch(color=_COLOURS[level]) for level in lines]
        labels = [f"{level.name} {self.labels.number(line)}%" for level, line in lines.items()]
        self._key(axes, patches, labels, size=9.5, handle=0.7)

    def _shade(self, axes: "Axes", lines: dict[Level, float], edge: float) -> None:
        low, high = sorted(axes.get_ylim())
        in_view = {level: line for level, line in lines.items() if low < line < high}
        for level, (near, far) in zip(in_view, pairwise([*in_view.values(), edge]), strict=True):
            axes.axhspan(near, far, color=_COLOURS[level], alpha=0.2, linewidth=0, zorder=0.4)
            axes.axhline(near, color=_COLOURS[level], linewidth=0.7, zorder=1)
            if abs(far - near) > (high - low) * 0.09:
                style: dict[str, Any] = {"size": 8.5, "color": _MUTED, "va": "center", "zorder": 1.5}
                axes.text(0.012, (near + far) / 2, level.name, transform=axes.get_yaxis_transform(), **style)

    def _mark(self, axes: "Axes", marks: list[Dot], scale: float = 1) -> None:
        """In the colour of the level reached."""
        places = [dot.at for dot in marks], [dot.value * scale for dot in marks]
        colours = [_COLOURS[dot.level] for dot in marks]
        axes.scatter(*places, s=42, c=colours, edgecolors="white", linewidths=1, zorder=4, clip_on=False)

    def _key(self, axes: "Axes", handles: list[Any], labels: list[str], size: float, handle: float) -> None:
        spacing: dict[str, Any] = {
            "columnspacing": 0.8,
            "handletextpad": 0.35,
            "borderpad": 0,
            "borderaxespad": 0,
        }
        place: dict[str, Any] = {
            "loc": "lower right",
            "bbox_to_anchor": (1, 1.03),
            "ncols": 4,
            "frameon": False,
        }
        size = min(size, size * 50 / max(1, len("".join(labels))))
        key = axes.legend(handles, labels, fontsize=size, handlelength=handle, **place, **spacing)
        for text in key.get_texts():
            text.set(parse_math=False, color=_INK)

    def _label_times(self, axes: "Axes") -> None:
        ticks = self.labels.times(self.since, self.until)
        axes.tick_params(labelbottom=True)
        axes.set_xticks(list(ticks), list(ticks.values()))
        for at, label in zip(ticks, axes.get_xticklabels(), strict=True):
            if self.until - at < (self.until - self.since) * 0.05:
                label.set_horizontalalignment("right")

    def _label_values(self, axes: "Axes", spell: Callable[[float, int], str], fewest_digits: int = 0) -> None:
        low, high = sorted(axes.get_ylim())
        ticks, digits = round_values(low + (high - low) * 0.02, high - (high - low) * 0.02)
        labels = [spell(tick, max(digits, fewest_digits if high < 1000 else 0)) for tick in ticks]
        axes.set_yticks(ticks, labels, size=min(10.5, 76 / max(map(len, labels), default=1)))

    def _stretches(self, points: Sequence[Point]) -> Stretches:
        shown = [point for point in points if self.since <= point.at <= self.until]
        return list(stretches(shown, self.column_s))

    def _plot(self, axes: "Axes", line: Trace, **style: Any) -> Any:
        """A reading with a gap on both sides has no line to be part of, so it gets a dot."""
        drawn = [False, *map(math.isfinite, line.values), False]
        alone = [n for n in range(len(line.values)) if drawn[n : n + 3] == [False, True, False]]
        if alone:
            times, values = ([series[n] for n in alone] for series in line)
            axes.plot(times, values, ".", color=style["color"], markersize=3)
        return axes.plot(*line, solid_joinstyle="round", **style)[0]

    def _write(self, left: float, down: float, text: str, **style: Any) -> None:
        place = left / _WIDTH, 1 - down / self.figure.get_figheight()
        self.figure.text(*place, text, parse_math=False, **{"color": _INK, **style})
