import signal

import pytest

from tests.process.fan_out import FanOut

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


async def stops_cleanly(child, stop):
    child.process.send_signal(stop)
    assert await child.exit_code() == 0, child.output
    for noise in ("Traceback", "Error", "ERROR", "Unclosed", "never awaited", "was destroyed"):
        assert noise not in child.output


async def test_ctrl_c_and_sigterm_stop_a_fan_out_cleanly_and_a_restart_repeats_nothing(stage):
    fan_out = FanOut(stage, 120)
    for stop, after in ((signal.SIGINT, 10), (signal.SIGTERM, 55)):
        bot = await stage.start("run")
        await fan_out.reaches(after, bot)
        await stops_cleanly(bot, stop)
        assert len(fan_out.copies) < 120
    await fan_out.finishes(await stage.start("run"))
    assert fan_out.doubled == 0


async def test_ctrl_c_while_it_is_still_starting_stops_it_cleanly(stage, tmp_path):
    stage.hurry()
    bot = await stage.start("run")
    await bot.until((tmp_path / "pegwatch.db").exists)
    await stops_cleanly(bot, signal.SIGINT)


async def test_with_no_token_it_prints_alerts_and_ctrl_c_stops_it_cleanly(stage):
    stage.hurry()
    stage.world.set_discount("USDC", 100)
    bot = await stage.start("run", telegram_token="")
    await bot.says("DEPEG")
    await stops_cleanly(bot, signal.SIGINT)
    assert stage.api.requests == []


async def test_a_standby_stops_cleanly(stage, postgres_url):
    stage.hurry()
    stage.settings |= {"database_url": postgres_url, "telegram_token": ""}
    await (await stage.start("run")).says("Watching")
    standby = await stage.start("run")
    await standby.says("standing by")
    await stops_cleanly(standby, signal.SIGTERM)
