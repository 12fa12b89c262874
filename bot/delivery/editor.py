"""Keeps the last line of each open alert true. Such an edit waits in the queue behind the messages.

One that Telegram refuses is dropped. If Telegram was only out of reach, it is tried again.
"""

import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection
from datetime import datetime

from aiogram import Bot
from aiogram.exceptions import AiogramError
from aiogram.types import InlineKeyboardMarkup

from bot.botapi.errors import Remedy, is_gone, remedy_for
from bot.messages import markup
from bot.messages.renderer import word_live_line
from bot.messages.wording import wording
from core.monitor import Monitor
from core.notify import live_line
from core.notify.live_line import LiveLineState
from core.notify.local_time import zone_of
from core.store import live_lines, outbox
from core.store.database import Database
from core.store.live_lines import Editable
from core.store.tables import LiveLine

log = logging.getLogger(__name__)

CHECK_S = 10


class Editor:
    def __init__(
        self,
        db: Database,
        monitor: Monitor,
        bot: Bot,
        persist: Callable[..., Awaitable[None]],
        operators: Collection[int] = (),
    ) -> None:
        """`persist` waits out a database outage, in which an edit would otherwise be made over and over."""
        self.on_queued: Callable[[], None] = lambda: None
        self._db = db
        self._persist = persist
        self._monitor = monitor
        self._bot = bot
        self._operators = operators

    async def edit_what_changed(self) -> None:
        """Queues each chat whose last line is out of date, or for which a discount has become news."""
        meanings: defaultdict[str, list[str]] = defaultdict(list)
        for symbol, meaning in await self._db.read(live_lines.meanings):
            meanings[symbol].append(meaning)
        outdated = {
            symbol: found for symbol, shown in meanings.items() if (found := self._outdated(symbol, shown))
        }
        for symbol, shown in outdated.items():
            await self._queue_edits(symbol, shown, people=False)
        for symbol, watch in list(self._monitor.watches.items()):
            if watch.engine.troubles and (held_bps := watch.status(self._monitor.now()).held_bps):
                await self._in_batches(outbox.queue_overtaken, symbol, held_bps, self._operators)
        for symbol, shown in outdated.items():
            await self._queue_edits(symbol, shown, people=True)

    async def edit(self, chat_id: int, reword: Callable[[int], str | None]) -> bool:
        """One of the chat's outdated messages. True if it needs another look. Raises AiogramError."""
        messages = await self._db.run(live_lines.of_chat, chat_id)
        outdated = [(found, lines) for found in messages if (lines := self._changed(found))]
        if not outdated:
            return False
        found, lines = outdated[0]
        is_there = await self._send(found, self._rewritten(found, lines, reword))
        return len(outdated) > 1 or not is_there

    async def _queue_edits(self, symbol: str, shown: list[str], people: bool) -> None:
        if watch := self._monitor.watches.get(symbol):
            timing = self._monitor.now(), watch.asset.parameters.edit_every_s
            await self._in_batches(live_lines.queue_edits, symbol, shown, *timing, self._operators, people)

    async def _in_batches(self, queue: Callable[..., int], *arguments: object) -> None:
        count = outbox.BATCH
        while count == outbox.BATCH:
            if count := await self._db.run(queue, *arguments):
                self.on_queued()

    async def _send(self, found: Editable, html: str) -> bool:
        """False if the message has been deleted."""
        posted = found.posted
        keyboard = InlineKeyboardMarkup.model_validate(posted.keyboard) if posted.keyboard else None
        try:
            await self._bot.edit_message_text(
                html, chat_id=posted.chat_id, message_id=posted.message_id, reply_markup=keyboard
            )
        except AiogramError as error:
            if remedy_for(error) in (Remedy.WAIT, Remedy.RETRY):
                raise
            log.debug("Dropped an edit: %s", type(error).__name__)
            if is_gone(error):
                await self._db.run(live_lines.drop_message, posted.chat_id, posted.message_id)
                return False
        await self._persist(live_lines.edited, posted, found.lines, self._monitor.now())
        return True

    def _outdated(self, symbol: str, meanings: list[str]) -> list[str]:
        if (watch := self._monitor.watches.get(symbol)) is None:
            return []
        status, rules = self._monitor.status(symbol), watch.asset.parameters
        if any(status.at < end + CHECK_S for end in watch.dwell_ends()):
            return []  # an alert may be seconds away, and would outdate every edit
        return [each for each in meanings if live_line.has_changed(LiveLineState.parse(each), status, rules)]

    def _changed(self, found: Editable) -> list[LiveLine]:
        untouched_s, watches = abs(self._monitor.now() - found.posted.touched_at), self._monitor.watches
        return [
            line
            for line in found.lines
            if line.followed
            and line.asset in watches
            and untouched_s >= watches[line.asset].asset.parameters.edit_every_s
            and self._outdated(line.asset, [line.shown])
        ]

    def _rewritten(
        self, found: Editable, changed: list[LiveLine], reword: Callable[[int], str | None]
    ) -> str:
        posted, now, watches = found.posted, self._monitor.now(), self._monitor.watches
        whole = reword(posted.message_id)
        zone, words = zone_of(found.chat.timezone), wording(found.chat.language)
        days = {datetime.fromtimestamp(at, zone).date() for at in (posted.sent_at or posted.touched_at, now)}
        for line in [each for each in found.lines if each.asset in watches] if whole else changed:
            status, shown = self._monitor.status(line.asset), LiveLineState.parse(line.shown)
            line.html = "" if whole else word_live_line(shown, status, words, posted.is_shared, len(days) > 1)
            line.shown, line.followed = str(LiveLineState.of(status)), bool(status.troubles)
        posted.html = whole or posted.html
        if whole:
            return whole
        last_lines = [line.html for line in found.lines if line.html]
        return markup.split("\n".join([posted.html, "", *last_lines]))[0]
