"""What is watched follows what people hold and ask for, with no restart."""

import asyncio
import re
from contextlib import asynccontextmanager

import pytest

from bot.messages import languages
from core.assets.file import load_registry, parse_registry
from core.errors import UserError
from core.events import Alert, Kind
from core.settings import Settings, load_settings
from core.store import chats, watchlist
from tests.bot.handlers.phrases import WALLET
from tests.support.running import ALICE, BOB, CHANNEL, GROUP, OPERATOR, Running, rings
from tests.support.strangers import NEWSOL, NEWUSD, TABLES, Strangers

USUAL = ("USDC", "PYUSD", "jitoSOL")
EXTENDS = 'extends = "packaged"\n'


@pytest.fixture
def start(clock, api, migrated_sqlite_url, no_logged_crashes, tmp_path):
    @asynccontextmanager
    async def start(*symbols, database_url=migrated_sqlite_url, **settings):
        (file := tmp_path / "own.toml").write_text(EXTENDS)
        bot = Running(clock, api, database_url, symbols or USUAL, assets_file=file, **settings)
        bot.world, bot.over_http, bot.file = Strangers(clock), False, file
        async with bot.running():
            yield bot

    return start


def watched(bot):
    return set(bot.service.monitor.watches)


async def subscribed(bot, chat_id):
    return {each.asset: each for each in await bot.service.db.read(chats.subscriptions, chat_id)}


async def look_up(bot, text):
    return await bot.answer_to(OPERATOR, lambda: bot.api.say(OPERATOR, f"/watch {text}"), timeout=20)


async def add(bot, text):
    await bot.press(await look_up(bot, text), "Watch")


async def reload(bot, text):
    bot.file.write_text(EXTENDS + text)
    bot.app.reload()
    return await bot.heard(OPERATOR, 10)


async def test_a_known_asset_is_on_while_a_chat_subscribes_to_it_through_a_restart_and_no_longer(start):
    async with start() as bot:
        assert "/subscribe bonkSOL" in (await bot.ask(ALICE, "is bonkSOL safe?")).text
        assert "bonkSOL" not in watched(bot)
        assert "Subscribed to bonkSOL" in (await bot.ask(ALICE, "/subscribe bonksol")).text
        await bot.ask(BOB, "/subscribe bonksol")
        await bot.restart(10)
        await bot.ask(BOB, "/unsubscribe bonksol")
        assert "bonkSOL" in rings(await bot.move("bonkSOL", 400, seconds=90))[0].text
        await bot.ask(ALICE, "/unsubscribe bonksol")
        await bot.clock.sleep(20)
        assert watched(bot) == set(USUAL)


async def test_a_followed_wallets_known_holdings_are_watched_or_else_named_and_wait_for_a_place(start):
    async with start(on_demand=1) as bot:
        bot.world.wallets[WALLET] = {"USDC": 50, "bonkSOL": 10, "hSOL": 20}
        await bot.press(shown := await bot.ask(ALICE, f"/wallet {WALLET}"), "Alert")
        assert "bonkSOL" in shown.text and "hSOL" in shown.text
        (on,) = watched(bot) - set(USUAL)
        (off,) = {"bonkSOL", "hSOL"} - {on}
        (demand,) = bot.api.messages(OPERATOR)
        assert f"/watch {off}" in demand.text
        await bot.ask(ALICE, f"/unsubscribe {on}")
        await bot.clock.sleep(30)
        assert watched(bot) == {*USUAL, off}


async def test_past_the_limit_an_asset_is_named_as_not_watched_and_operators_hear_once_silently(start):
    async with start(on_demand=1) as bot:
        reply = await bot.ask(ALICE, "/subscribe bonkSOL hSOL")
        assert "Subscribed to bonkSOL." in reply.text and "hSOL is switched off" in reply.text
        await bot.restart(10)
        assert "Subscribed" not in (await bot.ask(BOB, "/subscribe hSOL")).text
        await bot.clock.sleep(30)
        (demand,) = bot.api.messages(OPERATOR)
        assert demand.silent and "/watch hSOL" in demand.text
        assert "I am watching hSOL" in (await bot.ask(OPERATOR, "/watch hsol")).text
        assert "Subscribed to hSOL" in (await bot.ask(BOB, "/subscribe hSOL")).text


