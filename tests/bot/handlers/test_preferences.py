import pytest
from sqlmodel import SQLModel, func, select

from bot.messages.buttons import EVERY_ASSET, MuteLevel
from core.engine import Level
from core.store import chats
from tests.support.running import ALICE, first_lines


async def test_a_chat_that_mutes_after_the_alert_still_gets_the_recovery_silently(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    (alert,) = await bot.move("USDC", 100)
    assert "Muted for 4 h" in await bot.press(alert, "Mute 4 h")
    assert await bot.move("USDC", 120) == []
    (recovery,) = await bot.move("USDC", 0)
    assert "USDC PEGGED" in recovery.text and recovery.silent


@pytest.mark.slow
async def test_a_mute_that_ends_on_an_asset_still_in_stress_says_so(bot):
    await bot.ask(ALICE, "/subscribe usdc pyusd")
    await bot.ask(ALICE, "/mute 10 min")
    (reminder,) = await bot.move("USDC", 100, seconds=700)
    assert "Your mute has ended" in reminder.text and "USDC DEPEG" in reminder.text


async def test_an_incident_wholly_inside_a_mute_is_never_mentioned(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    await bot.ask(ALICE, "/mute usdc for 1h30")
    assert await bot.move("USDC", 30) + await bot.move("USDC", 0) == []
    assert "Muted until Dec 15 13:30" in (await bot.ask(ALICE, "/list")).text
    assert "Unmuted: USDC" in (await bot.ask(ALICE, "/unmute")).text
    assert len(await bot.move("USDC", 30)) == 1


async def test_a_mute_that_is_unclear_mutes_nothing(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    for typed, answer in {
        "usdc 2": "2min or 2h",
        "usdc forever": "Nothing was changed",
        "all except usdc 2h": "Nothing was changed",
        "usdc até 22h": "Nothing was changed",
        "2 meses": "30 d",
        "1y": "no asset",
        "90d": "30 d",
    }.items():
        assert answer in (await bot.ask(ALICE, f"/mute {typed}")).text
    assert len(await bot.move("USDC", 30)) == 1


async def test_quiet_hours_follow_the_chats_zone_and_critical_rings_unless_it_opts_out(bot):
    for command in ("/subscribe usdc", "/timezone tokyo"):  # where it is 21:00
        await bot.ask(ALICE, command)
    quiet = await bot.ask(ALICE, "/quiet 8pm-7am")
    assert [each.silent for each in await bot.move("USDC", 100) + await bot.move("USDC", 300)][-2:] == [
        True,
        False,
    ]
    await bot.press(quiet, "Silence CRITICAL too")
    assert [each.silent for each in await bot.move("USDC", 1300)] == [True]


@pytest.mark.slow
async def test_the_digest_is_opt_in_and_comes_once_at_the_local_time(bot):
    await bot.ask(ALICE, "/subscribe usdc critical")
    await bot.ask(ALICE, "/digest 9:10 am")
    await bot.ask(ALICE, "/timezone São Paulo")  # where it is 09:00
    (digest,) = await bot.move("USDC", 30, seconds=700)
    assert first_lines([digest]) == ["📰 Daily digest: 1 incident in 24 hours"]
    assert "USDC DRIFT" in digest.text and "PYUSD" not in digest.text
    await bot.restart()
    assert await bot.heard(ALICE, 200) == []


async def test_the_language_follows_telegram_until_one_is_chosen(bot):
    await bot.ask(ALICE, "/subscribe usdc", language="pt-br")
    (alert,) = await bot.move("USDC", 30)
    assert "USDC DRIFT: 0,30% abaixo" in alert.text and "US$ 0,9970" in alert.text
    assert "Umbrales" in (await bot.ask(ALICE, "/thresholds usdc", language="es-419")).text
    await bot.ask(ALICE, "/language English", language="es")
    assert "Thresholds" in (await bot.ask(ALICE, "/thresholds usdc", language="es")).text


async def test_every_setting_can_be_made_with_buttons_in_one_message(bot, api):
    await bot.ask(ALICE, "/subscribe usdc")
    page = await bot.ask(ALICE, "/settings")
    for name, value in {
        "Quiet": "23:00",
        "digest": "18:00",
        "Time zone": "Madrid",
        "Language": "English",
    }.items():
        for button in (name, value, "Settings"):
            await bot.press(page, button)
    for shown in ("23:00–07:00", "18:00", "Europe/Madrid", "Subscriptions: 1", f"id is {ALICE}"):
        assert shown in page.text
    assert api.last(ALICE) is page


async def test_forget_erases_everything_but_only_after_a_confirmation(bot):
    def rows(session):
        tables = [SQLModel.metadata.tables[name] for name in ("chat", "subscription", "wallet", "outbox")]
        return sum(session.scalar(select(func.count()).select_from(table)) for table in tables)

    await bot.ask(ALICE, "/subscribe usdc")
    await bot.ask(ALICE, "/wallet " + "1" * 32)
    await bot.press(await bot.ask(ALICE, "/forget"), "Cancel")
    assert await bot.service.db.run(rows) == 3
    await bot.press(await bot.ask(ALICE, "/forget"), "Yes")
    await bot.ask(ALICE, "/status")
    assert await bot.service.db.run(rows) == 0


async def test_a_personal_line_crossed_in_critical_rings_through_quiet_hours(bot):
    await bot.ask(ALICE, "/subscribe usdc 3%")
    await bot.ask(ALICE, "/quiet 11:00-13:00")
    await bot.clock.sleep(60)
    (crossed,) = await bot.move("USDC", 350)
    assert "crossed your 3.00% line" in crossed.text and not crossed.silent
    assert "your line of 3.00%" in (await bot.ask(ALICE, "/why")).text


async def test_subscribing_ends_a_mute_since_it_promises_alerts(bot):
    for command in ("/subscribe usdc", "/mute 1 week", "/subscribe usdc depeg"):
        await bot.ask(ALICE, command)
    assert await bot.move("USDC", 100)


async def test_many_assets_at_the_end_of_a_mute_are_not_taken_for_new_alerts(launch):
    async with launch("USDC", "USDT", "PYUSD", "USDS") as bot:
        await bot.ask(ALICE, "/subscribe all")
        await bot.ask(ALICE, "/mute 5m")
        for asset in bot.registry.watched:
            bot.world.set_discount(asset.symbol, 100)
        (reminder,) = await bot.heard(ALICE, 400)
    assert reminder.text.count("DEPEG") == 4 and "Your mute has ended" in reminder.text


async def test_forgetting_a_chat_takes_down_its_board(bot):
    board = await bot.ask(ALICE, "/board")
    await bot.clock.sleep(2)
    await bot.press(await bot.ask(ALICE, "/forget"), "Yes")
    assert not board.pinned and "PEGGED" not in board.text


@pytest.mark.slow
async def test_mute_under_a_shared_message_mutes_its_own_fall_and_no_later_one(launch):
    async with launch("USDC", "USDT", "PYUSD", "USDS") as bot:

        async def move_to(bps):
            for symbol in ("USDT", "PYUSD", "USDS"):
                bot.world.set_discount(symbol, bps)
            await bot.heard(ALICE, 900)
            return bot.api.last(ALICE)

        async def muted():
            rows = await bot.service.db.read(chats.subscriptions, ALICE)
            return {row.asset for row in rows if row.muted_until}

        await bot.ask(ALICE, "/subscribe all")
        earlier = await move_to(100)
        await move_to(0)
        latest = await move_to(700)
        button = MuteLevel(mint=EVERY_ASSET, level=int(Level.DEPEG), hours=1).pack()
        for message, expected in (earlier, set()), (latest, {"USDT", "PYUSD", "USDS"}):
            bot.api.press_data(message, button)
            await bot.heard(ALICE, 3)
            assert await muted() == expected
