"""An asset's troubles, prices, discount and collateral ratio as one picture, sized for a phone.

Worse is downward in every panel, so the discount's axis is inverted: it dips as the price does.
"""

import io
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from bot.charts import lines
from bot.charts._sheet import (
    BLIND,
    INK,
    MARGIN,
    MUTED,
    RIGHT,
    WIDTH,
    Sheet,
    banner_height,
    label_values,
    plot,
)
from bot.charts.lines import Mark, MarkSign, Moves, Span, Stretches, Trace, dots, trace, useful_start
from bot.charts.ticks import Labels
from bot.messages.wording import Wording, wording
from core.assets import Asset
from core.engine import BPS, UNKNOWN, Gauge, Level, Rules, TroubleKind
from core.events import Alert
from core.status import Status, translatable
from core.store.downsample import stretches
from core.watch.detectors import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MARKET = translatable("Sells for")
INTRINSIC = translatable("Redeems for")
SPREAD = translatable("Against redemption value")
DISCOUNT = translatable("below")
PREMIUM = translatable("premium")
RATIO = translatable("Collateral ratio")
NO_READINGS = translatable("No readings")
_ORACLE = translatable("Oracle price")
_AGAINST_PEG = translatable("Against its peg")
_AVERAGE = translatable("average")
_BEFORE_THE_DROP = translatable("before the drop")
_SIGNS = {
    MarkSign.ALERT: (translatable("alert"), "o"),
    MarkSign.DEEPER: (translatable("deeper"), "v"),
    MarkSign.EASING: (translatable("easing"), "o"),
    MarkSign.RECOVERED: (translatable("recovered"), "s"),
}

_COLOURS = dict(zip(Level, ("#1e9e5a", "#f2c314", "#f28118", "#dc2f35", "#5b2a86"), strict=True))
_BLUE = "#1668d9"
# The layout, in inches.
_HEADER, _FOOTER, _CAPTION, _KEY, _MARKS_KEY, _STRIP = 0.72, 0.4, 0.36, 0.24, 0.22, 0.32
_PRICE_HEIGHT, _GAUGE_HEIGHT = 1.5, 1.58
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
    translate: Callable[[str], str] | None = None,
    locale: str = "en",
    alerts: Sequence[Alert] = (),
    status: Status | None = None,
) -> bytes:
    """A PNG. It blocks, so call it from a thread when an event loop runs.

    Points and alerts are oldest first, and `status` is the asset's at `until`. `moves` marks changes of level
    for a caller that has no alerts.
    """
    words = wording(locale)
    first_at = min((each[0].at for each in (points, ratio_points) if each), default=since)
    since = useful_start(first_at, since, until)
    rules, marks = asset.parameters.peg_rules(), list(lines.marks(alerts))
    ladders = {Gauge.SPREAD: (rules.spread, points)}
    if ratio_points and rules.ratio:
        ladders[Gauge.RATIO] = rules.ratio, ratio_points
    for gauge, placed in dots(moves, ladders).items():
        marks += [Mark(gauge, *dot, MarkSign.ALERT if dot.level else MarkSign.RECOVERED) for dot in placed]
    marks = [mark for mark in marks if since <= mark.at <= until]
    spans = [span for span in lines.spans(alerts, status) if span.until >= since]
    banners = _banners(status, words) if status else []
    height = _HEADER + sum(banner_height(text) for text, _ in banners) + _CAPTION + _PRICE_HEIGHT + _FOOTER
    height += len({span.trouble.kind for span in spans}) * _STRIP + _MARKS_KEY
    height += (2 if ratio_points else 1) * (_CAPTION + _KEY + _GAUGE_HEIGHT)
    with _drawing:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        figure = Figure((WIDTH, round(height, 2)), dpi=_DPI, facecolor="white")
        canvas = FigureCanvasAgg(figure)
        sheet = Sheet(figure, since, max(until, since + 60), Labels(zone, locale))
        chart = _Chart(sheet, asset, words, translate or words.gettext, marks, spans)
        chart.head(points, banners)
        chart.draw(points, ratio_points, is_oracle=bool(status and status.oracle_price))
        png = io.BytesIO()
        canvas.print_png(png)  # type: ignore[no-untyped-call]
        # A figure is full of cycles, and its pixels would wait for the collector.
        figure.clear()
        vars(canvas).clear()
        return png.getvalue()


