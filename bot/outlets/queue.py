"""Delivers the outbox's rows to outlets, at least once and in order.

Each outlet has its own task, so a dead one delays no other. Every round starts from the oldest event and
stops at the first failure, because a recovery that overtook its depeg would leave the receiver believing
the wrong thing. The exception is a message that the receiver itself keeps rejecting: later ones pass it.
"""

import asyncio
import json
import logging
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain, repeat

from bot.outlets.outlet import Blame, Failure, Outlet, Rest
from core.events import Alert, Event, Notice, Topic
from core.service import Service
from core.store import outbox, outlet_queue

log = logging.getLogger(__name__)

GIVE_UP_AFTER_S = 24 * 3600
# Counting attempts too gives an alert its chances after the bot itself was down for a day.
_ATTEMPTS_BEFORE_GIVING_UP = 8
_REJECTIONS_BEFORE_PASSING = 3
_TELL_OPERATORS_AFTER_S = 300.0
_REMOVED = {"webhook": "the webhook", "redis": "Redis", "apprise": "the Apprise address"}


async def deliver(service: Service, outlets: Sequence[Outlet]) -> None:
    """Runs until cancelled."""
    async with asyncio.TaskGroup() as tasks:
        for outlet in outlets:
            tasks.create_task(_Queue(service, outlet).run())
            tasks.create_task(outlet.run())
        kept = {*outlet_queue.for_programs(service.settings), *outlet_queue.for_operators(service.settings)}
        for key in (await service.persist(outlet_queue.depths)).keys() - kept:
            reason = f"{_REMOVED[outlet_queue.channel_of(key)]} is no longer configured"
            dropped = await service.persist(outlet_queue.give_up_before, key, math.inf, reason)
            log.warning("Gave up on %d alerts, since %s", dropped, reason)
        await asyncio.Future()


class _Queue:
    def __init__(self, service: Service, outlet: Outlet) -> None:
        self._persist = service.persist
        self._journal = service.journal
        self._clock = service.clock
        self._outlet = outlet
        self._stored = asyncio.Event()
        self._failing_since: float | None = None
        self._operators_know = False
        self._accepted = False  # since the last failure

    async def run(self) -> None:
        """A new alert is worth a try at once, and quick retries, however long the outlet has been failing."""
        self._journal.on_stored.append(self._stored.set)
        try:
            while True:
                *first_waits, last_wait = self._outlet.retry_after_s
                for wait_s in chain(first_waits, repeat(last_wait)):
                    newest = await self._persist(outlet_queue.newest, self._outlet.key)
                    last_tried, rest = await self._round()
                    limit_s = rest and (wait_s - rest.failure.pause_s if rest.failure else rest.due_in_s)
                    if await self._wait_for_news(max(newest, last_tried), limit_s):
                        break
        finally:
            self._journal.on_stored.remove(self._stored.set)

    async def _wait_for_news(self, newest: int, limit_s: float | None) -> bool:
        """Whether a later row came in that time."""
        with suppress(TimeoutError):
            async with asyncio.timeout(limit_s and max(limit_s, 0) / self._clock.speed):
                while await self._persist(outlet_queue.newest, self._outlet.key) <= newest:
                    await self._stored.wait()
                    self._stored.clear()
                return True
        return False

    async def _round(self) -> tuple[int, Rest | None]:
        """The last row that it came to, and why any is left."""
        key, last_id, left = self._outlet.key, 0, None
        while rows := await self._persist(outlet_queue.waiting_after, key, last_id, self._outlet.at_once):
            last_id, stored = rows[-1].row_id, [(row.row_id, json.dumps(row.event)) for row in rows]
            events = dict(await self._persist(outbox.readable, stored))
            for row in rows:
                if isinstance(alert := events.get(row.row_id), Alert):
                    events[row.row_id] = alert.model_copy(update={"seq": row.seq})
            if not events or (rest := await self._deliver(events)) is None:
                continue
            left = rest
            if (failure := rest.failure) is None:
                break
            first = next(row for row in rows if row.row_id in events and events[row.row_id].id in rest.ids)
            await self._note_failure(first.row_id, attempts := first.attempts + 1, failure)
            await self._clock.sleep(failure.pause_s)
            if failure.blame is Blame.OUTLET or attempts < _REJECTIONS_BEFORE_PASSING:
                break
        # A queue that was emptied by giving up is no recovery.
        if left is None and self._accepted and self._failing_since is not None:
            log.info("%s works again", self._outlet.name)
            if self._operators_know:
                self._tell_operators(Topic.OUTLET_BACK, self._outlet.name)
            self._failing_since, self._operators_know = None, False
        return last_id, left

    async def _deliver(self, events: Mapping[int, Event]) -> Rest | None:
        """By their rows. None once all are settled, one way or the other."""
        try:
            rest = await self._outlet.send(list(events.values()))
        except Exception:
            log.exception("%s met a fault in pegwatch; please report this", self._outlet.name)
            rest = Failure("a fault in pegwatch", Blame.MESSAGE)
        if isinstance(rest, Failure):
            if rest.blame is Blame.FINAL:
                await self._persist(outbox.give_up, list(events), rest.reason)
                return None
            return Rest({event.id for event in events.values()}, rest)
        if sent := [row_id for row_id, event in events.items() if rest is None or event.id not in rest.ids]:
            self._accepted = True
            await self._persist(outlet_queue.accept, *sent)
        return rest

    async def _note_failure(self, row_id: int, attempts: int, failure: Failure) -> None:
        outlet, now, self._accepted = self._outlet, self._clock.monotonic(), False
        if self._failing_since is None:
            self._failing_since = now
            log.warning("%s failed (%s), and will be tried again", outlet.name, failure.reason)
        if not self._operators_know and now - self._failing_since >= _TELL_OPERATORS_AFTER_S:
            self._operators_know = True
            self._tell_operators(Topic.OUTLET_DOWN, f"{outlet.name}: {failure.reason}")
        # Past this the count decides nothing, and a long outage need not write at every try.
        if attempts <= _ATTEMPTS_BEFORE_GIVING_UP:
            await self._persist(outlet_queue.count_attempts, row_id, attempts)
        if outlet.give_up_after_a_day and attempts >= _ATTEMPTS_BEFORE_GIVING_UP:
            before = self._clock.now() - GIVE_UP_AFTER_S
            reason = f"{outlet.noun} failed for a day ({failure.reason})"
            if lost := await self._persist(outlet_queue.give_up_before, outlet.key, before, reason):
                log.error(
                    "%s has failed for a day (%s): gave up on %d alerts", outlet.name, failure.reason, lost
                )

    def _tell_operators(self, topic: Topic, detail: str) -> None:
        self._journal.record(Notice(topic=topic, at=self._clock.now(), detail=detail))
