"""Drains the outbox: a few chats at a time, and one message at a time for each, so that order holds."""

import asyncio
import logging
from collections import deque
from contextlib import suppress

from bot.botapi.errors import Link
from bot.botapi.pacer import Lane, Pacer, Withdrawn, lane
from bot.delivery.chat_sender import Attempt, ChatSender, Unreachable
from core.service import Service
from core.store import outbox
from core.store.database import StoreError

log = logging.getLogger(__name__)

# Also the most messages that a crash can double.
MAX_IN_FLIGHT = 10
# Unless the database fails: then this many chats can be told, to be marked once it works.
_MOST_UNRECORDED = 5000
# While this many wait for their turn no more are begun, so that the queue is asked for several at a time.
_ENOUGH_WAITING = 6
_LONGEST_BACKOFF_S = 10.0
# When this many chats fail with no success between them, Telegram is down, and one probe at a time will do.
_CHATS_THAT_MEAN_OUTAGE = 3
_PROBE_EVERY_S = 2.0
_FAILURES_REMEMBERED = 500
_LONGEST_SLEEP_S = 60  # in case the clock is stepped meanwhile
# Telegram may hold a send for 8 s, and a container is killed 10 s after it is told to stop.
_FINISH_WITHIN_S = 8.5


class Sender:
    def __init__(self, service: Service, chat_sender: ChatSender, pacer: Pacer, link: Link) -> None:
        self._db = service.db
        self._clock = service.clock
        self._chat_sender = chat_sender
        self._pacer = pacer
        self._link = link
        self._loop = asyncio.get_running_loop()
        self._wake = asyncio.Event()
        self._in_flight: dict[int, asyncio.Task[None]] = {}
        self._resting: dict[int, asyncio.TimerHandle] = {}
        self._release: asyncio.TimerHandle | None = None
        self._attempts: dict[int, Attempt] = {}
        self._failed_in_a_row: deque[int] = deque(maxlen=_FAILURES_REMEMBERED)
        self._turns = outbox.Turns(service.settings.operators)
        self._release_after = 0.0  # on the loop's clock, after a release has failed
        self._has_news = False
        service.journal.on_event.append(self._note_news)
        service.journal.on_stored.append(self._make_way)
        chat_sender.editor.on_queued = chat_sender.on_unrecorded = self._wake.set

    async def run(self) -> None:
        lane.set(Lane.ALERT)
        try:
            while True:
                self._wake.clear()
                try:
                    await self._start_deliveries()
                except StoreError:
                    await asyncio.sleep(1)
                    continue
                await self._wake.wait()
        finally:
            await self._finish()

    def _note_news(self, _: object) -> None:
        self._has_news = True

    def _make_way(self) -> None:
        """Edits that wait for their turn go back to the queue, where the news may be ahead of them."""
        if self._has_news:
            self._has_news = False
            self._pacer.withdraw_edits()
        self._wake.set()

    async def _start_deliveries(self) -> None:
        in_outage = len(set(self._failed_in_a_row)) >= _CHATS_THAT_MEAN_OUTAGE
        if in_outage:
            await asyncio.sleep(_PROBE_EVERY_S)
        sending = len(self._in_flight) - min(len(self._chat_sender.unrecorded), _MOST_UNRECORDED)
        self._pacer.alerts_are_behind = sending >= _ENOUGH_WAITING
        free = (1 if in_outage else MAX_IN_FLIGHT) - sending
        if free <= 0 or self._pacer.alerts_waiting >= _ENOUGH_WAITING:
            return
        await self._release_what_is_due()
        busy = [*self._in_flight, *self._resting]
        due: list[int] = []
        now = self._clock.now()
        if in_outage:  # untried chats go first, in case the fault lies with the few that have failed
            due = await self._db.run(self._turns.next, [*busy, *self._failed_in_a_row], free, now)
        due = due or await self._db.run(self._turns.next, busy, free, now)
        for chat_id in due:
            if wait_s := self._pacer.claim(chat_id):
                self._rest(chat_id, wait_s)
            else:
                self._in_flight[chat_id] = asyncio.create_task(self._deliver(chat_id))
        if due:
            self._wake.set()
            return
        self._wake_for_release(now)
        if not busy:
            self._attempts.clear()
            self._failed_in_a_row.clear()
            self._link.worked("sending")

    async def _release_what_is_due(self) -> None:
        now, due_at = self._clock.now(), self._turns.release_at
        if due_at is not None and due_at <= now and self._release_after <= self._loop.time():
            try:
                await self._db.run(self._turns.release, now)
            except StoreError:
                self._release_after = self._loop.time() + 1

    def _wake_for_release(self, now: float) -> None:
        if self._release:
            self._release.cancel()
        if (at := self._turns.release_at) is not None:
            wait_s = min(at - now, _LONGEST_SLEEP_S) / self._clock.speed
            at = max(self._loop.time() + max(wait_s, 0), self._release_after)
            self._release = self._loop.call_at(at + 0.001, self._wake.set)

    async def _deliver(self, chat_id: int) -> None:
        attempt = self._attempts.setdefault(chat_id, Attempt())
        try:
            if await self._chat_sender.deliver(chat_id, attempt):
                del self._attempts[chat_id]
                self._failed_in_a_row.clear()
                self._link.worked("sending")
            else:
                self._turns.again(chat_id)
        except Withdrawn:
            del self._attempts[chat_id]
        except Unreachable as failure:
            self._failed_in_a_row.append(chat_id)
            self._link.failed("sending", failure.error)
            self._back_off(chat_id, attempt)
        except StoreError:
            self._back_off(chat_id, attempt)
        except Exception:
            log.exception("A delivery failed and will be tried again; please report this")
            self._back_off(chat_id, attempt)
        finally:
            del self._in_flight[chat_id]
            self._wake.set()

    def _back_off(self, chat_id: int, attempt: Attempt) -> None:
        self._rest(chat_id, min(2.0 ** min(attempt.failures, 8), _LONGEST_BACKOFF_S))
        attempt.failures += 1

    def _rest(self, chat_id: int, seconds: float) -> None:
        def rested() -> None:
            del self._resting[chat_id]
            self._turns.again(chat_id)
            self._wake.set()

        self._resting[chat_id] = self._loop.call_later(seconds + 0.001, rested)

    async def _finish(self) -> None:
        """Let sends in flight be marked as sent, so that a restart repeats none."""
        for timer in self._resting.values():
            timer.cancel()
        with suppress(TimeoutError):
            async with asyncio.timeout(_FINISH_WITHIN_S):
                await asyncio.gather(*self._in_flight.values(), return_exceptions=True)
