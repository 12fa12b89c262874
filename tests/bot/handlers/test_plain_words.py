"""What people type and paste in a private chat."""

import pytest
from solders.keypair import Keypair

from bot.handlers.names import mentioned, named
from core.store import chats
from tests.bot.handlers import phrases
from tests.support.running import ALICE, shipped_registry

SIGNS = {
    phrases.HELP: "/subscribe · Get alerts",
    phrases.OVERVIEW: "For one asset",
    phrases.STOP: "Nothing has changed yet",
    phrases.A_WALLET: "12 PYUSD",
    phrases.TRANSACTION: "looks like a transaction",
    phrases.OTHER_CHAIN: "only Solana addresses",
    phrases.SWITCHED_OFF: "switched off",
    phrases.NOT_PEGGED: "has no peg",
    phrases.WELCOME: "What should I watch",
    phrases.THANKS: "Any time",
    phrases.LIST: "From DRIFT",
}


async def test_what_people_might_type_is_answered_usefully_and_changes_no_alert(launch):
    wrong = {}
    async with launch(*phrases.WATCHED) as bot:
        bot.world.wallets[phrases.WALLET] = {"PYUSD": 12}
        for chat_id, (language, table) in enumerate(phrases.PHRASES.items(), ALICE):
            # One set of signs then serves every language.
            for command in ("/language en", "/subscribe usdc"):
                await bot.ask(chat_id, command)
            for text, expected in table.items():
                reply = (await bot.ask(chat_id, text, language=language)).text
                shown = {each for each in phrases.WATCHED if each in reply.replace(",", " ").split()}
                if not (SIGNS[expected] in reply if expected in SIGNS else shown == set(expected.split())):
                    wrong[text] = reply
            (kept,) = await bot.service.db.run(chats.subscriptions, chat_id)
            assert (kept.asset, kept.muted_until) == ("USDC", None)
    assert wrong == {}
    assert sum(map(len, phrases.PHRASES.values())) >= 60


def test_every_asset_is_found_by_symbol_name_mint_and_link():
    registry = shipped_registry()
    for asset in registry.known:
        for text in (asset.symbol, asset.name, asset.mint, f"https://solscan.io/token/{asset.mint}#holders"):
            assert named(registry, text) is asset, text
            assert mentioned(registry, f"so how is {text}, any news?") == [asset], text


@pytest.mark.parametrize(
    "text",
    [
        "how do i cash out of my phantom wallet",
        "is there a usd token on the bridge",
        "only dust is left and the sky is falling",
        "what does drift mean",
        "I WANT TO CASH OUT RIGHT NOW",
    ],
)
def test_everyday_words_are_not_taken_for_assets(text):
    assert mentioned(shipped_registry(), text) == []


async def test_a_link_to_an_unknown_token_is_not_kept_as_a_wallet(bot):
    reply = await bot.ask(ALICE, f"https://solscan.io/token/{Keypair.from_seed(bytes(32)).pubkey()}")
    assert "not the mint of any" in reply.text
    assert await bot.service.db.run(chats.wallets, ALICE) == []


async def test_an_offer_to_stop_stops_what_is_pressed(bot, api):
    await bot.ask(ALICE, "/subscribe all")
    offer = await bot.ask(ALICE, "stop the pyusd alerts")
    await bot.press(offer, "PYUSD")
    assert {row.asset for row in await bot.service.db.run(chats.subscriptions, ALICE)} == {"USDC", "jitoSOL"}
    await bot.press(offer, "everything")
    assert "no alerts to stop" in (await bot.ask(ALICE, "/stop")).text


@pytest.mark.parametrize(
    ("command", "presses", "sign"),
    [("/thresholds", [], "Thresholds"), ("/explain", [], "holds its peg"), ("/quote", ["$10k"], "now pays")],
)
async def test_a_command_with_no_asset_offers_the_chats_own_first(bot, api, command, presses, sign):
    await bot.ask(ALICE, "/subscribe jitosol")
    offer = await bot.ask(ALICE, command)
    assert [each.text for each in offer.buttons] == ["jitoSOL", "USDC", "PYUSD"]
    for button in ("jitoSOL", *presses):
        await bot.press(api.last(ALICE), button)
    assert sign in api.last(ALICE).text and "jitoSOL" in api.last(ALICE).text


async def test_a_personal_line_can_be_a_price(launch):
    async with launch("USDC", "USDT", "EURC", "jitoSOL") as bot:
        in_sol = bot.service.monitor.status("jitoSOL").intrinsic * 0.99
        for typed, lines in {
            "usdc $0.995": {"USDC": 50},
            "usd coin, tether below 0,99": {"USDC": 100, "USDT": 100},
            "0.998$ usdc": {"USDC": 20},
            "usdc at 97 cents": {"USDC": 300},
            "usdc abaixo de US$ 0,996": {"USDC": 40},
            "eurc €0.99": {"EURC": 100},
            f"jito sol {in_sol:.5f} SOL": {"jitoSOL": 100},
        }.items():
            assert "line is a price of" in (await bot.ask(ALICE, f"/subscribe {typed}")).text, typed
            rows = await bot.service.db.run(chats.subscriptions, ALICE)
            assert {row.asset: row.line_bps for row in rows}.items() >= lines.items()
        for typed, reason in {
            "usdc 0.995": "$0.995 or 0.995%",
            "usdc $1.01": "below its redemption value",
            "jitosol $190": "in SOL",
            "usdc jitosol below 0.99": "one asset at a time",
            "usdc $0.99 depeg": "one level",
            "usdc $0.99 tomorrow": "Nothing was changed",
        }.items():
            assert reason in (await bot.ask(ALICE, f"/subscribe {typed}")).text
        assert await bot.service.db.run(chats.subscriptions, ALICE) == rows
