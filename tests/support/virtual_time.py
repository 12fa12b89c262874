"""An event loop on which time jumps ahead whenever there is nothing to do, so that tests never sleep."""

import asyncio
import selectors
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from unittest.mock import patch

from core.clock import Clock

# A Tuesday, so that the FX market is open.
START = datetime(2026, 12, 15, 12, tzinfo=UTC).timestamp()
_BRIEF_THREADS = ("store", "store-read", "health")


class _JumpingSelector(selectors.DefaultSelector):
    """Loopback delivers at once, so with no socket ready and no thread at work, only time is awaited."""

    def __init__(self):
        super().__init__()
        self.now = 0.0
        self.threads_at_work = 0

    def select(self, timeout=None):
        if self.threads_at_work and timeout != 0:
            return super().select(5)
        ready = super().select(None if timeout is None else 0)
        if not ready and timeout:
            self.now += timeout
        return ready


class VirtualTimeLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self._jumping = _JumpingSelector()
        super().__init__(self._jumping)
        self._clock_resolution = 1e-6

    def time(self):
        return self._jumping.now

    def run_in_executor(self, executor, func, *args):
        future = super().run_in_executor(executor, func, *args)
        self._jumping.threads_at_work += 1
        future.add_done_callback(self._thread_done)
        return future

    def _thread_done(self, _):
        self._jumping.threads_at_work -= 1

    async def shutdown_default_executor(self, timeout=None):
        # Threads end in real time, and this loop would jump straight past the timeout.
        await super().shutdown_default_executor()


class ThreadlessLoop(VirtualTimeLoop):
    """Does the database's and the health file's work itself, since waking a thread costs more than that work.

    Time stands still while a thread works, so this differs only for work that waits on the loop.
    """

    def run_in_executor(self, executor, func, *args):
        if getattr(executor, "_thread_name_prefix", "") not in _BRIEF_THREADS:
            return super().run_in_executor(executor, func, *args)
        future = self.create_future()
        try:
            answer = future.set_result, func(*args)
        except Exception as error:
            answer = future.set_exception, error
        self.call_soon(settle, future, *answer)
        return future


def settle(future, set_outcome, outcome):
    if not future.cancelled():
        set_outcome(outcome)


class LoopClock(Clock):
    """Wall time that follows the running loop. Add to `offset` to step it, as NTP or a suspend would."""

    def __init__(self, start=START):
        super().__init__()
        self._loop = asyncio.get_running_loop()
        self.offset = start - self._loop.time()

    def now(self):
        return self._loop.time() + self.offset

    wall = now

    def monotonic(self):
        return self._loop.time()


async def until(clock, condition, limit_s=600, step_s=0.25):
    """The seconds that it took for the condition to hold."""
    started = clock.monotonic()
    while not condition():
        assert clock.monotonic() - started < limit_s, f"still waiting after {limit_s} s"
        await clock.sleep(step_s)
    return round(clock.monotonic() - started, 6)


@contextmanager
def scheduler_time(clock):
    """APScheduler reads the wall clock itself, in three modules."""

    class ClockDatetime(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.fromtimestamp(clock.now(), tz)

    with ExitStack() as stack:
        for module in ("schedulers.base", "executors.base", "triggers.interval"):
            stack.enter_context(patch(f"apscheduler.{module}.datetime", ClockDatetime))
        yield
