import asyncio
import os
import re
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.light_scheduler import LightScheduler
from tests.support.virtual_time import LoopClock, ThreadlessLoop, VirtualTimeLoop

pytest_plugins = ["tests.support.databases", "tests.support.servers", "tests.support.shortcuts"]

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip on a laptop, and fail in CI, where everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party recordings and price history, which is not part of this repository."""
    if not (SHARED / "recorded").is_dir():
        unavailable("the recordings are not in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def no_outside_settings(monkeypatch, tmp_path):
    """Keep a developer's own settings, proxies, .env and database out of every test."""
    for name in [name for name in os.environ if re.fullmatch("PEGWATCH_.*|(?i:.*_proxy)", name)]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)


def pytest_asyncio_loop_factories(config, item):
    """Async tests run in virtual time, unless they wait on another process."""
    if item.get_closest_marker("real_time"):
        return {"real": asyncio.new_event_loop}
    return {"virtual": VirtualTimeLoop if item.get_closest_marker("real_storage") else ThreadlessLoop}


@pytest.fixture
async def clock(monkeypatch):
    clock = LoopClock()
    monkeypatch.setattr("core.jobs.AsyncIOScheduler", partial(LightScheduler, clock))
    return clock
