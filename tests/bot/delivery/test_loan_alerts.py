"""A loan's own alerts through the whole program, on the simulated chain."""

import json
import logging
import struct

import pytest

from bot.demo.upstreams import Weather
from bot.demo.upstreams.lending import made_up_address
from core.sources import kamino, scope
from core.store import chats
from core.wallets import _follower
from tests.support.kamino_captures import Captures
from tests.support.rig import overwrite
from tests.support.running import ALICE, BOB, GROUP, OPERATOR, first_lines, rings, words

OWNER = made_up_address("owner")
NOW = "🆘 Your Kamino loan can be liquidated now"


@pytest.fixture
async def bot(launch):
    async with launch("USDC", "USDe", "jitoSOL") as running:
        yield running


async def borrow(bot, deposits, debts, chat_id=ALICE, loop=False):
    bot.world.lending.open(OWNER, deposits, debts, loop=loop)
    shown = await bot.ask(chat_id, f"/wallet {OWNER}")
    await bot.press(shown, "Alert me")
    await bot.clock.sleep(30)
    return shown


async def against_sol(bot, room=0.25):
    """100 SOL at a threshold of 90%. Returns what moves its price by a share of the first."""
    start = bot.world.sol_usd
    await borrow(bot, {"SOL": 100}, {"USDC": 90 * start * (1 - room)})

    async def fall(share, seconds=45):
        bot.world.sol_usd = start * (1 - share)
        return await bot.heard(ALICE, seconds)

    return fall


def of_loans(messages):
    return [each for each in messages if "Kamino loan" in each.text.partition("\n")[0]]


async def test_a_loan_rings_as_its_room_halves_and_at_its_line_through_quiet_hours(bot, api):
    await bot.ask(ALICE, "/quiet 00:01-00:00")
    await borrow(bot, {"USDe": 100_000}, {"USDC": 88_000})
    first = api.last(ALICE)
    assert first.silent and first.text.startswith("🚨 Your Kamino loan is 2.22% from liquidation (USDe/USDC)")
    heard = await bot.move("USDe", 130, seconds=45) + await bot.move("USDe", 240, seconds=45)
    assert first_lines(rings(heard)) == [
        "🚨 Your Kamino loan is 0.93% from liquidation (USDe/USDC)",
        f"{NOW} (USDe/USDC)",
    ]
    last = rings(heard)[-1]
    assert "You owe 88,000 USDC against 100,000 USDe." in last.text and words(last) <= 45
    assert "Kamino prices USDe at $0.9760. Your line is $0.9778." in last.text
    assert not any("safe" in each.text.lower() for each in api.messages(ALICE))


async def test_a_fall_in_backing_under_a_loop_leads_with_the_loan(bot):
    rate = bot.world.rate("jitoSOL")
    await borrow(bot, {"jitoSOL": 540}, {"SOL": 540 * 0.85 * rate}, loop=True)
    bot.world.set_rate("jitoSOL", 0.88 * rate)
    heard = await bot.heard(ALICE, 90)
    assert heard and all(each.text.startswith(NOW) for each in heard)
    assert f"Kamino prices jitoSOL at {0.88 * rate:.4f} SOL" in heard[0].text


async def test_sols_own_fall_rings_as_the_room_halves_and_its_return_is_silent(bot):
    fall = await against_sol(bot, room=0.3)
    assert await fall(0.15) == []
    (near,) = await fall(0.25)
    assert not near.silent and "6.67% from liquidation (SOL/USDC)" in near.text
    assert "It had 30.00% of room" in near.text and await fall(0.26) == []
    assert first_lines(rings(await fall(0.28))) == [
        "🚨 Your Kamino loan is 2.78% from liquidation (SOL/USDC)"
    ]
    (back,) = await fall(0.1)
    assert back.silent and "has more room: 22.22%" in back.text


async def test_a_debt_that_rises_is_the_price_that_is_shown(bot):
    await borrow(bot, {"USDC": 1000 * bot.world.sol_usd}, {"SOL": 500})
    bot.world.sol_usd *= 1.4
    (ring,) = await bot.heard(ALICE, 45)
    assert "2.78% from liquidation (USDC/SOL)" in ring.text and "Kamino prices SOL at" in ring.text


async def test_a_tight_loop_never_rings_through_an_outage_and_a_restart(bot, api):
    await borrow(bot, {"jitoSOL": 1000}, {"SOL": 920 * 0.98 * bot.world.rate("jitoSOL")}, loop=True)
    bot.world.sol_usd *= 0.7
    bot.world.set_weather("solana", Weather.DOWN)
    (lost,) = of_loans(await bot.heard(ALICE, 420))
    assert lost.silent and "lost sight" in lost.text and "2.00% from liquidation" in lost.text
    await bot.restart()
    bot.world.set_weather("solana", Weather.FINE)
    assert of_loans(await bot.heard(ALICE, 120)) == []
    assert "lost sight" not in lost.text and not rings(of_loans(api.messages(ALICE)[2:]))


