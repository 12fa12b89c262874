from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import SQLModel

from core.engine.ladder import Level
from core.events import Kind
from core.store import chats, events, outbox
from core.store.database import Database
from tests.core.store.builders import running
from tests.core.store.dumps import DUMPS, restore

GROUP = -1_002_000_000_500


@pytest.fixture
def dump():
    return DUMPS / "0001.sql"


@pytest.fixture
def upgraded(dump, database_url):
    restore(dump, database_url)
    with closing(Database(database_url)) as db:
        db.migrate()
        yield db


@pytest.mark.parametrize("dump", sorted(DUMPS.glob("*.sql")), ids=lambda dump: dump.stem)
def test_an_old_database_ends_with_the_tables_in_the_code(upgraded):
    with upgraded.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []


def test_an_old_database_keeps_its_chats_its_unsent_alert_and_a_receipt_that_recomputes(upgraded):
    backlog = upgraded.call(outbox.backlog, GROUP)
    ((_, alert),) = backlog.owed
    assert (backlog.chat.language, backlog.subscriptions["USDC"].min_level) == ("pt_BR", Level.DEPEG)
    assert alert.status.level == Level.BLACK_SWAN
    assert upgraded.call(events.find, alert.id).receipt.recompute() == []
    assert [wallet.holdings for wallet in upgraded.call(chats.wallets, 7)] == [{"USDC": 250.0}]


async def test_the_bot_resumes_an_old_black_swan_and_acts_on_its_acknowledgement(upgraded, clock):
    clock.offset += 3600
    async with running(upgraded, clock) as rig:
        await rig.until(lambda: rig.state("USDC") == "PEGGED")
    ((_, acknowledged),) = upgraded.call(events.alerts, [Kind.ACKNOWLEDGED])
    assert acknowledged.status.level == Level.BLACK_SWAN
