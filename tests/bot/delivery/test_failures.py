"""Each way in which Telegram or the database can fail, and what the chat gets in the end."""

import logging
import sqlite3
from contextlib import asynccontextmanager, closing

import pytest

from bot.messages.wording import Wording
from core.errors import UserError
from core.store import chats, outbox
from tests.support.bot_api import TOKEN, BotApi, errors
from tests.support.running import ALICE, BOB, CHANNEL, GROUP, OPERATOR, Running, first_lines
from tests.support.updates import MEMBER

pytestmark = pytest.mark.real_sockets

DRIFT = ["🟡 USDC DRIFT: 0.30% below its peg"]


@pytest.fixture
async def bot(launch, api, database_url):
    api.admins[GROUP].add(MEMBER)
    async with launch("USDC", database_url=database_url, warm_up_s=5) as running:
        await running.ask(ALICE, "/subscribe usdc")
        yield running


@pytest.mark.slow
async def test_after_ten_minutes_unreachable_a_chat_gets_the_present_state_and_the_worst_it_missed(bot, api):
    others = range(100, 120)
    for chat_id in others:
        await bot.service.db.run(chats.subscribe, chat_id, "USDC")
    api.down = True
    await bot.move("USDC", 300, seconds=200)
    await bot.move("USDC", 30, seconds=400)
    assert "delivery" in bot.app.health.problems()
    api.heal()
    (message,) = await bot.heard(ALICE, 30)
    assert first_lines([message]) == DRIFT
    assert "Earlier: CRITICAL, −3.00%" in message.text
    assert all(len(api.messages(chat_id)) == 1 for chat_id in others)
    assert not bot.app.health.problems()


@pytest.mark.slow
async def test_an_incident_that_came_and_went_unheard_is_still_told(bot, api):
    api.down = True
    await bot.move("USDC", 100)
    await bot.move("USDC", 0)
    api.heal()
    (message,) = await bot.heard(ALICE, 30)
    assert "USDC PEGGED" in message.text and "fell 1.00% and is back" in message.text


async def test_a_429_is_waited_out_and_one_slow_group_holds_up_nobody(bot, api):
    await bot.ask(GROUP, "/subscribe usdc")
    api.fail(errors.retry_after(40), chat_id=GROUP)
    await bot.move("USDC", 30)
    assert 40 <= api.last(GROUP).at - api.last(ALICE).at + 0.1 < 41
    assert len(api.refusals) == 1


@pytest.mark.parametrize("error", ["HTML_502", "SERVER_ERROR", "DROP", "HANG", "UNAUTHORIZED"])
async def test_a_passing_failure_is_retried(bot, api, error):
    api.fail(getattr(errors, error), method="sendMessage", times=3)
    assert first_lines(await bot.move("USDC", 30)) == DRIFT


async def test_a_send_whose_answer_is_lost_is_doubled_and_never_lost(bot, api):
    api.fail(errors.ACCEPT_THEN_DROP, method="sendMessage")
    assert first_lines(await bot.move("USDC", 30)) == DRIFT * 2


async def test_rejected_markup_is_sent_once_as_plain_text_and_logged(bot, api, caplog):
    api.fail(errors.BAD_MARKUP)
    (message,) = await bot.move("USDC", 30)
    assert message.parse_mode is None and "<b>" not in message.text
    assert first_lines([message]) == DRIFT
    assert "can't parse entities" in caplog.text


async def test_what_can_never_be_delivered_is_kept_with_its_reason_and_counted(bot, api):
    api.fail(errors.MESSAGE_TOO_LONG, chat_id=ALICE, times=None)
    await bot.move("USDC", 30)
    assert len(api.refusals) == 2
    health = (await bot.ask(OPERATOR, "/health")).text
    assert "Undeliverable: 1" in health and "1 × Bad Request: message is too long" in health


@pytest.mark.slow
@pytest.mark.parametrize("notify", [True, False])
async def test_subscriptions_and_queued_messages_follow_a_group_that_becomes_a_supergroup(bot, api, notify):
    await bot.ask(GROUP, "/subscribe usdc")
    api.down = True
    await bot.move("USDC", 30)
    api.migrate(GROUP, -1009, notify)
    api.heal()
    assert first_lines(await bot.heard(-1009, 30)) == DRIFT
    assert "PEGGED" in (await bot.move("USDC", 0, -1009))[-1].text


@pytest.mark.parametrize(
    ("chat_id", "shut_out", "notify"),
    [(ALICE, "block", True), (GROUP, "kick", False), (GROUP, "restrict", True)],
)
async def test_a_chat_that_shuts_the_bot_out_is_paused_and_resumes_with_its_settings(
    bot, api, chat_id, shut_out, notify
):
    await bot.ask(chat_id, "/subscribe usdc")
    getattr(api, shut_out)(chat_id, notify=notify)
    await bot.move("USDC", 30)
    await bot.move("USDC", 100)
    assert len(api.refusals) == (0 if notify else 1)
    api.restore(chat_id)
    assert first_lines(await bot.heard(chat_id, 10)) == ["🚨 USDC DEPEG: 1.00% below its peg"]