async def test_losing_sight_of_a_loan_that_has_rung_rings_once_and_says_why(bot):
    fall = await against_sol(bot)
    await fall(0.2)
    bot.world.lending.oracle_stopped_at = bot.clock.now()
    (lost,) = await bot.heard(ALICE, 600)
    assert not lost.silent and "price for part of it is stale" in lost.text


async def test_a_loan_liquidated_between_two_reads_rings_that_it_may_have_been(bot):
    await borrow(bot, {"USDe": 100_000}, {"USDC": 88_000})
    bot.world.lending.open(OWNER, {"USDe": 60_000}, {"USDC": 50_000})
    (ring,) = await bot.heard(ALICE, 75)
    assert not ring.silent and "may have been liquidated" in ring.text and "7.41% from" in ring.text
    assert "50,000 USDC owed against 60,000 USDe" in (await bot.ask(ALICE, "/wallet")).text


async def test_six_crossings_ring_once_and_added_collateral_starts_afresh(bot):
    fall = await against_sol(bot)
    heard = [each for share in (0.26, 0.245) * 6 for each in await fall(share)]
    assert first_lines(heard) == ["🚨 Your Kamino loan is 0.66% from liquidation (SOL/USDC)"]
    assert not heard[0].silent and heard[0].edits[0].previous_text.startswith(NOW)
    (loan,) = bot.world.lending.obligations.values()
    loan.deposits = {"SOL": 102}
    assert await fall(0.245, 90) == []
    assert [each.silent for each in await fall(0.257) + await fall(0.27)] == [False, False]


async def test_a_dust_loan_past_its_line_is_shown_and_never_rings(bot):
    await borrow(bot, {"USDe": 0.4}, {"USDC": 0.4})
    assert await bot.heard(ALICE, 120) == []
    assert (await bot.ask(ALICE, "/wallet")).text.startswith(NOW)


@pytest.mark.parametrize("seconds_before", [60, 1])
async def test_someone_who_has_just_repaid_is_not_woken(bot, seconds_before):
    fall = await against_sol(bot)
    (loan,) = bot.world.lending.obligations.values()
    loan.debts = {"USDC": 1000}
    await bot.clock.sleep(seconds_before)
    assert await fall(0.3, 120) == []


async def test_a_host_that_will_not_give_the_amounts_delays_the_ring_by_ten_seconds_at_most(bot):
    fall = await against_sol(bot)
    (address,) = bot.world.lending.obligations

    def refuse(request, response):
        return response._replace(status=503) if address.encode() in request.body else response

    bot.world.rewrites |= dict.fromkeys(["solana", "solana_primary"], refuse)
    await bot.clock.sleep(120)
    (ring,) = await fall(0.3)
    assert ring.text.startswith(NOW) and "These amounts are 2 min" in ring.text.replace("3 min", "2 min")


async def test_a_host_that_does_not_index_kamino_repays_no_loan(bot):
    await borrow(bot, {"USDe": 100_000}, {"USDC": 88_000})
    for address in (*bot.world.lending.obligations, kamino.MAIN_MARKET):
        bot.world.tamper(address, lambda _: None)
    assert await bot.heard(ALICE, 120) == []


async def test_a_repaid_loan_is_told_silently_and_then_forgotten(bot):
    await borrow(bot, {"USDe": 100_000}, {"USDC": 88_000})
    bot.world.lending.open(OWNER, {"USDe": 100_000}, {})
    (repaid,) = await bot.heard(ALICE, 75)
    assert repaid.silent and repaid.text.startswith("✅ Your Kamino loan is repaid (USDe/USDC)")
    assert [each.loans for each in await bot.service.db.run(chats.wallets, ALICE)] == [{}]


async def test_a_cheaper_debt_says_nothing_of_the_loan(bot):
    await borrow(bot, {"SOL": 100}, {"USDC": 70 * bot.world.sol_usd})
    await bot.ask(ALICE, "/subscribe usdc")
    heard = await bot.move("USDC", 850)
    assert heard and not any("Kamino" in each.text or "iquidat" in each.text for each in heard)


async def test_its_most_room_and_what_was_told_survive_a_restart(bot):
    fall = await against_sol(bot)
    assert len(await fall(0.2)) == 1
    await bot.restart()
    assert await fall(0.2, 60) == []
    await bot.stop()
    await fall(0.23, 1)
    await bot.start()
    assert first_lines(await fall(0.23)) == ["🚨 Your Kamino loan is 2.60% from liquidation (SOL/USDC)"]


