import pytest

from core.engine.ladder import Level
from core.events import Kind
from core.store import events, incidents, outbox
from core.store.outbox import Audience
from tests.core.store.builders import alert, notice, stored_events, subscribe
from tests.support.rig import Rig
from tests.support.virtual_time import START


def add(db, *news):
    return db.call(lambda session: [events.add(session, event) for event in news])


def test_an_event_is_stored_once_however_often_it_is_offered(db):
    first, second = alert(), notice()
    assert add(db, first, second, first) == [1, 2, None]
    assert stored_events(db) == [first, second]


async def test_a_stored_receipt_still_recomputes(db, clock):
    async with Rig(clock, "USDC").running(warm_up_s=30) as rig:
        rig.world.set_discount("USDC", 1300)
        await rig.until(rig.alerts)
    (original,) = rig.alerts()
    add(db, original)
    found = db.call(events.find, f" {original.id.upper()}\n")
    assert found == original
    assert found.receipt.recompute() == []


def test_only_an_alerts_own_id_finds_it(db):
    add(db, alert(), stored := notice())
    for text in ("", "%", "' OR 1=1 --", "a\0b", "\ud800", "x" * 5000, stored.id):
        assert db.call(events.find, text) is None


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, [4, 2, 1]),
        ({"assets": ["USDC"]}, [4, 1]),
        ({"assets": []}, []),
        ({"since": START + 1}, [4, 2]),
        ({"before_seq": 4, "limit": 1}, [2]),
    ],
)
def test_alerts_come_newest_first_and_can_be_narrowed(db, filters, expected):
    add(db, alert(), alert(asset="PYUSD", at=START + 1), alert(kind=Kind.LINE), alert(at=START + 2), notice())
    assert [seq for seq, _ in db.call(events.alerts, [Kind.TRANSITION], **filters)] == expected


def test_an_incident_is_listed_once_with_its_peak_and_its_end(db):
    add(
        db,
        alert(Level.DRIFT),
        alert(Level.DEPEG, at=START + 15, began=START),
        alert(Level.DRIFT, asset="PYUSD", at=START + 20),
        alert(Level.PEGGED, at=START + 300, began=START, peak=Level.DEPEG),
    )
    listed = [(past.asset, past.incident.peak, past.ended_at) for past in db.call(incidents.latest, None, 10)]
    assert listed == [("PYUSD", Level.DRIFT, None), ("USDC", Level.DEPEG, START + 300)]
    assert [past.asset for past in db.call(incidents.latest, ["USDC"], 10)] == ["USDC"]


def test_a_long_incident_does_not_hide_the_ones_before_it(db):
    add(db, *(alert(at=START + n) for n in range(3)))
    add(db, *(alert(at=START + 10 + n, began=START + 10) for n in range(250)))
    started = [past.incident.started_at for past in db.call(incidents.latest, None, 3)]
    assert started == [START + 10, START + 2, START + 1]


def test_passing_events_go_once_they_are_old_and_delivered(db):
    subscribe(db, 7)
    transition, recent, undelivered = alert(), notice(at=START + 100), alert(kind=Kind.STANDING)
    add(db, transition, recent, notice(), alert(kind=Kind.STANDING))
    db.call(outbox.owe, undelivered, Audience(), only_chat=7)
    db.call(events.drop_passing, START + 50)
    assert stored_events(db) == [transition, recent, undelivered]
