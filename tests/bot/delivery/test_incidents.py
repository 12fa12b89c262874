"""An incident from its first trouble to its last, as a subscriber hears it."""

from itertools import pairwise

import pytest
from solders.keypair import Keypair

from bot.demo.upstreams import Weather
from bot.demo.upstreams.conditions import SOURCES
from bot.messages.buttons import Mute
from core.assets.file import parse_registry
from core.receipts import differences
from core.status import Snapshot
from core.store import events
from tests.support.running import ALICE, BOB, OPERATOR, first_lines, rings

WALLET = str(Keypair.from_seed(bytes(32)).pubkey())
TEN = ("PYUSD", "USDS", "USDe", "USDG", "USD1", "USX", "JupUSD", "USDT", "jitoSOL", "mSOL")


@pytest.fixture
async def coin(launch):
    async with launch("PYUSD") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        yield bot


async def test_each_deeper_fall_rings_with_its_figure_and_has_a_receipt(coin):
    for bps in (500, 1500, 4000, 9000):
        heard = await coin.move("PYUSD", bps, seconds=150)
        assert f"{bps / 100:.2f}% below" in first_lines(rings(heard))[-1]
        await coin.service.acknowledge("PYUSD", "an operator")
    assert first_lines(heard) == ["🆘 PYUSD BLACK_SWAN: deeper, now 90.00% below its peg"]
    alert = await coin.service.db.read(
        events.find, next(b.data[4:] for b in heard[0].buttons if "Why" in b.text)
    )
    assert differences(alert.receipt) == []
    why = await coin.answer_to(ALICE, lambda: coin.api.press(heard[0], "Why"))
    assert "much further than the 40.00%" in why.text and "Selling $1,000 pays $0.1000" in why.text


@pytest.mark.slow
async def test_a_loss_of_backing_counts_in_full_and_shows_wherever_the_asset_does(launch):
    async with launch("mSOL", warm_up_s=90) as bot:
        bot.world.wallets[WALLET] = {"mSOL": 100}
        await bot.press(await bot.ask(ALICE, f"/wallet {WALLET}"), "Alert me")
        board = await bot.ask(ALICE, "/board")
        await bot.ask(ALICE, "/digest 12:20")
        rate = bot.world.rate("mSOL")
        bot.world.set_rate("mSOL", rate * 0.7)
        alert = rings(await bot.heard(ALICE, 240))[-1]
        loss = "$5,65"
        assert "mSOL NAV DROP: redemption value fell 30.00%" in alert.text and loss in alert.text

        await bot.restart()
        (digest,) = await bot.heard(ALICE, 1000)
        commands = ("/status", "/status msol", "/explain msol", "/history", "/wallet")
        shown = [digest, board, *[await bot.ask(ALICE, command) for command in commands]]
        assert loss in shown[-1].text
        await bot.ask(BOB, "/subscribe msol black swan")
        for message in [*shown, *await bot.heard(BOB, 5)]:
            assert "NAV DROP" in message.text
            assert not any(calm in message.text for calm in ("✅", "o incidents", "Every peg holds")), (
                message.text
            )
        snapshot = Snapshot.of(bot.service.monitor.status("mSOL"))
        assert (snapshot.state, [each.kind for each in snapshot.troubles]) == ("PEGGED", ["nav_drop"])


async def test_a_premium_that_becomes_a_discount_rings(launch):
    async with launch("jitoSOL") as bot:
        await bot.ask(ALICE, "/subscribe jitosol")
        await bot.move("jitoSOL", -40)
        assert first_lines(rings(await bot.move("jitoSOL", 190))) == [
            "🟡 jitoSOL DRIFT: the premium is gone, now 1.90% below redemption value"
        ]


@pytest.mark.slow
async def test_a_spread_that_swings_for_hours_is_one_ring_and_one_message_kept_current(coin):
    heard = []
    for _ in range(30):
        heard += await coin.move("PYUSD", 18, seconds=180) + await coin.move("PYUSD", 6, seconds=180)
    alert, recovery = heard
    assert rings(heard) == [alert] and recovery.reply_to == alert.message_id
    await coin.move("PYUSD", 18, seconds=180)
    assert "it has come again, 0.18% below" in recovery.text + alert.text


