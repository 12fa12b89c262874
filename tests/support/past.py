"""A made-up past, for pages that show one: calm readings, blind spells and incidents that have ended."""

from core.engine import Gauge, Level, Trouble, TroubleKind, incident
from core.events import Alert, Kind
from core.store import events, readings
from core.watch.detectors import Point

HOUR_S, DAY_S = 3600, 86_400


def add_calm(session, symbol, since, until, blind=()):
    """Hourly readings, but for the `blind` periods."""
    times = [at for at in range(int(since), int(until), HOUR_S) if not any(a <= at <= b for a, b in blind)]
    points = [
        Point(symbol, Gauge.SPREAD, at, 1.0, 1.0, 0.9999, 1.0) for at in (*times, *(b for _, b in blind))
    ]
    readings.add(session, [*points, *(Point(symbol, Gauge.SPREAD, start) for start, _ in blind)])


def add_incident(session, calm, steps):
    """`calm` is a PEGGED status of the asset, and each step is a time, a level and a discount."""
    held, before = None, Level.PEGGED
    for at, level, bps in steps:
        trouble = Trouble(kind=TroubleKind.SPREAD, since=at, level=level, figure=bps)
        held = incident.begin(held, trouble, None) if level else incident.end(held, TroubleKind.SPREAD, at)
        held = held.model_copy(update={"worst_bps": max(bps, held.worst_bps or 0)})
        market = (calm.intrinsic or 1) * (1 - bps / 10_000)
        facts = {"at": at, "state": level.name, "level": level, "beneath": level, "raw_bps": bps}
        status = calm.model_copy(update=facts | {"incident": held, "market": market})
        events.add(session, Alert(kind=Kind.TRANSITION, status=status, before=before, was_beneath=before))
        before = level
    return status.incident_id
