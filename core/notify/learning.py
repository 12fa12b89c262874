"""What a recipient knows once a change has been sent as decided."""

from core.engine import UNKNOWN, Level, Trouble, TroubleKind
from core.notify.change import ALARMS, Change, ChangeKind, Decision, Reason, Sound
from core.notify.log import Drift, Known, NotificationLog, Ring

# These say nothing that is new, so a deeper fall is still measured from before them.
_REPEATS = (Reason.RANG_ALREADY, Reason.NO_ROUTE_AGAIN, Reason.WIDER)


def learn(log: NotificationLog, change: Change, decision: Decision, now: float) -> NotificationLog:
    if decision.sound is Sound.NOTHING and decision.reason is not Reason.IMPLIED:
        return log
    rang = decision.sound is Sound.RING
    if change.is_the_end:
        log = _closed(log, change, now)
    elif change.kind in (ChangeKind.LINE_CROSSED, ChangeKind.LINE_BACK):
        log = log._replace(line=change.kind is ChangeKind.LINE_CROSSED, line_at=now if rang else log.line_at)
    elif change.kind in (ChangeKind.SIGHT_LOST, ChangeKind.BLIND, ChangeKind.SIGHT_BACK):
        lost_sight = log.lost_sight or change.kind is ChangeKind.SIGHT_LOST
        log = log._replace(blind=change.kind is not ChangeKind.SIGHT_BACK, lost_sight=lost_sight)
    elif change.kind is not ChangeKind.ACCOUNT and change.trouble:
        log = _of_trouble(log, change, change.trouble, decision, now)
    if decision.is_message:
        log = log._replace(sent_at=now)
    return (
        log._replace(ring=Ring(now, change.gravity, change.bps if change.gravity else None)) if rang else log
    )


def _closed(log: NotificationLog, change: Change, now: float) -> NotificationLog:
    status = change.alert.status
    log = _come_back(log, now)._replace(
        level=Level.PEGGED,
        blind=log.blind and status.state == UNKNOWN,
        incident_at=status.incident.started_at if status.incident else None,
        troubles=(),
        peak=Level.PEGGED,
        lost_sight=False,
        by_edit=False,
        said_bps=0.0,
        messages=0,
        reposted=False,
        stands_alone=False,
    )
    return log.switched_off() if change.kind is ChangeKind.UNWATCHED else log


def _come_back(log: NotificationLog, now: float) -> NotificationLog:
    """A DRIFT stays familiar for as long as the asset keeps going that far, on that side."""
    sides = [
        0.0 if each.kind is TroubleKind.RATIO else -1.0 if each.premium else 1.0
        for each in log.troubles
        if each.kind.has_ladder
    ]
    drifts = (
        each._replace(at=now) if any(map(each.is_on_the_side_of, sides)) else each for each in log.drifts
    )
    return log._replace(calm_at=now, drifts=tuple(drifts))


def _of_trouble(
    log: NotificationLog, change: Change, trouble: Trouble, decision: Decision, now: float
) -> NotificationLog:
    status, known = change.alert.status, log.known(trouble.kind)
    level = {ChangeKind.ENDED: Level.PEGGED, ChangeKind.EASED: trouble.level}.get(
        change.kind, trouble.present_level
    )
    left_at = [change.alert.at if level < each <= known.level else known.left_at[each] for each in Level]
    known = known._replace(level=level, left_at=tuple(left_at))
    if change.kind is ChangeKind.ENDED and trouble.kind.has_ladder:
        log = _come_back(log, now)
    if change.kind in ALARMS:
        known = known._replace(premium=(change.bps or 0.0) < 0)
    if change.kind in ALARMS and (decision.is_message or decision.rewrites):
        log, known = _announced(log, known, change, decision, now)
    if decision.is_message and trouble.kind.has_ladder:
        log = log._replace(blind=status.state == UNKNOWN)
    log = log.knowing(known)
    return log._replace(
        level=max(Level.DRIFT, *(each.level for each in log.troubles)),
        incident_at=status.incident.started_at if status.incident else None,
        by_edit=not decision.is_message and (log.by_edit or not log.level),
        heard_it_is_off=False,
    )


def _announced(
    log: NotificationLog, known: Known, change: Change, decision: Decision, now: float
) -> tuple[NotificationLog, Known]:
    bps, level, rang = change.worst_bps or 0.0, change.gravity, decision.sound is Sound.RING
    if change.kind is ChangeKind.CHANGED_SIDE:
        known = Known(known.kind, known.level, leg_at=known.leg_at)
    if rang:
        known = known._replace(rang=max(known.rang, level), rang_bps=max(known.rang_bps, bps), hushed=False)
    elif decision.reason in (Reason.SAME_FIGURE, Reason.WORSE_HAS_RUNG):
        known = known._replace(rang=max(known.rang, level))
        log = log._replace(ring=log.ring and log.ring._replace(level=max(log.ring.level, level)))
    elif decision.reason is Reason.QUIET_HOURS and level >= Level.DEPEG:
        known = known._replace(hushed=True)
    if decision.reason not in _REPEATS and not (
        known.bps and (decision.rewrites or (level == Level.DRIFT and decision.reason is Reason.DRIFT_AGAIN))
    ):
        known = known._replace(bps=max(known.bps, bps))
    if level == Level.DRIFT and decision.would_ring:
        log = log.with_drift(Drift(now, bps, rang))
    return log._replace(
        peak=max(log.peak, level),
        no_route_at=now if rang and known.kind is TroubleKind.NO_ROUTE else log.no_route_at,
        said_bps=max(change.bps or 0.0, 0.0) if known.kind.is_a_discount else log.said_bps,
        messages=log.messages + decision.is_message,
        reposted=log.reposted or (change.kind is ChangeKind.WIDER and log.alert_message_id is None),
    ), known
