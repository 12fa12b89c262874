"""Runs a series through the live bot's `AssetEngine`, for the alerts that it would have raised."""

from collections.abc import Iterator
from typing import Any

from core.assets import Asset
from core.engine import Ack, Blind, Gauge, Input, RatioReading, Reading
from core.engine.nav_drop import Rate
from core.events import Alert, Event
from core.history.replay import inputs_of
from core.history.series import Record, Series
from core.sources.feed import Problem
from core.status import Status, UnknownReason
from core.watch.asset_engine import AssetEngine
from core.watch.memory import Memory

_A_GAP = UnknownReason(problem=Problem.STALE)


class Reenactment:
    """`ack` acknowledges BLACK_SWAN at once."""

    def __init__(
        self, series: Series, asset: Asset, ack: bool = False, max_age_s: float | None = None
    ) -> None:
        has_ratio = Record.RATIO in series.records and bool(asset.parameters.lines_cr_pct)
        self._inputs = inputs_of(series, has_ratio, max_age_s)
        self._ack = ack
        self._events: list[Event] = []
        self._reading: Reading | None = None
        self._ratio: float | None = None
        self._gaps: set[Gauge] = set()
        rules = asset.parameters.peg_rules()
        rules = rules if has_ratio else rules._replace(ratio=None)
        self._engine = AssetEngine(asset, Memory(), self._facts, self._events.append, series.times[0], rules)

    def status(self, now: float) -> Status:
        return self._engine.status(now)

    def moments(self) -> Iterator[tuple[float, list[Alert]]]:
        """Each moment at which anything was read or noticed, with the alerts that it raised."""
        engine, outage = self._engine, self._engine.outage
        for given in self._inputs:
            if (due_at := outage.notice_due_at) < given.at:
                engine.announce_sight(due_at)
                yield due_at, self._take_alerts()
            self._take(given)
            if self._ack and engine.peg.latched:
                engine.take(Ack(given.at))
            engine.look(Problem.STALE if self._gaps else None, given.at)
            engine.announce_sight(given.at)
            yield given.at, self._take_alerts()

    def _take(self, given: Input) -> None:
        match given:
            case Reading():
                self._reading = given
                self._gaps.discard(Gauge.SPREAD)
                self._engine.take(given)
                self._engine.take_rate(Rate(given.at, given.intrinsic, market=given.market))
            case RatioReading():
                self._ratio = given.ratio
                self._gaps.discard(Gauge.RATIO)
                self._engine.take(given)
            case Blind():
                self._gaps.add(given.gauge)
                self._engine.take(given)
                self._engine.lose_rate()

    def _take_alerts(self) -> list[Alert]:
        alerts = [event for event in self._events if isinstance(event, Alert)]
        self._events.clear()
        return alerts

    def _facts(self, now: float) -> dict[str, Any]:
        facts: dict[str, Any] = {"reason": _A_GAP if self._gaps else None}
        if Gauge.RATIO not in self._gaps:
            facts["ratio"] = self._ratio
        if self._reading and Gauge.SPREAD not in self._gaps:
            facts |= {"market": self._reading.market, "intrinsic": self._reading.intrinsic}
        return facts
