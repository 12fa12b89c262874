import asyncio
from contextlib import asynccontextmanager
from unittest.mock import patch

import pytest
from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.interval import IntervalTrigger

from core.jobs import Jobs
from tests.support.virtual_time import scheduler_time


@pytest.fixture(autouse=True, params=["APScheduler", "its stand-in"])
def scheduler(request, clock, monkeypatch):
    if request.param == "APScheduler":
        monkeypatch.setattr("core.jobs.AsyncIOScheduler", AsyncIOScheduler)
    with scheduler_time(clock):
        yield


@asynccontextmanager
async def running(jobs):
    task = asyncio.create_task(jobs.run())
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


def recorder(clock, then=None):
    began, times = clock.monotonic(), []

    async def job():
        times.append(round(clock.monotonic() - began))
        if then:
            await then()

    return job, times


async def test_a_job_that_fails_runs_again_on_time(clock, caplog):
    jobs = Jobs(clock)
    job, times = recorder(clock, then=lambda: 1 / 0)
    jobs.every(10, job, "failing", first_after=3)
    async with running(jobs):
        await clock.sleep(25)
    assert times == [3, 13, 23]
    assert "'failing' failed" in caplog.text


@pytest.mark.parametrize(("overlap", "expected"), [(1, [0, 20]), (2, [0, 10, 20])])
async def test_a_run_is_skipped_while_earlier_ones_are_going(clock, overlap, expected):
    jobs = Jobs(clock)
    job, times = recorder(clock, then=lambda: clock.sleep(15))
    jobs.every(10, job, "slow", overlap=overlap)
    async with running(jobs):
        await clock.sleep(25)
    assert times == expected


async def test_a_job_added_while_others_run_starts_too(clock):
    jobs = Jobs(clock)
    job, times = recorder(clock)
    async with running(jobs):
        await clock.sleep(5)
        jobs.every(10, job, "late", first_after=1)
        await clock.sleep(15)
    assert times == [6, 16]


@pytest.mark.parametrize(
    ("step_s", "afresh", "expected"),
    [(-3600, False, [0]), (-3600, True, [0, 5, 15, 25]), (3603, False, [0, 10, 17, 27])],
)
async def test_a_step_back_stalls_jobs_until_they_start_afresh_and_missed_runs_count_as_one(
    clock, step_s, afresh, expected
):
    jobs = Jobs(clock)
    job, times = recorder(clock)
    jobs.every(10, job, "regular")
    async with running(jobs):
        await clock.sleep(5)
        clock.offset += step_s
        if afresh:
            jobs.start_afresh()
        await clock.sleep(24)
    assert times == expected


async def test_after_ninety_days_asleep_a_job_runs_once_and_its_missed_runs_are_not_counted(clock):
    jobs, planned = Jobs(clock), IntervalTrigger.get_next_fire_time
    job, times = recorder(clock)
    jobs.every(10, job, "regular")
    with patch.object(IntervalTrigger, "get_next_fire_time", autospec=True, side_effect=planned) as plans:
        async with running(jobs):
            await clock.sleep(5)
            clock.offset += 90 * 86_400
            await clock.sleep(10)
    assert times == [0, 10]
    assert plans.call_count < 10


async def test_stopping_ends_a_job_that_hangs(clock):
    jobs, before = Jobs(clock), asyncio.all_tasks()
    job, times = recorder(clock, then=asyncio.Future)
    jobs.every(10, job, "hung")
    async with running(jobs):
        await clock.sleep(1)
    assert (times, asyncio.all_tasks()) == ([0], before)
