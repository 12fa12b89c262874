"""What a chat is told of a price: what kind it is, where it came from, and that a retired asset has none."""

from bot.handlers.menu import COMMANDS
from core.store import chats
from tests.support.rig import SUSD_ALIVE, registry_with
from tests.support.running import ALICE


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
        assert "sUSD" not in (await bot.ask(ALICE, "/history")).text


async def test_a_bot_left_with_only_a_retired_asset_still_answers(launch):
    async with launch("sUSD") as bot:
        assert "sUSD UNKNOWN" in (await bot.ask(ALICE, "/status")).text
        for name in COMMANDS:
            assert "went wrong" not in (await bot.ask(ALICE, f"/{name}")).text
            await bot.clock.sleep(3)
