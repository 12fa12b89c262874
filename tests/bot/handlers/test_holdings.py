"""/wallet and /quote."""

import logging

import pytest
from solders.keypair import Keypair

from bot.demo.upstreams import Weather
from core.store import chats
from core.wallets import MAX_WALLETS, RESCAN_S
from tests.support.running import ALICE, BOB, GROUP

KEY = Keypair.from_seed(bytes(range(32)))
WALLET = str(KEY.pubkey())
SEED = "abandon ability able about above absent absorb abstract absurd abuse access accident"


async def test_a_wallet_is_read_followed_and_shown_in_its_owners_alerts_alone(bot):
    bot.world.wallets[WALLET] = {"PYUSD": 12_000, "USDC": 50, "jitoSOL": 0.000_001, "mSOL": 4}
    found = await bot.ask(ALICE, f"/wallet {WALLET}")
    assert "12,000 PYUSD" in found.text and "50 USDC" in found.text and "SOL" not in found.text
    await bot.press(found, "Alert me")
    await bot.ask(BOB, "/subscribe pyusd")
    assert "You hold 12,000 PYUSD: $120.00 short" in (await bot.move("PYUSD", 100))[-1].text
    assert "You hold" not in bot.api.last(BOB).text


@pytest.mark.parametrize("followed", [True, False])
async def test_a_new_holding_is_subscribed_to_or_offered(bot, followed):
    found = await bot.ask(ALICE, f"/wallet {WALLET}")
    if followed:
        await bot.press(found, "Alert me")
    bot.world.wallets[WALLET] = {"jitoSOL": 3}
    (notice,) = await bot.heard(ALICE, RESCAN_S + 120)
    assert "now holds jitoSOL" in notice.text and bool(notice.buttons) is not followed
    assert len(await bot.service.db.run(chats.subscriptions, ALICE)) == followed


async def test_wallets_have_a_limit_and_can_be_removed(bot):
    for n in range(MAX_WALLETS + 1):
        reply = await bot.ask(ALICE, f"/wallet {Keypair.from_seed(bytes([n]) * 32).pubkey()}")
    assert f"{MAX_WALLETS} wallets" in reply.text
    listed = await bot.ask(ALICE, "/wallet")
    await bot.press(listed, listed.buttons[1].text)
    assert len(await bot.service.db.run(chats.wallets, ALICE)) == MAX_WALLETS - 1


async def test_what_is_no_wallet_or_not_private_or_unreadable_is_not_stored(bot):
    assert "private chats" in (await bot.ask(GROUP, f"/wallet {WALLET}")).text
    assert "not a Solana address" in (await bot.ask(ALICE, "/wallet 0x1234")).text
    assert "mint of USDC" in (await bot.ask(ALICE, f"/wallet {bot.registry.require('USDC').mint}")).text
    bot.world.set_weather("solana", Weather.DOWN)
    assert "could not read" in (await bot.ask(ALICE, f"/wallet {WALLET}")).text
    assert await bot.service.db.run(chats.wallets, ALICE) == []


async def test_a_secret_is_warned_about_and_never_echoed_stored_or_logged(bot, caplog):
    caplog.set_level(logging.DEBUG)
    numbered = " ".join(f"{n}. {word}" for n, word in enumerate(SEED.title().split(), 1))
    for secret in (
        str(KEY),
        str(list(bytes(KEY))),
        bytes(KEY).hex(),
        SEED,
        SEED.replace("able", "cash"),
        numbered,
    ):
        for text in (secret, f"/wallet {secret}", f"/status {secret}"):
            reply = await bot.ask(ALICE, text)
            assert "secret key or a seed phrase" in reply.text
            assert secret[:16] not in reply.text + caplog.text
    assert await bot.service.db.run(chats.get, ALICE) is None


async def test_a_long_list_of_symbols_or_a_sentence_is_no_seed_phrase(bot):
    symbols = " ".join(asset.symbol for asset in bot.registry.known[:30])
    assert "Subscribed" in (await bot.ask(ALICE, f"/subscribe {symbols}")).text
    question = "could you please tell me what the bot does when any one of these coins loses its peg"
    assert "/help" in (await bot.ask(ALICE, question)).text


async def test_a_quote_compares_the_sale_with_redemption_value(bot):
    await bot.move("PYUSD", 100)
    text = (await bot.ask(ALICE, "/quote pyusd 5k")).text
    assert "5,000 PYUSD now pays $4,950.00" in text and "lose $50.00, or 1.00%" in text
    assert "5,000 USDC" in (await bot.ask(ALICE, "/quote $5,000 usdc")).text
    bot.world.route_limit_usd["PYUSD"] = 10_000
    assert "no route to sell 1,000,000 PYUSD" in (await bot.ask(ALICE, "/quote pyusd 1m")).text


async def test_quotes_are_rationed_and_never_starve_monitoring(bot, api):
    await bot.ask(ALICE, "/subscribe pyusd")
    bot.world.set_discount("PYUSD", 300)
    for _ in range(10):
        for chat_id in range(100, 110):
            api.say(chat_id, "/quote jitosol 10")
        await bot.clock.sleep(5)
    assert "PYUSD DEPEG" in api.messages(ALICE)[1].text
    assert any("3 times a minute" in sent.text for sent in api.sent)
    assert any("now pays" in sent.text for sent in api.sent)
    assert bot.world.jupiter_429s == 0


async def test_a_hung_quote_holds_up_no_other_command(bot, api):
    bot.world.set_weather("jupiter", Weather.HANG)
    api.say(ALICE, "/quote pyusd 10")
    assert "Thresholds" in (await bot.ask(ALICE, "/thresholds usdc")).text
