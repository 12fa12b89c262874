"""One row for each incident, kept current in the transactions that store its events."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlmodel import Session, col, or_, select

from core.engine import Incident
from core.status import PastIncident, incident_id
from core.store.database import upsert
from core.store.tables import IncidentRow


def row_of(asset: str, incident: Incident) -> dict[str, Any]:
    times = {"started_at": incident.started_at, "ended_at": incident.ended_at}
    data = incident.model_dump(mode="json", exclude_none=True)
    return {"id": incident_id(asset, incident.started_at), "asset": asset, "data": data, **times}


def save_incident(session: Session, asset: str, incident: Incident) -> None:
    upsert(session, IncidentRow, [row_of(asset, incident)])


def latest(
    session: Session, assets: Collection[str] | None, limit: int, since: float | None = None
) -> list[PastIncident]:
    """The open ones and then the newest. `since` leaves out those that had ended by then."""
    ended_at = col(IncidentRow.ended_at)
    query = select(IncidentRow).order_by(ended_at.is_not(None), col(IncidentRow.started_at).desc())
    if assets is not None:
        query = query.where(col(IncidentRow.asset).in_(assets))
    if since is not None:
        query = query.where(or_(ended_at.is_(None), ended_at > since))
    return [_read(row) for row in session.exec(query.limit(limit))]


def find(session: Session, wanted_id: str) -> PastIncident | None:
    row = session.get(IncidentRow, wanted_id)
    return _read(row) if row else None


class Selection(NamedTuple):
    """Some incidents. A period takes those that were open at any time in it."""

    assets: Collection[str] | None = None
    since: float = -math.inf
    until: float = math.inf
    is_open: bool | None = None
    before: tuple[float, str] = (math.inf, "")  # the start and id of the last one on the page before

    def takes(self, past: PastIncident) -> bool:
        """The same as `page`, for one that is not stored."""
        started_at, is_open = past.incident.started_at, past.ended_at is None
        return (
            (self.assets is None or past.asset in self.assets)
            and (past.ended_at is None or past.ended_at > self.since)
            and started_at < self.until
            and self.is_open in (None, is_open)
            and (started_at, past.id) < self.before
        )


def page(session: Session, selection: Selection, limit: int) -> list[PastIncident]:
    """Newest first, by their starts."""
    started_at, ended_at = col(IncidentRow.started_at), col(IncidentRow.ended_at)
    # By code point, as Python sorts them.
    row_id = col(IncidentRow.id).collate("binary" if session.get_bind().dialect.name == "sqlite" else "C")
    last_start, last_id = selection.before
    query = select(IncidentRow).where(
        or_(ended_at.is_(None), ended_at > selection.since),
        started_at < selection.until,
        started_at <= last_start,
        or_(started_at < last_start, row_id < last_id),
    )
    if selection.assets is not None:
        query = query.where(col(IncidentRow.asset).in_(selection.assets))
    if selection.is_open is not None:
        query = query.where(ended_at.is_(None) if selection.is_open else ended_at.is_not(None))
    return [_read(row) for row in session.exec(query.order_by(started_at.desc(), row_id.desc()).limit(limit))]


def _read(row: IncidentRow) -> PastIncident:
    return PastIncident(asset=row.asset, incident=Incident.model_validate(row.data), ended_at=row.ended_at)
