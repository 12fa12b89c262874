"""Commands that change nothing."""

import json
import re

import pytest
from pydantic import TypeAdapter

from bot.botapi.menu import COMMANDS, OPERATOR_COMMANDS
from bot.demo.upstreams import Weather
from core.events import WITH_RECEIPTS
from core.receipts import Receipt, differences
from core.store import events
from tests.support.bot_api import errors
from tests.support.running import ALICE, BOB, OPERATOR


@pytest.mark.slow
async def test_every_command_answers_bare_and_with_nonsense(bot, api):
    for name in COMMANDS | OPERATOR_COMMANDS:
        for nonsense in ("", "<i>&amp; %s {0} ²٣ ' --", "9" * 40):
            assert "went wrong" not in (await bot.ask(OPERATOR, f"/{name} {nonsense}")).text
            await bot.clock.sleep(3)
    assert not api.refusals


async def test_the_menu_is_registered_in_each_language_and_operators_see_more(bot, api):
    assert list(api.commands["default", ""]) == list(COMMANDS)
    assert api.commands["default", "es"]["status"] != api.commands["default", ""]["status"]
    assert "ack" in api.commands[f"chat:{OPERATOR}", "pt"]


async def test_status_fits_a_phone_with_the_worst_first(launch):
    async with launch("default", warm_up_s=70) as bot:
        bot.world.set_discount("USDT", 30)
        bot.world.set_weather("ethereum", Weather.DOWN)
        await bot.move("bSOL", 300, seconds=200)
        lines = (await bot.ask(ALICE, "/status")).text.split("\n")
    assert lines[:2] == ["🚨 bSOL DEPEG: 3.00% below redemption value", "🟡 USDT DRIFT: 0.30% below its peg"]
    assert lines[3:5] == ["❔ UNKNOWN: the source is not answering", "USDY, sUSDe"]
    assert len(lines) <= 12


async def test_one_assets_status_has_both_prices_the_spread_confidence_and_age(bot):
    bot.world.set_rate("jitoSOL", 1.35)
    await bot.move("jitoSOL", 50)
    text = (await bot.ask(ALICE, "$JITOSOL")).text
    for fact in (
        "DRIFT",
        "since",
        "1.3432 SOL ($201.49)",
        "1.3500 SOL",
        "−0.50%",
        "Confidence: high",
        "Data age",
    ):
        assert fact in text.replace("1.3433", "1.3432")


async def test_a_stale_asset_is_shown_unknown_with_the_source_to_blame(bot):
    bot.world.set_weather("jupiter", Weather.HANG)
    await bot.clock.sleep(60)
    text = (await bot.ask(ALICE, "/status pyusd")).text
    assert "PYUSD UNKNOWN" in text and "market price, Jupiter" in text and "PEGGED" not in text


async def test_thresholds_gives_what_is_in_force(bot):
    await bot.press(await bot.ask(ALICE, "/thresholds jitosol"), "How it is measured")
    text = bot.api.last(ALICE).text
    for fact in ("DEPEG at 2.00%, ends at 1.34%", "30 s", "60 s", "alpha 0.3", "stake pool", "Jupiter"):
        assert fact in text


async def test_explain_gives_the_mechanism_the_risks_and_the_reason_for_the_state(bot):
    await bot.move("USDC", 100)
    await bot.press(await bot.ask(ALICE, "/status usdc"), "Explain")
    text = bot.api.last(ALICE).text
    assert "How it holds its peg" in text and "What could break it" in text and "stayed past 0.50%" in text


@pytest.mark.slow
async def test_history_gives_start_duration_and_worst_spread(bot):
    assert "No incidents" in (await bot.ask(ALICE, "/history")).text
    await bot.move("USDC", 100)
    await bot.move("USDC", 0)
    await bot.move("PYUSD", 20)
    await bot.move("PYUSD", 40)
    text = (await bot.ask(ALICE, "/history")).text
    assert re.search(
        r"PYUSD DRIFT, −0.40%\n.* still open.*\n\n.*USDC DEPEG, −1.00%\nDec 15 12:0.* lasted \d+ min", text
    )
    assert "PYUSD" not in (await bot.ask(ALICE, "/history usdc")).text


async def test_an_alerts_buttons_still_work_after_a_restart(bot, api):
    await bot.ask(ALICE, "/subscribe pyusd")
    alert = (await bot.move("PYUSD", 100))[-1]
    await bot.restart()
    await bot.press(alert, "Chart")
    assert api.last(ALICE).file.startswith(b"\x89PNG")
    await bot.press(alert, "Why")
    why = api.last(ALICE)
    for step in (
        "1.00% below its peg",
        "DEPEG from 0.50%",
        "not one bad price",
        "Now\n",
        "not that my sources were right",
    ):
        assert step in why.text
    await bot.press(why, "Receipt")
    receipt = TypeAdapter(Receipt).validate_python(json.loads(api.last(ALICE).file))
    assert receipt.id in why.text and differences(receipt) == []


@pytest.mark.slow
async def test_why_explains_every_kind_of_receipt(launch):
    async with launch("hyUSD", "jitoSOL", "USDC") as bot:
        await bot.ask(ALICE, "/subscribe all")
        await bot.ask(ALICE, "/subscribe usdc 0.1%")
        bot.world.set_ratio(1.2)
        await bot.move("USDC", 12)
        bot.world.set_rate("jitoSOL", 1.0)
        await bot.move("USDC", 1300)
        await bot.move("USDC", 0)
        await bot.ask(OPERATOR, "/ack usdc")
        await bot.clock.sleep(5)
        ids = [alert.id for _, alert in await bot.service.db.read(events.alerts, WITH_RECEIPTS)]
        told = "\n".join([(await bot.ask(BOB, f"/why {each.upper()}")).text for each in ids])
    for sign in (
        "when the ratio is under 130%",
        "your line of 0.10%",
        "What a token redeems for had fallen",
        "stayed clearly better",
        "operator acknowledged",
    ):
        assert sign in told


async def test_a_chart_that_may_not_be_posted_says_so(bot, api):
    api.fail(errors.NO_PHOTO_RIGHTS)
    assert "may not send pictures" in (await bot.ask(ALICE, "/chart 7d usdc")).text


async def test_a_sample_alert_is_marked_as_one(bot):
    assert (await bot.ask(ALICE, "/test")).text.startswith("🧪 TEST")


async def test_a_reply_survives_a_429_and_rejected_markup(bot, api):
    api.fail(errors.retry_after(3))
    api.fail(errors.BAD_MARKUP)
    assert "USDC PEGGED" in (await bot.ask(ALICE, "/status")).text


async def test_anything_else_gets_a_hint(bot, api):
    assert "Did you mean /status?" in (await bot.ask(ALICE, "/stauts")).text
    hint = await bot.ask(ALICE, "hello")
    assert "/help" in hint.text
    for data in ("gone:1", "mute:x:y", "chart:no-such-mint:1h"):
        api.press_data(hint, data)
    await bot.clock.sleep(2)
    assert len([toast for toast in api.toasts if toast.text]) == 3


async def test_an_update_that_cannot_be_read_blocks_no_other(bot, api):
    api.push("message", {"message_id": "not a number"})
    assert "USDC" in (await bot.ask(ALICE, "/status")).text
