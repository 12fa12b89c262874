"""What a person hears when an asset falls, and in how few words."""

import re

import pytest

from bot.demo.upstreams import Weather
from bot.demo.upstreams.lending import made_up_address
from core.assets.file import parse_registry
from core.store import chats
from tests.support.bot_api import errors
from tests.support.running import ALICE, BOB, GROUP, OPERATOR, first_lines, rings, words

WALLET = made_up_address("a holder")


async def hold(bot, chat_id=ALICE, **tokens):
    bot.world.wallets[WALLET] = tokens
    await bot.press(await bot.ask(chat_id, f"/wallet {WALLET}"), "Alert me")


@pytest.fixture
async def coin(launch):
    async with launch("PYUSD") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        yield bot


async def test_a_sudden_fall_under_a_loop_is_one_short_message_whose_first_line_is_rewritten(bot):
    bot.world.lending.open(WALLET, {"jitoSOL": 540}, {"SOL": 400 * bot.world.rate("jitoSOL")}, loop=True)
    await hold(bot)

    [alert] = await bot.move("jitoSOL", 300)

    as_sent = alert.edits[0].previous_text.splitlines()
    assert as_sent[0] == "🚨 jitoSOL falling fast: 3.00% below redemption value" and "DRIFT" in as_sent[-1]
    assert alert.text.splitlines()[:-1] == [
        "🚨 jitoSOL DEPEG: 3.00% below redemption value",
        "💼 Your 540 have lost at least $3,263.",
        "Selling $1,000 pays 1.3024 SOL each. It still redeems for 1.3427 SOL.",
        "No other asset is falling. Unstaking takes up to two days.",
        "🏦 This does not move your Kamino liquidation line.",
    ]
    assert not alert.silent and len(alert.edits) == 1
    why = await bot.answer_to(ALICE, lambda: bot.api.press(alert, "Why"))
    assert "DEPEG from 2.00%" in why.text and "Kamino prices jitoSOL" in why.text


async def test_a_large_loss_is_at_least_that_and_one_press_prices_the_holding(bot):
    await hold(bot, PYUSD=1_200_000)
    await hold(bot, BOB, PYUSD=5000)
    [alert] = await bot.move("PYUSD", 120)

    assert alert.text.splitlines()[1] == "💼 Your 1,200,000 have lost at least $14,400."
    assert bot.api.last(BOB).text.splitlines()[1] == "💼 Your 5,000 have lost $60.00."
    assert "at least" in (await bot.ask(ALICE, "/wallet")).text
    quote = await bot.answer_to(ALICE, lambda: bot.api.press(alert, "What would I get?"))
    assert "Selling 1,200,000 PYUSD now pays" in quote.text


async def test_a_slide_inside_drift_rings_as_it_doubles(bot):
    await bot.ask(ALICE, "/subscribe jitosol")
    heard = [each for bps in (35, 50, 80, 120, 190) for each in await bot.move("jitoSOL", bps, seconds=150)]
    assert [re.search(r"[\d.]+%", line)[0] for line in first_lines(heard)] == ["0.35%", "0.80%", "1.90%"]
    assert rings(heard) == heard


@pytest.mark.slow
async def test_a_collapse_rings_every_ten_points_until_nine_tenths_are_gone(coin):
    await coin.move("PYUSD", 4000)
    heard = [await coin.move("PYUSD", bps, seconds=240) for bps in (4800, 5200, 6500, 9200, 9700)]
    assert [(len(each), len(rings(each))) for each in heard] == [(0, 0), (1, 1), (1, 1), (1, 1), (1, 0)]


async def test_a_slow_slide_is_told_silently_after_a_day_and_an_old_last_line_has_its_date(coin, clock):
    [alert] = await coin.move("PYUSD", 2500)
    clock.offset += 2 * 86_400
    await coin.move("PYUSD", 1800, seconds=400)
    assert re.search(r"Dec 17 \d\d:\d\d UTC: easing, 18.00%", alert.text)

    [wider] = await coin.move("PYUSD", 3300, seconds=400)
    assert "worse, now 33.00%" in wider.text and wider.silent


@pytest.mark.slow
@pytest.mark.parametrize(("lull_s", "is_new"), [(2400, True), (900, False)])
async def test_a_second_leg_is_judged_from_where_the_price_stood(coin, lull_s, is_new):
    await coin.move("PYUSD", 2600)
    await coin.move("PYUSD", 500, seconds=lull_s)
    assert len(rings(await coin.move("PYUSD", 1500))) == is_new


