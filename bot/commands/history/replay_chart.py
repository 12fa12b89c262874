"""Collects a replay's points for a chart, keeping no more of a long run than a picture can show."""

from bot.charts.draw import draw_chart
from core.assets import Asset
from core.engine import Blind, Gauge, Input, Peg, RatioReading, Reading
from core.history.reenactment import Reenactment
from core.history.replay import Replay
from core.store.downsample import extremes
from core.watch.detectors import Point

# Finer than the chart's own columns.
_SLICES = 2000


class Sketch:
    def __init__(self, asset: Asset, since: float, until: float) -> None:
        self._asset, self._since, self._until = asset, since, until
        self._slice_s = max((until - since) / _SLICES, 1.0)
        self._kept: dict[Gauge, list[Point]] = {gauge: [] for gauge in Gauge}
        self._slices: dict[Gauge, list[Point]] = {gauge: [] for gauge in Gauge}

    def take(self, given: Input, state: Peg) -> None:
        symbol, spread = self._asset.symbol, state.spread
        if isinstance(given, Reading):
            prices = given.market, given.intrinsic
            self._add(Point(symbol, Gauge.SPREAD, given.at, spread.raw, spread.smoothed, *prices))
        elif isinstance(given, RatioReading):
            self._add(Point(symbol, Gauge.RATIO, given.at, given.ratio * 100, given.ratio * 100))
        elif isinstance(given, Blind):
            self._close_slice(given.gauge)
            self._kept[given.gauge].append(Point(symbol, given.gauge, given.at))

    def draw(self, result: Replay, reenactment: Reenactment | None = None) -> bytes:
        """With no reenactment, only the changes of level are marked."""
        for gauge in Gauge:
            self._close_slice(gauge)
        moves = [] if reenactment else [(at, move.after) for at, move in result.moves]
        alerts = [alert for _, raised in reenactment.moments() for alert in raised] if reenactment else []
        status = reenactment.status(self._until) if reenactment else None
        drawn = self._asset, self._kept[Gauge.SPREAD], moves, self._since, self._until
        return draw_chart(*drawn, ratio_points=self._kept[Gauge.RATIO], alerts=alerts, status=status)

    def _add(self, point: Point) -> None:
        points = self._slices[point.gauge]
        if points and point.at - points[0].at >= self._slice_s:
            self._close_slice(point.gauge)
        points.append(point)

    def _close_slice(self, gauge: Gauge) -> None:
        if points := self._slices[gauge]:
            kept = {*extremes(points, "raw", self._slice_s), *extremes(points, "smoothed", self._slice_s)}
            self._kept[gauge] += sorted(kept, key=lambda point: point.at)
            points.clear()
