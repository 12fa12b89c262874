"""Keeps each chat's pinned board current by editing it."""

import asyncio
from contextlib import suppress

from aiogram import Bot
from aiogram.exceptions import AiogramError

from bot.botapi.errors import Remedy, is_gone, remedy_for
from bot.botapi.pacer import Lane, lane
from bot.messages import markup
from bot.messages.wording import wording
from core.service import Service
from core.store import chats
from core.store.database import StoreError
from core.store.tables import Chat

_CHECK_S = 5
# With no change of state, only the figures and the time need refreshing.
_REFRESH_S = 300
# Several, so that a group in slow mode holds up no other's board.
_EDITS_AT_ONCE = 10


def board_text(service: Service, language: str) -> str:
    facts = {"statuses": service.monitor.statuses(), "now": service.clock.now()}
    return markup.split(wording(language).render("status.board", **facts))[0]


class Boards:
    def __init__(self, service: Service, bot: Bot) -> None:
        self._service = service
        self._bot = bot
        self._shown: list[object] = []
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
        states: list[object] = [
            (watch.peg.state, [(trouble.kind, trouble.level) for trouble in watch.engine.troubles])
            for watch in service.monitor.watches.values()
        ]
        if states != self._shown or now >= self._refresh_at:
            self._outdated = {chat.id: chat for chat in await service.db.read(chats.with_boards)}
            self._shown, self._refresh_at = states, now + _REFRESH_S
        self._edits = {chat_id: edit for chat_id, edit in self._edits.items() if not edit.done()}
        for chat_id in self._outdated.keys() - self._edits.keys():
            self._edits[chat_id] = asyncio.create_task(self._edit(self._outdated.pop(chat_id)))

    async def _edit(self, chat: Chat) -> None:
        lane.set(Lane.BOARD)
        try:
            async with self._room:
                text = board_text(self._service, chat.language)
                await self._bot.edit_message_text(text, chat_id=chat.id, message_id=chat.board_message_id)
        except AiogramError as error:
            if is_gone(error):
                with suppress(StoreError):
                    await self._service.db.run(chats.drop_board, chat.id, chat.board_message_id)
            elif remedy_for(error) in (Remedy.WAIT, Remedy.RETRY):
                self._outdated.setdefault(chat.id, chat)