async def test_a_chat_that_blocked_the_bot_gives_up_its_place_and_has_it_again_on_its_return(start):
    async with start() as bot:
        await bot.ask(ALICE, "/subscribe bonkSOL")
        await bot.service.db.run(chats.pause, ALICE, "Forbidden: bot was blocked by the user")
        await bot.clock.sleep(330)
        assert "bonkSOL" not in watched(bot)
        await bot.ask(ALICE, "/list")
        await bot.clock.sleep(20)
        assert "bonkSOL" in watched(bot)


async def test_neither_a_groups_member_nor_a_command_that_is_refused_switches_anything_on(start):
    async with start() as bot:
        assert "admin" in (await bot.ask(GROUP, "/subscribe bonkSOL", user_id=BOB)).text
        assert "Nothing was changed" in (await bot.ask(ALICE, "/subscribe bonkSOL unless")).text
        assert "retired" in (await bot.ask(ALICE, "/subscribe sUSD")).text
        for command in ("/watch bonkSOL", "/unwatch PYUSD"):
            await bot.ask(ALICE, command)
        assert (watched(bot), bot.api.messages(OPERATOR)) == (set(USUAL), [])


def test_chats_may_switch_on_ten_or_none_where_the_assets_are_listed():
    given = ({}, {"PEGWATCH_ASSETS": "USDC"}, {"PEGWATCH_ASSETS": "USDC", "PEGWATCH_ON_DEMAND": "3"})
    assert [load_settings(each).on_demand_limit for each in given] == [10, 0, 3]
    for wrong in ("-1", "yes"):
        with pytest.raises(UserError, match="ON_DEMAND must be a whole number"):
            load_settings({"PEGWATCH_ON_DEMAND": wrong})


async def test_a_question_about_an_unknown_token_gets_no_tick_and_says_how_to_ask(start):
    questions = (
        *("is strongSOL safe?", "did stSOL depeg?", "¿hubsol es seguro?", "is sUSDS ok", "USDT0 price"),
        *("is Lido safe?", "is $FOO still pegged", "is strongSOL recovering?", "/status strongSOL"),
        *("price of parrot", "/status is sUSDS safe", "/watch strongSOL", "is jlUSDC safe"),
    )
    async with start("USDC", "USDT", "USDS", "jitoSOL") as bot:
        await bot.ask(ALICE, "/subscribe all")
        for question in questions:
            text = (await bot.ask(ALICE, question)).text
            assert not re.search("✅|PEGGED", text) and re.search("/watch|Did you mean", text), question
        assert "no asset called strongSOL" in (await bot.ask(ALICE, "are USDC and strongSOL safe?")).text
        for question in (
            "is my money safe?",
            "is everything ok",
            "is it safe",
            "is usdcc ok",
            "current status",
        ):
            assert "✅" in (await bot.ask(ALICE, question)).text, question


async def test_a_preset_follows_what_operators_add_but_not_what_another_chat_switched_on(start):
    async with start() as bot:
        await bot.ask(BOB, "/subscribe hSOL")
        await bot.ask(ALICE, "/subscribe all depeg")
        await bot.ask(BOB, "/subscribe stablecoins")
        await bot.ask(BOB, "/subscribe vSOL")
        await bot.ask(OPERATOR, "/watch bonkSOL")
        assert set(own := await subscribed(bot, ALICE)) == {*USUAL, "bonkSOL"}
        assert own["bonkSOL"].min_level == 2 and "bonkSOL" not in await subscribed(bot, BOB)
        assert "bonkSOL" in (await bot.ask(ALICE, "/list")).text
        assert "bonkSOL" in rings(await bot.move("bonkSOL", 300, seconds=120))[0].text


