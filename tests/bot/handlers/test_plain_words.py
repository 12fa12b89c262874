"""What people type and paste in a private chat."""

import pytest
from solders.keypair import Keypair

from bot.parsing.names import mentioned, named
from bot.parsing.terms import terms_asked_about
from core.store import chats
from tests.bot.handlers import phrases
from tests.support.running import ALICE, GROUP, shipped_registry

SIGNS = {
    phrases.HELP: "/subscribe · Get alerts",
    phrases.OVERVIEW: "The other",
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


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("text", "symbols"),
    [
        ("is staked usde ok", "sUSDe"),
        ("jupiter sol", "JupSOL"),
        ("world liberty", "USD1"),
        ("USDCUSDT", "USDC USDT"),
    ],
)
def test_part_of_a_name_or_a_pair_is_enough(text, symbols):
    assert [asset.symbol for asset in mentioned(shipped_registry(), text)] == symbols.split()


async def test_an_address_that_is_not_offered_as_a_wallet_is_not_kept_as_one(bot):
    address = Keypair.from_seed(bytes(32)).pubkey()
    for text in (
        f"https://solscan.io/token/{address}",
        f"is this real usdc? {address}",
        f"/status {address}",
    ):
        assert "not the mint of any" in (await bot.ask(ALICE, text)).text
    await bot.ask(ALICE, f"please remove my wallet {address}")
    assert await bot.service.db.run(chats.wallets, ALICE) == []


async def test_a_wish_in_plain_words_gets_what_it_asks_to_see_or_the_command_that_does_it(bot, monkeypatch):
    monkeypatch.setattr("bot.handlers.charts.draw_chart", lambda *_, **how: b"\x89PNG\r\n\x1a\n")
    await bot.ask(ALICE, "/subscribe usdc")
    before = await bot.service.db.run(chats.subscriptions, ALICE)
    for text, sign in {
        "alert me when pyusd goes below 0.99": "/subscribe PYUSD below 0.99",
        "me avisa se o jitosol cair 2%": "/subscribe jitoSOL 2%",
        "alert me if pyusd hits 7.5": "/subscribe PYUSD",
        "should i sell my 500 pyusd?": "/quote PYUSD 500",
        "reactivar alertas": "/unmute",
        "I'm not getting alerts": "From DRIFT",
        "don't wake me at night": "Quiet hours",
        "apagar meus dados": "cannot be undone",
        "i speak spanish": "I will write to this chat in English",
        "/explain drift": "wider than usual",
        "is dai ok": "I do not watch that token",
        "how much have i lost on dai": "I do not watch that token",
        "/quit": "Nothing has changed yet",
        "/forget usdc": "erases everything",
    }.items():
        assert sign in (await bot.ask(ALICE, text)).text, text
    assert (await bot.ask(ALICE, "pyusd chart for a week")).file
    assert await bot.service.db.run(chats.subscriptions, ALICE) == before


async def test_a_command_changes_what_it_names_and_nothing_if_partly_understood(bot):
    await bot.ask(ALICE, "/subscribe all")
    for text in (
        "/unsubscribe all except usdc",
        "/mute 1h 2h",
        "/mute until 8am",
        "/subscribe usdc above $0.99",
    ):
        assert "Nothing was changed" in (await bot.ask(ALICE, text)).text, text
    await bot.ask(ALICE, "/unsubscribe all my stablecoins")
    (kept,) = await bot.service.db.run(chats.subscriptions, ALICE)
    assert (kept.asset, kept.muted_until) == ("jitoSOL", None)


async def test_a_quote_may_be_asked_for_as_it_is_said(bot):
    for text in ("sell 5k pyusd for usdc", "5000pyusd", "pyusd 5 thousand dollars"):
        assert "Selling 5,000 PYUSD" in (await bot.ask(ALICE, f"/quote {text}")).text, text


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
    await bot.ask(ALICE, "/subscribe jitosol usdc")
    offer = await bot.ask(ALICE, command)
    assert sorted(each.text for each in offer.buttons) == ["Other…", "USDC", "jitoSOL"]
    for button in ("jitoSOL", *presses):
        await bot.press(api.last(ALICE), button)
    assert sign in api.last(ALICE).text and "jitoSOL" in api.last(ALICE).text


async def test_a_chart_as_the_menu_sends_it_offers_the_assets(bot, api, monkeypatch):
    monkeypatch.setattr("bot.handlers.charts.draw_chart", lambda *_, **how: b"\x89PNG\r\n\x1a\n")
    await bot.press(await bot.ask(ALICE, "/chart"), "PYUSD")
    assert api.last(ALICE).file and "PYUSD" in api.last(ALICE).text


async def test_a_personal_line_can_be_a_price(launch):
    async with launch("USDC", "USDT", "EURC", "jitoSOL") as bot:
        in_sol = bot.service.monitor.status("jitoSOL").intrinsic * 0.99
        for typed, lines in {
            "usdc $0.995": {"USDC": 50},
            "usd coin, tether below 0,99": {"USDC": 100, "USDT": 100},
            "0.998$ usdc": {"USDC": 20},
            "usdc at 97 cents": {"USDC": 300},
            "usdc abaixo de US$ 0,996": {"USDC": 40},
            "usdc only if it drops below 0.994": {"USDC": 60},
            "usdc/usdt<0.993": {"USDC": 70, "USDT": 70},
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


async def test_a_question_about_a_term_gets_its_definition(bot, api):
    for term, questions in {
        "depeg": ["what is a depeg", "What's a DEPEG?", "¿qué es un depeg?", "o que é um depeg?"],
        "drift": [
            "what does drift mean",
            "qué significa drift",
            "o que quer dizer drift",
            "/explain que es drift",
        ],
        "black_swan": ["what is a black swan", "¿Qué es un cisne negro?"],
    }.items():
        definition = (await bot.ask(ALICE, f"/explain {term}")).text
        assert definition.startswith(f"{term.upper()}: ")
        for text in questions:
            assert (await bot.ask(ALICE, text)).text == definition, text
    assert (await bot.ask(GROUP, f"@{api.me['username']} what is a black swan?")).text == definition


@pytest.mark.parametrize(
    "text", ["what is the depeg on pyusd", "depeg?", "what is depegging", "is it critical"]
)
def test_a_question_about_the_present_asks_for_no_definition(text):
    assert terms_asked_about(text) == []
