"""What a chat knows once a piece of news has been sent as decided."""

from core.engine.incident import Trouble, TroubleKind
from core.engine.ladder import Level
from core.engine.peg import UNKNOWN
from core.notify.change import ALARMS, Change, ChangeKind, Decision, Reason, Sound
from core.notify.log import Drift, NotificationLog, Ring

# Under another asset's sound, or before the morning, but still the chat's first word of a DRIFT.
_ANNOUNCED_DRIFT = (Reason.DRIFT, Reason.CHANGED_SIDE, Reason.QUIET_HOURS, Reason.BURST)
_DRIFTS_KEPT = 8


def learn(log: NotificationLog, change: Change, decision: Decision, now: float) -> NotificationLog:
    if decision.sound is Sound.NOTHING and decision.reason is not Reason.IMPLIED:
        return log
    rang, kind = decision.sound is Sound.RING, change.kind
    if kind is ChangeKind.RECOVERED or (kind is ChangeKind.PRICE_BACK and not change.trouble):
        log = _closed(log, change, now)
    elif kind in (*ALARMS, ChangeKind.EASED, ChangeKind.PRICE_BACK, ChangeKind.ENDED) and change.trouble:
        log = _of_trouble(log, change, change.trouble, decision, now)
    elif kind in (ChangeKind.LINE_CROSSED, ChangeKind.LINE_BACK):
        log = log._replace(line=kind is ChangeKind.LINE_CROSSED, line_at=now if rang else log.line_at)
    elif kind is not ChangeKind.ACCOUNT:
        lost_sight = log.lost_sight or kind is ChangeKind.SIGHT_LOST
        log = log._replace(blind=kind is not ChangeKind.SIGHT_BACK, lost_sight=lost_sight)

    if decision.is_message:
        log = log._replace(sent_at=now)
    return (
        log._replace(ring=Ring(now, change.gravity, change.bps if change.gravity else None)) if rang else log
    )


def _closed(log: NotificationLog, change: Change, now: float) -> NotificationLog:
    incident = change.alert.status.incident
    return log._replace(
        level=Level.PEGGED,
        blind=log.blind and change.alert.status.state == UNKNOWN,
        incident_at=incident.started_at if incident else None,
        troubles=(),
        peak=Level.PEGGED,
        lost_sight=False,
        by_edit=False,
        calm_at=now,
    )


def _of_trouble(
    log: NotificationLog, change: Change, trouble: Trouble, decision: Decision, now: float
) -> NotificationLog:
    status, kind, rang = change.alert.status, change.kind, decision.sound is Sound.RING
    level = (
        Level.PEGGED
        if kind is ChangeKind.ENDED
        else trouble.level
        if kind is ChangeKind.EASED
        else trouble.present_level
    )
    known = log.known(trouble.kind)._replace(level=level)
    if kind is ChangeKind.CHANGED_SIDE:
        known = known._replace(rang=Level.PEGGED)
    if kind is ChangeKind.ENDED and trouble.kind.has_ladder:
        log = log._replace(calm_at=now)

    if kind in ALARMS and decision.is_message:
        bps = change.worst_bps or 0.0
        known = known._replace(premium=(change.bps or 0.0) < 0)
        if rang or decision.reason is Reason.SAME_FIGURE:
            known = known._replace(rang=max(known.rang, change.gravity))
        if decision.reason not in (Reason.RANG_ALREADY, Reason.NO_ROUTE_AGAIN):
            known, log = (
                known._replace(bps=max(known.bps, bps)),
                log._replace(peak=max(log.peak, change.gravity)),
            )
        if change.gravity == Level.DRIFT and decision.reason in _ANNOUNCED_DRIFT:
            latest = Drift(now, bps, rang)
            others = [drift for drift in log.drifts if not latest.covers(drift)]
            log = log._replace(drifts=(*others, latest)[-_DRIFTS_KEPT:])
        if rang and trouble.kind is TroubleKind.NO_ROUTE:
            log = log._replace(no_route_at=now)
    if decision.is_message and trouble.kind.has_ladder:
        log = log._replace(blind=status.state == UNKNOWN)

    troubles = (*(each for each in log.troubles if each.kind is not trouble.kind), known)
    return log._replace(
        level=max(Level.DRIFT, *(each.level for each in troubles)),
        troubles=troubles,
        incident_at=status.incident.started_at if status.incident else None,
        by_edit=not decision.is_message and (log.by_edit or not log.level),
    )