@pytest.mark.parametrize("is_from_the_first_release", [False, True])
async def test_an_alerts_mute_button_lets_a_worse_fall_through(coin, is_from_the_first_release):
    (drift,) = await coin.move("PYUSD", 20)
    if is_from_the_first_release:
        drift.keyboard[-1][-1]["callback_data"] = Mute(
            mint=coin.registry.require("PYUSD").mint, hours=4
        ).pack()
    assert "If it gets worse, I will still ring" in await coin.press(drift, "Mute 4 h")
    assert "30.00% below" in first_lines(rings(await coin.move("PYUSD", 3000)))[0]


async def test_a_muted_level_stays_quiet_until_the_fall_deepens(coin):
    await coin.press((await coin.move("PYUSD", 60))[-1], "Mute 4 h")
    assert await coin.move("PYUSD", 20, seconds=300) + await coin.move("PYUSD", 70) == []
    assert first_lines(rings(await coin.move("PYUSD", 150))) == [
        "🚨 PYUSD DEPEG: deeper, now 1.50% below its peg"
    ]


async def test_a_typed_mute_stops_everything_and_says_so(coin):
    assert "stops every alert" in (await coin.ask(ALICE, "/mute pyusd 4h")).text
    assert await coin.move("PYUSD", 3000) == []


async def test_news_that_comes_just_after_a_mute_is_not_repeated_as_a_reminder(coin):
    await coin.ask(ALICE, "/mute pyusd 10min")
    await coin.clock.sleep(565)  # so that the fall is confirmed before the mute's end is noticed
    (alert,) = await coin.move("PYUSD", 100)
    assert "PYUSD DEPEG" in alert.text and "mute has ended" not in alert.text


@pytest.mark.slow
async def test_sight_regained_under_a_standing_black_swan_puts_no_alarm_beside_a_calm_price(coin):
    await coin.move("PYUSD", 1300)
    await coin.move("PYUSD", 0)
    coin.world.set_weather("jupiter", Weather.DOWN)
    await coin.heard(ALICE, 1000)
    coin.world.set_weather("jupiter", Weather.FINE)
    (back,) = await coin.heard(ALICE, 200)
    assert first_lines([back]) == ["👁 PYUSD: back in sight, at its peg"]


@pytest.mark.slow
async def test_ten_assets_that_fall_and_recover_together_are_a_few_messages(launch):
    async with launch(*TEN, warm_up_s=60) as bot:
        await bot.ask(ALICE, "/subscribe all")
        for symbol in TEN:
            bot.world.set_discount(symbol, 300)
        down = await bot.heard(ALICE, 400)
        for symbol in TEN:
            bot.world.set_discount(symbol, 0)
        up = await bot.heard(ALICE, 700)
    assert len(rings(down)) <= 4 and len(down) <= 8 and len(up) <= 4
    for symbol in TEN:
        assert any(f"{symbol} −3.00%" in edit.previous_text for edit in down[-1].edits)
        assert symbol in up[-1].text


async def test_one_sudden_fall_rings_once_though_it_passes_two_levels(coin):
    heard = await coin.move("PYUSD", 300)
    assert first_lines(heard) == ["🚨🚨 PYUSD CRITICAL: 3.00% below its peg"]
    assert rings(heard) == heard[:1]
    assert [button.text[2:] for button in heard[0].buttons] == [
        "What would I get?",
        "Risks",
        "Chart",
        "Why",
        "Mute 4 h",
    ]


@pytest.mark.slow
async def test_a_route_that_keeps_dropping_out_of_a_depeg_rings_once(coin):
    await coin.move("PYUSD", 100)
    heard = []
    for _ in range(20):
        coin.world.route_limit_usd["PYUSD"] = 0
        heard += await coin.heard(ALICE, 45)
        del coin.world.route_limit_usd["PYUSD"]
        heard += await coin.heard(ALICE, 135)
    assert (
        first_lines(heard) == first_lines(rings(heard)) == ["⚠️ PYUSD UNKNOWN: lost sight of it during DEPEG"]
    )


