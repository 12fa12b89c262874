"""Which of a chat's messages a pager gets, when, and at what priority. The chat's rules decide what rings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from bot.messages import markup
from bot.messages.renderer import MessageRenderer
from bot.outlets.apprise_address import Priority
from core.assets import Registry
from core.engine import Level
from core.engine.stored import LevelName
from core.events import Event, Notice
from core.notify.change import Change, ChangeKind, Item, Reason
from core.notify.log import ChatLog, NotificationLog
from core.notify.plan import plan
from core.notify.rules import Preferences, rules_for

_GOOD_NEWS = (Priority.CALM, Priority.RELIEF)


class Heard(BaseModel):
    """What one address knows of one asset, or of one of the bot's own outages."""

    told: dict[str, Any] = {}  # the memory of the chat that it stands for
    paged: LevelName = Level.PEGGED  # the worst that it was really sent in this incident
    awaits: frozenset[str] = frozenset()  # what must come back before the outage is resolved


class Piece(NamedTuple):
    """One asset's alerts, or one notice. With no `priority`, they are no news to a pager."""

    events: Sequence[Event]
    item: Item
    heard: Mapping[str, Heard]  # once it has been sent
    priority: Priority | None = None
    due_at: float = 0.0
    # For a service that keys its incidents:
    resolves: Sequence[str] = ()  # the keys to resolve first
    key: str | None = None  # the one to page under, if any
    escalates: bool = False  # that key is open, at a lower level


def pieces_of(
    events: Sequence[Event],
    heard: Mapping[str, Heard],
    registry: Registry,
    min_level: Level,
    now: float,
    is_keyed: bool = False,
) -> Iterator[Piece]:
    general = Preferences(min_level, is_operator=True, can_edit=False, gathers=False, has_silent=False)
    log = ChatLog().after({asset: NotificationLog.parse(each.told) for asset, each in heard.items()})
    planned = plan(log, enumerate(events), lambda key: general._replace(rules=rules_for(registry, key)), now)
    for item in (*planned.items, *planned.waiting, *planned.settled):
        own = [events[number] for number in item.row_ids]
        if item.notice:
            yield Piece(own, item, {}, _priority_of_notice(item.notice))
            continue
        paged = heard.get(item.asset, Heard()).paged
        wanted = [each for each in item.changes if _is_for_a_pager(each, paged, is_keyed)]
        priority = _highest([_priority_of_change(each, paged) for each in wanted]) if wanted else None
        paged = max([paged, *(each.gravity for each in wanted)]) if item.log.level else Level.PEGGED
        after = {item.asset: Heard(told=item.log.as_json(), paged=paged)}
        yield Piece(own, item, after, priority, item.due_at)


def due(pieces: Sequence[Piece], now: float) -> list[list[Piece]]:
    """What can share a page: all the bad news, then each notice, then all the good news."""
    of_assets = [each for each in pieces if each.priority and not each.item.notice]
    of_assets.sort(key=lambda each: each.item.rank, reverse=True)
    groups = [
        [each for each in of_assets if each.priority not in _GOOD_NEWS],
        *([each] for each in pieces if each.item.notice),
        [each for each in of_assets if each.priority in _GOOD_NEWS],
    ]
    return [group for group in groups if any(each.due_at <= now for each in group)]


def worded(pieces: Sequence[Piece], renderer: MessageRenderer, room: int) -> tuple[str, Priority] | None:
    """None if there are several and they do not all fit, since a service would cut the last ones off."""
    covered, html = renderer.word([each.item for each in pieces])
    text, is_whole = markup.plain(html), len(covered) == len(pieces)
    if len(pieces) > 1 and (len(text) > room or not is_whole):
        return None
    return text, _highest([each.priority for each in pieces if each.priority])


def _is_for_a_pager(change: Change, paged: Level, is_keyed: bool) -> bool:
    if not change.silent or change.begins_black_swan or change.alert.concerns_operators:
        return True
    reason = change.decision and change.decision.reason
    # A chat's first line would be rewritten. A pager has none, and its last page may have woken nobody.
    updates = reason is Reason.SAME_FIGURE or (is_keyed and paged and reason is not Reason.PREMIUM)
    if updates and (change.gravity > paged or reason is Reason.DEEPER):
        return True
    return paged > Level.PEGGED and (change.is_the_end or change.kind is ChangeKind.ENDED)


def _priority_of_change(change: Change, paged: Level) -> Priority:
    if change.kind is ChangeKind.UNWATCHED:
        return Priority.INFO
    if change.is_the_end or change.kind is ChangeKind.ENDED:
        return Priority.RELIEF if max(paged, change.told) >= Level.DEPEG else Priority.CALM
    if change.gravity >= Level.CRITICAL:
        return Priority.EMERGENCY
    return Priority.URGENT if change.gravity == Level.DEPEG or change.alert.urgent else Priority.WARNING


def _priority_of_notice(notice: Notice) -> Priority:
    if notice.is_good_news:
        return Priority.RELIEF
    return Priority.URGENT if notice.urgent else Priority.WARNING


def _highest(priorities: Sequence[Priority]) -> Priority:
    return max(priorities, key=list(Priority).index)
