"""Brings what release 0.1 stored up to date as it is read, so that no live rule need know of it."""

from core.engine import incident, spread_bps
from core.engine.incident import COUNTS_AS, Trouble, TroubleKind
from core.events import Alert, Kind


def upgraded_alert(alert: Alert) -> Alert:
    """Its incidents had no troubles and no end: they ended with the ladder, and left out NAV drops."""
    status, held = alert.status, alert.status.incident
    if alert.kind is Kind.NAV_DROP and alert.fall and not alert.trouble:
        drop = _nav_drop(alert.at, alert.fall.high, alert.fall.rate)
        for trouble in (*status.troubles, drop):
            held = incident.begin(held, trouble, None)
    elif held and not held.kinds and not status.level and held.ended_at is None:
        held = held.model_copy(update={"ended_at": alert.at})
    else:
        return alert
    return alert.model_copy(update={"status": status.model_copy(update={"incident": held})})


def _nav_drop(at: float, high: float, rate: float) -> Trouble:
    kind = TroubleKind.NAV_DROP
    return Trouble(kind=kind, since=at, level=COUNTS_AS[kind], figure=spread_bps(rate, high), high=high)
