"""/status, /thresholds, /explain, /history and /digest answer for the chat that asks."""

import re

import pytest

from bot.demo.upstreams import Weather
from bot.messages import languages
from bot.messages.wording import wording
from bot.parsing.terms import _TERMS
from core.notify import rules
from core.notify.change import Decision, Reason, Sound
from tests.support.running import ALICE, BOB, GROUP, OPERATOR, rings, words


async def say(bot, *commands, chat_id=ALICE):
    """The answer to the last."""
    for each in commands:
        answer = await bot.ask(chat_id, each)
        await bot.clock.sleep(2)
    return answer


def labels(message):
    return [button.text for button in message.buttons]


def gets(message):
    """What /thresholds says would come at each line."""
    return dict(re.findall(r"(?m)^\W*([A-Z][\w ]+?) [\d.]+%.*: ([\w ]+)$", message.text))


async def test_status_puts_a_holders_loss_first_in_fifty_words(launch):
    async with launch("USDC", "PYUSD", "jitoSOL", "USDT", "USDG") as bot:
        await say(bot, "/hold 1.2m pyusd", "/hold 540 jitosol", "/hold usdc 1000")
        assert (await say(bot, "/status")).text.startswith(
            "✅ All 3 of yours are PEGGED\n✅ PYUSD, jitoSOL, USDC: $"
        )
        await bot.move("PYUSD", 120)
        lines = (await say(bot, "/status")).text.split("\n")
        assert lines[:2] == ["🚨 1 of your 3 is in trouble", "PYUSD −1.20% · at least $14,400 down · DEPEG"]
        assert re.fullmatch(r"✅ jitoSOL, USDC: \$109,\d{3}", lines[2])
        assert lines[3:] == ["As typed Dec 15.", "The other 2 are pegged."]

        for symbol in ("USDC", "USDT"):
            bot.world.set_discount(symbol, 100)
        await bot.move("jitoSOL", 300)
        worst = await say(bot, "/status")
        assert worst.text.startswith("🚨 3 of your 3 are in trouble: at least $17,") and words(worst) <= 50
        assert worst.text.endswith("Others: 1 in trouble, 1 PEGGED.")
        await bot.press(worst, "Everything")
        assert "USDT DEPEG" in bot.api.last(ALICE).text
        assert "USDG PEGGED" in (await say(bot, "/status all")).text


async def test_status_never_calls_an_unseen_holding_well(bot):
    await say(bot, "/hold 5000 pyusd", "/hold 10 usdc")
    await bot.move("PYUSD", 300)
    bot.world.set_weather("jupiter", Weather.DOWN)
    await bot.clock.sleep(120)
    assert "PYUSD · UNKNOWN, last seen in CRITICAL" in (await say(bot, "/status")).text
    assert "worth" not in (await say(bot, "/status pyusd")).text


async def test_status_in_an_outage_gives_the_last_price_and_its_age(bot):
    bot.world.set_rate("jitoSOL", 1.35)
    await bot.clock.sleep(90)
    bot.world.set_weather("jupiter", Weather.DOWN)
    await bot.clock.sleep(290)
    await bot.restart()
    text = (await say(bot, "/status jitosol")).text
    assert re.search(r"Last price 1.3500 SOL \(0.00%\), [45] min( \d+ s)? ago", text) and "?" not in text


async def test_one_assets_status_has_the_holding_the_last_incident_and_no_second_subscription(bot):
    await bot.move("PYUSD", 100)
    await bot.move("PYUSD", 0)
    assert "🔔 Alert me about PYUSD" in labels(await say(bot, "/status pyusd"))
    own = await say(bot, "/hold 5k pyusd", "/status pyusd")
    assert own.text.split("\n")[1] == "💼 You hold 5,000 (typed Dec 15), worth $5,000."
    assert "Last incident: 🚨 PYUSD DEPEG, −1.00%" in own.text and "Alert me" not in str(labels(own))


async def test_an_operators_note_is_shown_as_text_in_every_status(bot):
    await say(bot, "/subscribe pyusd usdc")
    await bot.move("PYUSD", 100)
    await say(bot, "/note pyusd <b>Issuer</b> is looking", chat_id=OPERATOR)
    for command in ("/status", "/status all", "/status pyusd", "/explain pyusd"):
        assert "📝 Operator: <b>Issuer</b> is looking" in (await say(bot, command)).text


