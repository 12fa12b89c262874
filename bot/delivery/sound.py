"""Whether a chat gets a ring, a silent message, an edit or nothing. No I/O and no clock.

Two promises decide every row. The last thing that a chat heard stays roughly true, so silence means
"no worse". And the phone rings only for worse news, because a bot that rings too often is muted, and then
misses everything.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bot.delivery.story import ALARMS, News, Reason, Sound, Story, Verdict
from core.assets import Registry
from core.engine.escalation import deeper_line
from core.engine.incident import Trouble, TroubleKind
from core.engine.ladder import Level
from core.engine.parameters import Manners
from core.engine.valuation import BPS
from core.events import Kind
from core.store.tables import Subscription
from core.store.told import Known, Ring, Told

RING, SILENT, EDIT, NOTHING = Sound


class Ear(NamedTuple):
    """How one chat listens to one asset, at one moment."""

    min_level: Level | None = Level.DRIFT  # None if it does not subscribe
    line_bps: int | None = None
    is_muted: bool = False
    muted_level: Level | None = None  # an alert's button mutes this level and milder; a typed /mute, all
    is_operator: bool = False
    is_quiet: bool = False
    critical_rings: bool = True
    rings: Sequence[Ring] = ()  # the chat's last one for each asset
    manners: Manners = Manners()

    def of(self, subscription: Subscription | None, now: float) -> "Ear":
        if subscription is None:
            return self._replace(min_level=None)
        return self._replace(
            min_level=Level(subscription.min_level),
            line_bps=subscription.line_bps,
            is_muted=subscription.muted_until is not None and subscription.muted_until > now,
            muted_level=None if subscription.muted_level is None else Level(subscription.muted_level),
        )


def decide(news: News, told: Told, ear: Ear, now: float) -> Verdict:
    verdict = _shut_out(news, told, ear) or _on_its_merits(news, told, ear, now)
    if verdict.sound is not RING:
        return verdict
    if ear.is_muted and news.story is Story.RECOVERED:
        return Verdict(SILENT, Reason.MUTED)
    if ear.is_quiet and not (ear.critical_rings and news.gravity >= Level.CRITICAL):
        return Verdict(SILENT, Reason.QUIET_HOURS)
    if _is_in_a_burst(news, ear, now):
        return Verdict(SILENT, Reason.BURST)
    return verdict


def is_further(bps: float, than: float, manners: Manners) -> bool:
    """Whether a figure is too much larger than another to be the same news. Near zero, the price tells."""
    share = manners.same_figure_share
    return abs(bps) > abs(than) * (1 + share) or BPS - abs(bps) < (BPS - abs(than)) * (1 - share) < BPS


def manners_for(registry: Registry, symbol: str) -> Manners:
    return asset.parameters if (asset := registry.find(symbol)) else Manners()


def longest_wait_s(news: News, manners: Manners) -> float:
    return manners.gather_recoveries_s if news.story is Story.RECOVERED else manners.gather_s


def _shut_out(news: News, told: Told, ear: Ear) -> Verdict | None:
    """What the chat has asked not to hear."""
    if ear.is_operator and (news.begins_black_swan or news.alert.concerns_operators):
        return None
    if ear.min_level is None:
        # Release 0.1 queued an outage's alerts for operators.
        return None if ear.is_operator and news.alert.long_outage else Verdict(NOTHING, Reason.NOT_SUBSCRIBED)
    if not _reaches(news, told, ear.min_level):
        return Verdict(EDIT if told.level else NOTHING, Reason.BELOW_THEIR_LEVEL)
    if ear.is_muted and not _passes_a_mute(news, told, ear):
        return Verdict(NOTHING, Reason.MUTED)
    return None


def _on_its_merits(news: News, told: Told, ear: Ear, now: float) -> Verdict:
    match news.story:
        case story if story in ALARMS and news.trouble:
            return _alarm(news, news.trouble, told, ear, now)
        case Story.PRICE_BACK:
            return Verdict(SILENT, Reason.PRICE_BACK)
        case Story.ENDED:
            was_mild = max(news.told, news.missed.peak if news.missed else 0) < Level.DEPEG
            was_mild &= not news.trouble or told.known(news.trouble.kind).rang < Level.DEPEG
            return Verdict(EDIT if was_mild else SILENT, Reason.ENDED)
        case Story.RECOVERED:
            return _recovery(news, told, ear, now)
        case Story.SIGHT_LOST if not told.lost_sight and not told.known(TroubleKind.NO_ROUTE).level:
            return Verdict(RING, Reason.SIGHT_LOST)
        case Story.BLIND if not told.known(TroubleKind.NO_ROUTE).level:
            return Verdict(SILENT, Reason.LONG_OUTAGE)
        case Story.SIGHT_BACK if news.alert.long_outage or news.alert.kind is Kind.STANDING:
            return (
                Verdict(NOTHING, Reason.IMPLIED)
                if told.sent_at == now
                else Verdict(SILENT, Reason.LONG_OUTAGE)
            )
        case Story.SIGHT_LOST | Story.BLIND | Story.SIGHT_BACK:
            return Verdict(EDIT, Reason.SIGHT_AGAIN)
        case Story.LINE_CROSSED | Story.LINE_BACK:
            return _personal_line(news, told, ear, now)
        case Story.ACCOUNT:
            return Verdict(RING if news.alert.rings else SILENT, Reason.ACCOUNT)
    return Verdict(EDIT, Reason.EASING)


def _alarm(news: News, trouble: Trouble, told: Told, ear: Ear, now: float) -> Verdict:
    known, manners = told.known(trouble.kind), ear.manners
    if news.story is Story.CHANGED_SIDE:
        return Verdict(RING, Reason.CHANGED_SIDE)
    if trouble.inherited:
        return Verdict(SILENT, Reason.ANNOUNCED_BEFORE)
    if trouble.kind is TroubleKind.NO_ROUTE and now - told.no_route_at < manners.familiar_s:
        return Verdict(SILENT, Reason.NO_ROUTE_AGAIN)
    if news.gravity == Level.DRIFT:
        if not _is_a_familiar_drift(news.bps, told, ear, now):
            return Verdict(RING, Reason.DRIFT)
        by_edit = news.story is Story.WORSE and not known.level and _can_edit(told, ear, now)
        return Verdict(EDIT if by_edit else SILENT, Reason.DRIFT_AGAIN)
    if _is_deeper(news, known, manners):
        return Verdict(RING, Reason.DEEPER)
    if news.story is Story.DEEPER:
        return Verdict(EDIT, Reason.NO_DEEPER)
    if news.gravity > known.rang:
        is_same = told.ring is not None and _is_the_same_figure(news, trouble, told.ring, manners, now)
        return Verdict(SILENT, Reason.SAME_FIGURE) if is_same else Verdict(RING, Reason.FIRST_TIME)
    if told.ring is None or not _is_within(manners.ring_again_s, told.ring.at, now):
        return Verdict(RING, Reason.AN_HOUR_ON)
    return Verdict(SILENT, Reason.RANG_ALREADY)


def _recovery(news: News, told: Told, ear: Ear, now: float) -> Verdict:
    if max(told.peak, news.missed.peak if news.missed else 0) >= Level.DEPEG:
        is_fresh = news.alert.kind is not Kind.STANDING and not news.alert.lapsed
        return Verdict(RING if is_fresh else SILENT, Reason.RECOVERY)
    if told.by_edit or (not told.level and _can_edit(told, ear, now)):
        return Verdict(EDIT, Reason.DRIFT_AGAIN)
    return Verdict(SILENT, Reason.RECOVERY)


def _personal_line(news: News, told: Told, ear: Ear, now: float) -> Verdict:
    level, just_told = told.known(TroubleKind.SPREAD).level, told.sent_at == now
    if news.story is Story.LINE_BACK:
        return (
            Verdict(NOTHING, Reason.IMPLIED)
            if just_told and not level
            else Verdict(SILENT, Reason.THEIR_LINE)
        )
    # A line can lie beyond the last level's, and then no level says that it was crossed.
    if level >= (ear.min_level or Level.DRIFT) and (just_told or level < Level.BLACK_SWAN):
        return Verdict(NOTHING, Reason.IMPLIED)
    if abs(news.alert.status.raw_bps or 0.0) < (ear.line_bps or 0) - 0.001:
        return Verdict(SILENT, Reason.PRICE_BACK)
    if _is_within(ear.manners.ring_again_s, told.line_at, now):
        return Verdict(SILENT, Reason.RANG_ALREADY)
    return Verdict(RING, Reason.THEIR_LINE)


def _reaches(news: News, told: Told, min_level: Level) -> bool:
    if news.story in (Story.SIGHT_LOST, Story.EASED):
        return told.level >= (Level.DEPEG if news.story is Story.SIGHT_LOST else Level.DRIFT)
    if news.story in (Story.RECOVERED, Story.ENDED, Story.PRICE_BACK):
        missed = news.missed
        was_owed = missed and (missed.peak >= min_level or any(kind.reaches_all for kind in missed.kinds))
        return bool(was_owed or (told.level if news.story is Story.RECOVERED else news.told))
    if news.story not in ALARMS or not news.trouble or news.trouble.kind.reaches_all:
        return True
    return news.gravity >= min_level or (news.story is Story.DEEPER and bool(news.told or told.line))


def _passes_a_mute(news: News, told: Told, ear: Ear) -> bool:
    """A chat that heard of trouble always hears of its end."""
    if news.story in (Story.RECOVERED, Story.LINE_BACK):
        return bool(told.level if news.story is Story.RECOVERED else told.line)
    if ear.muted_level is None:
        return False
    if news.story not in ALARMS or not news.trouble:
        return news.story in (Story.ACCOUNT, Story.ENDED) or news.gravity > ear.muted_level
    kind = news.trouble.kind
    is_new = not news.told and (not kind.has_ladder or any(each.level for each in told.troubles))
    is_worse = news.story is Story.CHANGED_SIDE or _is_deeper(news, told.known(kind), ear.manners)
    return is_new or is_worse or news.gravity > ear.muted_level


def _is_deeper(news: News, known: Known, manners: Manners) -> bool:
    """The engine confirms a deeper fall and a lower NAV. A level that comes again must show it itself."""
    if news.story is Story.TROUBLE and news.alert.finding:
        return bool(known.level) and news.alert.finding.is_graver
    bps = news.worst_bps
    if bps is None or bps <= 0 or news.gravity < Level.DEPEG:
        return False
    if news.story is Story.DEEPER or (news.story is Story.NAV_DROP and known.bps):
        return is_further(bps, known.bps, manners)
    return known.bps > 0 and bps >= deeper_line(known.bps, manners.deeper_multiple)


def _is_the_same_figure(news: News, trouble: Trouble, ring: Ring, manners: Manners, now: float) -> bool:
    bps = news.worst_bps
    if not (bps and ring.bps) or bps * ring.bps < 0 or not trouble.kind.has_ladder:
        return False
    is_near = not is_further(bps, ring.bps, manners) and not is_further(ring.bps, bps, manners)
    return is_near and _is_within(manners.same_figure_s, ring.at, now)


def _is_a_familiar_drift(bps: float | None, told: Told, ear: Ear, now: float) -> bool:
    manners, bps = ear.manners, bps or 0.0
    return any(
        (drift.rang or ear.is_quiet)
        and now - drift.at < manners.familiar_s
        and drift.is_on_the_side_of(bps)
        and abs(bps) <= abs(drift.bps) * manners.deeper_multiple - (0.001 if bps else 0)
        for drift in told.drifts
    )


def _can_edit(told: Told, ear: Ear, now: float) -> bool:
    return told.alert_message_id is not None and now - told.calm_at < ear.manners.drift_edit_s


def _is_in_a_burst(news: News, ear: Ear, now: float) -> bool:
    """By when it happened, so that gathering cannot make it ring. What an outage delayed is in no burst."""
    manners, bps = ear.manners, news.worst_bps or 0.0
    if news.story in (Story.DEEPER, Story.CHANGED_SIDE):
        return False
    since = max(news.alert.at, now - longest_wait_s(news, manners)) - manners.burst_s
    recent = [ring for ring in ear.rings if since <= ring.at <= now]
    if not recent or news.gravity > max(ring.level for ring in recent):
        return False
    worst = max(ring.bps or 0.0 for ring in recent)
    return not (news.gravity >= Level.DEPEG and 0 < deeper_line(worst, manners.deeper_multiple) <= bps)


def _is_within(seconds: float, at: float, now: float) -> bool:
    """A time far ahead was noted by a clock that has since been put right, and must not silence anything."""
    return abs(now - at) <= seconds
