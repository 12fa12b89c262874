"""Who is owed which event. That is written in the transaction that stores the event."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Executable,
    Integer,
    bindparam,
    case,
    delete,
    exists,
    func,
    insert,
    literal,
    or_,
    update,
)
from sqlmodel import Session, col, select

from core.engine import Level
from core.engine.stored import spelled_out
from core.events import INCIDENT_KINDS, NOT_FOR_CHATS, PERSONAL_KINDS, Alert, Event, Kind, Notice
from core.notify.log import ChatLog, NotificationLog
from core.store import _crowds, _priority, chats, events
from core.store._older import upgraded_alert
from core.store._priority import CALM, LOAN, REPEAT, URGENT
from core.store.tables import Chat, EventRow, LiveLine, Owed, Subscription, Wallet

# From this many subscribers, an alert is stored as one fan-out.
CROWD = 500
# Work on many rows is done this many at a time, so that no send waits long for the database.
BATCH = 300
_MOST_HOLDERS_AHEAD = 2000

_WAITING = col(Owed.failed).is_(None), col(Owed.chat_id).is_not(None)
# Longer than any wait for more news, so that a clock which steps back cannot keep a message waiting.
_NEVER_GATHERED_PAST_S = 601

# These stand between an alert and each of its sends, and are dearer to build than to run.
_UNTIL = col(Owed.gathered_until)
_IN_TURN = (
    select(Owed.chat_id, Owed.priority, Owed.id)
    .where(*_WAITING, _UNTIL.is_(None), col(Owed.chat_id).not_in(bindparam("skip", expanding=True)))
    .order_by(col(Owed.priority), col(Owed.id))
    .limit(bindparam("most"))
)
_DUE_TIMES = select(
    select(func.min(_UNTIL)).where(_UNTIL.is_not(None)).scalar_subquery(),
    select(func.max(_UNTIL)).where(_UNTIL.is_not(None)).scalar_subquery(),
    select(func.min(Chat.due_at)).scalar_subquery(),
)
_OWED_TO_CHAT = (
    select(Owed.id, events.DATA, func.coalesce(Owed.event_seq, 0))
    .outerjoin(EventRow)
    .where(col(Owed.chat_id) == bindparam("chat"), col(Owed.failed).is_(None))
)
_ROWS_OF_EVENTS = select(Owed.id).where(
    col(Owed.chat_id) == bindparam("chat"), (col(Owed.event_seq) + 0).in_(bindparam("seqs", expanding=True))
)
_SETTLE = delete(Owed).where(col(Owed.id).in_(bindparam("ids", expanding=True)))
_TELL_CHAT = update(Chat).where(col(Chat.id) == bindparam("chat"))
_TELL = update(Subscription).where(
    col(Subscription.chat_id) == bindparam("chat"), col(Subscription.asset) == bindparam("symbol")
)
_NAMED = col(Chat.id).in_(bindparam("chats", expanding=True))


def _subscribers(
    concerned: ColumnElement[bool],
) -> tuple[Executable, ColumnElement[bool], ColumnElement[bool]]:
    """Whether they are a crowd, who they are, and who they are among the chats named."""
    found = select(Subscription.chat_id).where(col(Subscription.asset) == bindparam("asset"), concerned)
    subscribed = col(Chat.id).in_(found)
    return found.offset(bindparam("crowd")).limit(1), subscribed, subscribed & _NAMED


_AT_LEVEL = _subscribers(_crowds.concerns(bindparam("level")))
_WITH_LINE = _subscribers(col(Subscription.line_bps) == bindparam("line"))


class Audience(NamedTuple):
    """Who hears of events without subscribing, and who may hear at all."""

    operators: Sequence[int] = ()
    webhooks: Sequence[str] = ()  # and any other outlet that is owed every public alert
    allowed: Collection[int] | None = None
    pagers: Sequence[str] = ()  # outlets that are owed operators' notices too


class Backlog(NamedTuple):
    """All that one chat is owed, oldest first, with what is needed to word it."""

    chat: Chat
    owed: list[tuple[int, Event]]  # by outbox id, which is negative for a fan-out's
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
    operators = audience.operators
    if only_chat is not None:
        kind = (
            (URGENT if event.urgent else CALM) if isinstance(event, Alert) else LOAN if event.loan else CALM
        )
        if audience.allowed is None or only_chat in audience.allowed:
            _owe_chats(session, seq, kind, operators, _NAMED, chats=[only_chat])
        return
    if isinstance(event, Alert) and event.kind not in (Kind.ACKNOWLEDGED, Kind.NOTE):
        _owe_subscribers(session, seq, event, audience)
    if event.topic not in NOT_FOR_CHATS if isinstance(event, Notice) else event.concerns_operators:
        chats.ensure(session, operators)
        session.exec(delete(Owed).where(col(Owed.event_seq) == seq, col(Owed.chat_id).in_(operators)))
        _owe_chats(session, seq, URGENT, operators, _NAMED, chats=list(operators))
    session.add_all(Owed(event_seq=seq, webhook=outlet) for outlet in _outlets_owed(event, audience))


class Turns:
    """Whose turn it is. Asking writes nothing, so a full disk stops no message that is already owed."""

    def __init__(self, operators: Collection[int] = ()) -> None:
        self.release_at: float | None = 0.0  # when `release` next has work
        self._operators = operators
        self._reached: dict[int, int] = {}  # the last chat to have had its turn, in each fan-out
        self._finished: set[int] = set()
        self._again: set[int] = set()

    def again(self, chat_id: int) -> None:
        """Its turn came to nothing. If that was in a fan-out, it has no row to hold its place."""
        if self._reached:
            self._again.add(chat_id)

    def next(self, session: Session, skip: Collection[int], limit: int, now: float) -> list[int]:
        rows = session.connection().execute(_IN_TURN, {"skip": list(skip), "most": limit}).all()
        due = [row.chat_id for row in rows]
        if crowd := _crowds.first(session, self._finished):
            seq, asset, kind, behind_row = crowd
            ahead = [row.chat_id for row in rows if row[1:] <= (_priority.PERSON + kind, behind_row)]
            if len(ahead) < limit:
                due = ahead + self._in_crowd(session, seq, asset, {*skip, *ahead}, limit - len(ahead))
        else:
            self._again.clear()
        self.release_at = now if self._finished else next_release(session, now)
        return list(dict.fromkeys(due))

    def release(self, session: Session, now: float) -> None:
        """Queue what has fallen due, and clear away a fan-out that has been through all its chats."""
        is_due = (now >= _UNTIL) | (now + _NEVER_GATHERED_PAST_S < _UNTIL)
        session.exec(update(Owed).where(_UNTIL.is_not(None), is_due).values(gathered_until=None))
        query = select(Chat.id).where(col(Chat.due_at) <= now).order_by(col(Chat.due_at)).limit(BATCH)
        if due := session.exec(query).all():
            kind = case((col(Chat.repeats), REPEAT), else_=URGENT)
            queue(session, col(Chat.id).in_(due), kind, self._operators)
            session.exec(update(Chat).where(col(Chat.id).in_(due)).values(due_at=None))
        if self._finished:
            # If this is not committed, the fan-out is found again, and finished again.
            _crowds.end(session, self._finished.pop())

    def _in_crowd(self, session: Session, seq: int, asset: str, skip: set[int], most: int) -> list[int]:
        if again := sorted(self._again - skip)[:most]:
            self._again.difference_update(again)
            return again
        found = _crowds.next_in(session, seq, asset, self._reached.pop(seq, 0), skip, most)
        if found:
            self._reached[seq] = found[-1]
        else:
            self._finished.add(seq)
        return found


def next_chats(session: Session, skip: Collection[int], limit: int, now: float | None = None) -> list[int]:
    """The chats whose turn it is, for a caller that keeps no `Turns`."""
    turns = Turns()
    if now is not None:
        turns.release(session, now)
    return turns.next(session, skip, limit, now or 0.0)


def gather(session: Session, row_ids: Collection[int], until: float, chat_id: int = 0) -> None:
    """These wait until then, or until their chat is owed something else."""
    rows = col(Owed.id).in_(_stored(session, chat_id, row_ids))
    session.exec(update(Owed).where(rows).values(gathered_until=until))


def next_release(session: Session, now: float) -> float | None:
    """When something next falls due, which may be already."""
    first, last, chat = session.connection().execute(_DUE_TIMES).one()
    misdated = now if last and last > now + _NEVER_GATHERED_PAST_S else None
    return min(filter(None, (first, chat, misdated)), default=None)


def queue(
    session: Session,
    which: ColumnElement[bool],
    kind: int | ColumnElement[int] = URGENT,
    operators: Collection[int] = (),
) -> int:
    """Have these chats looked at, though they are owed no event. Returns how many that added."""
    priority = _priority.of_chat(kind, operators)
    # The + 0 keeps the search to this chat's rows.
    is_a_look = (col(Owed.event_seq) + 0).is_(None)
    waiting = exists().where(col(Owed.chat_id) == Chat.id, is_a_look, col(Owed.priority) <= priority)
    rows = select(Chat.id, priority, literal(0)).where(which, col(Chat.paused).is_(None), ~waiting)
    return session.exec(insert(Owed).from_select(["chat_id", "priority", "attempts"], rows)).rowcount


def queue_overtaken(session: Session, asset: str, bps: float, operators: Collection[int] = ()) -> int:
    """A batch of the chats to which this discount is news, though it has raised no event."""
    overtaken = col(Subscription.asset) == asset, col(Subscription.next_bps) <= bps
    if found := session.exec(select(Subscription.chat_id).where(*overtaken).limit(BATCH)).all():
        queue(session, col(Chat.id).in_(found), URGENT, operators)
        # So that no later round passes over them. Looking at a chat sets it again.
        theirs = overtaken[0], col(Subscription.chat_id).in_(found)
        session.exec(update(Subscription).where(*theirs).values(next_bps=None))
    return len(found)


def backlog(session: Session, chat_id: int) -> Backlog | None:
    own = session.connection().execute(_OWED_TO_CHAT, {"chat": chat_id})
    rows = sorted([*own, *_crowds.owed_to(session, chat_id)], key=itemgetter(2))
    owed = readable(session, [row[:2] for row in rows if row[1]], chat_id)
    looks = [row[0] or 0 for row in rows if not row[1]]
    chat = chats.get(session, chat_id)
    if chat is None or not (owed or looks):
        return None
    holdings: Counter[str] = Counter()
    wallets = chats.wallets(session, chat_id) if chat_id > 0 else []
    for wallet in wallets:
        holdings.update(wallet.holdings)
    subscriptions = {each.asset: each for each in chats.subscriptions(session, chat_id)}
    return Backlog(chat, owed, subscriptions, dict(holdings), wallets, looks)


def readable(
    session: Session, rows: Sequence[tuple[int | None, str]], chat_id: int = 0
) -> list[tuple[int, Event]]:
    """The events of these rows. One that is damaged is given up, so that it holds up no other."""
    found = {row_id or 0: events.read(data) for row_id, data in rows}
    if damaged := [row_id for row_id, event in found.items() if event is None]:
        give_up(session, damaged, "the alert could not be read", chat_id)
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
    if stored := _stored(session, chat_id, row_ids, are_told=True):
        run(_SETTLE, {"ids": stored})
    if whole:
        due = {"due_at": ask_at, "repeats": whole.only_repeats_at(ask_at)}
        run(_TELL_CHAT, {"chat": chat_id, "heard": whole.as_json(), **due})
    if told:
        run(_TELL, [{"chat": chat_id, "symbol": asset, **_columns(log)} for asset, log in told.items()])


def _columns(log: NotificationLog) -> dict[str, object]:
    told = {"told_level": int(log.level), "told_line": log.line, "told_blind": log.blind}
    # A message about many assets writes a log for each, so what is still at its default is left out.
    heard = spelled_out(
        {key: each for key, each in log._asdict().items() if each != log._field_defaults[key]}
    )
    return told | {"alert_message_id": log.alert_message_id, "heard": heard, "next_bps": log.next_bps}


def give_up(session: Session, row_ids: Collection[int], reason: str, chat_id: int = 0) -> None:
    rows = col(Owed.id).in_(_stored(session, chat_id, row_ids))
    session.exec(update(Owed).where(rows).values(failed=reason))


def pause_chat(session: Session, chat_id: int, reason: str) -> None:
    """A chat that lacks a right has its messages held, under the reason. For any other, none are queued."""
    _crowds.hand_out_to(session, chat_id)
    session.exec(delete(Owed).where(col(Owed.chat_id) == chat_id, col(Owed.event_seq).is_(None)))
    session.exec(update(LiveLine).where(col(LiveLine.chat_id) == chat_id).values(followed=True))
    former = select(Chat.paused).where(Chat.id == chat_id).scalar_subquery()
    unsent = or_(col(Owed.failed).is_(None), col(Owed.failed) == former)
    session.exec(update(Owed).where(col(Owed.chat_id) == chat_id, unsent).values(failed=reason))
    chats.pause(session, chat_id, reason)


def drop_failed(session: Session, before: float) -> bool:
    """A batch. True while more remains."""
    is_old = exists().where(col(EventRow.seq) == Owed.event_seq, col(EventRow.at) < before)
    batch = select(Owed.id).where(col(Owed.failed).is_not(None), is_old).limit(BATCH)
    return session.exec(delete(Owed).where(col(Owed.id).in_(batch))).rowcount == BATCH


def depth(session: Session) -> QueueDepth:
    """Of messages to chats and webhooks alike. All that fan-outs owe a chat counts as one."""
    total, failed = session.exec(select(func.count(col(Owed.event_seq)), func.count(col(Owed.failed)))).one()
    in_crowds, oldest = _crowds.depth(session)
    seqs = session.exec(select(func.min(Owed.event_seq)).where(*_WAITING)).one(), oldest
    oldest_at = select(EventRow.at).where(EventRow.seq == min(filter(None, seqs), default=0))
    return QueueDepth(total - failed + in_crowds, failed, session.exec(oldest_at).first())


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


def _stored(session: Session, chat_id: int, row_ids: Collection[int], are_told: bool = False) -> list[int]:
    """The outbox's rows for these ids, of which a negative one stands for a fan-out's event."""
    stored, seqs = [each for each in row_ids if each > 0], {-each for each in row_ids if each < 0}
    if seqs or are_told:
        seqs -= _crowds.hand_out_to(session, chat_id, seqs if are_told else ())
    if seqs:  # even one that was told may have been handed out during the send
        stored += session.connection().scalars(_ROWS_OF_EVENTS, {"chat": chat_id, "seqs": list(seqs)})
    return stored


def _owe_subscribers(session: Session, seq: int, alert: Alert, audience: Audience) -> None:
    kind, level, operators = URGENT if alert.urgent else CALM, _reach(alert), audience.operators
    line = alert.personal_bps if alert.kind is Kind.LINE else None
    crowd, subscribed, allowed = _AT_LEVEL if line is None else _WITH_LINE
    wanted = {"asset": alert.asset, "level": level, "line": line}
    losses = _losses(session, alert)
    if audience.allowed is not None:
        _owe_chats(session, seq, kind, operators, allowed, **wanted, chats=list(audience.allowed))
    elif session.connection().execute(crowd, wanted | {"crowd": CROWD}).first():
        _crowds.add(session, seq, alert.asset, level, line, kind)
        _crowds.hand_out(session, col(Chat.id) < 0, operators)
        _crowds.hand_out(session, col(Chat.id).in_([*operators, *losses]), operators)
    else:
        _owe_chats(session, seq, kind, operators, subscribed, **wanted)
    if losses:
        rows = session.exec(select(Owed.id, Owed.chat_id).where(Owed.event_seq == seq)).all()
        ahead = [
            {"row": row_id, "priority": _priority.of_holder(kind, losses[chat_id])}
            for row_id, chat_id in rows
            if chat_id in losses and chat_id not in operators
        ]
        if ahead:
            session.connection().execute(update(Owed).where(col(Owed.id) == bindparam("row")), ahead)


def _reach(alert: Alert) -> int:
    """The highest level from which a subscriber hears of it."""
    incident = alert.status.incident
    is_of_it = incident and alert.kind in (*INCIDENT_KINDS, Kind.SIGHT_LOST)
    if incident and is_of_it and not any(kind.reaches_all for kind in incident.kinds):
        return int(incident.peak)
    return int(max(Level))


def _losses(session: Session, alert: Alert) -> dict[int, float]:
    """In dollars, for the people who are known to have lost the most."""
    if not (alert.status.troubles and alert.status.loss_usd):
        return {}
    line = alert.personal_bps if alert.kind is Kind.LINE else None
    most = chats.tokens_held(session, alert.asset, line).most_common(_MOST_HOLDERS_AHEAD)
    return {chat_id: held * alert.status.loss_usd for chat_id, held in most if chat_id > 0}


def _owe_chats(
    session: Session,
    seq: int,
    kind: int,
    operators: Sequence[int],
    which: ColumnElement[bool],
    **wanted: object,
) -> None:
    session.connection().execute(_owing(which, *operators), {"seq": seq, "kind": kind, **wanted})


@lru_cache
def _owing(which: ColumnElement[bool], *operators: int) -> Executable:
    priority = _priority.of_chat(bindparam("kind", type_=Integer), operators)
    rows = select(bindparam("seq", type_=BigInteger), col(Chat.id), priority, col(Chat.paused))
    return insert(Owed).from_select(
        ["event_seq", "chat_id", "priority", "failed"], rows.where(which, _crowds.MAY_BE_OWED)
    )
