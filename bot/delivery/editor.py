"""Keeps the last line of each open alert true. Such an edit waits in the queue behind the messages.

One that Telegram refuses is dropped. If Telegram was only out of reach, it is tried again.
"""

import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable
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

log = logging.getLogger(__name__)

CHECK_S = 10


class Editor:
    def __init__(
        self, db: Database, monitor: Monitor, bot: Bot, persist: Callable[..., Awaitable[None]]
    ) -> None:
        """`persist` waits out a database outage, in which an edit would otherwise be made over and over."""
        self.on_queued: Callable[[], None] = lambda: None
        self._db = db
        self._persist = persist
        self._monitor = monitor
        self._bot = bot

    async def edit_what_changed(self) -> None:
        """Queues each chat whose last line is out of date, or for which a discount has become news."""
        meanings: defaultdict[str, list[str]] = defaultdict(list)
        for symbol, shown in await self._db.read(live_lines.meanings):
            meanings[symbol].append(shown)
        for symbol, watch in list(self._monitor.watches.items()):
            if outdated := [shown for shown in meanings[symbol] if self._is_outdated(symbol, shown)]:
                every_s = watch.asset.parameters.edit_every_s
                await self._db.run(live_lines.queue_edits, symbol, outdated, self._monitor.now(), every_s)
                self.on_queued()
            held_bps = watch.status(self._monitor.now()).held_bps if watch.engine.troubles else None
            if held_bps and await self._db.run(outbox.queue_overtaken, symbol, held_bps):
                self.on_queued()

    async def edit(self, chat_id: int, reword: Callable[[int], str | None]) -> bool:
        """One of the chat's messages that is out of date. False if there was none. Raises AiogramError."""
        for found in await self._db.run(live_lines.of_chat, chat_id):
            if html := self._rewritten(found, reword):
                await self._send(found, html)
                return True
        return False

    async def _send(self, found: Editable, html: str) -> None:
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
        await self._persist(live_lines.edited, posted, found.lines, self._monitor.now())

    def _is_outdated(self, symbol: str, shown: str) -> bool:
        if (watch := self._monitor.watches.get(symbol)) is None:
            return False
        status = self._monitor.status(symbol)
        if any(status.at < end + CHECK_S for end in watch.dwell_ends()):
            return False  # an alert may be seconds away, and would outdate every edit
        return live_line.has_changed(LiveLineState.parse(shown), status, watch.asset.parameters)

    def _rewritten(self, found: Editable, reword: Callable[[int], str | None]) -> str | None:
        posted, now, watches = found.posted, self._monitor.now(), self._monitor.watches
        changed = [
            line
            for line in found.lines
            if line.followed
            and self._is_outdated(line.asset, line.shown)
            and abs(now - posted.touched_at) >= watches[line.asset].asset.parameters.edit_every_s
        ]
        if not changed:
            return None
        whole = reword(posted.message_id)
        zone, words = zone_of(found.chat.timezone), wording(found.chat.language)
        days = {datetime.fromtimestamp(at, zone).date() for at in (posted.sent_at or posted.touched_at, now)}
        for line in [each for each in found.lines if each.asset in watches] if whole else changed:
            status, shown = self._monitor.status(line.asset), LiveLineState.parse(line.shown)
            line.html = "" if whole else word_live_line(shown, status, words, posted.is_shared, len(days) > 1)
            line.shown, line.followed = str(LiveLineState.of(status)), bool(status.troubles)
        posted.html = whole or posted.html
        return (
            whole
            or markup.split("\n".join([posted.html, "", *(line.html for line in found.lines if line.html)]))[
                0
            ]
        )
