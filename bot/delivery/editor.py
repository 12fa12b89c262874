"""Keeps the last line of each open alert true. Edits go last, and one that fails is dropped.

If it failed only because Telegram was out of reach, the line is still out of date, and a later edit mends it.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence

from aiogram import Bot
from aiogram.exceptions import AiogramError
from aiogram.types import InlineKeyboardMarkup

from bot.botapi.errors import Remedy, is_gone, remedy_for
from bot.botapi.pacer import Lane, lane
from bot.messages import markup
from bot.messages.renderer import word_live_line
from bot.messages.wording import wording
from core.monitor import Monitor
from core.notify import live_line
from core.notify.live_line import LiveLineState
from core.store import live_lines
from core.store.database import Database
from core.store.live_lines import Editable
from core.store.tables import LiveLine

log = logging.getLogger(__name__)

CHECK_S = 10
# Several, so that a group in slow mode holds up no other chat.
_EDITS_AT_ONCE = 5
_A_BATCH = 200


class Editor:
    def __init__(
        self, db: Database, monitor: Monitor, bot: Bot, persist: Callable[..., Awaitable[None]]
    ) -> None:
        """`persist` waits out a database outage, in which an edit would otherwise be made over and over."""
        self._db = db
        self._persist = persist
        self._monitor = monitor
        self._bot = bot
        self._room = asyncio.Semaphore(_EDITS_AT_ONCE)

    async def edit_what_changed(self) -> None:
        lane.set(Lane.BOARD)
        while due := await self._due():
            await asyncio.gather(*(self._edit(*message) for message in due))

    async def _due(self) -> list[tuple[int, int]]:
        """A batch for each asset. A long round leaves as many meanings as the price had readings."""
        meanings: defaultdict[str, list[str]] = defaultdict(list)
        for symbol, shown in await self._db.read(live_lines.meanings):
            meanings[symbol].append(shown)
        due: list[tuple[int, int]] = []
        for symbol in meanings:
            if outdated := self._outdated(symbol, meanings[symbol]):
                every_s = self._monitor.watches[symbol].asset.parameters.edit_every_s
                now = self._monitor.now()
                due += await self._db.read(live_lines.showing, symbol, outdated, now, every_s, _A_BATCH)
        return list(dict.fromkeys(due))

    def _outdated(self, symbol: str, meanings: Sequence[str]) -> list[str]:
        if (watch := self._monitor.watches.get(symbol)) is None:
            return []
        status, rules = self._monitor.status(symbol), watch.asset.parameters
        if any(status.at < end + CHECK_S for end in watch.dwell_ends()):
            return []  # an alert may be seconds away, and would outdate every edit
        return [
            shown for shown in meanings if live_line.has_changed(LiveLineState.parse(shown), status, rules)
        ]

    async def _edit(self, chat_id: int, message_id: int) -> None:
        async with self._room:
            found = await self._db.read(live_lines.editable, chat_id, message_id)
            if found is None or not (changed := self._rewritten(found)):
                return
            posted = found.posted
            html = "\n".join([posted.html, "", *(line.html for line in found.lines if line.html)])
            keyboard = InlineKeyboardMarkup.model_validate(posted.keyboard) if posted.keyboard else None
            try:
                await self._bot.edit_message_text(
                    markup.split(html)[0], chat_id=chat_id, message_id=message_id, reply_markup=keyboard
                )
            except AiogramError as error:
                log.debug("Dropped an edit: %s", type(error).__name__)
                if is_gone(error):
                    await self._db.run(live_lines.drop_message, chat_id, message_id)
                elif remedy_for(error) in (Remedy.WAIT, Remedy.RETRY):
                    changed = ()
            await self._persist(live_lines.edited, posted, changed, self._monitor.now())

    def _rewritten(self, found: Editable) -> Sequence[LiveLine]:
        words = wording(found.chat.language)
        changed = [line for line in found.lines if line.followed and self._outdated(line.asset, [line.shown])]
        for line in changed:
            status = self._monitor.status(line.asset)
            line.html = word_live_line(
                LiveLineState.parse(line.shown), status, words, named=found.posted.is_shared
            )
            line.shown, line.followed = str(LiveLineState.of(status)), bool(status.troubles)
        return changed
