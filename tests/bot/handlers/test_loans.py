"""Deposits and loans through the whole program, on the simulated chain."""

import logging
import re

import pytest

from bot.demo.upstreams import Weather
from bot.demo.upstreams.lending import made_up_address
from core.store import chats
from core.wallets.keeper import MAX_IN_LINE
from tests.support.rig import SUSD_ALIVE, registry_with
from tests.support.running import ALICE, BOB, GROUP
from tests.support.wallets import NEXT_ROUND_S, make_due, make_old

LOOPER, BORROWER = made_up_address("looper"), made_up_address("borrower")


@pytest.fixture
async def bot(launch):
    async with launch("USDC", "USDe", "jitoSOL") as running:
        running.world.lending.open(
            LOOPER, {"jitoSOL": 1000}, {"SOL": 828 * running.world.rate("jitoSOL")}, loop=True
        )
        running.world.lending.open(BORROWER, {"USDe": 50_000}, {"USDC": 40_500})
        yield running


async def stored(bot, chat_id=ALICE):
    return await bot.service.db.run(chats.wallets, chat_id)


async def test_wallet_shows_a_loan_from_both_of_its_assets_and_names_what_it_cannot_see(bot):
    bot.world.wallets[BORROWER] = {"USDe": 500}
    bot.world.lending.earn(BORROWER, "USDC", 1040)
    text = (await bot.ask(ALICE, f"/wallet {BORROWER}")).text
    for part in (
        "50,500 USDe (50,000 in Kamino)",
        "1,040 USDC (1,040 in Jupiter Earn, unverified)",
        "40,500 USDC owed against 50,000 USDe",
        "Kamino prices USDe at $1.0000",
        "falls 10.00%, to $0.9000",
        "rises 11.11%, to $1.1111",
        "To be rung as a loan nears its line",
        "Jupiter Lend's loans, marginfi",
    ):
        assert part in text
    assert "safe" not in text.lower()


async def follow(bot, chat_id, address):
    await bot.press(await bot.ask(chat_id, f"/wallet {address}"), "Alert me")


async def with_its_reasons(bot, alert):
    return alert.text + (await bot.answer_to(alert.chat_id, lambda: bot.api.press(alert, "Why"))).text


async def test_a_3_percent_market_fall_is_explained_for_a_loop_and_for_collateral_at_market(bot, api):
    await follow(bot, ALICE, LOOPER)
    await follow(bot, BOB, BORROWER)
    api.admins[GROUP].add(BOB)
    await bot.ask(GROUP, "/subscribe all", user_id=BOB)
    bot.world.set_discount("jitoSOL", 300)
    bot.world.set_discount("USDe", 300)
    looped = await with_its_reasons(bot, (await bot.heard(ALICE, 90))[0])
    rate = bot.world.rate("jitoSOL")
    for part in (
        f"Your 1,000 have lost at least ${30 * rate * bot.world.sol_usd:,.0f}",
        f"Kamino prices jitoSOL at {rate:.4f} SOL",
        "a market discount does not move your liquidation line",
        f"falls 10.00%, to {0.9 * rate:.4f} SOL",
    ):
        assert part in looped
    borrowed = await with_its_reasons(
        bot, next(sent for sent in api.messages(BOB) if "3.00% below" in sent.text)
    )
    for part in (
        "Your 50,000 have lost at least $1,500",
        "Your Kamino loan is 7.22% from liquidation",
        "Kamino prices USDe at $0.9700",
        "a market fall brings liquidation closer",
        "falls 7.22%, to $0.9000",
    ):
        assert part in borrowed
    assert "safe" not in (looped + borrowed).lower()
    in_group = "".join(sent.text for sent in api.messages(GROUP))
    assert "USDe" in in_group and "Kamino" not in in_group and "💼" not in in_group


async def test_a_fall_of_the_rate_is_not_met_with_comfort_about_the_market(bot):
    await follow(bot, ALICE, LOOPER)
    bot.world.set_rate("jitoSOL", 0.95 * bot.world.rate("jitoSOL"))
    for text in (
        await with_its_reasons(bot, (await bot.heard(ALICE, 90))[0]),
        (await bot.ask(ALICE, "/wallet")).text,
    ):
        assert "the fall in that rate counts against your loan" in text and "falls 5.26%" in text
        assert "does not move" not in text


async def test_a_loan_that_the_market_does_not_move_is_left_out_when_many_assets_fall_in_one_message(
    launch, api
):
    symbols = "jitoSOL", "mSOL", "bSOL", "JupSOL"
    async with launch("USDC", *symbols) as bot:
        bot.world.lending.open(LOOPER, {"jitoSOL": 10}, {"SOL": 5}, loop=True)
        await bot.ask(ALICE, f"/wallet {LOOPER}")
        for symbol in symbols:
            bot.world.set_discount(symbol, 300)
        await bot.clock.sleep(90)
        await bot.ask(ALICE, "/subscribe staking")
        await bot.clock.sleep(30)
    text = api.last(ALICE).text
    assert all(f"{symbol} −3.00%" in text for symbol in symbols)
    assert "jitoSOL −3.00% · $60.42 · DEPEG\n" in text and "liquidation" not in text


async def test_an_alert_waits_for_no_scan_and_says_how_old_its_amounts_are(bot):
    await follow(bot, BOB, BORROWER)
    bot.world.lending.oracle_stopped_at = bot.clock.now() - 300
    await make_old(bot, BOB, 7200)
    alert = await with_its_reasons(bot, (await bot.move("USDe", 300, BOB, 60))[0])
    assert "40,500 USDC owed against 50,000 USDe" in alert and "Your 50,000 (2 h" in alert
    assert "distance to liquidation is unknown" in alert and "stale" in alert


