"""The worst of an incident so far."""

import math

from core.engine.ladder import Level
from core.engine.peg import Peg
from core.status import Incident


def worsened(incident: Incident, was: Peg, now: Peg) -> Incident:
    """A spread counts as the worst only if it confirmed a level or came twice, which one bad quote cannot."""
    worst_bps, worst_ratio = incident.worst_bps, incident.worst_ratio
    if now.spread.at is not None and now.spread.at != was.spread.at:
        confirmed = now.spread.level > was.spread.level
        spread = now.spread.raw if confirmed else min(was.spread.raw, now.spread.raw, key=abs)
        worst_bps = max(spread, worst_bps or 0.0, key=abs)
    if now.ratio and now.ratio.at is not None and now.ratio.level > Level.PEGGED:
        worst_ratio = min(now.ratio.raw / 100, worst_ratio or math.inf)
    peak = max(incident.peak, now.level)
    return Incident(started_at=incident.started_at, peak=peak, worst_bps=worst_bps, worst_ratio=worst_ratio)
