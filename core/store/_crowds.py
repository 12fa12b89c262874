"""An alert for many subscribers is stored once, as a `FanOut`, so that raising it costs the same at any size.

A chat is owed each fan-out that concerns it and is later than its `fanned_out_to`. Handing out turns those
into outbox rows of its own, and moves that mark. Most chats never need it: they are read, told and marked.
"""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, Insert, bindparam, delete, exists, func, insert, or_, update
from sqlalchemy.orm import Mapped
from sqlmodel import Session, col, select

from core.store import _priority, chats, events
from core.store.tables import Chat, EventRow, FanOut, Owed, Subscription

_SEQ, _CHAT = col(FanOut.event_seq), col(Chat.id)
_LAST = select(func.max(_SEQ)).correlate(None).scalar_subquery()
_MARK = func.coalesce(Chat.fanned_out_to, 0)


def concerns(level: ColumnElement[int] | Mapped[int]) -> ColumnElement[bool]:
    """A wide net. Whether a chat hears of it is decided at sending, against what it was last told."""
    has_heard = or_(col(Subscription.told_level) > 0, col(Subscription.told_line))
    return or_(col(Subscription.min_level) <= level, has_heard)


# One that lacks a right has its messages held. For one that has shut the bot out, none are kept.
MAY_BE_OWED = or_(col(Chat.paused).is_(None), *map(col(Chat.paused).startswith, chats.FOR_RIGHTS))
_IS_OWED = (
    col(Subscription.chat_id) == _CHAT,
    col(Subscription.asset) == FanOut.asset,
    _MARK < _SEQ,
    (col(FanOut.line_bps).is_(None) & concerns(col(FanOut.level)))
    | (col(FanOut.line_bps) == Subscription.line_bps),
)


def _rows_for(which: ColumnElement[bool], operators: Collection[int] = ()) -> Insert:
    """They go just ahead of the rest of the crowd, so that a chat keeps the turn that it had."""
    priority = _priority.of_chat(col(FanOut.priority) - 1, operators)
    rows = select(_SEQ, _CHAT, priority, col(Chat.paused)).where(which, *_IS_OWED, MAY_BE_OWED)
    return insert(Owed).from_select(["event_seq", "chat_id", "priority", "failed"], rows)


# These run for every message, and are dearer to build than to run.
_THIS_CHAT = bindparam("chat") == _CHAT
_OWED = select(-_SEQ, events.DATA, _SEQ).where(_THIS_CHAT, *_IS_OWED, col(EventRow.seq) == _SEQ)
_OWED = _OWED.where(col(Chat.paused).is_(None))
_NOT_HANDED_OUT = select(_SEQ).where(_THIS_CHAT, *_IS_OWED)
_HAND_OUT = _rows_for(_THIS_CHAT & _SEQ.not_in(bindparam("told", expanding=True)))
_MOVE_MARK = update(Chat).where(_THIS_CHAT, _MARK < _LAST).values(fanned_out_to=_LAST)
_FIRST = (
    select(FanOut.event_seq, FanOut.asset, FanOut.priority, FanOut.behind_row)
    .where(_SEQ.not_in(bindparam("finished", expanding=True)))
    .order_by(col(FanOut.priority), _SEQ)
    .limit(1)
)
_NEXT = (
    select(Subscription.chat_id)
    .where(
        col(Subscription.asset) == bindparam("asset"),
        col(Subscription.chat_id) > bindparam("after"),
        col(Subscription.chat_id).not_in(bindparam("skip", expanding=True)),
        exists().where(bindparam("seq") == _SEQ, *_IS_OWED, col(Chat.paused).is_(None)),
    )
    .order_by(col(Subscription.chat_id))
    .limit(bindparam("most"))
)


def add(session: Session, seq: int, asset: str, level: int, line_bps: int | None, kind: int) -> None:
    last = session.exec(select(func.max(Owed.id))).one() or 0
    session.add(
        FanOut(event_seq=seq, asset=asset, level=level, line_bps=line_bps, priority=kind, behind_row=last)
    )
    session.flush()


def owed_to(session: Session, chat_id: int) -> Sequence[tuple[int, str, int]]:
    """As rows of the outbox, with the event and its `seq`. The id of each is its `seq`, negated."""
    return session.connection().execute(_OWED, {"chat": chat_id}).all()


def hand_out(session: Session, which: ColumnElement[bool], operators: Collection[int]) -> None:
    session.exec(_rows_for(which, operators))
    session.connection().execute(update(Chat).where(which, _MARK < _LAST).values(fanned_out_to=_LAST))


def hand_out_to(session: Session, chat_id: int, told: Collection[int] = ()) -> set[int]:
    """All but the events that it has just been told. Returns those of them that never needed a row."""
    connection = session.connection()
    owed = set(connection.scalars(_NOT_HANDED_OUT, {"chat": chat_id}))
    if owed.difference(told):
        connection.execute(_HAND_OUT, {"chat": chat_id, "told": list(told)})
    connection.execute(_MOVE_MARK, {"chat": chat_id})
    return owed.intersection(told)


def first(session: Session, finished: Collection[int]) -> tuple[int, str, int, int] | None:
    return session.connection().execute(_FIRST, {"finished": list(finished)}).first()


def next_in(
    session: Session, seq: int, asset: str, after: int, skip: Collection[int], most: int
) -> list[int]:
    wanted = {"seq": seq, "asset": asset, "after": after, "skip": list(skip), "most": most}
    return list(session.connection().scalars(_NEXT, wanted))


def end(session: Session, seq: int) -> None:
    """Whoever was passed over gets a row."""
    session.exec(_rows_for(col(FanOut.event_seq) == seq))
    session.exec(delete(FanOut).where(col(FanOut.event_seq) == seq))


def depth(session: Session) -> tuple[int, int | None]:
    """How many chats wait, and the oldest event that they wait for."""
    oldest = session.exec(select(func.min(_SEQ))).one()
    waiting = select(func.count()).select_from(Chat).where(col(Chat.paused).is_(None), _MARK < _LAST)
    return session.exec(waiting.where(exists().where(*_IS_OWED))).one() if oldest else 0, oldest
