"""What a subscriber hears, from the simulated market to the chat."""

import re

import pytest

from bot.demo.upstreams import Weather
from tests.support.running import ALICE, BOB, OPERATOR, first_lines, rings


async def test_a_fall_is_announced_with_both_prices_and_the_side_that_moved(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    bot.world.set_discount("PYUSD", 150)
    (alert,) = (await bot.heard(ALICE, 50))[:1]

    assert first_lines([alert]) == ["🚨 PYUSD DEPEG: 1.50% below its peg"]
    for fact in ("$0.9850", "It still redeems for $1.0000", "UTC"):
        assert fact in alert.text
    assert "<tg-time" in alert.html
    assert not alert.silent


async def test_a_premium_is_worded_as_one(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    assert first_lines(await bot.move("USDC", -20)) == ["🟡 USDC DRIFT: 0.20% premium to its peg"]


async def test_each_worse_figure_rings_and_the_way_down_is_edits_until_the_recovery(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    up = [*await bot.move("USDC", 20), *await bot.move("USDC", 100), *await bot.move("USDC", 300)]
    down = await bot.move("USDC", 0)
    states = [re.search(r"USDC (\w+)", message.text)[1] for message in up + down]
    assert states == ["DRIFT", "DEPEG", "CRITICAL", "PEGGED"]
    assert rings(up + down) == up
    assert "this is over" in up[-1].text


async def test_a_recovery_replies_to_its_alert_with_the_duration_and_the_worst_spread(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    alert = (await bot.move("USDC", 100))[-1]
    recovery = (await bot.move("USDC", 0))[-1]
    assert recovery.reply_to == alert.message_id
    assert re.search(r"It lasted \d+ min.* Worst: DEPEG, −1.00%", recovery.text)


async def test_a_chat_that_was_never_told_of_the_alert_gets_no_recovery(bot):
    await bot.ask(ALICE, "/subscribe usdc depeg")
    assert await bot.move("USDC", 25) + await bot.move("USDC", 0) == []


async def test_a_relapse_two_minutes_after_a_recovery_is_announced(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    await bot.move("USDC", 100)
    recovery = await bot.answer_to(ALICE, lambda: bot.world.set_discount("USDC", 0), timeout=400)
    await bot.clock.sleep(120)
    assert "PEGGED" in recovery.text
    assert first_lines(rings(await bot.move("USDC", 100))) == ["🚨 USDC DEPEG: 1.00% below its peg"]


async def test_a_restart_during_an_open_depeg_repeats_nothing(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    await bot.move("USDC", 100)
    await bot.restart()
    assert await bot.heard(ALICE, 300) == []
    assert bot.state("USDC") == "DEPEG"


async def test_a_recovery_that_happened_while_the_bot_was_down_is_sent(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    await bot.move("USDC", 100)
    bot.world.set_discount("USDC", 0)
    await bot.restart(down_for_s=600)
    assert first_lines(await bot.heard(ALICE, 200)) == ["✅ USDC PEGGED: recovered, at its peg"]


async def test_subscribing_during_a_depeg_tells_of_it_and_later_of_the_recovery(bot):
    await bot.move("USDC", 100)
    await bot.ask(ALICE, "/subscribe usdc")
    (standing,) = await bot.heard(ALICE, 5)
    assert "USDC DEPEG" in standing.text and "This began at" in standing.text
    assert "USDC PEGGED" in (await bot.move("USDC", 0))[-1].text


async def test_losing_the_last_route_in_a_depeg_is_told_as_lost_sight_and_never_as_a_recovery(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    await bot.ask(BOB, "/subscribe pyusd critical")
    await bot.move("PYUSD", 100)
    bot.world.route_limit_usd["PYUSD"] = 0
    lost, no_route = await bot.heard(ALICE, 300)
    assert "lost sight of it during DEPEG" in lost.text and "not a recovery" in lost.text
    assert "cannot be sold" in no_route.text and "Also open: DEPEG" in no_route.text
    assert not lost.silent
    assert len(bot.api.messages(BOB)) == 1


async def test_a_chat_that_joined_in_a_brief_blind_spell_hears_of_its_end_and_of_the_next(bot):
    await bot.move("PYUSD", 100)
    await bot.restart()
    await bot.ask(ALICE, "/subscribe pyusd")
    unseen, seen = await bot.heard(ALICE, 200)
    assert "last seen in DEPEG" in unseen.text and "DEPEG: back in sight" in seen.text
    bot.world.set_weather("jupiter", Weather.DOWN)
    assert "lost sight" in (await bot.heard(ALICE, 100))[0].text


async def test_an_asset_that_fell_and_went_out_of_sight_still_counts_as_falling(launch):
    async with launch("USDC", "PYUSD", "USDS", "USDT") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        await bot.move("USDT", 100)
        bot.world.route_limit_usd["USDT"] = 0
        await bot.heard(ALICE, 100)
        [alert] = await bot.move("PYUSD", 100)
        assert bot.state("USDT") == "UNKNOWN" and "1 other asset is falling too" in alert.text


async def test_an_alert_calls_the_other_assets_calm_only_while_it_sees_most_of_them(launch):
    async with launch("USDC", "PYUSD", "USDS", "USDT") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        await bot.ask(ALICE, "/mute pyusd 5min")
        await bot.move("PYUSD", 100, seconds=100)
        bot.world.set_weather("jupiter", Weather.DOWN)
        (unseen,) = await bot.heard(ALICE, 300)
    assert "last seen in DEPEG" in unseen.text and "No other asset" not in unseen.text


async def test_a_calm_asset_comes_back_in_sight_with_no_figure_that_nothing_has_confirmed(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    bot.world.set_weather("jupiter", Weather.DOWN)
    await bot.clock.sleep(1100)
    bot.world.set_weather("jupiter", Weather.FINE)
    (back,) = await bot.heard(ALICE, 300)
    assert first_lines([back]) == ["👁 PYUSD PEGGED: back in sight"] and "$" not in back.text


async def test_a_familiar_drift_that_began_in_a_long_outage_is_a_message_and_no_edit_above_it(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    await bot.move("PYUSD", 25)
    await bot.move("PYUSD", 0)
    bot.world.set_weather("jupiter", Weather.DOWN)
    await bot.move("PYUSD", 25, seconds=1100)
    bot.world.set_weather("jupiter", Weather.FINE)
    assert first_lines(await bot.heard(ALICE, 300)) == ["🟡 PYUSD DRIFT: 0.25% below its peg"]


async def test_a_drift_stays_familiar_when_the_clock_is_put_back_an_hour(bot):
    await bot.ask(ALICE, "/subscribe jitosol")
    (alert,) = rings(await bot.move("jitoSOL", 90))
    await bot.move("jitoSOL", 0)
    bot.clock.offset -= 3600
    assert rings(await bot.move("jitoSOL", 90)) == []
    assert bot.state("jitoSOL") == "DRIFT" and "it has come again" in alert.text


@pytest.mark.parametrize("bps", [12, 300], ids=["with no incident", "in an incident"])
async def test_a_line_that_is_still_crossed_is_told_again_when_its_asset_is_switched_back_on(bot, bps):
    await bot.ask(ALICE, "/subscribe pyusd 0.08%")
    assert await bot.move("PYUSD", bps)
    await bot.ask(OPERATOR, "/unwatch pyusd")
    await bot.move("PYUSD", 12, seconds=60)
    await bot.ask(OPERATOR, "/watch pyusd")
    assert "crossed your 0.08% line" in (await bot.heard(ALICE, 200))[-1].text


async def test_a_fall_that_is_switched_off_and_on_is_told_below_the_news_that_it_was_off(bot):
    await bot.ask(ALICE, "/subscribe pyusd")
    await bot.move("PYUSD", 100, seconds=50)
    await bot.ask(OPERATOR, "/unwatch pyusd")
    await bot.clock.sleep(5)
    await bot.ask(OPERATOR, "/watch pyusd")
    await bot.clock.sleep(90)
    off, again = bot.api.messages(ALICE)[-2:]
    assert "stopped watching" in off.text and "PYUSD DEPEG" in again.text


async def test_a_long_outage_is_one_silent_message_for_subscribers_and_one_that_rings_for_operators(bot):
    await bot.ask(ALICE, "/subscribe pyusd jitosol")
    bot.world.set_weather("jupiter", Weather.DOWN)
    (blind,) = await bot.heard(ALICE, 1500)
    bot.world.set_weather("jupiter", Weather.FINE)
    (back,) = await bot.heard(ALICE, 300)
    assert "2 assets UNKNOWN: out of sight" in blind.text and "2 assets are back in sight" in back.text
    assert blind.silent and back.silent
    assert [message.silent for message in bot.api.messages(OPERATOR)] == [False, True]


async def test_subscribing_to_an_asset_that_has_long_been_blind_says_so(bot):
    bot.world.set_weather("jupiter", Weather.DOWN)
    await bot.clock.sleep(1100)
    await bot.ask(ALICE, "/subscribe pyusd")
    assert "PYUSD UNKNOWN: out of sight" in (await bot.heard(ALICE, 5))[0].text


async def test_a_nav_drop_reaches_even_those_who_asked_only_for_the_worst(bot):
    await bot.ask(ALICE, "/subscribe jitosol black swan")
    bot.world.set_rate("jitoSOL", bot.world.rate("jitoSOL") * 0.85)
    assert first_lines(await bot.heard(ALICE, 120)) == ["🚨 jitoSOL NAV DROP: redemption value fell 15.00%"]


async def test_a_second_depeg_under_a_forgotten_black_swan_still_rings(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    await bot.move("USDC", 1300)
    assert "the price is back" in (await bot.move("USDC", 0))[-1].text
    assert first_lines(await bot.move("USDC", 30)) == ["🟡 USDC DRIFT: 0.30% below its peg"]
    again = (await bot.move("USDC", 100))[-1]
    assert first_lines([again]) == ["🚨 USDC DEPEG: 1.00% below its peg"]
    assert not again.silent


@pytest.mark.slow
async def test_a_crash_under_black_swan_that_eased_in_the_queue_is_no_quiet_easing(bot, api):
    await bot.ask(ALICE, "/subscribe usdc")
    await bot.move("USDC", 1300)
    await bot.move("USDC", 0)
    api.down = True
    await bot.move("USDC", 1300)
    await bot.move("USDC", 250, seconds=400)
    api.heal()
    (message,) = await bot.heard(ALICE, 30)
    assert first_lines([message]) == ["🚨🚨 USDC CRITICAL: 2.50% below its peg"]
    assert "−13.00%" in message.text and not message.silent


async def test_the_message_says_when_it_was_the_collateral_ratio_that_spoke(launch):
    async with launch("hyUSD") as bot:
        await bot.ask(ALICE, "/subscribe hyusd")
        bot.world.set_ratio(1.2)
        assert first_lines(await bot.heard(ALICE, 90)) == ["🟡 hyUSD DRIFT: collateral ratio 120%"]


@pytest.mark.slow
async def test_every_asset_moving_at_once_is_sent_worst_first(launch, api):
    async with launch("all", jupiter_rps=10, warm_up_s=0) as bot:
        bot.world.jupiter_limit = None
        await bot.ask(ALICE, "/subscribe all")
        await bot.clock.sleep(20)
        api.down = True
        for asset in bot.registry.watched:
            bot.world.set_discount(asset.symbol, asset.parameters.depeg_bps * 1.3)
        bot.world.set_discount("USDT", 2000)
        await bot.clock.sleep(150)
        api.heal()
        messages = await bot.heard(ALICE, 30)
    assert len(messages) <= 2
    assert messages[0].text.splitlines()[1] == "USDT −20.00% · BLACK_SWAN"
    named = re.findall(
        r"(?m)^(\S+) −\S+ · (?:DEPEG|CRITICAL|BLACK_SWAN)", "\n".join(each.text for each in messages)
    )
    assert sorted(named) == sorted(asset.symbol for asset in bot.registry.watched)
    assert not api.refusals
