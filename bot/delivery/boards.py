"""Keeps each chat's pinned board current by editing it."""

import asyncio
from collections.abc import Hashable, Sequence
from contextlib import suppress
from urllib.parse import quote

from aiogram import Bot
from aiogram.exceptions import AiogramError

from bot.botapi.errors import Remedy, is_gone, remedy_for
from bot.botapi.pacer import Lane, lane
from bot.messages import markup
from bot.messages.wording import wording
from core.notify.local_time import zone_of
from core.service import Service
from core.sources.feed import Problem
from core.status import Status, UnknownReason
from core.store import chats
from core.store.database import StoreError
from core.store.tables import Chat

_CHECK_S = 5
# With no change of state, only the figures and the time need refreshing.
_REFRESH_S = 300
# Several, so that a group in slow mode holds up no other's board.
_EDITS_AT_ONCE = 10


def board_text(service: Service, language: str, symbols: Sequence[str] | None = None) -> str:
    """Of these assets, or else of all. One that has been switched off says so, and never passes for well."""
    now, present, url = service.clock.now(), service.present(), service.settings.public_url
    unwatched = UnknownReason(problem=Problem.UNWATCHED)
    statuses = [
        present.get(symbol)
        or Status(asset=symbol, asset_class="fiat", at=now, state="UNKNOWN", reason=unwatched)
        for symbol in symbols or present
    ]
    path = f"assets/{quote(symbols[0], safe='')}" if symbols and len(symbols) == 1 else ""
    text = wording(language).render("board.pinned", statuses=statuses, now=now, url=url and f"{url}/{path}")
    return markup.split(text)[0]


class Boards:
    def __init__(self, service: Service, bot: Bot) -> None:
        self._service = service
        self._bot = bot
        self._shown: dict[str, Hashable] = {}
        self._refresh_at = 0.0
        self._edits: dict[int, asyncio.Task[None]] = {}
        self._room = asyncio.Semaphore(_EDITS_AT_ONCE)
        self._outdated: dict[int, Chat] = {}
        service.every(_CHECK_S, self._check, "boards", first_after=_CHECK_S)

    def stop(self) -> None:
        for edit in self._edits.values():
            edit.cancel()

    async def _check(self) -> None:
        service, now = self._service, self._service.clock.monotonic()
        states = {symbol: _meaning(status) for symbol, status in service.present().items()}
        changed = {symbol for symbol, _ in states.items() ^ self._shown.items()}
        if (is_due := now >= self._refresh_at) or changed:
            self._outdated = {
                chat.id: chat
                for chat in await service.db.read(chats.with_boards)
                if is_due or chat.id in self._outdated or changed.intersection(chat.board_assets or changed)
            }
            self._shown, self._refresh_at = states, now + _REFRESH_S if is_due else self._refresh_at
        self._edits = {chat_id: edit for chat_id, edit in self._edits.items() if not edit.done()}
        for chat_id in self._outdated.keys() - self._edits.keys():
            self._edits[chat_id] = asyncio.create_task(self._edit(self._outdated.pop(chat_id)))

    async def _edit(self, chat: Chat) -> None:
        lane.set(Lane.BOARD)
        try:
            async with self._room:
                text = board_text(self._service, chat.language, chat.board_assets)
                if chat.timezone != "UTC":
                    text = wording(chat.language).formats.in_zone(text, zone_of(chat.timezone))
                await self._bot.edit_message_text(text, chat_id=chat.id, message_id=chat.board_message_id)
        except AiogramError as error:
            if is_gone(error):
                with suppress(StoreError):
                    await self._service.db.run(chats.drop_board, chat.id, chat.board_message_id)
            elif remedy_for(error) in (Remedy.WAIT, Remedy.RETRY):
                self._outdated.setdefault(chat.id, chat)


def _meaning(status: Status) -> Hashable:
    troubles = tuple((each.kind, each.level, not each.present_level) for each in status.troubles)
    return status.state, troubles, status.incident and status.incident.note
