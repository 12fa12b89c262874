"""What `Jobs` uses of APScheduler, whose date arithmetic is a fifth of the cost of a simulated second.

It too plans by the wall clock, in microseconds. tests/core/test_jobs.py holds both to the same behaviour.
"""

import asyncio
from dataclasses import dataclass, field

_A_SECOND = 1_000_000


@dataclass
class _Job:
    run: object
    args: tuple
    every: int
    max_instances: int
    runs: set = field(default_factory=set)


class LightScheduler:
    def __init__(self, clock, **_):
        self._clock = clock
        self._jobs, self._due = {}, {}
        self._loop = self._timer = None

    def add_job(self, run, trigger, *, args, id, seconds, max_instances, next_run_time):
        assert trigger == "interval" and id not in self._jobs
        self._jobs[id] = _Job(run, args, round(seconds * _A_SECOND), max_instances)
        self.modify_job(id, next_run_time)

    def modify_job(self, id, next_run_time):
        self._due[id] = round(next_run_time.timestamp() * _A_SECOND)
        self._wake_in(0)

    def start(self):
        self._loop = asyncio.get_running_loop()
        self._wake_in(0)

    def pause(self):
        self._timer.cancel()
        self._loop = None

    def shutdown(self, wait):
        for job in self._jobs.values():
            for run in job.runs:
                run.cancel()

    def _wake_in(self, seconds):
        if self._timer:
            self._timer.cancel()
        if self._loop:
            self._timer = self._loop.call_later(seconds, self._wake)

    def _wake(self):
        self._timer = self._loop.call_soon(self._start_due_jobs)  # a turn later, as in APScheduler

    def _start_due_jobs(self):
        now = round(self._clock.wall() * _A_SECOND)
        for due, name in sorted((due, name) for name, due in self._due.items() if due <= now):
            job = self._jobs[name]
            self._due[name] = now + job.every - (now - due) % job.every
            if len(job.runs) < job.max_instances:
                job.runs.add(run := self._loop.create_task(job.run(*job.args)))
                run.add_done_callback(job.runs.discard)
        if self._due:
            self._wake_in((min(self._due.values()) - now) / _A_SECOND)
