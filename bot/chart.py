"""An asset's prices, spread and collateral ratio as one picture, sized for a phone.

Worse is downward in every panel, so the spread's axis is inverted: a discount dips as the price does.
"""

import io
import math
import threading
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from babel.dates import format_date, format_skeleton
from babel.numbers import format_decimal

from core.assets import Asset
from core.engine.ladder import Level, Rules
from core.engine.valuation import BPS
from core.history.outline import Field, extremes, stretches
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
_COLUMNS = 400
_DAY_S = 86_400

# Matplotlib shares font and text caches between figures.
_drawing = threading.Lock()

Moves = Sequence[tuple[float, Level]]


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
        chart = _Chart(figure, asset, since, max(until, since + 60), zone, translate, locale)
        chart.draw(points, ratio_points, moves)
        png = io.BytesIO()
        canvas.print_png(png)  # type: ignore[no-untyped-call]
        # A figure is full of cycles, and its pixels would wait for the collector.
        figure.clear()
        vars(canvas).clear()
        return png.getvalue()


class _Trace(NamedTuple):
    """A line's vertices, with NaN between stretches. Times are in days, as matplotlib counts them."""

    days: list[float]
    values: list[float]

    @property
    def seen(self) -> list[float]:
        return [value for value in self.values if math.isfinite(value)]


