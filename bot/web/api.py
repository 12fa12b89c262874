"""The routes for programs. Each one's docstring is its description in the OpenAPI document."""

import hmac
import logging
from collections import deque
from contextlib import suppress

from aiohttp import web

from bot.health import Health
from bot.web import alert_csv, models, views
from bot.web._archive import MAX_QUEUED_READS as MAX_QUEUED_READS
from bot.web._archive import AlertFilter, Archive
from bot.web.queries import (
    AlertsQuery,
    ApiError,
    AssetsQuery,
    ExportQuery,
    HistoryQuery,
    IncidentsQuery,
    Query,
    asset_with_snapshot,
    bad_query,
    known_asset,
    known_assets,
    watched_asset,
    watched_assets,
)
from core.engine import Level
from core.events import Alert, Event, Kind
from core.redaction import Redactor
from core.service import Service
from core.status import Snapshot
from core.store import events, readings
from core.store.database import StoreError
from core.store.incidents import Selection

log = logging.getLogger(__name__)

_DAY_S = 86_400
_RECENT_ALERTS = 500
_LONGEST_TIMELINE = 500
_CSV_HEADERS = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": 'attachment; filename="alerts.csv"',
    "Cache-Control": "no-store",
}


class Api:
    def __init__(self, service: Service, health: Health) -> None:
        self._service = service
        self._health = health
        self._redact = Redactor(service.settings)
        self._recent: deque[Alert] = deque(maxlen=_RECENT_ALERTS)
        self._archive = Archive(service.db, service.journal, service.monitor)

    def remember(self, event: Event) -> None:
        """The WebSocket tells of an alert before it is stored, and its id must work at once."""
        if alert := views.as_public(event):
            self._recent.append(alert)

    async def list_assets(self, request: web.Request, query: AssetsQuery) -> models.Snapshots:
        """The present snapshot of every watched asset, or of the chosen ones."""
        symbols = watched_assets(self._service.registry, query.asset)
        return models.Snapshots([self._snapshot(symbol) for symbol in symbols])

    async def get_state(self, request: web.Request, query: Query) -> Snapshot:
        """An asset's present snapshot. With a stale input it is never PEGGED."""
        return self._snapshot(asset_with_snapshot(self._service.registry, request.match_info["asset"]))

    async def get_extra(self, request: web.Request, query: Query) -> models.Extra:
        """The thresholds, dwell, smoothing and sources in force for an asset."""
        symbol = watched_asset(self._service.registry, request.match_info["asset"])
        return views.extra(self._service.monitor.watches[symbol])

    async def get_history(self, request: web.Request, query: HistoryQuery) -> models.History:
        """An asset's stored readings, oldest first."""
        asset = known_asset(self._service.registry, request.match_info["asset"])
        until = query.until.timestamp() if query.until else self._service.clock.now()
        since = query.since.timestamp() if query.since else until - _DAY_S
        if query.until and since > until:
            raise bad_query("since is later than until. Swap them.")
        since = float(query.cursor) if query.cursor else since
        most = query.limit + 1
        points = await self._archive.read(readings.between, asset.symbol, query.gauge, since, until, most)
        return models.History(
            asset=asset.symbol,
            unit=asset.unit,
            readings=[views.reading(point) for point in points[: query.limit]],
            next_cursor=repr(points[-1].at) if len(points) > query.limit else None,
        )

    async def list_alerts(self, request: web.Request, query: AlertsQuery) -> models.AlertPage:
        """Past alerts, newest first."""
        page, cursor = await self._archive.alerts(self._filter(query), query.limit, query.cursor)
        return models.AlertPage(alerts=[views.alert(each, self._redact) for each in page], next_cursor=cursor)

    async def export_alerts(self, request: web.Request, query: ExportQuery) -> web.StreamResponse:
        """Every alert of a period as CSV, oldest first."""
        alerts = await self._archive.alerts_after(0, self._filter(query))
        response = web.StreamResponse(headers=_CSV_HEADERS)
        await response.prepare(request)
        try:
            await response.write(alert_csv.HEADER.encode())
            async for alert in alerts:
                await response.write(alert_csv.line(alert).encode())
        except BaseException as error:
            # An orderly end would pass half a file off as the whole.
            if request.transport:
                request.transport.abort()
            if not isinstance(error, ApiError | StoreError | ConnectionError):
                raise
        return response

    async def get_alert(self, request: web.Request, query: Query) -> models.AlertWithReceipt:
        """One alert, with the receipt from which its decision can be recomputed."""
        alert = await self._find(request.match_info["id"])
        with suppress(ApiError, StoreError):
            (alert,) = await self._archive.with_seqs([alert])
        return views.alert_with_receipt(alert, self._redact)

    async def list_incidents(self, request: web.Request, query: IncidentsQuery) -> models.IncidentPage:
        """Incidents, newest first. A period takes those that were open at any time in it."""
        selection = Selection(known_assets(self._service.registry, query.asset), *query.period(), query.open)
        if query.cursor:
            started_at, _, last_id = query.cursor.partition("_")
            selection = selection._replace(before=(float(started_at), last_id))
        found = await self._archive.incidents(selection, query.limit + 1)
        page = found[: query.limit]
        return models.IncidentPage(
            incidents=[views.incident(past, self._service.settings.public_url) for past in page],
            next_cursor=f"{page[-1].incident.started_at!r}_{page[-1].id}" if found != page else None,
        )

    async def get_incident(self, request: web.Request, query: Query) -> models.IncidentWithTimeline:
        """One incident, with its alerts."""
        past = await self._archive.incident(request.match_info["id"])
        alerts, cursor = await self._archive.alerts(AlertFilter(incident_id=past.id), _LONGEST_TIMELINE)
        return models.IncidentWithTimeline(
            **dict(views.incident(past, self._service.settings.public_url)),
            timeline=[views.alert(each, self._redact) for each in reversed(alerts)],
            earlier_cursor=cursor,
        )

    async def acknowledge(self, request: web.Request, query: Query) -> Snapshot:
        """Acknowledge the BLACK_SWAN that this alert belongs to, so that the state follows prices again."""
        self._require_operator(request)
        alert = await self._find(request.match_info["id"])
        symbol = watched_asset(self._service.registry, alert.asset)
        memory = self._service.monitor.watches[symbol].memory()
        if memory.latched_at is None:
            raise ApiError(409, "nothing_to_acknowledge", f"{symbol} has no BLACK_SWAN waiting.")
        # A request that is repeated late must not clear a later BLACK_SWAN, which nobody has reviewed.
        if alert.status.level < Level.BLACK_SWAN or alert.at < (memory.since or 0):
            raise ApiError(
                409,
                "wrong_alert",
                f"That alert is not of {symbol}'s present BLACK_SWAN. Use the latest in /v1/alerts.",
            )
        await self._service.acknowledge(symbol, by=f"API token from {request.remote}")
        log.info("%s's BLACK_SWAN was acknowledged through the API from %s", symbol, request.remote)
        return self._snapshot(symbol)

    async def get_health(self, request: web.Request, query: Query) -> models.HealthReport:
        """Whether the bot can see, store and deliver."""
        problems = self._health.problems()
        return models.HealthReport(ok=not problems, problems=problems)

    def _snapshot(self, symbol: str) -> Snapshot:
        return views.snapshot(self._service.monitor.status(symbol), self._redact)

    def _filter(self, query: ExportQuery) -> AlertFilter:
        kinds = {Kind(kind) for kind in query.kind} or views.PUBLIC_KINDS
        assets = known_assets(self._service.registry, query.asset)
        return AlertFilter(kinds, assets, *query.period(), query.incident)

    def _require_operator(self, request: web.Request) -> None:
        token = self._service.settings.api_token
        if token is None:
            raise ApiError(403, "no_token_set", "Acknowledging is off. Set PEGWATCH_API_TOKEN to allow it.")
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not (given.isascii() and hmac.compare_digest(given.strip(), token)):
            message = "Send the header `Authorization: Bearer` with the value of PEGWATCH_API_TOKEN."
            raise ApiError(401, "unauthorized", message, {"WWW-Authenticate": "Bearer"})

    async def _find(self, alert_id: str) -> Alert:
        recent = next((alert for alert in self._recent if alert.id == alert_id), None)
        if alert := recent or views.as_public(await self._archive.read(events.find, alert_id)):
            return alert
        raise ApiError(404, "unknown_alert", "There is no alert with that id. GET /v1/alerts lists them.")
