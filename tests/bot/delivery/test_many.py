"""Many assets that fall at once share one message."""

import re

import pytest

from bot.demo.upstreams import Weather
from tests.bot.delivery.test_messages import hold
from tests.support.running import ALICE, BOB, OPERATOR, first_lines, rings, words

FALLS = {
    "PYUSD": 60,
    "USDS": 90,
    "USDe": 500,
    "USDG": 120,
    "USD1": 80,
    "USX": 900,
    "JupUSD": 300,
    "USDT": 70,
    "jitoSOL": 450,
    "mSOL": 400,
    "bSOL": 350,
    "JupSOL": 300,
    "INF": 250,
    "bbSOL": 600,
    "hyloSOL": 700,
}
FIVE = ("PYUSD", "USDS", "USDG", "USDT", "USD1")


def fall(bot, symbols, bps):
    for symbol in symbols:
        bot.world.set_discount(symbol, bps)


@pytest.fixture
async def five(launch):
    """Three of them have fallen 1%, and the last ring is five minutes old."""
    async with launch(*FIVE) as bot:
        await hold(bot, PYUSD=1000, USDS=9000, USDG=100)
        await bot.ask(ALICE, "/subscribe all")
        fall(bot, FIVE[:3], 100)
        bot.shared = (await bot.heard(ALICE, 360))[-1]
        yield bot


@pytest.mark.slow
async def test_fifteen_falls_are_a_few_messages_with_the_largest_loss_first(launch):
    async with launch(*FALLS, warm_up_s=70) as bot:
        await hold(bot, jitoSOL=540, USDe=28_000, PYUSD=500)
        await bot.ask(ALICE, "/subscribe all")
        await bot.ask(BOB, "/subscribe jitosol")
        for symbol, bps in FALLS.items():
            bot.world.set_discount(symbol, bps)
        down = await bot.heard(ALICE, 600)

        assert len(down) <= 5 and len(rings(down)) <= 4 and sum(map(words, down)) <= 450
        [shared] = [each for each in down if "of your assets" in each.text and not each.deleted]
        assert shared.text.splitlines()[:4] == [
            "🆘 15 of your assets are falling: at least $6,297 down",
            "jitoSOL −4.50% · $4,894 · DEPEG",
            "USDe −5.00% · $1,400 · CRITICAL",
            "PYUSD −0.60% · $3.00 · DEPEG",
        ]
        assert any("jitoSOL" in each.text for each in rings(down))
        assert "other assets are falling too" in bot.api.last(BOB).text

        fall(bot, FALLS, 0)
        [end] = await bot.heard(ALICE, 1200)
    assert first_lines([end]) == ["✅ 15 assets have recovered"] and end.silent
    assert end.reply_to == shared.message_id and "recovered" in first_lines([shared])[0]


@pytest.mark.slow
async def test_one_that_joins_at_drift_is_an_edit_and_one_that_comes_later_stands_alone(five):
    assert await five.move("USDT", 40, seconds=90) == []
    assert "4 of your assets" in five.shared.text and "USDT −0.40% · DRIFT" in five.shared.text

    await five.clock.sleep(300)
    assert first_lines(rings(await five.move("USD1", 150))) == ["🚨 USD1 DEPEG: 1.50% below its peg"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "moves",
    [{"USDG": 220}, {"USDT": 70}, {"PYUSD": 199, "USDS": 199, "USDT": 0}],
    ids=["the worst level rises", "another reaches DEPEG", "nothing has doubled"],
)
async def test_it_is_sent_anew_with_a_ring_only_for_worse_news(five, moves):
    for symbol, bps in moves.items():
        five.world.set_discount(symbol, bps)
    heard = await five.heard(ALICE, 200)

    is_worse = len(moves) == 1
    assert (len(heard), len(rings(heard)), five.shared.deleted) == (is_worse, is_worse, is_worse)
    assert is_worse or "USDS −1.99%" in five.shared.text


async def test_a_total_loss_that_doubles_rings_though_no_asset_is_deeper(launch):
    async with launch("jitoSOL", "mSOL", "bSOL", "INF") as bot:
        await hold(bot, jitoSOL=10, INF=1000)
        await bot.ask(ALICE, "/subscribe all")
        fall(bot, ["jitoSOL", "mSOL", "bSOL"], 150)
        await bot.heard(ALICE, 240)
        [again] = await bot.move("INF", 160)
    assert not again.silent and again.text.splitlines()[1].startswith("INF −1.60%")


async def test_a_loss_that_doubles_just_after_a_ring_and_is_gone_a_minute_later_does_not_ring(five):
    five.world.set_discount("PYUSD", 300)
    await five.clock.sleep(25)
    await five.move("USDT", 100, seconds=15)
    await five.ask(ALICE, "/hold 500k PYUSD")
    assert five.shared.deleted and await five.heard(ALICE, 40) == []
    await five.ask(ALICE, "/hold 0 PYUSD")
    assert rings(await five.heard(ALICE, 90)) == []


@pytest.mark.slow
async def test_it_survives_a_restart_and_recoveries_are_edits(five):
    await five.restart()
    assert await five.move("USDS", 0) == []
    assert first_lines([five.shared]) == ["🚨 2 of your assets are still in trouble: $11.00 down"]
    assert "Recovered: USDS" in five.shared.text


async def test_one_reading_never_parts_a_figure_from_its_level(five):
    await five.ask(BOB, "/subscribe pyusd usds")
    seen = set()
    for bps in (0, 100):
        five.world.set_discount("PYUSD", bps)
        for _ in range(8):
            await five.heard(BOB, 5)
            seen |= set(re.findall(r"(?m)^PYUSD \W*(.*)", (await five.ask(BOB, "/status")).text))
    assert seen == {"1.00% · DEPEG", "0.00% · leaving DEPEG"}


