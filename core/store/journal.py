"""Writes what the monitor reports, in order, and holds on to it for as long as the database fails."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from operator import ne
from typing import NamedTuple

from sqlmodel import Session

from core.clock import Clock
from core.events import Alert, Event, Notice, Topic
from core.store import outbox, readings, state
from core.store.database import Database, StoreError
from core.store.outbox import Audience
from core.watch.detectors import Point
from core.watch.memory import Memory
from core.watch.watch import Watch

log = logging.getLogger(__name__)

_SAVE_EVERY_S = 30.0
# A calm asset's memory changes at every reading, in ways that a crash can afford to lose.
_SAVE_DETAILS_EVERY_S = 600.0
_RETRY_S = 1.0
# A lock that is held for a moment is not worth waking an operator for.
_OUTAGE_AFTER_S = 5.0
# In real seconds at any speed of the clock. A database that hangs raises no error to count from.
_SILENT_AFTER_S = 6.0
# Price history is the one thing that a long outage may cost.
_MAX_HELD_POINTS = 200_000
_POINTS_A_WRITE = 2000
_TRIAL = "trial_write"


class _Entry(NamedTuple):
    event: Event
    only_chat: int | None


class Journal:
    def __init__(self, db: Database, audience: Audience, clock: Clock) -> None:
        self.watches: Mapping[str, Watch] = {}
        self.on_event: list[Callable[[Event], None]] = []  # as it happens, for events that concern everyone
        self.on_stored: list[Callable[[], None]] = []
        self.on_stranded: list[Callable[[Event], None]] = []  # what operators should hear during an outage
        self.failure: str | None = None
        self._db = db
        self._audience = audience
        self._clock = clock
        self._entries: list[_Entry] = []
        self._points: deque[Point] = deque(maxlen=_MAX_HELD_POINTS)
        self._notes: dict[str, str] = {}
        self._retired: dict[str, Memory] = {}
        self._saved: dict[str, Memory] = {}
        self._news = asyncio.Event()
        self._writing = asyncio.Lock()
        self._failing_since: float | None = None
        self._stranded: set[str] = set()
        self._in_doubt = False
        self._downtime_ended_at: float | None = clock.now()  # until history has that gap

    def record(self, item: Event | Point, only_chat: int | None = None) -> None:
        if isinstance(item, Point):
            self._points.append(item)
            return
        self._entries.append(_Entry(item, only_chat))
        self._news.set()
        for listener in self.on_event if only_chat is None else ():
            listener(item)

    @property
    def unstored(self) -> list[Event]:
        """The events for everyone that the database may not have yet, oldest first."""
        return [entry.event for entry in self._entries if entry.only_chat is None]

    def keep(self, key: str, value: str) -> None:
        """Store a note in one transaction with the events recorded so far, so no crash parts them."""
        self._notes[key] = value

    def retire(self, symbol: str, memory: Memory) -> None:
        """Store the last state of an asset that is no longer watched, with the events recorded so far."""
        self._retired[symbol] = memory

    async def run(self) -> None:
        self._db.on_trouble.append(self._doubt)
        try:
            await self._keep_storing()
        finally:
            self._db.on_trouble.remove(self._doubt)

    def _doubt(self) -> None:
        """Whichever query met trouble, a write of the journal's own decides whether it is an outage."""
        self._in_doubt = True
        self._news.set()

    async def _keep_storing(self) -> None:
        save_at = details_at = self._clock.monotonic() + _SAVE_EVERY_S
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout((save_at - self._clock.monotonic()) / self._clock.speed):
                    await self._news.wait()
            self._news.clear()
            if self._in_doubt or self._failing_since is not None:
                self._in_doubt = False
                self.keep(_TRIAL, repr(self._clock.now()))
            try:
                if self._clock.monotonic() < save_at - _RETRY_S and self._failing_since is None:
                    await self.store_events()
                else:
                    await self.store_everything(details := self._clock.monotonic() >= details_at - _RETRY_S)
                    save_at = self._clock.monotonic() + _SAVE_EVERY_S
                    details_at = save_at + _SAVE_DETAILS_EVERY_S if details else details_at
                self._note_success()
            except StoreError as error:
                self._note_failure(error)
                await self._clock.sleep(_RETRY_S)
                self._news.set()

    async def store_events(self, every_asset: bool = False, details: bool = True) -> None:
        """One transaction holds the events, the messages that they owe, and the state that they leave."""
        async with self._writing:
            entries, notes = list(self._entries), dict(self._notes)
            symbols = self.watches.keys() if every_asset else {entry.event.asset for entry in entries}
            memories = {symbol: watch.memory() for symbol, watch in self.watches.items() if symbol in symbols}
            memories = (retired := dict(self._retired)) | memories
            differs = ne if details else Memory.differs_from
            changed = {
                key: memory for key, memory in memories.items() if differs(memory, self._saved.get(key))
            }
            if entries or changed or notes:
                # If only the answer is lost, the database holds something else than it did.
                self._saved = {symbol: old for symbol, old in self._saved.items() if symbol not in changed}
                await self._wait_for(self._db.run(_store, entries, changed, self._audience, notes))
                del self._entries[: len(entries)]
                self._saved |= changed
                self._retired = {
                    key: each for key, each in self._retired.items() if retired.get(key) is not each
                }
                self._notes = {key: note for key, note in self._notes.items() if notes.get(key) != note}
        for listener in self.on_stored if entries else ():
            listener()

    async def store_everything(self, details: bool = True) -> None:
        await self.store_events(every_asset=True, details=details)
        while self._points:
            batch = [self._points.popleft() for _ in range(min(len(self._points), _POINTS_A_WRITE))]
            try:
                await self._wait_for(self._write_points(batch))
            except BaseException:
                self._points.extendleft(reversed(batch))
                raise
            await self.store_events()

    async def _write_points(self, points: Sequence[Point]) -> None:
        if self._downtime_ended_at is not None:
            lives_s = {symbol: watch.asset.parameters.stale_after_s for symbol, watch in self.watches.items()}
            await self._db.run(readings.mark_downtime, lives_s, self._downtime_ended_at)
            self._downtime_ended_at = None
        expiries = {
            symbol: each.check_at for symbol, each in self.watches.items() if each.check_at < math.inf
        }
        await self._db.run(_store_points, points, expiries)

    async def _wait_for(self, write: Awaitable[None]) -> None:
        alarm = asyncio.create_task(self._report_silence())
        try:
            await write
        finally:
            alarm.cancel()

    async def _report_silence(self) -> None:
        await asyncio.sleep(_SILENT_AFTER_S)
        while True:
            self._report_outage("it is not answering")
            await asyncio.sleep(_RETRY_S)

    def _note_success(self) -> None:
        if self.failure:
            log.info("The database works again")
            self.record(Notice(topic=Topic.DATABASE_BACK, at=self._clock.now()))
        self.failure = self._failing_since = None
        self._stranded.clear()

    def _note_failure(self, error: StoreError) -> None:
        if self._failing_since is None:
            self._failing_since = self._clock.monotonic()
        if self.failure or self._clock.monotonic() - self._failing_since >= _OUTAGE_AFTER_S:
            self._report_outage(str(error))

    def _report_outage(self, cause: str) -> None:
        news: list[Event] = []
        if self.failure is None:
            log.error("The database is failing (%s). Monitoring goes on, and alerts are held", cause)
            news.append(Notice(topic=Topic.DATABASE_DOWN, at=self._clock.now(), detail=cause))
        self.failure = cause
        for event, only_chat in self._entries:
            urgent = isinstance(event, Alert) and event.urgent and only_chat is None
            if urgent and event.id not in self._stranded:
                self._stranded.add(event.id)
                news.append(event)
        for event in news:
            for listener in self.on_stranded:
                listener(event)


def _store_points(session: Session, points: Sequence[Point], expiries: Mapping[str, float]) -> None:
    readings.add(session, points)
    readings.note_expiries(session, expiries)


def _store(
    session: Session,
    entries: Sequence[_Entry],
    memories: dict[str, Memory],
    audience: Audience,
    notes: Mapping[str, str],
) -> None:
    for event, only_chat in entries:
        outbox.owe(session, event, audience, only_chat)
    state.remember(session, memories)
    for key, value in notes.items():
        state.set_note(session, key, value)
