"""What a chart plots: its period, its lines, a mark for each alert and a span for each other trouble."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from operator import attrgetter
from typing import NamedTuple

from core.engine import BPS, Gauge, Trouble, TroubleKind
from core.engine.ladder import Level, Rules, level_of
from core.events import LADDER_KINDS, Alert, Kind
from core.status import Status
from core.store.downsample import Field, extremes
from core.watch.detectors import Point

Moves = Sequence[tuple[float, Level]]
Stretches = Sequence[Sequence[Point]]

_time_of = attrgetter("at")


class Trace(NamedTuple):
    """A line's vertices, with NaN between stretches."""

    times: list[float]
    values: list[float]

    @property
    def seen(self) -> list[float]:
        return [value for value in self.values if math.isfinite(value)]


class Dot(NamedTuple):
    at: float
    value: float
    level: Level


def useful_start(first_reading_at: float, since: float, until: float) -> float:
    """A new bot's first hour would be a sliver of a month, so most of so long an empty lead is cut."""
    covered_s = max(until - first_reading_at, 600)
    return until - 1.5 * covered_s if covered_s * 8 < until - since else since


def trace(seen: Stretches, field: Field, column_s: float, scale: float = 1) -> Trace:
    line = Trace([], [])
    for stretch in seen:
        # A gap narrower than half a column could not be seen, and thousands of them are slow to draw.
        if line.times and stretch[0].at - line.times[-1] < column_s / 2:
            del line.times[-1], line.values[-1]
        kept = extremes(stretch, field, column_s)
        line.times.extend([*map(_time_of, kept), stretch[-1].at])
        line.values.extend([*(getattr(point, field) * scale for point in kept), math.nan])
    return line


def dots(moves: Moves, ladders: Mapping[Gauge, tuple[Rules, Sequence[Point]]]) -> dict[Gauge, list[Dot]]:
    """A rise is marked on the gauge that stood worse, and the way back on the same one."""
    placed: dict[Gauge, list[Dot]] = {gauge: [] for gauge in Gauge}
    speakers, before = list(ladders), Level.PEGGED
    for at, level in sorted(moves):
        found = ((gauge, _value_at(points, at)) for gauge, (_, points) in ladders.items())
        values = {gauge: value for gauge, value in found if value is not None}
        if level > before:
            levels = {gauge: level_of(ladders[gauge][0], value) for gauge, value in values.items()}
            speakers = [gauge for gauge in levels if levels[gauge] == max(levels.values())]
        for gauge in values.keys() & speakers:
            placed[gauge].append(Dot(at, values[gauge], level))
        before = level
    return placed


def _value_at(points: Sequence[Point], at: float) -> float | None:
    """The nearest reading's, since thinning may have taken the very one."""
    after = bisect_right(points, at, key=_time_of)
    around = [point for point in points[max(after - 1, 0) : after + 1] if point.smoothed is not None]
    return min(around, key=lambda point: abs(point.at - at)).smoothed if around else None


class MarkSign(Enum):
    ALERT = auto()
    DEEPER = auto()
    EASING = auto()
    RECOVERED = auto()


class Mark(NamedTuple):
    gauge: Gauge
    at: float
    value: float  # basis points, or percent for a ratio
    level: Level
    sign: MarkSign


class Span(NamedTuple):
    trouble: Trouble  # at its worst
    until: float
    fell_from: float | None  # the redemption value before a NAV drop


def marks(alerts: Iterable[Alert]) -> Iterator[Mark]:
    """Each stands at the figure that its message gave."""
    for alert in alerts:
        if alert.kind not in LADDER_KINDS or (sign := _sign(alert)) is None:
            continue
        status, trouble = alert.status, alert.trouble
        gauge = Gauge(trouble.kind) if trouble else status.gauge
        value = status.raw_bps if gauge is Gauge.SPREAD else status.ratio and status.ratio * 100
        if value is not None:
            yield Mark(gauge, alert.at, value, trouble.present_level if trouble else status.beneath, sign)


def spans(alerts: Sequence[Alert], present: Status | None) -> list[Span]:
    """The alerts are oldest first. A trouble that is older than all of them is known from `present`."""
    sightings = [(alert.status, alert.trouble) for alert in alerts] + ([(present, None)] if present else [])
    found: dict[tuple[TroubleKind, float], Span] = {}
    for status, named in sightings:
        worst = status.incident and status.incident.worst_drop_bps
        for trouble in (*status.troubles, *filter(None, [named])):
            if not trouble.kind.has_ladder:
                earlier = found.get(key := (trouble.kind, trouble.since))
                fell_from = (earlier and earlier.fell_from) or _fell_from(status, trouble)
                if worst and trouble.figure is not None:
                    trouble = trouble.model_copy(update={"figure": worst})
                found[key] = Span(trouble, status.at, fell_from)
    return list(found.values())


def _sign(alert: Alert) -> MarkSign | None:
    status = alert.status
    if alert.kind in (Kind.DEEPER, Kind.DRIFT_DEEPER):
        return MarkSign.DEEPER
    if alert.kind in (Kind.CHANGED_SIDE, Kind.LOWER_LADDER) or status.beneath > alert.was_beneath:
        return MarkSign.ALERT
    if status.beneath == alert.was_beneath:
        return None  # an acknowledgement, at which no price moved
    return MarkSign.EASING if status.troubles else MarkSign.RECOVERED


def _fell_from(status: Status, trouble: Trouble) -> float | None:
    """Not the trouble's own high, which may be in another unit than the prices."""
    if trouble.kind is TroubleKind.NAV_DROP and trouble.figure is not None and status.intrinsic:
        return status.intrinsic / (1 - trouble.figure / BPS)
    return None
