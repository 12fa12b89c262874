"""What a chat is told of a price: what kind it is, where it came from, and that a retired asset has none."""

import re

from bot.botapi.menu import COMMANDS
from bot.demo.upstreams import Weather
from core.sources import hylo_pairs
from core.sources.accounts import key_bytes
from core.store import chats
from tests.support.rig import SUSD_ALIVE, overwrite, registry_with
from tests.support.running import ALICE


async def test_status_names_the_size_the_venue_and_the_depth_or_says_that_it_is_an_oracles(launch):
    async with launch("USDC", "PYUSD", "jitoSOL", "USDS", warm_up_s=0) as bot:
        bot.world.route_label |= {"PYUSD": "<b>Orca", "jitoSOL": "Sanctum Infinity"}
        bot.world.depth_bps["PYUSD"] = 80
        bot.world.route_limit_usd["USDS"] = 5000
        await bot.clock.sleep(60)
        usdc, pyusd, jitosol, usds = [
            (await bot.ask(ALICE, f"/status {symbol}")).text
            for symbol in ("usdc", "pyusd", "jitosol", "usds")
        ]
    assert "Oracle price $1.0000" in usdc and "Jupiter" not in usdc
    assert "Selling $1,000 pays $1.0000 each\nSelling $10,000 paid 0.80% less each, " in pyusd
    assert "Via <b>Orca." in pyusd and "Powered by Jupiter" in pyusd
    assert "Via Sanctum Infinity, the issuer's own swap" in jitosol and "cost no extra" in jitosol
    assert "Selling $10,000 found no buyer" in usds and "Confidence: low" in usds


async def test_the_status_gives_depth_measured_during_a_fall_with_its_age(launch):
    async with launch("PYUSD", warm_up_s=0) as bot:
        bot.world.depth_bps["PYUSD"] = 30
        await bot.ask(ALICE, "/subscribe pyusd")
        await bot.clock.sleep(30)
        await bot.move("PYUSD", 150, seconds=130)
        status = await bot.ask(ALICE, "/status pyusd")
        assert re.search(r"Selling \$10,000 paid 0.30% less each, 1 min( \d+ s)? ago", status.text)
        assert "$10,000" not in (await bot.move("PYUSD", 0, seconds=300))[-1].text


async def test_an_alert_and_status_say_when_usdc_is_taken_for_a_dollar(launch):
    async with launch("PYUSD") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        bot.world.set_weather("pyth", Weather.FREEZE)
        await bot.clock.sleep(130)
        (alert,) = await bot.move("PYUSD", 1000, seconds=60)
        for text in (alert.text, (await bot.ask(ALICE, "/status pyusd")).text):
            assert "the real discount may be larger" in text


async def test_status_says_when_pyth_stands_in_for_hylos_oracle(launch):
    async with launch("hyUSD") as bot:
        bot.world.tamper(hylo_pairs.STATE, overwrite(392, key_bytes(hylo_pairs.XSOL)))
        await bot.clock.sleep(20)
        text = (await bot.ask(ALICE, "/status hyusd")).text
    assert "Pyth prices the collateral" in text and "Confidence: medium" in text


async def test_a_quote_credits_jupiter_and_an_oracle_price_promises_no_sale(launch):
    async with launch("USDC", "sUSDe", "PYUSD") as bot:
        assert "Powered by Jupiter" in (await bot.ask(ALICE, "/quote pyusd 500")).text
        for symbol in ("USDC", "sUSDe"):
            text = (await bot.ask(ALICE, f"/quote {symbol} 5m")).text
            assert text.startswith(f"💱 At the oracle price, 5,000,000 {symbol} is worth $")
            assert not [word for word in ("pays", "costs", "lose", "Jupiter") if word in text]


async def test_a_retired_asset_answers_with_the_reason_and_is_in_no_overview(launch):
    async with launch("USDC", "sUSDe", "sUSD") as bot:
        for asked in ("/status susd", "is sUSD ok?", "/explain sUSD", "/subscribe sUSD", "/quote sUSD 5"):
            text = (await bot.ask(ALICE, asked)).text
            assert text.startswith("❔ sUSD UNKNOWN: retired") and "October 2026" in text
        for asked in ("/status", "/subscribe all", "/list"):
            assert "sUSD" not in (await bot.ask(ALICE, asked)).text.replace("sUSDe", "")


async def test_a_subscription_from_before_the_retirement_is_explained_and_can_be_ended(launch):
    async with launch("USDC") as bot:
        await bot.ask(ALICE, "/subscribe usdc")
        await bot.service.db.run(chats.subscribe_if_new, ALICE, ["sUSD"])
        assert "Wound down by the issuer, so no alerts: sUSD." in (await bot.ask(ALICE, "/list")).text
        assert (await bot.ask(ALICE, "/unsubscribe susd")).text == "Unsubscribed from sUSD."


async def test_an_incident_that_was_open_at_the_retirement_is_not_open_for_ever(launch):
    alive = registry_with(SUSD_ALIVE)
    async with launch("USDC", "sUSD", registry=alive) as bot:
        await bot.move("sUSD", 600, seconds=60)
        assert "sUSD" in (await bot.ask(ALICE, "/history")).text
    async with launch("USDC", "sUSD") as bot:
        assert "no longer watched" in (await bot.ask(ALICE, "/history")).text


async def test_a_bot_left_with_only_a_retired_asset_still_answers(launch):
    async with launch("sUSD") as bot:
        assert "sUSD UNKNOWN" in (await bot.ask(ALICE, "/status")).text
        for name in COMMANDS:
            assert "went wrong" not in (await bot.ask(ALICE, f"/{name}")).text
            await bot.clock.sleep(3)
