import pytest

from core.engine.ladder import Level
from core.events import Kind
from core.store import events, state

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


async def refusal(stage, **settings):
    child = await stage.start("run", **settings)
    assert await child.exit_code() == 1, child.output
    lines = child.output.splitlines()
    assert len(lines) == 1, child.output
    return lines[0]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"operators": "@ana"}, "PEGWATCH_OPERATORS must be numeric"),
        ({"operator": "7"}, "Did you mean PEGWATCH_OPERATORS?"),
        ({"assets": "USDC,PYUSDD"}, "Did you mean PYUSD?"),
        ({"assets_file": "missing.toml"}, "missing.toml"),
        ({"telegram_token": "half-a-token"}, "@BotFather"),
        ({"database_url": "sqlite:///."}, "Check PEGWATCH_DATABASE_URL"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
async def test_a_wrong_setting_stops_start_up_with_one_line(stage, settings, expected):
    assert expected in await refusal(stage, **settings)


async def test_a_token_that_telegram_refuses_stops_start_up_with_one_line_that_does_not_show_it(stage):
    stage.hurry()
    line = await refusal(stage, telegram_token="123456:revoked-last-week")
    assert "@BotFather" in line
    assert "revoked-last-week" not in line


async def test_a_misspelt_key_in_assets_toml_stops_start_up_naming_the_asset_and_the_key(stage):
    stage.hurry()
    file = stage.settings["assets_file"]
    file.write_text(file.read_text() + "[assets.USDC]\ndrift_bsp = 10\n")
    line = await refusal(stage)
    assert all(word in line for word in ("USDC", "drift_bsp", "drift_bps"))


async def test_a_second_instance_on_sqlite_refuses_and_the_first_carries_on(stage):
    stage.hurry()
    stage.settings["telegram_token"] = ""
    first = await stage.start("run")
    await first.says("Watching")
    assert "Another pegwatch is already running" in await refusal(stage)
    stage.world.set_discount("USDC", 100)
    await first.says("DEPEG")


async def test_ack_and_copy_work_beside_the_running_bot(stage):
    stage.hurry()
    stage.settings["telegram_token"] = ""
    stage.world.set_discount("USDC", 1300)
    bot = await stage.start("run")
    await bot.says("BLACK_SWAN")
    commands = [await stage.start("ack", "usdc"), await stage.start("copy", "backup.db")]
    assert [await command.exit_code() for command in commands] == [0, 0]
    await bot.until(lambda: stage.query(events.alerts, [Kind.ACKNOWLEDGED]))

    stage.settings["database_url"] = f"sqlite:///{stage.folder}/backup.db"
    assert stage.query(state.memories)["USDC"].level == Level.BLACK_SWAN