async def test_a_ring_that_telegram_could_not_take_is_owed_through_a_restart_and_is_the_latest(bot, api):
    fall = await against_sol(bot)
    api.down = True
    assert await fall(0.2) + await fall(0.3) == []
    await bot.restart()
    api.down = False
    (ring,) = await bot.heard(ALICE, 60)
    assert not ring.silent and ring.text.startswith(NOW)


async def test_a_loan_that_touched_its_line_while_telegram_was_down_rings_for_that(bot, api):
    fall = await against_sol(bot, room=0.025)
    api.down = True
    await fall(0.05)
    await fall(0)
    api.heal()
    (ring,) = await bot.heard(ALICE, 60)
    assert not ring.silent and "2.50% from liquidation" in ring.text and len(ring.edits) == 1
    assert "For a time it could be liquidated." in ring.text


async def test_a_mute_button_is_passed_and_a_typed_mute_of_everything_takes_only_the_sound(bot):
    await borrow(bot, {"USDe": 100_000}, {"USDC": 80_000})
    alert, *_ = await bot.move("USDe", 100)
    await bot.press(alert, "Mute")
    assert rings(of_loans(await bot.move("USDe", 700, seconds=45)))
    await bot.ask(ALICE, "/mute 2h")
    (silent,) = await bot.move("USDe", 1200, seconds=45)
    assert silent.silent and silent.text.startswith(NOW)


@pytest.mark.parametrize("how", ["never asked", "removed"])
async def test_only_a_followed_wallet_is_rung(bot, how):
    bot.world.lending.open(OWNER, {"SOL": 100}, {"USDC": 70 * bot.world.sol_usd})
    shown = await bot.ask(ALICE, f"/wallet {OWNER}")
    assert "To be rung as a loan nears its line" in shown.text
    if how == "removed":
        await bot.press(shown, "Alert me")
        await bot.press(shown, "Remove")
    bot.world.sol_usd *= 0.7
    assert await bot.heard(ALICE, 90) == []


async def test_wallet_leads_with_the_nearest_loan_and_a_total_and_offers_waking(bot):
    bot.world.lending.open(OWNER, {"jitoSOL": 100}, {"SOL": 87.4 * bot.world.rate("jitoSOL")}, loop=True)
    shown = await borrow(bot, {"USDe": 50_000}, {"USDC": 40_500})
    assert shown.text.splitlines()[:2] == [
        "🏦 Your Kamino loan is 5.00% from liquidation (jitoSOL/SOL)",
        "🏦 Your Kamino loan is 10.00% from liquidation (USDe/USDC)",
    ]
    total = 50_000 + 100 * bot.service.monitor.status("jitoSOL").market_usd
    assert f"Total: ${total:,.0f}" in shown.text and shown.text.count("best effort") == 1
    assert "Earn's Ethena market" in shown.text
    await bot.press(shown, "Wake me")
    assert (await bot.service.db.run(chats.get, ALICE)).wake
    for question in ("will I get liquidated?", "¿me van a liquidar?", "vou ser liquidado?"):
        assert "5.00% from liquidation" in (await bot.ask(ALICE, question)).text.partition("\n")[0]


async def test_a_loan_reaches_no_group_operator_program_or_log(bot, api, caplog):
    caplog.set_level(logging.DEBUG, "core")
    caplog.set_level(logging.DEBUG, "bot")
    public = []
    bot.service.journal.on_event.append(public.append)
    api.admins[GROUP].add(ALICE)
    await bot.ask(GROUP, "/subscribe all", user_id=ALICE)
    fall = await against_sol(bot)
    assert await fall(0.3)
    told = "".join(each.text for chat_id in (GROUP, OPERATOR, BOB) for each in api.messages(chat_id))
    everything = told + caplog.text + json.dumps([each.model_dump(mode="json") for each in public])
    assert not any(
        part in everything for part in ("loan is", "iquidat", OWNER, *bot.world.lending.obligations)
    )


async def test_a_wallet_with_9500_token_accounts_is_read_by_its_known_mints(bot):
    bot.world.wallets[OWNER], bot.world.lending.empty_accounts[OWNER] = {"USDC": 1234}, 9500
    for _ in range(2):
        text = (await bot.ask(ALICE, f"/wallet {OWNER}")).text
        assert "1,234 USDC" in text and "too many token accounts" in text