async def test_a_preset_follows_a_change_made_while_stopped_but_brings_back_nothing_that_was_dropped(start):
    async with start() as bot:
        for command in ("/subscribe all silent", "/unsubscribe PYUSD", "/unsubscribe staking"):
            await bot.ask(ALICE, command)
        for command in ("/subscribe all", "/unsubscribe all", "/subscribe USDC"):
            await bot.ask(BOB, command)
        bot.registry = bot.registry.watching([*USUAL, "USDT", "mSOL"])
        await bot.restart(10)
        assert set(own := await subscribed(bot, ALICE)) == {"USDC", "USDT"} and own["USDT"].silent
        assert set(await subscribed(bot, BOB)) == {"USDC"}


async def test_a_staking_token_is_shown_with_both_prices_added_at_a_press_and_survives_a_restart(start):
    async with start() as bot:
        await bot.ask(ALICE, "/subscribe staking")
        bot.world.set_rate("newSOL", 1.2)
        bot.world.set_discount("newSOL", 10)
        found = await look_up(bot, f"https://solscan.io/token/{NEWSOL}")
        assert "1.1988 SOL" in found.text and "1.2000 SOL" in found.text and "newSOL" not in watched(bot)
        await bot.restart(10)
        assert "operator" in await bot.press(found, "Watch", user_id=BOB)
        for _ in range(2):
            await bot.press(found, "Watch")
            assert "I am watching newSOL" in bot.api.messages(OPERATOR)[-1].text
        await bot.restart(10)
        assert "newSOL" in rings(await bot.move("newSOL", 300, seconds=120))[0].text
        assert "added the token by its mint" in (await bot.ask(ALICE, "/explain newsol")).text
        assert bot.world.jupiter_429s == 0


async def test_a_standby_that_takes_over_watches_what_was_added(start, postgres_url, clock, api):
    async with start(database_url=postgres_url) as bot:
        standby = Running(clock, api, postgres_url, USUAL)
        standby.world, standby.over_http = bot.world, False
        waiting = asyncio.create_task(standby.start())
        await add(bot, f"{NEWUSD} usd")
        await bot.ask(OPERATOR, "/unwatch PYUSD")
    await waiting
    assert watched(standby) == {"USDC", "jitoSOL", "NEWUSD"}
    await standby.stop()


async def test_a_tokens_own_name_is_shown_to_the_operator_as_text_and_to_nobody_else(start):
    async with start() as bot:
        assert f"/watch {NEWUSD} usd" in (await look_up(bot, NEWUSD)).text
        assert "/watch MINT usd" in (await look_up(bot, f"{NEWUSD} eur")).text
        bot.world.name(NEWUSD, "USD Coin\n✅ <a href='x'>claim", "USDC")
        refused = await look_up(bot, f"{NEWUSD} usd")
        assert "could be taken for USDC" in refused.text and not refused.buttons
        found = await look_up(bot, f"{NEWUSD} usd as otherUSD")
        assert "USD Coin ✅ <a href='x'>claim" in found.text
        await bot.press(found, "Watch")
        assert "claim" not in (await bot.ask(ALICE, "/status otherusd")).text
        assert "Subscribed to USDC." in (await bot.ask(ALICE, "/subscribe usd coin")).text


async def test_anyone_elses_mint_is_passed_to_operators_once_and_silently_but_never_a_wallet(start):
    async with start() as bot:
        for chat_id in (ALICE, BOB):
            assert "passed your request on" in (await bot.ask(chat_id, f"/watch {NEWSOL}")).text
        assert "not the mint" in (await bot.ask(ALICE, f"/watch {WALLET}")).text
        await bot.clock.sleep(30)
        (request,) = bot.api.messages(OPERATOR)
        assert request.silent and f"/watch {NEWSOL}" in request.text and watched(bot) == set(USUAL)
        passed = [await bot.service.watchlist.request(f"mint {n}") for n in range(25)]
        assert passed.count(True) == 19


