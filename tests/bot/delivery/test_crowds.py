"""Who is served first when there are more alerts and commands than Telegram will carry."""

import re
from collections import Counter
from contextlib import contextmanager

import pytest
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from bot.access import _admission
from bot.botapi import pacer
from bot.messages.wording import Wording
from core.engine.incident import TroubleKind
from core.events import Notice, Topic
from core.store import chats, outbox
from core.store.tables import Chat, FanOut, Owed, Subscription
from tests.bot.delivery.test_loan_alerts import borrow
from tests.core.store.builders import rows
from tests.support.bot_api import errors
from tests.support.running import ALICE, CHANNEL, GROUP, OPERATOR

PEOPLE = range(1, 121)
ASKERS = range(5000, 9000)


@pytest.fixture
async def bot(launch, api, monkeypatch):
    monkeypatch.setattr(outbox, "CROWD", 20)
    api.channels.add(CHANNEL)
    async with launch("USDC", "USDT") as running:
        api.latency = 0.05
        await running.service.db.run(chats.change, CHANNEL, is_channel=True)
        yield running


async def subscribe(bot, chat_ids, symbol="USDC"):
    await bot.service.db.run(lambda session: [chats.subscribe(session, each, symbol) for each in chat_ids])


async def fall_until(bot, count, bps=100):
    """Returns once that many messages have gone."""
    bot.world.set_discount("USDC", bps)
    await bot.api.wait_for(lambda: len(bot.api.sent) >= count, timeout=200)


def alerts(api):
    return [sent for sent in api.sent if sent.chat_id not in ASKERS]


def pace(messages):
    return (len(messages) - 1) / (messages[-1].at - messages[0].at)


@pytest.mark.parametrize("crowd", [20, 500], ids=["as a fan-out", "as rows"])
async def test_operators_channels_and_groups_go_first_and_then_the_largest_loss(bot, api, monkeypatch, crowd):
    monkeypatch.setattr(outbox, "CROWD", crowd)
    await subscribe(bot, [*PEOPLE[:30], GROUP, CHANNEL, OPERATOR])
    await bot.service.db.run(chats.save_wallet, 20, "wallet", holdings={"USDC": 5000}, checked_at=2e9)
    for chat_id, tokens in {25: 100, 28: 6000}.items():
        await bot.service.db.run(chats.hold, chat_id, "USDC", tokens, bot.clock.now())
    await fall_until(bot, 33)
    assert [sent.chat_id for sent in api.sent[:8]] == [OPERATOR, CHANNEL, GROUP, 28, 20, 25, 1, 2]


async def test_a_channel_hears_of_a_second_coin_and_an_operator_of_an_outage_during_a_fan_out(bot, api):
    await subscribe(bot, [*PEOPLE, CHANNEL])
    await subscribe(bot, [*PEOPLE, CHANNEL], "USDT")
    await fall_until(bot, 40, bps=30)
    bot.service.monitor.watches["USDT"].engine.begin(TroubleKind.NO_ROUTE, bot.clock.now())
    bot.service.journal.record(Notice(topic=Topic.UPGRADE, at=bot.clock.now(), detail="a program"))
    await bot.clock.sleep(1)
    assert {CHANNEL, OPERATOR} <= {sent.chat_id for sent in api.sent[40:55]}
    assert "USDT" in api.last(CHANNEL).text


async def test_gathered_news_keeps_a_channels_place(bot, api):
    await subscribe(bot, [*PEOPLE, CHANNEL])
    await subscribe(bot, [CHANNEL], "USDT")
    api.latency = 7  # so that the fan-out outlasts the wait
    bot.world.set_discount("USDC", 300)
    await bot.clock.sleep(10)
    bot.world.set_discount("USDT", 100)
    while not (gathered := [row for row in rows(bot.service.db, Owed) if row.gathered_until]):
        await bot.clock.sleep(1)
        assert len(api.sent) < len(PEOPLE), "nothing was gathered"
    await bot.clock.sleep(gathered[0].gathered_until - bot.clock.now() + 2 * api.latency + 1)
    assert "USDT" in api.last(CHANNEL).text and len(api.sent) < len(PEOPLE)


