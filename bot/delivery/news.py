"""Finds the news in the alerts that a chat is owed about one asset, against what it was last told."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bot.delivery.learning import learn
from bot.delivery.sound import Ear, decide, is_further
from bot.delivery.story import News as News
from bot.delivery.story import Sound, troubles_of
from bot.delivery.story import Story as Story
from core.engine.escalation import deeper_line
from core.engine.incident import Incident, Trouble, TroubleKind
from core.engine.ladder import Level
from core.engine.peg import UNKNOWN
from core.events import ACCOUNT_NOTICES, INCIDENT_KINDS, LADDER_KINDS, Alert, Kind
from core.store.tables import Subscription
from core.store.told import Told

_SIGHTS = (Kind.SIGHT_LOST, Kind.BLIND, Kind.SIGHT_BACK)
# A mute's end is noticed up to half a minute late, and news may have got through in between.
_JUST_TOLD_S = 40


def fold(
    alerts: Sequence[Alert], subscription: Subscription | None, is_operator: bool, now: float
) -> tuple[list[News], Told]:
    """The messages in these alerts, for a chat with no quiet hours and no other asset."""
    told = Told.of(subscription) if subscription else Told()
    news, told = tell(alerts, told, Ear(is_operator=is_operator).of(subscription, now), now)
    return [each for each in news if each.is_message], told


def tell(alerts: Sequence[Alert], told: Told, ear: Ear, now: float) -> tuple[list[News], Told]:
    """The news in these alerts (oldest first), each with its verdict; and what the chat will then know."""
    decided = []
    told = _in_the_present_incident(told, alerts)
    for find in (_incident_news, _line_news, _sight_news, _account_news):
        for news in list(find(alerts, told, ear)):
            verdict = decide(news, told, ear, now)
            told = learn(told, news, verdict, now)
            decided.append(replace(news, verdict=verdict, silent=verdict.sound is not Sound.RING))
    return decided, told


def _in_the_present_incident(told: Told, alerts: Sequence[Alert]) -> Told:
    """If one incident gave way to another unheard, what rang for the first does not speak for the second."""
    incident = alerts[-1].status.incident
    if (
        told.level
        and incident
        and not incident.ended_at
        and told.incident_at not in (None, incident.started_at)
    ):
        return told._replace(troubles=(), lost_sight=False, calm_at=0.0)
    return told


def _incident_news(alerts: Sequence[Alert], told: Told, ear: Ear) -> Iterator[News]:
    alerts = [alert for alert in alerts if alert.kind in (*INCIDENT_KINDS, Kind.STANDING)]
    if not alerts:
        return
    kinds = [trouble.kind for alert in reversed(alerts) for trouble in troubles_of(alert)]
    kinds += [known.kind for known in told.troubles if known.level]
    found = [news for kind in dict.fromkeys(kinds) if (news := _trouble_news(kind, alerts, told, ear))]
    latest = alerts[-1]
    if latest.status.troubles or any(news.story is not Story.ENDED for news in found):
        yield from sorted(found, key=lambda news: news.gravity, reverse=True)
    elif told.level or found:
        missed = max((news.missed for news in found if news.missed), key=lambda each: each.peak, default=None)
        yield News(Story.RECOVERED, latest, told.level, missed)
    elif (
        (over := latest.status.incident)
        and latest.kind is Kind.STANDING
        and told.incident_at != over.started_at
    ):
        yield News(Story.PRICE_BACK, latest, missed=over)


def _trouble_news(kind: TroubleKind, alerts: Sequence[Alert], told: Told, ear: Ear) -> News | None:
    own = [alert for alert in alerts if _is_about(alert, kind)]
    if not own:
        return None
    alert, known, trouble = own[-1], told.known(kind), _open(own[-1], kind)
    missed = _missed(kind, own, told, ear)
    began = any(each.begins_black_swan for each in own) and kind.has_ladder
    news = News(
        Story.EASED, alert, known.level, missed, about=trouble, told_bps=known.bps, begins_black_swan=began
    )
    if trouble is None:
        ended = alert.trouble if alert.kind is Kind.TROUBLE_ENDED else None
        about = ended or Trouble(kind=kind, since=alert.at, level=known.level)
        return replace(news, story=Story.ENDED, about=about) if known.level or missed else None

    level, bps, kinds = trouble.present_level, news.bps or 0.0, {each.kind for each in own}
    rose = (
        level > known.level
        or bool(missed)
        or (any(each.raises(kind) for each in own) and level == known.level)
    )
    reminds = any(each.mute_ended and abs(each.at - told.sent_at) > _JUST_TOLD_S for each in own)
    if not kind.has_ladder:
        story = Story.NAV_DROP if kind is TroubleKind.NAV_DROP else Story.TROUBLE
        return replace(news, story=story) if rose or reminds else None
    if level and bps > 0 and known.level and (Kind.CHANGED_SIDE in kinds or (known.premium and rose)):
        return replace(news, story=Story.CHANGED_SIDE)
    if trouble.eased_to is not None and Kind.CHANGED_SIDE not in kinds:
        is_unheard = rose or reminds or not told.level
        return replace(news, story=Story.PRICE_BACK, missed=alert.status.incident) if is_unheard else news
    if rose:
        return replace(news, story=Story.WORSE)
    # No rule has confirmed this, so it goes by the figure that one bad quote cannot move.
    has_doubled = 0 < deeper_line(known.bps, ear.manners.deeper_multiple) <= min(bps, trouble.figure or bps)
    if level >= Level.DEPEG and bps > 0 and (Kind.DEEPER in kinds or has_doubled):
        return replace(news, story=Story.DEEPER)
    if known.premium and bps > 0 and alert.kind is Kind.STANDING:
        return replace(news, story=Story.CHANGED_SIDE)
    return replace(news, story=Story.STILL) if reminds else news if level < known.level else None


def _is_about(alert: Alert, kind: TroubleKind) -> bool:
    if alert.trouble:
        return alert.trouble.kind is kind
    return alert.kind in (Kind.STANDING, kind) or (kind.has_ladder and alert.kind in LADDER_KINDS)


def _open(alert: Alert, kind: TroubleKind) -> Trouble | None:
    return next((trouble for trouble in troubles_of(alert) if trouble.kind is kind), None)


def _missed(kind: TroubleKind, own: Sequence[Alert], told: Told, ear: Ear) -> Incident | None:
    """The worst that these alerts held, if it is worse than both their last and what the chat knew."""

    def badness(alert: Alert) -> tuple[Level, float]:
        trouble = _open(alert, kind)
        bps = alert.status.raw_bps if kind is TroubleKind.SPREAD and trouble else None
        return trouble.present_level if trouble else Level.PEGGED, max(bps or 0.0, 0.0)

    worst, known = max(reversed(own), key=badness), told.known(kind)
    (peak, bps), (level, last_bps) = badness(worst), badness(own[-1])
    was_deeper = worst.kind is Kind.DEEPER and is_further(bps, max(last_bps, known.bps), ear.manners)
    if peak <= max(level, known.level) and not was_deeper:
        return None
    # An incident's latest summary knows its deepest point, which came after its worst level was entered.
    incident = worst.status.incident or Incident(started_at=worst.at, peak=peak)
    summaries = (alert.status.incident for alert in reversed(own))
    incident = next((each for each in summaries if each and each.started_at == incident.started_at), incident)
    return incident.model_copy(update={"peak": peak, "kinds": (kind,)})


def _line_news(alerts: Sequence[Alert], told: Told, ear: Ear) -> Iterator[News]:
    crossings = [alert for alert in alerts if ear.line_bps is not None and alert.personal_bps == ear.line_bps]
    if crossings and crossings[-1].personal_crossed:
        if crossings[-1].mute_ended or not told.line:
            yield News(Story.LINE_CROSSED, crossings[-1])
    elif crossings and (told.line or any(alert.personal_crossed for alert in crossings)):
        yield News(Story.LINE_BACK, crossings[-1])


def _sight_news(alerts: Sequence[Alert], told: Told, ear: Ear) -> Iterator[News]:
    latest = next((alert for alert in reversed(alerts) if alert.kind in _SIGHTS), None)
    if latest is None or latest.kind is Kind.SIGHT_BACK:
        seen = latest or next(
            (a for a in alerts if a.kind is Kind.STANDING and a.status.state != UNKNOWN), None
        )
        if seen and (told.blind or ear.min_level is None):
            yield News(Story.SIGHT_BACK, seen)
    elif latest.kind is Kind.SIGHT_LOST:
        yield News(Story.SIGHT_LOST, latest)
    else:
        is_unheard = told.level >= Level.DEPEG and any(alert.kind is Kind.SIGHT_LOST for alert in alerts)
        yield News(Story.SIGHT_LOST if is_unheard and not told.lost_sight else Story.BLIND, latest)


def _account_news(alerts: Sequence[Alert], told: Told, ear: Ear) -> Iterator[News]:
    return (News(Story.ACCOUNT, alert) for alert in alerts if alert.kind in ACCOUNT_NOTICES)
