"""/wallet and /quote."""

import logging
import re

import pytest
from solders.keypair import Keypair

from bot.demo.upstreams import Weather
from bot.demo.upstreams.ledger import token_account
from bot.demo.upstreams.lending import made_up_address
from core.sources.accounts import TOKEN, USDC_MINT
from core.store import chats
from core.wallets import MAX_WALLETS, keeper
from tests.support.running import ALICE, BOB, GROUP, OPERATOR
from tests.support.wallets import NEXT_ROUND_S, make_due

KEY = Keypair.from_seed(bytes(range(32)))
WALLET = str(KEY.pubkey())
SEED = "abandon ability able about above absent absorb abstract absurd abuse access accident"


async def test_a_wallet_is_read_followed_and_shown_in_its_owners_alerts_alone(bot):
    bot.world.wallets[WALLET] = {"PYUSD": 12_000, "USDC": 50, "jitoSOL": 0.000_001, "mSOL": 4}
    found = await bot.ask(ALICE, f"/wallet {WALLET}")
    assert "12,000 PYUSD" in found.text and "50 USDC" in found.text and "jitoSOL" not in found.text
    assert "4 mSOL · not watched" in found.text
    await bot.press(found, "Alert me")
    await bot.ask(BOB, "/subscribe pyusd")
    assert "Your 12,000 have lost at least $120." in (await bot.move("PYUSD", 100))[-1].text
    assert "💼" not in bot.api.last(BOB).text


@pytest.mark.parametrize("followed", [True, False])
async def test_a_new_holding_is_subscribed_to_or_offered(bot, followed):
    found = await bot.ask(ALICE, f"/wallet {WALLET}")
    if followed:
        await bot.press(found, "Alert me")
    bot.world.wallets[WALLET] = {"jitoSOL": 3}
    await make_due(bot, ALICE)
    (notice,) = await bot.heard(ALICE, NEXT_ROUND_S)
    assert "now holds jitoSOL" in notice.text and bool(notice.buttons) is not followed
    assert len(await bot.service.db.run(chats.subscriptions, ALICE)) == followed


async def test_wallets_have_a_limit_and_can_be_removed(bot):
    for n in range(MAX_WALLETS + 1):
        reply = await bot.ask(ALICE, f"/wallet {Keypair.from_seed(bytes([n]) * 32).pubkey()}")
    assert f"{MAX_WALLETS} wallets" in reply.text
    listed = await bot.ask(ALICE, "/wallet")
    await bot.press(listed, listed.buttons[1].text)
    assert len(await bot.service.db.run(chats.wallets, ALICE)) == MAX_WALLETS - 1


async def test_a_full_bot_refuses_new_wallets_at_once_and_keeps_serving_those_it_has(bot, monkeypatch):
    monkeypatch.setattr(keeper, "MAX_WALLETS_IN_ALL", 1)
    await bot.ask(ALICE, f"/wallet {WALLET}")
    assert "no room for more wallets" in (await bot.ask(BOB, f"/wallet {WALLET}")).text
    assert bot.world.requests["kamino"] == 1 and await bot.service.db.run(chats.wallets, BOB) == []
    for chat_id in (ALICE, OPERATOR):
        assert "holds none" in (await bot.ask(chat_id, f"/wallet {WALLET}")).text
        await bot.service.db.run(chats.pause, chat_id, "Forbidden: bot was blocked by the user")
    assert "holds none" in (await bot.ask(BOB, f"/wallet {WALLET}")).text


async def test_wallets_are_taken_as_links_and_lists_and_a_stray_word_changes_nothing(bot):
    async def kept_after(words):
        bot.api.say(ALICE, f"/wallet {words}")
        await bot.clock.sleep(4)
        return {each.address for each in await bot.service.db.run(chats.wallets, ALICE)}

    link, other = f"https://solscan.io/account/{WALLET}#portfolio", made_up_address("other")
    assert await kept_after(f"stop {WALLET}") == await kept_after(f"{other} {WALLET[:20]}") == set()
    assert await kept_after(f"{link},\n{other}") == await kept_after("remove") == {WALLET, other}
    assert await kept_after(f"Remove {link}") == {other}


async def test_a_token_account_is_not_taken_for_an_empty_wallet(bot):
    read = bot.world.ledger.account
    own = token_account(TOKEN, USDC_MINT, 5)
    bot.world.ledger.account = lambda world, address: own if address == WALLET else read(world, address)
    assert "not a wallet" in (await bot.ask(ALICE, WALLET)).text
    assert await bot.service.db.run(chats.wallets, ALICE) == []