async def test_the_edits_of_operators_channels_and_groups_come_before_peoples(bot, api):
    await subscribe(bot, [*PEOPLE[:40], GROUP, CHANNEL, OPERATOR])
    await bot.move("USDC", 180, seconds=130)
    await bot.move("USDC", 80, seconds=90)
    edited = sorted(api.sent, key=lambda sent: sent.edits[0].at)
    assert [sent.chat_id for sent in edited[:3]] == [OPERATOR, CHANNEL, GROUP]


@pytest.mark.parametrize("held_by", ["its members' questions", "a 429"])
async def test_a_chat_that_must_wait_freezes_no_other_chats_last_line(bot, api, held_by):
    await subscribe(bot, [GROUP, ALICE])
    await bot.move("USDC", 250, seconds=130)
    if held_by == "a 429":
        api.fail(errors.retry_after(900), chat_id=GROUP)
    bot.world.set_discount("USDC", 370)
    for number in range(30):
        api.say(GROUP, f"/status {number}", user_id=77)
        await bot.clock.sleep(3.5)
    assert "3.70%" in api.last(ALICE).text


@pytest.mark.slow
async def test_a_chat_in_a_crowd_that_must_wait_is_told_as_soon_as_it_may_be(bot, api):
    await subscribe(bot, PEOPLE)
    api.fail(errors.retry_after(1), chat_id=3)
    api.fail(errors.retry_after(900), chat_id=4)
    await fall_until(bot, len(PEOPLE) - 1)
    assert api.sent.index(api.last(3)) < 50 and pace(api.sent) >= 28
    await api.wait_for(lambda: api.last(4), timeout=901)
    await bot.clock.sleep(1)
    assert sorted(sent.chat_id for sent in api.sent) == list(PEOPLE) and not rows(bot.service.db, FanOut)


@pytest.mark.slow
async def test_whoever_has_heard_nothing_goes_before_a_second_message_and_gets_the_news_merged(bot, api):
    await subscribe(bot, PEOPLE)
    api.latency = 7  # so that the fan-out outlasts a second fall
    await fall_until(bot, 10)
    await fall_until(bot, len(PEOPLE) + 20, bps=300)
    assert [sent.chat_id for sent in api.sent[: len(PEOPLE)]] == list(PEOPLE)
    [merged] = api.messages(PEOPLE[-1])
    assert "CRITICAL: 3.00%" in merged.text
    assert [sent.text.split()[2] for sent in api.messages(PEOPLE[0])] == ["DEPEG:", "CRITICAL:"]


async def test_a_loans_ring_goes_ahead_of_other_private_messages(bot, api):
    borrower = PEOPLE[-1] + 1
    await borrow(bot, {"SOL": 100}, {"USDC": 90 * bot.world.sol_usd * 0.75}, borrower)
    await subscribe(bot, PEOPLE)
    for chat_id in PEOPLE[:40]:
        await bot.service.db.run(chats.hold, chat_id, "USDC", 10**9, bot.clock.now())
    api.latency, seen = 14, len(api.sent)
    await fall_until(bot, seen + 1)
    bot.world.sol_usd *= 0.7
    await api.wait_for(lambda: "can be liquidated" in api.last(borrower).text, timeout=200)
    ring = api.last(borrower)
    assert not ring.silent and api.sent.index(ring) < seen + 40, "it waited behind even the largest losses"


@pytest.mark.slow
async def test_a_wakings_repeat_waits_behind_other_peoples_first_alerts(bot, api):
    sleeper = PEOPLE[0]
    await bot.ask(sleeper, "/wake on")
    await subscribe(bot, [sleeper], "USDT")
    await subscribe(bot, PEOPLE[1:])
    await bot.answer_to(sleeper, lambda: bot.world.set_discount("USDT", 300), timeout=90)
    due_at, seen = api.last(sleeper).at + 180, len(api.sent)
    await bot.clock.sleep(100)
    api.latency = 7
    await fall_until(bot, seen + len(PEOPLE))
    *first_alerts, repeat = api.sent[seen:]
    assert first_alerts[0].at < due_at < first_alerts[-20].at, "it must fall due in the fan-out"
    assert repeat.chat_id == sleeper and "Ring 2" in repeat.text


