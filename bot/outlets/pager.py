"""An Apprise address as an outlet: an operator who subscribes to everything, and hears only what rings."""

import asyncio
from collections import deque
from collections.abc import Sequence

from bot.messages import markup
from bot.messages.languages import ENGLISH
from bot.messages.wording import wording
from bot.outlets.apprise_address import AppriseAddress, Notification, Priority
from bot.outlets.outlet import Failure, Outlet
from core.events import Event, Notice, Topic
from core.outlet_keys import apprise_key
from core.redaction import Redactor
from core.service import Service

_STRANDED_RETRY_S = 5.0


def pagers(service: Service) -> list[Outlet]:
    made: dict[str, Outlet] = {}
    for number, address in enumerate(service.settings.notify_urls, start=1):
        made.setdefault(apprise_key(address), _Pager(service, address, number))
    return list(made.values())


class _Pager(Outlet):
    noun = "the Apprise address"
    retry_after_s = (1, 5, 15, 30, 60)
    gathers = True

    def __init__(self, service: Service, address: str, number: int) -> None:
        self._address = AppriseAddress(address, number)
        self.key = apprise_key(address)
        self.name = self._address.name
        self._service = service
        self._redact = Redactor(service.settings)
        self._turn = asyncio.Lock()
        self._sent: deque[str] = deque(maxlen=1000)  # the ids of events, which a retry may bring again

    async def send(self, events: Sequence[Event]) -> Failure | None:
        async with self._turn:
            for event in events:
                if isinstance(event, Notice) and event.id not in self._sent:
                    if failure := await self._tell_notice(event):
                        return failure
                    self._sent.append(event.id)
        return None

    async def run(self) -> None:
        """While the database is down, and so the outbox, what operators should hear comes this way."""
        journal = self._service.journal
        stranded: asyncio.Queue[Event] = asyncio.Queue()
        journal.on_stranded.append(stranded.put_nowait)
        try:
            while True:
                event = await stranded.get()
                while journal.failure and await self.send([event]):
                    await self._service.clock.sleep(_STRANDED_RETRY_S)
        finally:
            journal.on_stranded.remove(stranded.put_nowait)

    async def _tell_notice(self, notice: Notice) -> Failure | None:
        if notice.topic in (Topic.OUTLET_DOWN, Topic.OUTLET_BACK) and notice.detail.startswith(self.name):
            return None
        html = wording(ENGLISH).render(f"notice.{notice.topic}", notice=notice)
        priority = (
            Priority.RELIEF if notice.is_good_news else Priority.URGENT if notice.urgent else Priority.WARNING
        )
        return await self._address.send(Notification(self._redact(markup.plain(html)), priority))
