"""The status page, each incident's page and the Atom feed."""

import asyncio
import gzip
import hashlib
import uuid
from collections import defaultdict
from collections.abc import Awaitable, Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from aiohttp import web
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from sqlmodel import Session

from bot.web import _figures, _words
from bot.web._archive import AlertFilter, Archive
from bot.web._cache import Cache
from bot.web._figures import DAY_S, Coverage, Panel
from bot.web.queries import ApiError, known_asset, watched_asset
from bot.web.views import as_public
from core.assets import Registry
from core.engine import Gauge, Level, PegRules
from core.events import INCIDENT_KINDS, LADDER_KINDS, WITH_RECEIPTS, Alert, Event
from core.monitor import Monitor
from core.status import PastIncident, Status, utc
from core.store import events, readings
from core.store.database import StoreError
from core.store.downsample import Field
from core.store.incidents import Selection
from core.store.retention import WHOLE_FOR_S

REFRESH_S = 30
_FRESH_FOR_S = 5
_HISTORY_FRESH_FOR_S = 60
_HISTORY_WAIT_S = 1.0
_ALERT_FIRST_S = 0.15
# These keep a page under 100 kB, and its making short.
_TIMELINE = 60
_MOST_INCIDENTS = 5000
_MOST_ALERTS = 500
_FEED_ENTRIES = 100
_HEADERS = {
    "Cache-Control": f"max-age=0, s-maxage={_FRESH_FOR_S}",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    "Vary": "Accept-Encoding",
    "X-Content-Type-Options": "nosniff",
}


class _Document(NamedTuple):
    content_type: str
    body: bytes
    packed: bytes
    etag: str


class _History(NamedTuple):
    incidents: list[PastIncident]  # newest first
    alerts: dict[str, list[Alert]]  # of the incidents whose days may differ


_Maker = Callable[[web.Request], Awaitable[_Document]]


