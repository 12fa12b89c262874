"""Pages for a service that keys its incidents, such as PagerDuty. Each opens, deepens and ends under one key.

An asset's key is its incident's id, and an outage's is the id of the notice that announced it. Nothing is
gathered, and no page names two assets.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from bot.outlets.apprise_address import Priority
from bot.outlets.pages import Heard, Piece, pieces_of
from core.assets import Registry
from core.engine import Level
from core.events import ACCOUNT_NOTICES, Alert, Event, Notice, Topic
from core.notify.change import Item
from core.notify.log import NotificationLog
from core.status import incident_id

# Each trouble of the bot's own, and the notice that ends it.
_ENDS = {
    Topic.SOURCE_DOWN: Topic.SOURCE_BACK,
    Topic.WAY_CHANGED: Topic.WAY_BACK,
    Topic.PACE_SLOWED: Topic.PACE_BACK,
    Topic.DATABASE_DOWN: Topic.DATABASE_BACK,
    Topic.TELEGRAM_DOWN: Topic.TELEGRAM_BACK,
    Topic.OUTLET_DOWN: Topic.OUTLET_BACK,
}


def keyed_pieces(
    events: Sequence[Event], heard: Mapping[str, Heard], registry: Registry, min_level: Level, now: float
) -> list[Piece]:
    """In the order to send them: assets, worst first, and then notices as they came."""
    heard, alerts, notices = dict(heard), defaultdict(list), []
    for event in events:
        if isinstance(event, Alert) and event.kind not in ACCOUNT_NOTICES:
            alerts[event.asset].append(event)
            continue
        for piece in pieces_of([event], {}, registry, min_level, now):
            # A change to a mint has no end, and must not be resolved with its asset's incident.
            alone = piece._replace(heard={}, key=f"pegwatch-{event.id}")
            notices.append(_of_notice(alone, event, heard) if isinstance(event, Notice) else alone)
            heard |= notices[-1].heard
    assets = [
        _of_asset(own, heard.get(asset, Heard()), registry, min_level, now) for asset, own in alerts.items()
    ]
    assets.sort(key=lambda each: list(Priority).index(each.priority or Priority.CALM), reverse=True)
    return [each._replace(due_at=0.0) for each in (*assets, *notices)]


def _of_asset(alerts: list[Alert], heard: Heard, registry: Registry, min_level: Level, now: float) -> Piece:
    asset, started_at = alerts[0].asset, NotificationLog.parse(heard.told).incident_at
    was_open = incident_id(asset, started_at) if heard.paged and started_at else None
    key = max(filter(None, [was_open, *(alert.status.incident_id for alert in alerts)]), default=None)
    # If one incident gave way to another unheard, the first is resolved and the second is news.
    superseded = [was_open] if was_open and was_open != key else []
    own = [alert for alert in alerts if alert.status.incident_id in (key, None)]
    heard = Heard() if superseded else heard
    pieces = pieces_of(own, {asset: heard}, registry, min_level, now, is_keyed=True)
    piece = next(pieces, Piece([], Item(), {}))._replace(events=alerts)
    is_over = any(change.is_the_end for change in piece.item.changes)
    is_alarm = piece.priority not in (None, Priority.CALM, Priority.RELIEF) and not is_over
    resolves = [key] if key and is_over and heard.paged else superseded
    return piece._replace(
        priority=piece.priority if is_alarm else Priority.RELIEF if resolves else None,
        key=key if is_alarm else None,
        escalates=is_alarm and Level.PEGGED < heard.paged < piece.heard[asset].paged,
        resolves=resolves,
    )


def _of_notice(piece: Piece, notice: Notice, heard: Mapping[str, Heard]) -> Piece:
    """An outage of several sources is resolved when the last of them is back."""
    if notice.topic in _ENDS:
        return piece._replace(heard={piece.key or "": Heard(awaits=_parts(notice, _ENDS[notice.topic]))})
    if not notice.is_good_news:
        return piece._replace(priority=None) if notice.is_silent else piece
    back = _parts(notice, notice.topic)
    left = {key: Heard(awaits=each.awaits - back) for key, each in heard.items() if each.awaits & back}
    return piece._replace(heard=left, key=None, resolves=[key for key in left if not left[key].awaits])


def _parts(notice: Notice, end: Topic) -> frozenset[str]:
    """What a notice is about, in words that an outage's start and its end share."""
    names = [each.reason.source for each in notice.blindness]
    if end in (Topic.WAY_BACK, Topic.OUTLET_BACK):
        names = [notice.detail.partition(":")[0]]
    return frozenset(f"{end} {name}" for name in names or [""])
