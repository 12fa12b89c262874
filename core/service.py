"""Wires together and schedules all of pegwatch that does not need Telegram. The work is in the parts."""

import asyncio
import logging
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Concatenate, ParamSpec, Self, TypeVar

import httpx
from sqlmodel import Session

from core.assets import Registry
from core.assets.discovery import Discovery
from core.clock import Clock
from core.engine import Gauge
from core.jobs import Job
from core.monitor import Monitor
from core.settings import Settings
from core.store import chats, state
from core.store.allowlist import ChatAllowlist
from core.store.database import Database, StoreError
from core.store.journal import Journal
from core.store.outbox import Audience
from core.store.outlet_queue import for_operators, for_programs
from core.store.outlet_queue import webhook_key as webhook_key
from core.store.retention import tidy
from core.tasks import acknowledgements
from core.tasks.catch_up import CatchUp
from core.tasks.digests import Digests
from core.tasks.outages import CHECK_S, Outages
from core.tasks.registry_changes import close_incidents, tell_what_changed
from core.tasks.safeguards import TICK_S, Safeguards, check_for_upgrades
from core.tasks.status_changes import Present
from core.tasks.thin_markets import ThinMarkets
from core.tasks.watchlist import CHOICES_S, Watchlist
from core.wallets.keeper import Wallets
from core.watch.detectors import Point
from core.watch.memory import Memory

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_STORE_RETRY_S = 1.0
_HOUR_S = 3600.0


class Service:
    def __init__(
        self,
        settings: Settings,
        registry: Registry,
        clock: Clock,
        client: httpx.AsyncClient,
        db: Database,
        memories: dict[str, Memory],
    ) -> None:
        self.settings = settings
        self.registry = registry
        self.clock = clock
        self.client = client
        self.db = db
        self._allowlist = ChatAllowlist(settings, db)
        audience = Audience(
            settings.operators, for_programs(settings), self._allowlist.permitted, for_operators(settings)
        )
        self.journal = journal = Journal(db, audience, clock)
        self.monitor = monitor = Monitor(registry, settings, clock, client, memories, journal.record)
        journal.watches = monitor.watches
        self.present = Present(monitor, clock)
        self.digests = Digests(db, clock, self.present)
        self._catch_up = CatchUp(db, journal, monitor)
        self._outages = Outages(monitor, journal, clock)
        self.safeguards = Safeguards(monitor, clock, journal.keep)
        self.watchlist = Watchlist(settings, registry, monitor, db, journal, self._watch, self._catch_up)
        spare_slot = partial(monitor.quotes.spare_slot, is_rationed=False)  # only operators look tokens up
        self.discovery = Discovery(client, settings, clock, monitor.jupiter, monitor.clusters, spare_slot)
        self.wallets = Wallets(
            settings, registry, clock, client, journal, db, monitor, self.catch_up, self.watchlist.switch_on
        )

        self.every(5, partial(acknowledgements.apply_requests, monitor, journal, db), "acknowledgements")
        self.every(CHECK_S, self._outages.check, "outages")
        self.every(15, self._catch_up.follow_up, "follow-ups")
        self.every(30, self._catch_up.end_mutes, "mutes", first_after=90)  # once the assets are in sight
        self.every(600, self.refresh_lines, "personal lines", first_after=600)
        self.every(CHOICES_S, self.watchlist.check, "watchlist", first_after=CHOICES_S)
        self.every(TICK_S, self.safeguards.tick, "safeguards", first_after=3)
        self.every(30, ThinMarkets(monitor, db, journal).check, "thin markets", first_after=30)
        self.every(_HOUR_S, partial(check_for_upgrades, monitor, db, journal), "upgrades", first_after=20)
        self.every(_HOUR_S, lambda: tell_what_changed(self.registry, monitor, db, journal), "changes", 90)
        self.every(_HOUR_S, partial(tidy, db, clock), "tidy", first_after=300)

    @classmethod
    async def load(
        cls, settings: Settings, registry: Registry, clock: Clock, client: httpx.AsyncClient, db: Database
    ) -> Self:
        service = cls(settings, registry, clock, client, db, await db.run(state.memories))
        await service.apply(registry)
        await service._outages.recall(db)
        await service._allowlist.recall_successors()
        return service

    async def apply(self, registry: Registry) -> None:
        """Watch these assets from now on, with those that operators and chats have switched on.

        The others lose nothing by it. A StoreError changes nothing.
        """
        await self.watchlist.apply(registry)

    async def _watch(self, registry: Registry) -> None:
        await self.journal.store_events()
        memories, notes = await self.db.run(state.memories), await self.db.run(state.notes, "safeguards ")
        lines, earlier = await self.db.run(chats.personal_lines), dict(self.monitor.watches)
        self.registry = registry
        self.monitor.apply(registry, memories)
        self.present.forget()
        self.safeguards.follow(notes)
        self.wallets.apply(registry)
        self._set_lines(lines)
        memories |= {symbol: watch.memory() for symbol, watch in earlier.items()}
        for symbol in earlier.keys() - self.monitor.watches.keys():
            self.journal.record(Point(symbol, Gauge.SPREAD, self.monitor.now()))  # a gap in its history
        unwatched = {symbol: each for symbol, each in memories.items() if symbol not in self.monitor.watches}
        close_incidents(unwatched, registry, self.journal, self.monitor.now())

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self.journal.run())
                tasks.create_task(self.monitor.run())
        finally:
            with suppress(StoreError):
                await self.journal.store_everything()

    def every(self, seconds: float, job: Job, name: str, first_after: float = 0.0) -> None:
        """Schedule a job that uses the database. The journal reports an outage, so the job need not."""
        self.monitor.jobs.every(seconds, partial(_quietly, job), name, first_after)

    async def persist(
        self, query: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Waits out a database outage, which the journal reports, so that nothing delivered is sent again."""
        while True:
            with suppress(StoreError):
                return await self.db.run(query, *args, **kwargs)
            await self.clock.sleep(_STORE_RETRY_S)

    async def acknowledge(self, symbol: str, by: str) -> bool:
        """False if the asset has no BLACK_SWAN waiting for it."""
        return await acknowledgements.acknowledge(self.monitor, self.journal, symbol, by)

    def permits(self, chat_id: int) -> bool:
        return self._allowlist.permits(chat_id)

    async def migrate_chat(self, old_id: int, new_id: int) -> None:
        await self._allowlist.follow_migration(old_id, new_id)

    async def resume_chat(self, chat_id: int) -> None:
        chat = await self.db.run(chats.get, chat_id)
        # One that only lacked a right has had its messages held, and they tell it all.
        if await self.db.run(chats.resume, chat_id) and not (chat and chats.lacks_rights(chat)):
            await self.catch_up(chat_id)

    async def refresh_lines(self) -> None:
        """Call after a personal line has been stored. One that nobody has any more can wait for the job."""
        self._set_lines(await self.db.run(chats.personal_lines))

    def _set_lines(self, lines: Mapping[str, Collection[int]]) -> None:
        for symbol, watch in self.monitor.watches.items():
            watch.set_lines(lines.get(symbol, ()))

    async def catch_up(
        self, chat_id: int, mute_ended: Collection[str] = (), only: Collection[str] = ()
    ) -> None:
        self.watchlist.review_soon()
        await self._catch_up.tell(chat_id, mute_ended, only)


async def _quietly(job: Job) -> None:
    try:
        await job()
    except StoreError as error:
        log.debug("A job met a database error: %s", error)
