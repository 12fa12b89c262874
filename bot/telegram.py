"""The Telegram half of the program, wired together. Only this and what it imports load aiogram."""

import asyncio
import sys
from functools import partial

from aiogram import Bot
from aiogram.client.default import DefaultBotProperties
from aiogram.client.session.base import BaseSession
from aiogram.methods import Response
from aiogram.types import Message, Update, User

from bot.access.gate import UpdateGate
from bot.botapi.errors import Link
from bot.botapi.menu import register_menu
from bot.botapi.pacer import Pacer
from bot.botapi.polling import Poller
from bot.botapi.session import http_session
from bot.delivery import audience
from bot.delivery.boards import Boards
from bot.delivery.chat_sender import ChatSender
from bot.delivery.direct_sender import DirectSender
from bot.delivery.editor import CHECK_S
from bot.delivery.sender import Sender
from bot.health import Health
from core.redaction import Redactor
from core.service import Service
from core.tasks.digests import send_due_digests
from core.wallets.loans import ORACLE_EVERY_S

# pydantic builds these on first use, which would stall the first alert, and forgets them at a collection.
_REPLY_TYPES = [
    Response[User],
    Response[list[Update]],
    Response[Message],
    Response[Message | bool],
    Response[bool],
]


class Telegram:
    def __init__(self, service: Service, health: Health, session: BaseSession | None = None) -> None:
        settings = service.settings
        defaults = DefaultBotProperties(parse_mode="HTML", link_preview_is_disabled=True)
        self.bot = Bot(settings.telegram_token or "", session or http_session(settings), defaults)
        self._service = service
        self._pacer = Pacer()
        self.gate = UpdateGate(service, health, self.bot, self._pacer)
        link = Link(health, Redactor(settings))
        chat_sender = ChatSender(service, self.bot, self._pacer, health)
        self._boards = Boards(service, self.bot)
        service.every(CHECK_S, chat_sender.editor.edit_what_changed, "edits", first_after=CHECK_S)
        self._parts = (
            Sender(service, chat_sender, self._pacer, link),
            DirectSender(service, chat_sender),
            Poller(
                self.bot,
                link,
                self.gate.handle,
                partial(register_menu, self.bot, settings.operators),
                self.gate.caught_up,
            ),
        )
        service.every(30, partial(send_due_digests, service), "digests", first_after=120)
        service.every(30, service.wallets.rescan_due, "wallets", first_after=60)
        service.every(ORACLE_EVERY_S, service.wallets.price_loans, "loans")
        service.every(120, partial(audience.retry_paused, service), "paused chats", first_after=120)

    async def run(self) -> None:
        # A query gives up the interpreter at every row. While a chart is drawn, each would cost it 5 ms.
        sys.setswitchinterval(0.0005)
        self.bot.session.middleware.register(self._pacer)
        try:
            await audience.declare_broadcasts(self._service)
            async with asyncio.TaskGroup() as tasks:
                for part in self._parts:
                    tasks.create_task(part.run())
        finally:
            self._boards.stop()
            self.bot.session.middleware.unregister(self._pacer)
            await self.bot.session.close()
