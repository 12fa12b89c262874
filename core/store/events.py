"""Past events and their receipts."""

from collections.abc import Collection, Mapping

from pydantic import TypeAdapter
from sqlalchemy import delete
from sqlmodel import Session, col, select

from core.events import INCIDENT_KINDS, Alert, Event, Kind, Notice
from core.receipts import Receipt
from core.status import PastIncident
from core.store.tables import EventRow, Owed

_RECEIPT: TypeAdapter[Receipt] = TypeAdapter(Receipt)
_PASSING_KINDS = (Kind.STANDING, "notice")


def add(session: Session, event: Event) -> int | None:
    """The event's place in the order, or None if an earlier attempt had stored it after all."""
    if session.exec(select(EventRow.seq).where(EventRow.id == event.id)).first():
        return None
    receipt = event.receipt.model_dump(mode="json") if isinstance(event, Alert) and event.receipt else None
    data = event.model_dump(mode="json", exclude_none=True)
    row = EventRow(id=event.id, kind=event.kind, asset=event.asset, at=event.at, data=data, receipt=receipt)
    session.add(row)
    session.flush()
    return row.seq


def parse(data: Mapping[str, object]) -> Event:
    return Notice.model_validate(data) if data["kind"] == "notice" else Alert.model_validate(data)


def find(session: Session, alert_id: str) -> Alert | None:
    """An alert with its receipt."""
    alert_id = alert_id.strip().lower()
    if not (alert_id.isascii() and alert_id.isalnum()):
        return None
    row = session.exec(select(EventRow).where(EventRow.id == alert_id, EventRow.kind != "notice")).first()
    if row is None:
        return None
    return Alert.model_validate(
        {**row.data, "receipt": row.receipt and _RECEIPT.validate_python(row.receipt)}
    )


def alerts(
    session: Session,
    kinds: Collection[Kind],
    assets: Collection[str] | None = None,
    since: float | None = None,
    before_seq: int | None = None,
    limit: int | None = None,
) -> list[tuple[int, Alert]]:
    """Alerts without their receipts, newest first, each with its place in the order."""
    query = select(EventRow.seq, EventRow.data).where(col(EventRow.kind).in_(kinds))
    if assets is not None:
        query = query.where(col(EventRow.asset).in_(assets))
    if since is not None:
        query = query.where(EventRow.at >= since)
    if before_seq is not None:
        query = query.where(col(EventRow.seq) < before_seq)
    rows = session.exec(query.order_by(col(EventRow.seq).desc()).limit(limit))
    return [(seq or 0, Alert.model_validate(data)) for seq, data in rows]


def incidents(session: Session, assets: Collection[str] | None, limit: int) -> list[PastIncident]:
    """The latest incidents, newest first. An incident's last alert carries its whole summary."""
    found: dict[tuple[str, float], PastIncident] = {}
    cursor = None
    while len(found) < limit and (
        page := alerts(session, INCIDENT_KINDS, assets, before_seq=cursor, limit=200)
    ):
        for _, alert in page:
            if incident := alert.status.incident:
                # Release 0.1 stored no end, and no troubles: its incidents ended with the ladder.
                ended_at = incident.ended_at or (None if incident.kinds or alert.status.level else alert.at)
                past = PastIncident(asset=alert.asset, incident=incident, ended_at=ended_at)
                found.setdefault((alert.asset, incident.started_at), past)
        cursor = page[-1][0]
    return sorted(list(found.values())[:limit], key=lambda past: -past.incident.started_at)


def drop_passing(session: Session, before: float) -> None:
    """Delete delivered events that were only a reason to send a message."""
    still_owed = select(Owed.event_seq)
    passing = col(EventRow.kind).in_(_PASSING_KINDS), col(EventRow.at) < before
    session.exec(delete(EventRow).where(*passing, col(EventRow.seq).not_in(still_owed)))
