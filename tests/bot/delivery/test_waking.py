"""/wake, and a /test for a locked phone."""

import asyncio
from itertools import pairwise
from unittest.mock import patch

import pytest

from tests.bot.delivery.test_loan_alerts import NOW, OWNER, against_sol
from tests.support.running import ALICE, GROUP, rings


@pytest.fixture
async def bot(launch):
    async with launch("USDC", "PYUSD") as running:
        await running.ask(ALICE, "/subscribe pyusd")
        assert "Do Not Disturb" in (await running.ask(ALICE, "/wake on")).text
        yield running


def repeats(messages):
    return [each for each in messages if "⏰ Ring" in each.text]


def say_as_of(api, at):
    with patch.object(api, "_date", lambda: int(at)):
        api.say(ALICE, "hello")


def labels(message):
    return " ".join(button.text for button in message.buttons)


@pytest.mark.slow
async def test_critical_rings_every_three_minutes_ten_times_with_the_present_figure_through_a_restart(bot):
    (alert,) = await bot.move("PYUSD", 300, seconds=90)
    assert "CRITICAL" in alert.text and "I'm awake" in labels(alert)
    heard = await bot.move("PYUSD", 350, seconds=600)
    await bot.restart()
    heard += await bot.heard(ALICE, 1500)
    assert heard == repeats(heard) == rings(heard) and len(heard) == 9
    assert [round(b.at - a.at) for a, b in pairwise(heard)] == pytest.approx([180] * 8, abs=3)
    assert "3.50%" in heard[0].text and "Ring 10 of 10" in heard[-1].text and "I'm awake" in labels(heard[0])
    assert [each.deleted for each in heard] == [True] * 8 + [False] and not alert.deleted


@pytest.mark.slow
@pytest.mark.parametrize("answer", ["I'm awake", "Chart", "hello", "/status", "/wake off", "eases"])
async def test_any_press_any_word_or_an_easing_ends_it(bot, api, answer):
    (alert,) = await bot.move("PYUSD", 300, seconds=90)
    assert len(repeats(await bot.heard(ALICE, 180))) == 1
    if answer == "eases":
        await bot.move("PYUSD", 80, seconds=300)
    elif answer[0].isupper():
        api.press(alert, answer)
    else:
        api.say(ALICE, answer)
    assert repeats(await bot.heard(ALICE, 400)) == []


async def test_one_calm_quote_just_before_a_repeat_does_not_end_it(bot):
    await bot.move("PYUSD", 300, seconds=90)
    (repeat,) = await bot.heard(ALICE, 180)
    await bot.heard(ALICE, repeat.at + 165 - asyncio.get_running_loop().time())
    bot.world.bad_quote("PYUSD", -300)
    first, _ = repeats(await bot.heard(ALICE, 220))
    assert "CRITICAL: 3.00%" in first.text


async def test_a_depeg_wakes_nobody_and_nor_does_a_premium(bot):
    heard = await bot.move("PYUSD", 100, seconds=300) + await bot.move("PYUSD", -300, seconds=400)
    assert heard and not repeats(heard) and not any("awake" in labels(each) for each in heard)


async def test_it_passes_quiet_hours_and_a_silent_subscription(bot):
    await bot.ask(ALICE, "/quiet 00:01-00:00")
    await bot.ask(ALICE, "/subscribe pyusd silent")
    heard = await bot.move("PYUSD", 300, seconds=300)
    assert len(repeats(heard)) == 1 and len(rings(heard)) == 2


@pytest.mark.slow
async def test_a_typed_mute_holds_it_off_until_it_ends(bot):
    await bot.ask(ALICE, "/mute 10min")
    assert await bot.move("PYUSD", 300, seconds=590) == []
    assert repeats(await bot.heard(ALICE, 260))


async def test_someone_who_subscribes_during_a_critical_is_awake(bot):
    await bot.move("USDC", 300)
    await bot.ask(ALICE, "/subscribe usdc")
    assert not repeats(await bot.heard(ALICE, 400))


