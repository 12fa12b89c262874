"""An Apprise address as an outlet, which remembers what it was told as a chat does."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from pydantic import TypeAdapter

from bot.messages.languages import ENGLISH
from bot.messages.renderer import MessageRenderer
from bot.messages.wording import wording
from bot.outlets._keyed import keyed_pieces
from bot.outlets.apprise_address import Action, AppriseAddress, Notification, Priority
from bot.outlets.outlet import Blame, Failure, Outlet, Rest
from bot.outlets.pages import Heard, Piece, due, pieces_of, worded
from core.engine import Level
from core.events import ACCOUNT_NOTICES, Event, Notice, Topic
from core.redaction import Redactor
from core.service import Service
from core.store import state
from core.store.outlet_queue import apprise_key

_STRANDED_RETRY_S = 5.0
_MEMORY = TypeAdapter(dict[str, Heard])


def pagers(service: Service) -> list[Outlet]:
    found: dict[str, Outlet] = {}
    for number, address in enumerate(service.settings.notify_urls, start=1):
        found.setdefault(apprise_key(address), _Pager(service, address, number))
    return list(found.values())


class _Pager(Outlet):
    noun = "the Apprise address"
    retry_after_s = (1, 5, 15, 30, 60)
    # So that after an outage it says how things stand, and not each step on the way.
    at_once = 5000

    def __init__(self, service: Service, address: str, number: int) -> None:
        self._address = AppriseAddress(address, number)
        self.key = apprise_key(address)
        self.name = self._address.name
        self._service = service
        self._min_level = self._address.min_level or Level[service.settings.notify_min_level]
        self._redact = Redactor(service.settings)
        self._heard: dict[str, Heard] = {}
        self._saved: dict[str, Heard] = {}
        self._remembered = asyncio.Event()
        self._turn = asyncio.Lock()
        self._sent_directly: set[str] = set()  # the ids of events that the outbox has yet to bring

    async def send(self, events: Sequence[Event]) -> Rest | None:
        await self._remembered.wait()
        async with self._turn:
            rest = await self._tell(self._unheard(events))
        if (heard := dict(self._heard)) != self._saved:
            await self._service.persist(state.set_note, self.key, _MEMORY.dump_json(heard).decode())
            self._saved = heard
        self._sent_directly -= {event.id for event in events}
        return rest

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._remember())
            tasks.create_task(self._tell_what_is_stranded())

    async def _remember(self) -> None:
        note = await self._service.persist(state.note, self.key)
        self._saved = _MEMORY.validate_json(note or "{}")
        self._heard = self._saved | self._heard
        self._remembered.set()

    async def _tell_what_is_stranded(self) -> None:
        """While the database is down, and so the outbox, what operators should hear comes this way."""
        journal, speed = self._service.journal, self._service.clock.speed
        stranded: asyncio.Queue[Event] = asyncio.Queue()
        events: list[Event] = []
        journal.on_stranded.append(stranded.put_nowait)
        try:
            while True:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_STRANDED_RETRY_S / speed if events else None):
                        events.append(await stranded.get())
                events += [stranded.get_nowait() for _ in range(stranded.qsize())]
                async with self._turn:
                    events = await self._tell_directly(events) if journal.failure else []
        finally:
            journal.on_stranded.remove(stranded.put_nowait)

    async def _tell_directly(self, events: Sequence[Event]) -> list[Event]:
        """Returns those that are left."""
        rest = await self._tell(events)
        left = rest.ids if rest else ()
        self._sent_directly |= {event.id for event in events if event.id not in left}
        return [event for event in events if event.id in left]

    def _unheard(self, events: Sequence[Event]) -> list[Event]:
        """A direct alert is heard again after an older one of its asset, which must not be the last word."""
        unheard: list[Event] = []
        behind: set[str | None] = set()
        for event in events:
            stands_alone = isinstance(event, Notice) or event.kind in ACCOUNT_NOTICES
            if event.id not in self._sent_directly or (event.asset in behind and not stands_alone):
                unheard.append(event)
                behind |= set() if stands_alone else {event.asset}
        return [event for event in unheard if not self._is_about_me(event)]

    def _is_about_me(self, event: Event) -> bool:
        """It could hear of its own outage only once that was over."""
        topics = Topic.OUTLET_DOWN, Topic.OUTLET_BACK
        return isinstance(event, Notice) and event.topic in topics and event.detail.startswith(self.name)

    async def _tell(self, events: Sequence[Event]) -> Rest | None:
        now, failure, is_keyed = self._service.clock.now(), None, self._address.is_keyed
        plan = keyed_pieces if is_keyed else pieces_of
        pieces = list(plan(events, self._heard, self._service.registry, self._min_level, now))
        settled = [each for each in pieces if each.priority is None]
        for group in [[each] for each in pieces if each.priority] if is_keyed else due(pieces, now):
            failure = await (self._page_under_key if is_keyed else self._page)(group, settled) or failure
            if failure and failure.blame is not Blame.MESSAGE:
                break
        for piece in settled:
            self._heard |= piece.heard
        self._heard = {name: each for name, each in self._heard.items() if each != Heard()}
        if not (left := [each for each in pieces if each not in settled]):
            return None
        ids = {event.id for each in left for event in each.events}
        return Rest(ids, failure, min(each.due_at for each in left) - self._service.clock.now())

    async def _page(self, pieces: Sequence[Piece], sent: list[Piece]) -> Failure | None:
        """A page that is too long, or is rejected, goes as two halves, so that no asset holds up another."""
        if page := self._worded(pieces):
            if (failure := await self._address.send(page)) is None:
                sent += pieces
                return None
            if failure.blame is not Blame.MESSAGE or len(pieces) == 1:
                return failure
        half = len(pieces) // 2
        failure = await self._page(pieces[:half], sent)
        if failure and failure.blame is not Blame.MESSAGE:
            return failure
        return await self._page(pieces[half:], sent) or failure

    async def _page_under_key(self, pieces: Sequence[Piece], sent: list[Piece]) -> Failure | None:
        """After a failure all of it is sent again, which a key makes harmless."""
        (piece,) = pieces
        page = self._worded(pieces) if piece.item.changes or piece.item.notice else None
        ending = page.text if page and not piece.key else f"{piece.events[0].asset}: this incident is over"
        pages = [Notification(ending, Priority.RELIEF, key, Action.RESOLVE) for key in piece.resolves]
        if page and piece.key:
            action = Action.ESCALATE if piece.escalates else Action.TRIGGER
            pages.append(page._replace(key=piece.key, action=action))
        for each in pages:
            if failure := await self._address.send(each):
                return failure
        sent.append(piece)
        return None

    def _worded(self, pieces: Sequence[Piece]) -> Notification | None:
        """With any operator's note, which no edit could add later, and the link. None if too long."""
        service = self._service
        renderer = MessageRenderer(
            wording(ENGLISH),
            service.registry,
            service.clock.now(),
            service.monitor.present,
            for_a_shell=True,
            everything=service.present(),
        )
        statuses = [each.item.status for each in pieces if each.item.changes]
        notes = {each.asset: each.incident.note for each in statuses if each.incident and each.troubles}
        foot = "".join(f"\n📝 {asset}: {note}" for asset, note in notes.items() if note)
        if statuses and statuses[0].incident and (url := service.settings.public_url):
            foot += f"\n{url}/incidents/{statuses[0].incident_id}" if len(pieces) == 1 else f"\n{url}/"
        page = worded(pieces, renderer, self._address.room - len(foot))
        # The foot is public, and redaction would cut its link short.
        return page and Notification(self._redact(page[0]) + foot, page[1])
