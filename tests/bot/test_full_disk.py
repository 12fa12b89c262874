import errno
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bot import health_file
from bot.cli import app
from bot.doctor.database import check_database
from core.errors import UserError
from core.settings import load_settings
from core.store import database
from core.store.database import Database
from tests.core.store.outages import execute
from tests.support.bot_api import BotApi
from tests.support.running import OPERATOR, Running

pytestmark = pytest.mark.real_storage


@pytest.fixture(autouse=True)
def settings_for_commands(no_outside_settings, monkeypatch, sqlite_url):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", sqlite_url)


def fill_the_disk(monkeypatch):
    """No new file can be given a byte."""

    def no_room(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    usage = shutil.disk_usage(".")._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    monkeypatch.setattr(Path, "write_text", no_room)


def health():
    result = CliRunner().invoke(app, ["health"])
    assert result.exit_code == 1
    assert "Restart" not in result.output
    return result.output


async def test_a_running_bot_names_the_disk_to_operators_and_to_health(clock, sqlite_url, monkeypatch):
    monkeypatch.setattr("time.time", clock.wall)
    async with Running(clock, BotApi(), sqlite_url, ["USDC"]).running(warm_up_s=6) as bot:
        fill_the_disk(monkeypatch)
        execute(bot.service.db, "PRAGMA max_page_count = 1")
        bot.service.journal.keep("ballast", "x" * 100_000)
        [notice] = await bot.heard(OPERATOR, 40)
        assert "the disk is full" in notice.text
        assert health().startswith("Unwell: database: the disk is full\nFree some space. Leave a running bot")


@pytest.mark.parametrize("has_a_pulse", [True, False])
def test_health_names_the_disk_when_the_bot_could_write_nothing(monkeypatch, tmp_path, has_a_pulse):
    if has_a_pulse:
        health_file.write(
            health_file.path_for(load_settings(), "leader"), health_file.Pulse(at=0, role="leader")
        )
    fill_the_disk(monkeypatch)
    assert f"the disk that holds {tmp_path} is full" in health()


async def test_start_up_names_the_disk_and_not_the_address(clock, sqlite_url, monkeypatch):
    monkeypatch.setattr(database, "_SQLITE_PRAGMAS", (*database._SQLITE_PRAGMAS, "max_page_count = 3"))
    with pytest.raises(UserError, match=r"pegwatch.db: the disk is full. Free some space there.$"):
        await Running(clock, BotApi(), sqlite_url, ["USDC"]).start()


def test_sqlite_s_vague_errors_are_put_down_to_the_disk_only_when_it_is_full(sqlite_url, monkeypatch):
    error = sqlite3.OperationalError("disk I/O error")
    error.sqlite_errorcode = sqlite3.SQLITE_IOERR_SHMSIZE
    with closing(Database(sqlite_url)) as db:
        assert db.cause_of(error) == "disk I/O error"
        fill_the_disk(monkeypatch)
        assert db.cause_of(error) == "the disk is full"
    assert check_database(sqlite_url).text.endswith("pegwatch.db is full")
