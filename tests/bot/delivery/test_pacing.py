"""Order and speed, against a stand-in that refuses whatever Telegram would."""

import asyncio

import pytest

from core.engine.incident import TroubleKind
from core.store import chats
from tests.support.bot_api import errors
from tests.support.running import ALICE, GROUP, rings
from tests.support.updates import MEMBER

PEOPLE = range(1000, 1150)


@pytest.fixture
async def bot(launch, api):
    async with launch("USDC", "USDT") as running:
        api.latency = 0.05
        yield running


async def subscribe(bot, chat_ids, symbol="USDC"):
    await bot.service.db.run(lambda session: [chats.subscribe(session, each, symbol) for each in chat_ids])


@pytest.mark.slow
async def test_a_fan_out_uses_nearly_all_of_the_allowance_and_draws_no_refusal(bot, api):
    await subscribe(bot, PEOPLE)
    await bot.move("USDC", 30)
    assert sorted(sent.chat_id for sent in api.sent) == list(PEOPLE)
    assert (len(api.sent) - 1) / (api.sent[-1].at - api.sent[0].at) >= 28
    assert not api.refusals


@pytest.mark.slow
async def test_groups_go_before_people_and_then_urgent_before_calm(bot, api):
    api.down = True
    await subscribe(bot, [1, -1])
    await subscribe(bot, [2, -2], "USDT")
    await bot.move("USDC", 30)
    await bot.move("USDT", 100)
    await bot.stop()
    api.heal()
    await bot.start()
    await bot.clock.sleep(5)
    assert [sent.chat_id for sent in api.sent] == [-2, -1, 2, 1]


async def test_a_reply_goes_ahead_of_a_fan_out(bot, api):
    await subscribe(bot, PEOPLE)
    bot.world.set_discount("USDC", 30)
    await api.wait_for(lambda: len(api.sent) >= 20, timeout=200)
    before = len(api.sent)
    reply = await bot.ask(ALICE, "/status")
    assert api.sent.index(reply) - before <= 4


@pytest.mark.parametrize("flooded", [ALICE, GROUP])
async def test_a_flood_of_commands_delays_no_alert_even_in_its_own_chat(bot, api, flooded):
    api.admins[GROUP].add(MEMBER)
    await subscribe(bot, [flooded, 5])
    bot.world.set_discount("USDC", 30)
    for _ in range(70):
        for _ in range(5):
            api.say(flooded, "/help")
        await bot.clock.sleep(1)
    alerts = {sent.chat_id: sent.at for sent in api.sent if "USDC DRIFT" in sent.text}
    assert abs(alerts[flooded] - alerts[5]) <= 1.1
    assert not api.refusals


@pytest.mark.slow
async def test_a_429_for_the_whole_bot_stops_it_trying_every_chat_in_turn(bot, api):
    await subscribe(bot, PEOPLE)
    api.fail(errors.retry_after(30), times=None)
    bot.world.set_discount("USDC", 30)
    await api.wait_for(lambda: api.refusals, timeout=200)
    await bot.clock.sleep(29)
    assert len(api.refusals) < 10
    api.heal()
    await bot.clock.sleep(15)
    assert len(api.sent) == len(PEOPLE)


@pytest.mark.slow
async def test_chats_that_always_fail_starve_no_other(bot, api):
    await subscribe(bot, range(-8, 0))
    for chat_id in range(-8, 0):
        api.fail(errors.SERVER_ERROR, chat_id=chat_id, times=None)
    await bot.move("USDC", 100)
    await subscribe(bot, [ALICE], "USDT")
    assert await bot.move("USDT", 40, seconds=90)


async def test_stopping_in_the_middle_of_a_fan_out_doubles_and_loses_nothing(bot, api):
    await subscribe(bot, PEOPLE)
    bot.world.set_discount("USDC", 30)
    await api.wait_for(lambda: len(api.sent) >= 50, timeout=200)
    await bot.restart(down_for_s=2)
    await bot.clock.sleep(15)
    assert sorted(sent.chat_id for sent in api.sent) == list(PEOPLE)


@pytest.mark.slow
async def test_a_round_of_edits_runs_without_a_break_and_holds_up_no_alert(bot, api):
    people, stored = PEOPLE[:60], []
    await subscribe(bot, people, "USDT")
    await subscribe(bot, people, "USDC")
    await bot.move("USDT", 180, seconds=130)
    open_alerts = [api.last(chat_id) for chat_id in people]
    bot.world.set_discount("USDT", 80)
    await api.wait_for(lambda: open_alerts[30].edits, 60)

    bot.service.journal.on_stored.append(lambda: stored.append(asyncio.get_running_loop().time()))
    seen = len(api.sent)
    bot.service.monitor.watches["USDC"].engine.begin(TroubleKind.NO_ROUTE, bot.clock.now())
    await bot.clock.sleep(6)
    sends, edits = [sent.at for sent in api.sent[seen:]], sorted(sent.edits[0].at for sent in open_alerts)
    assert len(sends) == len(people) and not api.refusals
    assert sends[0] - stored[0] <= api.latency
    assert (len(sends) - 1) / (sends[-1] - sends[0]) >= 28
    assert edits[0] < sends[0] < sends[-1] < edits[-1] < edits[0] + 6


async def test_the_minute_after_a_ring_starts_when_telegram_lets_it_through(bot, api):
    await subscribe(bot, PEOPLE)
    await subscribe(bot, PEOPLE, "USDT")
    api.fail(errors.retry_after(90), times=3)
    bot.world.set_discount("USDC", 100)
    await api.wait_for(lambda: len(api.refusals) == 3, timeout=200)
    await bot.clock.sleep(70)
    held_up = [chat_id for chat_id in PEOPLE if not api.messages(chat_id)]
    assert len(held_up) > 100
    bot.world.set_discount("USDT", 30)
    await bot.clock.sleep(120)
    for heard in map(api.messages, held_up):
        assert "USDT" in heard[-1].text and len(rings(heard)) == 1
