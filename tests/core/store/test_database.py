import asyncio
import math
import socket
import threading
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event, inspect
from sqlmodel import SQLModel

from core.errors import UserError
from core.store import chats, events, state
from core.store.database import Database, StoreError, parse_url
from core.store.tables import Subscription
from tests.core.store.builders import alert, stored_events
from tests.core.store.outages import execute, hang_up

pytestmark = pytest.mark.real_storage


def refusal(url):
    with pytest.raises(UserError) as raised, closing(Database(url)) as db:
        db.migrate()
    assert "\n" not in str(raised.value)
    return str(raised.value)


def test_the_migrations_build_exactly_the_tables_in_the_code(db):
    with db.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []


def test_migrating_again_keeps_the_data(db):
    db.call(state.set_note, "kept", "yes")
    db.migrate()
    assert db.call(state.note, "kept") == "yes"


def test_a_migration_that_fails_leaves_no_table_behind(database_url):
    with closing(Database(database_url)) as db:
        execute(db, "CREATE TABLE subscription (in_the_way INTEGER)")
        assert "already exists" in refusal(database_url)
        assert inspect(db.engine).get_table_names() == ["subscription"]


def test_a_database_from_a_newer_release_is_refused(db, database_url):
    execute(db, "UPDATE alembic_version SET version_num = '9999'")
    assert "newer pegwatch" in refusal(database_url)


def test_a_new_file_and_its_folder_are_made_for_the_owner_alone(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/new folder/bot.db")) as db:
        db.migrate()
    assert (tmp_path / "new folder/bot.db").stat().st_mode & 0o777 == 0o600


def test_a_file_that_is_no_database_is_named_and_left_alone(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("shopping\n" * 100)
    assert f"Cannot open {notes}: file is not a database" in refusal(f"sqlite:///{notes}")
    assert notes.read_text() == "shopping\n" * 100


def test_a_server_that_is_down_is_reported_without_the_password():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        message = refusal(f"postgresql://bot:hunter2@127.0.0.1:{silent.getsockname()[1]}/pegwatch")
    assert "refused" in message
    assert "hunter2" not in message


@pytest.mark.parametrize("password", ["p@ssword", "p@ss/word"])
def test_a_bare_at_sign_in_a_password_is_explained_and_not_taken_for_a_host(password):
    with pytest.raises(UserError, match="%40"):
        parse_url(f"postgresql://bot:{password}@localhost/pegwatch")


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+asyncpg"])
def test_every_usual_spelling_of_postgresql_gets_the_installed_driver(scheme):
    assert parse_url(f"{scheme}://bot@localhost/pegwatch").drivername == "postgresql+psycopg"


def test_a_query_that_fails_changes_nothing(db):
    def half_done(session):
        state.set_note(session, "half", "done")
        session.add(Subscription(chat_id=404, asset="USDC"))

    with pytest.raises(StoreError, match=r"(?i)foreign key"):
        db.call(half_done)
    assert db.call(state.note, "half") is None


def test_an_infinite_number_does_not_make_an_event_unstorable(db):
    db.call(events.add, alert(line=math.inf))
    assert stored_events(db)[0].line == math.inf


async def test_a_long_read_does_not_delay_a_write(db):
    written = threading.Event()

    def long_read(session):
        state.note(session, "any")
        return written.wait(30)

    reading = asyncio.ensure_future(db.read(long_read))
    await asyncio.sleep(0)
    await db.run(state.set_note, "urgent", "yes")
    written.set()
    assert await reading


async def test_a_read_succeeds_after_the_server_has_restarted(postgres_url):
    with closing(Database(postgres_url)) as db:
        db.migrate()
        db.call(state.set_note, "kept", "yes")
        await db.read(state.note, "kept")
        hang_up(db)
        assert await db.read(state.note, "kept") == "yes"


def test_a_forgotten_chat_leaves_no_trace_in_the_file(sqlite_url):
    with closing(Database(sqlite_url)) as db:
        db.migrate()
        db.call(lambda session: [chats.change(session, n, timezone="Erased/Town") for n in range(1, 600)])
        db.call(lambda session: [chats.forget(session, n) for n in range(1, 600)])
    assert b"Erased/Town" not in db.path.read_bytes()


async def test_a_read_that_waits_behind_a_change_of_file_opens_the_new_one(tmp_path):
    with closing(Database(f"sqlite:///{tmp_path}/old.db")) as db:
        begun, queued = threading.Event(), threading.Event()

        def hold_up_the_change():
            begun.set()
            queued.wait()

        event.listen(db.engine, "engine_disposed", lambda _: hold_up_the_change())
        changing = threading.Thread(target=db.reconnect, args=[tmp_path / "new.db"])
        changing.start()
        begun.wait()
        asyncio.get_running_loop().call_soon(queued.set)
        assert await db.read(lambda session: session.connection().engine.url.database) == f"{tmp_path}/new.db"
        changing.join()
