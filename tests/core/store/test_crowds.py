"""A fan-out owes what rows would, and nothing that is done often reads every chat."""

import re
from collections import Counter

import pytest
from sqlalchemy import event

from core.engine.ladder import Level
from core.events import Kind
from core.store import chats, live_lines, outbox, retention
from core.store.database import insert_new
from core.store.outbox import Audience, Turns
from core.store.tables import Chat, EventRow, FanOut, Owed, Posted, Subscription
from tests.core.store.builders import OPERATOR, alert, notice, owed_chats, rows, subscribe
from tests.core.store.outages import execute
from tests.support.bot_api import BotApi
from tests.support.running import ALICE, GROUP, Running
from tests.support.virtual_time import START

PEOPLE = [1, 2, 3, 4]


@pytest.fixture(autouse=True)
def small_crowd(monkeypatch):
    monkeypatch.setattr(outbox, "CROWD", 2)


def owe(db, *news, **audience):
    for each in news:
        db.call(outbox.owe, each, Audience(**audience))


def owed(db, chat_id):
    backlog = db.call(outbox.backlog, chat_id)
    return dict(backlog.owed) if backlog else {}


def drain(db, skip=()):
    """Each chat in its turn, with the events that it was told."""
    turns, told = Turns(), []
    while (due := db.call(turns.next, skip, 1, START)) or turns.release_at:
        db.call(turns.release, START)
        for chat_id in due:
            told.append((chat_id, list((news := owed(db, chat_id)).values())))
            db.call(outbox.settle, chat_id, list(news), {})
    return told


def test_a_fan_out_is_one_row_and_owes_each_chat_that_it_concerns_its_events_in_order(db):
    subscribe(db, *PEOPLE, -1)
    subscribe(db, 5, min_level=Level.CRITICAL)
    subscribe(db, 6, asset="PYUSD")
    owe(db, *(news := [alert(Level.DRIFT), alert(Level.DEPEG)]))
    assert owed_chats(db) == [-1, -1] and db.call(outbox.depth) == (6, 0, START)
    assert drain(db) == [(each, news) for each in (-1, *PEOPLE)]
    assert not rows(db, FanOut) and not rows(db, Owed)


def test_a_fan_out_keeps_its_place_among_rows(db):
    subscribe(db, *PEOPLE)
    subscribe(db, 8, asset="before")
    subscribe(db, 9, asset="after")
    owe(db, alert(asset="before"), alert(), alert(asset="after"))
    assert [chat_id for chat_id, _ in drain(db)] == [8, *PEOPLE, 9]


def test_a_popular_personal_line_concerns_only_the_chats_that_chose_it(db):
    subscribe(db, *PEOPLE, line_bps=10)
    subscribe(db, 5, line_bps=11)
    owe(db, alert(kind=Kind.LINE, personal_bps=10))
    assert rows(db, FanOut) and not db.call(retention.drop_personal, START + 10**8)
    assert [chat_id for chat_id, _ in drain(db)] == PEOPLE


def test_an_operator_who_subscribes_is_owed_a_black_swan_once(db):
    subscribe(db, *PEOPLE, OPERATOR)
    owe(db, swan := alert(Level.BLACK_SWAN), operators=[OPERATOR])
    assert drain(db) == [(each, [swan]) for each in (OPERATOR, *PEOPLE)]


def test_what_a_message_left_out_or_was_gathered_or_given_up_is_kept_for_that_chat(db):
    subscribe(db, *PEOPLE)
    owe(db, first := alert(), second := alert(Level.CRITICAL))
    db.call(outbox.settle, 1, list(owed(db, 1))[:1], {})
    db.call(outbox.give_up, list(owed(db, 2))[:1], "too long", 2)
    db.call(outbox.gather, list(owed(db, 3)), START + 20, 3)
    assert db.call(outbox.failures) == [("too long", 1)]
    assert db.call(outbox.next_chats, [], 10, START) == [1, 2, 4]
    assert [list(owed(db, each).values()) for each in (1, 2, 3)] == [[second], [second], [first, second]]


def test_a_chat_that_was_passed_over_gets_a_row_which_its_late_send_settles(db):
    subscribe(db, *PEOPLE)
    owe(db, alert())
    being_sent = list(owed(db, 2))
    drain(db, skip=[2, 3])
    assert not rows(db, FanOut) and owed_chats(db) == [2, 3]
    db.call(outbox.settle, 2, being_sent, {})
    assert owed_chats(db) == [3]


def test_a_fan_outs_alert_is_held_for_a_chat_that_lacks_a_right(db):
    subscribe(db, *PEOPLE)
    owe(db, alert())
    db.call(outbox.pause_chat, 1, "Bad Request: not enough rights")
    db.call(outbox.pause_chat, 2, "Forbidden: blocked")
    assert [chat_id for chat_id, _ in drain(db)] == [3, 4]
    for chat_id in (1, 2):
        db.call(chats.resume, chat_id)
    assert owed_chats(db) == [1]


