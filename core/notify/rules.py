"""Whether a change is a ring, a silent message, an edit or nothing, each with a named reason.

Two promises decide every case. A discount never gets much worse than was told without a new message, so
silence means "no worse". And the phone rings only for worse news, because a bot that rings too often is
muted, and then misses everything.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from core.assets import Registry
from core.engine import BPS, Level, NotificationRules, Trouble, TroubleKind
from core.engine.escalation import next_deeper_line
from core.events import Kind
from core.notify.change import ALARMS, Change, ChangeKind, Decision, Reason, Sound
from core.notify.log import Known, NotificationLog, Ring

if TYPE_CHECKING:
    from core.store.tables import Subscription

RING, SILENT, EDIT, NOTHING = Sound
_CLOCK_SLACK_S = 120


class Preferences(NamedTuple):
    """How one recipient wants to hear of one asset, at one moment."""

    min_level: Level | None = Level.DRIFT  # None if it does not subscribe
    line_bps: int | None = None
    is_muted: bool = False
    muted_level: Level | None = None  # an alert's button mutes this level and milder; a typed /mute, all
    is_operator: bool = False
    is_quiet: bool = False
    critical_rings: bool = True
    rings: Sequence[Ring] = ()  # the chat's last one for each asset
    rules: NotificationRules = NotificationRules()
    quiet_until: float | None = None
    never_rings: bool = False
    holding: float = 0.0  # tokens
    owes: bool = False  # so that a premium costs them
    can_edit: bool = True
    gathers: bool = True  # whether its news can wait for more, and share a message
    has_silent: bool = True  # a pager has no silent messages, so a burst only delays its news
    wakes: bool = False  # they asked to be woken
    answered_at: float = 0.0  # when they last sent or pressed anything
    all_muted_until: float = 0.0  # while a typed /mute covers everything
    rooms: Mapping[str, float | None] = {}  # of their loans, by key

    def of(self, subscription: "Subscription | None", now: float) -> "Preferences":
        if subscription is None:
            return self._replace(min_level=None)
        return self._replace(
            min_level=Level(subscription.min_level),
            line_bps=subscription.line_bps,
            is_muted=subscription.muted_until is not None and subscription.muted_until > now,
            muted_level=None if subscription.muted_level is None else Level(subscription.muted_level),
            never_rings=subscription.silent,
        )

    @property
    def is_deaf(self) -> bool:
        """Under a typed /mute."""
        return self.is_muted and self.muted_level is None

    def hush(self, level: Level) -> Decision | None:
        """What they have asked for in place of a ring at this level."""
        if self.wakes and level >= Level.CRITICAL:
            return None
        if self.never_rings:
            return Decision(SILENT, Reason.ASKED_FOR_SILENCE)
        if self.is_quiet and not (self.critical_rings and level >= Level.CRITICAL):
            return Decision(SILENT, Reason.QUIET_HOURS)
        return None


def decide(change: Change, log: NotificationLog, preferences: Preferences, now: float) -> Decision:
    decision = _shut_out(change, log, preferences) or _on_its_merits(change, log, preferences, now)
    if decision.sound is not RING:
        return decision
    if hushed := preferences.hush(change.gravity):
        return hushed
    if _is_in_a_burst(change, preferences, now):
        return Decision(SILENT if preferences.has_silent else RING, Reason.BURST)
    return decision


def is_further(bps: float, than: float, rules: NotificationRules) -> bool:
    """Whether a figure is too much larger than another to be the same news. Near zero, the price tells."""
    share = rules.same_figure_share
    return abs(bps) > abs(than) * (1 + share) or BPS - abs(bps) < (BPS - abs(than)) * (1 - share) < BPS


def is_within(seconds: float, at: float, now: float) -> bool:
    """A time far ahead was noted by a clock that has since been put right, and must not silence anything."""
    return -max(_CLOCK_SLACK_S, seconds / 4) <= now - at <= seconds


def deeper_from(known: Known, rules: NotificationRules) -> float:
    """The discount that would be a deeper fall."""
    return (
        next_deeper_line(known.bps, rules.escalation_rules()) if known.bps and not known.premium else math.inf
    )


def wider_from(log: NotificationLog, preferences: Preferences, now: float) -> float:
    """A lesser one that is worth a silent message, because the last is a day old or has been deleted."""
    rules = preferences.rules
    is_old = log.level >= Level.DEPEG and not is_within(rules.stale_message_s, log.sent_at, now)
    is_gone = preferences.can_edit and log.alert_message_id is None and not log.reposted
    return log.said_bps * (1 + rules.same_figure_share) if log.said_bps and (is_old or is_gone) else math.inf


def rules_for(registry: Registry, symbol: str) -> NotificationRules:
    return asset.parameters if (asset := registry.find(symbol)) else NotificationRules()


def longest_wait_s(change: Change, rules: NotificationRules) -> float:
    return rules.gather_recoveries_s if change.kind is ChangeKind.RECOVERED else rules.gather_s


def _shut_out(change: Change, log: NotificationLog, preferences: Preferences) -> Decision | None:
    """What the chat has asked not to hear."""
    if preferences.is_operator and (change.begins_black_swan or change.alert.concerns_operators):
        return None
    if preferences.min_level is None:
        return Decision(NOTHING, Reason.NOT_SUBSCRIBED)
    if not _reaches(change, log, preferences.min_level):
        return Decision(EDIT if log.level else NOTHING, Reason.BELOW_THEIR_LEVEL)
    if preferences.is_muted and not _passes_a_mute(change, log, preferences):
        return Decision(NOTHING, Reason.MUTED)
    return None


def _on_its_merits(change: Change, log: NotificationLog, preferences: Preferences, now: float) -> Decision:
    has_route = not log.known(TroubleKind.NO_ROUTE).level
    match change.kind:
        case kind if kind in ALARMS and change.trouble:
            return _alarm(change, change.trouble, log, preferences, now)
        case ChangeKind.UNWATCHED | ChangeKind.PRICE_BACK | ChangeKind.LINE_MOVED:
            return Decision(SILENT, Reason(change.kind))
        case ChangeKind.ENDED:
            rang = log.known(change.trouble.kind).rang if change.trouble else Level.PEGGED
            return Decision(EDIT if max(change.worst_told, rang) < Level.DEPEG else SILENT, Reason.ENDED)
        case ChangeKind.RECOVERED:
            by_edit = log.by_edit or (not log.level and _can_edit(log, preferences, now))
            is_mild = max(log.peak, change.worst_told) < Level.DEPEG and not change.alert.line_moved
            return (
                Decision(EDIT, Reason.DRIFT_AGAIN)
                if by_edit and is_mild
                else Decision(SILENT, Reason.RECOVERY)
            )
        case ChangeKind.SIGHT_LOST if not log.lost_sight and has_route:
            is_a_premium = all(each.premium for each in log.troubles if each.level >= Level.DEPEG)
            return Decision(SILENT if log.troubles and is_a_premium else RING, Reason.SIGHT_LOST)
        case ChangeKind.BLIND if has_route:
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
    """The first case that holds."""
    known, rules, level = log.known(trouble.kind), preferences.rules, change.gravity
    bps = change.worst_bps or 0.0
    is_new_drift = change.kind is ChangeKind.WORSE and level == Level.DRIFT and not known.level
    quietly = EDIT if is_new_drift and _can_edit(log, preferences, now) else SILENT
    if trouble.inherited:
        return Decision(SILENT, Reason.ANNOUNCED_BEFORE)
    if bps < 0 and not (preferences.owes or -bps >= (preferences.line_bps or math.inf)):
        return Decision(quietly, Reason.PREMIUM)
    if change.kind is ChangeKind.CHANGED_SIDE:
        return Decision(RING, Reason.CHANGED_SIDE)
    if change.kind is ChangeKind.WIDER:
        return Decision(SILENT, Reason.WIDER)
    if known.hushed and change.kind is ChangeKind.STILL:
        return Decision(RING, Reason.QUIET_HOURS_ENDED)
    if trouble.kind is TroubleKind.NO_ROUTE and is_within(rules.familiar_s, log.no_route_at, now):
        return Decision(SILENT, Reason.NO_ROUTE_AGAIN)
    if _is_deeper(change, known, rules):
        return Decision(RING if known.rang_bps < rules.last_ring_bps else SILENT, Reason.DEEPER)
    if change.kind is ChangeKind.DEEPER:
        return Decision(EDIT, Reason.NO_DEEPER)
    if level == Level.DRIFT:
        # With no price it cannot be larger than the last.
        is_unseen = trouble.kind is TroubleKind.SPREAD and change.bps is None and bool(known.level)
        is_familiar = is_unseen or _is_a_familiar_drift(change.bps, log, preferences, now)
        return Decision(quietly, Reason.DRIFT_AGAIN) if is_familiar else Decision(RING, Reason.DRIFT)
    if level > known.rang and (same := _for_the_same_figure(change, log, preferences, now)):
        return same
    if level > known.rang:
        is_milder = trouble.kind.is_a_discount and 0 < bps < known.rang_bps
        return Decision(SILENT, Reason.WORSE_HAS_RUNG) if is_milder else Decision(RING, Reason.FIRST_TIME)
    if level > known.level and 0 < known.left_at[level] <= change.alert.at - rules.ring_again_s:
        return Decision(RING, Reason.HOURS_LATER)
    return Decision(SILENT, Reason.RANG_ALREADY)


def _for_the_same_figure(
    change: Change, log: NotificationLog, preferences: Preferences, now: float
) -> Decision | None:
    """One sudden fall passes several levels within seconds, and is one message."""
    rules, hushed = preferences.rules, preferences.hush(change.gravity)
    last = Ring(log.sent_at, log.level, log.said_bps) if hushed else log.ring
    if not (last and last.bps and (bps := change.worst_bps)) or bps * last.bps < 0:
        return None
    is_near = not is_further(bps, last.bps, rules) and not is_further(last.bps, bps, rules)
    if not (
        is_near
        and change.trouble
        and change.trouble.kind.is_a_discount
        and is_within(rules.same_figure_s, last.at, now)
    ):
        return None
    can_rewrite = preferences.can_edit and log.stands_alone and log.alert_message_id is not None
    return Decision(EDIT if can_rewrite else SILENT, hushed.reason if hushed else Reason.SAME_FIGURE)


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
    if is_within(preferences.rules.line_again_s, log.line_at, now):
        return Decision(SILENT, Reason.RANG_ALREADY)
    return Decision(RING, Reason.THEIR_LINE)


def _reaches(change: Change, log: NotificationLog, min_level: Level) -> bool:
    if change.kind in (ChangeKind.SIGHT_LOST, ChangeKind.EASED, ChangeKind.LINE_MOVED):
        return log.level >= (Level.DEPEG if change.kind is ChangeKind.SIGHT_LOST else Level.DRIFT)
    if change.is_the_end or change.kind in (ChangeKind.ENDED, ChangeKind.PRICE_BACK):
        missed = change.missed
        return bool(
            change.told or (missed and (missed.peak >= min_level or any(k.reaches_all for k in missed.kinds)))
        )
    if change.kind not in ALARMS or not change.trouble or change.trouble.kind.reaches_all:
        return True
    is_a_sequel = change.kind in (ChangeKind.DEEPER, ChangeKind.WIDER) and bool(change.told or log.line)
    return change.gravity >= min_level or is_a_sequel


def _passes_a_mute(change: Change, log: NotificationLog, preferences: Preferences) -> bool:
    """A chat that heard of trouble always hears of its end."""
    if change.kind in (ChangeKind.RECOVERED, ChangeKind.UNWATCHED, ChangeKind.LINE_BACK):
        return bool(log.line if change.kind is ChangeKind.LINE_BACK else log.level)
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
    bps = change.worst_bps or 0.0
    if change.kind is ChangeKind.TROUBLE and change.alert.finding:
        return bool(known.level) and change.alert.finding.is_graver
    if change.kind is ChangeKind.NAV_DROP:
        return known.bps > 0 and is_further(bps, known.bps, rules)
    # A chat that was told no figure, as of its own line, goes by the engine's word.
    return round(bps, 4) >= deeper_from(known, rules) or (change.kind is ChangeKind.DEEPER and not known.bps)


def _is_a_familiar_drift(
    bps: float | None, log: NotificationLog, preferences: Preferences, now: float
) -> bool:
    rules, bps = preferences.rules, bps or 0.0
    return any(
        (drift.rang or preferences.hush(Level.DRIFT))
        and is_within(rules.familiar_s, drift.at, now)
        and drift.is_on_the_side_of(bps)
        and abs(bps) <= abs(drift.bps) * rules.deeper_multiple - (0.001 if bps else 0)
        for drift in log.drifts
    )


def _can_edit(log: NotificationLog, preferences: Preferences, now: float) -> bool:
    """A shared message keeps no line for one that has recovered, and news of an outage would stand below."""
    has_a_line = log.alert_message_id is not None and not (log.is_listed or log.blind)
    return has_a_line and is_within(preferences.rules.drift_edit_s, log.calm_at, now)


def _is_in_a_burst(change: Change, preferences: Preferences, now: float) -> bool:
    """By when it happened, so that gathering cannot make it ring. What an outage delayed is in no burst."""
    rules = preferences.rules
    if change.kind in (ChangeKind.DEEPER, ChangeKind.CHANGED_SIDE):
        return False
    since = max(change.alert.at, now - longest_wait_s(change, rules)) - rules.burst_s
    recent = [ring for ring in preferences.rings if since <= ring.at <= now]
    if not recent or change.gravity > max(ring.level for ring in recent):
        return False
    worst = max(ring.bps or 0.0 for ring in recent)
    return not (worst > 0 and (change.worst_bps or 0.0) >= next_deeper_line(worst, rules.escalation_rules()))
