"""The way in for every update: who may talk, in what order and language, and what if it goes wrong."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from aiogram import Bot
from aiogram.exceptions import AiogramError
from aiogram.types import CallbackQuery, Message, Update

from bot.delivery.audience import let_back
from bot.delivery.policy import reason_of
from bot.handlers.charts import Easel
from bot.handlers.links import answer_reader_in_private
from bot.handlers.membership import is_migration
from bot.handlers.menu import KNOWN
from bot.handlers.ration import Rations
from bot.handlers.refusal import Refusal
from bot.handlers.routes import dispatcher
from bot.handlers.secrets import looks_secret
from bot.handlers.talk import Talk
from bot.health import Health
from bot.messages import languages
from core.service import Service
from core.store import chats
from core.store.database import StoreError
from core.store.tables import Chat

log = logging.getLogger(__name__)

# A chat gets one reply a second, so more than this waiting is a flood, and the rest are dropped.
MAX_WAITING = 30


@dataclass
class _Queue:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    waiting: int = 0


class Reception:
    def __init__(self, service: Service, health: Health, bot: Bot) -> None:
        self._service = service
        self._bot = bot
        self._context = {"service": service, "health": health, "rations": Rations(), "easel": Easel()}
        self._queues: dict[int, _Queue] = {}

    async def handle(self, update: Update) -> None:
        if update.channel_post:
            update = Update(update_id=update.update_id, message=update.channel_post).as_(self._bot)
        message, press = update.message, update.callback_query
        try:
            if press and press.message:
                await self._converse(update, press, press.message.chat.id)
            elif message and not await is_migration(message):
                if await self._is_for_us(message):
                    await self._converse(update, message, message.chat.id)
            elif message or update.inline_query or update.my_chat_member:
                await dispatcher.feed_update(self._bot, update, **self._context)
        except AiogramError as error:
            log.info("Could not answer an update: %s", reason_of(error))
        except StoreError as error:
            log.warning("Could not store a change to a chat: %s", error)
        except Exception:
            log.exception("An update failed; please report this")

    async def _is_for_us(self, message: Message) -> bool:
        if message.from_user and message.from_user.is_bot and not message.sender_chat:
            return False
        if message.chat.id > 0:
            return any((message.text, message.caption, message.sticker, message.photo, message.voice))
        if message.is_automatic_forward or not (message.text or "").startswith("/"):
            return False
        command, _, addressee = (message.text or "").split()[0][1:].lower().partition("@")
        if addressee:
            return addressee == ((await self._bot.me()).username or "").lower()
        return command in KNOWN  # any other may be meant for another bot

    async def _converse(self, update: Update, event: Message | CallbackQuery, chat_id: int) -> None:
        """A chat's commands take effect in the order sent."""
        queue = self._queues.setdefault(chat_id, _Queue())
        if queue.waiting >= MAX_WAITING:
            return
        queue.waiting += 1
        try:
            await queue.lock.acquire()
            with _released_once(queue.lock) as release:
                talk = Talk(self._service, self._bot, await self._chat(chat_id, event), event, release)
                await self._answer(update, talk)
        finally:
            queue.waiting -= 1
            if not queue.waiting:
                del self._queues[chat_id]

    async def _answer(self, update: Update, talk: Talk) -> None:
        try:
            await self._refuse_secrets(talk)
            if not self._service.permits(talk.chat.id):
                raise Refusal("private_bot", chat_id=talk.chat.id)
            if update.callback_query and talk.is_channel and not await talk.is_admin():
                await answer_reader_in_private(talk, update.callback_query.data or "")
            else:
                await dispatcher.feed_update(self._bot, update, talk=talk, **self._context)
            await talk.toast()
        except Refusal as refusal:
            await talk.note(refusal.message, **refusal.facts)
        except StoreError:
            await talk.note("problem.database")
        except AiogramError:
            raise
        except Exception:
            log.exception("A command failed; please report this")
            await talk.note("problem.unexpected")

    async def _refuse_secrets(self, talk: Talk) -> None:
        message, registry = talk.event, self._service.registry
        if isinstance(message, Message) and looks_secret(
            message.text or message.caption or "", lambda word: registry.find(word) is not None
        ):
            with suppress(AiogramError):
                await self._bot.delete_message(message.chat.id, message.message_id)
            raise Refusal("secret")

    async def _chat(self, chat_id: int, event: Message | CallbackQuery) -> Chat:
        """With the database down, a chat is answered as a stranger would be."""
        spoken = languages.closest(event.from_user.language_code if event.from_user else None)
        db, chat = self._service.db, None
        with suppress(StoreError):
            if chat := await db.read(chats.get, chat_id):
                if chat.paused:
                    await let_back(self._service, chat_id)
                if chat_id > 0 and spoken not in (None, chat.language) and not chat.language_chosen:
                    chat.language = spoken or chat.language
                    await db.run(chats.amend, chat_id, language=spoken)
        return chat or Chat(id=chat_id, language=spoken or languages.ENGLISH)


@contextmanager
def _released_once(lock: asyncio.Lock) -> Iterator[Callable[[], None]]:
    held = [lock]

    def release() -> None:
        if held:
            held.pop().release()

    try:
        yield release
    finally:
        release()
