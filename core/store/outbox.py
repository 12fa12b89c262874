"""Who is owed which event. Rows are written in the transaction that stores the event."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import (
    ColumnElement,
    bindparam,
    case,
    delete,
    exists,
    func,
    insert,
    literal,
    or_,
    true,
    update,
)
from sqlmodel import Session, col, select

from core.events import INCIDENT_KINDS, NOT_FOR_CHATS, PERSONAL_KINDS, Alert, Event, Kind, Notice
from core.notify.log import ChatLog, NotificationLog
from core.store import chats, events
from core.store._older import upgraded_alert
from core.store.tables import Chat, EventRow, LiveLine, Owed, Subscription, Wallet

# Lower goes first. A group's and an operator's come before any person's, edits included.
_URGENT, _CALM, EDIT = 0, 100, 200
_PERSON = 1000

_WAITING = col(Owed.failed).is_(None), col(Owed.chat_id).is_not(None)
# Longer than any wait for more news, so that a clock which steps back cannot keep a message waiting.
_NEVER_GATHERED_PAST_S = 600

# These stand between an alert and each of its sends, and are dearer to build than to run.
_UNTIL = col(Owed.gathered_until)
_IN_TURN = (
    select(Owed.chat_id)
    .where(*_WAITING, col(Owed.chat_id).not_in(bindparam("skip", expanding=True)))
    .order_by(col(Owed.priority), col(Owed.id))
    .limit(bindparam("most"))
)
_DUE_IN_TURN = _IN_TURN.where(_UNTIL.is_(None))
_IS_MISDATED = (bindparam("never") < _UNTIL) & col(Owed.event_seq).is_not(None)
_RELEASE = update(Owed).where((bindparam("now") >= _UNTIL) | _IS_MISDATED).values(gathered_until=None)
_NEXT_RELEASE = select(
    select(func.min(_UNTIL)).where(bindparam("now") < _UNTIL).scalar_subquery(),
    select(func.min(Chat.due_at)).scalar_subquery(),
)
_IS_DUE = col(Chat.due_at) <= bindparam("now")
_QUEUE_DUE = insert(Owed).from_select(
    ["chat_id", "priority", "attempts"],
    select(Chat.id, case((col(Chat.id) > 0, _PERSON), else_=0) + _URGENT, literal(0)).where(
        _IS_DUE, col(Chat.paused).is_(None)
    ),
)
_CLEAR_DUE = update(Chat).where(_IS_DUE).values(due_at=None)
_OWED_TO_CHAT = (
    select(Owed.id, events.DATA)
    .outerjoin(EventRow)
    .where(col(Owed.chat_id) == bindparam("chat"), col(Owed.failed).is_(None))
    .order_by(col(Owed.event_seq))
)
_SETTLE = delete(Owed).where(col(Owed.id).in_(bindparam("ids", expanding=True)))
_TELL_CHAT = update(Chat).where(col(Chat.id) == bindparam("chat"))
_TELL = update(Subscription).where(
    col(Subscription.chat_id) == bindparam("chat"), col(Subscription.asset) == bindparam("symbol")
)


class Audience(NamedTuple):
    """Who hears of events without subscribing, and who may hear at all."""

    operators: Sequence[int] = ()
    webhooks: Sequence[str] = ()  # and any other outlet that is owed every public alert
    allowed: Collection[int] | None = None
    pagers: Sequence[str] = ()  # outlets that are owed operators' notices too


class Backlog(NamedTuple):
    """All that one chat is owed, oldest first, with what is needed to word it."""

    chat: Chat
    owed: list[tuple[int, Event]]  # by outbox id
    subscriptions: dict[str, Subscription]
    holdings: dict[str, float]
    wallets: Sequence[Wallet] = ()
    looks: Sequence[int] = ()  # the rows that have no event


class QueueDepth(NamedTuple):
    waiting: int
    failed: int
    oldest_at: float | None


def owe(session: Session, event: Event, audience: Audience, only_chat: int | None = None) -> None:
    """Store an event and the messages that it owes."""
    seq = events.add(session, event)
    if seq is None:
        return
    urgent = event.urgent if isinstance(event, Alert) else only_chat is None
    allowed = true() if audience.allowed is None else col(Chat.id).in_(audience.allowed)
    if only_chat is not None:
        _owe_chats(session, seq, urgent, allowed & (col(Chat.id) == only_chat))
        return
    for_operators = (
        event.topic not in NOT_FOR_CHATS if isinstance(event, Notice) else event.concerns_operators
    )
    if for_operators:
        chats.ensure(session, audience.operators)
        _owe_chats(session, seq, True, col(Chat.id).in_(audience.operators))
    if isinstance(event, Alert) and (concerned := _concerned(event)) is not None:
        subscribers = select(Subscription.chat_id).where(Subscription.asset == event.asset, concerned)
        not_yet = col(Chat.id).not_in(audience.operators if for_operators else ())
        _owe_chats(session, seq, urgent, allowed & not_yet & col(Chat.id).in_(subscribers))
    session.add_all(Owed(event_seq=seq, webhook=outlet) for outlet in _outlets_owed(event, audience))


def next_chats(session: Session, skip: Collection[int], limit: int, now: float | None = None) -> list[int]:
    """The chats whose turn it is: groups before people, then urgent before calm, then oldest first."""
    wanted = {"skip": list(skip), "most": limit}
    if now is None:
        rows = session.exec(_IN_TURN, params=wanted)
    else:
        run = session.connection().execute
        run(_RELEASE, {"now": now, "never": now + _NEVER_GATHERED_PAST_S})
        run(_QUEUE_DUE, {"now": now})
        run(_CLEAR_DUE, {"now": now})
        rows = session.exec(_DUE_IN_TURN, params=wanted)
    return list(dict.fromkeys(chat_id for chat_id in rows if chat_id is not None))


def gather(session: Session, row_ids: Collection[int], until: float) -> None:
    """These wait until then, or until their chat is owed something else."""
    session.exec(update(Owed).where(col(Owed.id).in_(row_ids)).values(gathered_until=until))


def next_release(session: Session, now: float) -> float | None:
    return min(filter(None, session.exec(_NEXT_RELEASE, params={"now": now}).one()), default=None)


def queue(session: Session, which: ColumnElement[bool], kind: int = _URGENT) -> int:
    """Have these chats looked at, though they are owed no event. Returns how many that added."""
    waiting = exists().where(
        col(Owed.chat_id) == Chat.id, col(Owed.event_seq).is_(None), col(Owed.priority) <= _priority(kind)
    )
    rows = select(Chat.id, _priority(kind), literal(0)).where(which, col(Chat.paused).is_(None), ~waiting)
    return session.exec(insert(Owed).from_select(["chat_id", "priority", "attempts"], rows)).rowcount


def queue_overtaken(session: Session, asset: str, bps: float) -> int:
    """The chats to which this discount is news, though it has raised no event."""
    overtaken = select(Subscription.chat_id).where(
        Subscription.asset == asset, col(Subscription.next_bps) <= bps
    )
    return queue(session, col(Chat.id).in_(overtaken))


def backlog(session: Session, chat_id: int) -> Backlog | None:
    rows = session.exec(_OWED_TO_CHAT, params={"chat": chat_id}).all()
    owed, looks = (
        readable(session, [row for row in rows if row[1]]),
        [row[0] or 0 for row in rows if not row[1]],
    )
    chat = chats.get(session, chat_id)
    if chat is None or not (owed or looks):
        return None
    holdings: Counter[str] = Counter()
    wallets = chats.wallets(session, chat_id) if chat_id > 0 else []
    for wallet in wallets:
        holdings.update(wallet.holdings)
    subscriptions = {each.asset: each for each in chats.subscriptions(session, chat_id)}
    return Backlog(chat, owed, subscriptions, dict(holdings), wallets, looks)


def readable(session: Session, rows: Sequence[tuple[int | None, str]]) -> list[tuple[int, Event]]:
    """The events of these rows. One that is damaged is given up, so that it holds up no other."""
    found = {row_id or 0: events.read(data) for row_id, data in rows}
    if damaged := [row_id for row_id, event in found.items() if event is None]:
        give_up(session, damaged, "the alert could not be read")
    return [
        (row_id, upgraded_alert(event) if isinstance(event, Alert) else event)
        for row_id, event in found.items()
        if event
    ]


def settle(
    session: Session,
    chat_id: int,
    row_ids: Collection[int],
    told: dict[str, NotificationLog],
    whole: ChatLog | None = None,
    ask_at: float | None = None,
) -> None:
    run = session.connection().execute
    run(_SETTLE, {"ids": list(row_ids)})
    if whole:
        run(_TELL_CHAT, {"chat": chat_id, "heard": whole.as_json(), "due_at": ask_at})
    for asset, log in told.items():
        values = {"told_level": int(log.level), "told_line": log.line, "told_blind": log.blind}
        heard = {"alert_message_id": log.alert_message_id, "heard": log.as_json(), "next_bps": log.next_bps}
        run(_TELL, {"chat": chat_id, "symbol": asset, **values, **heard})


def give_up(session: Session, row_ids: Collection[int], reason: str) -> None:
    session.exec(update(Owed).where(col(Owed.id).in_(row_ids)).values(failed=reason))


def pause_chat(session: Session, chat_id: int, reason: str) -> None:
    """A chat that lacks a right has its messages held, under the reason. For any other, none are queued."""
    session.exec(delete(Owed).where(col(Owed.chat_id) == chat_id, col(Owed.event_seq).is_(None)))
    session.exec(update(LiveLine).where(col(LiveLine.chat_id) == chat_id).values(followed=True))
    former = select(Chat.paused).where(Chat.id == chat_id).scalar_subquery()
    unsent = or_(col(Owed.failed).is_(None), col(Owed.failed) == former)
    session.exec(update(Owed).where(col(Owed.chat_id) == chat_id, unsent).values(failed=reason))
    chats.pause(session, chat_id, reason)


def drop_failed(session: Session, before: float) -> None:
    old = select(EventRow.seq).where(EventRow.at < before)
    session.exec(delete(Owed).where(col(Owed.failed).is_not(None), col(Owed.event_seq).in_(old)))


def depth(session: Session) -> QueueDepth:
    """Of messages to chats and webhooks alike."""
    total, failed = session.exec(select(func.count(col(Owed.event_seq)), func.count(col(Owed.failed)))).one()
    first = select(func.min(Owed.event_seq)).where(*_WAITING).scalar_subquery()
    return QueueDepth(
        total - failed, failed, session.exec(select(EventRow.at).where(EventRow.seq == first)).first()
    )


def failures(session: Session, limit: int = 5) -> list[tuple[str, int]]:
    """The commonest reasons for which messages could not be delivered."""
    query = select(Owed.failed, func.count()).where(col(Owed.failed).is_not(None)).group_by(col(Owed.failed))
    return [
        (reason or "", count)
        for reason, count in session.exec(query.order_by(func.count().desc()).limit(limit))
    ]


def _outlets_owed(event: Event, audience: Audience) -> Sequence[str]:
    if isinstance(event, Notice):
        return audience.pagers
    return () if event.kind in PERSONAL_KINDS else (*audience.webhooks, *audience.pagers)


def _concerned(alert: Alert) -> ColumnElement[bool] | None:
    """A wide net. Whether a chat hears of it is decided at sending, against what it was last told."""
    if alert.kind is Kind.ACKNOWLEDGED:
        return None
    if alert.kind is Kind.LINE:
        return col(Subscription.line_bps) == alert.personal_bps
    incident = alert.status.incident
    if incident and alert.kind in (*INCIDENT_KINDS, Kind.SIGHT_LOST):
        has_heard = or_(col(Subscription.told_level) > 0, col(Subscription.told_line))
        if not any(kind.reaches_all for kind in incident.kinds):
            return or_(col(Subscription.min_level) <= int(incident.peak), has_heard)
    return true()


def _priority(kind: int) -> ColumnElement[int]:
    return case((col(Chat.id) > 0, _PERSON), else_=0) + kind


def _owe_chats(session: Session, seq: int, urgent: bool, which: ColumnElement[bool]) -> None:
    priority = _priority(_URGENT if urgent else _CALM)
    paused = col(Chat.paused)
    wanted = or_(paused.is_(None), *map(paused.startswith, chats.FOR_RIGHTS))
    rows = select(literal(seq), col(Chat.id), priority, paused).where(which, wanted)
    session.exec(insert(Owed).from_select(["event_seq", "chat_id", "priority", "failed"], rows))
