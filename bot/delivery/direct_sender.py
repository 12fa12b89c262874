"""Reaches operators while the database, and so the outbox, is down."""

import asyncio

from aiogram.exceptions import AiogramError

from bot.botapi.errors import Remedy, remedy_for
from bot.delivery.chat_sender import ChatSender
from bot.delivery.compose import compose
from core.events import Alert, Event, Kind, Notice
from core.redaction import Redactor
from core.service import Service
from core.store import chats
from core.store.outbox import Backlog
from core.store.tables import Chat, Subscription

_RETRY_S = 5.0


class DirectSender:
    def __init__(self, service: Service, chat_sender: ChatSender) -> None:
        self._service = service
        self._chat_sender = chat_sender
        self._redact = Redactor(service.settings)
        self._events: asyncio.Queue[Event] = asyncio.Queue()
        self._languages: dict[int, str] = {}
        self._telling: list[asyncio.Task[None]] = []
        service.journal.on_stored.append(self._stand_down)
        service.journal.on_stranded.append(self._events.put_nowait)
        service.every(3600, self._remember_languages, "operators' languages")

    async def run(self) -> None:
        while True:
            event = await self._events.get()
            if isinstance(event, Notice):
                event = event.model_copy(update={"detail": self._redact(event.detail)})
            async with asyncio.TaskGroup() as tasks:
                operators = self._service.settings.operators
                self._telling = [tasks.create_task(self._tell(operator, event)) for operator in operators]

    def _stand_down(self) -> None:
        """The outbox has these alerts now. One that was still waiting here would arrive after newer news."""
        while not self._events.empty():
            self._events.get_nowait()
        for telling in self._telling:
            telling.cancel()

    async def _tell(self, operator: int, event: Event) -> None:
        chat = Chat(id=operator, language=self._languages.get(operator, "en"))
        subscriptions = {}
        if isinstance(event, Alert):
            known = event.status.beneath if event.kind in (Kind.SIGHT_LOST, Kind.DEEPER) else 0
            subscriptions[event.asset] = Subscription(chat_id=operator, asset=event.asset, told_level=known)
        message = compose(Backlog(chat, [(0, event)], subscriptions, {}), self._service)
        while message.html:
            try:
                await self._chat_sender.send(operator, message, thread_id=None, plain=False)
                return
            except AiogramError as error:
                if remedy_for(error) not in (Remedy.WAIT, Remedy.RETRY):
                    return
            await asyncio.sleep(_RETRY_S)

    async def _remember_languages(self) -> None:
        for operator in self._service.settings.operators:
            if chat := await self._service.db.read(chats.get, operator):
                self._languages[operator] = chat.language
