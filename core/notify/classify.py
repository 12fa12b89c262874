"""Finds what has changed for a recipient: the alerts that it is owed, against what it was last told."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from core.engine import UNKNOWN, Incident, Level, Trouble, TroubleKind
from core.engine.incident import COUNTS_AS
from core.events import ACCOUNT_NOTICES, INCIDENT_KINDS, LADDER_KINDS, Alert, Kind
from core.notify.change import Change, ChangeKind, Sound
from core.notify.learning import learn
from core.notify.log import NotificationLog
from core.notify.rules import Preferences, decide, deeper_from, is_further, wider_from
from core.status import Status

_DEEPENING = {Kind.DEEPER, Kind.DRIFT_DEEPER, Kind.UNDERLYING}
_SIGHTS = (Kind.SIGHT_LOST, Kind.BLIND, Kind.SIGHT_BACK)
# A mute's end is noticed up to half a minute late, and news may have got through in between.
_JUST_TOLD_S = 40


def tell(
    alerts: Sequence[Alert], log: NotificationLog, preferences: Preferences, now: float
) -> tuple[list[Change], NotificationLog]:
    """The changes in these alerts (oldest first), each with its decision; and what will then be known."""
    decided = []
    log = _in_the_present_leg(_in_the_present_incident(log, alerts), alerts[-1].status)
    for find in (partial(_incident_changes, now=now), _line_changes, _sight_changes, _account_changes):
        for change in list(find(alerts, log, preferences)):
            decision = decide(change, log, preferences, now)
            is_first = log.messages == 1 if decision.rewrites else not (log.level and log.sent_at)
            log = learn(log, change, decision, now)
            silent = decision.sound is not Sound.RING
            decided.append(replace(change, decision=decision, silent=silent, is_first=is_first))
    return decided, log


def _in_the_present_leg(log: NotificationLog, status: Status) -> NotificationLog:
    """After a long lull, the worst that was told no longer speaks for the next fall."""
    for trouble in status.troubles:
        known, leg = log.known(trouble.kind), trouble.leg
        if leg and leg.at != known.leg_at:
            forgotten = known._replace(rang=min(known.rang, leg.level), bps=leg.bps, rang_bps=0.0)
            log = log.knowing((forgotten if known.bps > leg.bps else known)._replace(leg_at=leg.at))
    return log


def _in_the_present_incident(log: NotificationLog, alerts: Sequence[Alert]) -> NotificationLog:
    """If one incident gave way to another unheard, what rang for the first does not speak for the second."""
    incident = alerts[-1].status.incident
    if (
        log.level
        and incident
        and not incident.ended_at
        and log.incident_at not in (None, incident.started_at)
    ):
        return log._replace(troubles=(), lost_sight=False, calm_at=0.0, said_bps=0.0)
    return log


def _incident_changes(
    alerts: Sequence[Alert], log: NotificationLog, preferences: Preferences, now: float
) -> Iterator[Change]:
    alerts = [alert for alert in alerts if alert.kind in (*INCIDENT_KINDS, Kind.STANDING)]
    if not alerts:
        return
    if alerts[-1].kind is Kind.UNWATCHED:
        yield Change(
            ChangeKind.UNWATCHED, alerts[-1], log.level, alerts[-1].status.incident if alerts[1:] else None
        )
        return
    kinds = [trouble.kind for alert in reversed(alerts) for trouble in alert.status.troubles]
    kinds += [known.kind for known in log.troubles if known.level]
    found = [
        change
        for kind in dict.fromkeys(kinds)
        if (change := _trouble_change(kind, alerts, log, preferences, now))
    ]
    latest = alerts[-1]
    if latest.status.troubles or any(change.kind is not ChangeKind.ENDED for change in found):
        yield from sorted(found, key=lambda change: change.gravity, reverse=True)
    elif log.level or found:
        missed = max(
            (change.missed for change in found if change.missed), key=lambda each: each.peak, default=None
        )
        began = any(alert.begins_black_swan for alert in alerts)
        yield Change(ChangeKind.RECOVERED, latest, log.level, missed, begins_black_swan=began)
    elif (
        (over := latest.status.incident)
        and latest.kind is Kind.STANDING
        and log.incident_at != over.started_at
    ):
        yield Change(ChangeKind.PRICE_BACK, latest, missed=over)


def _trouble_change(
    kind: TroubleKind, alerts: Sequence[Alert], log: NotificationLog, preferences: Preferences, now: float
) -> Change | None:
    own = [alert for alert in alerts if _is_about(alert, kind)]
    if not own:
        return None
    alert, known, trouble = own[-1], log.known(kind), _open(own[-1], kind)
    missed = _missed(kind, own, log, preferences)
    began = any(each.begins_black_swan for each in own) and kind.has_ladder
    change = Change(
        ChangeKind.ENDED,
        alert,
        known.level,
        missed,
        about=trouble,
        told_bps=known.bps,
        begins_black_swan=began,
    )
    if trouble is None:
        ended = alert.trouble if alert.kind is Kind.TROUBLE_ENDED else None
        about = ended or Trouble(kind=kind, since=alert.at, level=known.level)
        return replace(change, about=about) if known.level or missed else None
    found = _kind_of(change, trouble, own, log, preferences, now)
    missed = alert.status.incident if found is ChangeKind.PRICE_BACK else missed
    return replace(change, kind=found, missed=missed) if found else None


def _kind_of(
    change: Change,
    trouble: Trouble,
    own: Sequence[Alert],
    log: NotificationLog,
    preferences: Preferences,
    now: float,
) -> ChangeKind | None:
    """What has become of a trouble that is open. The first case that holds."""
    alert, known, level = own[-1], log.known(trouble.kind), trouble.present_level
    kinds, bps = {each.kind for each in own}, replace(change, kind=ChangeKind.WORSE).bps or 0.0
    rose = level > known.level or bool(change.missed)
    # A late message gives the present, so it may have told of a rise whose event had yet to be stored.
    rise = next((each for each in own if each.raises(trouble.kind)), None)
    rose |= level == known.level and rise is not None and rise.at >= log.sent_at
    reminds = any(each.mute_ended and abs(each.at - log.sent_at) > _JUST_TOLD_S for each in own)
    reminds |= alert.quiet_ended and known.hushed and level >= Level.DEPEG
    # With no event to confirm it, a figure counts only as far as it has lasted.
    lasting = (
        bps
        if kinds & _DEEPENING
        else min(bps, (trouble == alert.status.discount and alert.status.held_bps) or 0.0)
    )
    if trouble.kind in COUNTS_AS:
        is_a_drop = trouble.kind is TroubleKind.NAV_DROP
        return (ChangeKind.NAV_DROP if is_a_drop else ChangeKind.TROUBLE) if rose or reminds else None
    if (
        level
        and bps > 0
        and known.level
        and (Kind.CHANGED_SIDE in kinds or (known.premium and (rose or alert.kind is Kind.STANDING)))
    ):
        return ChangeKind.CHANGED_SIDE
    if trouble.eased_to is not None and Kind.CHANGED_SIDE not in kinds:
        return ChangeKind.PRICE_BACK if rose or reminds or not log.level else ChangeKind.EASED
    if rose:
        return ChangeKind.WORSE
    if bps > 0 and (
        kinds & {Kind.DEEPER, Kind.DRIFT_DEEPER} or round(lasting, 4) >= deeper_from(known, preferences.rules)
    ):
        return ChangeKind.DEEPER
    if reminds:
        return ChangeKind.STILL
    if lasting >= wider_from(log, preferences, now):
        return ChangeKind.WIDER
    if level < known.level:
        return ChangeKind.LINE_MOVED if alert.line_moved else ChangeKind.EASED
    return None


def _is_about(alert: Alert, kind: TroubleKind) -> bool:
    if alert.trouble:
        return alert.trouble.kind is kind
    return alert.kind in (Kind.STANDING, kind) or (kind.has_ladder and alert.kind in LADDER_KINDS)


def _open(alert: Alert, kind: TroubleKind) -> Trouble | None:
    return next((trouble for trouble in alert.status.troubles if trouble.kind is kind), None)


def _missed(
    kind: TroubleKind, own: Sequence[Alert], log: NotificationLog, preferences: Preferences
) -> Incident | None:
    """The worst that these alerts held, if it is worse than both their last and what the chat knew."""

    def badness(alert: Alert) -> tuple[Level, float]:
        trouble = _open(alert, kind)
        bps = alert.status.raw_bps if kind is TroubleKind.SPREAD and trouble else None
        return trouble.present_level if trouble else Level.PEGGED, max(bps or 0.0, 0.0)

    worst, known = max(reversed(own), key=badness), log.known(kind)
    (peak, bps), (level, last_bps) = badness(worst), badness(own[-1])
    was_deeper = worst.kind in _DEEPENING and is_further(bps, max(last_bps, known.bps), preferences.rules)
    if peak <= max(level, known.level) and not was_deeper:
        return None
    # An incident's latest summary knows its deepest point, which came after its worst level was entered.
    incident = worst.status.incident or Incident(started_at=worst.at, peak=peak)
    summaries = (alert.status.incident for alert in reversed(own))
    incident = next((each for each in summaries if each and each.started_at == incident.started_at), incident)
    return incident.model_copy(update={"peak": peak, "kinds": (kind,)})


def _line_changes(
    alerts: Sequence[Alert], log: NotificationLog, preferences: Preferences
) -> Iterator[Change]:
    crossings = [
        alert
        for alert in alerts
        if preferences.line_bps is not None and alert.personal_bps == preferences.line_bps
    ]
    if crossings and crossings[-1].personal_crossed:
        if crossings[-1].mute_ended or not log.line:
            yield Change(ChangeKind.LINE_CROSSED, crossings[-1])
    elif crossings and (log.line or any(alert.personal_crossed for alert in crossings)):
        yield Change(ChangeKind.LINE_BACK, crossings[-1])


def _sight_changes(
    alerts: Sequence[Alert], log: NotificationLog, preferences: Preferences
) -> Iterator[Change]:
    latest = next((alert for alert in reversed(alerts) if alert.kind in _SIGHTS), None)
    if latest is None or latest.kind is Kind.SIGHT_BACK:
        seen = latest or next(
            (a for a in alerts if a.kind is Kind.STANDING and a.status.state != UNKNOWN), None
        )
        if seen and log.blind:
            yield Change(ChangeKind.SIGHT_BACK, seen)
    elif latest.kind is Kind.SIGHT_LOST:
        yield Change(ChangeKind.SIGHT_LOST, latest)
    else:
        is_unheard = log.level >= Level.DEPEG and any(alert.kind is Kind.SIGHT_LOST for alert in alerts)
        yield Change(ChangeKind.SIGHT_LOST if is_unheard and not log.lost_sight else ChangeKind.BLIND, latest)


def _account_changes(
    alerts: Sequence[Alert], log: NotificationLog, preferences: Preferences
) -> Iterator[Change]:
    return (Change(ChangeKind.ACCOUNT, alert) for alert in alerts if alert.kind in ACCOUNT_NOTICES)