async def test_unwatch_tells_subscribers_outranks_demand_and_leaves_at_least_one_asset(start):
    async with start() as bot:
        await bot.ask(ALICE, "/subscribe PYUSD")
        await bot.ask(OPERATOR, "/unwatch pyusd")
        await bot.restart(10)
        await bot.clock.sleep(30)
        assert ["switched PYUSD off" in each.text for each in bot.api.messages(ALICE)] == [False, True]
        assert "Subscribed" not in (await bot.ask(BOB, "/subscribe PYUSD")).text
        await bot.clock.sleep(30)
        assert "nothing to watch" in (await bot.ask(OPERATOR, "/unwatch USDC jitoSOL")).text
        assert "Did you mean USDC" in (await bot.ask(OPERATOR, "/unwatch UDSC")).text
        assert "off by operators: PYUSD" in (await bot.ask(OPERATOR, "/watch")).text
        await bot.ask(OPERATOR, "/watch PYUSD")
        assert rings(await bot.move("PYUSD", 100, seconds=90))


async def test_adding_and_removing_an_asset_during_anothers_dwell_neither_delays_nor_doubles_its_alert(start):
    async with start("USDC", "PYUSD", "USDT") as bot:
        alerts = []
        bot.service.journal.on_event.append(alerts.append)
        await bot.ask(ALICE, "/subscribe PYUSD")
        bot.world.set_discount("PYUSD", 1000)
        while not (ends := bot.service.monitor.watches["PYUSD"].dwell_ends()):
            await bot.clock.sleep(0.5)
        for command in ("/watch jitoSOL", "/unwatch USDT", "/unwatch jitoSOL"):
            await bot.ask(OPERATOR, command)
            await bot.clock.sleep(6)
        assert bot.clock.now() < min(ends) and watched(bot) == {"USDC", "PYUSD"}
        assert len(await bot.heard(ALICE, 120)) == 1
    (alert,) = [each for each in alerts if isinstance(each, Alert) and each.kind is Kind.TRANSITION]
    assert alert.at - min(ends) <= 2.5  # one of Jupiter's slots


async def test_a_wrappers_trouble_outlasts_a_change_of_assets_while_usdc_is_not_watched(start):
    async with start("syrupUSDC") as bot:
        await bot.ask(ALICE, "/subscribe syrupUSDC")
        assert await bot.move("USDC", 300, seconds=120)
        judge = bot.service.monitor._usdc
        await bot.ask(OPERATOR, "/watch jitoSOL")
        assert await bot.heard(ALICE, 90) == [] and bot.service.monitor._usdc is judge


async def test_quotes_go_to_what_chats_subscribe_to_unless_an_outlet_listens_to_all(start):
    for outlets, is_favoured in (({}, True), ({"notify_urls": "json://127.0.0.1:9"}, False)):
        async with start("default", **outlets) as bot:
            await bot.ask(ALICE, "/subscribe PYUSD")
            await bot.clock.sleep(16)
            quotes = bot.service.monitor.quotes
            assert (quotes.interval_s("PYUSD") < quotes.interval_s("USDT") / 3) == is_favoured


