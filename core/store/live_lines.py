"""Alerts as they were sent, and the last line that edits keep current under each."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import BindParameter, ColumnElement, bindparam, delete, exists, func, true, update
from sqlmodel import Session, col, select

from core.notify.live_line import LiveLineState
from core.notify.log import ChatLog
from core.store import _priority, outbox
from core.store.database import upsert
from core.store.tables import Chat, LiveLine, Posted, Subscription

# These run every few seconds or for every message, and are dearer to build than to run.
_MEANINGS = select(LiveLine.asset, LiveLine.shown).where(col(LiveLine.followed)).distinct()
_CHAT: BindParameter[int] = bindparam("chat")
_MESSAGE: BindParameter[int] = bindparam("message")
_SUBSCRIBED = select(Subscription.asset).where(col(Subscription.chat_id) == _CHAT)
_IN_MESSAGE = col(LiveLine.chat_id) == _CHAT, col(LiveLine.message_id) == _MESSAGE
_LINES = select(LiveLine).where(*_IN_MESSAGE)
_REWRITE = update(LiveLine).where(*_IN_MESSAGE, col(LiveLine.asset) == bindparam("symbol"))
_ITS_MESSAGE = col(Posted.chat_id) == LiveLine.chat_id, col(Posted.message_id) == LiveLine.message_id
_TOUCHED_AT = select(Posted.touched_at).where(*_ITS_MESSAGE).scalar_subquery()
_TOUCH = update(Posted).where(col(Posted.chat_id) == _CHAT, col(Posted.message_id) == _MESSAGE)


class Editable(NamedTuple):
    chat: Chat
    posted: Posted
    lines: list[LiveLine]


def follow(session: Session, posted: Posted, shown: Mapping[str, str]) -> None:
    """Make a message the one that is kept current, for each asset in `shown`."""
    subscribed = session.connection().scalars(_SUBSCRIBED, {"chat": posted.chat_id}).all()
    line = {"chat_id": posted.chat_id, "message_id": posted.message_id, "html": "", "followed": True}
    if lines := [line | {"asset": asset, "shown": shown[asset]} for asset in subscribed if asset in shown]:
        upsert(session, Posted, [{name: getattr(posted, name) for name in Posted.model_fields}])
        upsert(session, LiveLine, lines)


def follow_again(session: Session, chat_id: int, assets: Collection[str]) -> None:
    if assets:
        theirs = col(LiveLine.chat_id) == chat_id, col(LiveLine.asset).in_(assets)
        session.exec(update(LiveLine).where(*theirs).values(followed=True))


def meanings(session: Session) -> list[tuple[str, str]]:
    """Each asset with each meaning that some chat is shown of it. Most chats share one."""
    return [(asset, shown) for asset, shown in session.connection().execute(_MEANINGS)]


def showing(
    session: Session, asset: str, shown: Collection[str], now: float, untouched_s: float, limit: int
) -> list[tuple[int, int]]:
    """Chats and their messages, the longest untouched first."""
    query = select(LiveLine.chat_id, LiveLine.message_id).where(*_are_due(asset, shown, now, untouched_s))
    return list(session.exec(query.order_by(_TOUCHED_AT).limit(limit)))


def queue_edits(
    session: Session,
    asset: str,
    shown: Collection[str],
    now: float,
    untouched_s: float,
    operators: Collection[int],
    people: bool,
) -> int:
    """A batch of the chats that are shown any of these. Returns how many.

    Their lines are not followed while they wait, so that no later round need pass over them.
    """
    due = select(LiveLine.chat_id).where(*_are_due(asset, shown, now, untouched_s))
    if not people:
        due = due.where(col(LiveLine.chat_id).in_(select(Chat.id).where(_priority.goes_first(operators))))
    if found := session.exec(due.limit(outbox.BATCH)).all():
        outbox.queue(session, col(Chat.id).in_(found), _priority.EDIT, operators)
        theirs = col(LiveLine.asset) == asset, col(LiveLine.chat_id).in_(found)
        session.exec(update(LiveLine).where(*theirs).values(followed=False))
    return len(found)


def _are_due(asset: str, shown: Collection[str], now: float, untouched_s: float) -> list[ColumnElement[bool]]:
    """The clock may have been stepped back since a message was touched."""
    return [
        col(LiveLine.followed) == true(),
        col(LiveLine.asset) == asset,
        col(LiveLine.shown).in_(shown),
        func.abs(_TOUCHED_AT - now) >= untouched_s,
        exists().where(col(Chat.id) == LiveLine.chat_id, col(Chat.paused).is_(None)),
    ]


def of_chat(session: Session, chat_id: int) -> list[Editable]:
    """Follows again each line that is not yet final, and returns their messages."""
    query = (
        select(LiveLine, Subscription.told_level).join(Subscription).where(col(LiveLine.chat_id) == chat_id)
    )
    message_ids = set()
    for line, told_level in session.exec(query).all():
        line.followed = bool(told_level or LiveLineState.parse(line.shown).level)
        message_ids |= {line.message_id} if line.followed else set()
    return [
        found for each in sorted(message_ids, reverse=True) if (found := editable(session, chat_id, each))
    ]


def editable(session: Session, chat_id: int, message_id: int) -> Editable | None:
    chat, posted = session.get(Chat, chat_id), session.get(Posted, (chat_id, message_id))
    lines = list(session.exec(_LINES, params={"chat": chat_id, "message": message_id}))
    return Editable(chat, posted, lines) if chat and posted else None


def edited(session: Session, posted: Posted, lines: Collection[LiveLine], now: float) -> None:
    """A line that has meanwhile moved to a newer message is left there."""
    run, this = session.connection().execute, {"chat": posted.chat_id, "message": posted.message_id}
    run(_TOUCH, {**this, "touched_at": now, "html": posted.html})
    for line in lines:
        values = {"shown": line.shown, "html": line.html, "followed": line.followed}
        run(_REWRITE, {**this, "symbol": line.asset, **values})


def drop_message(session: Session, chat_id: int, message_id: int) -> None:
    """It was deleted in the chat, so news that would have been an edit to it must be a message."""
    session.exec(
        delete(LiveLine).where(col(LiveLine.chat_id) == chat_id, col(LiveLine.message_id) == message_id)
    )
    replying = col(Subscription.chat_id) == chat_id, col(Subscription.alert_message_id) == message_id
    session.exec(update(Subscription).where(*replying).values(alert_message_id=None))
    if chat := session.get(Chat, chat_id):
        chat.heard = ChatLog.parse(chat.heard, {}).without_message(message_id).as_json()


def drop_unused(session: Session, after_chat: int = -(2**63)) -> int | None:
    """Each subscription keeps at most one message. Does a batch, and returns where to go on, if anywhere."""
    chat = col(Posted.chat_id)
    last = session.exec(
        select(chat).where(chat > after_chat).order_by(chat).offset(outbox.BATCH).limit(1)
    ).first()
    in_use = exists().where(*_ITS_MESSAGE)
    session.exec(delete(Posted).where(chat > after_chat, true() if last is None else chat <= last, ~in_use))
    return last
