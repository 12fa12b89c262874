import pytest

from bot.demo.upstreams import Weather
from core.events import Kind
from core.store import events
from tests.support.running import ALICE, OPERATOR


@pytest.mark.slow
async def test_black_swan_stands_until_an_operator_acknowledges_it(bot, api):
    await bot.ask(ALICE, "/subscribe usdc")
    alert = (await bot.move("USDC", 1300))[-1]
    (recovery,) = await bot.move("USDC", 0)
    assert "the price is back" in recovery.text
    assert "BLACK_SWAN stands" in (await bot.answer_to(ALICE, lambda: api.press(recovery, "Why"))).text
    assert not any("Acknowledge" in button.text for button in alert.buttons)
    assert "Only this bot's operators" in (await bot.ask(ALICE, "/ack usdc")).text
    assert bot.state("USDC") == "BLACK_SWAN"

    await bot.press(api.last(OPERATOR), "Acknowledge")
    assert "USDC PEGGED" in api.last(OPERATOR).text
    assert "USDC PEGGED" in (await bot.ask(ALICE, "/status usdc")).text
    ((_, record),) = await bot.service.db.run(events.alerts, [Kind.ACKNOWLEDGED])
    assert record.by == f"telegram:{OPERATOR}"
    assert "no BLACK_SWAN waiting" in (await bot.ask(OPERATOR, "/ack usdc")).text


@pytest.mark.slow
async def test_an_old_button_cannot_clear_a_newer_black_swan(bot):
    await bot.ask(OPERATOR, "/subscribe usdc black_swan")
    (old,) = await bot.move("USDC", 1300, OPERATOR)
    await bot.press(old, "Acknowledge")
    await bot.move("USDC", 0)
    await bot.move("USDC", 1300)
    assert "again since this message" in await bot.press(old, "Acknowledge")
    assert "USDC" in (await bot.ask(OPERATOR, "/ack")).text


async def test_an_operator_is_told_what_passes_a_mute_and_gets_one_button_to_acknowledge(bot, api):
    await bot.ask(OPERATOR, "/subscribe usdc")
    assert "a new BLACK_SWAN among them" in (await bot.ask(OPERATOR, "/mute 2h")).text
    heard = await bot.move("USDC", 1300, OPERATOR) + await bot.move("USDC", 0, OPERATOR)
    assert "USDC BLACK_SWAN" in heard[0].text and not heard[0].silent
    assert {sum("Acknowledge" in button.text for button in each.buttons) for each in heard} == {1}


async def test_health_names_the_failing_source_to_operators_alone(bot):
    bot.world.set_weather("jupiter", Weather.THROTTLE)
    await bot.clock.sleep(120)
    assert "🛑 jupiter" in (await bot.ask(OPERATOR, "/health")).text
    assert "operators" in (await bot.ask(ALICE, "/health")).text


async def test_operators_hear_of_a_program_upgrade_once(launch):
    async with launch("hyUSD", warm_up_s=30) as bot:
        bot.world.deploy_slot += 1
        await bot.restart()
        (notice,) = await bot.heard(OPERATOR, 600)  # a third start any sooner would be news of its own
        await bot.restart()
        assert await bot.heard(OPERATOR, 60) == []
    assert "upgraded" in notice.text and "Hylo" in notice.text