async def test_wallet_names_what_it_holds_that_raises_no_alert_here(bot):
    bot.world.wallets[WALLET] = {"PYUSD": 5, "USDC": 5}
    found = await bot.ask(ALICE, f"/wallet {WALLET}")
    assert "You get no alerts about USDC, PYUSD" in found.text
    await bot.press(found, "Alert me")
    assert "I alert you about these" in (await bot.ask(ALICE, "/wallet")).text
    await bot.ask(ALICE, "/unsubscribe usdc")
    listed = await bot.ask(ALICE, "/wallet")
    assert "You get no alerts about USDC." in listed.text and "I alert you about these" not in listed.text
    assert "Alert me" in listed.buttons[0].text


async def test_a_fall_of_rate_and_market_together_is_a_loss_in_the_alert_the_wallet_and_the_quote(launch):
    async with launch("USDC", "mSOL") as bot:
        bot.world.wallets[WALLET] = {"mSOL": 100, "USDC": 50}
        await bot.press(await bot.ask(ALICE, f"/wallet {WALLET}"), "Alert me")
        rate = bot.world.rate("mSOL")
        bot.world.set_rate("mSOL", 0.7 * rate)
        lost = r"\$5,65(0\.65|1)"
        alert = (await bot.heard(ALICE, 90))[0]
        await bot.press(alert, "What would I get?")
        for text in (alert.text, bot.api.last(ALICE).text, (await bot.ask(ALICE, "/wallet")).text):
            assert "mSOL NAV DROP" in text and re.search(lost, text) and "next to nothing" not in text
            assert not re.search("✅.*mSOL|mSOL.*PEGGED", text)
        assert text.index("mSOL") < text.index("✅ 50 USDC")


async def test_wallet_never_calls_a_paused_token_well(bot):
    bot.world.wallets[WALLET] = {"PYUSD": 12_000}
    bot.world.pause("PYUSD")
    await bot.clock.sleep(130)
    text = (await bot.ask(ALICE, f"/wallet {WALLET}")).text
    assert "PYUSD HALTED" in text and "12,000 PYUSD" in text
    assert "✅" not in text and "PEGGED" not in text and "$0.00" not in text


async def test_what_would_i_get_quotes_all_that_the_person_holds_and_only_in_private(bot, api):
    bot.world.wallets[WALLET] = {"PYUSD": 2000}
    bot.world.lending.open(WALLET, {"PYUSD": 10_000}, {"USDC": 100})
    await bot.press(await bot.ask(ALICE, f"/wallet {WALLET}"), "Alert me")
    await bot.ask(BOB, "/subscribe pyusd")
    alert = (await bot.move("PYUSD", 100, seconds=90))[-1]

    await bot.press(alert, "What would I get?")
    quote = api.last(ALICE)
    assert "12,000 PYUSD now pays $11,880" in quote.text and "lose $120.00" in quote.text
    assert "(10,000 in Kamino)" in quote.text and "withdrawn first" in quote.text
    await bot.press(api.last(BOB), "What would I get?")
    assert "How much PYUSD" in api.last(BOB).text

    assert "How much PYUSD" in (await bot.ask(GROUP, "/quote pyusd", user_id=ALICE)).text
    await bot.press(await bot.ask(GROUP, "/quote", user_id=ALICE), "PYUSD", user_id=ALICE)
    assert "How much PYUSD" in api.last(GROUP).text

    bot.world.route_limit_usd["PYUSD"] = 5000
    refused = await bot.ask(ALICE, "/quote pyusd")
    assert "no route to sell 12,000 PYUSD" in refused.text
    await bot.press(refused, "$1k")
    assert "1,000 PYUSD now pays $990.00" in api.last(ALICE).text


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
    assert "3.00% below" in api.messages(ALICE)[1].text
    assert any("3 times a minute" in sent.text for sent in api.sent)
    assert any("now pays" in sent.text for sent in api.sent)
    assert bot.world.jupiter_429s == 0


async def test_a_hung_quote_holds_up_no_other_command(bot, api):
    bot.world.set_weather("jupiter", Weather.HANG)
    api.say(ALICE, "/quote pyusd 10")
    assert "Thresholds" in (await bot.ask(ALICE, "/thresholds usdc")).text
