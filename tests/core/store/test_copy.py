from contextlib import ExitStack, closing

import pytest
from sqlalchemy import event, inspect

from core.errors import UserError
from core.store import chats, outbox, state
from core.store.copy import copy_database
from core.store.database import Database
from core.store.outbox import Audience
from core.store.tables import Chat, EventRow, Owed, Subscription
from tests.core.store.builders import alert, contents, fill, rows, subscribe
from tests.core.store.outages import execute
from tests.support.databases import new_postgres_database


@pytest.fixture(params=["to sqlite", "to postgres"])
def destination(request, tmp_path):
    with ExitStack() as stack:
        if request.param == "to sqlite":
            (tmp_path / "backups").mkdir()
            url = f"sqlite:///{tmp_path}/backups/copy.db"
        else:
            url = stack.enter_context(new_postgres_database())
        yield stack.enter_context(closing(Database(url)))


def is_untouched(destination):
    if destination.path:
        return not any(destination.path.parent.iterdir())
    return not inspect(destination.engine).get_table_names()


def has_read_the_chats(statement):
    return statement.endswith("FROM chat") or statement.startswith("VACUUM")


def test_every_row_of_every_table_arrives_and_the_copy_takes_new_ones(db, destination):
    fill(db)
    counts = copy_database(db, destination)
    original = contents(db)
    assert all(original.values())
    assert contents(destination) == original
    assert counts == {table: len(found) for table, found in original.items()}

    destination.migrate()
    destination.call(outbox.owe, newest := alert(), Audience(webhooks=["hook"]))
    last = rows(destination, EventRow)[-1]
    assert (last.id, rows(destination, Owed)[-1].event_seq) == (newest.id, last.seq)


def test_a_chat_whose_last_fan_out_was_pruned_is_owed_the_copys_next(db, destination, monkeypatch):
    monkeypatch.setattr(outbox, "CROWD", 0)
    subscribe(db, 7)
    db.call(outbox.owe, alert(), Audience())
    db.call(outbox.settle, 7, [-1], {})
    for table in ("fan_out", "event"):
        execute(db, f"DELETE FROM {table}")
    copy_database(db, destination)
    destination.call(outbox.owe, newest := alert(), Audience())
    assert [event for _, event in destination.call(outbox.backlog, 7).owed] == [newest]


def test_a_missing_receipt_stays_null_and_does_not_become_json(db, destination):
    db.call(outbox.owe, alert(), Audience())
    copy_database(db, destination)
    with destination.engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM event WHERE receipt IS NULL").scalar() == 1


def test_the_bot_can_write_during_a_copy_which_shows_one_moment(db, destination):
    subscribe(db, 1)
    with closing(Database(db.url)) as bot:

        @event.listens_for(db.engine, "after_cursor_execute")
        def subscribe_between_tables(connection, cursor, statement, *_):
            if has_read_the_chats(statement):
                subscribe(bot, 2)

        copy_database(db, destination)
        assert len(rows(bot, Subscription)) == 2
    assert [chat.id for chat in rows(destination, Chat)] == [1]
    assert [each.chat_id for each in rows(destination, Subscription)] == [1]


def test_a_destination_that_holds_data_is_refused_and_left_alone(db, destination):
    fill(db)
    destination.migrate()
    destination.call(state.set_note, "precious", "yes")
    before = contents(destination)
    with pytest.raises(UserError, match="already holds data"):
        copy_database(db, destination)
    assert contents(destination) == before


def test_a_database_is_not_copied_onto_itself(db):
    fill(db)
    with closing(Database(db.url)) as same, pytest.raises(UserError, match="already holds data"):
        copy_database(db, same)


def test_a_copy_that_is_interrupted_leaves_nothing_that_could_pass_for_a_backup(db, destination):
    fill(db)

    @event.listens_for(db.engine, "after_cursor_execute")
    def interrupt(connection, cursor, statement, *_):
        if has_read_the_chats(statement):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        copy_database(db, destination)
    assert is_untouched(destination)


@pytest.mark.parametrize("destination", ["to postgres"], indirect=True)
def test_a_schema_from_a_newer_release_is_not_guessed_at(db, destination):
    execute(db, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(UserError, match="newer pegwatch"):
        copy_database(db, destination)
    assert is_untouched(destination)


def test_text_that_postgresql_cannot_hold_is_reported_and_nothing_is_kept(sqlite_url, postgres_url):
    with closing(Database(sqlite_url)) as source, closing(Database(postgres_url)) as destination:
        source.migrate()
        source.call(chats.change, 1, paused="a\0b")
        with pytest.raises(UserError, match=r"NUL.*Nothing was changed"):
            copy_database(source, destination)
        assert is_untouched(destination)