@pytest.mark.slow
async def test_a_right_to_post_that_returns_unannounced_is_found_again(bot, api):
    await bot.ask(GROUP, "/subscribe usdc")
    api.restrict(GROUP, notify=False)
    await bot.move("USDC", 30)
    api.restore(GROUP, notify=False)
    assert first_lines(await bot.heard(GROUP, 600)) == DRIFT


async def test_alerts_for_a_deleted_topic_go_to_general(bot, api):
    await bot.ask(GROUP, "/subscribe usdc", thread_id=77)
    assert [message.thread_id for message in await bot.move("USDC", 30, GROUP)] == [77]
    api.delete_topic(GROUP, 77)
    assert [message.thread_id for message in await bot.move("USDC", 100, GROUP)] == [None]


async def test_a_fault_in_wording_costs_nobody_an_alert(bot, monkeypatch, caplog):
    monkeypatch.setattr(Wording, "render", lambda *_, **facts: 1 / 0)
    with caplog.at_level(logging.CRITICAL):
        (message,) = await bot.move("USDC", 30)
    assert "USDC DRIFT" in message.text


async def test_a_rival_with_the_same_token_gets_one_line_and_alerts_still_go_once(bot, api, caplog):
    api.fail(errors.CONFLICT, times=None)
    assert first_lines(await bot.move("USDC", 30)) == DRIFT
    assert caplog.text.count("Another program is using this bot token") == 1


async def test_a_leftover_webhook_is_removed_without_dropping_commands(bot, api):
    api.fail(errors.WEBHOOK_ACTIVE, times=None)
    assert "USDC" in (await bot.ask(BOB, "/status")).text


async def test_the_token_in_a_network_error_reaches_no_log_and_no_message(clock, sqlite_url, caplog):
    api = BotApi(now=clock.now)
    async with Running(clock, api, sqlite_url, ["USDC"]).running() as bot:
        await bot.ask(ALICE, "/subscribe usdc")
        api.fail(errors.MALFORMED_REPLY, chat_id=ALICE, method="sendMessage", times=None)
        await bot.move("USDC", 30)
        health = await bot.ask(OPERATOR, "/health")
    assert "Bad status line" in caplog.text and "Bad status line" in health.text
    assert TOKEN.partition(":")[2] not in caplog.text + health.text


async def test_monitoring_starts_though_telegram_is_unreachable(launch, api):
    api.down = True
    async with launch("USDC", broadcast_channels=[CHANNEL]) as bot:
        await bot.move("USDC", 30)
        api.heal()
        assert first_lines(await bot.heard(CHANNEL, 30)) == DRIFT
        assert api.commands


async def test_a_wrong_token_stops_the_start_with_the_fix(launch):
    running = launch("USDC", telegram_token="1:wrong")
    with pytest.raises(UserError, match="@BotFather"):
        async with running:
            pass


@asynccontextmanager
async def locked(db):
    await db.run(lambda session: session.connection().exec_driver_sql("PRAGMA busy_timeout = 0"))
    with closing(sqlite3.connect(db.path)) as intruder:
        intruder.execute("BEGIN IMMEDIATE")
        yield


async def test_with_the_database_locked_operators_hear_directly_and_subscribers_afterwards(launch, api):
    async with launch("USDC") as bot:
        await bot.ask(ALICE, "/subscribe usdc")
        async with locked(bot.service.db):
            assert await bot.move("USDC", 100) == []
            assert "database is failing" in (await bot.ask(BOB, "/subscribe usdc")).text
            assert "USDC DEPEG" in (await bot.ask(BOB, "/status")).text
        assert first_lines(await bot.heard(ALICE, 10)) == ["🚨 USDC DEPEG: 1.00% below its peg"]
        told = "\n".join(first_lines(api.messages(OPERATOR)))
        assert "database is failing" in told and "USDC DEPEG" in told and "works again" in told
        assert (await bot.service.db.run(outbox.depth)).waiting == 0


@pytest.mark.slow
async def test_a_direct_alert_that_was_held_up_never_arrives_after_newer_news(launch, api):
    async with launch("USDC") as bot:
        await bot.ask(OPERATOR, "/subscribe usdc")
        async with locked(bot.service.db):
            await bot.clock.sleep(60)
            api.fail(errors.retry_after(400), chat_id=OPERATOR)
            await bot.move("USDC", 100)
            await bot.move("USDC", 1300)
        await bot.clock.sleep(200)
    assert api.last(OPERATOR).text.startswith("🆘 USDC BLACK_SWAN")
