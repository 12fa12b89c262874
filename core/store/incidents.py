"""One row for each incident, kept current in the transactions that store its events."""

from collections.abc import Collection
from typing import Any

from sqlmodel import Session, col, or_, select

from core.engine import Incident
from core.status import PastIncident, incident_id
from core.store.tables import IncidentRow


def row_of(asset: str, incident: Incident) -> dict[str, Any]:
    times = {"started_at": incident.started_at, "ended_at": incident.ended_at}
    data = incident.model_dump(mode="json", exclude_none=True)
    return {"id": incident_id(asset, incident.started_at), "asset": asset, "data": data, **times}


def save_incident(session: Session, asset: str, incident: Incident) -> None:
    values = row_of(asset, incident)
    row = session.get(IncidentRow, values["id"])
    session.add(row.sqlmodel_update(values) if row else IncidentRow(**values))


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
    return [
        PastIncident(asset=row.asset, incident=Incident.model_validate(row.data), ended_at=row.ended_at)
        for row in session.exec(query.limit(limit))
    ]
