import asyncio
import logging
from contextlib import AsyncExitStack, ExitStack, closing

import pytest

from core.clock import Clock
from core.errors import UserError
from core.store import leadership, state
from core.store.database import Database, StoreError
from core.store.leadership import Leadership, LeadershipLost
from tests.core.store.outages import hang_up, unreachable

pytestmark = pytest.mark.real_storage

HOLDS_THE_LOCK = "pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')"


class Instance:
    """Leads whenever it can, and stands by again when it has been replaced."""

    def __init__(self, db, clock):
        self.db = db
        self.leadership = Leadership(db, clock)
        self.leading = False
        self.terms = 0
        self.task = asyncio.create_task(self._run())

    async def _run(self):
        while True:
            try:
                async with self.leadership.held():
                    self.leading, self.terms = True, self.terms + 1
                    await self.leadership.watch()
            except LeadershipLost:
                pass
            finally:
                self.leading = False

    async def stop(self):
        self.task.cancel()
        await asyncio.wait([self.task])


@pytest.fixture
def connect(postgres_url):
    with ExitStack() as stack:

        def connect():
            db = stack.enter_context(closing(Database(postgres_url)))
            db.migrate()
            return db

        yield connect


@pytest.fixture
async def start(connect, clock):
    async with AsyncExitStack() as stack:

        async def start():
            instance = Instance(connect(), clock)
            stack.push_async_callback(instance.stop)
            await clock.sleep(2.5)
            return instance

        yield start


async def test_a_second_instance_on_sqlite_is_refused_in_one_line_until_the_first_stops(sqlite_url, clock):
    with closing(Database(sqlite_url)) as first, closing(Database(sqlite_url)) as second:
        async with Leadership(first, clock).held():
            with pytest.raises(UserError, match=r"^Another pegwatch is already running on [^\n]+$"):
                async with Leadership(second, clock).held():
                    pass
        async with Leadership(second, clock).held():
            second.migrate()


async def test_a_link_to_the_file_is_the_same_database(tmp_path, clock):
    (tmp_path / "link.db").symlink_to(tmp_path / "real.db")
    async with Leadership(Database("sqlite:///real.db"), clock).held():
        with pytest.raises(UserError, match="already running"):
            async with Leadership(Database("sqlite:///link.db"), clock).held():
                pass


async def test_a_folder_that_cannot_hold_the_lock_is_explained(tmp_path, clock):
    (tmp_path / "file").touch()
    with pytest.raises(UserError, match="Check PEGWATCH_DATABASE_URL"):
        async with Leadership(Database("sqlite:///file/bot.db"), clock).held():
            pass


async def test_a_standby_says_so_once_and_takes_over_when_the_leader_stops(start, clock, caplog):
    caplog.set_level(logging.INFO, leadership.__name__)
    leader, standby = await start(), await start()
    await clock.sleep(30)
    assert (leader.leading, standby.leading) == (True, False)
    await leader.stop()
    await clock.sleep(15)
    assert standby.leading
    assert caplog.messages == ["Another instance leads; standing by", "Taking over as the leader"]


async def test_a_leader_that_was_replaced_can_neither_read_nor_write(connect, clock):
    old, new = connect(), connect()
    old_leadership = Leadership(old, clock)
    async with old_leadership.held():
        hang_up(old, HOLDS_THE_LOCK)
        async with Leadership(new, clock).held():
            for _ in range(3):
                with pytest.raises(StoreError):
                    await old.run(state.set_note, "written by", "the old leader")
                with pytest.raises(StoreError):
                    await old.run(state.note, "written by")

        # The lock is free again, but what the old leader remembers is out of date.
        with pytest.raises(StoreError, match="no longer holds"):
            await old.run(state.note, "written by")
        with pytest.raises(LeadershipLost):
            await old_leadership.watch()
    assert new.call(state.note, "written by") is None


async def test_a_replaced_leader_stands_by_and_can_lead_again(start, connect, clock):
    first, other = await start(), connect()
    hang_up(other, HOLDS_THE_LOCK)
    async with Leadership(other, clock).held():
        await clock.sleep(5)
        assert not first.leading
    await clock.sleep(15)
    assert (first.leading, first.terms) == (True, 2)
    await first.db.run(state.set_note, "written by", "the first")


async def test_after_a_database_outage_the_old_leader_carries_on_with_what_it_held(start, clock, caplog):
    caplog.set_level(logging.INFO, leadership.__name__)
    leader, standby = await start(), await start()
    with unreachable(leader.db):
        await clock.sleep(10)
        assert caplog.messages[-1].startswith("The database is failing")
    await clock.sleep(20)
    assert (leader.leading, leader.terms, standby.terms) == (True, 1, 0)
    await leader.db.run(state.set_note, "written by", "the leader")


async def test_a_standby_takes_over_if_the_leader_died_during_an_outage(start, clock):
    leader, standby = await start(), await start()
    with unreachable(leader.db):
        await clock.sleep(3)
        await leader.stop()
    await clock.sleep(15)
    assert standby.leading


@pytest.mark.real_time
async def test_a_frozen_leader_is_replaced(connect, monkeypatch):
    monkeypatch.setattr(leadership, "_FROZEN_AFTER", "200ms")
    frozen, standby, clock = connect(), connect(), Clock(speed=20)
    async with Leadership(frozen, clock).held(), asyncio.timeout(30), Leadership(standby, clock).held():
        with pytest.raises(StoreError):
            await frozen.run(state.note, "any")
