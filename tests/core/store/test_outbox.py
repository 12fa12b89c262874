import pytest

from core.engine.ladder import Level
from core.events import Kind
from core.notify.log import NotificationLog
from core.store import chats, outbox
from core.store.outbox import Audience, QueueDepth
from core.store.tables import Owed, Wallet
from tests.core.store.builders import OPERATOR, alert, notice, owed_chats, rows, subscribe
from tests.support.virtual_time import START


def owe(db, *news, **audience):
    for event in news:
        db.call(outbox.owe, event, Audience(**audience))


def owed_ids(db, chat_id):
    return [row_id for row_id, _ in db.call(outbox.backlog, chat_id).owed]


def test_an_alert_is_owed_to_the_assets_subscribers_whose_level_it_reaches(db):
    subscribe(db, 1)
    subscribe(db, 2, min_level=Level.DEPEG)
    subscribe(db, 3, min_level=Level.CRITICAL)
    subscribe(db, 4, asset="PYUSD")
    owe(db, alert(Level.DEPEG), operators=[OPERATOR])
    assert owed_chats(db) == [1, 2]


def test_a_chat_that_raised_its_level_after_an_alert_is_still_owed_the_recovery(db):
    subscribe(db, 1, 2, min_level=Level.CRITICAL)
    db.call(outbox.settle, 1, [], {"USDC": NotificationLog(Level.DRIFT)})
    owe(db, alert(Level.PEGGED, peak=Level.DRIFT))
    assert owed_chats(db) == [1]


def test_a_personal_line_concerns_only_the_chats_that_chose_it(db):
    subscribe(db, 1, line_bps=10)
    subscribe(db, 2, line_bps=11)
    owe(db, alert(kind=Kind.LINE, personal_bps=10), webhooks=["hook"])
    assert [row.chat_id for row in rows(db, Owed)] == [1]


def test_a_notice_is_owed_to_operators_even_if_they_never_spoke_to_the_bot(db):
    subscribe(db, 1)
    owe(db, notice(), operators=[OPERATOR], webhooks=["hook"])
    assert [row.chat_id for row in rows(db, Owed)] == [OPERATOR]


def test_a_long_outage_is_owed_to_subscribers_since_operators_have_had_their_own_notice(db):
    subscribe(db, 1)
    owe(db, alert(kind=Kind.BLIND, long_outage=True), operators=[OPERATOR])
    assert owed_chats(db) == [1]


def test_nothing_is_queued_for_a_chat_that_is_paused_or_not_allowed(db):
    subscribe(db, 1, 2, 3)
    db.call(chats.pause, 2, "kicked")
    owe(db, alert(), allowed=frozenset([1, 2]))
    assert owed_chats(db) == [1]


def test_each_webhook_is_owed_an_alert_and_never_has_a_chats_turn(db):
    owe(db, alert(), webhooks=["a", "b"])
    assert [row.webhook for row in rows(db, Owed)] == ["a", "b"]
    assert db.call(outbox.next_chats, [], 10) == []


@pytest.mark.parametrize(("skip", "turns"), [((), [-2, -1, 2, 1]), ({-2, -1}, [2, 1])])
def test_groups_go_before_people_and_then_urgent_before_calm(db, skip, turns):
    subscribe(db, 1, -1)
    subscribe(db, 2, -2, asset="PYUSD")
    owe(db, alert(Level.DRIFT), alert(Level.DRIFT, "PYUSD"), alert(Level.DEPEG, "PYUSD"))
    assert db.call(outbox.next_chats, skip, 10) == turns


def test_a_backlog_is_in_order_and_adds_up_the_chats_wallets(db):
    subscribe(db, 1)
    wallets = [Wallet(chat_id=1, address=address, holdings={"USDC": 2.5}) for address in "ab"]
    db.call(lambda session: session.add_all(wallets))
    owe(db, *(news := [alert(Level.DRIFT), alert(Level.DEPEG)]))
    backlog = db.call(outbox.backlog, 1)
    assert [event for _, event in backlog.owed] == news
    assert (backlog.holdings, list(backlog.subscriptions)) == ({"USDC": 5.0}, ["USDC"])


def test_settling_keeps_what_arrived_during_the_send_and_records_what_was_told(db):
    subscribe(db, 1)
    owe(db, alert(Level.DEPEG))
    sent = owed_ids(db, 1)
    owe(db, later := alert(Level.CRITICAL))
    db.call(outbox.settle, 1, sent, {"USDC": NotificationLog(Level.DEPEG, alert_message_id=5)})
    backlog = db.call(outbox.backlog, 1)
    assert [event for _, event in backlog.owed] == [later]
    told = backlog.subscriptions["USDC"]
    assert (told.told_level, told.alert_message_id) == (Level.DEPEG, 5)


def test_settling_twice_cannot_delete_a_newer_message(db):
    subscribe(db, 1)
    owe(db, alert(Level.DEPEG))
    sent = owed_ids(db, 1)
    db.call(outbox.settle, 1, sent, {})
    owe(db, alert(Level.CRITICAL))
    db.call(outbox.settle, 1, sent, {})
    assert owed_chats(db) == [1]


def test_what_can_never_be_delivered_is_kept_and_counted_with_its_reason(db):
    assert db.call(outbox.depth) == QueueDepth(0, 0, None)
    subscribe(db, 1, 2, 3)
    owe(db, alert(Level.DRIFT), alert(at=START + 15))
    db.call(outbox.pause_chat, 1, "blocked")
    db.call(outbox.give_up, owed_ids(db, 2)[:1], "too long")
    db.call(outbox.settle, 3, owed_ids(db, 3), {})
    assert db.call(outbox.depth) == QueueDepth(waiting=1, failed=3, oldest_at=START + 15)
    assert db.call(outbox.failures) == [("blocked", 2), ("too long", 1)]
    assert db.call(outbox.backlog, 1) is None
    assert db.call(outbox.next_chats, [], 10) == [2]
