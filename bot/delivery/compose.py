"""Makes a chat's backlog into one Telegram message. What does not fit stays owed for the next."""

from dataclasses import dataclass, field, replace
from typing import Any

from aiogram.types import InlineKeyboardMarkup

from bot.delivery.keyboards import keyboard_for
from bot.messages.renderer import MessageRenderer
from bot.messages.wording import wording
from core.notify.change import ALARMS, ChangeKind
from core.notify.live_line import LiveLineState
from core.notify.local_time import is_between, minute_of_day
from core.notify.log import ChatLog, NotificationLog
from core.notify.plan import Item, plan
from core.notify.rules import Preferences, rules_for
from core.service import Service
from core.store.outbox import Backlog
from core.store.tables import Chat
from core.wallets.holdings import holding_in

_OPENINGS = (*ALARMS, ChangeKind.PRICE_BACK, ChangeKind.LINE_CROSSED)  # which later news replies to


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
    log: ChatLog | None = None

    def told_once_sent(self, message_id: int) -> dict[str, NotificationLog]:
        return {
            asset: told._replace(alert_message_id=message_id) if asset in self.raises else told
            for asset, told in self.told.items()
        }


def compose(backlog: Backlog, service: Service) -> Outgoing:
    chat, now, registry = backlog.chat, service.clock.now(), service.registry
    is_operator, is_quiet = chat.id in service.settings.operators, _is_quiet(chat, now)
    general = Preferences(is_operator=is_operator, is_quiet=is_quiet, critical_rings=chat.critical_rings)

    def preferences(asset: str) -> Preferences:
        return general.of(backlog.subscriptions.get(asset), now)._replace(rules=rules_for(registry, asset))

    def outgoing(items: list[Item], **message: Any) -> Outgoing:
        told = {each.asset: each.log for each in items if each.asset in backlog.subscriptions}
        return Outgoing([row for each in items for row in each.row_ids], told, log=log.after(told), **message)

    log = ChatLog.parse(
        chat.heard, {key: NotificationLog.of(each) for key, each in backlog.subscriptions.items()}
    )
    items, waiting, settled, _, ask_at = plan(log, backlog.owed, preferences, now)
    if not items:
        gathered = [row_id for item in waiting for row_id in item.row_ids]
        return outgoing(settled, gathered_ids=gathered, gathered_until=ask_at or 0.0)

    for item in items:
        asset, holding = registry.find(item.asset), backlog.holdings.get(item.asset, 0.0)
        stake = holding_in(backlog.wallets, asset, service.wallets.loans, now) if asset else None
        item.changes = [replace(each, holding=holding, stake=stake) for each in item.changes]
    words = wording(chat.language)
    items, html = MessageRenderer(words, registry, now, service.monitor.present).word(items)
    changes = [each for item in items for each in item.changes]
    notices = [item.notice for item in items if item.notice]
    notice_rings = any(notice.urgent or not (is_quiet or notice.is_silent) for notice in notices)
    kinds = {each.kind for each in changes} - {ChangeKind.ACCOUNT}
    still_open = [
        item.status
        for item in items
        if item.log.level
        and item.changes
        and item.status.troubles
        and item.kinds[0] is not ChangeKind.ACCOUNT
    ]
    return outgoing(
        items + settled,
        html=html,
        keyboard=keyboard_for(items, words, registry, is_operator),
        silent=not notice_rings and all(each.silent for each in changes),
        reply_to=items[0].log.alert_message_id if kinds and kinds.isdisjoint(_OPENINGS) else None,
        raises=frozenset(each.alert.asset for each in changes if each.kind in _OPENINGS),
        oldest_at=min([each.alert.at for each in changes] + [notice.at for notice in notices]),
        shown={status.asset: str(LiveLineState.of(status)) for status in still_open},
        is_shared=len(items) > 1,
    )


def _is_quiet(chat: Chat, now: float) -> bool:
    if chat.quiet_from is None or chat.quiet_until is None:
        return False
    return is_between(minute_of_day(now, chat.timezone), chat.quiet_from, chat.quiet_until)