class Site:
    def __init__(
        self,
        archive: Archive,
        monitor: Monitor,
        registry: Callable[[], Registry],
        public_url: str | None,
        is_demo: bool = False,
    ) -> None:
        self._archive = archive
        self._monitor = monitor
        self._registry = registry
        self._templates = _templates(public_url, is_demo)
        self._alerts_raised = 0
        # Apart, so that a crawl through old incidents cannot keep the status page waiting.
        self._overviews, self._others = Cache[_Document](), Cache[_Document]()
        self._coverage, self._history = Cache[dict[str, Coverage]](), Cache[_History]()

    def routes(self) -> list[web.RouteDef]:
        makers = {
            "/": self._overview,
            "/assets/{asset}": self._overview,
            "/incidents/{id}": self._incident,
            "/feed.atom": self._feed,
        }
        return [web.get(path, partial(self._serve, make)) for path, make in makers.items()]

    def notice(self, event: Event) -> None:
        """An alert outdates every page, and is stored and sent before any is made again."""
        if as_public(event):
            self._alerts_raised += 1
            for cache in (self._overviews, self._others):
                cache.pause(_ALERT_FIRST_S)

    def close(self) -> None:
        for cache in (self._overviews, self._others, self._coverage, self._history):
            cache.close()

    async def _serve(self, make: _Maker, request: web.Request) -> web.Response:
        """A parameter that is not ours is ignored, since sites add their own to a pasted link."""
        try:
            document = await make(request)
        except (ApiError, StoreError) as error:
            status = error.status if isinstance(error, ApiError) else 503
            page = self._templates.get_template("error.html").render(status=status)
            headers = (
                _HEADERS | {"Cache-Control": "no-store"} | ({} if status == 404 else {"Retry-After": "5"})
            )
            response = web.Response(text=page, status=status, content_type="text/html", headers=headers)
        else:
            response = web.Response(content_type=document.content_type, charset="utf-8", headers=_HEADERS)
            response.headers["ETag"] = f'W/"{document.etag}"'
            if any(each.value == document.etag for each in request.if_none_match or ()):
                response.set_status(304)
            elif "gzip" in request.headers.get("Accept-Encoding", ""):
                response.body, response.headers["Content-Encoding"] = document.packed, "gzip"
            else:
                response.body = document.body
        # Browsers left open would otherwise hold every connection that the server has.
        response.force_close()
        return response

    def _version(self) -> Hashable:
        """Changes with any alert or state, at a fraction of the cost of the statuses."""
        return self._alerts_raised, *((name, each.peg.state) for name, each in self._monitor.watches.items())

    async def _render(self, name: str, **values: Any) -> _Document:
        def render() -> _Document:
            body = self._templates.get_template(name).render(values).encode()
            content_type = "text/html" if name.endswith(".html") else "application/atom+xml"
            return _Document(
                content_type, body, gzip.compress(body, 5), hashlib.sha256(body).hexdigest()[:16]
            )

        return await asyncio.to_thread(render)

    async def _overview(self, request: web.Request) -> _Document:
        name, refreshes = request.match_info.get("asset"), request.query.get("refresh") != "off"
        only = watched_asset(self._registry(), name) if name else None
        make = partial(self._make_overview, only, refreshes)
        cache = self._others if only else self._overviews
        return await cache.get((only, refreshes), self._version(), _FRESH_FOR_S, make)

    async def _make_overview(self, only: str | None, refreshes: bool) -> _Document:
        coverage, history = {}, None
        # The present matters most when the database is failing, and a slow read goes on for the next page.
        with suppress(ApiError, StoreError, TimeoutError):
            async with asyncio.timeout(_HISTORY_WAIT_S):
                symbols = tuple(self._monitor.watches)
                read = partial(self._archive.read, _coverage, symbols, self._monitor.now())
                coverage = await self._coverage.get("", symbols, _HISTORY_FRESH_FOR_S, read)
                history = await self._history.get(
                    "", self._alerts_raised, _HISTORY_FRESH_FOR_S, self._read_history
                )
        statuses = [each for each in self._monitor.statuses() if only in (None, each.asset)]
        past = [each for each in history.incidents if only in (None, each.asset)] if history else []
        by_asset = defaultdict(list)
        for each in past:
            by_asset[each.asset].append(each)
        strips = {
            each.asset: _figures.strip(each, coverage[each.asset], by_asset[each.asset], history.alerts)
            for each in statuses
            if history and each.asset in coverage
        }
        return await self._render(
            "status.html",
            only=only,
            path=f"/assets/{quote(only, safe='')}" if only else "/",
            now=self._monitor.now(),
            refreshes=refreshes,
            statuses=statuses,
            assets={asset.symbol: asset for asset in self._registry().known},
            strips=strips,
            incidents_of=by_asset,
            ended=[each for each in past if each.ended_at is not None] if history else None,
        )

    async def _read_history(self) -> _History:
        now = self._monitor.now()
        past = await self._archive.incidents(Selection(since=_figures.first_day(now)), _MOST_INCIDENTS)
        uneven = [
            each.id
            for each in past
            if each.incident.peak > Level.DRIFT
            and each.incident.started_at // DAY_S != (each.ended_at or now) // DAY_S
        ]
        alerts = defaultdict(list)
        if uneven:
            found = await self._archive.read(
                events.alerts, INCIDENT_KINDS, limit=_MOST_ALERTS, incident_ids=uneven
            )
            for _, alert in reversed(found):
                alerts[alert.status.incident_id or ""].append(alert)
        return _History(past, alerts)

    async def _incident(self, request: web.Request) -> _Document:
        incident_id, refreshes = request.match_info["id"].lower(), request.query.get("refresh") != "off"
        make = partial(self._make_incident, incident_id, refreshes)
        return await self._others.get(
            ("incident", incident_id, refreshes), self._version(), _FRESH_FOR_S, make
        )

    async def _make_incident(self, incident_id: str, refreshes: bool) -> _Document:
        past, now = await self._archive.incident(incident_id), self._monitor.now()
        present = self._monitor.present(past.asset)
        status = present if present and present.incident_id == past.id else None
        asset, earlier, panels, has_history = self._registry().find(past.asset), None, [], True
        alerts: list[Alert] = []
        try:
            alerts, earlier = await self._archive.alerts(AlertFilter(incident_id=past.id), _TIMELINE)
            alerts.reverse()
            rules = asset.parameters.peg_rules() if asset else None
            panels = await self._archive.read(_panels, past, alerts, status, rules, now)
        except StoreError:
            has_history = False
        return await self._render(
            "incident.html",
            path=f"/incidents/{past.id}",
            now=now,
            refreshes=refreshes if past.ended_at is None else None,
            past=past,
            asset=asset,
            status=status,
            present=present,
            alerts=alerts,
            has_earlier=bool(earlier),
            has_history=has_history,
            is_thinned=past.incident.started_at < now - WHOLE_FOR_S,
            panels=panels,
        )

    async def _feed(self, request: web.Request) -> _Document:
        name = request.query.get("asset")
        only = known_asset(self._registry(), name).symbol if name else None
        make = partial(self._make_feed, only)
        return await self._others.get(("feed", only), self._alerts_raised, _HISTORY_FRESH_FOR_S, make)

    async def _make_feed(self, only: str | None) -> _Document:
        """A reader announces only a new id, so each turn for the worse, and each end, is its own entry."""
        wanted = AlertFilter(INCIDENT_KINDS, [only] if only else None)
        alerts, _ = await self._archive.alerts(wanted, 2 * _FEED_ENTRIES)
        entries = [
            each for each in alerts if each.status.incident and _words.step(each).turn in ("worse", "end")
        ]
        return await self._render("feed.xml", only=only, alerts=entries[:_FEED_ENTRIES])


