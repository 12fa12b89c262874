"""Makes a chat's backlog into one Telegram message or edit. What does not fit stays owed for the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from aiogram.types import InlineKeyboardMarkup

from bot.delivery.keyboards import keyboard_for, shared_keyboard
from bot.messages.buttons import keyboard
from bot.messages.renderer import MessageRenderer, Row
from bot.messages.wake_buttons import awake_row
from bot.messages.wording import wording
from core.engine.loan import LoanKind
from core.events import Alert, LoanNews, Topic
from core.notify.change import ALARMS, ChangeKind, Item
from core.notify.live_line import LiveLineState
from core.notify.local_time import is_between, minute_of_day, next_at
from core.notify.log import ChatLog, NotificationLog, Ring, Shared
from core.notify.plan import Plan, plan
from core.notify.rules import Preferences, rules_for
from core.notify.sharing import SharedStep
from core.service import Service
from core.status import Status
from core.store.outbox import Backlog
from core.store.tables import Chat
from core.wallets.holdings import Holding, holding_in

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
    log: ChatLog = ChatLog()  # noqa: RUF009
    ask_at: float | None = None
    edits: int | None = None  # the message that it rewrites
    replaces: int | None = None  # the one to delete once it has been sent
    is_the_shared_one: bool = False
    is_a_repeat: bool = False
    loan: str | None = None  # the key of the one that it is about
    worded_at: float = 0.0

    def date_rings(self, sent_at: float) -> None:
        """Telegram may have kept it waiting, and a burst is timed from when the phone rang."""

        def dated(ring: Ring) -> Ring:
            return ring._replace(at=sent_at) if ring.at == self.worded_at else ring

        self.told = {key: log._replace(ring=log.ring and dated(log.ring)) for key, log in self.told.items()}
        rings, shared = {key: dated(ring) for key, ring in self.log.rings.items()}, self.log.shared
        self.log = self.log._replace(rings=rings, shared=shared and shared._replace(ring=dated(shared.ring)))

    def told_once_sent(self, message_id: int) -> dict[str, NotificationLog]:
        sent: dict[str, Any] = {"alert_message_id": message_id, "stands_alone": not self.is_shared}
        sent["is_listed"] = self.is_the_shared_one
        return {key: log._replace(**sent) if key in self.raises else log for key, log in self.told.items()}

    def log_once_sent(self, message_id: int) -> ChatLog:
        log = self.log
        if log.shared and self.is_the_shared_one:
            return log._replace(shared=log.shared._replace(message_id=message_id))
        if log.waking and self.is_a_repeat:
            return log._replace(waking=log.waking._replace(message_id=message_id))
        return log._replace(loans={**log.loans, self.loan: message_id}) if self.loan else log


def compose(backlog: Backlog, service: Service) -> Outgoing:
    return Composer(backlog, service).outgoing()


class Composer:
    """For one chat, at one moment."""

    def __init__(self, backlog: Backlog, service: Service) -> None:
        self._backlog, self._service = backlog, service
        self._chat = chat = backlog.chat
        self._now = now = service.clock.now()
        self._present = service.present()
        self._renderer = MessageRenderer(
            wording(chat.language),
            service.registry,
            now,
            self._present.get,
            everything=self._present,
            public_url=service.settings.public_url,
        )
        quiet_until = quiet_hours_end(chat, now)
        followed = [each for each in backlog.wallets if each.followed] if chat.wake else []
        self._loans = {each.key: each for each in service.wallets.loans.states(followed)}
        mutes = (each.muted_level is None and each.muted_until for each in backlog.subscriptions.values())
        all_muted_until = min((until if until and until > now else 0.0 for until in mutes), default=0.0)
        self._general = Preferences(
            is_operator=chat.id in service.settings.operators,
            is_quiet=quiet_until is not None,
            quiet_until=quiet_until,
            critical_rings=chat.critical_rings,
            wakes=chat.wake,
            answered_at=chat.answered_at or 0.0,
            all_muted_until=all_muted_until,
            rooms={key: each.room for key, each in self._loans.items()},
        )
        self._preferences: dict[str, Preferences] = {}
        self._stakes: dict[str, Holding | None] = {}
        self._log = ChatLog.parse(
            chat.heard, {key: NotificationLog.of(row) for key, row in backlog.subscriptions.items()}
        )

    def outgoing(self) -> Outgoing:
        planned = plan(self._log, self._backlog.owed, self.preferences, self._now, self._present)
        message = self._message(planned)
        if message.html and planned.log.waking and (not message.silent or message.edits or message.shown):
            rows = message.keyboard.inline_keyboard if message.keyboard else []
            message.keyboard = keyboard([awake_row(self._renderer.words), *rows])
        return message

    def _message(self, planned: Plan) -> Outgoing:
        if planned.step:
            return self._for_many(planned)
        if planned.repeats:
            return self._repeat(planned)
        if planned.items and (news := planned.items[0].loan):
            return self._for_a_loan(planned, news)
        if not planned.items:
            gathered = [row_id for item in planned.waiting for row_id in item.row_ids]
            return self._outgoing(planned, [], gathered_ids=gathered, gathered_until=planned.ask_at or 0.0)
        rewritten = [
            item for item in planned.items if item.changes and all(each.rewrites for each in item.changes)
        ]
        return self._for_items(planned, rewritten[:1] or planned.items, is_an_edit=bool(rewritten))

    def reword(self, message_id: int) -> str | None:
        """The shared message as things now stand, if it is this one."""
        shared = self._log.shared
        return self._shared_text(shared) if shared and shared.message_id == message_id else None

    def preferences(self, asset: str) -> Preferences:
        if asset not in self._preferences:
            stake = self._stake(asset)
            self._preferences[asset] = self._general.of(
                self._backlog.subscriptions.get(asset), self._now
            )._replace(
                rules=rules_for(self._service.registry, asset),
                holding=stake.tokens if stake else self._backlog.holdings.get(asset, 0.0),
                owes=stake is not None and stake.owes,
            )
        return self._preferences[asset]

    def _stake(self, symbol: str) -> Holding | None:
        if symbol not in self._stakes:
            service, wallets, typed = self._service, self._backlog.wallets, self._chat.holdings
            asset = service.registry.find(symbol) if wallets or typed else None
            self._stakes[symbol] = (
                holding_in(wallets, asset, service.wallets.loans, self._now, typed) if asset else None
            )
        return self._stakes[symbol]

    def _outgoing(self, planned: Plan, sent: list[Item], **message: Any) -> Outgoing:
        log = planned.log.after({item.asset: item.log for item in sent if item.changes})
        told = {
            key: each
            for key, each in log.assets.items()
            if each != self._log.of(key) and key in self._backlog.subscriptions
        }
        row_ids = [row_id for item in (*sent, *planned.settled) for row_id in item.row_ids]
        # What is left over may have come with no row of its own.
        ask_at = self._now if len(sent) < len(planned.items) else planned.ask_at
        return Outgoing(row_ids, told, log=log, ask_at=ask_at, worded_at=self._now, **message)

    def _for_items(self, planned: Plan, items: list[Item], is_an_edit: bool) -> Outgoing:
        for item in items:
            holding, stake = self.preferences(item.asset).holding, self._stake(item.asset)
            item.changes = [replace(each, holding=holding, stake=stake) for each in item.changes]
            if item.notice and item.notice.topic is Topic.DIGEST:
                tokens = {each: held.tokens for each in self._present if (held := self._stake(each))}
                item.notice = self._service.digests.as_of_now(
                    item.notice, self._backlog.subscriptions, tokens
                )
        items, html = self._word(items)
        changes = [each for item in items for each in item.changes]
        notices = [item.notice for item in items if item.notice]
        notice_rings = any(each.urgent or not (self._general.is_quiet or each.is_silent) for each in notices)
        kinds = {each.kind for each in changes} - {ChangeKind.ACCOUNT}
        last_id = items[0].log.alert_message_id
        troubled = [
            item.status for item in items if item.log.level and set(item.kinds) - {ChangeKind.ACCOUNT}
        ]
        has_wallet = any(wallet.followed for wallet in self._backlog.wallets)
        return self._outgoing(
            planned,
            items,
            html=html,
            keyboard=keyboard_for(
                items,
                self._renderer.words,
                self._service.registry,
                self._general.is_operator,
                self._chat.is_channel,
                has_wallet,
            ),
            silent=not notice_rings and all(each.silent for each in changes),
            reply_to=last_id if kinds and kinds.isdisjoint(_OPENINGS) else None,
            raises=frozenset(each.alert.asset for each in changes if each.kind in _OPENINGS),
            oldest_at=min([each.alert.at for each in changes] + [notice.at for notice in notices]),
            shown=_shown({status.asset: status for status in troubled if status.troubles}),
            is_shared=len(items) + len(changes) > 2,
            edits=last_id if is_an_edit else None,
        )

    def _word(self, items: list[Item]) -> tuple[list[Item], str]:
        """Chats that are told the same thing share one wording of it."""

        def word() -> tuple[list[int], str]:
            covered, html = self._renderer.word(items)
            return [items.index(each) for each in covered], html

        key = self._chat.language, [(item.changes, item.notice) for item in items]
        places, html = self._service.present.once(key, word)
        return [items[place] for place in places], html

    def _for_a_loan(self, planned: Plan, news: LoanNews) -> Outgoing:
        (item,), key = planned.items, news.state.key
        last_id = planned.log.loans.get(key)
        message = self._outgoing(
            planned,
            [item],
            html=self._renderer.word([item])[1],
            silent=not news.rings or bool(self._general.all_muted_until),
            oldest_at=item.notice.at if item.notice else self._now,
            edits=last_id if news.kind is LoanKind.UPDATE and not news.rings else None,
            reply_to=last_id if news.kind in (LoanKind.EASED, LoanKind.REPAID) else None,
            # No edit may write over the news of a liquidation.
            loan=None if news.kind in (LoanKind.REPAID, LoanKind.MAYBE_LIQUIDATED) else key,
        )
        message.log = message.log.without_message(last_id) if last_id else message.log
        return message

    def _repeat(self, planned: Plan) -> Outgoing:
        waking = planned.log.waking
        assert waking
        rows, loans = self._rows(waking.assets), [self._loans[key] for key in waking.loans]
        html = self._renderer.word_repeat(rows, loans, waking.rings)
        return self._outgoing(
            planned, [], html=html, oldest_at=self._now, replaces=waking.message_id, is_a_repeat=True
        )

    def _for_many(self, planned: Plan) -> Outgoing:
        shared, step = planned.log.shared, planned.step
        assert shared
        oldest_at = min((event.at for _, event in self._backlog.owed), default=self._now)
        if step is SharedStep.END:
            html = self._renderer.word_shared([], self._recovered(shared))
            return self._outgoing(
                planned, [], html=html, silent=True, reply_to=shared.message_id, oldest_at=oldest_at
            )
        message = self._outgoing(
            planned,
            [],
            html=self._shared_text(shared),
            keyboard=shared_keyboard(
                self._rows(shared.assets), self._renderer.words, self._service.registry, self._chat.is_channel
            ),
            silent=step is not SharedStep.RING,
            raises=frozenset(shared.assets),
            oldest_at=oldest_at,
            shown=_shown({asset: self._present[asset] for asset in shared.assets}),
            is_shared=True,
            edits=shared.message_id if step is SharedStep.EDIT else None,
            replaces=None if step is SharedStep.EDIT else shared.message_id,
            is_the_shared_one=True,
        )
        message.told |= {asset: planned.log.of(asset) for asset in shared.assets}
        return message

    def _rows(self, assets: Sequence[str]) -> list[Row]:
        rows = (
            Row(self._present[asset].steady(), self._stake(asset))
            for asset in assets
            if asset in self._present
        )
        return sorted(rows, key=lambda row: row.rank, reverse=True)

    def _recovered(self, shared: Shared) -> list[str]:
        """Less any that has fallen again since, and is told of by itself."""
        return [
            each for each in shared.recovered if each in self._present and not self._present[each].troubles
        ]

    def _shared_text(self, shared: Shared) -> str:
        mute_ended = any(isinstance(event, Alert) and event.mute_ended for _, event in self._backlog.owed)
        facts = self._rows(shared.assets), self._recovered(shared), mute_ended
        return self._service.present.once(
            (self._chat.language, facts), lambda: self._renderer.word_shared(*facts)
        )


def quiet_hours_end(chat: Chat, now: float) -> float | None:
    """None outside them."""
    start, end = chat.quiet_from, chat.quiet_until
    if start is None or end is None or not is_between(minute_of_day(now, chat.timezone), start, end):
        return None
    return next_at(end, chat.timezone, now)


def _shown(statuses: Mapping[str, Status]) -> dict[str, str]:
    """An operator's note comes by an edit, so that another edit can correct or withdraw it."""
    return {asset: str(LiveLineState.of(status)._replace(note="")) for asset, status in statuses.items()}
