"""Whether a chat gets a ring, a silent message, an edit or nothing. No I/O and no clock.

Two promises decide every row. The last thing that a chat heard stays roughly true, so silence means
"no worse". And the phone rings only for worse news, because a bot that rings too often is muted, and then
misses everything.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from core.assets import Registry
from core.engine import BPS, Level, NotificationRules, Trouble, TroubleKind
from core.engine.escalation import deeper_line
from core.events import Kind
from core.notify.change import ALARMS, Change, ChangeKind, Decision, Reason, Sound
from core.notify.log import Known, NotificationLog, Ring

if TYPE_CHECKING:
    from core.store.tables import Subscription

RING, SILENT, EDIT, NOTHING = Sound
_CLOCK_SLACK_S = 120


class Preferences(NamedTuple):
    """How one chat listens to one asset, at one moment."""

    min_level: Level | None = Level.DRIFT  # None if it does not subscribe
    line_bps: int | None = None
    is_muted: bool = False
    muted_level: Level | None = None  # an alert's button mutes this level and milder; a typed /mute, all
    is_operator: bool = False
    is_quiet: bool = False
    critical_rings: bool = True
    rings: Sequence[Ring] = ()  # the chat's last one for each asset
    rules: NotificationRules = NotificationRules()
    gathers: bool = True  # whether its news can wait for more
    has_silent: bool = True  # a pager has no silent messages, so a burst only delays its news

    def of(self, subscription: "Subscription | None", now: float) -> "Preferences":
        if subscription is None:
            return self._replace(min_level=None)
        return self._replace(
            min_level=Level(subscription.min_level),
            line_bps=subscription.line_bps,
            is_muted=subscription.muted_until is not None and subscription.muted_until > now,
            muted_level=None if subscription.muted_level is None else Level(subscription.muted_level),
        )


def decide(change: Change, log: NotificationLog, preferences: Preferences, now: float) -> Decision:
    decision = _shut_out(change, log, preferences) or _on_its_merits(change, log, preferences, now)
    if decision.sound is not RING:
        return decision
    if preferences.is_muted and change.kind is ChangeKind.RECOVERED:
        return Decision(SILENT, Reason.MUTED)
    if preferences.is_quiet and not (preferences.critical_rings and change.gravity >= Level.CRITICAL):
        return Decision(SILENT, Reason.QUIET_HOURS)
    if _is_in_a_burst(change, preferences, now):
        return Decision(SILENT if preferences.has_silent else RING, Reason.BURST)
    return decision


def is_further(bps: float, than: float, rules: NotificationRules) -> bool:
    """Whether a figure is too much larger than another to be the same news. Near zero, the price tells."""
    share = rules.same_figure_share
    return abs(bps) > abs(than) * (1 + share) or BPS - abs(bps) < (BPS - abs(than)) * (1 - share) < BPS


def rules_for(registry: Registry, symbol: str) -> NotificationRules:
    return asset.parameters if (asset := registry.find(symbol)) else NotificationRules()


def longest_wait_s(change: Change, rules: NotificationRules) -> float:
    return rules.gather_recoveries_s if change.kind is ChangeKind.RECOVERED else rules.gather_s


def _shut_out(change: Change, log: NotificationLog, preferences: Preferences) -> Decision | None:
    """What the chat has asked not to hear."""
    if preferences.is_operator and (change.begins_black_swan or change.alert.concerns_operators):
        return None
    if preferences.min_level is None:
        # Release 0.1 queued an outage's alerts for operators.
        return (
            None
            if preferences.is_operator and change.alert.long_outage
            else Decision(NOTHING, Reason.NOT_SUBSCRIBED)
        )
    if not _reaches(change, log, preferences.min_level):
        return Decision(EDIT if log.level else NOTHING, Reason.BELOW_THEIR_LEVEL)
    if preferences.is_muted and not _passes_a_mute(change, log, preferences):
        return Decision(NOTHING, Reason.MUTED)
    return None


def _on_its_merits(change: Change, log: NotificationLog, preferences: Preferences, now: float) -> Decision:
    match change.kind:
        case kind if kind in ALARMS and change.trouble:
            return _alarm(change, change.trouble, log, preferences, now)
        case ChangeKind.UNWATCHED:
            return Decision(SILENT, Reason.UNWATCHED)
        case ChangeKind.PRICE_BACK:
            return Decision(SILENT, Reason.PRICE_BACK)
        case ChangeKind.ENDED:
            was_mild = max(change.told, change.missed.peak if change.missed else 0) < Level.DEPEG
            was_mild &= not change.trouble or log.known(change.trouble.kind).rang < Level.DEPEG
            return Decision(EDIT if was_mild else SILENT, Reason.ENDED)
        case ChangeKind.RECOVERED:
            return _recovery(change, log, preferences, now)
        case ChangeKind.SIGHT_LOST if not log.lost_sight and not log.known(TroubleKind.NO_ROUTE).level:
            return Decision(RING, Reason.SIGHT_LOST)
        case ChangeKind.BLIND if not log.known(TroubleKind.NO_ROUTE).level:
            return Decision(SILENT, Reason.LONG_OUTAGE)
        case ChangeKind.SIGHT_BACK if change.alert.long_outage or change.alert.kind is Kind.STANDING:
            return (
                Decision(NOTHING, Reason.IMPLIED)
                if log.sent_at == now
                else Decision(SILENT, Reason.LONG_OUTAGE)
            )
        case ChangeKind.SIGHT_LOST | ChangeKind.BLIND | ChangeKind.SIGHT_BACK:
            return Decision(EDIT, Reason.SIGHT_AGAIN)
        case ChangeKind.LINE_CROSSED | ChangeKind.LINE_BACK:
            return _personal_line(change, log, preferences, now)
        case ChangeKind.ACCOUNT:
            return Decision(RING if change.alert.rings else SILENT, Reason.ACCOUNT)
    return Decision(EDIT, Reason.EASING)


def _alarm(
    change: Change, trouble: Trouble, log: NotificationLog, preferences: Preferences, now: float
) -> Decision:
    known, rules = log.known(trouble.kind), preferences.rules
    if change.kind is ChangeKind.CHANGED_SIDE:
        return Decision(RING, Reason.CHANGED_SIDE)
    if trouble.inherited:
        return Decision(SILENT, Reason.ANNOUNCED_BEFORE)
    if trouble.kind is TroubleKind.NO_ROUTE and _is_within(rules.familiar_s, log.no_route_at, now):
        return Decision(SILENT, Reason.NO_ROUTE_AGAIN)
    if change.gravity == Level.DRIFT:
        if not _is_a_familiar_drift(change.bps, log, preferences, now):
            return Decision(RING, Reason.DRIFT)
        by_edit = change.kind is ChangeKind.WORSE and not known.level and _can_edit(log, preferences, now)
        return Decision(EDIT if by_edit else SILENT, Reason.DRIFT_AGAIN)
    if _is_deeper(change, known, rules):
        return Decision(RING, Reason.DEEPER)
    if change.kind is ChangeKind.DEEPER:
        return Decision(EDIT, Reason.NO_DEEPER)
    if change.gravity > known.rang:
        is_same = log.ring is not None and _is_the_same_figure(change, trouble, log.ring, rules, now)
        return Decision(SILENT, Reason.SAME_FIGURE) if is_same else Decision(RING, Reason.FIRST_TIME)
    if log.ring is None or not _is_within(rules.ring_again_s, log.ring.at, now):
        return Decision(RING, Reason.AN_HOUR_ON)
    return Decision(SILENT, Reason.RANG_ALREADY)


def _recovery(change: Change, log: NotificationLog, preferences: Preferences, now: float) -> Decision:
    if max(log.peak, change.missed.peak if change.missed else 0) >= Level.DEPEG:
        is_fresh = change.alert.kind is not Kind.STANDING and not change.alert.lapsed
        return Decision(RING if is_fresh else SILENT, Reason.RECOVERY)
    if log.by_edit or (not log.level and _can_edit(log, preferences, now)):
        return Decision(EDIT, Reason.DRIFT_AGAIN)
    return Decision(SILENT, Reason.RECOVERY)


def _personal_line(change: Change, log: NotificationLog, preferences: Preferences, now: float) -> Decision:
    level, just_told = log.known(TroubleKind.SPREAD).level, log.sent_at == now
    if change.kind is ChangeKind.LINE_BACK:
        return (
            Decision(NOTHING, Reason.IMPLIED)
            if just_told and not level
            else Decision(SILENT, Reason.THEIR_LINE)
        )
    # A line can lie beyond the last level's, and then no level says that it was crossed.
    if level >= (preferences.min_level or Level.DRIFT) and (just_told or level < Level.BLACK_SWAN):
        return Decision(NOTHING, Reason.IMPLIED)
    if abs(change.alert.status.raw_bps or 0.0) < (preferences.line_bps or 0) - 0.001:
        return Decision(SILENT, Reason.PRICE_BACK)
    if _is_within(preferences.rules.ring_again_s, log.line_at, now):
        return Decision(SILENT, Reason.RANG_ALREADY)
    return Decision(RING, Reason.THEIR_LINE)


def _reaches(change: Change, log: NotificationLog, min_level: Level) -> bool:
    if change.kind in (ChangeKind.SIGHT_LOST, ChangeKind.EASED):
        return log.level >= (Level.DEPEG if change.kind is ChangeKind.SIGHT_LOST else Level.DRIFT)
    if change.kind in (ChangeKind.RECOVERED, ChangeKind.ENDED, ChangeKind.PRICE_BACK, ChangeKind.UNWATCHED):
        missed = change.missed
        was_owed = missed and (missed.peak >= min_level or any(kind.reaches_all for kind in missed.kinds))
        return bool(was_owed or (log.level if change.kind is ChangeKind.RECOVERED else change.told))
    if change.kind not in ALARMS or not change.trouble or change.trouble.kind.reaches_all:
        return True
    return change.gravity >= min_level or (change.kind is ChangeKind.DEEPER and bool(change.told or log.line))


def _passes_a_mute(change: Change, log: NotificationLog, preferences: Preferences) -> bool:
    """A chat that heard of trouble always hears of its end."""
    if change.kind in (ChangeKind.RECOVERED, ChangeKind.LINE_BACK):
        return bool(log.level if change.kind is ChangeKind.RECOVERED else log.line)
    if change.kind is ChangeKind.UNWATCHED:
        return bool(log.level)
    if preferences.muted_level is None:
        return False
    if change.kind not in ALARMS or not change.trouble:
        return (
            change.kind in (ChangeKind.ACCOUNT, ChangeKind.ENDED) or change.gravity > preferences.muted_level
        )
    kind = change.trouble.kind
    is_new = not change.told and (not kind.has_ladder or any(each.level for each in log.troubles))
    is_worse = change.kind is ChangeKind.CHANGED_SIDE or _is_deeper(
        change, log.known(kind), preferences.rules
    )
    return is_new or is_worse or change.gravity > preferences.muted_level


def _is_deeper(change: Change, known: Known, rules: NotificationRules) -> bool:
    """The engine confirms a deeper fall and a lower NAV. A level that comes again must show it itself."""
    if change.kind is ChangeKind.TROUBLE and change.alert.finding:
        return bool(known.level) and change.alert.finding.is_graver
    bps = change.worst_bps
    if bps is None or bps <= 0 or change.gravity < Level.DEPEG:
        return False
    if change.kind is ChangeKind.DEEPER or (change.kind is ChangeKind.NAV_DROP and known.bps):
        return is_further(bps, known.bps, rules)
    return known.bps > 0 and bps >= deeper_line(known.bps, rules.deeper_multiple)


def _is_the_same_figure(
    change: Change, trouble: Trouble, ring: Ring, rules: NotificationRules, now: float
) -> bool:
    bps = change.worst_bps
    if not (bps and ring.bps) or bps * ring.bps < 0 or not trouble.kind.has_ladder:
        return False
    is_near = not is_further(bps, ring.bps, rules) and not is_further(ring.bps, bps, rules)
    return is_near and _is_within(rules.same_figure_s, ring.at, now)


def _is_a_familiar_drift(
    bps: float | None, log: NotificationLog, preferences: Preferences, now: float
) -> bool:
    rules, bps = preferences.rules, bps or 0.0
    return any(
        (drift.rang or preferences.is_quiet)
        and _is_within(rules.familiar_s, drift.at, now)
        and drift.is_on_the_side_of(bps)
        and abs(bps) <= abs(drift.bps) * rules.deeper_multiple - (0.001 if bps else 0)
        for drift in log.drifts
    )


def _can_edit(log: NotificationLog, preferences: Preferences, now: float) -> bool:
    return log.alert_message_id is not None and _is_within(preferences.rules.drift_edit_s, log.calm_at, now)


def _is_in_a_burst(change: Change, preferences: Preferences, now: float) -> bool:
    """By when it happened, so that gathering cannot make it ring. What an outage delayed is in no burst."""
    rules, bps = preferences.rules, change.worst_bps or 0.0
    if change.kind in (ChangeKind.DEEPER, ChangeKind.CHANGED_SIDE):
        return False
    since = max(change.alert.at, now - longest_wait_s(change, rules)) - rules.burst_s
    recent = [ring for ring in preferences.rings if since <= ring.at <= now]
    if not recent or change.gravity > max(ring.level for ring in recent):
        return False
    worst = max(ring.bps or 0.0 for ring in recent)
    return not (change.gravity >= Level.DEPEG and 0 < deeper_line(worst, rules.deeper_multiple) <= bps)


def _is_within(seconds: float, at: float, now: float) -> bool:
    """A time far ahead was noted by a clock that has since been put right, and must not silence anything."""
    return -_CLOCK_SLACK_S <= now - at <= seconds
