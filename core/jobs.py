"""Periodic work on APScheduler, at the injected clock's speed."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from core.clock import Clock

log = logging.getLogger(__name__)

Job = Callable[[], Awaitable[object]]


class Jobs:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._scheduler = AsyncIOScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})
        self._first_after: dict[str, float] = {}
        self._jobs: dict[str, tuple[str, Job]] = {}  # by name, each with its key in the scheduler
        self._running: set[asyncio.Task[object] | None] = set()

    def every(self, seconds: float, job: Job, name: str, first_after: float = 0.0, overlap: int = 1) -> None:
        """A run is skipped while `overlap` earlier ones are still going. It replaces any job of that name."""
        key = f"{name} every {seconds:g} s"
        is_known = key in self._first_after
        self._jobs[name], self._first_after[key] = (key, job), first_after
        if is_known:
            self._scheduler.modify_job(key, next_run_time=self._after(first_after))
            return
        self._scheduler.add_job(
            self._run,
            "interval",
            args=(key, name),
            id=key,
            seconds=seconds / self._clock.speed,
            max_instances=overlap,
            next_run_time=self._after(first_after),
        )

    def cancel(self, name: str) -> None:
        del self._jobs[name]

    async def run(self) -> None:
        self._scheduler.start()
        self.start_afresh()
        try:
            await asyncio.Future()
        finally:
            self._scheduler.pause()
            self._scheduler.shutdown(wait=False)
            await asyncio.sleep(0)
            if running := [task for task in self._running if task]:
                await asyncio.wait(running)

    def start_afresh(self) -> None:
        """APScheduler plans by the wall clock, so a step backwards would otherwise stall every job."""
        for name, delay in self._first_after.items():
            self._scheduler.modify_job(name, next_run_time=self._after(delay))

    def _after(self, seconds: float) -> datetime:
        return datetime.fromtimestamp(self._clock.wall() + seconds / self._clock.speed, UTC)

    async def _run(self, key: str, name: str) -> None:
        wanted, job = self._jobs.get(name, (None, None))
        if job is None or key != wanted:
            return
        self._running.add(task := asyncio.current_task())
        try:
            await job()
        except asyncio.CancelledError:
            pass  # shutting down, which APScheduler would log as the job's failure
        except Exception:
            log.exception("The job %r failed, and will run again", name)
        finally:
            self._running.discard(task)