def _coverage(session: Session, symbols: Sequence[str], now: float) -> dict[str, Coverage]:
    found = {}
    for symbol in symbols:
        first = readings.between(session, symbol, Gauge.SPREAD, 0, now, limit=1)
        gaps = readings.gaps(session, symbol, _figures.first_day(now), now)
        found[symbol] = Coverage(first[0].at if first else None, gaps)
    return found


def _panels(
    session: Session,
    past: PastIncident,
    alerts: Sequence[Alert],
    status: Status | None,
    rules: PegRules | None,
    now: float,
) -> list[Panel]:
    """The charts of what went wrong, with the lines that were in force if a receipt has them."""
    incident, ended_at = past.incident, past.ended_at or now
    margin_s = max((ended_at - incident.started_at) * 0.12, 180)
    since, until = period = incident.started_at - margin_s, max(min(ended_at + margin_s, now), ended_at)
    if moves := [each for each in alerts if each.kind in LADDER_KINDS]:
        receipt = (first := events.find(session, moves[0].id)) and first.receipt
        rules = found if isinstance(found := getattr(receipt, "rules", None), PegRules) else rules

    def chart(title: str, gauge: Gauge, field: Field) -> Panel | None:
        steps = [
            (point, _words.step(each)) for each in alerts if (point := _figures.point_of(each.status, gauge))
        ]
        # The latest readings are not stored yet, and old ones are thinned, so the alerts' own count too.
        known = [*(point for point, _ in steps), _figures.point_of(status, gauge) if status else None]
        points = [*readings.outline(session, past.asset, gauge, since, until), *filter(None, known)]
        points = sorted((point for point in points if point.at <= until), key=lambda point: point.at)
        marks = [(point, step) for point, step in steps if step.turn != "notice"]
        lines = rules and field == "raw" and (rules.ratio if gauge is Gauge.RATIO else rules.spread)
        gaps = readings.gaps(session, past.asset, since, until, gauge)
        return _figures.panel(title, field, points, gaps, period, lines or None, marks)

    unit, is_pegged = (
        (alerts[0].status.unit, alerts[0].status.asset_class in ("fiat", "fx")) if alerts else ("", False)
    )
    charts = [chart(f"Price against {'its peg' if is_pegged else 'redemption value'}", Gauge.SPREAD, "raw")]
    if "ratio" in incident.kinds or incident.worst_ratio:
        charts.insert(0, chart("Collateral ratio", Gauge.RATIO, "raw"))
    if {"nav_drop", "underlying"} & {*incident.kinds}:
        charts.insert(0, chart(f"Redemption value, {unit}", Gauge.SPREAD, "intrinsic"))
    return list(filter(None, charts))


def _templates(public_url: str | None, is_demo: bool) -> Environment:
    def printable(value: object) -> object:
        return _words.one_line(value) if isinstance(value, str) and not isinstance(value, Markup) else value

    templates = Environment(
        loader=PackageLoader("bot.web"),
        autoescape=True,
        finalize=printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {
        "duration": _words.formats.duration,
        "gap": _words.formats.gap,
        "price": _words.formats.price,
        "iso": lambda at: f"{utc(at):%Y-%m-%dT%H:%M:%SZ}",
        "moment": lambda at, clock="%H:%M": f"{utc(at).day} {utc(at):%b %Y, {clock}} UTC",
        "step": _words.step,
        "segment": partial(quote, safe=""),
        "urn": lambda name: uuid.uuid5(uuid.NAMESPACE_URL, f"pegwatch:{name}").urn,
    }
    templates.globals |= {
        "words": _words,
        "public_url": public_url,
        "root": urlsplit(public_url or "").path,
        "is_demo": is_demo,
        "DAYS": _figures.DAYS,
        "HEIGHTS": _figures.HEIGHTS,
        "REFRESH_S": REFRESH_S,
        "WITH_RECEIPTS": WITH_RECEIPTS,
    }
    return templates
