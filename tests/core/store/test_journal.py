import asyncio
from contextlib import closing
from itertools import pairwise

import pytest

from core.engine.ladder import Level
from core.events import Alert, Notice, Topic
from core.store import outbox, state
from core.store.database import Database, StoreError
from core.store.tables import ReadingRow
from tests.core.store.builders import OPERATOR, alert, owed_chats, rows, running, stored_events, subscribe
from tests.core.store.outages import full_disk, impatient, locked, unreachable

SUBSCRIBER = 7


class UnsteadyDatabase(Database):
    """Adds the two failures that a server cannot be asked for: silence, and a lost answer."""

    def __init__(self, url):
        super().__init__(url)
        self.answering = asyncio.Event()
        self.answering.set()
        self.answers_to_lose = 0

    async def run(self, query, *args, **kwargs):
        await self.answering.wait()
        answer = await super().run(query, *args, **kwargs)
        if self.answers_to_lose and query.__module__.endswith("journal"):
            self.answers_to_lose -= 1
            raise StoreError("server closed the connection unexpectedly")
        return answer


@pytest.fixture
def db(database_url):
    with closing(UnsteadyDatabase(impatient(database_url))) as db:
        db.migrate()
        subscribe(db, SUBSCRIBER)
        yield db


def names(events):
    return [event.topic if isinstance(event, Notice) else event.status.level for event in events]


def stored_level(db):
    return db.call(state.memories)["USDC"].level


async def depeg(rig):
    rig.world.set_discount("USDC", 190)
    await rig.until(lambda: rig.state("USDC") == "DEPEG")


async def test_a_transition_is_stored_at_once_with_its_messages_and_its_state(db, clock):
    async with running(db, clock) as rig:
        seen = []
        rig.journal.on_stored.append(lambda: seen.append((clock.now(), owed_chats(db), stored_level(db))))
        await depeg(rig)
        (transition,) = stored_events(db)
        assert seen == [(transition.at, [SUBSCRIBER], Level.DEPEG)]


async def test_a_failure_to_store_the_state_takes_back_the_event_and_its_messages(db, clock):
    async with running(db, clock) as rig:
        with full_disk(db):
            await depeg(rig)
            await clock.sleep(3)
            assert (stored_events(db), owed_chats(db), stored_level(db)) == ([], [], Level.PEGGED)


async def test_a_calm_assets_details_are_stored_now_and_then_and_not_at_every_save(db, clock):
    async with running(db, clock) as rig:
        await clock.sleep(60)
        calm = db.call(state.memories)["USDC"].calm
        rig.world.set_discount("USDC", 5)
        await clock.sleep(120)
        assert db.call(state.memories)["USDC"].calm == calm
        await clock.sleep(600)
        assert db.call(state.memories)["USDC"].calm.market == pytest.approx(0.9995)


async def survives(outage, db, clock):
    async with running(db, clock) as rig:
        with outage(db):
            await depeg(rig)
            await clock.sleep(20)
            assert names(rig.stranded) == [Topic.DATABASE_DOWN, Level.DEPEG]
            assert rig.journal.failure
        await clock.sleep(3)
        assert rig.journal.failure is None
        assert names(stored_events(db)) == [Level.DEPEG, Topic.DATABASE_BACK]
        assert (owed_chats(db), stored_level(db)) == ([SUBSCRIBER, OPERATOR], Level.DEPEG)
        assert len(rig.stranded) == 2
        return rig.stranded[0].detail


async def test_a_locked_database_is_reported_to_operators_once_and_loses_nothing(db, clock):
    assert "lock" in await survives(locked, db, clock)


async def test_a_full_disk_is_reported_to_operators_once_and_loses_nothing(db, clock):
    assert "full" in await survives(full_disk, db, clock)


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
async def test_a_server_that_is_down_is_reported_to_operators_once_and_loses_nothing(db, clock):
    assert "connection" in await survives(unreachable, db, clock)


async def test_a_database_that_hangs_is_reported_too_and_so_are_the_alerts_behind_it(db, clock):
    async with running(db, clock) as rig:
        db.answering.clear()
        await clock.sleep(45)
        assert rig.journal.failure == "it is not answering"
        await depeg(rig)
        await clock.sleep(2)
        assert names(rig.stranded) == [Topic.DATABASE_DOWN, Level.DEPEG]
        db.answering.set()
        await clock.sleep(1)
        assert names(stored_events(db)) == [Level.DEPEG, Topic.DATABASE_BACK]


async def test_a_moment_of_lock_wakes_nobody(db, clock):
    async with running(db, clock) as rig:
        with locked(db):
            rig.journal.record(alert())
            await clock.sleep(3)
        await clock.sleep(60)
        assert rig.stranded == []
        assert names(stored_events(db)) == [Level.DEPEG]


async def test_calm_news_waits_out_an_outage_and_keeps_its_order(db, clock):
    async with running(db, clock) as rig:
        news = [alert(Level.DRIFT), alert(Level.PEGGED, peak=Level.DRIFT), alert(Level.DRIFT)]
        with locked(db):
            for each in news:
                rig.journal.record(each)
                await clock.sleep(5)
        await clock.sleep(2)
        assert names(rig.stranded) == [Topic.DATABASE_DOWN]
        assert [event for event in stored_events(db) if isinstance(event, Alert)] == news


async def test_a_commit_whose_answer_was_lost_is_not_doubled(db, clock):
    async with running(db, clock) as rig:
        woken = []
        rig.journal.on_stored.append(lambda: woken.append(owed_chats(db)))
        db.answers_to_lose = 1
        rig.journal.record(alert())
        await clock.sleep(5)
        assert db.answers_to_lose == 0
        assert names(stored_events(db)) == [Level.DEPEG]
        assert woken == [[SUBSCRIBER]]


async def test_price_history_has_no_gap_after_an_outage(db, clock):
    async with running(db, clock):
        with locked(db):
            await clock.sleep(70)
        await clock.sleep(2)
        times = [row.at for row in rows(db, ReadingRow)]
        assert times[-1] - times[0] >= 115
        assert max(later - earlier for earlier, later in pairwise(times)) <= 15


async def test_stopping_stores_what_was_still_held(db, clock):
    async with running(db, clock) as rig:
        rig.journal.record(alert())
    assert owed_chats(db) == [SUBSCRIBER]


async def test_a_restart_during_a_depeg_repeats_nothing(db, clock):
    async with running(db, clock) as rig:
        await depeg(rig)
    before = db.call(outbox.depth)
    async with running(db, clock, discount_bps=190) as rig:
        await clock.sleep(120)
        assert rig.state("USDC") == "DEPEG"
    assert db.call(outbox.depth) == before


async def test_news_for_one_chat_reaches_no_listener_and_no_other_chat(db, clock):
    subscribe(db, 8)
    async with running(db, clock) as rig:
        heard = []
        rig.journal.on_event.append(heard.append)
        rig.journal.record(alert(), only_chat=8)
        await clock.sleep(1)
        assert (heard, owed_chats(db)) == ([], [8])
