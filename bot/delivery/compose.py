"""Makes a chat's backlog into one Telegram message. What does not fit stays owed for the next."""

import logging
from collections import defaultdict
from dataclasses import dataclass, field, replace

from aiogram.types import InlineKeyboardMarkup

from bot.delivery.keyboards import keyboard_for
from bot.messages import markup
from bot.messages.renderer import Item, MessageRenderer
from bot.messages.wording import wording
from core.assets import Registry
from core.events import Alert, Kind, Notice
from core.local_time import is_between, minute_of_day
from core.notify.change import ALARMS, Change, ChangeKind
from core.notify.classify import tell
from core.notify.live_line import LiveLineState
from core.notify.log import NotificationLog
from core.notify.rules import Preferences, longest_wait_s, rules_for
from core.service import Service
from core.store.outbox import Backlog
from core.store.tables import Chat
from core.wallets.holdings import holding_in

log = logging.getLogger(__name__)

_OPENINGS = (*ALARMS, ChangeKind.PRICE_BACK, ChangeKind.LINE_CROSSED)  # which later news replies to
# Gathered news is released this long before it would be late, to be sent in time.
_TO_SEND_S = 2.0


@dataclass
class Outgoing:
    """With no `html`, the rows turned out to hold no message for this chat."""

    row_ids: list[int]
    told: dict[str, NotificationLog]
    html: str = ""
    keyboard: InlineKeyboardMarkup | None = None
    silent: bool = False
    reply_to: int | None = None
    raises: frozenset[str] = frozenset()  # the assets whose recovery should reply to this message
    oldest_at: float = 0.0
    shown: dict[str, str] = field(default_factory=dict)  # what it says of each open incident
    is_shared: bool = False
    gathered_ids: list[int] = field(default_factory=list)  # rows that wait for more news, until:
    gathered_until: float = 0.0

    def told_once_sent(self, message_id: int) -> dict[str, NotificationLog]:
        return {
            asset: told._replace(alert_message_id=message_id) if asset in self.raises else told
            for asset, told in self.told.items()
        }


def compose(backlog: Backlog, service: Service) -> Outgoing:
    """A fault in a template or a translation must not cost anyone an alert."""
    try:
        return _in_words(backlog, service)
    except Exception:
        log.exception("Could not word a message; please report this")
        return _bare(backlog)


def _in_words(backlog: Backlog, service: Service) -> Outgoing:
    chat, now, registry = backlog.chat, service.clock.now(), service.registry
    is_operator, is_quiet = chat.id in service.settings.operators, _is_quiet(chat, now)
    told = {asset: NotificationLog.of(subscription) for asset, subscription in backlog.subscriptions.items()}
    rings = [each.ring for each in told.values() if each.ring]
    preferences = Preferences(
        is_operator=is_operator, is_quiet=is_quiet, critical_rings=chat.critical_rings, rings=rings
    )
    found = _items(backlog, told, preferences, service, now)
    items, newsless = (
        [each for each in found if each.news or each.notice],
        [each for each in found if not (each.news or each.notice)],
    )
    if not items:
        return Outgoing(*_settled(backlog, newsless))
    last_sent_at = max((each.sent_at for each in told.values()), default=0.0)
    if (until := _gathered_until(items, last_sent_at, registry)) > now >= last_sent_at:
        gathered = [row_id for item in items for row_id in item.row_ids]
        return Outgoing(*_settled(backlog, newsless), gathered_ids=gathered, gathered_until=until)

    words, watched = wording(chat.language), service.monitor.watches
    renderer = MessageRenderer(
        words, registry, now, lambda asset: service.monitor.status(asset) if asset in watched else None
    )
    items, html = renderer.word(items)
    news = [each for item in items for each in item.news]
    notices = [item.notice for item in items if item.notice]
    notice_rings = any(notice.urgent or not (is_quiet or notice.is_silent) for notice in notices)
    stories = {each.kind for each in news} - {ChangeKind.ACCOUNT}
    follows_up = stories and stories.isdisjoint(_OPENINGS)
    open_items = [
        item
        for item in items
        if item.told.level
        and item.news
        and item.status.troubles
        and item.news[0].kind is not ChangeKind.ACCOUNT
    ]
    return Outgoing(
        *_settled(backlog, items + newsless),
        html=html,
        keyboard=keyboard_for(items, words, registry, is_operator),
        silent=not notice_rings and all(each.silent for each in news),
        reply_to=items[0].told.alert_message_id if follows_up else None,
        raises=frozenset(each.alert.asset for each in news if each.kind in _OPENINGS),
        oldest_at=min([each.alert.at for each in news] + [notice.at for notice in notices]),
        shown={item.status.asset: str(LiveLineState.of(item.status)) for item in open_items},
        is_shared=len(items) > 1,
    )


def _bare(backlog: Backlog) -> Outgoing:
    latest = {event.asset: event for _, event in backlog.owed if isinstance(event, Alert)}
    lines = [f"{asset} {alert.status.state} ({alert.kind})" for asset, alert in latest.items()]
    return Outgoing(
        [row_id for row_id, _ in backlog.owed],
        {asset: NotificationLog(alert.status.stress) for asset, alert in latest.items()},
        html=markup.escaped("\n".join([*lines, "/status"])),
        oldest_at=backlog.owed[0][1].at,
    )


def _items(
    backlog: Backlog, told: dict[str, NotificationLog], preferences: Preferences, service: Service, now: float
) -> list[Item]:
    items: list[Item] = []
    by_asset: dict[str, dict[int, Alert]] = defaultdict(dict)
    for row_id, event in backlog.owed:
        if isinstance(event, Notice):
            items.append(Item([row_id], notice=event))
        else:
            by_asset[event.asset][row_id] = event
    for symbol, alerts in by_asset.items():
        own = preferences.of(backlog.subscriptions.get(symbol), now)._replace(
            rules=rules_for(service.registry, symbol)
        )
        decided, learnt = tell(list(alerts.values()), told.get(symbol, NotificationLog()), own, now)
        news = [each for each in decided if each.is_message]
        asset = service.registry.find(symbol) if news else None
        stake = holding_in(backlog.wallets, asset, service.wallets.loans, now) if asset else None
        news = [replace(each, holding=backlog.holdings.get(symbol, 0.0), stake=stake) for each in news]
        items.append(Item(list(alerts), news, learnt))
    return items


def _gathered_until(items: list[Item], last_sent_at: float, registry: Registry) -> float:
    """Silent news that follows a message closely waits a little, to go with whatever else comes."""

    def due_at(news: Change) -> float:
        rules = rules_for(registry, news.alert.asset)
        if (
            not news.silent
            or news.alert.kind is Kind.STANDING
            or news.alert.at > last_sent_at + rules.burst_s
        ):
            return 0.0
        return news.alert.at + longest_wait_s(news, rules) - _TO_SEND_S

    return (
        min(due_at(news) for item in items for news in item.news) if all(item.news for item in items) else 0.0
    )


def _settled(backlog: Backlog, items: list[Item]) -> tuple[list[int], dict[str, NotificationLog]]:
    assets = {row_id: event.asset for row_id, event in backlog.owed}
    told = {assets[item.row_ids[0]] or "": item.told for item in items if item.notice is None}
    row_ids = [row_id for item in items for row_id in item.row_ids]
    return row_ids, {asset: each for asset, each in told.items() if asset in backlog.subscriptions}


def _is_quiet(chat: Chat, now: float) -> bool:
    if chat.quiet_from is None or chat.quiet_until is None:
        return False
    return is_between(minute_of_day(now, chat.timezone), chat.quiet_from, chat.quiet_until)
