"""Periodic work on APScheduler, at the injected clock's speed."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from typing import Any

from apscheduler.jobstores.memory import MemoryJobStore
from apscheduler.schedulers.asyncio import AsyncIOScheduler

from core.clock import Clock

log = logging.getLogger(__name__)

Job = Callable[[], Awaitable[object]]


class _LatestRunOnly(MemoryJobStore):  # type: ignore[misc]
    """APScheduler lists every missed run before it drops them, and a long sleep misses millions."""

    def get_due_jobs(self, now: datetime) -> list[Any]:
        jobs: list[Any] = super().get_due_jobs(now)
        for job in jobs:
            job.next_run_time = now - (now - job.next_run_time) % job.trigger.interval
        return jobs


class Jobs:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._scheduler = AsyncIOScheduler(
            timezone=UTC, job_defaults={"misfire_grace_time": None}, jobstores={"default": _LatestRunOnly()}
        )
        self._first_after: dict[str, float] = {}
        self._paces: dict[str, tuple[float, int]] = {}  # the seconds and the overlap, by key
        self._follows_clock = False
        self._jobs: dict[str, tuple[str, Job]] = {}  # by name, each with its key in the scheduler
        self._running: set[asyncio.Task[object] | None] = set()

    def every(self, seconds: float, job: Job, name: str, first_after: float = 0.0, overlap: int = 1) -> None:
        """A run is skipped while `overlap` earlier ones are still going. It replaces any job of that name."""
        key = f"{name} every {seconds:g} s"
        is_known = key in self._first_after
        self._jobs[name], self._first_after[key] = (key, job), first_after
        self._paces[key] = seconds, overlap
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

    def follow_clock(self) -> None:
        """Have `run` wait on the injected clock alone, as a short run must if it is to be played back."""
        self._follows_clock = True

    async def run(self) -> None:
        if self._follows_clock:
            return await self._run_by_clock()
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

    async def _run_by_clock(self) -> None:
        async def repeat(key: str, name: str) -> None:
            (seconds, overlap), runs = self._paces[key], set[asyncio.Task[None]]()
            await self._clock.sleep(self._first_after[key])
            while True:
                if len(runs) < overlap:
                    runs.add(run := tasks.create_task(self._run(key, name)))
                    run.add_done_callback(runs.discard)
                await self._clock.sleep(seconds)

        async with asyncio.TaskGroup() as tasks:
            for name, (key, _) in self._jobs.items():
                tasks.create_task(repeat(key, name))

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