async def test_a_calm_coin_that_loses_its_last_route_rings_within_two_minutes_and_silently_again(coin):
    async def lose_it_for(seconds):
        coin.world.route_limit_usd["PYUSD"] = 0
        lost = await coin.heard(ALICE, seconds)
        del coin.world.route_limit_usd["PYUSD"]
        return lost, await coin.heard(ALICE, 240)

    lost, found = await lose_it_for(120)
    assert first_lines(rings(lost)) == ["🚨 PYUSD NO ROUTE: it cannot be sold on Jupiter"]
    assert "it can be sold again" in first_lines(found)[0]
    lost, found = await lose_it_for(150)
    assert len(lost) == 1 and rings(lost + found) == []


@pytest.mark.parametrize(("bps", "later_s"), [(300, 20), (1300, 600)])
async def test_someone_who_subscribes_once_the_price_is_back_is_told_so_silently(coin, bps, later_s):
    await coin.move("PYUSD", bps)
    await coin.move("PYUSD", 0, seconds=later_s)
    await coin.ask(BOB, "/subscribe pyusd")
    heard = await coin.heard(BOB, 400)
    assert "the price is back, at its peg" in first_lines(heard)[0] and f"−{bps / 100:.2f}%" in heard[0].text
    assert rings(heard) == []


async def test_a_ratio_that_falls_under_a_depeg_of_the_market_rings(launch):
    async with launch("hyUSD") as bot:
        await bot.ask(ALICE, "/subscribe hyusd")
        await bot.move("hyUSD", 200)
        bot.world.set_ratio(1.1)
        assert first_lines(rings(await bot.heard(ALICE, 120))) == ["🚨 hyUSD DEPEG: collateral ratio 110%"]


async def test_collateral_that_goes_on_falling_under_the_last_line_rings_though_the_spread_is_calm(launch):
    async with launch("hyUSD") as bot:
        await bot.ask(ALICE, "/subscribe hyusd")
        bot.world.set_ratio(0.97)
        assert "BLACK_SWAN: collateral ratio 97%" in rings(await bot.heard(ALICE, 120))[0].text
        bot.world.set_ratio(0.45)
        (ring,) = rings(await bot.heard(ALICE, 120))
        assert first_lines([ring]) == ["🚨 hyUSD NAV DROP: redemption value fell 55.00%"]


async def test_a_low_collateral_ratio_that_was_out_of_sight_is_shown_when_it_is_back(launch):
    async with launch("hyUSD") as bot:
        await bot.ask(ALICE, "/subscribe hyusd")
        bot.world.set_ratio(1.1)
        await bot.heard(ALICE, 120)
        bot.world.set_weather("pyth", Weather.FREEZE)
        (lost,) = await bot.heard(ALICE, 300)
        assert "lost sight" in lost.text and not lost.edits
        bot.world.set_weather("pyth", Weather.FINE)
        assert await bot.heard(ALICE, 200) == []
        assert lost.text.endswith("back in sight, collateral ratio 110% (DEPEG)")


async def test_remembered_levels_are_judged_again_by_new_lines(coin, tmp_path):
    await coin.move("PYUSD", 100)
    (file := tmp_path / "assets.toml").write_text(
        'extends = "packaged"\n[assets.PYUSD]\ndrift_bps = 120\ndepeg_bps = 140\n'
    )
    coin.registry = parse_registry(file.read_text()).watching(["PYUSD"])
    await coin.restart()
    heard = await coin.heard(ALICE, 200)
    assert coin.state("PYUSD") == "PEGGED" and "PYUSD PEGGED" in first_lines(heard)[-1]


