"""What operators hear from a bot that cannot start."""

import asyncio
import os
import shutil
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pytest

from bot.commands import run as run_command
from bot.startup.crash_notice import tell_why_it_cannot_run
from core.clock import Clock
from core.errors import AlreadyRunning, UserError
from core.settings import Settings, salvage_settings
from tests.support.bot_api import TOKEN, BotApi
from tests.support.running import OPERATOR
from tests.support.served import receiving


@pytest.fixture(autouse=True)
def temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / "tmp"


@pytest.fixture
async def api():
    async with BotApi() as api:
        yield api


def settings_for(api, **changes):
    return Settings(**{"telegram_url": api.url, "telegram_token": TOKEN, "operators": [OPERATOR]} | changes)


async def test_it_is_told_once_an_hour_however_often_the_bot_is_restarted(api, clock):
    for minute in range(0, 130, 10):
        await tell_why_it_cannot_run(settings_for(api), f"Failure <b>{minute}</b> with {TOKEN}.", clock)
        await clock.sleep(601)
    reasons = [message.text.split("\n")[1] for message in api.messages(OPERATOR)]
    assert reasons == [f"Failure <b>{minute}</b> with [hidden]." for minute in (0, 60, 120)]


async def test_a_try_that_reached_nobody_does_not_use_up_the_hour(api, clock):
    await tell_why_it_cannot_run(settings_for(api, telegram_url=f"{api.url}/nowhere"), "First.", clock)
    await tell_why_it_cannot_run(settings_for(api), "Second.", clock)
    assert ["Second." in message.text for message in api.messages(OPERATOR)] == [True]


@pytest.mark.parametrize(("is_wiped", "messages"), [(False, 1), (True, 0)])
async def test_with_no_data_folder_a_restart_loop_still_cannot_flood(
    api, clock, temporary_folder, is_wiped, messages
):
    Path(os.environ["XDG_DATA_HOME"]).write_text("a file where the folder should be")
    for _ in range(4):
        await tell_why_it_cannot_run(settings_for(api), "Cannot open.", clock)
        if is_wiped:
            shutil.rmtree(temporary_folder)
    assert len(api.messages(OPERATOR)) == messages


@pytest.mark.real_time
@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("PEGWATCH_DATABASE_URL=sqlite:///.", "Cannot open"),
        ("PEGWATCH_ASSETS=PYUSDD", "Did you mean PYUSD?"),
        ("PEGWATCH_JUPITER_RPS=fast", "must be a number"),
        ("PEGWATCH_WEBHOOK_URLS=http://127.0.0.1:9", "needs PEGWATCH_WEBHOOK_SECRET"),
        ("PEGWATCH_OPERATOR=1", "is not a setting"),
        ("a stray line", "expected NAME=value"),
    ],
)
async def test_run_tells_telegram_and_apprise_whatever_stopped_it(api, monkeypatch, line, reason):
    # Signal handlers belong to the main thread, and logging and the collector to the whole test run.
    monkeypatch.setattr(run_command, "until_stopped", lambda main: asyncio.run(main()))
    monkeypatch.setattr(run_command, "loading", nullcontext)
    monkeypatch.setattr("bot.console.logs.configure_logging", lambda _: None)
    async with receiving(Clock()) as pager:
        known = {"TELEGRAM_URL": api.url, "TELEGRAM_TOKEN": TOKEN, "OPERATORS": OPERATOR}
        known["NOTIFY_URLS"] = pager.url.replace("http", "json")
        Path(".env").write_text("".join(f"PEGWATCH_{k}={v}\n" for k, v in known.items()) + line)
        for _ in range(2):
            with pytest.raises(UserError):
                await asyncio.to_thread(run_command.run)
    [message], [page] = api.messages(OPERATOR), pager.requests
    assert message.text.startswith("🛑 pegwatch cannot run on ")
    assert reason in message.text
    assert reason in page.body.decode()


@pytest.mark.real_time
async def test_a_second_instance_that_is_refused_alarms_nobody(api, monkeypatch):
    def refused():
        raise AlreadyRunning("Another pegwatch is already running.")

    monkeypatch.setattr(run_command, "_run", refused)
    monkeypatch.setattr("core.settings.salvage_settings", lambda: settings_for(api))
    with pytest.raises(AlreadyRunning):
        await asyncio.to_thread(run_command.run)
    assert api.messages(OPERATOR) == []


def test_a_token_meant_for_a_mistyped_server_is_not_sent_to_the_default_one():
    given = {
        "PEGWATCH_TELEGRAM_URL": "my-server",
        "PEGWATCH_TELEGRAM_TOKEN": TOKEN,
        "PEGWATCH_OPERATORS": "7",
    }
    salvaged = salvage_settings(given)
    assert (salvaged.telegram_token, salvaged.operators) == (None, (7,))
