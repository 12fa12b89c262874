"""The way in for every update: who may talk, in what order and language, and what if it goes wrong."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass, field

from aiogram import Bot
from aiogram.exceptions import AiogramError
from aiogram.types import CallbackQuery, Message, Update

from bot.access._admission import Admission, question_in, released_once
from bot.access.addressed import Edits, is_for_us
from bot.access.limits import Rations, Refusal
from bot.access.onlookers import Onlookers, as_press
from bot.access.secrets import looks_secret
from bot.access.talk import Talk, person_behind
from bot.botapi.errors import reason_of
from bot.botapi.pacer import Lane, Pacer, Withdrawn, lane
from bot.delivery.audience import let_back
from bot.handlers.charts import ChartRenderer
from bot.handlers.membership import is_migration
from bot.handlers.routes import dispatcher
from bot.health import Health
from bot.messages import languages
from core.service import Service
from core.store import chats
from core.store.database import StoreError
from core.store.tables import Chat

log = logging.getLogger(__name__)

# A chat gets one reply a second, so more than this waiting is a flood, and the rest are dropped.
MAX_WAITING = 30
# In a group, one member's flood leaves room for the others.
_MOST_OF_ONE_MEMBER = 20

_Sender = tuple[int, bool]  # who, and whether it may change a setting


@dataclass
class _Queue:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    waiting: list[_Sender] = field(default_factory=list)


class UpdateGate:
    def __init__(self, service: Service, health: Health, bot: Bot, pacer: Pacer | None = None) -> None:
        self._service = service
        self._bot = bot
        self._rations = Rations()
        self._context = {
            "service": service,
            "health": health,
            "rations": self._rations,
            "renderer": ChartRenderer(),
        }
        self._queues: dict[int, _Queue] = {}
        self._admission = Admission((pacer or Pacer()).reply_wait_s)
        self._edits = Edits()
        self._onlookers = Onlookers()

    async def handle(self, update: Update) -> None:
        edited = update.edited_message or update.edited_channel_post
        if post := update.channel_post or edited:
            update = Update(update_id=update.update_id, message=post).as_(self._bot)
        message, press = update.message, update.callback_query
        try:
            if press and press.message:
                await self._converse(update, press, press.message.chat.id)
            elif message and not await is_migration(message):
                if is_for_us(message, self._bot.id, (await self._bot.me()).username or ""):
                    await self._converse(update, message, message.chat.id, is_edit=edited is not None)
            elif query := update.inline_query:
                async with self._admission.question(query.from_user.id) as is_admitted:
                    if is_admitted:
                        await self._dispatch(update)
            elif message or update.my_chat_member:
                await self._dispatch(update)
        except AiogramError as error:
            log.info("Could not answer an update: %s", reason_of(error))
        except StoreError as error:
            log.warning("Could not store a change to a chat: %s", error)
        except Exception:
            log.exception("An update failed; please report this")

    async def caught_up(self) -> None:
        await self._admission.caught_up()

    async def _dispatch(self, update: Update) -> None:
        async with self._admission.at_work():
            await dispatcher.feed_update(self._bot, update, **self._context)

    async def _converse(
        self, update: Update, event: Message | CallbackQuery, chat_id: int, is_edit: bool = False
    ) -> None:
        person_id = person_behind(event)
        is_operator = person_id in self._service.settings.operators
        question = None if is_operator else question_in(event)
        sender = person_id, question is None
        if question is None and not is_operator:
            lane.set(Lane.REFUSAL)
        try:
            self._admit(chat_id, sender)
        except Refusal as refusal:
            await self._turn_away(event, chat_id, refusal)
            return
        queue = self._queues.setdefault(chat_id, _Queue())
        queue.waiting.append(sender)
        try:
            if question is None:
                await self._in_turn(update, event, chat_id, is_edit)
            else:
                await self._ask(update, event, chat_id, is_edit, question)
        finally:
            queue.waiting.remove(sender)
            if not queue.waiting:
                del self._queues[chat_id]

    async def _ask(
        self, update: Update, event: Message | CallbackQuery, chat_id: int, is_edit: bool, question: str
    ) -> None:
        async with self._admission.question(chat_id) as is_admitted:
            if is_admitted:
                await self._in_turn(update, event, chat_id, is_edit, question)
                return
        if chat_id > 0:
            await self._service.db.run(chats.end_waking, chat_id, self._service.clock.now())
        if isinstance(event, CallbackQuery):  # a pop-up uses none of Telegram's allowance
            await self._turn_away(event, chat_id, Refusal("busy", wait_s=60))

    async def _in_turn(
        self,
        update: Update,
        event: Message | CallbackQuery,
        chat_id: int,
        is_edit: bool,
        question: str | None = None,
    ) -> None:
        """A chat's commands take effect in the order sent. A question that has to wait holds up none."""
        lock, admission = self._queues[chat_id].lock, self._admission
        is_typed_question = question is not None and isinstance(event, Message)
        await lock.acquire()
        while is_typed_question and (wait_s := admission.too_soon_s(chat_id)):
            lock.release()
            await asyncio.sleep(wait_s)
            await lock.acquire()
        with released_once(lock) as next_in_chat:
            if isinstance(event, Message):
                if is_edit and not self._edits.is_news(event):
                    return
                thread_id = event.message_thread_id if event.is_topic_message else None
                if question is not None and chat_id < 0 and admission.is_repeat(chat_id, thread_id, question):
                    return
            async with admission.at_work() as next_at_work:

                def step_aside() -> None:
                    if talk.has_written:
                        admission.forget_answers(chat_id)
                        if lane.get() is Lane.REFUSAL:
                            lane.set(Lane.CONFIRMATION)
                    next_in_chat()
                    next_at_work()

                chat = await self._chat(chat_id, event)
                talk = Talk(self._service, self._bot, chat, event, step_aside, rations=self._rations)
                if chat.wake:
                    with suppress(StoreError):
                        await self._service.db.run(chats.end_waking, chat_id, talk.sent_at)
                with self._edits.tracking(talk), suppress(Withdrawn):
                    await self._answer(update, talk)
                self._onlookers.note_answers(talk)

    def _admit(self, chat_id: int, sender: _Sender) -> None:
        """Questions and changes are counted apart, so that no flood of the one can cost the other."""
        person_id, is_change = sender
        waiting = [each for each in self._queues.get(chat_id, _Queue()).waiting if each[1] == is_change]
        if len(waiting) >= MAX_WAITING or (chat_id < 0 and waiting.count(sender) >= _MOST_OF_ONE_MEMBER):
            raise Refusal("too_fast")
        if person_id not in self._service.settings.operators:
            self._rations.spend(
                "change" if is_change else "update", person_id, self._service.clock.monotonic()
            )

    async def _turn_away(self, event: Message | CallbackQuery, chat_id: int, refusal: Refusal) -> None:
        """Without the database, and by message only once a minute, or refusing would be a flood itself."""
        now = self._service.clock.monotonic()
        lane.set(Lane.REFUSAL)
        if isinstance(event, CallbackQuery) or self._rations.allows("flood notice", chat_id, now):
            chat = Chat(id=chat_id, language=_spoken(event) or languages.ENGLISH)
            talk = Talk(self._service, self._bot, chat, event, lambda: None)
            await talk.note(refusal.message, **refusal.facts)

    async def _answer(self, update: Update, talk: Talk) -> None:
        try:
            await self._refuse_secrets(talk)
            if not self._service.permits(talk.chat.id):
                raise Refusal("private_bot", chat_id=talk.chat.id)
            mends_a_change = self._edits.took_effect(talk)
            if not await self._onlookers.diverted(talk):
                await dispatcher.feed_update(self._bot, as_press(update), talk=talk, **self._context)
            if mends_a_change and talk.has_written:
                await talk.say("plain.first_version_stands")
            await talk.toast()
        except Refusal as refusal:
            await talk.note(refusal.message, **refusal.facts)
        except StoreError:
            await talk.note("problem.database")
        except (AiogramError, Withdrawn):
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
        spoken = _spoken(event)
        db, chat = self._service.db, None
        with suppress(StoreError):
            if chat := await db.read(chats.get, chat_id):
                if chat.paused:
                    await let_back(self._service, chat_id)
                if chat_id > 0 and spoken not in (None, chat.language) and not chat.language_chosen:
                    chat.language = spoken or chat.language
                    await db.run(chats.amend, chat_id, language=spoken)
        return chat or Chat(id=chat_id, language=spoken or languages.ENGLISH)


def _spoken(event: Message | CallbackQuery) -> str | None:
    return languages.closest(event.from_user.language_code if event.from_user else None)
