"""Drains the outbox: a few chats at a time, and one message at a time for each, so that order holds."""

import asyncio
import logging
from collections import deque
from contextlib import suppress

from bot.botapi.errors import Link
from bot.botapi.pacer import Lane, Pacer, lane
from bot.delivery.chat_sender import Attempt, ChatSender, Unreachable
from core.service import Service
from core.store import outbox
from core.store.database import StoreError

log = logging.getLogger(__name__)

# Also the most messages that a crash can double.
MAX_IN_FLIGHT = 10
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
        service.journal.on_stored.append(self._wake.set)
        chat_sender.editor.on_queued = self._wake.set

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

    async def _start_deliveries(self) -> None:
        in_outage = len(set(self._failed_in_a_row)) >= _CHATS_THAT_MEAN_OUTAGE
        if in_outage:
            await asyncio.sleep(_PROBE_EVERY_S)
        free = (1 if in_outage else MAX_IN_FLIGHT) - len(self._in_flight)
        if free <= 0:
            return
        busy = [*self._in_flight, *self._resting]
        due: list[int] = []
        now = self._clock.now()
        if in_outage:  # untried chats go first, in case the fault lies with the few that have failed
            due = await self._db.run(outbox.next_chats, [*busy, *self._failed_in_a_row], free, now)
        due = due or await self._db.run(outbox.next_chats, busy, free, now)
        for chat_id in due:
            if wait_s := self._pacer.claim(chat_id):
                self._rest(chat_id, wait_s)
            else:
                self._in_flight[chat_id] = asyncio.create_task(self._deliver(chat_id))
        if due:
            self._wake.set()
            return
        await self._wake_for_gathered_news(now)
        if not busy:
            self._attempts.clear()
            self._failed_in_a_row.clear()
            self._link.worked("sending")

    async def _wake_for_gathered_news(self, now: float) -> None:
        if self._release:
            self._release.cancel()
        if (at := await self._db.run(outbox.next_release, now)) is not None:
            self._release = self._loop.call_later(
                min(at - now, _LONGEST_SLEEP_S) / self._clock.speed + 0.001, self._wake.set
            )

    async def _deliver(self, chat_id: int) -> None:
        attempt = self._attempts.setdefault(chat_id, Attempt())
        try:
            if await self._chat_sender.deliver(chat_id, attempt):
                del self._attempts[chat_id]
                self._failed_in_a_row.clear()
                self._link.worked("sending")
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
            self._wake.set()

        self._resting[chat_id] = self._loop.call_later(seconds + 0.001, rested)

    async def _finish(self) -> None:
        """Let sends in flight be marked as sent, so that a restart repeats none."""
        for timer in self._resting.values():
            timer.cancel()
        with suppress(TimeoutError):
            async with asyncio.timeout(_FINISH_WITHIN_S):
                await asyncio.gather(*self._in_flight.values(), return_exceptions=True)
