"""Long polling. aiogram's own loop would retry a bad token or a rival instance for ever, logging each try."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable
from contextlib import suppress

from aiogram import Bot
from aiogram.exceptions import (
    AiogramError,
    ClientDecodeError,
    TelegramConflictError,
    TelegramNotFound,
    TelegramRetryAfter,
    TelegramUnauthorizedError,
)
from aiogram.types import Update
from pydantic import ValidationError

from bot.botapi.errors import Link, says
from core.errors import UserError

log = logging.getLogger(__name__)

_KINDS = [
    "message",
    "edited_message",
    "channel_post",
    "edited_channel_post",
    "callback_query",
    "inline_query",
    "my_chat_member",
]
_POLL_S = 25
_LONGEST_BACKOFF_S = 10
_MENTION_RIVAL_EVERY_S = 3600
_FINISH_WITHIN_S = 2.0
# Past this many, further updates wait at Telegram, which keeps them for a day.
_MOST_HANDLED = 4000
# All that is read of a message or a press.
_PLAIN_FIELDS = (
    *("id", "message_id", "date", "edit_date", "chat", "from", "sender_chat", "text", "caption", "data"),
    *("message_thread_id", "is_topic_message", "is_automatic_forward", "forward_origin", "chat_instance"),
    *("message", "reply_to_message"),
)


class Poller:
    def __init__(
        self,
        bot: Bot,
        link: Link,
        handle: Callable[[Update], Awaitable[None]],
        once_connected: Callable[[], Awaitable[None]],
        caught_up: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        """The next poll tells Telegram to forget the last updates, so it waits until `caught_up`."""
        self._caught_up = caught_up
        self._once_connected = once_connected
        self._bot = bot
        self._link = link
        self._handle = handle
        self._handling: set[asyncio.Future[None]] = set()
        self._offset: int | None = None
        self._greeted = False
        self._rival_mentioned_at = -math.inf

    async def run(self) -> None:
        failures = 0
        try:
            while True:
                try:
                    # After a failure it does not wait for news, so that the outage's end is known at once.
                    await self._poll(0 if failures else _POLL_S)
                    failures = 0
                except AiogramError as error:
                    failures += 1
                    await self._note(error)
                    asked_s = error.retry_after if isinstance(error, TelegramRetryAfter) else 0
                    await asyncio.sleep(max(asked_s, min(failures, _LONGEST_BACKOFF_S)))
        finally:
            with suppress(TimeoutError):
                async with asyncio.timeout(_FINISH_WITHIN_S):
                    await asyncio.gather(*self._handling, return_exceptions=True)

    async def _poll(self, wait_s: int) -> None:
        if not self._greeted:
            me = await self._bot.me()
            log.info("Connected to Telegram. Open https://t.me/%s and press Start", me.username)
            self._greeted = True
            self._link.worked("receiving")
            self._start(self._once_connected())
        updates = await self._fetch(wait_s)
        self._link.worked("receiving")
        # After an idle week ids restart at random, and an old offset could then swallow new updates.
        self._offset = updates[-1].update_id + 1 if updates else None
        for update in updates:
            self._start(self._handle(update))
        await asyncio.sleep(0)  # for each to take its place in line
        if self._caught_up:
            await self._caught_up()
        while len(self._handling) >= _MOST_HANDLED:
            await asyncio.sleep(1)

    async def _fetch(self, wait_s: int) -> list[Update]:
        try:
            return await self._bot.get_updates(
                self._offset, timeout=wait_s, allowed_updates=_KINDS, request_timeout=wait_s + 10
            )
        except ClientDecodeError as error:
            if not (isinstance(error.data, dict) and isinstance(batch := error.data.get("result"), list)):
                raise
            return [self._salvage(each) for each in batch]

    def _salvage(self, raw: dict[str, object]) -> Update:
        """One update of a shape newer than aiogram must not block the rest for a day."""
        for version in (raw, {kind: _plainly(each) for kind, each in raw.items()}):
            with suppress(ValidationError):
                return Update.model_validate(version, context={"bot": self._bot})
        log.warning("Skipping an update that could not be read")
        return Update.model_validate({"update_id": raw["update_id"]})

    def _start(self, work: Awaitable[None]) -> None:
        self._handling.add(task := asyncio.ensure_future(work))
        task.add_done_callback(self._handling.discard)

    async def _note(self, error: AiogramError) -> None:
        if not self._greeted and isinstance(error, TelegramUnauthorizedError | TelegramNotFound):
            raise UserError("Telegram refused PEGWATCH_TELEGRAM_TOKEN. Copy it again from @BotFather.")
        if not isinstance(error, TelegramConflictError):
            self._link.failed("receiving", error)
        elif says(error, "webhook"):
            log.warning("This bot had a Telegram webhook, which blocks polling; removing it")
            with suppress(AiogramError):
                await self._bot.delete_webhook(drop_pending_updates=False)
        elif (now := asyncio.get_running_loop().time()) - self._rival_mentioned_at > _MENTION_RIVAL_EVERY_S:
            self._rival_mentioned_at = now
            log.error(
                "Another program is using this bot token. Stop one of the two, or commands will go astray"
            )


def _plainly(part: object) -> object:
    """A message or a press without its formatting and media, where Telegram adds new kinds."""
    if not isinstance(part, dict):
        return part
    kept = {name: part[name] for name in _PLAIN_FIELDS if name in part}
    return {name: _plainly(each) if name.endswith("message") else each for name, each in kept.items()}
