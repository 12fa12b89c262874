"""Faults in stored data, templates and clocks, and assets that come and go while the bot runs."""

import inspect

import aiohttp
import pytest
from sqlalchemy import text

from bot.demo.upstreams import Weather
from bot.messages.wording import Wording
from core.events import Notice, Topic
from core.store import chats, incidents
from core.store.database import StoreError
from tests.support.bot_api import errors
from tests.support.running import ALICE, BOB, OPERATOR, first_lines, rings
from tests.support.served import served


@pytest.mark.parametrize("damage", ['{"kind": "transition"}', "[]", "{not json"])
async def test_an_event_that_cannot_be_read_is_set_aside_and_holds_up_no_other(bot, api, damage):
    await bot.ask(ALICE, "/subscribe all")
    api.fail(errors.HTML_502, times=None)
    await bot.move("PYUSD", 100, seconds=60)
    await bot.service.db.run(
        lambda session: session.execute(text("UPDATE event SET data = :d"), {"d": damage})
    )
    api.heal()

    assert first_lines(await bot.move("USDC", 300))[0].startswith("🚨")
    assert "could not be read" in (await bot.ask(OPERATOR, "/health")).text
    assert "USDC" in (await bot.ask(ALICE, "/history")).text


async def test_a_template_that_fails_leaves_a_bare_but_true_message_under_the_same_rules(
    bot, monkeypatch, caplog
):
    for chat_id in (ALICE, BOB):
        await bot.ask(chat_id, "/subscribe PYUSD")
    await bot.ask(BOB, "/mute 1h")
    monkeypatch.setattr(Wording, "render", None)

    bot.service.journal.record(Notice(topic=Topic.OUTLET_DOWN, at=bot.clock.now(), detail="Redis: <down>"))
    [notice] = await bot.heard(OPERATOR, 5)
    seen = len(bot.api.messages(BOB))
    [alert] = await bot.move("PYUSD", 100)

    assert notice.text == "outlet down Redis: <down>"
    assert alert.text.startswith("PYUSD DEPEG -1.00%") and not alert.silent
    assert len(bot.api.messages(BOB)) == seen
    caplog.clear()


@pytest.mark.slow
async def test_follow_ups_that_a_database_failure_interrupts_are_kept(bot, clock, monkeypatch):
    await bot.move("PYUSD", 100)
    bot.world.set_weather("jupiter", Weather.DOWN)
    await clock.sleep(100)
    for chat_id in (ALICE, BOB):
        await bot.ask(chat_id, "/subscribe PYUSD")
    await clock.sleep(5)
    reads, failures = chats.subscriptions, iter([True, True])

    def failing(session, chat_id):
        is_a_follow_up = any(frame.function == "follow_up" for frame in inspect.stack(0))
        if is_a_follow_up and next(failures, False):
            raise StoreError("disk I/O error")
        return reads(session, chat_id)

    monkeypatch.setattr(chats, "subscriptions", failing)
    recorded, record = [], bot.service.journal.record
    monkeypatch.setattr(
        bot.service.journal, "record", lambda *args, **kw: recorded.append(kw) or record(*args, **kw)
    )
    bot.world.set_weather("jupiter", Weather.FINE)
    await clock.sleep(150)

    assert next(failures, None) is None
    assert sorted(each["only_chat"] for each in recorded if each) == [ALICE, BOB]


@pytest.mark.slow
@pytest.mark.parametrize("ahead_days", [3, 30])
@pytest.mark.parametrize("trouble", ["drift", "no route"])
async def test_a_ring_noted_by_a_clock_that_ran_ahead_silences_nothing(bot, clock, trouble, ahead_days):
    async def set_trouble(is_on):
        if trouble == "no route":
            bot.world.route_limit_usd = {"PYUSD": 0} if is_on else {}
        return await bot.move("PYUSD", 20 * (is_on and trouble == "drift"), seconds=240)

    await bot.ask(ALICE, "/subscribe PYUSD")
    clock.offset += ahead_days * 86_400
    await clock.sleep(100)
    assert rings(await set_trouble(True))
    await set_trouble(False)
    clock.offset -= ahead_days * 86_400
    await clock.sleep(100)

    assert rings(await set_trouble(True))


async def test_with_only_a_retired_asset_the_websocket_works(clock, sqlite_url, no_logged_crashes):
    async with served(clock, sqlite_url, ()) as api:
        await api.service.apply(api.service.registry.watching(["sUSD"]))
        async with api.http.ws_connect("/v1/ws") as socket:
            assert (await socket.receive_json())["type"] == "snapshots"
            await clock.sleep(5)
            await socket.send_json({"type": "subscribe", "assets": ["sUSD"]})
            answer = await socket.receive()
    assert answer.type is aiohttp.WSMsgType.TEXT and "retired" in answer.data


@pytest.mark.parametrize("by_restart", [True, False])
async def test_an_asset_switched_off_in_its_critical_ends_its_incident_as_no_recovery(bot, by_restart):
    await bot.ask(ALICE, "/subscribe PYUSD")
    await bot.move("PYUSD", 300)
    seen, everything = len(bot.api.messages(ALICE)), bot.registry
    bot.registry = everything.watching(["USDC"])
    await (bot.restart() if by_restart else bot.service.apply(bot.registry))
    await bot.clock.sleep(30)
    await bot.restart()
    await bot.clock.sleep(30)

    [told] = bot.api.messages(ALICE)[seen:]
    assert "stopped watching it during CRITICAL" in told.text and "not a recovery" in told.text
    assert "PYUSD CRITICAL" in (history := (await bot.ask(ALICE, "/history")).text)
    assert "no longer watched" in history

    await bot.service.apply(everything)
    assert rings(await bot.heard(ALICE, 120))
    first, second = await bot.service.db.run(incidents.latest, ["PYUSD"], 10)
    assert (first.ended_at, second.incident.unwatched) == (None, True)


@pytest.mark.parametrize("settings", [{}, {"pyth_key": "key"}], ids=["keyless", "streamed"])
async def test_applying_a_registry_keeps_the_other_watches_and_reads_the_new_ones(launch, settings):
    async with launch("USDC", "PYUSD", **settings) as bot:
        watch = bot.service.monitor.watches["PYUSD"]
        await bot.service.apply(bot.registry.watching(["USDC", "PYUSD", "jitoSOL", "sUSDe", "EURC"]))
        await bot.clock.sleep(30)

        assert bot.service.monitor.watches["PYUSD"] is watch
        assert [status.state for status in bot.service.monitor.statuses()] == ["PEGGED"] * 5
        assert "jitoSOL" in bot.service.safeguards.tokens

        await bot.service.apply(bot.registry.watching(["PYUSD"]))
        await bot.clock.sleep(10)
        quoted = bot.world.quoted["jitoSOL"]
        await bot.clock.sleep(120)
        assert (bot.world.quoted["jitoSOL"], bot.state("PYUSD")) == (quoted, "PEGGED")