async def test_a_halt_is_told_by_itself(five):
    five.world.pause("USDG")
    assert first_lines(rings(await five.heard(ALICE, 120))) == ["⛔ USDG HALTED: transfers are paused"]


async def test_its_mute_button_covers_its_assets_and_lets_worse_through(five):
    assert "PYUSD" in (toast := await five.press(five.shared, "Mute")) and "USDT" not in toast
    assert len(rings(await five.move("USDS", 300))) == 1


async def test_worse_news_never_restarts_the_wait_for_more(launch):
    async with launch("PYUSD", "USDS") as bot:
        await bot.ask(ALICE, "/subscribe all")
        await bot.answer_to(ALICE, lambda: bot.world.set_discount("PYUSD", 1300), timeout=60)
        alerts = []
        bot.service.journal.on_event.append(alerts.append)
        second = await bot.answer_to(ALICE, lambda: bot.world.set_discount("USDS", 300), timeout=90)
        assert "USDS" in second.text and bot.clock.now() - alerts[0].at <= 20


@pytest.mark.slow
async def test_many_black_swans_that_ease_are_one_silent_reminder(launch):
    async with launch(*FIVE) as bot:
        fall(bot, FIVE, 1300)
        assert len(rings(await bot.heard(OPERATOR, 240))) == 1
        fall(bot, FIVE, 0)
        [reminder] = await bot.heard(OPERATOR, 700)
    assert reminder.silent and all(symbol in reminder.text for symbol in FIVE)
    assert len(reminder.buttons) == len(FIVE)


@pytest.mark.slow
async def test_a_level_that_its_ring_showed_during_a_mute_does_not_ring_again_at_the_end(five):
    await five.move("PYUSD", 170)
    await five.ask(ALICE, "/mute pyusd 10min")
    assert await five.move("PYUSD", 260, seconds=150) == []
    [shown] = rings(await five.move("USDS", 260, seconds=150))
    assert "PYUSD −2.60% · $26.00 · CRITICAL" in shown.text
    assert rings(await five.heard(ALICE, 400)) == []


@pytest.mark.slow
async def test_a_drift_that_joined_with_no_sound_rings_when_it_comes_again(five):
    assert await five.move("USDT", 40, seconds=90) == []
    await five.move("USDT", 0, seconds=600)
    assert first_lines(rings(await five.move("USDT", 40))) == ["🟡 USDT DRIFT: 0.40% below its peg"]


async def test_a_line_gives_usdc_s_level_so_that_a_rise_in_it_can_be_seen(launch):
    async with launch("USDC", "syrupUSDC", "PYUSD", "USDS") as bot:
        await bot.ask(ALICE, "/subscribe pyusd usds syrupusdc")
        fall(bot, ["PYUSD", "USDS"], 1300)
        await bot.heard(ALICE, 200)
        shared = (await bot.move("USDC", 600, seconds=400))[-1]
    assert re.search(r"syrupUSDC .*UNDERLYING[^·]* \(BLACK_SWAN\)", shared.text)


async def test_a_wrapper_whose_usdc_is_out_of_sight_is_listed_as_unknown(launch):
    async with launch("USDC", "syrupUSDC") as bot:
        await bot.ask(ALICE, "/subscribe all")
        await bot.move("USDC", 300, seconds=200)
        bot.world.set_weather("solana", Weather.DOWN)
        await bot.clock.sleep(300)
        assert "syrupUSDC · UNKNOWN, last seen in CRITICAL" in (await bot.ask(ALICE, "/status")).text


async def test_the_end_of_a_mute_does_not_count_a_loss_that_was_shown_as_new(launch):
    async with launch(*FIVE[:3]) as bot:
        await hold(bot, PYUSD=90_000, USDS=1000, USDG=1000)
        await bot.ask(ALICE, "/subscribe all")
        await bot.move("PYUSD", 100, seconds=120)
        await bot.ask(ALICE, "/mute pyusd 5min")
        fall(bot, FIVE[1:3], 100)
        assert "PYUSD −1.00% · $900" in (await bot.heard(ALICE, 200))[-1].text
        assert rings(await bot.heard(ALICE, 200)) == []


async def test_a_total_that_leaves_out_a_holding_which_cannot_be_seen_says_at_least(five):
    assert "at least" not in five.shared.text
    five.world.route_limit_usd["USDS"] = 0
    await five.clock.sleep(120)
    [ring] = rings(await five.move("PYUSD", 300, seconds=90))[-1:]
    assert "USDS · UNKNOWN" in ring.text and ": at least $31.00 down" in ring.text


@pytest.fixture
async def one_off(launch):
    """Five have fallen 1%, and then an operator has switched PYUSD off."""
    async with launch(*FIVE) as bot:
        await bot.ask(ALICE, "/subscribe all")
        fall(bot, FIVE, 100)
        await bot.heard(ALICE, 60)
        await bot.ask(OPERATOR, "/unwatch pyusd")
        await bot.heard(ALICE, 20)
        yield bot


async def test_an_asset_that_is_switched_back_on_is_not_an_edit_above_the_word_that_it_is_off(one_off):
    assert "stopped watching" in one_off.api.last(ALICE).text
    await one_off.ask(OPERATOR, "/watch pyusd")
    await one_off.heard(ALICE, 90)
    assert "PYUSD −1.00% · DEPEG" in one_off.api.last(ALICE).text


async def test_an_asset_that_is_switched_off_is_not_listed_as_recovered(one_off):
    fall(one_off, FIVE, 0)
    await one_off.heard(ALICE, 600)
    last = one_off.api.last(ALICE).text
    assert last.startswith("✅ 4 assets have recovered") and "PYUSD" not in last
