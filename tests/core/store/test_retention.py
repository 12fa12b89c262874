from collections import Counter

import pytest

from core.engine.peg import Gauge
from core.events import Kind
from core.store import chats, events, live_lines, outbox, readings, retention
from core.store.outbox import Audience
from core.store.retention import BUCKET_S, WHOLE_FOR_S
from core.store.tables import EventRow, Owed, Posted
from tests.core.store.builders import alert, post, rows, running, stored_events, subscribe
from tests.support.history import START, points, ratio_points, spread_receipts

PER_BUCKET = BUCKET_S // 15
LATER = START + WHOLE_FOR_S


def stored(db, symbol="USDC", gauge=Gauge.SPREAD):
    return db.call(readings.between, symbol, gauge, 0, 1e12)


def thin(db, now):
    """How many steps it took."""
    steps = 1
    while db.call(retention.thin, now):
        steps += 1
    return steps


def wobble(count):
    return [float(n * 37 % 101 - 50) for n in range(count)]


def test_recent_readings_stay_whole_and_older_ones_keep_their_extremes(db):
    history = points([0] * 10 + [900, -40] + [0] * (PER_BUCKET - 12) + wobble(40))
    db.call(readings.add, history)
    thin(db, LATER + BUCKET_S)
    assert stored(db) == history[10:12] + history[PER_BUCKET:]
    assert db.call(retention.whole_since, "USDC") == START + BUCKET_S


@pytest.mark.parametrize("every_s", [15, 0.2])
def test_a_backlog_is_thinned_in_short_steps_and_no_extreme_is_lost_between_them(db, every_s):
    history = points([bps * (1 + n / 1e5) for n, bps in enumerate(wobble(6000))], every_s=every_s)
    db.call(readings.add, history)
    assert thin(db, LATER + 10**6) > 2
    per_bucket = round(BUCKET_S / every_s)
    buckets = [[point.raw for point in history[n : n + per_bucket]] for n in range(0, 6000, per_bucket)]
    assert sorted(point.raw for point in stored(db)) == sorted([*map(min, buckets), *map(max, buckets)])


def test_every_asset_and_gauge_takes_its_turn(db):
    db.call(readings.add, points(wobble(40)) + points(wobble(40), "hyUSD") + ratio_points(wobble(40)))
    thin(db, LATER + BUCKET_S)
    assert [len(stored(db)), len(stored(db, "hyUSD")), len(stored(db, "hyUSD", Gauge.RATIO))] == [2, 2, 2]


def test_the_start_of_an_outage_is_kept_and_a_flickering_source_stays_bounded(db):
    history = points([1, None, 2, None] * 10)
    db.call(readings.add, history)
    thin(db, LATER + BUCKET_S)
    assert stored(db) == [history[0], history[2], history[-1]]


def test_a_clock_that_steps_back_does_not_pass_thinned_history_off_as_whole(db):
    db.call(readings.add, points(wobble(80)))
    thin(db, LATER + 2 * BUCKET_S)
    thin(db, LATER)
    assert db.call(retention.whole_since, "USDC") == START + 2 * BUCKET_S


def test_a_transition_and_its_receipt_are_kept_for_ever(db):
    [receipt] = spread_receipts([0, 1300, 1300, 1300])
    db.call(events.add, alert(id=receipt.id, at=receipt.at, receipt=receipt))
    thin(db, START + 10**9)
    db.call(events.drop_passing, START + 10**9)
    assert db.call(events.find, receipt.id).receipt == receipt


def test_an_empty_database_needs_one_step(db):
    assert thin(db, LATER) == 1


def test_personal_lines_alerts_go_after_a_month_or_beyond_the_newest_after_a_day(db, monkeypatch):
    monkeypatch.setattr(retention, "PERSONAL_KEPT", 50)
    subscribe(db, 7, line_bps=10)
    shared, owed = alert(at=START), alert(at=START, kind=Kind.LINE, personal_bps=10)
    crossings = [alert(at=START, kind=Kind.LINE, personal_bps=20 + n) for n in range(260)]
    db.call(outbox.owe, owed, Audience())
    db.call(lambda session: [events.add(session, each) for each in (shared, *crossings)])

    def left_after(days):
        while db.call(retention.drop_personal, START + days * 86_400):
            pass
        return stored_events(db)

    assert len(left_after(0.9)) == 262
    assert left_after(1.1) == left_after(29) == [owed, shared, *crossings[-50:]]
    assert left_after(31) == [owed, shared]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
async def test_the_running_bot_drops_the_receipts_of_two_hundred_personal_lines(db, clock):
    db.call(lambda session: [chats.subscribe(session, -n, "USDC", line_bps=5 + n) for n in range(1, 201)])

    def kinds():
        return Counter(row.kind for row in rows(db, EventRow) if row.receipt)

    async with running(db, clock, discount_bps=300):
        crossed = kinds()
    assert crossed[Kind.LINE] == 200
    db.call(outbox.settle, 0, [row.id for row in rows(db, Owed)], {})
    clock.offset += retention.PERSONAL_FOR_S
    async with running(db, clock, discount_bps=300):
        await clock.sleep(240)
    assert kinds() == {Kind.TRANSITION: crossed[Kind.TRANSITION]}


def test_an_alert_s_text_is_kept_only_while_a_subscription_follows_it(db):
    for asset in ("USDC", "PYUSD"):
        subscribe(db, 7, 8, asset=asset)
    post(db, 7, 1, "USDC")
    post(db, 7, 2, "USDC", "PYUSD")
    post(db, 7, 3, "USDC")
    post(db, 8, 1, "USDC")
    db.call(chats.unsubscribe, 8, ["USDC"])
    db.call(live_lines.drop_unused)
    assert [(each.chat_id, each.message_id) for each in rows(db, Posted)] == [(7, 2), (7, 3)]
