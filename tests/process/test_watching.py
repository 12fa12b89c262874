import signal

import pytest

from core.clock import Clock
from tests.support.strangers import NEWUSD, Strangers

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


async def finished(stage, *arguments):
    child = await stage.start(*arguments, jupiter_rps=10)
    return await child.exit_code(), child.output


async def test_the_command_line_and_sighup_change_what_a_running_bot_watches(stage):
    vars(stage.world).update(vars(Strangers(Clock())), jupiter_limit=None)
    stage.hurry()
    bot = await stage.start("run", telegram_token="")
    await bot.says("Watching USDC")

    code, said = await finished(stage, "watch", NEWUSD)
    assert code == 1 and f"pegwatch watch {NEWUSD} usd" in said
    stage.world.set_discount("NEWUSD", 300)
    code, said = await finished(stage, "watch", NEWUSD, "usd")
    assert code == 1 and "$0.9700" in said and "--yes" in said
    assert (await finished(stage, "watch", NEWUSD, "usd", "--yes"))[0] == 0
    assert (await finished(stage, "unwatch", "usdc"))[0] == 0
    await bot.says("No longer watching USDC")
    await bot.says("NEWUSD CRITICAL")

    file = stage.settings["assets_file"]
    good = file.read_text() + "[assets.NEWUSD]\ndrift_bps = 20\n"
    for text, logged in ((good + "drift = 1", "Nothing was reloaded"), (good, "Reloaded the assets file")):
        file.write_text(text)
        bot.process.send_signal(signal.SIGHUP)
        await bot.says(logged)
    assert "NEWUSD" in (await finished(stage, "status"))[1]
    await bot.kill()
    await (await stage.start("run", telegram_token="")).says("Watching NEWUSD")