async def test_thresholds_gives_their_line_prices_the_present_gap_and_what_rings(bot):
    await say(bot, "/subscribe PYUSD 0.4%", "/quiet 23:00-07:00")
    await bot.move("PYUSD", 21)
    answer = await say(bot, "/thresholds PYUSD")
    assert [line for line in answer.text.split("\n") if line] == [
        "🟡 PYUSD DRIFT: 0.21% below its peg",
        "Thresholds",
        "🟡 DRIFT 0.15% ($0.9985): nothing",
        "🔔 Your line 0.40% ($0.9960): rings",
        "🚨 DEPEG 0.50% ($0.9950): rings",
        "🚨🚨 CRITICAL 2.00% ($0.9800): rings",
        "🆘 BLACK_SWAN 4.00% ($0.9600): rings",
        "🌙 23:00–07:00: rings from CRITICAL",
    ]


@pytest.mark.parametrize(
    "commands",
    [
        ["/subscribe pyusd critical"],
        ["/subscribe pyusd silent"],
        ["/subscribe pyusd", "/quiet 11:00-15:00"],
        ["/subscribe pyusd", "/mute pyusd 2h"],
    ],
)
async def test_what_thresholds_foretells_is_what_a_fall_then_sends(launch, commands):
    async with launch("PYUSD") as bot:
        foretold = gets(await say(bot, *commands, "/thresholds pyusd"))
        for level, bps in (("DRIFT", 20), ("DEPEG", 60), ("CRITICAL", 220)):
            heard = await bot.move("PYUSD", bps, seconds=200)
            assert foretold[level] in (
                ["rings"] if rings(heard) else ["silent"] if heard else ["nothing", "muted"]
            )


async def test_thresholds_knows_that_a_drift_which_rang_this_week_will_not_ring_again(bot):
    assert gets(await say(bot, "/subscribe pyusd", "/thresholds"))["DRIFT"] == "rings"
    await bot.move("PYUSD", 20)
    await bot.move("PYUSD", 0)
    assert gets(await say(bot, "/thresholds"))["DRIFT"] == "an edit"
    assert not await bot.move("PYUSD", 20)


async def test_thresholds_follows_a_change_to_the_rules_of_sound(bot, monkeypatch):
    await say(bot, "/subscribe pyusd")
    monkeypatch.setattr(rules, "_alarm", lambda *_: Decision(Sound.SILENT, Reason.WIDER))
    assert set(gets(await say(bot, "/thresholds")).values()) == {"silent"}


async def test_thresholds_has_at_most_sixty_words_and_keeps_the_method_behind_a_button(launch):
    async with launch("hyUSD", "xSOL", "jitoSOL", "sUSDe", "EURC", warm_up_s=40) as bot:
        await say(bot, "/subscribe all 7%", "/quiet 23:00-07:00")
        for asset in bot.registry.watched:
            answer = await say(bot, f"/thresholds {asset.symbol}")
            assert words(answer) <= 60 and not re.search("(?i)dwell|alpha|bps|<pre", answer.html), answer.text
        bot.world.set_ratio(1.2)
        await bot.clock.sleep(90)
        answer = await say(bot, "/thresholds hyusd")
        assert "Thresholds (now 0.00%)" in answer.text and words(answer) <= 60
        assert gets(await say(bot, "/thresholds jitosol"))["NAV DROP"] == "rings"


async def test_thresholds_takes_several_assets_and_offers_a_line_that_was_typed(bot):
    both = await say(bot, "/subscribe usdc depeg", "/thresholds usdc pyusd")
    assert (
        "USDC 0.00%\nDEPEG 0.50% ($0.9950): rings\n\nPYUSD 0.00%\nDRIFT 0.15% ($0.9985): nothing" in both.text
    )
    assert labels(await say(bot, "/thresholds usdc $0.997"))[0] == "🔔 Alert me when USDC is 0.30% off"
    offer = await say(bot, "/thresholds usdc 0.3%")
    assert "Your line" not in gets(offer)
    await bot.press(offer, "0.30%")
    assert "🔔 Your line 0.30% ($0.9970): rings" in (await say(bot, "/thresholds usdc")).text
    assert "must be between" in (await say(bot, "/thresholds usdc 0%")).text