async def test_someone_who_joined_after_it_eased_hears_when_their_own_figure_doubles(coin):
    await coin.move("PYUSD", 2600)
    await coin.move("PYUSD", 800, seconds=300)
    await coin.ask(BOB, "/subscribe pyusd")
    seen = len(await coin.heard(BOB, 5)) and len(coin.api.messages(ALICE))

    assert first_lines(rings(await coin.move("PYUSD", 1900, BOB))) == [
        "🆘 PYUSD BLACK_SWAN: deeper, now 19.00% below its peg"
    ]
    assert len(coin.api.messages(ALICE)) == seen


async def test_a_higher_level_at_a_milder_figure_than_has_rung_is_silent(coin):
    await coin.answer_to(ALICE, lambda: coin.world.set_discount("PYUSD", 450), timeout=60)
    assert "4.50% below" in coin.api.last(ALICE).text and coin.state("PYUSD") != "BLACK_SWAN"
    await coin.move("PYUSD", 300, seconds=130)

    [worse] = await coin.move("PYUSD", 430, seconds=300)
    assert "BLACK_SWAN: 4.30%" in worse.text and worse.silent


async def test_a_premium_is_silent_unless_it_is_owed_or_crosses_a_personal_line(launch):
    async with launch("USDT", "USDC") as bot:
        bot.world.lending.open(WALLET, {"USDC": 10_000}, {"USDT": 1000})
        await hold(bot, BOB)
        for chat_id, request in ((ALICE, "usdt"), (BOB, "usdt"), (GROUP, "usdt 0.6%")):
            await bot.ask(chat_id, f"/subscribe {request}", anonymous=chat_id < 0)
        seen = len(bot.api.sent)
        await bot.move("USDT", -100)
    assert {each.chat_id for each in bot.api.sent[seen:]} == {ALICE, BOB, GROUP}
    assert {each.chat_id for each in rings(bot.api.sent[seen:])} == {BOB, GROUP}


@pytest.mark.parametrize("watched", [("USDC", "syrupUSDC"), ("syrupUSDC",)])
async def test_a_wrapper_is_not_called_well_while_its_usdc_falls(launch, watched):
    async with launch(*watched, warm_up_s=70) as bot:
        await hold(bot, syrupUSDC=1000)
        [alert] = await bot.move("USDC", 1200)
        assert first_lines([alert]) == [
            "🆘 syrupUSDC UNDERLYING: its USDC is 12.00% below its peg (BLACK_SWAN)"
        ]
        assert f"lost ${1000 * bot.world.rate('syrupUSDC') * 0.12:,.0f}" in alert.text and not alert.silent
        for command in ("/status syrupUSDC", "/wallet"):
            assert "✅" not in (await bot.ask(ALICE, command)).text

        await bot.restart()
        assert await bot.heard(ALICE, 150) == []
        assert "deeper, now its USDC is 30.00%" in rings(await bot.move("USDC", 3000))[0].text
        [recovery] = await bot.move("USDC", 0, seconds=500)
        assert recovery.text.startswith("✅ syrupUSDC PEGGED") and recovery.silent


@pytest.mark.parametrize("watched", [("USDC", "syrupUSDC"), ("syrupUSDC",)])
async def test_a_wrapper_rings_once_when_its_falling_usdc_goes_out_of_sight(launch, watched):
    async with launch(*watched, warm_up_s=70) as bot:
        await hold(bot, syrupUSDC=1000)
        [alert] = await bot.move("USDC", 100)
        bot.world.set_weather("jupiter", Weather.DOWN)
        assert await bot.heard(ALICE, 120) == []  # USDC's own price is still in sight
        bot.world.set_weather("jupiter", Weather.FINE)

        for source in ("pyth", "kraken"):
            bot.world.set_weather(source, Weather.DOWN)
        lost = await bot.heard(ALICE, 200)
        assert first_lines(rings(lost)) == ["⚠️ syrupUSDC UNKNOWN: lost sight of it during DEPEG"]
        bot.world.set_weather("pyth", Weather.FINE)
        assert await bot.heard(ALICE, 200) == []
        assert "back in sight, its USDC is 1.00% below its peg" in lost[-1].text + alert.text