@pytest.mark.slow
async def test_a_loan_wakes_under_three_percent_and_stops_as_its_room_returns(bot):
    fall = await against_sol(bot)
    assert not repeats(await fall(0.2, 300))
    (ring,) = await fall(0.23)
    assert "I'm awake" in labels(ring)
    await fall(0.26)
    (repeat,) = await fall(0.26, 180)
    assert repeat.text.startswith(NOW) and not repeat.silent
    assert not rings(await fall(0.1, 400))


async def test_wake_explains_itself_names_a_stray_word_and_is_private(bot, api):
    assert "I will wake you" in (await bot.ask(ALICE, "/wake")).text
    assert "“<b>soon”" in (await bot.ask(ALICE, "/wake <b>soon")).text
    assert "Waking is off" in (await bot.ask(ALICE, "/wake off")).text
    for plea in ("wake me up if it collapses", "wake me up if PYUSD collapses"):
        offer = await bot.ask(ALICE, plea)
        assert "/wake on" in offer.text and "Wake me up" in labels(offer)
    api.admins[GROUP].add(ALICE)
    assert "private" in (await bot.ask(GROUP, "/wake on", user_id=ALICE)).text


async def test_a_delayed_test_rings_on_time_through_quiet_hours_other_news_and_a_restart(bot):
    await bot.ask(ALICE, "/quiet 00:01-00:00")
    asked = await bot.ask(ALICE, "/test 2min")
    assert "will ring in 2 min" in asked.text
    assert not any("TEST" in each.text for each in await bot.move("PYUSD", 100, seconds=70))
    await bot.restart()
    (sample,) = await bot.heard(ALICE, 120)
    assert "TEST" in sample.text and not sample.silent and sample.at - asked.at == pytest.approx(120, abs=3)


@pytest.mark.parametrize("delay", ["3h", "soon"])
async def test_a_delay_that_is_too_long_or_no_delay_is_named(bot, delay):
    assert f"“{delay}”" in (await bot.ask(ALICE, f"/test {delay}")).text


async def test_a_loan_that_neared_its_line_in_a_typed_mute_wakes_when_that_ends(bot):
    fall = await against_sol(bot)
    await bot.ask(ALICE, "/mute 10min")
    assert [each.silent for each in await fall(0.245, 590)] == [True]
    (ring,) = await fall(0.245, 30)
    assert not ring.silent and "0.66% from liquidation" in ring.text


async def test_a_bounce_to_just_over_three_percent_does_not_end_a_waking(bot):
    fall = await against_sol(bot)
    await fall(0.229)
    await fall(0.22, 200)
    assert "1.96% from liquidation" in repeats(await fall(0.235, 200))[0].text


async def test_a_word_ends_it_though_the_clock_is_ahead_of_telegram_s(bot, api):
    await bot.move("PYUSD", 300, seconds=90)
    say_as_of(api, bot.clock.now() - 3600)
    assert repeats(await bot.heard(ALICE, 400)) == []


async def test_a_word_from_before_an_alert_that_an_outage_held_up_is_no_answer(bot, api):
    api.down, typed_at = True, bot.clock.now()
    await bot.move("PYUSD", 300, seconds=120)
    api.down = False
    assert rings(await bot.heard(ALICE, 60))
    say_as_of(api, typed_at)
    assert len(repeats(await bot.heard(ALICE, 180))) == 1


async def test_a_liquidation_that_leaves_over_three_percent_ends_a_waking(bot):
    fall = await against_sol(bot)
    assert "from liquidation" in rings(await fall(0.24))[-1].text
    bot.world.lending.open(OWNER, {"SOL": 60}, {"USDC": 54 * bot.world.sol_usd * 0.95})
    [ring] = await bot.heard(ALICE, 400)
    assert "may have been liquidated" in ring.text and "5.00% from" in ring.text