def test_a_fan_out_that_cannot_be_read_holds_up_no_other(db):
    subscribe(db, *PEOPLE)
    owe(db, alert(), later := alert(Level.CRITICAL))
    execute(db, "UPDATE event SET data = '{}' WHERE seq = 1")
    assert drain(db) == [(each, [later]) for each in PEOPLE]


def populate(session, chat_ids, told=False):
    """One in ten has a personal line."""
    insert_new(session, Chat, [Chat(id=0).model_dump() | {"id": each} for each in chat_ids])
    row = Subscription(chat_id=0, asset="USDC").model_dump()
    lines = [row | {"chat_id": each, "line_bps": None if each % 10 else 500} for each in chat_ids]
    insert_new(session, Subscription, lines)
    if told:
        message = {"message_id": 1, "html": "", "is_shared": False, "touched_at": START}
        insert_new(session, Posted, [message | {"chat_id": each} for each in chat_ids])


def test_a_line_is_due_an_edit_once_its_message_has_rested(db):
    subscribe(db, *PEOPLE)
    for chat_id, touched_at in {1: START - 70, 2: START - 90, 3: START - 10, 4: START - 90}.items():
        posted = Posted(chat_id=chat_id, message_id=5, html="", touched_at=touched_at)
        db.call(live_lines.follow, posted, {"USDC": "old"})
    db.call(chats.pause, 4, "Forbidden: blocked")
    assert db.call(live_lines.showing, "USDC", ["old"], START, 60, 10) == [(2, 5), (1, 5)]
    assert db.call(live_lines.queue_edits, "USDC", ["old"], START, 60, [], True) == 2
    assert sorted(owed_chats(db)) == [1, 2]


async def test_pruning_works_in_small_batches(db, clock, monkeypatch):
    monkeypatch.setattr(outbox, "BATCH", 20)
    db.call(populate, range(1, 101), told=True)
    owe(db, notice(at=START - 10**7), operators=range(1, 101))
    db.call(outbox.give_up, [row.id for row in rows(db, Owed)], "blocked")
    deleted = []
    event.listen(
        db.engine, "after_cursor_execute", lambda _, cursor, sql, *__: deleted.append(cursor.rowcount)
    )
    await retention.tidy(db, clock)
    assert max(deleted) <= 21
    assert not rows(db, Posted) and not rows(db, Owed) and not rows(db, EventRow)


class TestOnSqlite:
    @pytest.mark.slow
    async def test_ten_times_the_chats_add_nothing_to_a_command_an_alert_or_a_message(self, clock, tmp_path):
        small, large = [await self.steps(clock, tmp_path / f"{count}.db", count) for count in (300, 3000)]
        assert all(0 < large[each] < 1.2 * small[each] for each in small), (small, large)

    async def steps(self, clock, file, count):
        """Of SQLite's virtual machine."""
        async with Running(clock, api := BotApi(), f"sqlite:///{file}", ["USDC"]).running() as bot:
            db, steps, doing = bot.service.db, Counter(), None
            await db.run(populate, range(100, 100 + count))
            for engine in (db.engine, db._reading_engine):
                with engine.connect() as connection:
                    connection.connection.set_progress_handler(lambda: steps.update([doing]), 10)
            for doing in (
                "/subscribe usdc",
                "/subscribe usdc 0.4%",
                "/mute usdc 1h",
                "/status",
                "/unsubscribe usdc",
            ):
                await bot.ask(100, doing)
            doing = "an alert and 50 messages"
            bot.world.set_discount("USDC", 30)
            await api.wait_for(lambda: len(api.sent) >= 55, timeout=200)
            return dict(steps)

    async def test_every_regular_query_finds_its_rows_by_an_index(self, clock, migrated_sqlite_url):
        async with Running(clock, BotApi(), migrated_sqlite_url, ["USDC"]).running() as bot:
            db, queries = bot.service.db, {}

            def note(_connection, _cursor, statement, parameters, _context, is_many):
                queries[statement] = parameters[0] if is_many else parameters

            for engine in (db.engine, db._reading_engine):
                event.listen(engine, "before_cursor_execute", note)
            await db.run(populate, [GROUP, ALICE, *range(100, 110)])
            for text in ("/subscribe usdc 0.4%", "/hold 100 usdc", "/status", "/list"):
                await bot.ask(ALICE, text)
            for bps in (180, 80, 0):
                await bot.move("USDC", bps, seconds=150)
            await bot.service.refresh_lines()
            await retention.tidy(db, clock)
            assert len(queries) > 50

            with db.engine.connect() as connection:
                scans = [
                    f"{step.detail}: {statement}"
                    for statement, parameters in list(queries.items())
                    for step in connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", parameters)
                    if re.fullmatch(
                        "SCAN (chat|subscription|outbox|posted|live_line|event|reading)", step.detail
                    )
                    or "AUTOMATIC" in step.detail
                ]
            assert not scans, "\n\n".join(scans)