def _banners(status: Status, words: Wording) -> list[tuple[str, str]]:
    """The lines that /status begins with, since a picture gets passed on without its caption."""
    # The font has no emoji, so a colour stands for each line's.
    lines = [line.partition(" ")[2] for line in words.label("parts.state_line", status=status).splitlines()]
    is_sure = status.state != UNKNOWN and not status.latched
    colours = [
        _COLOURS[each.present_level]
        if each.present_level and not (each.kind.has_ladder and status.state == UNKNOWN)
        else MUTED
        for each in status.troubles
    ]
    return list(zip(lines, colours or [_COLOURS[Level.PEGGED] if is_sure else MUTED], strict=False))


@dataclass
class _Chart:
    sheet: Sheet
    asset: Asset
    words: Wording
    translate: Callable[[str], str]
    marks: Sequence[Mark]
    spans: Sequence[Span]

    @property
    def column_s(self) -> float:
        return (self.sheet.until - self.sheet.since) / _COLUMNS

    def head(self, points: Sequence[Point], banners: Sequence[tuple[str, str]]) -> None:
        sheet, symbol = self.sheet, self.asset.symbol
        sheet.write(MARGIN, 0.38, symbol, size=min(18, 190 / len(symbol)), weight="bold")
        sheet.write(MARGIN, 0.61, sheet.labels.period(sheet.since, sheet.until), size=10, color=MUTED)
        last = next((point for point in reversed(points) if point.at <= sheet.until), None)
        # A price from before a gap is not the present one.
        if last and last.market and sheet.until - last.at <= _RECENT_S:
            price = self.words.formats.price(last.market, self.asset.unit)
            sheet.write(WIDTH - RIGHT, 0.38, price, size=15, weight="bold", ha="right")
        sheet.used += _HEADER
        for banner in banners:
            sheet.banner(*banner)

    def draw(self, points: Sequence[Point], ratio_points: Sequence[Point], is_oracle: bool) -> None:
        rules, since, until = self.asset.parameters.peg_rules(), self.sheet.since, self.sheet.until
        seen, ratios = (
            list(stretches([point for point in series if since <= point.at <= until], self.column_s))
            for series in (points, ratio_points)
        )
        self._prices(seen, _ORACLE if is_oracle else MARKET)
        self._strips()
        lowest, average = self._spread(seen, rules.spread)
        # Between two panels with marks, or under the times of the only one.
        self._explain_marks(average, down=_MARKS_KEY if ratio_points else _MARKS_KEY + _FOOTER - 0.12)
        if ratio_points:
            lowest = self._ratio(ratios, rules.ratio)
        self.sheet.label_times(lowest)

    def _prices(self, seen: Stretches, market_name: str) -> None:
        axes = self._panel(self.asset.unit, _PRICE_HEIGHT, seen)
        market, intrinsic = trace(seen, "market", self.column_s), trace(seen, "intrinsic", self.column_s)
        lines = {
            self.translate(market_name): plot(axes, market, color=_BLUE, linewidth=1.3),
            self.translate(INTRINSIC): plot(axes, intrinsic, color=INK, linewidth=1.1, linestyle=(0, (4, 2))),
        }
        self.sheet.key(-_PRICE_HEIGHT - 0.05, lines, size=11, handle=1.5)
        if not (prices := market.seen + intrinsic.seen):
            axes.set_yticks([])
            return
        highs = self._nav_drops(axes, intrinsic)
        # Never closer in than the first line, or noise would look like a crash.
        low, high = min(prices), max(prices + highs)
        margin = max((high - low) * 0.1, high * self.asset.parameters.drift_bps / BPS - (high - low) / 2)
        axes.set_ylim(max(low - margin, 0), high + margin * (2 if highs else 1))
        label_values(axes, self.sheet.labels.number, fewest_digits=2)

    def _nav_drops(self, axes: "Axes", value: Trace) -> list[float]:
        """Shades what was lost, which no discount shows. Returns the values before each drop."""
        drops = [(span, span.fell_from) for span in self.spans if span.fell_from]
        for span, high in drops:
            start, colour = span.trouble.since, _COLOURS[span.trouble.level]
            during = [start <= at <= span.until for at in value.times]
            axes.fill_between(*value, high, where=during, color=colour, alpha=0.14, linewidth=0)
            axes.plot((start, span.until), (high, high), color=colour, linewidth=1.2, linestyle=(0, (1, 1.5)))
        for span, high in drops[-1:]:  # named on whichever side has the room
            text = f"{self.translate(_BEFORE_THE_DROP)}: {self.words.formats.price(high, self.asset.unit)}"
            at, colour = span.until, _COLOURS[span.trouble.level]
            shift, align = (3, "left") if at - self.sheet.since < self.sheet.until - at else (-3, "right")
            style: dict[str, Any] = {"size": 9.5, "va": "center", "color": colour, "parse_math": False}
            axes.annotate(text, (at, high), (shift, 7), textcoords="offset points", ha=align, **style)
        return [high for _, high in drops]

    def _strips(self) -> None:
        for kind in TroubleKind:
            if spans := [span for span in self.spans if span.trouble.kind is kind]:
                worst = max(reversed(spans), key=lambda span: span.trouble.figure or 0).trouble
                word = self.words.label("parts.word", trouble=worst)
                figure = self.words.label("parts.figure", status=None, trouble=worst)
                periods = [(span.trouble.since, span.until) for span in spans]
                self.sheet.strip(f"{word}: {figure}", periods, _COLOURS[worst.level], _STRIP)

    def _spread(self, seen: Stretches, rules: Rules) -> tuple["Axes", Any]:
        """Returns the panel, and its line of the average if there is one."""
        sides = f"↓ {self.translate(DISCOUNT)}  ↑ {self.translate(PREMIUM)}"
        self.sheet.write(WIDTH - RIGHT, _CAPTION - 0.1, sides, size=10, color=MUTED, ha="right")
        caption = _AGAINST_PEG if self.asset.asset_class in ("fiat", "fx") else SPREAD
        axes = self._panel(self.translate(caption), _GAUGE_HEIGHT, seen, key_height=_KEY)
        raw, smoothed = trace(seen, "raw", self.column_s, 0.01), trace(seen, "smoothed", self.column_s, 0.01)
        first_line = rules.rungs[0].entry / 100
        low, high = min([-first_line * 0.6, *raw.seen]), max([first_line * 1.3, *raw.seen])
        axes.set_ylim(high + (high - low) * 0.1, low - (high - low) * 0.1)
        axes.axhline(0, color=MUTED, linewidth=0.7, zorder=1)
        self._bands(axes, {rung.level: rung.entry / 100 for rung in rules.rungs})
        premiums = {rung.level: -rung.entry / 100 for rung in rules.rungs if rung.counts_premium}
        self._shade(axes, premiums, axes.get_ylim()[1])
        plot(axes, raw, color=_BLUE, linewidth=1.3, zorder=2.5)
        average = plot(axes, smoothed, color=INK, linewidth=0.6, alpha=0.45)
        self._mark(axes, Gauge.SPREAD, 0.01)
        number = self.sheet.labels.number
        label_values(axes, lambda gap, _: f"{'−' if gap > 0 else '+' if gap else ''}{number(abs(gap))}%")
        return axes, average if smoothed.seen else None

    def _ratio(self, seen: Stretches, rules: Rules | None) -> "Axes":
        axes = self._panel(self.translate(RATIO), _GAUGE_HEIGHT, seen, key_height=_KEY)
        ratio = trace(seen, "raw", self.column_s)
        lines = {rung.level: rung.entry for rung in rules.rungs} if rules else {}
        first_line = max(lines.values(), default=100)
        low, high = min([first_line * 0.95, *ratio.seen]), max([first_line * 1.05, *ratio.seen])
        axes.set_ylim(low - (high - low) * 0.1, high + (high - low) * 0.1)
        self._bands(axes, lines)
        plot(axes, ratio, color=_BLUE, linewidth=1.3)
        self._mark(axes, Gauge.RATIO)
        label_values(axes, lambda percent, digits: self.sheet.labels.number(percent, digits) + "%")
        return axes

    def _panel(self, caption: str, height: float, seen: Stretches, key_height: float = 0) -> "Axes":
        """Grey where there are no readings."""
        self.sheet.write(MARGIN, _CAPTION - 0.1, caption, size=11, weight="bold")
        axes = self.sheet.panel(height, above=_CAPTION + key_height)
        edges = [self.sheet.since, *(at for run in seen for at in (run[0].at, run[-1].at)), self.sheet.until]
        gaps = [(start, end - start) for start, end in zip(edges[::2], edges[1::2], strict=True)]
        wide = [(start, span) for start, span in gaps if span > 2 * self.column_s]
        upright = axes.get_xaxis_transform()
        axes.broken_barh(wide, (0, 1), transform=upright, color=BLIND, linewidth=0, zorder=1.2)
        start, span = max(gaps, key=lambda gap: gap[1])
        if span > _COLUMNS / 24 * self.column_s:
            style: dict[str, Any] = {"ha": "center", "va": "center", "color": MUTED, "parse_math": False}
            turned = 0 if span > _COLUMNS / 3 * self.column_s else 90
            middle = start + span / 2
            axes.text(middle, 0.5, self.translate(NO_READINGS), transform=upright, rotation=turned, **style)
        return axes

    def _bands(self, axes: "Axes", lines: dict[Level, float]) -> None:
        """Every line is named in the key, since its band may be too thin for a label, or out of view."""
        from matplotlib.patches import Patch

        self._shade(axes, lines, axes.get_ylim()[0])
        number = self.sheet.labels.number
        key = {f"{level.name} {number(line)}%": Patch(color=_COLOURS[level]) for level, line in lines.items()}
        self.sheet.key(-_GAUGE_HEIGHT - 0.05, key, size=9.5, handle=0.7)

    def _shade(self, axes: "Axes", lines: dict[Level, float], edge: float) -> None:
        low, high = sorted(axes.get_ylim())
        in_view = {level: line for level, line in lines.items() if low < line < high}
        for level, (near, far) in zip(in_view, pairwise([*in_view.values(), edge]), strict=True):
            axes.axhspan(near, far, color=_COLOURS[level], alpha=0.2, linewidth=0, zorder=0.4)
            axes.axhline(near, color=_COLOURS[level], linewidth=0.7, zorder=1)
            if abs(far - near) > (high - low) * 0.09:
                style: dict[str, Any] = {"size": 8.5, "color": MUTED, "va": "center", "zorder": 1.5}
                axes.text(0.012, (near + far) / 2, level.name, transform=axes.get_yaxis_transform(), **style)

    def _mark(self, axes: "Axes", gauge: Gauge, scale: float = 1) -> None:
        """In the colour of the level reached. Bad news is drawn over good."""
        for sign in reversed(MarkSign):
            marks = [mark for mark in self.marks if (mark.gauge, mark.sign) == (gauge, sign)]
            places = [mark.at for mark in marks], [mark.value * scale for mark in marks]
            style = _style_of(sign, [_COLOURS[mark.level] if mark.level else MUTED for mark in marks])
            axes.scatter(*places, zorder=4, clip_on=False, **style)

    def _explain_marks(self, average: Any, down: float) -> None:
        axes, shown = self.sheet.figure.axes[-1], {mark.sign for mark in self.marks}
        key = {self.translate(_AVERAGE): average} if average else {}
        for sign, (name, _) in _SIGNS.items():
            if sign in shown:
                key[self.translate(name)] = axes.scatter([], [], **_style_of(sign, [INK]))
        self.sheet.key(down, key, size=10, handle=1)
        self.sheet.used += _MARKS_KEY


def _style_of(sign: MarkSign, colours: list[str]) -> dict[str, Any]:
    shape = {"marker": _SIGNS[sign][1], "linewidths": 1}
    if sign is MarkSign.EASING:
        return shape | {"s": 24, "facecolors": "white", "edgecolors": colours, "linewidths": 1.4}
    fill = _COLOURS[Level.PEGGED] if sign is MarkSign.RECOVERED else colours
    return shape | {"s": 85 if sign is MarkSign.DEEPER else 46, "facecolors": fill, "edgecolors": "white"}
