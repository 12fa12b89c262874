"""One command or button press: whom it is from, and the means to answer it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from aiogram import Bot
from aiogram.enums import ChatMemberStatus
from aiogram.exceptions import AiogramError
from aiogram.types import BufferedInputFile, CallbackQuery, InlineKeyboardMarkup, Message, User
from sqlmodel import Session

from bot.access.limits import Rations, Refusal
from bot.access.remote import Remote
from bot.botapi.errors import Remedy, is_unfamiliar, reason_of, remedy_for, says
from bot.messages import markup
from bot.messages.renderer import Row
from bot.messages.wording import Wording, wording
from bot.parsing.names import addresses_in, called, named
from core.assets import Asset
from core.notify.local_time import zone_of
from core.service import Service
from core.store import chats
from core.store.database import StoreError
from core.store.tables import Chat, Subscription, Wallet
from core.wallets.holdings import holding_in

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_MAX_TOAST = 190
_ATTEMPTS = 3
_TRUE_FOR_S = 25
# Less than this between sending and handling is the network, or two clocks that differ.
_LATE_S = 60
MAX_CHATS = 100_000
ADMINS = (ChatMemberStatus.CREATOR, ChatMemberStatus.ADMINISTRATOR)


@dataclass
class Talk:
    """Handlers change stored data only through `write`, which is where an admin's rights are checked."""

    service: Service
    bot: Bot
    chat: Chat  # not stored until something is written for it
    event: Message | CallbackQuery
    step_aside: Callable[[], None]  # lets the chat's next command start, before any wait on the network
    _is_admin: bool | None = None
    _answered: bool = False
    rations: Rations = field(default_factory=Rations)
    may_write: bool = True  # not for an edit to an old message
    has_written: bool = False
    posted: list[int] = field(default_factory=list)  # the ids of its answers
    remote: Remote | None = None  # set once /channel has found that the person administers `chat`

    @property
    def words(self) -> Wording:
        return wording(self.chat.language)

    @property
    def now(self) -> float:
        return self.service.clock.now()

    @property
    def sent_at(self) -> float:
        """When the command was given. Telegram keeps it for a day while the bot is down."""
        if not isinstance(self.event, Message):
            return self.now
        at = self.event.edit_date or self.event.date.timestamp()
        return at if at < self.now - _LATE_S else self.now

    @property
    def person_id(self) -> int:
        return person_behind(self.event)

    @property
    def is_private(self) -> bool:
        return self.chat.id > 0

    @property
    def is_channel(self) -> bool:
        message = self.event if isinstance(self.event, Message) else self.event.message
        return self.remote is not None or (message is not None and message.chat.type == "channel")

    @property
    def user(self) -> User | None:
        """None for an anonymous admin or a channel, whose `from` is a placeholder."""
        return None if isinstance(self.event, Message) and self.event.sender_chat else self.event.from_user

    @property
    def message(self) -> Message | None:
        message = self.event if isinstance(self.event, Message) else self.event.message
        return message if isinstance(message, Message) else None

    @property
    def thread_id(self) -> int | None:
        message = None if self.remote else self.message
        return message.message_thread_id if message and message.is_topic_message else None

    @property
    def _answer_to(self) -> int:
        return self.remote.admin_id if self.remote else self.chat.id

    def asset(self, text: str) -> Asset:
        """A watched asset, by any of its names."""
        registry = self.service.registry
        if (asset := named(registry, text)) is None:
            if addresses_in(text):
                raise Refusal("not_a_mint")
            meant = " / ".join(each.symbol for each in called(registry, text)) or registry.suggest(text)
            raise Refusal("unknown_asset", typed=text[:24], suggestion=meant)
        if asset.symbol not in self.service.monitor.watches:
            raise Refusal("switched_off", asset=asset)
        return asset

    async def subscriptions(self) -> dict[str, Subscription]:
        return {each.asset: each for each in await self.service.db.read(chats.subscriptions, self.chat.id)}

    async def rows(self, assets: Sequence[Asset] = ()) -> list[Row]:
        """These assets, or else all that the chat holds or follows, with its stake in each. Worst first."""
        service = self.service
        wallets, own = list[Wallet](), set[str]()
        with suppress(StoreError):
            wallets, own = await service.db.read(_wallets_and_symbols, self.chat.id)
        present = service.present()
        rows = [
            Row(
                (present.get(asset.symbol) or service.monitor.status(asset.symbol)).steady(),
                holding_in(wallets, asset, service.wallets.loans, self.now, self.chat.holdings),
            )
            for asset in assets or service.registry.watched
        ]
        rows = [row for row in rows if assets or row.stake or row.status.asset in own]
        return sorted(rows, key=_gravity, reverse=True)

    async def own_assets(self) -> list[Asset]:
        """What the chat holds or follows, worst first."""
        return [self.service.registry.require(row.status.asset) for row in await self.rows()]

    async def assets_own_first(self) -> list[Asset]:
        """The watched assets: the chat's own, and then any in stress, before the rest."""
        own: dict[str, Subscription] = {}
        with suppress(StoreError):
            own = await self.subscriptions()
        monitor = self.service.monitor
        return sorted(
            (watch.asset for watch in monitor.watches.values()),
            key=lambda asset: (asset.symbol not in own, -monitor.status(asset.symbol).level),
        )

    async def example(self, command: str) -> str:
        """A command that will work here, from one with `{}` for a symbol."""
        assets = await self.assets_own_first() or self.service.registry.chosen
        return command.format(next((each for each in assets if each.market), assets[0]).symbol)

    def spend(self, what: str) -> None:
        self.rations.spend(what, self.chat.id, self.service.clock.monotonic(), self.person_id)

    async def write(
        self, query: Callable[Concatenate[Session, int, P], T], *args: P.args, **kw: P.kwargs
    ) -> T:
        await self.require_admin()
        self._require_a_new_message()
        await self._require_room()
        kind = {"is_channel": True} if self.is_channel else {}

        def in_this_chat(session: Session) -> T:
            # While it is held here, the session need not read it again.
            chat = chats.change(session, self.chat.id, language=self.chat.language, **kind)
            return query(session, chat.id, *args, **kw)

        result = await self.service.db.run(in_this_chat)
        self.has_written = True
        return result

    async def change(self, **settings: Any) -> None:
        self.chat = await self.write(chats.change, **settings)

    async def require_admin(self) -> None:
        if not await self.is_admin():
            raise Refusal("admins_only")

    def _require_a_new_message(self) -> None:
        if not self.may_write:
            raise Refusal("old_edit")

    async def _require_room(self) -> None:
        db = self.service.db
        stored = await db.read(chats.get, self.chat.id)
        if stored or self.person_id in self.service.settings.operators:
            return
        self.spend("new chat")
        if await db.read(chats.count) >= MAX_CHATS:
            raise Refusal("full")

    async def is_admin(self) -> bool:
        if self.remote:
            return True
        if self._is_admin is None:
            self._is_admin = self.is_private or await self._ask_if_admin()
        return self._is_admin

    def require_operator(self) -> User:
        if self.user is None or self.user.id not in self.service.settings.operators:
            raise Refusal("operators_only")
        self._require_a_new_message()
        return self.user

    async def say(
        self, message: str, keyboard: InlineKeyboardMarkup | None = None, /, **facts: object
    ) -> int:
        """Answer with a new message, and return its id."""
        return await self.send(self.words.render(message, **facts), keyboard)

    async def send(self, html: str, keyboard: InlineKeyboardMarkup | None = None, ring: bool = False) -> int:
        """In a group or a channel only alerts make a sound, unless `ring` says otherwise."""
        await self.toast()
        html, keyboard = self._adapted(html, keyboard)
        *first, last = markup.split(html)
        silent = not (ring or self._answer_to > 0)
        for part in first:
            await self._send_part(part, None, silent)
        self.posted.append(message_id := await self._send_part(last, keyboard, silent))
        return message_id

    async def post(self, html: str) -> int:
        """Like `send`, but under /channel it goes to the channel itself."""
        return (
            await replace(self, remote=None, posted=[]).send(html) if self.remote else await self.send(html)
        )

    async def show(
        self, message: str, keyboard: InlineKeyboardMarkup | None = None, /, **facts: object
    ) -> None:
        """Like `say`, but a button press rewrites the message that the button is on."""
        html = self.words.render(message, **facts)
        text, buttons = self._adapted(html, keyboard)
        if isinstance(self.event, CallbackQuery) and (pressed := self.message) and markup.fits(text):
            await self.require_admin()  # a whole group shares the message
            await self.toast()
            try:
                await _persist(
                    lambda: self.bot.edit_message_text(
                        text, chat_id=self._answer_to, message_id=pressed.message_id, reply_markup=buttons
                    )
                )
                return
            except AiogramError as error:
                if says(error, "not modified"):
                    return
        await self.send(html, keyboard)

    async def attach(
        self, file: BufferedInputFile, caption: str, keyboard: InlineKeyboardMarkup | None
    ) -> None:
        send = self.bot.send_photo if (file.filename or "").endswith(".png") else self.bot.send_document
        caption, keyboard = self._adapted(caption, keyboard)
        sent = await self._in_its_topic(
            lambda thread_id: send(
                self._answer_to,
                file,
                caption=caption,
                reply_markup=keyboard,
                message_thread_id=thread_id,
                disable_notification=self._answer_to < 0,
            )
        )
        self.posted.append(sent.message_id)

    async def note(self, message: str, /, **facts: object) -> None:
        """A brief answer: a pop-up for a button press, which a group does not see, or else a message."""
        html = self.words.render(message, **facts)
        if isinstance(self.event, CallbackQuery) and not self._answered:
            await self.toast(markup.plain(html)[:_MAX_TOAST])
        else:
            await self.send(html)

    async def toast(self, text: str | None = None, url: str | None = None) -> None:
        """Telegram wants a press answered within seconds, so this comes before any slow work."""
        self.step_aside()
        if isinstance(self.event, CallbackQuery) and not self._answered:
            self._answered = True
            with suppress(AiogramError):
                await self.bot.answer_callback_query(self.event.id, text, len(text or "") > 60, url)

    def _adapted(
        self, html: str, keyboard: InlineKeyboardMarkup | None
    ) -> tuple[str, InlineKeyboardMarkup | None]:
        if self.chat.timezone != "UTC":
            html = self.words.formats.in_zone(html, zone_of(self.chat.timezone))
        return (self.remote.text(html), self.remote.buttons(keyboard)) if self.remote else (html, keyboard)

    async def _ask_if_admin(self) -> bool:
        if self.user is None:
            # Only admins can post as the chat itself. Posting as some other channel proves nothing.
            sender = self.message.sender_chat if self.message else None
            return sender is not None and sender.id == self.chat.id
        try:
            member = await self.bot.get_chat_member(self.chat.id, self.user.id)
        except AiogramError:
            raise Refusal("rights_unknown") from None
        return member.status in ADMINS

    async def _in_its_topic(self, send: Callable[[int | None], Awaitable[T]]) -> T:
        """Or outside it, if Telegram refuses the topic."""
        try:
            return await _persist(lambda: send(self.thread_id))
        except AiogramError as error:
            if remedy_for(error, in_topic=self.thread_id is not None) is not Remedy.LEAVE_TOPIC:
                raise
        return await _persist(lambda: send(None))

    async def _send_part(self, html: str, keyboard: InlineKeyboardMarkup | None, silent: bool) -> int:
        def send(text: str, parse_mode: str | None, thread_id: int | None) -> Awaitable[Message]:
            return self.bot.send_message(
                self._answer_to,
                text,
                parse_mode=parse_mode,
                reply_markup=keyboard,
                message_thread_id=thread_id,
                disable_notification=silent,
            )

        try:
            return (await self._in_its_topic(partial(send, html, "HTML"))).message_id
        except AiogramError as error:
            if remedy_for(error) is not Remedy.SIMPLIFY and not is_unfamiliar(error):
                raise
            log.warning("Telegram refused a reply (%s); sending it as plain text", reason_of(error))
        return (await self._in_its_topic(partial(send, markup.plain(html), None))).message_id