async def test_with_the_api_off_kamino_is_told_nothing_and_wallet_says_what_that_hides(launch):
    async with launch("USDe", "jitoSOL", kamino_url="off") as bot:
        bot.world.lending.open(BORROWER, {"USDe": 100}, {})
        bot.world.lending.open(BORROWER, {"jitoSOL": 5}, {"SOL": 2}, loop=True)
        text = (await bot.ask(ALICE, f"/wallet {BORROWER}")).text
        assert "100 USDe, with nothing borrowed" in text and "jitoSOL" not in text
        assert "cannot find Kamino's Multiply" in text and not bot.world.requests["kamino"]


async def test_a_new_deposit_is_subscribed_to_and_a_debt_is_not(bot):
    await bot.press(await bot.ask(ALICE, f"/wallet {BORROWER}"), "Alert me")
    bot.world.lending.open(BORROWER, {"jitoSOL": 5}, {"SOL": 2}, loop=True)
    await make_due(bot, ALICE)
    (notice,) = await bot.heard(ALICE, NEXT_ROUND_S)
    assert "now holds jitoSOL" in notice.text
    assert {each.asset for each in await bot.service.db.run(chats.subscriptions, ALICE)} == {
        "USDe",
        "jitoSOL",
    }


async def test_an_interest_bearing_token_is_counted_as_wallets_show_it_and_valued_once(launch):
    async with launch("USDC", "sUSD", registry=registry_with(SUSD_ALIVE)) as bot:
        bot.world.set_rate("sUSD", 1.2)
        bot.world.wallets[BORROWER] = {"sUSD": 1000}
        await bot.clock.sleep(120)
        assert "1,200 sUSD · $1,200.00" in (await bot.ask(ALICE, f"/wallet {BORROWER}")).text


@pytest.mark.slow
async def test_a_crowd_is_told_to_wait_is_served_in_time_and_never_costs_a_price(launch, api):
    async with launch("USDC") as bot:
        bot.world.rpc_limit = 19
        await bot.ask(ALICE, "/subscribe usdc")
        bot.world.set_discount("USDC", 300)
        fell_at, crowd = bot.clock.monotonic(), range(100, 150)
        for turn in range(6):
            for chat_id in crowd:
                api.say(chat_id, f"/wallet {made_up_address(f'{chat_id} {turn % 5}')}")
            await bot.clock.sleep(10)
        await bot.clock.sleep(MAX_IN_LINE * 3.5)

    alert = api.messages(ALICE)[1]
    assert "3.00% below" in alert.text and alert.at - fell_at < 45 and bot.world.rpc_429s == 0
    for chat_id in crowd:
        replies = api.messages(chat_id)
        assert any("holds none" in sent.text for sent in replies)
    first, *later = api.messages(crowd[-1])
    minutes, seconds = re.search(r"answer in about (\d+) min(?: (\d+) s)?", first.text).groups(0)
    answer = next(sent for sent in later if "holds none" in sent.text)
    assert answer.at - first.at == pytest.approx(60 * int(minutes) + int(seconds), rel=0.25)
    assert any("I have not taken this one" in sent.text for sent in later)


async def join_a_long_line(bot):
    for chat_id in range(100, 112):
        bot.api.say(chat_id, f"/wallet {made_up_address(str(chat_id))}")
    await bot.clock.sleep(1)
    assert "ahead of yours" in (await bot.ask(ALICE, f"/wallet {LOOPER}")).text


async def test_a_wallet_forgotten_while_it_waits_is_never_read_or_stored(bot):
    await join_a_long_line(bot)
    asked = await bot.ask(ALICE, "/forget")
    await bot.press(asked, asked.buttons[0].text)
    assert await bot.heard(ALICE, 90) == []
    assert await bot.service.db.run(chats.get, ALICE) is None and await stored(bot) == []
    assert bot.world.requests["kamino"] == 12


async def test_a_wallet_that_waits_through_a_restart_is_still_read(bot):
    await join_a_long_line(bot)
    assert "waiting its turn" in (await bot.ask(ALICE, "/wallet")).text
    await bot.restart()
    assert "now holds jitoSOL" in (await bot.heard(ALICE, NEXT_ROUND_S + 12 * 4))[-1].text


async def test_a_failed_scan_keeps_the_last_holdings_and_says_so_until_one_works(bot, caplog):
    caplog.set_level(logging.DEBUG, "core")
    await bot.ask(BOB, f"/wallet {BORROWER}")
    bot.world.set_weather("solana", Weather.DOWN)
    assert "could not read that wallet" in (await bot.ask(BOB, f"/wallet {BORROWER}")).text
    await bot.clock.sleep(NEXT_ROUND_S)
    text = (await bot.ask(BOB, "/wallet")).text
    assert "could not read it on my last try" in text and "40,500 USDC owed against 50,000 USDe" in text
    assert "distance to liquidation is unknown" in text and "$1.0000" not in text

    bot.world.set_weather("solana", Weather.FINE)
    await make_due(bot, BOB)
    await bot.clock.sleep(NEXT_ROUND_S)
    text = (await bot.ask(BOB, "/wallet")).text
    assert "could not" not in text and "falls 10.00%" in text
    assert BORROWER not in caplog.text
