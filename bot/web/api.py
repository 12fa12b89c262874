"""The routes that answer in JSON. Each one's docstring is its description in the OpenAPI document."""

import hmac
import logging
from collections import deque
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from aiohttp import web
from sqlmodel import Session

from bot.health import Health
from bot.web import models, views
from bot.web.queries import (
    AlertsQuery,
    ApiError,
    AssetsQuery,
    HistoryQuery,
    Query,
    asset_with_snapshot,
    bad_query,
    known_asset,
    watched_asset,
    watched_assets,
)
from core.engine import Level
from core.events import Alert, Event, Kind
from core.redaction import Redactor
from core.service import Service
from core.status import Snapshot
from core.store import events, readings

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

# Chat commands share the one reading connection, so the API may not queue without end in front of them.
MAX_QUEUED_READS = 32
_DAY_S = 86_400
_RECENT_ALERTS = 500


class Api:
    def __init__(self, service: Service, health: Health) -> None:
        self._service = service
        self._health = health
        self._redact = Redactor(service.settings)
        self._recent: deque[Alert] = deque(maxlen=_RECENT_ALERTS)
        self._reads = 0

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
        points = await self._read(readings.between, asset.symbol, query.gauge, since, until, query.limit + 1)
        return models.History(
            asset=asset.symbol,
            unit=asset.unit,
            readings=[views.reading(point) for point in points[: query.limit]],
            next_cursor=repr(points[-1].at) if len(points) > query.limit else None,
        )

    async def list_alerts(self, request: web.Request, query: AlertsQuery) -> models.AlertPage:
        """Past alerts, newest first."""
        found = await self._read(
            events.alerts,
            kinds={Kind(kind) for kind in query.kind} or views.PUBLIC_KINDS,
            assets={known_asset(self._service.registry, name).symbol for name in query.asset} or None,
            since=query.since.timestamp() if query.since else None,
            before_seq=int(query.cursor) if query.cursor else None,
            limit=query.limit + 1,
        )
        page = found[: query.limit]
        return models.AlertPage(
            alerts=[views.alert(alert, self._redact) for _, alert in page],
            next_cursor=str(page[-1][0]) if len(found) > query.limit else None,
        )

    async def get_alert(self, request: web.Request, query: Query) -> models.AlertWithReceipt:
        """One alert, with the receipt from which its decision can be recomputed."""
        return views.alert_with_receipt(await self._find(request.match_info["id"]), self._redact)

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
        if alert := recent or views.as_public(await self._read(events.find, alert_id)):
            return alert
        raise ApiError(404, "unknown_alert", "There is no alert with that id. GET /v1/alerts lists them.")

    async def _read(
        self, query: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        if self._reads >= MAX_QUEUED_READS:
            message = f"{MAX_QUEUED_READS} queries are already waiting. Try again in a second."
            raise ApiError(429, "busy", message, {"Retry-After": "1"})
        self._reads += 1
        try:
            return await self._service.db.read(query, *args, **kwargs)
        finally:
            self._reads -= 1
