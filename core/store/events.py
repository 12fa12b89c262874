"""Past events and their receipts."""

import json
import logging
from collections.abc import Collection, Mapping
from functools import lru_cache

from pydantic import TypeAdapter
from sqlalchemy import Text, bindparam, cast, func, insert
from sqlmodel import Session, col, delete, exists, select

from core.events import INCIDENT_KINDS, PERSONAL_KINDS, Alert, Event, Kind, Notice
from core.receipts import Receipt
from core.store._older import upgraded_alert
from core.store.incidents import save_incident
from core.store.tables import EventRow, Owed

log = logging.getLogger(__name__)

_RECEIPT: TypeAdapter[Receipt] = TypeAdapter(Receipt)
_BATCH = 200
_PASSING_KINDS = (Kind.STANDING, "notice")
# As text, so that a damaged row fails where it is read, and does not fail the query.
DATA = cast(EventRow.data, Text)
# One fall crosses hundreds of personal lines, and these are dearer to build than to run.
_SEQ_OF = select(EventRow.seq).where(EventRow.id == bindparam("id"))
_ADD = insert(EventRow)


def add(session: Session, event: Event) -> int | None:
    """The event's place in the order, or None if an earlier attempt had stored it after all."""
    connection = session.connection()
    if connection.scalar(_SEQ_OF, {"id": event.id}):
        return None
    data = event.model_dump(mode="json", exclude_none=True)
    row = {"id": event.id, "kind": event.kind, "asset": event.asset, "at": event.at, "data": data}
    if isinstance(event, Alert):
        row["receipt"] = event.receipt.model_dump(mode="json") if event.receipt else None
        row["incident_id"] = None if event.kind in PERSONAL_KINDS else event.status.incident_id
        if event.kind in (*INCIDENT_KINDS, Kind.NOTE) and (incident := upgraded_alert(event).status.incident):
            save_incident(session, event.asset, incident)
    session.flush()  # so that earlier events' rows keep their place in the outbox
    key = connection.execute(_ADD, row).inserted_primary_key
    return key[0] if key else None


def parse(data: Mapping[str, object]) -> Event:
    return Notice.model_validate(data) if data["kind"] == "notice" else Alert.model_validate(data)


@lru_cache(1024)
def read(data: str) -> Event | None:
    """None if it is damaged. Thousands of chats are owed the same event, and share one reading of it."""
    try:
        return parse(json.loads(data))
    except (KeyError, TypeError, ValueError) as error:
        log.error("A stored alert cannot be read (%s), and is set aside", type(error).__name__)
        return None


def find(session: Session, alert_id: str) -> Alert | None:
    """An alert with its receipt."""
    alert_id = alert_id.strip().lower()
    if not (alert_id.isascii() and alert_id.isalnum()):
        return None
    row = session.exec(select(DATA, EventRow.receipt).where(EventRow.id == alert_id)).first()
    if row is None or not isinstance(alert := read(row[0]), Alert):
        return None
    return alert.model_copy(update={"receipt": row[1] and _RECEIPT.validate_python(row[1])})


def alerts(
    session: Session,
    kinds: Collection[Kind],
    assets: Collection[str] | None = None,
    since: float | None = None,
    before_seq: int | None = None,
    limit: int | None = None,
    incident_ids: Collection[str] | None = None,
    until: float | None = None,
    after_seq: int | None = None,
) -> list[tuple[int, Alert]]:
    """Alerts without their receipts, each with its place in the order. Newest first, unless `after_seq`."""
    seq, at = col(EventRow.seq), col(EventRow.at)
    query = select(EventRow.seq, DATA).where(col(EventRow.kind).in_(kinds))
    for column, wanted in ((EventRow.asset, assets), (EventRow.incident_id, incident_ids)):
        query = query if wanted is None else query.where(col(column).in_(wanted))
    # Bounds on `seq` spare a walk through every other time. The + 0 makes the index on `at` find them.
    if since is not None:
        query = query.where(
            at >= since, seq >= select(func.min(seq + 0)).where(at >= since).scalar_subquery()
        )
    if until is not None:
        query = query.where(at < until, seq <= select(func.max(seq + 0)).where(at < until).scalar_subquery())
    if before_seq is not None:
        query = query.where(seq < before_seq)
    query = query.order_by(seq.desc()) if after_seq is None else query.where(seq > after_seq).order_by(seq)
    most = limit
    while True:
        rows = session.exec(query.limit(most)).all()
        found = [(place or 0, alert) for place, data in rows if isinstance(alert := read(data), Alert)]
        # A page that damaged rows left short would pass for the last.
        if limit is None or len(rows) != most or len(found) >= limit:
            return found[:limit]
        most += limit


def seqs(session: Session, ids: Collection[str]) -> dict[str, int]:
    """The place in the order of each of these that is stored."""
    rows = session.exec(select(EventRow.id, EventRow.seq).where(col(EventRow.id).in_(ids))) if ids else ()
    return {event_id: seq or 0 for event_id, seq in rows}


def last_seq(session: Session) -> int:
    return session.exec(select(func.max(EventRow.seq))).one() or 0


def drop_passing(session: Session, before: float) -> bool:
    """A batch of delivered events that were only a reason to send a message. True while more remains."""
    # The + 0 leaves the search to the index on `kind`, as nearly every event is older.
    passing = col(EventRow.kind).in_(_PASSING_KINDS), col(EventRow.at) + 0 < before
    batch = select(EventRow.seq).where(*passing, ~exists().where(col(Owed.event_seq) == EventRow.seq))
    return session.exec(delete(EventRow).where(col(EventRow.seq).in_(batch.limit(_BATCH)))).rowcount == _BATCH