async def test_a_wrapper_is_never_said_to_fall_alone(launch):
    async with launch("syrupUSDC", "PYUSD", warm_up_s=70) as bot:
        await bot.ask(ALICE, "/subscribe syrupusdc")
        [alert] = await bot.move("USDC", 100)
        assert "UNDERLYING" in alert.text and "No other asset" not in alert.text


async def test_depth_from_before_the_fall_is_left_out(coin, clock):
    await clock.sleep(120)
    assert "Selling $10,000" in (await coin.ask(ALICE, "/status pyusd")).text
    alert = await coin.answer_to(ALICE, lambda: coin.world.set_discount("PYUSD", 4000), timeout=90)
    why = await coin.answer_to(ALICE, lambda: coin.api.press(alert, "Why"))
    assert "$10,000" not in alert.text + why.text


async def test_a_last_line_follows_the_price_and_not_the_level(bot):
    await bot.ask(ALICE, "/subscribe jitosol")
    await bot.press(alert := (await bot.move("jitoSOL", 190))[0], "Mute")
    await bot.move("jitoSOL", 140)
    assert "easing, 1.40%" in alert.text and "worse" not in alert.text


@pytest.mark.slow
@pytest.mark.parametrize(("bps_by_then", "rung"), [(100, 1), (20, 0)])
async def test_what_quiet_hours_kept_from_ringing_rings_once_at_their_end_if_still_open(
    launch, bps_by_then, rung
):
    async with launch("PYUSD", "USDS") as bot:
        await bot.ask(ALICE, "/subscribe all")
        await bot.ask(ALICE, "/quiet 11:00-12:20")
        bot.world.set_discount("USDS", 100)
        assert rings(await bot.move("PYUSD", 100)) == []
        bot.world.set_discount("USDS", bps_by_then)
        await bot.restart()

        morning = await bot.move("PYUSD", bps_by_then, seconds=1500)
    assert len(rings(morning)) == len(morning) == rung
    assert all("PYUSD DEPEG" in each.text and "USDS DEPEG" in each.text for each in morning)


async def test_worse_news_is_posted_anew_once_if_the_alert_was_deleted(coin):
    [alert] = await coin.move("PYUSD", 500)
    await coin.app.telegram.bot.delete_message(ALICE, alert.message_id)
    [again] = await coin.move("PYUSD", 700)
    assert "7.00% below" in again.text and again.silent

    await coin.app.telegram.bot.delete_message(ALICE, again.message_id)
    assert await coin.move("PYUSD", 950) == []


@pytest.mark.slow
@pytest.mark.parametrize("subscribes", [True, False])
async def test_a_fall_that_came_and_went_while_telegram_was_down_says_so_in_its_first_line(coin, subscribes):
    if subscribes:
        await coin.ask(OPERATOR, "/subscribe pyusd")
    coin.api.down = True
    await coin.move("PYUSD", 2000)
    await coin.move("PYUSD", 0, seconds=600)
    coin.api.heal()

    [message] = await coin.heard(OPERATOR, 60)
    assert "PYUSD: fell 20.00% and is back" in first_lines([message])[0] and message.silent
    assert "CRITICAL" not in message.text


async def test_an_alert_that_has_waited_gives_the_present_price(coin):
    coin.api.fail(errors.HTML_502, times=None)
    await coin.move("PYUSD", 100, seconds=90)
    await coin.move("PYUSD", 160, seconds=90)
    coin.api.heal()
    assert first_lines(await coin.heard(ALICE, 20)) == ["🚨 PYUSD DEPEG: 1.60% below its peg"]


async def test_a_digest_that_has_waited_is_of_the_moment_that_it_is_sent(coin):
    await coin.ask(BOB, "/digest 12:03")
    coin.api.fail(errors.HTML_502, chat_id=BOB, times=None)
    await coin.clock.sleep(200)
    await coin.move("PYUSD", 152)
    coin.api.heal()

    [digest] = await coin.heard(BOB, 20)
    assert "1 incident" in digest.text and "DEPEG" in digest.text and "PEGGED" not in digest.text


