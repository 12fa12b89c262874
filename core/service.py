"""The monitor joined to its store: all of pegwatch that does not need Telegram."""

import asyncio
import logging
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Concatenate, ParamSpec, Self, TypeVar

import httpx
from sqlmodel import Session

from core.after_upgrade import tell_what_changed
from core.assets import Registry
from core.catch_up import CatchUp
from core.clock import Clock
from core.jobs import Job
from core.monitor import Monitor
from core.outages import CHECK_S, Outages
from core.outlet_keys import for_operators, for_programs
from core.outlet_keys import webhook_key as webhook_key
from core.safeguards.programs import check_for_upgrades
from core.safeguards.tokens import TICK_S, Safeguards
from core.settings import Settings
from core.store import chats, events, live_lines, outbox, retention, state
from core.store.database import Database, StoreError
from core.store.journal import Journal
from core.store.outbox import Audience
from core.wallets.keeper import Wallets
from core.watch.memory import Memory

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

_STORE_RETRY_S = 1.0
_HOUR_S = 3600.0
_KEEP_FAILED_S = 30 * 86_400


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
        permitted = settings.permitted_chats
        self._permitted = None if permitted is None else set(permitted)
        audience = Audience(
            settings.operators, for_programs(settings), self._permitted, for_operators(settings)
        )
        self.journal = Journal(db, audience, clock)
        self.monitor = Monitor(registry, settings, clock, client, memories, self.journal.record)
        self._catch_up = CatchUp(db, self.journal, self.monitor)
        self.journal.watches = self.monitor.watches
        self._outages = Outages(self.monitor, self.journal, clock)
        self.safeguards = Safeguards(self.monitor, clock, self.journal.keep)
        self.wallets = Wallets(
            settings, registry, clock, client, self.journal, db, self.monitor, self.catch_up
        )

        self.every(5, self._apply_acknowledgements, "acknowledgements")
        self.every(CHECK_S, self._outages.check, "outages")
        self.every(15, self._catch_up.follow_up, "follow-ups")
        self.every(30, self._catch_up.end_mutes, "mutes", first_after=90)  # once the assets are in sight
        self.every(TICK_S, self.safeguards.tick, "safeguards", first_after=3)
        self.every(_HOUR_S, partial(check_for_upgrades, self.monitor, db, self.journal), "upgrades", 20)
        self.every(
            _HOUR_S, partial(tell_what_changed, registry, self.monitor, db, self.journal), "changes", 90
        )
        self.every(_HOUR_S, self._tidy, "tidy", first_after=300)

    @classmethod
    async def load(
        cls, settings: Settings, registry: Registry, clock: Clock, client: httpx.AsyncClient, db: Database
    ) -> Self:
        service = cls(settings, registry, clock, client, db, await db.run(state.memories))
        await service.safeguards.recall(lambda key: db.run(state.note, key))
        await service._outages.recall(db)
        await service.refresh_lines()
        await service._permit_successors()
        return service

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
        done = self.monitor.watches[symbol].acknowledge(by, self.monitor.now())
        with suppress(StoreError):
            await self.journal.store_events()
        return done

    def permits(self, chat_id: int) -> bool:
        return self._permitted is None or chat_id in self._permitted

    async def migrate_chat(self, old_id: int, new_id: int) -> None:
        """Follow a group that became a supergroup. If it was on the operator's list, it stays welcome."""
        if self._permitted is not None and old_id in self._permitted:
            self._permitted.add(new_id)
            await self.db.run(state.set_note, _successor_key(old_id), str(new_id))
        await self.db.run(chats.migrate, old_id, new_id)

    async def resume_chat(self, chat_id: int) -> None:
        if await self.db.run(chats.resume, chat_id):
            await self.catch_up(chat_id)

    async def refresh_lines(self) -> None:
        """Call after personal lines have changed in the store."""
        lines = await self.db.run(chats.personal_lines)
        for symbol, watch in self.monitor.watches.items():
            watch.set_lines(lines.get(symbol, ()))

    async def catch_up(self, chat_id: int, mute_ended: Collection[str] = ()) -> None:
        await self._catch_up.tell(chat_id, mute_ended)

    async def _permit_successors(self) -> None:
        if self._permitted is not None:
            notes = [await self.db.run(state.note, _successor_key(chat_id)) for chat_id in self._permitted]
            self._permitted.update(int(note) for note in notes if note)

    async def _apply_acknowledgements(self) -> None:
        if not any(watch.peg.latched for watch in self.monitor.watches.values()):
            return
        for request in await self.db.run(state.ack_requests):
            watch = self.monitor.watches.get(request.asset)
            if watch and watch.memory().latched_at == request.latched_at:
                await self.acknowledge(request.asset, request.requested_by)

    async def _tidy(self) -> None:
        await self.db.run(outbox.drop_failed, self.clock.now() - _KEEP_FAILED_S)
        await self.db.run(live_lines.drop_unused)
        await self.db.run(events.drop_passing, self.clock.now() - _HOUR_S)
        for step in (retention.drop_personal, retention.thin):
            while await self.db.run(step, self.clock.now()):
                await self.clock.sleep(0.1)


def _successor_key(chat_id: int) -> str:
    return f"successor {chat_id}"


async def _quietly(job: Job) -> None:
    try:
        await job()
    except StoreError as error:
        log.debug("A job met a database error: %s", error)
