"""Trouble that has no price, from the simulated chain to a chat."""

from itertools import product

import pytest

from bot.console.first_look import look_with_mints
from bot.demo.upstreams import Weather, WorldTransport
from bot.demo.upstreams.mints import ISSUER, WITH_EVERY_SWITCH, pool_minter
from bot.messages import languages
from core.engine.facts import Fee
from core.monitor import Monitor
from core.sources.accounts import SOL_MINT
from core.sources.transport.http import new_client
from core.store.events import drop_passing
from tests.support.rig import Rig, overwrite
from tests.support.running import ALICE, BOB, OPERATOR, first_lines

SUPPLY = 10**15
# Long enough for a read, its confirmation and any gathering, and to leave the burst of the last ring.
ROUND_S = 120


def mint_of(bot, symbol):
    return bot.registry.require(symbol).mint


@pytest.fixture
async def bot(launch):
    async with launch("PYUSD") as bot:
        await bot.ask(ALICE, "/subscribe PYUSD")
        yield bot


async def test_a_pause_rings_within_90_s_its_end_is_a_reply_and_restarts_repeat_neither(bot):
    bot.world.pause("PYUSD")
    (alert,) = await bot.heard(ALICE, 90)
    assert "PYUSD HALTED: transfers are paused" in alert.text.partition("\n")[0] and not alert.silent
    assert (
        "Nobody can sell or send it" in alert.text and "PEGGED" in alert.text and "Selling" not in alert.text
    )
    assert f"https://solscan.io/account/{mint_of(bot, 'PYUSD')}" in alert.html
    assert "transfers are paused" in (await bot.ask(BOB, "/status")).text
    assert "pause switch is on" in (await bot.ask(ALICE, "/why")).text

    await bot.restart()
    assert await bot.heard(ALICE, ROUND_S) == []
    bot.world.pause("PYUSD", False)
    (end,) = await bot.heard(ALICE, ROUND_S)
    assert "transfers are no longer paused" in end.text and end.reply_to == alert.message_id
    await bot.restart()
    assert await bot.heard(ALICE, ROUND_S) == []
    assert "HALTED" in (await bot.ask(ALICE, "/history")).text


async def test_changes_made_while_the_bot_was_down_are_told_once(bot):
    await bot.stop()
    bot.world.change_mint("PYUSD", paused=True, freeze_authority=SOL_MINT, supply=2 * SUPPLY)
    await bot.clock.sleep(3 * 3600)
    await bot.start()
    heard = await bot.heard(ALICE, 90)
    assert "transfers are paused" in heard[0].text and not heard[0].silent
    text = "\n".join(each.text for each in heard)
    assert "who can freeze accounts" in text and "up 100% in 3 h" in text
    await bot.restart()
    assert await bot.heard(ALICE, ROUND_S) == []


