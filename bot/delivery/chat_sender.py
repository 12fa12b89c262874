"""One attempt to give one chat what it is owed, and the remedy if Telegram refuses."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from aiogram import Bot
from aiogram.exceptions import AiogramError, TelegramMigrateToChat
from aiogram.types import ReplyParameters
from sqlmodel import Session

from bot.botapi.errors import Remedy, is_gone, is_unfamiliar, reason_of, remedy_for, says
from bot.botapi.pacer import Lane, Pacer, lane
from bot.delivery.compose import Composer, Outgoing, compose
from bot.delivery.editor import Editor
from bot.health import Health
from bot.messages import markup
from core.events import Notice, Topic
from core.redaction import Redactor
from core.service import Service
from core.store import chats, live_lines, outbox
from core.store.database import StoreError
from core.store.outbox import Backlog
from core.store.tables import Posted

log = logging.getLogger(__name__)

# Telegram may itself hold a send for 8 s.
_TIMEOUT_S = 15
_MOST_CLOSED_TOLD = 20  # since anyone can make such a group


@dataclass
class Attempt:
    """What has gone wrong so far with a chat's next message."""

    failures: int = 0
    plain: bool = False
    outside_topic: bool = False


class Unreachable(Exception):
    """Nothing is known to be wrong with the chat or the message, so it is worth trying again."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class ChatSender:
    def __init__(self, service: Service, bot: Bot, pacer: Pacer, health: Health) -> None:
        self._service = service
        self._db = service.db
        self._bot = bot
        self._pacer = pacer
        self._health = health
        self._redact = Redactor(service.settings)
        self._closed: set[int] = set()  # groups that operators have heard of
        self.editor = Editor(service.db, service.monitor, bot, service.persist, service.settings.operators)
        self.unrecorded: set[int] = set()  # chats that have been told, while the database fails
        self.on_unrecorded: Callable[[], None] = lambda: None
        self._recording = asyncio.Lock()

    async def deliver(self, chat_id: int, attempt: Attempt) -> bool:
        """False if the same message needs another attempt."""
        backlog = await self._db.run(outbox.backlog, chat_id)
        if backlog is None:
            self._pacer.release(chat_id)
            return True
        if any(isinstance(event, Notice) and event.topic is Topic.DIGEST for _, event in backlog.owed):
            await self._service.digests.refresh()
        message = compose(backlog, self._service)
        if not message.html:
            return await self._look(backlog, message)
        thread_id = None if attempt.outside_topic else backlog.chat.thread_id
        del backlog  # while the database fails, thousands of chats wait below
        try:
            message_id = await self.send(chat_id, message, thread_id, attempt.plain)
        except AiogramError as error:
            return await self._remedy(error, chat_id, message, attempt, in_topic=thread_id is not None)
        now = self._service.clock.now()
        message.date_rings(now)
        self._closed.discard(chat_id)
        self._health.delivered(now - message.oldest_at)
        await self._record(chat_id, message, message_id, now, attempt.plain)
        if message.replaces:
            with suppress(AiogramError):
                await self._bot.delete_message(chat_id, message.replaces, request_timeout=_TIMEOUT_S)
        return True

    async def _record(
        self,
        chat_id: int,
        message: Outgoing,
        message_id: int | None = None,
        at: float = 0.0,
        plain: bool = False,
    ) -> None:
        """While the database fails this chat waits, so that nothing is sent twice, and the others go on."""
        if not self.unrecorded:
            with suppress(StoreError):
                return await self._db.run(_record, chat_id, message, message_id, at, plain)
        self.unrecorded.add(chat_id)
        self.on_unrecorded()
        try:
            async with self._recording:  # one tries for them all
                await self._service.persist(_record, chat_id, message, message_id, at, plain)
        finally:
            self.unrecorded.remove(chat_id)

    async def _look(self, backlog: Backlog, message: Outgoing) -> bool:
        """There is no message, but a last line may need an edit."""

        def reword(message_id: int) -> str | None:
            return Composer(backlog, self._service).reword(message_id)

        chat_id = backlog.chat.id
        lane.set(Lane.EDIT)
        try:
            await self._record(chat_id, message)
            if backlog.looks and not await self.editor.edit(chat_id, reword):
                await self._service.persist(outbox.settle, chat_id, backlog.looks, {})
        except AiogramError as error:
            if remedy_for(error) is Remedy.RETRY:
                raise Unreachable(error) from None
            return False
        finally:
            self._pacer.release(chat_id)
        return True

    async def send(self, chat_id: int, message: Outgoing, thread_id: int | None, plain: bool) -> int:
        text, parse_mode = (markup.plain(message.html), None) if plain else (message.html, "HTML")
        keyboard, reply_to = (None, None) if plain else (message.keyboard, message.reply_to)
        if message.edits:
            try:
                await self._bot.edit_message_text(
                    text,
                    chat_id=chat_id,
                    message_id=message.edits,
                    parse_mode=parse_mode,
                    reply_markup=keyboard,
                    request_timeout=_TIMEOUT_S,
                )
            except AiogramError as error:
                if not says(error, "not modified"):
                    raise
            return message.edits
        sent = await self._bot.send_message(
            chat_id,
            text,
            parse_mode=parse_mode,
            message_thread_id=thread_id,
            reply_markup=keyboard,
            disable_notification=message.silent,
            reply_parameters=(
                ReplyParameters(message_id=reply_to, allow_sending_without_reply=True) if reply_to else None
            ),
            request_timeout=_TIMEOUT_S,
        )
        return sent.message_id

    def _tell_of_closed(self, chat_id: int, reason: str) -> None:
        """Its members would take the silence for calm, and nobody there can be told."""
        is_new = chat_id < 0 and chat_id not in self._closed and len(self._closed) < _MOST_CLOSED_TOLD
        if is_new and reason.startswith(chats.FOR_RIGHTS):
            self._closed.add(chat_id)
            notice = Notice(
                topic=Topic.CHAT_CLOSED, at=self._service.clock.now(), detail=f"{chat_id}: {reason}"
            )
            self._service.journal.record(notice)

    async def _remedy(
        self, error: Exception, chat_id: int, message: Outgoing, attempt: Attempt, in_topic: bool
    ) -> bool:
        reason = self._redact(reason_of(error))[:200]
        remedy = remedy_for(error, in_topic)
        if message.edits and (is_gone(error) or is_unfamiliar(error)):
            await self._db.run(live_lines.drop_message, chat_id, message.edits)
            return False  # so that it is sent as a message
        # If new words for a fault in the markup paused the chat, every retry would meet them again.
        if remedy is Remedy.PAUSE and is_unfamiliar(error) and not attempt.plain:
            remedy = Remedy.SIMPLIFY
        match remedy:
            case Remedy.RETRY:
                raise Unreachable(error)
            case Remedy.MIGRATE if isinstance(error, TelegramMigrateToChat):
                await self._service.migrate_chat(chat_id, error.migrate_to_chat_id)
                return True
            case Remedy.PAUSE:
                if chat_id in self._service.settings.operators:
                    log.warning(
                        "Operator %s cannot be told (%s) until they send the bot /start", chat_id, reason
                    )
                else:
                    log.info("Pausing chat %s: %s", chat_id, reason)
                await self._db.run(outbox.pause_chat, chat_id, reason)
                self._tell_of_closed(chat_id, reason)
                return True
            case Remedy.SIMPLIFY if attempt.plain:
                log.error("Giving up on a message to chat %s: %s", chat_id, reason)
                await self._db.run(outbox.give_up, message.row_ids, reason, chat_id)
                await self._db.run(
                    outbox.settle,
                    chat_id,
                    [],
                    {} if message.row_ids else message.told,
                    None if message.row_ids else message.log,
                )
                return True
            case Remedy.SIMPLIFY:
                log.warning("Telegram refused a message (%s); sending it as plain text", reason)
                attempt.plain = True
            case Remedy.LEAVE_TOPIC:
                attempt.outside_topic = True
                if not says(error, "topic_closed"):
                    await self._db.run(chats.amend, chat_id, thread_id=None)
        return False


def _record(
    session: Session,
    chat_id: int,
    message: Outgoing,
    message_id: int | None,
    at: float,
    plain: bool,
) -> None:
    """`message_id` is None if there was nothing to send yet."""
    told = message.told if message_id is None else message.told_once_sent(message_id)
    log = message.log if message_id is None else message.log_once_sent(message_id)
    outbox.settle(
        session, chat_id, message.row_ids, told, log, None if message.gathered_ids else message.ask_at
    )
    if message.gathered_ids:
        outbox.gather(session, message.gathered_ids, message.gathered_until, chat_id)
    by_edit = [asset for asset, each in told.items() if each.level and asset not in message.shown]
    live_lines.follow_again(session, chat_id, by_edit)
    if message_id is not None and message.shown:
        posted = Posted(
            chat_id=chat_id,
            message_id=message_id,
            html=markup.escaped(markup.plain(message.html)) if plain else message.html,
            keyboard=message.keyboard.model_dump(exclude_none=True)
            if message.keyboard and not plain
            else None,
            is_shared=message.is_shared,
            touched_at=at,
            sent_at=at,
        )
        live_lines.follow(session, posted, message.shown)