def _gravity(row: Row) -> tuple[float, ...]:
    """Among assets in one state, the larger holding goes first, and only then the wider gap."""
    level, gap = row.status.severity
    return row.loss_usd, level, row.value_usd or 0.0, gap


def _wallets_and_symbols(session: Session, chat_id: int) -> tuple[list[Wallet], set[str]]:
    wallets = chats.wallets(session, chat_id) if chat_id > 0 else []
    return wallets, {each.asset for each in chats.subscriptions(session, chat_id)}


def person_behind(event: Message | CallbackQuery) -> int:
    """Whose allowance it uses. An anonymous admin or a channel counts as the chat that it posts as."""
    if isinstance(event, CallbackQuery):
        return event.from_user.id
    return (event.sender_chat or event.from_user or event.chat).id


async def _persist(request: Callable[[], Awaitable[T]]) -> T:
    """A reply is worth a few tries while it is still true. The pacer does the waiting after a 429."""
    now = asyncio.get_running_loop().time
    stale_at = now() + _TRUE_FOR_S
    for _ in range(_ATTEMPTS - 1):
        try:
            return await request()
        except AiogramError as error:
            if remedy_for(error) not in (Remedy.WAIT, Remedy.RETRY) or now() > stale_at:
                raise
        await asyncio.sleep(1)
    return await request()