async def test_each_protocol_s_own_switch_and_unbacked_supply_reach_even_a_choosy_subscriber(launch):
    parts = {"mSOL": "Marinade", "INF": "Sanctum Infinity", "USD*": "Perena", "sHYUSD": "Hylo Earn"}
    async with launch(*parts, "jitoSOL") as bot:
        for chat_id, symbol in enumerate([*parts, "jitoSOL"], 100):
            await bot.ask(chat_id, f"/subscribe {symbol} black_swan")
        for symbol in parts:
            bot.world.pause(symbol)
        bot.world.change_mint("jitoSOL", supply=SUPPLY * 102 // 100)
        await bot.clock.sleep(90)
        for chat_id, part in enumerate(parts.values(), 100):
            alert = bot.api.last(chat_id)
            assert f"redemption is paused at {part}" in alert.text and not alert.silent
        alert = bot.api.last(104)
        assert (
            "mint shows 1,020,000 tokens, and its pool records 1,000,000" in alert.text and not alert.silent
        )


async def test_a_graver_cause_rings_again_and_no_notice_beside_it_reassures(launch):
    async with launch("jitoSOL") as bot:
        await bot.ask(ALICE, "/subscribe jitoSOL")

        async def told(**changes):
            bot.world.change_mint("jitoSOL", **changes)
            (message,) = await bot.heard(ALICE, ROUND_S)
            return message

        minter = await told(mint_authority=SOL_MINT)
        assert "UNBACKED: its pool does not control its minting" in minter.text and not minter.silent
        assert "· UNBACKED" in bot.api.last(OPERATOR).text
        excess = await told(supply=SUPPLY * 3)
        assert (
            "UNBACKED: more tokens exist" in excess.text and "up 200% in" in excess.text and not excess.silent
        )
        assert "routine" not in minter.text and "Large deposits" not in excess.text
        burned = await told(supply=SUPPLY)
        assert "UNBACKED: its pool does not control its minting" in burned.text and burned.silent
        end = await told(mint_authority=pool_minter(bot.registry.require("jitoSOL").intrinsic.pool))
        assert "controls its minting again" in end.text and end.reply_to == burned.message_id


async def test_many_changes_at_once_and_a_late_subscriber_s_alert_keep_the_facts_and_the_link(launch):
    async with launch(*WITH_EVERY_SWITCH) as bot:
        await bot.ask(ALICE, "/subscribe all")
        for symbol in WITH_EVERY_SWITCH:
            bot.world.change_mint(symbol, paused=True, freeze_authority=None)
        (burst,) = await bot.heard(ALICE, 90)
        assert burst.text.count("Nobody can sell or send it") == burst.text.count("→ nobody") == 4
        assert all(f"account/{mint_of(bot, symbol)}" in burst.html for symbol in WITH_EVERY_SWITCH)

        bot.api.say(BOB, "/subscribe USDG")
        *_, standing = await bot.heard(BOB, 5)
        assert "USDG HALTED" in standing.text and f"account/{mint_of(bot, 'USDG')}" in standing.html


async def test_notices_have_their_own_sound_and_reach_and_are_kept_in_the_history(bot):
    async def told(**changes):
        bot.world.change_mint("PYUSD", **changes)
        (notice,) = await bot.heard(ALICE, ROUND_S)
        return notice

    terms = await told(next_fee=Fee(150, 20, 10**6))
    assert "Transfer fee: 0.00% → 1.50% (at most 20 tokens)" in terms.text and not terms.silent
    jump = await told(supply=SUPPLY * 13 // 10)
    assert "from 1,000,000,000 to 1,300,000,000 tokens" in jump.text and jump.silent
    assert bot.api.messages(OPERATOR) == []
    control = await told(delegate=None)
    assert f"Permanent delegate: {ISSUER[:6]}…{ISSUER[-6:]} → nobody" in control.text and control.silent
    assert first_lines(bot.api.messages(OPERATOR)) == first_lines([control])
    assert not (await told(supply=SUPPLY * 14)).silent

    await bot.ask(ALICE, "/quiet 00:00-23:59")
    assert (await told(hook=SOL_MINT)).silent
    await bot.service.db.run(drop_passing, bot.clock.now())
    history = (await bot.ask(ALICE, "/history")).text
    assert all(line in history for line in first_lines([terms, jump, control]))


async def test_a_falling_supply_is_never_pushed_and_shows_in_the_status_and_in_an_alert(bot):
    bot.world.change_mint("PYUSD", supply=SUPPLY * 6 // 10)
    assert await bot.heard(ALICE, ROUND_S) == []
    assert "Supply on Solana: 600,000,000, down 40% in" in (await bot.ask(ALICE, "/status PYUSD")).text
    assert "Its supply on Solana is down 40% in" in (await bot.move("PYUSD", 100, seconds=90))[0].text

    bot.world.change_mint("PYUSD", supply=SUPPLY)
    await bot.clock.sleep(ROUND_S)
    jump = bot.api.last(ALICE)
    assert "supply jumped" in jump.text and not jump.silent


async def test_explain_lists_the_issuer_s_powers(launch):
    async with launch("PYUSD", "jitoSOL") as bot:
        text = (await bot.ask(ALICE, "/explain PYUSD")).text
        assert all(f"• {power}" in text for power in ("Freeze", "Seize", "Pause", "Charge a fee"))
        assert "lets nobody freeze" in (await bot.ask(ALICE, "/explain jitoSOL")).text


async def test_a_paused_token_is_not_said_to_be_sellable_and_no_price_is_blamed(bot):
    bot.world.pause("PYUSD")
    await bot.clock.sleep(90)
    bot.world.set_discount("PYUSD", -8)
    await bot.clock.sleep(30)
    quote = (await bot.ask(ALICE, "/quote pyusd 100")).text
    assert quote.startswith("⛔ Transfers are paused") and "next to nothing" not in quote
    assert "market rose" not in (await bot.ask(ALICE, "/explain pyusd")).text


async def test_an_unreadable_mint_ends_no_pause_and_costs_no_price(bot):
    spoils = {
        "missing": lambda _: None,
        "cut": lambda held: held._replace(data=held.data[:82]),
        "foreign": lambda held: held._replace(owner=SOL_MINT),
        "garbled": overwrite(168, b"\xff\xff"),
    }
    bot.world.pause("PYUSD")
    await bot.clock.sleep(70)
    for name, spoil in spoils.items():
        bot.world.tamper(mint_of(bot, "PYUSD"), spoil)
        assert await bot.heard(ALICE, 60) == [], name
        status = bot.service.monitor.status("PYUSD")
        troubles = [each.kind for each in status.troubles]
        assert (status.state, troubles, status.supply) == ("PEGGED", ["halted"], None), name
        assert "I cannot read its mint" in (await bot.ask(ALICE, "/explain PYUSD")).text, name


async def test_a_host_that_shows_the_old_state_again_raises_nothing_even_after_a_restart(launch):
    async with launch("PYUSD") as bot:
        await bot.ask(ALICE, "/subscribe PYUSD")
        bot.world.set_weather("solana_primary", Weather.FREEZE)
        bot.world.pause("PYUSD")
        (alert,) = await bot.heard(ALICE, 90)
        assert "HALTED" in alert.text
        bot.world.set_weather("solana", Weather.DOWN)
        await bot.restart()
        await bot.clock.sleep(150)
        assert [each.kind for each in bot.service.monitor.status("PYUSD").troubles] == ["halted"]
        assert not any("no longer paused" in each.text for each in bot.api.messages(ALICE))


@pytest.mark.slow
async def test_every_change_and_its_end_can_be_worded_in_every_language(launch):
    chats = dict(enumerate(languages.available(), 100))
    async with launch("PYUSD", "jitoSOL", "xSOL") as bot:
        for chat_id, language in chats.items():
            await bot.ask(chat_id, "/subscribe all")
            await bot.ask(chat_id, f"/language {language}")
        roles = ["mint_authority", "freeze_authority", "pause_authority", "hook_authority", "fee_authority"]
        bot.world.change_mint("PYUSD", **dict.fromkeys([*roles, "hook", "delegate"], SOL_MINT))
        bot.world.change_mint("PYUSD", paused=True, frozen_by_default=True, fee=Fee(1, 1e12))
        bot.world.change_mint("jitoSOL", supply=SUPPLY * 2, mint_authority=None)
        bot.world.tamper(bot.registry.require("jitoSOL").intrinsic.pool, overwrite(1, bytes(32)))
        bot.world.pause("xSOL")
        events = []
        bot.service.journal.on_event.append(events.append)
        await bot.clock.sleep(70)
        for chat_id in chats:
            assert (await bot.ask(chat_id, "/explain PYUSD")).text.count("•") == 6
        bot.world.change_mint("jitoSOL", supply=SUPPLY)
        await bot.clock.sleep(60)
        bot.world.mint_changes.clear()
        bot.world.pause("xSOL", False)
        await bot.clock.sleep(60)
        assert len(events) == 13
        for event, chat_id in product(events, chats):
            text = (await bot.ask(chat_id, f"/why {event.id}")).text
            assert (
                event.asset in text.partition("\n")[0]
                and "PEGGED" in text
                and "None" not in text
                and "  " not in text
            )


async def test_one_look_from_the_command_line_shows_a_halt_and_unbacked_supply(clock):
    rig = Rig(clock, "PYUSD", "jitoSOL")
    rig.world.pause("PYUSD")
    rig.world.change_mint("jitoSOL", supply=SUPPLY * 2)
    async with new_client(WorldTransport(rig.world)) as client:
        looks = await look_with_mints(Monitor(rig.registry, rig.settings, clock, client), clock)
    assert [([trouble.kind for trouble in each.troubles], each.supply.tokens) for each in looks] == [
        (["halted"], 1e9),
        (["unbacked"], 2e6),
    ]
