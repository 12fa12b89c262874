"""Folds the alerts that a chat is owed about one asset into news, against what it was last told."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from core.engine.ladder import Level
from core.engine.peg import UNKNOWN
from core.events import WITH_RECEIPTS, Alert, Kind
from core.status import Incident
from core.store.outbox import Told
from core.store.tables import Subscription

_MOVES = (Kind.TRANSITION, Kind.BENEATH, Kind.STANDING)
_SIGHTS = (Kind.SIGHT_LOST, Kind.BLIND, Kind.SIGHT_BACK)


class Story(StrEnum):
    WORSE = "worse"
    STILL = "still"
    EASED = "eased"
    RECOVERED = "recovered"
    BENEATH = "beneath"
    NAV_DROP = "nav_drop"
    LINE_CROSSED = "line_crossed"
    LINE_BACK = "line_back"
    SIGHT_LOST = "sight_lost"
    BLIND = "blind"
    SIGHT_BACK = "sight_back"


@dataclass(frozen=True)
class News:
    story: Story
    alert: Alert
    told: Level = Level.PEGGED  # what the chat knew; under a standing BLACK_SWAN, of the ladder beneath
    missed: Incident | None = None  # set if the chat never heard of a level worse than the present one
    silent: bool = False
    holding: float = 0.0

    @property
    def gravity(self) -> Level:
        """The level that this news should be treated as. Good news is PEGGED, however bad things were."""
        status, missed = self.alert.status, self.missed.peak if self.missed else Level.PEGGED
        match self.story:
            case Story.WORSE | Story.STILL | Story.SIGHT_LOST:
                return max(status.level, missed)
            case Story.BENEATH if status.beneath > self.told or (self.missed and status.beneath):
                return max(status.beneath, missed)
            case Story.LINE_CROSSED:
                return max(status.beneath, Level.DRIFT)
            case Story.NAV_DROP:
                return Level.CRITICAL
        return status.beneath if self.missed else Level.PEGGED

    @property
    def has_receipt(self) -> bool:
        return self.alert.kind in WITH_RECEIPTS


def fold(
    alerts: Sequence[Alert], subscription: Subscription | None, is_operator: bool, now: float
) -> tuple[list[News], Told]:
    """The news in these alerts, which are oldest first, and what the chat will know once it has it."""
    sights = [alert for alert in alerts if alert.kind in _SIGHTS]
    duty = sights[-1] if is_operator and sights and sights[-1].long_outage else None
    if subscription is None:
        return [News(Story(duty.kind), duty)] if duty else [], Told()

    told = Told.of(subscription)
    muted = subscription.muted_until is not None and subscription.muted_until > now
    level = _level_news(alerts, told, Level(subscription.min_level))
    if muted:
        level = (
            replace(level, silent=True) if level and level.story is Story.RECOVERED and told.level else None
        )
    if level:
        status = level.alert.status
        told = told._replace(level=status.level, blind=status.state == UNKNOWN)

    line = _line_news(alerts, told, subscription.line_bps)
    if muted:
        line = replace(line, silent=True) if line and line.story is Story.LINE_BACK and told.line else None
    if line:
        crossed = line.story is Story.LINE_CROSSED
        told = told._replace(line=crossed)
        if crossed:
            # A line can lie beyond the last level's, and then no level says that it was crossed.
            implied = told.level >= subscription.min_level and (bool(level) or told.level < Level.BLACK_SWAN)
        else:
            implied = bool(level) and not told.level
        if implied:
            line = None

    sight = News(Story(duty.kind), duty) if duty else None if muted else _sight_news(alerts, told)
    if sight and level and sight.story is Story.SIGHT_BACK:
        sight, told = None, told._replace(blind=False)
    elif sight:
        told = told._replace(blind=sight.story is not Story.SIGHT_BACK)

    # A fall in the backing leaves no state for the end of a mute to report, so it goes through, quietly.
    drops = [News(Story.NAV_DROP, alert, silent=muted) for alert in alerts if alert.kind is Kind.NAV_DROP]
    deepest = min(drops, key=lambda news: news.alert.fall.rate if news.alert.fall else 0, default=None)
    return [news for news in (level, deepest, line, sight) if news], told


def _level_news(alerts: Sequence[Alert], told: Told, min_level: Level) -> News | None:
    moves = [alert for alert in alerts if alert.kind in _MOVES]
    if not moves:
        return None
    latest, worst = moves[-1], max(reversed(moves), key=lambda alert: alert.status.level)
    level, peak = latest.status.level, worst.status.level
    if peak < min_level and not told.level:
        return None
    missed = _worst_of(moves, worst) if peak > max(level, told.level) else None
    if level > told.level:
        story = Story.WORSE
    elif level == Level.PEGGED:
        story = Story.RECOVERED
    elif level < told.level:
        story = Story.EASED
    elif any(alert.kind is Kind.TRANSITION for alert in moves):
        story = Story.STILL  # it left the level and came back, which is news too
    elif beneath := [alert for alert in moves if alert.kind is Kind.BENEATH]:
        return _beneath_news(beneath)
    elif any(alert.mute_ended for alert in moves):
        story = Story.STILL
    else:
        return None
    # Steps on the way down are not worth waking anyone for.
    return News(story, latest, told.level, missed, silent=story is Story.EASED and not missed)


def _beneath_news(moves: Sequence[Alert]) -> News:
    known, now = moves[0].was_beneath, moves[-1].status.beneath
    worst = max((alert.status for alert in moves), key=lambda status: status.beneath)
    if worst.beneath > max(known, now):
        missed = Incident(started_at=worst.at, peak=worst.beneath, worst_bps=worst.raw_bps)
        return News(Story.BENEATH, moves[-1], known, missed)
    return News(Story.BENEATH, moves[-1], known, silent=Level.PEGGED < now < known)


def _worst_of(moves: Sequence[Alert], worst: Alert) -> Incident:
    """An incident's latest summary knows its deepest point, which came after its worst level was entered."""
    incident = worst.status.incident or Incident(started_at=worst.at, peak=worst.status.level)
    summaries = (alert.status.incident for alert in reversed(moves))
    return next((each for each in summaries if each and each.started_at == incident.started_at), incident)


def _line_news(alerts: Sequence[Alert], told: Told, line_bps: int | None) -> News | None:
    crossings = [alert for alert in alerts if line_bps is not None and alert.personal_bps == line_bps]
    if not crossings:
        return None
    if crossings[-1].personal_crossed:
        again = crossings[-1].mute_ended
        return News(Story.LINE_CROSSED, crossings[-1]) if again or not told.line else None
    was_crossed = told.line or any(alert.personal_crossed for alert in crossings)
    return News(Story.LINE_BACK, crossings[-1]) if was_crossed else None


def _sight_news(alerts: Sequence[Alert], told: Told) -> News | None:
    latest = next((alert for alert in reversed(alerts) if alert.kind in _SIGHTS), None)
    if latest is None or latest.kind is Kind.SIGHT_BACK:
        seen = latest or next((alert for alert in alerts if alert.status.state != UNKNOWN), None)
        is_back = seen is not None and seen.kind in (Kind.SIGHT_BACK, Kind.STANDING) and told.blind
        return News(Story.SIGHT_BACK, seen, silent=True) if seen and is_back else None
    lost = any(alert.kind is Kind.SIGHT_LOST for alert in alerts)
    if lost and told.level >= Level.DEPEG:
        return News(Story.SIGHT_LOST, latest)
    return News(Story.BLIND, latest, silent=True) if latest.kind is Kind.BLIND else None
