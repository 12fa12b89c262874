"""The whole bot, started on what release 0.2.0 left behind in the middle of several incidents."""

import json
from contextlib import closing

import pytest
from typer.testing import CliRunner

from bot.cli import app
from core.events import INCIDENT_KINDS
from core.store import events, incidents
from core.store.database import Database
from core.store.tables import Chat, EventRow
from tests.core.store.builders import contents, rows
from tests.core.store.dumps import DUMPS, restore
from tests.support.bot_api import BotApi
from tests.support.running import ALICE, CHANNEL, GROUP, Running, rings

DUMP = DUMPS / "0003_incidents.sql"
OLD = json.loads(DUMP.with_suffix(".json").read_text(encoding="utf-8"))
CAROL = 13  # Telegram had been failing for her alone
DISCOUNTS = {"USDT": -70, "PYUSD": 2000, "USDS": 100, "USDe": 150, "jitoSOL": 300}
OPEN = {*DISCOUNTS, "mSOL", "USDG"}


@pytest.fixture
async def bot(clock, database_url):
    restore(DUMP, database_url)
    clock.offset += OLD["stopped_at"] + 60 - clock.now()
    api = BotApi(now=clock.now)
    api.admins[GROUP].add(ALICE)
    api.channels.add(CHANNEL)
    bot = Running(clock, api, database_url, [*OPEN, "USDC", "hyUSD"], broadcast_channels=(CHANNEL,))
    bot.old = [api.recall(**message) for message in OLD["messages"]]
    for symbol, bps in DISCOUNTS.items():
        bot.world.set_discount(symbol, bps)
    bot.world.set_rate("mSOL", 1.218029)
    bot.world.pause("USDG")
    return bot


@pytest.fixture
def upgraded(database_url):
    restore(DUMP, database_url)
    with closing(Database(database_url)) as db:
        db.migrate()
        yield db


def test_no_row_is_lost(upgraded):
    now = contents(upgraded)
    for table in ("chat", "subscription", "wallet", "event", "outbox", "posted", "live_line", "reading"):
        assert len(now[table]) == DUMP.read_text("utf-8").count(f'INSERT INTO "{table}" ') > 0


def test_each_incident_gains_a_row_with_its_alerts_and_each_chat_its_log(upgraded):
    *still_open, over = upgraded.call(incidents.latest, None, 20)
    assert {past.asset for past in still_open if past.ended_at is None} == OPEN
    assert (over.asset, over.incident.peak.name, bool(over.ended_at)) == ("USDT", "DEPEG", True)
    timeline = upgraded.call(events.alerts, INCIDENT_KINDS, incident_ids=[over.id])
    assert [alert.status.state for _, alert in timeline] == ["PEGGED", "DRIFT", "DEPEG"]
    assert "PYUSD" in next(chat for chat in rows(upgraded, Chat) if chat.id == ALICE).heard["rings"]


def test_a_database_from_the_first_release_gains_its_incidents_too(database_url):
    restore(DUMPS / "0001_incidents.sql", database_url)
    with closing(Database(database_url)) as db:
        db.migrate()
        found = db.call(incidents.latest, None, 20)
    assert {"PYUSD", "USDS", "hyUSD"} <= {past.asset for past in found if past.ended_at is None}


async def test_open_incidents_go_on_with_no_repeated_ring_and_then_deepen_and_end(bot, clock):
    async with bot.running(warm_up_s=400):
        [queued] = rings(bot.api.sent)
        assert queued.chat_id == CAROL and "USDe" in queued.text

        [deeper] = await bot.move("PYUSD", 6500, GROUP, 240)
        assert ("65.00%" in deeper.text, deeper.silent, deeper.thread_id) == (True, False, 12)
        [recovery] = await bot.move("USDS", 0, GROUP)
    alert = next(each for each in bot.old if each.chat_id == GROUP and "USDS DEPEG" in each.text)
    assert recovery.reply_to == alert.message_id


def test_old_receipts_verify(upgraded, database_url, monkeypatch):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", database_url)
    stored = [(row.id, None) for row in rows(upgraded, EventRow) if row.receipt]
    sent = [("-", json.dumps(receipt)) for receipt in OLD["receipt_files"]]
    results = [CliRunner().invoke(app, ["verify", name], input=given) for name, given in stored + sent]
    assert len(results) > 10 and {result.exit_code for result in results} == {0}
