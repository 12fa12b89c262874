"""Past alerts and incidents for every route: the database's, joined with those that it has yet to store.

Only public kinds of alert pass through here, and nothing waits for the thread that writes.
"""

import asyncio
import math
import re
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

from sqlmodel import Session

from bot.web import views
from bot.web.queries import INCIDENT_ID, ApiError
from core.events import Alert, Kind
from core.monitor import Monitor
from core.status import PastIncident
from core.store import events, incidents
from core.store.database import Database, StoreError
from core.store.journal import Journal

P = ParamSpec("P")
T = TypeVar("T")

# Chat commands share the one reading connection, so the API may not queue without end in front of them.
MAX_QUEUED_READS = 32
_READ_TIMEOUT_S = 5.0
_ALERTS_A_READ = 100


class AlertFilter(NamedTuple):
    kinds: Collection[Kind] = views.PUBLIC_KINDS
    assets: Collection[str] | None = None
    since: float = -math.inf
    until: float = math.inf
    incident_id: str | None = None

    def takes(self, alert: Alert) -> bool:
        return (
            alert.kind in self.kinds
            and (self.assets is None or alert.asset in self.assets)
            and self.since <= alert.at < self.until
            and self.incident_id in (None, alert.status.incident_id)
        )

    def stored(
        self, session: Session, limit: int, before_seq: int | None = None, after_seq: int | None = None
    ) -> list[Alert]:
        """Newest first, unless `after_seq`."""
        since, until = (at if math.isfinite(at) else None for at in (self.since, self.until))
        ids = [self.incident_id] if self.incident_id else None
        found = events.alerts(
            session, self.kinds, self.assets, since, before_seq, limit, ids, until, after_seq
        )
        return [alert.model_copy(update={"seq": seq}) for seq, alert in found]


class Archive:
    def __init__(self, db: Database, journal: Journal, monitor: Monitor) -> None:
        self._db = db
        self._journal = journal
        self._monitor = monitor
        self._reads = 0

    async def read(self, query: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        if self._reads >= MAX_QUEUED_READS:
            message = f"{MAX_QUEUED_READS} queries are already waiting. Try again in a second."
            raise ApiError(429, "busy", message, {"Retry-After": "1"})
        self._reads += 1
        try:
            async with asyncio.timeout(_READ_TIMEOUT_S):
                return await self._db.read(query, *args, **kwargs)
        except TimeoutError:
            raise StoreError("it is not answering") from None
        finally:
            self._reads -= 1

    def unstored(self) -> list[Alert]:
        """Oldest first. Ask before a read, and each alert is in one or the other, or both."""
        return [alert for event in self._journal.unstored if (alert := views.as_public(event))]

    async def with_seqs(self, alerts: Sequence[Alert]) -> list[Alert]:
        seqs = await self.read(events.seqs, [alert.id for alert in alerts])
        return [alert.model_copy(update={"seq": seqs.get(alert.id)}) for alert in alerts]

    async def alerts(
        self, wanted: AlertFilter, limit: int, cursor: str | None = None
    ) -> tuple[list[Alert], str | None]:
        """A page, newest first, and the cursor of the next: a `seq`, or the id of an alert that had none."""
        unstored = [alert for alert in reversed(self.unstored()) if wanted.takes(alert)]
        found = await self.read(_newest_first, wanted, limit + 1, cursor or "", unstored)
        if len(found) <= limit:
            return found, None
        last = found[limit - 1]
        return found[:limit], str(last.seq or f"id-{last.id}")

    async def alerts_after(self, seq: int, wanted: AlertFilter) -> AsyncIterator[Alert]:
        """All of them, oldest first. The first read is made at once, while a refusal can still be sent."""
        unstored = {alert.id: alert for alert in self.unstored() if wanted.takes(alert)}

        async def go_on(page: list[Alert]) -> AsyncIterator[Alert]:
            while page:
                for alert in page:
                    unstored.pop(alert.id, None)
                    yield alert
                page = await self.read(wanted.stored, _ALERTS_A_READ, after_seq=page[-1].seq)
            for alert in unstored.values():
                yield alert

        return go_on(await self.read(wanted.stored, _ALERTS_A_READ, after_seq=seq))

    async def incident(self, incident_id: str) -> PastIncident:
        incident_id = incident_id.lower()
        past = self._fresh_incidents().get(incident_id)
        if past is None and re.fullmatch(INCIDENT_ID, incident_id):
            past = await self.read(incidents.find, incident_id)
        if past is None:
            raise ApiError(404, "unknown_incident", "There is no incident with that id.")
        return past

    async def incidents(self, selection: incidents.Selection, limit: int) -> list[PastIncident]:
        """Newest first."""
        fresh = self._fresh_incidents()
        stored = await self.read(incidents.page, selection, limit + len(fresh))
        found = filter(selection.takes, ({past.id: past for past in stored} | fresh).values())
        return sorted(found, key=lambda past: (past.incident.started_at, past.id), reverse=True)[:limit]

    def _fresh_incidents(self) -> dict[str, PastIncident]:
        """Those whose rows may be behind."""
        held = [(alert.asset, alert.status.incident) for alert in self.unstored()]
        held += [(symbol, watch.memory().incident) for symbol, watch in self._monitor.watches.items()]
        found = (
            PastIncident(asset=asset, incident=each, ended_at=each.ended_at) for asset, each in held if each
        )
        return {past.id: past for past in found}


def _newest_first(
    session: Session, wanted: AlertFilter, limit: int, cursor: str, unstored: list[Alert]
) -> list[Alert]:
    if cursor.isdigit():
        return wanted.stored(session, limit, before_seq=int(cursor))
    # What is stored while this runs counts as unstored throughout, so that the order holds.
    end, last_id = events.last_seq(session) + 1, cursor.removeprefix("id-")
    seqs = events.seqs(session, [last_id, *(alert.id for alert in unstored)] if unstored or cursor else [])
    if seqs.get(last_id, end) < end:
        return wanted.stored(session, limit, before_seq=seqs[last_id])
    unstored = [alert for alert in unstored if seqs.get(alert.id, end) >= end]
    shown = next((n for n, alert in enumerate(unstored, 1) if alert.id == last_id), 0)
    return [*unstored[shown:], *wanted.stored(session, limit, before_seq=end)]
