import time
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest
import typer
from typer.testing import CliRunner

from bot import health_file
from bot.commands.checks import health as health_command
from bot.demo.upstreams import Weather
from bot.health import Health, standing_by
from bot.health_file import Pulse
from core.settings import load_settings
from tests.support.served import alert_of, break_database, idle_service, in_background, receiving
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_storage

POSTGRES_URL = "postgresql://nobody@127.0.0.1:1/never_opened"


@asynccontextmanager
async def running(clock, url, symbols=("USDC",), **settings):
    async with idle_service(clock, url, symbols, **settings) as (service, world):
        health = Health(service)
        async with in_background(service.run(), health.run()):
            await until(clock, lambda: not health.problems())
            yield health, service, world


@pytest.fixture
def check(monkeypatch, clock):
    """Runs `pegwatch health` at the clock's time."""

    def check():
        app = typer.Typer()
        app.command()(health_command)
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", clock.wall)
            result = CliRunner().invoke(app, catch_exceptions=False)
        return result.exit_code, result.output.strip()

    return check


async def test_readings_are_well_while_most_assets_can_be_seen(clock, sqlite_url):
    async with running(clock, sqlite_url, ("USDC", "PYUSD", "jitoSOL", "USDT")) as (health, _, world):
        world.route_limit_usd["PYUSD"] = 0
        await clock.sleep(120)
        assert health.problems() == {}
        world.route_limit_usd["jitoSOL"] = 0
        await clock.sleep(120)
        assert health.problems() == {"readings": "2 of 4 assets cannot be seen"}


async def test_a_closed_fx_market_and_an_asset_with_no_market_are_no_problem(clock, sqlite_url):
    clock.offset += 4 * 86_400  # to Saturday
    async with running(clock, sqlite_url, ("USDC", "EURC", "pbUSDC")) as (health, service, _):
        await clock.sleep(120)
        assert [each.state for each in service.monitor.statuses()].count("UNKNOWN") == 2
        assert health.problems() == {}


async def test_one_failing_source_is_a_problem_after_a_minute(clock, sqlite_url):
    async with running(clock, sqlite_url, ("USDC", "sUSDe", "PYUSD")) as (health, service, world):
        world.set_weather("jupiter", Weather.DOWN)
        await until(clock, lambda: service.monitor.quotes.health.failing_since)
        await clock.sleep(59)
        assert health.problems() == {}
        await clock.sleep(2)
        assert health.problems()["readings"].startswith("jupiter has failed for 61 s")
        world.set_weather("jupiter", Weather.FINE)
        await until(clock, lambda: not health.problems(), limit_s=90)


async def test_delivery_is_unwell_after_thirty_seconds_with_no_success(clock, sqlite_url):
    async with running(clock, sqlite_url) as (health, _, _):
        for _ in range(2):
            health.telegram_failed("HTTP 502")
            await clock.sleep(29)
            health.telegram_failed("Flood control in chat -1001234567890")
            assert health.problems() == {}
            await clock.sleep(2)
            assert health.problems() == {
                "delivery": "Telegram has failed for 31 s (Flood control in chat [number])"
            }
            health.telegram_worked()
            assert health.problems() == {}


async def test_a_failing_database_is_a_problem_until_it_is_back(clock, sqlite_url, monkeypatch):
    async with running(clock, sqlite_url) as (health, service, _):
        with monkeypatch.context() as patch:
            break_database(patch, service.db)
            service.journal.record(alert_of(clock))
            await clock.sleep(10)
            assert health.problems() == {"database": "disk I/O error"}
        await clock.sleep(5)
        assert health.problems() == {}


async def test_the_heartbeat_comes_every_minute_and_only_while_well(clock, sqlite_url):
    async with (
        receiving(clock) as pinged,
        running(clock, sqlite_url, heartbeat_url=pinged.url) as (health, *_),
    ):
        await clock.sleep(195)
        assert [round(b.at - a.at) for a, b in pairwise(pinged.requests)] == [60, 60, 60]
        health.telegram_failed("HTTP 502")
        await clock.sleep(300)
        assert len(pinged.requests) == 4
        health.telegram_worked()
        await clock.sleep(11)
        assert len(pinged.requests) == 5


async def test_a_failing_heartbeat_is_retried_and_logged_once(clock, sqlite_url, caplog):
    async with receiving(clock) as pinged:
        pinged.status = 404
        async with running(clock, sqlite_url, heartbeat_url=pinged.url) as (health, *_):
            await clock.sleep(55)
            assert health.problems() == {}
    assert len(pinged.requests) >= 5
    assert caplog.text.count("The heartbeat failed") == 1


async def test_the_command_follows_the_bot_from_start_to_stop(clock, sqlite_url, monkeypatch, check):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", "sqlite:///pegwatch.db")
    assert check()[0] == 1
    async with running(clock, sqlite_url) as (_, _, world):
        await clock.sleep(60)
        assert check() == (0, "Well.")
        world.set_weather("solana", Weather.DOWN)
        await clock.sleep(50)
        assert check() == (1, "Unwell: readings: 1 of 1 assets cannot be seen")
    code, said = check()
    assert (code, said.split(".")[0]) == (1, "Not running")


async def test_a_killed_or_hung_bot_fails_the_check(clock, check):
    health_file.write(health_file.path_for(load_settings(), "leader"), Pulse(at=clock.wall(), role="leader"))
    assert check()[0] == 0
    await clock.sleep(31)
    assert check() == (1, "Not responding: last heard from 31 s ago. Restart `pegwatch run`.")


async def test_a_standby_is_well_but_does_not_hide_a_leader_on_its_machine(clock, monkeypatch, check):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", POSTGRES_URL)
    settings = load_settings()
    async with in_background(standing_by(settings, clock)):
        await clock.sleep(100)
        assert check() == (0, "Well, and standing by.")
        unwell = Pulse(at=clock.wall(), role="leader", problems={"delivery": "down"})
        health_file.write(health_file.path_for(settings, "leader"), unwell)
        await clock.sleep(10)
        assert check() == (1, "Unwell: delivery: down")


async def test_a_file_that_cannot_be_written_stops_nothing(clock, monkeypatch, tmp_path, caplog, check):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", POSTGRES_URL)
    (tmp_path / "data").write_text("a file where the folder should be")
    async with in_background(standing_by(load_settings(), clock)):
        await clock.sleep(60)
        assert check()[0] == 1
        (tmp_path / "data").unlink()
        await clock.sleep(6)
        assert check()[0] == 0
    assert caplog.text.count("Cannot write") == 1


async def test_a_standby_that_stops_at_once_leaves_no_file_to_pass_for_it(clock, check):
    async with in_background(standing_by(load_settings(), clock)):
        pass
    await clock.sleep(1)
    assert check()[0] == 1


async def test_a_bug_in_one_asset_is_a_problem_and_no_crash(clock, sqlite_url, monkeypatch):
    async with running(clock, sqlite_url) as (health, service, _):
        monkeypatch.setattr(service.monitor.watches["USDC"], "reason", lambda now: 1 / 0)
        await clock.sleep(10)
        assert health.problems() == {"readings": "an asset could not be checked; see the log"}
