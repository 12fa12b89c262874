"""Which of a chat's messages a pager gets, when, and at what priority. The chat's rules decide what rings."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from bot.delivery.in_memory import InMemoryRecipient
from bot.messages import markup
from bot.messages.renderer import Item, MessageRenderer
from bot.outlets.apprise_address import Priority
from core.assets import Registry
from core.engine.ladder import Level
from core.engine.parameters import NotificationRules
from core.engine.stored import LevelName
from core.events import Alert, Event, Notice
from core.notify.change import Change, ChangeKind, Reason, Sound
from core.notify.rules import longest_wait_s

log = logging.getLogger(__name__)

_GOOD_NEWS = (Priority.CALM, Priority.RELIEF)


class Heard(BaseModel):
    """What one address knows of one asset."""

    told: dict[str, Any] = {}  # the memory of the chat that it stands for
    paged: LevelName = Level.PEGGED  # the worst that it was really sent in this incident


class Piece(NamedTuple):
    """One asset's alerts, or one notice. With no `priority`, they are no news to a pager."""

    events: Sequence[Event]
    item: Item
    heard: Mapping[str, Heard]  # once it has been sent
    priority: Priority | None = None
    due_at: float = 0.0


def pieces_of(
    events: Sequence[Event], heard: Mapping[str, Heard], registry: Registry, min_level: Level, now: float
) -> Iterator[Piece]:
    memory = {asset: each.told for asset, each in heard.items()}
    recipient = InMemoryRecipient(registry, min_level, is_operator=True, memory=memory)
    alerts = [event for event in events if isinstance(event, Alert)]
    # As in a chat, the worst is what rings.
    for symbol in dict.fromkeys(each.asset for each in sorted(alerts, key=lambda each: -each.status.stress)):
        own = [alert for alert in alerts if alert.asset == symbol]
        news = [each for message in recipient.hear(own, now) for each in message.news]
        paged = heard.get(symbol, Heard()).paged
        wanted = [each for each in news if _is_for_a_pager(each, paged)]
        # A gathered page has a sound, so it is remembered as it would be with no other asset in the burst.
        alone = InMemoryRecipient(
            registry, min_level, is_operator=True, memory={symbol: memory.get(symbol, {})}
        )
        alone.hear(own, now)
        told = alone.told[symbol]
        paged = max([paged, *(each.gravity for each in wanted)]) if told.level else Level.PEGGED
        rules = asset.parameters if (asset := registry.find(symbol)) else NotificationRules()
        yield Piece(
            own,
            Item(news=news),
            {symbol: Heard(told=told.as_json(), paged=paged)},
            _highest([_priority_of_news(each) for each in wanted]) if wanted else None,
            min((_due_at(each, rules) for each in wanted), default=0.0),
        )
    for notice in (event for event in events if isinstance(event, Notice)):
        yield Piece([notice], Item(notice=notice), {}, _priority_of_notice(notice))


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
    try:
        covered, html = renderer.word([each.item for each in pieces])
        text, is_whole = markup.plain(markup.for_a_shell(html)), len(covered) == len(pieces)
    except Exception:
        log.exception("Could not word a page; please report this")
        text, is_whole = "\n".join(_bare(each.events[-1]) for each in pieces), True
    if len(pieces) > 1 and (len(text) > room or not is_whole):
        return None
    return text, _highest([each.priority for each in pieces if each.priority])


def _bare(event: Event) -> str:
    if isinstance(event, Notice):
        return f"{event.topic} {event.detail}"
    return f"{event.asset} {event.status.state} ({event.kind})"


def _is_for_a_pager(news: Change, paged: Level) -> bool:
    if _would_ring(news) or news.begins_black_swan or news.alert.concerns_operators:
        return True
    # A chat was woken by the DRIFT just before. On a pager that was a warning, which may wake nobody.
    if news.decision == (Sound.SILENT, Reason.SAME_FIGURE):
        return paged < Level.DEPEG
    return paged > Level.PEGGED and news.kind in (ChangeKind.RECOVERED, ChangeKind.ENDED)


def _would_ring(news: Change) -> bool:
    """A chat still reads what a burst silences. A pager has no silent messages, and would lose it."""
    return not news.silent or _is_in_a_burst(news)


def _is_in_a_burst(news: Change) -> bool:
    return news.decision == (Sound.SILENT, Reason.BURST)


def _due_at(news: Change, rules: NotificationRules) -> float:
    return news.alert.at + longest_wait_s(news, rules) if _is_in_a_burst(news) else 0.0


def _priority_of_news(news: Change) -> Priority:
    if news.kind in (ChangeKind.RECOVERED, ChangeKind.ENDED):
        return Priority.RELIEF if _would_ring(news) or news.told >= Level.DEPEG else Priority.CALM
    if news.gravity >= Level.CRITICAL:
        return Priority.EMERGENCY
    return Priority.URGENT if news.gravity == Level.DEPEG or news.alert.urgent else Priority.WARNING


def _priority_of_notice(notice: Notice) -> Priority:
    if notice.is_good_news:
        return Priority.RELIEF
    return Priority.URGENT if notice.urgent else Priority.WARNING


def _highest(priorities: Sequence[Priority]) -> Priority:
    return max(priorities, key=list(Priority).index)