@pytest.mark.parametrize(("stated", "most"), [(None, 8), ("10", 8), ("2", 2)])
async def test_a_crowds_scans_keep_under_the_hosts_limit_for_listing_tokens(bot, api, stated, most):
    times = []

    def count(request, response):
        if b"getTokenAccountsByOwner" not in request.body:
            return response
        times.append(bot.clock.monotonic())
        return response._replace(headers={"x-ratelimit-method-limit": stated}) if stated else response

    bot.world.rewrites |= dict.fromkeys(["solana", "solana_primary"], count)
    for chat_id in range(100, 110):
        api.say(chat_id, f"/wallet {made_up_address(str(chat_id))}")
    await bot.clock.sleep(130)
    assert len(times) == 20 and max(sum(at <= each < at + 10 for each in times) for at in times) <= most


async def test_the_recorded_loan_of_2024_rings_as_sol_rises_against_its_usdc(bot, shared):
    """Its other debt's reserve was not captured, so that debt is left out. Only the oracle changes."""
    captures = Captures(shared)
    names = ["obligation", "market_main", "scope_prices", "reserve_usdc", "reserve_sol"]
    found = dict(captures.account(f"kamino_2024-10/{name}") for name in names)
    want, times = captures.expected["kamino_2024-10/obligation"], [1.0]
    address = kamino.ordinary_obligation(want["owner"], want["market"])
    found[address] = overwrite(1208, bytes(200))(found[address])
    simulated = bot.world.ledger.account

    def serve(world, key):
        if key not in found or found[key].owner != scope.PROGRAM:
            return found.get(key) or simulated(world, key)
        data = bytearray(found[key].data)
        struct.pack_into("<Q", data, 40, round(found[key].unsigned(40) * times[0]))  # SOL is the first entry
        for entry in range(512):
            struct.pack_into("<Q", data, 64 + 56 * entry, int(world.now()))
        return found[key]._replace(data=bytes(data))

    bot.world.ledger.account = serve
    await bot.press(await bot.ask(ALICE, f"/wallet {want['owner']}"), "Alert me")
    assert await bot.heard(ALICE, 60) == []
    used = want["sol_debt_value_at_scope"] * 1.25 / (want["usdc_value_at_scope"] * 0.90)
    times[0] = 1.6
    (ring,) = await bot.heard(ALICE, 45)
    assert not ring.silent and f"{1 - 1.6 * used:.2%} from liquidation (USDC/SOL)" in ring.text
    assert f"Your line is ${want['sol_debt_value_at_scope'] / want['sol_owed'] / used:.2f}" in ring.text


@pytest.mark.slow
async def test_with_more_loans_than_can_be_read_operators_hear_once_and_the_nearest_go_first(
    bot, api, monkeypatch
):
    monkeypatch.setattr(_follower, "_A_BATCH", 1)
    for chat_id in range(100, 112):
        owner = made_up_address(f"owner {chat_id}")
        for symbol in ("USDe", "USDC", "PYUSD", "USDT", "USDS"):
            bot.world.lending.open(owner, {symbol: 1000}, {"USDG": 100}, loop=True)
        await bot.press(await bot.ask(chat_id, f"/wallet {owner}"), "Alert me")
    await borrow(bot, {"USDe": 100_000}, {"USDC": 88_000})
    assert ["more loans than" in each.text for each in await bot.heard(OPERATOR, 400)] == [True]
    bot.world.lending.open(OWNER, {"USDe": 60_000}, {"USDC": 50_000})
    assert "may have been liquidated" in (await bot.heard(ALICE, 65))[0].text


@pytest.mark.parametrize("is_stopped", [False, True])
async def test_a_small_change_to_the_loan_hides_no_fall_that_comes_with_it(bot, is_stopped):
    fall = await against_sol(bot)
    (loan,) = bot.world.lending.obligations.values()
    if is_stopped:
        await bot.stop()
    loan.deposits = {"SOL": 101}
    heard = await fall(0.25, 60)
    if is_stopped:
        await bot.start()
        heard = await fall(0.25, 60)
    assert first_lines(rings(heard)) == ["🚨 Your Kamino loan is 0.99% from liquidation (SOL/USDC)"]


async def test_no_edit_writes_over_the_news_of_a_liquidation(bot):
    fall = await against_sol(bot)
    await fall(0.26)
    bot.world.lending.open(OWNER, {"SOL": 90}, {"USDC": 81 * 0.992 * bot.world.sol_usd})
    (ring,) = await fall(0.26, 90)
    (update,) = await fall(0.2645, 60)
    assert "may have been liquidated" in ring.text and update.silent and "0.19% from" in update.text


async def test_a_first_rpc_host_that_freezes_hides_no_fall_from_a_loan(bot):
    fall = await against_sol(bot)
    bot.world.set_weather("solana_primary", Weather.FREEZE)
    await bot.clock.sleep(90)
    assert first_lines(rings(await fall(0.24))) == [
        "🚨 Your Kamino loan is 1.32% from liquidation (SOL/USDC)"
    ]