async def test_explain_gives_the_present_and_its_reason_in_two_lines(bot):
    await bot.move("PYUSD", 120)
    assert (await say(bot, "/explain PYUSD")).text.split("\n")[:2] == [
        "🚨 PYUSD DEPEG: 1.20% below its peg",
        "It is in DEPEG because its gap to redemption value stayed past 0.50%.",
    ]


async def test_explain_defines_each_state_and_trouble_in_forty_words(bot):
    for typed in ("depeg", "Black Swan", "what is a NAV drop?", "no_route"):
        assert re.match("(DEPEG|BLACK_SWAN|NAV DROP|NO ROUTE): ", (await say(bot, f"/explain {typed}")).text)
    assert all(10 < len(wording("en").label("status.definition", term=term).split()) <= 40 for term in _TERMS)


async def test_a_word_that_is_not_understood_is_named(bot):
    for command in ("status", "thresholds", "explain", "history", "chart"):
        text = (await say(bot, f"/{command} usdc blorp")).text
        assert "USDC" in text and "no asset called blorp" in text
    assert "left out blorp" in (await say(bot, "/list blorp")).text
    assert "No subscriptions" in bot.api.last(ALICE).text


async def test_history_lists_the_time_that_the_bot_was_blind(bot):
    await bot.restart(down_for_s=20)
    await bot.clock.sleep(60)
    assert "blind" not in (await say(bot, "/history")).text
    await bot.restart(down_for_s=3630)
    await bot.clock.sleep(60)
    bot.world.set_weather("jupiter", Weather.DOWN)
    await bot.clock.sleep(330)
    still, stopped = (
        (await say(bot, "/history")).text.split("When I was blind, in the past week\n")[1].split("\n")
    )
    assert re.fullmatch(r"Dec 15 13:0\d UTC · for [45] min.* so far · (PYUSD, jitoSOL|jitoSOL, PYUSD)", still)
    assert re.match(r"Dec 15 12:0\d UTC · 1 h", stopped) and all(
        each in stopped for each in ("USDC", "PYUSD")
    )


async def test_history_is_the_chats_own_with_a_link_a_chart_and_a_why_for_each_incident(launch):
    async with launch("USDC", "PYUSD", public_url="https://peg.example") as bot:
        await bot.move("PYUSD", 100)
        await bot.move("PYUSD", 0)
        assert "No incidents in USDC" in (await say(bot, "/subscribe usdc", "/history")).text
        history = await say(bot, "/history all")
        assert re.search(r'href="https://peg.example/incidents/pyusd-20261215-\d{6}"', history.html)
        await bot.press(history, "Why")
        assert "DEPEG from 0.50%" in bot.api.last(ALICE).text
        await bot.press(history, "Chart")
        assert bot.api.last(ALICE).file.startswith(b"\x89PNG") and "lasted" in bot.api.last(ALICE).text


async def test_times_are_in_the_chats_zone_once_it_has_one(bot):
    await bot.move("PYUSD", 100)
    assert re.search(r"Dec 16 01:0\d NZDT", (await say(bot, "/timezone Auckland", "/history")).text)


@pytest.mark.slow
async def test_a_digest_has_each_holding_and_its_low_which_one_bad_quote_cannot_set(bot):
    await say(bot, "/hold 5000 pyusd", "/digest 12:20")
    await bot.move("PYUSD", 10)
    await bot.move("PYUSD", 0, seconds=60)
    bot.world.bad_quote("PYUSD", 2800)
    await bot.clock.sleep(90)
    for digest in (await say(bot, "/digest now"), *await bot.heard(ALICE, 900)):
        assert digest.text.endswith("✅ PYUSD PEGGED: at its peg\n💼 $5,000 · 24 h low −0.10%")
    assert sum("Daily digest: no incidents" in each.text for each in bot.api.messages(ALICE)) == 2