@dataclass
class _Chart:
    figure: "Figure"
    asset: Asset
    since: float
    until: float
    zone: tzinfo
    translate: Callable[[str], str]
    locale: str
    used: float = _HEADER  # inches, from the top

    @property
    def column_s(self) -> float:
        return (self.until - self.since) / _COLUMNS

    def draw(self, points: Sequence[Point], ratio_points: Sequence[Point], moves: Moves) -> None:
        rules = self.asset.parameters.peg_rules()
        moves = [(at, level) for at, level in moves if self.since <= at <= self.until]
        seen = self._stretches(points)
        self._header()
        self._prices(seen)
        lowest = self._spread(seen, rules.spread, moves)
        if ratio_points:
            lowest = self._ratio(self._stretches(ratio_points), rules.ratio, moves)
        lowest.tick_params(labelbottom=True)

    def _header(self) -> None:
        first, last = (datetime.fromtimestamp(at, self.zone) for at in (self.since, self.until))
        days = dict.fromkeys(format_date(day.date(), locale=self.locale) for day in (first, last))
        self._write(0.15, 0.38, self.asset.symbol, size=18, weight="bold")
        self._write(0.15, 0.63, f"{' – '.join(days)} · {self.zone}", size=10, color=_MUTED)

    def _prices(self, seen: list[Sequence[Point]]) -> None:
        axes = self._panel(self.asset.unit, _PRICE_HEIGHT, seen)
        market, intrinsic = self._trace(seen, "market"), self._trace(seen, "intrinsic")
        lines = [
            self._plot(axes, market, color=_BLUE, linewidth=1.4, zorder=3),
            self._plot(axes, intrinsic, color=_INK, linewidth=1.2, linestyle=(0, (4, 2))),
        ]
        self._key(axes, lines, [self.translate(MARKET), self.translate(INTRINSIC)], size=11, handle=1.5)
        if not (prices := market.seen + intrinsic.seen):
            axes.set_yticks([])
            return
        # Never closer in than the first line, or noise would look like a crash.
        low, high = min(prices), max(prices)
        margin = max((high - low) * 0.1, high * self.asset.parameters.drift_bps / BPS - (high - low) / 2)
        axes.set_ylim(max(low - margin, 0), high + margin)
        self._label_values(axes, lambda price, digits: self._number(price, digits), fewest_digits=2)

    def _spread(self, seen: list[Sequence[Point]], rules: Rules, moves: Moves) -> "Axes":
        caption = f"{self.translate(SPREAD)}  ▼ {self.translate(DISCOUNT)}  ▲ {self.translate(PREMIUM)}"
        axes = self._panel(caption, _GAUGE_HEIGHT, seen, key_height=_KEY)
        raw, smoothed = self._trace(seen, "raw", 0.01), self._trace(seen, "smoothed", 0.01)
        first_line = rules.rungs[0].entry / 100
        low, high = min([-first_line * 0.6, *raw.seen]), max([first_line * 1.3, *raw.seen])
        axes.set_ylim(high + (high - low) * 0.1, low - (high - low) * 0.1)
        axes.axhline(0, color=_MUTED, linewidth=0.7)
        self._bands(axes, {rung.level: rung.entry / 100 for rung in rules.rungs}, axes.get_ylim()[0])
        premiums = {rung.level: -rung.entry / 100 for rung in rules.rungs if rung.counts_premium}
        self._shade(axes, premiums, axes.get_ylim()[1])
        self._plot(axes, raw, color=_BLUE, linewidth=0.8, alpha=0.4)
        self._plot(axes, smoothed, color=_BLUE, linewidth=1.4)
        self._mark(axes, smoothed, moves)
        self._label_values(axes, lambda percent, digits: self._number(abs(percent), digits) + "%")
        return axes

    def _ratio(self, seen: list[Sequence[Point]], rules: Rules | None, moves: Moves) -> "Axes":
        axes = self._panel(self.translate(RATIO), _GAUGE_HEIGHT, seen, key_height=_KEY)
        ratio = self._trace(seen, "raw")
        lines = {rung.level: rung.entry for rung in rules.rungs} if rules else {}
        first_line = max(lines.values(), default=100)
        low, high = min([first_line * 0.95, *ratio.seen]), max([first_line * 1.05, *ratio.seen])
        axes.set_ylim(low - (high - low) * 0.1, high + (high - low) * 0.1)
        self._bands(axes, lines, axes.get_ylim()[0])
        self._plot(axes, ratio, color=_BLUE, linewidth=1.4)
        self._mark(axes, ratio, moves)
        self._label_values(axes, lambda percent, digits: self._number(percent, digits) + "%")
        return axes

    def _panel(
        self, caption: str, height: float, seen: list[Sequence[Point]], key_height: float = 0
    ) -> "Axes":
        self._write(0.15, self.used + _CAPTION - 0.1, caption, size=11, weight="bold")
        self.used += _CAPTION + key_height + height
        whole = self.figure.get_figheight()
        axes = self.figure.add_axes(
            (_LEFT / _WIDTH, 1 - self.used / whole, 1 - (_LEFT + _RIGHT) / _WIDTH, height / whole)
        )
        axes.set_xlim(self.since / _DAY_S, self.until / _DAY_S)
        axes.spines[:].set_color("#c9ced6")
        axes.tick_params(length=0, labelsize=10.5, labelcolor=_MUTED, labelbottom=False, pad=5)
        axes.grid(color=_INK, alpha=0.08, linewidth=0.6)
        axes.set_axisbelow(True)
        self._label_times(axes)
        self._grey_out_gaps(axes, seen)
        return axes

    def _grey_out_gaps(self, axes: "Axes", seen: list[Sequence[Point]]) -> None:
        edges = [self.since, *(at for run in seen for at in (run[0].at, run[-1].at)), self.until]
        gaps = [(start, end - start) for start, end in zip(edges[::2], edges[1::2], strict=True)]
        wide = [(start / _DAY_S, span / _DAY_S) for start, span in gaps if span > 2 * self.column_s]
        upright = axes.get_xaxis_transform()
        axes.broken_barh(wide, (0, 1), transform=upright, color=_BLIND, linewidth=0, zorder=0.2)
        start, span = max(gaps, key=lambda gap: gap[1])
        if span > _COLUMNS / 12 * self.column_s:
            style: dict[str, Any] = {"ha": "center", "va": "center", "color": _MUTED, "parse_math": False}
            turned = 0 if span > _COLUMNS / 3 * self.column_s else 90
            middle = (start + span / 2) / _DAY_S
            axes.text(middle, 0.5, self.translate(NO_READINGS), transform=upright, rotation=turned, **style)

    def _bands(self, axes: "Axes", lines: dict[Level, float], edge: float) -> None:
        """Every line is named in the key, since its band may be too thin for a label, or out of view."""
        from matplotlib.patches import Patch

        self._shade(axes, lines, edge)
        patches = [Patch(color=_COLOURS[level]) for level in lines]
        labels = [f"{level.name} {self._number(line)}%" for level, line in lines.items()]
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

    def _mark(self, axes: "Axes", trace: _Trace, moves: Moves) -> None:
        """A dot on the line at each transition, in the colour of the level reached."""
        if not (moves and trace.seen):
            return
        drawn = [(day, value) for day, value in zip(*trace, strict=True) if math.isfinite(value)]
        days = [at / _DAY_S for at, _ in moves]
        values = [drawn[min(bisect_left(drawn, (day, -math.inf)), len(drawn) - 1)][1] for day in days]
        colours = [_COLOURS[level] for _, level in moves]
        axes.scatter(days, values, s=42, c=colours, edgecolors="white", linewidths=1, zorder=4, clip_on=False)

    def _key(self, axes: "Axes", handles: list[Any], labels: list[str], size: float, handle: float) -> None:
        spacing = {"columnspacing": 0.8, "handletextpad": 0.35, "borderpad": 0, "borderaxespad": 0}
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1.03), "ncols": 4, "frameon": False}
        size = min(size, size * 50 / max(1, len("".join(labels))))
        key = axes.legend(handles, labels, fontsize=size, handlelength=handle, **place, **spacing)
        for text in key.get_texts():
            text.set(parse_math=False, color=_INK)

    def _label_times(self, axes: "Axes") -> None:
        from matplotlib.dates import HOURLY, MINUTELY, AutoDateLocator

        locator = AutoDateLocator(self.zone, minticks=3, maxticks=6)  # type: ignore[no-untyped-call]
        locator.intervald[HOURLY] = [1, 2, 3, 6, 12, 24]
        locator.intervald[MINUTELY] = [1, 5, 10, 15, 30, 60]
        ends = [datetime.fromtimestamp(at, self.zone) for at in (self.since, self.until)]
        every = locator.tick_values(*ends)  # type: ignore[no-untyped-call]
        days = [day for day in every if self.since <= day * _DAY_S <= self.until]
        # A month's last tick can stand a day before the next month's first.
        room = (self.until - self.since) / _DAY_S / 7.5
        days = [day for day, later in pairwise([*days, math.inf]) if later - day >= room]
        axes.set_xticks(days, [self._moment(round(day * _DAY_S)) for day in days])

    def _moment(self, at: float) -> str:
        local = datetime.fromtimestamp(at, self.zone)
        if local.hour or local.minute or local.second:
            return f"{local:%H:%M:%S}" if local.second else f"{local:%H:%M}"
        skeleton = "yMMM" if self.until - self.since > 300 * _DAY_S else "MMMd"
        return format_skeleton(skeleton, local, self.zone, locale=self.locale).replace(" de ", " ")

    def _label_values(self, axes: "Axes", spell: Callable[[float, int], str], fewest_digits: int = 0) -> None:
        from matplotlib.ticker import MaxNLocator

        low, high = sorted(axes.get_ylim())
        every = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        digits = max(fewest_digits if high < 1000 else 0, math.ceil(-math.log10(every[1] - every[0]) - 1e-6))
        ticks = [float(tick) for tick in every if low <= tick <= high]
        labels = [spell(tick, digits) for tick in ticks]
        axes.set_yticks(ticks, labels, size=min(10.5, 76 / max(map(len, labels), default=1)))

    def _number(self, value: float, digits: int | None = None) -> str:
        pattern = "#,##0.####" if digits is None else f"#,##0.{'0' * digits}".rstrip(".")
        return format_decimal(round(value, 12), pattern, locale=self.locale)

    def _stretches(self, points: Sequence[Point]) -> list[Sequence[Point]]:
        shown = [point for point in points if self.since <= point.at <= self.until]
        return list(stretches(shown, self.column_s))

    def _trace(self, seen: list[Sequence[Point]], field: Field, scale: float = 1) -> _Trace:
        trace = _Trace([], [])
        for stretch in seen:
            # A gap narrower than half a column could not be seen, and thousands of them are slow to draw.
            if trace.days and stretch[0].at - trace.days[-1] * _DAY_S < self.column_s / 2:
                del trace.days[-1], trace.values[-1]
            kept = extremes(stretch, field, self.column_s)
            trace.days.extend([*(point.at / _DAY_S for point in kept), stretch[-1].at / _DAY_S])
            trace.values.extend([*(getattr(point, field) * scale for point in kept), math.nan])
        return trace

    def _plot(self, axes: "Axes", trace: _Trace, **style: Any) -> Any:
        """A reading with a gap on both sides has no line to be part of, so it gets a dot."""
        drawn = [False, *map(math.isfinite, trace.values), False]
        alone = [n for n in range(len(trace.values)) if drawn[n : n + 3] == [False, True, False]]
        if alone:
            days, values = ([series[n] for n in alone] for series in trace)
            axes.plot(days, values, ".", color=style["color"], markersize=3)
        return axes.plot(*trace, solid_joinstyle="round", **style)[0]

    def _write(self, left: float, down: float, text: str, **style: Any) -> None:
        place = left / _WIDTH, 1 - down / self.figure.get_figheight()
        self.figure.text(*place, text, parse_math=False, **{"color": _INK, **style})
