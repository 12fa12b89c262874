"""Work that is the same in every test, done once or left out."""

import gc
import ssl
from functools import cache, partial

import pytest
from sqlalchemy import create_engine

from bot import health_file
from core.store import database, file_guard, leadership
from tests.support.direct_client import direct_if_simulated


def pytest_collection():
    """Imports make many objects and no garbage, and searching them again and again is slow."""
    gc.disable()


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()


@cache
def _trusting(cafile):
    return ssl.create_default_context(cafile=cafile)


class _SslForAiogram:
    create_default_context = staticmethod(_trusting)


@pytest.fixture(autouse=True)
def quick_disk(request, monkeypatch):
    if not request.node.get_closest_marker("real_storage"):
        pragmas = [each.replace("= FULL", "= OFF") for each in database._SQLITE_PRAGMAS]
        monkeypatch.setattr(database, "_SQLITE_PRAGMAS", pragmas)
        monkeypatch.setattr(health_file, "WRITE_EVERY_S", 3600)
        monkeypatch.setattr(file_guard, "_CHECK_S", 3600)
        monkeypatch.setattr(leadership, "_CHECK_FILE_S", 3600)
        monkeypatch.setattr(leadership, "_CHECK_S", 60)


class _CompiledQueries(dict):
    """SQLAlchemy files a query under the engine's own dialect, and every test has new engines."""

    def get(self, key):
        return super().get((key[0].name, *key[1:]))

    def __setitem__(self, key, query):
        super().__setitem__((key[0].name, *key[1:]), query)


_create_engine = partial(create_engine, execution_options={"compiled_cache": _CompiledQueries()})


@pytest.fixture(autouse=True)
def queries_compiled_once(monkeypatch):
    monkeypatch.setattr(database, "create_engine", _create_engine)


@pytest.fixture(autouse=True)
def direct_client(monkeypatch):
    for module in ("bot.app", "tests.support.rig"):
        monkeypatch.setattr(f"{module}.new_client", direct_if_simulated)


@pytest.fixture
def certificates_read_once(monkeypatch):
    monkeypatch.setattr("aiogram.client.session.aiohttp.ssl", _SslForAiogram)
