"""Events, rows and a running service for the store's tests."""

import asyncio
from contextlib import asynccontextmanager

from sqlmodel import SQLModel, select

from bot.demo.upstreams import WorldTransport
from core.engine.ladder import Level
from core.engine.peg import Gauge
from core.events import Alert, Kind, Notice, Topic
from core.notify.log import NotificationLog
from core.service import Service
from core.sources.transport.http import new_client
from core.status import Incident, Status
from core.store import chats, events, live_lines, outbox, readings, state
from core.store.outbox import Audience
from core.store.tables import EventRow, FanOut, Owed, Posted, Wallet
from core.watch.detectors import Point
from core.watch.memory import Memory
from tests.support.rig import Rig
from tests.support.virtual_time import START

OPERATOR = 99


def alert(level=Level.DEPEG, asset="USDC", at=START, kind=Kind.TRANSITION, peak=None, began=None, **facts):
    incident = Incident(started_at=began or at, peak=peak or level)
    status = Status(asset=asset, asset_class="fiat", at=at, state=level.name, level=level, incident=incident)
    return Alert(kind=kind, status=status, **facts)


def notice(topic=Topic.UPGRADE, at=START):
    return Notice(topic=topic, at=at)


def subscribe(db, *chat_ids, asset="USDC", **choices):
    for chat_id in chat_ids:
        db.call(chats.subscribe, chat_id, asset, **choices)


def post(db, chat_id, message_id, *assets, html="<b>You hold 12,000</b>", **more):
    """An alert that was sent, and that edits keep current."""
    posted = Posted(chat_id=chat_id, message_id=message_id, html=html, touched_at=START, **more)
    db.call(live_lines.follow, posted, dict.fromkeys(assets or ["USDC"], "[2]"))


def rows(db, table):
    return db.call(lambda session: list(session.exec(select(table).order_by(*table.__table__.primary_key))))


def stored_events(db):
    return [events.parse(row.data) for row in rows(db, EventRow)]


def owed_chats(db):
    return sorted(row.chat_id for row in rows(db, Owed) if row.chat_id and not row.failed)


def contents(db):
    with db.engine.connect() as connection:
        return {
            table.name: connection.execute(table.select().order_by(*table.primary_key)).all()
            for table in SQLModel.metadata.sorted_tables
        }


def fill(db):
    """Something in every table, with the values that a careless copy would spoil."""
    group = -1_002_000_000_500
    subscribe(db, 7, group, line_bps=25)
    db.call(chats.change, group, language="pt_BR", critical_rings=False, thread_id=2**40)
    db.call(lambda session: session.add(Wallet(chat_id=7, address="wallet", holdings={"USD*": 0.1})))
    db.call(outbox.owe, alert(Level.BLACK_SWAN, by="Zoë 🦢"), Audience(webhooks=["hook"]))
    db.call(
        lambda session: session.add(FanOut(event_seq=1, asset="PYUSD", level=4, priority=0, behind_row=2**40))
    )
    db.call(outbox.settle, 7, [], {"USDC": NotificationLog(Level.DEPEG, line=True, alert_message_id=5)})
    post(db, 7, 5, html="🦢", keyboard={"inline_keyboard": [[{"text": "❓"}]]}, is_shared=True)
    post(db, group, 2**40)
    db.call(state.remember, {"USDC": Memory(since=START, level=Level.BLACK_SWAN, latched_at=START + 1 / 3)})
    db.call(state.request_ack, "USDC", "ana", START)
    db.call(state.set_note, "slot", "1")
    db.call(readings.add, [Point("USDC", Gauge.SPREAD, START + n / 3, n / 7 or None) for n in range(20)])


@asynccontextmanager
async def running(db, clock, discount_bps=0):
    """A service that has watched USDC for a minute."""
    rig = Rig(clock, "USDC", operators=[OPERATOR])
    rig.world.set_discount("USDC", discount_bps)
    async with new_client(WorldTransport(rig.world)) as client, asyncio.TaskGroup() as tasks:
        service = await Service.load(rig.settings, rig.registry, clock, client, db)
        rig.monitor, rig.journal, rig.stranded = service.monitor, service.journal, []
        service.journal.on_stranded.append(rig.stranded.append)
        task = tasks.create_task(service.run())
        await clock.sleep(62)
        yield rig
        task.cancel()