async def test_a_restart_in_a_fan_out_doubles_and_loses_nothing(bot, api):
    await subscribe(bot, PEOPLE)
    await fall_until(bot, 50)
    await bot.restart(down_for_s=2)
    await bot.clock.sleep(15)
    assert sorted(sent.chat_id for sent in api.sent) == list(PEOPLE)


@pytest.mark.slow
async def test_a_board_is_kept_current_through_a_fan_out(bot, api):
    board = await bot.ask(ALICE + 1000, "/board")
    await subscribe(bot, range(1, 400))
    api.latency = 2  # so that the fan-out outlasts a round of the boards
    await fall_until(bot, 390)
    assert "DEPEG" in board.text


@pytest.mark.slow
async def test_subscribing_and_asking_leave_a_fan_out_twenty_alerts_a_second(bot, api):
    await subscribe(bot, range(1, 201))
    await fall_until(bot, 1)
    for asker in ASKERS[:400]:
        api.say(asker, "/status" if asker % 5 else f"/subscribe usdt {asker % 40 + 10}bps")
        await bot.clock.sleep(1 / 50)
    await bot.clock.sleep(40)
    assert pace(alerts(api)) >= 20 and pace(api.sent[:250]) >= 28 and not api.refusals
    assert len(await bot.service.db.run(chats.subscribers, "USDT")) == 80
    assert all("Subscribed" in api.last(asker).text for asker in ASKERS[:400:5])
    assert not api.messages(OPERATOR)


@pytest.mark.slow
async def test_alerts_that_are_slow_to_go_lose_no_time_to_more_questions(bot, api):
    await subscribe(bot, PEOPLE)
    api.latency = 0.7  # which leaves half of Telegram's turns unused
    await fall_until(bot, 1)
    for asker in ASKERS[:150]:
        api.say(asker, "/help")
    await bot.clock.sleep(30)
    replies = [sent for sent in api.sent if sent.chat_id in ASKERS]
    meanwhile = [sent for sent in replies if sent.at < alerts(api)[-10].at]
    assert 5 < pace(meanwhile) < 9 and pace(replies[-50:]) > 15


async def test_a_flood_of_questions_is_shed_before_any_work_is_done_for_it(bot, api, monkeypatch):
    monkeypatch.setattr(_admission, "_MOST_QUESTIONS", 20)
    worded, render = [], Wording.render
    monkeypatch.setattr(Wording, "render", lambda *a, **k: worded.append(a[1]) or render(*a, **k))
    for asker in ASKERS[:300]:
        api.say(asker, "/help")
    await bot.clock.sleep(60)
    assert len(worded) == len(api.sent) < 100
    assert api.last(ASKERS[299]), "the newest question was not answered"


async def test_a_question_that_has_waited_too_long_is_shed_and_a_press_is_told_so(bot, api):
    status = await bot.ask(ALICE, "/status usdc")
    api.latency = 20
    for asker in ASKERS[:20]:
        api.say(asker, "/help")
    api.press(status, "Explain")
    for asker in ASKERS[20:60]:
        api.say(asker, "/help")
    await bot.clock.sleep(120)
    assert len(api.sent) < 60 and "Many people are asking" in api.toasts[0].text


@pytest.mark.slow
async def test_every_change_that_waits_at_start_up_is_applied(bot, api, monkeypatch):
    monkeypatch.setattr(_admission, "_MOST_QUESTIONS", 20)
    monkeypatch.setattr(pacer, "_MOST_CONFIRMATIONS", 50)
    await bot.stop()
    askers = ASKERS[:150]
    for text in ("/status", "/subscribe usdc"):
        for asker in askers:
            api.say(asker, text)
    api.say(ALICE, "/subscribe nonsense")
    await bot.start()
    await bot.clock.sleep(30)
    assert sorted(row.chat_id for row in rows(bot.service.db, Subscription)) == list(askers)
    confirmed = sum("Subscribed" in sent.text for sent in api.sent)
    assert 50 <= confirmed < len(askers), "confirmations must wait only up to their limit"
    assert "Nothing was changed" in api.last(ALICE).text, "a change that was not made must be answered"


