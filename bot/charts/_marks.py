"""What an asset's alerts leave on its chart: a mark for each, and a span for each trouble with no ladder."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from core.engine.incident import Trouble, TroubleKind
from core.engine.ladder import Level
from core.engine.peg import Gauge
from core.engine.valuation import BPS
from core.events import LADDER_KINDS, Alert, Kind
from core.status import Status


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
        for trouble in (*status.troubles, *filter(None, [named])):
            if not trouble.kind.has_ladder:
                earlier = found.get(key := (trouble.kind, trouble.since))
                fell_from = (earlier and earlier.fell_from) or _fell_from(status, trouble)
                found[key] = Span(_at_its_worst(status, trouble), status.at, fell_from)
    return list(found.values())


def _sign(alert: Alert) -> MarkSign | None:
    status = alert.status
    if alert.kind is Kind.DEEPER:
        return MarkSign.DEEPER
    if alert.kind in (Kind.CHANGED_SIDE, Kind.LOWER_LADDER) or status.beneath > alert.was_beneath:
        return MarkSign.ALERT
    if status.beneath == alert.was_beneath:
        return None  # an acknowledgement, at which no price moved
    return MarkSign.EASING if status.troubles else MarkSign.RECOVERED


def _at_its_worst(status: Status, trouble: Trouble) -> Trouble:
    worst = status.incident and status.incident.worst_drop_bps
    return trouble.model_copy(update={"figure": worst}) if worst and trouble.figure is not None else trouble


def _fell_from(status: Status, trouble: Trouble) -> float | None:
    """Not the trouble's own high, which may be in another unit than the prices."""
    if trouble.kind is TroubleKind.NAV_DROP and trouble.figure is not None and status.intrinsic:
        return status.intrinsic / (1 - trouble.figure / BPS)
    return None