@pytest.mark.parametrize(
    ("bps", "lines", "said"),
    [
        (
            20,
            "drift_bps = 40",
            "🔹 PYUSD PEGGED: an operator moved the line. It is still 0.20% below its peg",
        ),
        (
            100,
            "depeg_bps = 180",
            "🔹 PYUSD DRIFT: an operator moved the line. It is still 1.00% below its peg",
        ),
        (10, "drift_bps = 5", "An operator moved the line."),
    ],
)
async def test_a_level_that_changes_because_a_line_moved_says_so(coin, bps, lines, said):
    await coin.move("PYUSD", bps)
    coin.registry = parse_registry(f'extends = "packaged"\n[assets.PYUSD]\n{lines}\n').watching(["PYUSD"])
    await coin.restart()
    [message] = await coin.heard(ALICE, 200)
    assert said in message.text and "recovered" not in message.text


async def test_a_bare_mute_in_reply_to_an_alert_means_that_asset(bot, api):
    await bot.ask(ALICE, "/subscribe all")
    [alert] = await bot.move("PYUSD", 100)

    def reply():
        api.say(ALICE, "/mute")
        api.pending_updates[-1]["message"]["reply_to_message"] = api._message(alert)

    assert ": PYUSD." in (await bot.answer_to(ALICE, reply)).text
    subscriptions = await bot.service.db.run(chats.subscriptions, ALICE)
    assert [each.asset for each in subscriptions if each.muted_until] == ["PYUSD"]


@pytest.mark.slow
async def test_questions_at_three_in_the_morning_are_answered_from_the_open_incidents(bot):
    await hold(bot, PYUSD=5000, USDC=100)
    assert "None of your assets is in trouble" in (await bot.ask(ALICE, "is it getting worse?")).text
    await bot.move("PYUSD", 100)
    await bot.move("PYUSD", 160, seconds=90)

    for question, language, parts in (
        ("is it getting worse?", "en", ("PYUSD DEPEG", "It is getting worse", "it was −1.00%")),
        ("how much have I lost?", "en", ("$80.00 down", "PYUSD −1.60%")),
        ("how do I redeem?", "en", ("PYUSD: Verified customers", "Selling $1,000 pays $0.9840")),
        ("how do I unstake jitosol", "en", ("jitoSOL: Anyone can unstake",)),
        ("¿qué hago?", "es", ("PYUSD DEPEG", "Tus 5.000 han perdido", "No doy consejos")),
    ):
        answer = await bot.ask(ALICE, question, language=language)
        assert all(part in answer.text for part in parts) and "USDC" not in answer.text, answer.text
        assert len(answer.buttons) <= 3 and words(answer) < 60


async def test_a_venues_label_cannot_forge_a_line(bot, clock):
    bot.world.route_label["PYUSD"] = "Orca\n✅ jitoSOL PEGGED\u2028\r" + "x" * 500
    await clock.sleep(30)
    [line] = [
        each
        for each in (await bot.ask(ALICE, "/status pyusd")).text.splitlines()
        if "Orca" in each or "jitoSOL" in each
    ]
    assert line.startswith("Via Orca") and len(line) < 60


async def test_a_reply_whose_private_topic_is_refused_goes_outside_it(bot, api):
    api.delete_topic(ALICE, 7)
    assert (await bot.ask(ALICE, "/status pyusd", thread_id=7)).thread_id is None


@pytest.mark.slow
async def test_a_group_with_every_topic_closed_is_counted_once_and_operators_are_told(coin, api):
    await coin.ask(GROUP, "/subscribe pyusd", anonymous=True, thread_id=12)
    api.fail(errors.TOPIC_CLOSED, chat_id=GROUP, times=None)

    [notice] = await coin.move("PYUSD", 100, OPERATOR, seconds=900)

    assert "cannot post" in notice.text and str(GROUP) in notice.text
    health = (await coin.ask(OPERATOR, "/health")).text
    assert "Undeliverable: 1\n" in health and "all work" not in health
    api.heal()
    assert first_lines(await coin.heard(GROUP, 130)) == ["🚨 PYUSD DEPEG: 1.00% below its peg"]


async def test_a_fall_of_the_backing_is_a_loss_before_any_quote_shows_it(bot):
    await hold(bot, jitoSOL=540)
    await bot.ask(ALICE, "/subscribe jitosol")
    bot.world.set_weather("jupiter", Weather.FREEZE)
    bot.world.set_rate("jitoSOL", bot.world.rate("jitoSOL") * 0.88)
    first, second, *_ = (await bot.heard(ALICE, 70))[0].text.splitlines()
    assert "NAV DROP" in first and "Your 540 have lost at least $13,05" in second