async def test_a_brief_false_high_is_no_baseline_and_a_real_loss_after_it_is_told(launch):
    async with launch("jitoSOL", warm_up_s=120) as bot:
        await bot.ask(ALICE, "/subscribe jitosol depeg")
        rate = bot.world.rate("jitoSOL")
        bot.world.misreport_rate("jitoSOL", rate * 1.06)
        heard = await bot.heard(ALICE, 60)
        bot.world.misreport_rate("jitoSOL", None)
        heard += await bot.heard(ALICE, 600)
        assert not any("NAV DROP" in each.text for each in heard)
        bot.world.set_rate("jitoSOL", rate * 0.991)
        assert first_lines(await bot.heard(ALICE, 120)) == [
            "🚨 jitoSOL NAV DROP: redemption value fell 0.90%"
        ]


@pytest.mark.parametrize("back_to", [1.0, 1.004])
async def test_a_rate_that_is_back_is_not_said_to_have_fallen_while_its_dwell_runs(launch, back_to):
    async with launch("jitoSOL", warm_up_s=120) as bot:
        await bot.ask(ALICE, "/subscribe jitosol")
        rate = bot.world.rate("jitoSOL")
        bot.world.set_rate("jitoSOL", rate * 0.97)
        await bot.heard(ALICE, 200)
        bot.world.set_rate("jitoSOL", rate * back_to)
        await bot.clock.sleep(45)
        answer = await bot.ask(ALICE, "/status jitosol")
        assert first_lines([answer]) == ["🔹 jitoSOL NAV DROP: redemption value is back"]


@pytest.mark.slow
async def test_every_source_down_is_a_few_lines_for_all_and_reaches_operators_in_two_minutes(launch):
    async with launch("default", warm_up_s=200) as bot:
        await bot.ask(ALICE, "/subscribe all")
        for source in SOURCES:
            bot.world.set_weather(source, Weather.DOWN)
        (notice,) = await bot.heard(OPERATOR, 120)
        heard = await bot.heard(ALICE, 1100)
        assert bot.api.messages(OPERATOR) == [notice]
    assert f"I cannot see {len(bot.registry.watched)} assets" in notice.text and not notice.silent
    for message in (notice, *heard):
        assert message.text.count("not answering") == 1 and message.text.count("\n") <= 5
    assert heard and rings(heard) == []


@pytest.mark.parametrize("was_stopped", [False, True])
async def test_operators_hear_of_hours_when_the_bot_slept_or_was_stopped(coin, was_stopped):
    await coin.restart(down_for_s=30)
    await coin.clock.sleep(30)
    if was_stopped:
        await coin.restart(down_for_s=8 * 3600)
    else:
        coin.clock.offset += 8 * 3600
    await coin.clock.sleep(120)
    assert first_lines(coin.api.messages(OPERATOR)) == ["💤 I was not watching for 8 h"]
    assert len(coin.api.messages(ALICE)) == 1


async def test_an_edit_keeps_the_alert_and_its_buttons_and_rewrites_one_last_line(coin):
    (alert,) = await coin.move("PYUSD", 100)
    as_sent, buttons = alert.text, alert.buttons
    assert await coin.move("PYUSD", 150) == []
    assert alert.text.removeprefix(as_sent).endswith("getting worse, 1.50% below its peg (DEPEG)")
    await coin.restart()
    assert await coin.move("PYUSD", 20, seconds=400) == []
    assert alert.text.removeprefix(as_sent).strip().count("\n") == 0 and "easing, 0.20% below" in alert.text
    assert alert.buttons == buttons
    assert all(b.at - a.at >= 60 for a, b in pairwise(alert.edits))


async def test_an_edit_that_fails_is_dropped_and_the_recovery_still_comes(coin):
    (alert,) = await coin.move("PYUSD", 100)
    await coin.app.telegram.bot.delete_message(ALICE, alert.message_id)
    assert first_lines(await coin.move("PYUSD", 0)) == ["✅ PYUSD PEGGED: recovered, at its peg"]
    assert len(coin.api.refusals) == 1


async def test_a_drift_that_is_out_of_sight_when_a_mute_ends_does_not_ring_again(coin):
    assert rings(await coin.move("PYUSD", 30))
    await coin.ask(ALICE, "/mute pyusd 5min")
    coin.world.set_weather("jupiter", Weather.DOWN)
    [reminder] = await coin.heard(ALICE, 400)
    assert "last seen in DRIFT" in reminder.text and reminder.silent
