"""What a chat knows once a piece of news has been sent as decided."""

from bot.delivery.story import ALARMS, News, Reason, Sound, Story, Verdict
from core.engine.incident import Trouble, TroubleKind
from core.engine.ladder import Level
from core.engine.peg import UNKNOWN
from core.store.told import Drift, Ring, Told

# Under another asset's sound, or before the morning, but still the chat's first word of a DRIFT.
_ANNOUNCED_DRIFT = (Reason.DRIFT, Reason.CHANGED_SIDE, Reason.QUIET_HOURS, Reason.BURST)
_DRIFTS_KEPT = 8


def learn(told: Told, news: News, verdict: Verdict, now: float) -> Told:
    if verdict.sound is Sound.NOTHING and verdict.reason is not Reason.IMPLIED:
        return told
    rang, story = verdict.sound is Sound.RING, news.story
    if story is Story.RECOVERED or (story is Story.PRICE_BACK and not news.trouble):
        told = _closed(told, news, now)
    elif story in (*ALARMS, Story.EASED, Story.PRICE_BACK, Story.ENDED) and news.trouble:
        told = _of_trouble(told, news, news.trouble, verdict, now)
    elif story in (Story.LINE_CROSSED, Story.LINE_BACK):
        told = told._replace(line=story is Story.LINE_CROSSED, line_at=now if rang else told.line_at)
    elif story is not Story.ACCOUNT:
        lost_sight = told.lost_sight or story is Story.SIGHT_LOST
        told = told._replace(blind=story is not Story.SIGHT_BACK, lost_sight=lost_sight)

    if verdict.is_message:
        told = told._replace(sent_at=now)
    return told._replace(ring=Ring(now, news.gravity, news.bps if news.gravity else None)) if rang else told


def _closed(told: Told, news: News, now: float) -> Told:
    incident = news.alert.status.incident
    return told._replace(
        level=Level.PEGGED,
        blind=told.blind and news.alert.status.state == UNKNOWN,
        incident_at=incident.started_at if incident else None,
        troubles=(),
        peak=Level.PEGGED,
        lost_sight=False,
        by_edit=False,
        calm_at=now,
    )


def _of_trouble(told: Told, news: News, trouble: Trouble, verdict: Verdict, now: float) -> Told:
    status, story, rang = news.alert.status, news.story, verdict.sound is Sound.RING
    level = (
        Level.PEGGED
        if story is Story.ENDED
        else trouble.level
        if story is Story.EASED
        else trouble.present_level
    )
    known = told.known(trouble.kind)._replace(level=level)
    if story is Story.CHANGED_SIDE:
        known = known._replace(rang=Level.PEGGED)
    if story is Story.ENDED and trouble.kind.has_ladder:
        told = told._replace(calm_at=now)

    if story in ALARMS and verdict.is_message:
        bps = news.worst_bps or 0.0
        known = known._replace(premium=(news.bps or 0.0) < 0)
        if rang or verdict.reason is Reason.SAME_FIGURE:
            known = known._replace(rang=max(known.rang, news.gravity))
        if verdict.reason not in (Reason.RANG_ALREADY, Reason.NO_ROUTE_AGAIN):
            known, told = (
                known._replace(bps=max(known.bps, bps)),
                told._replace(peak=max(told.peak, news.gravity)),
            )
        if news.gravity == Level.DRIFT and verdict.reason in _ANNOUNCED_DRIFT:
            latest = Drift(now, bps, rang)
            others = [drift for drift in told.drifts if not latest.covers(drift)]
            told = told._replace(drifts=(*others, latest)[-_DRIFTS_KEPT:])
        if rang and trouble.kind is TroubleKind.NO_ROUTE:
            told = told._replace(no_route_at=now)
    if verdict.is_message and trouble.kind.has_ladder:
        told = told._replace(blind=status.state == UNKNOWN)

    troubles = (*(each for each in told.troubles if each.kind is not trouble.kind), known)
    return told._replace(
        level=max(Level.DRIFT, *(each.level for each in troubles)),
        troubles=troubles,
        incident_at=status.incident.started_at if status.incident else None,
        by_edit=not verdict.is_message and (told.by_edit or not told.level),
    )
