from sqlmodel import SQLModel

from core.engine.ladder import Level
from core.notify.log import NotificationLog
from core.store import chats, outbox
from core.store.outbox import Audience
from core.store.tables import Chat, LiveLine, Owed, Posted, Subscription, Wallet
from tests.core.store.builders import alert, owed_chats, post, rows, subscribe

GROUP, SUPERGROUP = -500, -1_002_000_000_500


def test_ensuring_a_chat_keeps_its_settings(db):
    db.call(chats.change, 7, language="es")
    db.call(chats.ensure, [7, 8, 8])
    assert [(chat.id, chat.language) for chat in rows(db, Chat)] == [(7, "es"), (8, "en")]


def test_forgetting_a_chat_erases_all_that_is_its_own(db):
    subscribe(db, 7, 8)
    db.call(lambda session: session.add(Wallet(chat_id=7, address="wallet")))
    db.call(outbox.owe, alert(), Audience())
    post(db, 7, 1)
    post(db, 8, 1)
    db.call(chats.forget, 7)
    assert [chat.id for chat in rows(db, Chat)] == [8]
    theirs = [table for table in SQLModel.__subclasses__() if "chat_id" in table.model_fields]
    assert set(theirs) == {Subscription, Owed, Wallet, Posted, LiveLine}
    assert [row.chat_id for table in theirs for row in rows(db, table)] == [8] * 4


def test_a_paused_chat_keeps_its_subscriptions_and_resumes_once(db):
    subscribe(db, 7, 8)
    db.call(chats.pause, 7, "bot was blocked by the user")
    assert [chat.id for chat in db.call(chats.paused)] == [7]
    assert [db.call(chats.resume, chat_id) for chat_id in (7, 7, 8, 404)] == [True, False, False, False]
    assert len(db.call(chats.subscriptions, 7)) == 1


def test_all_that_a_group_had_follows_it_to_its_supergroup_however_often_telegram_says_so(db):
    subscribe(db, GROUP, min_level=Level.DEPEG)
    db.call(chats.change, GROUP, language="es", board_message_id=3)
    db.call(
        outbox.settle,
        GROUP,
        [],
        {"USDC": (told := NotificationLog(Level.DEPEG, alert_message_id=4, sent_at=9.0))},
    )
    post(db, GROUP, 4)
    db.call(outbox.owe, alert(Level.CRITICAL), Audience())
    for _ in range(3):
        db.call(chats.migrate, GROUP, SUPERGROUP)
    (chat,), (moved,) = rows(db, Chat), rows(db, Subscription)
    assert (chat.id, chat.language, chat.board_message_id) == (SUPERGROUP, "es", None)
    assert (moved.min_level, moved.told_level, moved.alert_message_id) == (Level.DEPEG, Level.DEPEG, None)
    assert NotificationLog.of(moved) == told._replace(alert_message_id=None)
    assert owed_chats(db) == [SUPERGROUP]
    assert rows(db, Posted) == rows(db, LiveLine) == [], "its old messages can no longer be edited"


def test_a_supergroup_that_subscribed_first_keeps_its_own_choice(db):
    subscribe(db, GROUP)
    subscribe(db, SUPERGROUP, min_level=Level.CRITICAL)
    db.call(chats.migrate, GROUP, SUPERGROUP)
    assert [each.min_level for each in rows(db, Subscription)] == [Level.CRITICAL]


def test_changing_a_subscription_keeps_what_was_told_except_of_a_line_that_moved(db):
    subscribe(db, 7, line_bps=10)
    db.call(outbox.settle, 7, [], {"USDC": NotificationLog(Level.DEPEG, line=True)})
    subscribe(db, 7, min_level=Level.CRITICAL, line_bps=20)
    (changed,) = rows(db, Subscription)
    assert (changed.min_level, changed.told_level, changed.told_line) == (Level.CRITICAL, Level.DEPEG, False)


def test_unsubscribing_names_only_what_was_subscribed(db):
    subscribe(db, 7, 8)
    assert db.call(chats.unsubscribe, 7, ["USDC", "PYUSD"]) == ["USDC"]
    assert [each.chat_id for each in rows(db, Subscription)] == [8]


def test_a_mute_ends_at_its_time_and_no_sooner(db):
    subscribe(db, 7, 8)
    assert db.call(chats.mute, 7, ["USDC", "PYUSD"], 100.0) == ["USDC"]
    db.call(chats.mute, 8, ["USDC"], 101.0)
    assert [each.chat_id for each in db.call(chats.ended_mutes, 100.0)] == [7]
    db.call(chats.clear_ended_mutes, 100.0)
    assert [db.call(chats.mute, chat_id, ["USDC"], None) for chat_id in (7, 8)] == [[], ["USDC"]]


def test_chats_that_share_a_personal_line_count_once(db):
    subscribe(db, 1, 2, line_bps=10)
    subscribe(db, 3, line_bps=25)
    subscribe(db, 4, asset="PYUSD")
    assert db.call(chats.personal_lines) == {"USDC": {10, 25}}