async def test_a_silent_subscription_gets_everything_and_nothing_rings(bot):
    assert "without sound" in (await say(bot, "/subscribe pyusd 0.4%", "/subscribe pyusd silent")).text
    assert re.search("your line of 0.40%.*Without sound: PYUSD", (await say(bot, "/list")).text, re.DOTALL)
    heard = await bot.move("PYUSD", 300)
    assert "CRITICAL" in heard[-1].text and not rings(heard)
    await say(bot, "/subscribe loud")
    assert rings(await bot.move("PYUSD", 900))
    assert "Do you mean" in (await say(bot, "/subscribe pyusd silent loud")).text


async def test_a_typed_holding_gives_money_in_alerts_and_is_priced_by_one_press(bot):
    assert "Subscribed to PYUSD" in (await say(bot, "/hold 1.2 million PYUSD")).text
    bot.world.depth_bps["PYUSD"] = 5
    alert = (await bot.move("PYUSD", 120))[0]
    assert "Your 1,200,000 (typed Dec 15) have lost at least $14,400" in alert.text
    await bot.press(alert, "What would I get?")
    await bot.clock.sleep(15)
    assert re.search(r"Selling 1,200,000 PYUSD now pays \$1,10\d,\d{3}", bot.api.last(ALICE).text)


async def test_a_typed_holding_is_replaced_and_forgotten_and_bad_amounts_change_nothing(bot):
    await say(bot, "/hold 5 pyusd", "/hold 700", "/hold 3 usdc", "/hold 0 usdc", "/hold 2 jitosol")
    for bad in ("-5 pyusd", "pyusd", "1e99 pyusd", "nan pyusd", "5 blorp", "5 pyusd 6 usdc", "9"):
        assert "Noted" not in (await say(bot, f"/hold {bad}")).text
    await bot.restart()
    await bot.press(listed := await say(bot, "/hold"), "jitoSOL")
    assert listed.text.startswith("💼 700 PYUSD (typed Dec 15)\n\n")
    await bot.press(await say(bot, "/stop"), "Erase my data")
    await bot.press(bot.api.last(ALICE), "Yes")
    assert "💼" not in (await say(bot, "/hold")).text
    assert "private chats" in (await say(bot, "/hold 5 pyusd", chat_id=GROUP)).text


@pytest.mark.slow
async def test_a_market_that_thins_is_told_once_silently_and_only_to_large_holders(launch):
    async with launch("PYUSD", warm_up_s=120) as bot:
        await say(bot, "/hold 1.2m pyusd")
        await say(bot, "/hold 900 pyusd", chat_id=BOB)
        await bot.restart()
        bot.world.depth_bps["PYUSD"] = 2500
        assert not await bot.heard(ALICE, 300)
        (notice,) = await bot.heard(ALICE, 1600)
        assert notice.silent and "PYUSD's market has thinned\nSelling $10,000 paid 25.00% less" in notice.text
        assert "💱 What would I get?" in labels(notice) and len(bot.api.messages(BOB)) == 1
        await bot.restart()
        assert not await bot.heard(ALICE, 90)
        bot.world.wallets[address := "1" * 32] = {"PYUSD": 5000}
        for command in ("/status", "/digest now", f"/wallet {address}"):
            assert re.search("PEGGED.*Thin market", (await say(bot, command)).text, re.DOTALL), command


@pytest.mark.parametrize("language", [each for each in languages.available() if each != "en"])
async def test_the_answers_come_in_each_language_with_no_columns_to_scroll(bot, language):
    await say(bot, f"/language {language}", "/hold 5k pyusd", "/subscribe jitosol 1%")
    await bot.move("PYUSD", 120)
    for command in ("status", "status pyusd", "thresholds", "thresholds pyusd", "explain pyusd", "history"):
        answer = await say(bot, f"/{command}")
        assert "1,20" in answer.text and "<pre" not in answer.html


async def test_typing_a_holding_switches_its_asset_on_where_chats_may(launch):
    async with launch("USDC", on_demand=1) as bot:
        assert "Noted: 40 bonkSOL" in (await say(bot, "/hold 40 bonksol")).text
        assert "bonkSOL" in bot.service.monitor.watches
        assert "Nothing was changed" in (await say(bot, "/hold 40 hsol")).text


async def test_a_silent_subscription_still_wakes_someone_who_asked(bot):
    await say(bot, "/subscribe pyusd silent", "/wake on")
    assert rings(await bot.move("PYUSD", 300, seconds=300))