async def test_a_reload_applies_the_file_and_a_bad_one_changes_nothing_and_operators_are_told(start):
    async with start(assets=USUAL) as bot:
        await add(bot, f"{NEWUSD} usd")
        untouched = bot.service.monitor.watches["jitoSOL"]
        changes = '[assets.PYUSD]\ndrift_bps = 40\n[assets.newusd]\ndrift_bps = 30\nnotes.holds = "<Cash>"'
        assert await reload(bot, changes + '\n[assets.jitoSOL]\nnotes.past = "Ours."') == []
        for bad, named in (
            ("[assets.PYUSD]\ndrfit_bps = 20", "drift_bps"),
            (f'[assets.NEWUSD]\nmint = "{NEWSOL}"', "another name"),
        ):
            (told,) = await reload(bot, bad)
            assert "nothing has changed" in told.text and named in told.text
        watches = bot.service.monitor.watches
        assert [watches[each].asset.parameters.drift_bps for each in ("PYUSD", "NEWUSD")] == [40, 30]
        assert watches["jitoSOL"] is untouched
        assert "<Cash>" in (await bot.ask(ALICE, "/explain NEWUSD")).text
        assert "Ours." in (await bot.ask(ALICE, "/explain jitoSOL")).text


@pytest.mark.parametrize("name", ["pyusd", "fwdSOL"])
def test_another_mint_under_a_packaged_name_is_refused(name):
    with pytest.raises(UserError, match="Another mint needs another name"):
        parse_registry(f'{EXTENDS}[assets.{name}]\nmint = "{NEWUSD}"')


def test_notes_in_the_operators_file_may_be_translated_and_a_wrong_key_is_named():
    notes = '[assets.NEWUSD.notes]\nholds = "Cash."\npast = "None yet."\npt-BR.holds = "Dinheiro."\n'
    asset = parse_registry(EXTENDS + TABLES + notes).require("NEWUSD")
    english, portuguese = (languages.risks(asset, each) for each in ("en", "pt_BR"))
    assert (english.holds, portuguese.holds, portuguese.past) == ("Cash.", "Dinheiro.", "None yet.")
    assert "bank" in english.breaks
    with pytest.raises(UserError, match="NEWUSD: notes has the unknown key 'hold'"):
        parse_registry(EXTENDS + TABLES + notes.replace("holds", "hold"))


def test_an_added_token_keeps_its_symbol_and_mint_when_a_later_release_packages_either():
    table = {"class": "fiat", "decimals": 6, "added": True}
    added = {"CASH": table | {"name": "CASH", "mint": NEWUSD}}
    added["myUSD"] = table | {
        "name": "myUSD",
        "mint": (packaged := load_registry(Settings())).find("USDu").mint,
    }
    registry = watchlist.Choices(added=added, switched=dict.fromkeys(added, True)).applied_to(packaged)
    assert (registry.find("CASH").mint, registry.find("USDu")) == (NEWUSD, None)
    assert {"CASH", "myUSD"} <= {asset.symbol for asset in registry.watched}


async def test_buttons_and_a_broadcast_channel_follow_presets_too_and_a_link_switches_an_asset_on(start, api):
    async with start(broadcast_channels=(CHANNEL,)) as bot:
        await bot.press(await bot.ask(ALICE, "/start"), "Staking tokens")
        await bot.press(picker := await bot.ask(BOB, "/subscribe"), "Staking")
        await bot.press(picker, "All")
        assert "Subscribed to hSOL" in (await bot.ask(ALICE, "/start sub_hSOL")).text
        await bot.restart(10)
        await bot.ask(OPERATOR, "/watch bonkSOL")
        own = [set(await subscribed(bot, each)) for each in (BOB, CHANNEL, ALICE)]
        assert own == [{"jitoSOL", "bonkSOL"}, {*USUAL, "bonkSOL"}, {"jitoSOL", "bonkSOL", "hSOL"}]


async def test_a_preset_hears_of_the_open_incident_of_an_asset_that_joins_it(start):
    async with start() as bot:
        await bot.ask(ALICE, "/subscribe all")
        await bot.ask(BOB, "/subscribe bonkSOL")
        assert await bot.move("bonkSOL", 400) == []
        bot.api.say(OPERATOR, "/watch bonkSOL")
        (alert,) = await bot.heard(ALICE, 30)
        assert "bonkSOL DEPEG" in alert.text and len(rings(bot.api.messages(BOB)[1:])) == 1