async def test_a_chats_own_flood_of_questions_does_not_cost_it_a_change(bot, api):
    for _ in range(95):
        api.say(ALICE, "/help")
    api.say(ALICE, "/subscribe usdc")
    await bot.clock.sleep(2)
    assert await bot.service.db.run(chats.subscriptions, ALICE)


async def test_a_question_that_is_shed_still_ends_a_waking(bot, api, monkeypatch):
    await bot.ask(ALICE, "/wake on")
    monkeypatch.setattr(_admission, "_BEING_ANSWERED", 0)
    api.say(ALICE, "/status")
    asked_at = bot.clock.now()
    assert await bot.heard(ALICE, 31) == []
    assert next(chat for chat in rows(bot.service.db, Chat) if chat.id == ALICE).answered_at >= asked_at


async def test_a_groups_repeated_question_is_answered_once_a_minute_with_the_present_figures(bot, api):
    await bot.move("USDC", 300, seconds=90)
    for member in range(90):
        if member == 20:
            bot.world.set_discount("USDC", 1200)
        api.say(GROUP, "/status usdc" if member % 2 else f"/STATUS@{api.username} USDC", user_id=100 + member)
        await bot.clock.sleep(2)
    figures = [re.search(r"\d+\.\d\d%", sent.text)[0] for sent in api.messages(GROUP)]
    assert figures == ["3.00%", "12.00%", "12.00%"]


async def test_a_group_that_has_changed_something_may_ask_again(bot, api):
    api.admins[GROUP].add(77)
    for text in ("/list", "/subscribe usdc"):
        await bot.ask(GROUP, text, user_id=77)
    assert "USDC" in (await bot.ask(GROUP, "/list")).text


async def test_an_answer_that_had_to_wait_for_its_chat_has_the_figures_of_when_it_was_sent(bot, api):
    api.fail(errors.retry_after(200), chat_id=ALICE)
    api.say(ALICE, "/help")
    await bot.clock.sleep(1)
    api.say(ALICE, "/status usdc")
    await bot.move("USDC", 300, seconds=210)
    assert "3.00%" in api.last(ALICE).text


@contextmanager
def no_writes(db):
    def refuse(_connection, _cursor, statement, *_):
        if not statement.startswith("SELECT"):
            raise OperationalError(statement, None, Exception("database or disk is full"))

    event.listen(db.engine, "before_cursor_execute", refuse)
    yield
    event.remove(db.engine, "before_cursor_execute", refuse)


@pytest.mark.parametrize("crowd", [20, 500], ids=["as a fan-out", "as rows"])
async def test_what_is_owed_goes_on_being_sent_when_the_disk_fills_and_is_marked_later(
    bot, api, monkeypatch, crowd
):
    monkeypatch.setattr(outbox, "CROWD", crowd)
    await subscribe(bot, PEOPLE)
    await fall_until(bot, 40)
    with no_writes(bot.service.db):
        await bot.clock.sleep(20)
        told = [sent for sent in api.sent if sent.chat_id in PEOPLE]
        assert len(told) == len(PEOPLE) and pace(told) >= 28
    await bot.clock.sleep(5)
    await bot.restart()
    await bot.clock.sleep(30)
    assert Counter(sent.chat_id for sent in api.sent if sent.chat_id in PEOPLE) == Counter(PEOPLE)


@pytest.mark.slow
async def test_an_alert_that_many_share_is_worded_once_for_each_reading(bot, api, monkeypatch):
    await subscribe(bot, PEOPLE)
    worded, render = Counter(), Wording.render
    monkeypatch.setattr(Wording, "render", lambda *a, **k: worded.update([a[1]]) or render(*a, **k))
    await fall_until(bot, len(PEOPLE))
    assert 0 < worded["alert.foot"] < len(PEOPLE) / 5
