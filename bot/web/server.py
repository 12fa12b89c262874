"""The HTTP server: its routes, its errors as JSON, and its limits."""

import asyncio
import errno
import logging
import os
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler
from pydantic import BaseModel

from bot.health import Health
from bot.web import openapi
from bot.web._archive import Archive
from bot.web._site import Site
from bot.web.api import Api
from bot.web.metrics import Metrics
from bot.web.models import HealthReport
from bot.web.openapi import ApiRoute
from bot.web.queries import ApiError, ExportQuery, parse
from bot.web.stream import Stream
from core.errors import UserError
from core.service import Service
from core.store.database import StoreError

log = logging.getLogger(__name__)

# Within the usual 1,024 open files, so that a crowd cannot leave the monitor without a socket.
MAX_CONNECTIONS = 750
_IDLE_S = 75.0
_SHUTDOWN_S = 1.0


async def serve_api(service: Service, health: Health) -> None:
    """Runs until cancelled."""
    async with listening(service, health):
        await asyncio.Future()


@asynccontextmanager
async def listening(service: Service, health: Health, demo_address: str | None = None) -> AsyncIterator[int]:
    """Serves on PEGWATCH_HTTP_LISTEN, and gives the port. A demo's pages say that they are simulated."""
    address = demo_address or service.settings.http_listen
    assert address is not None
    api, stream = Api(service, health), Stream(service)
    archive = Archive(service.db, service.journal, service.monitor)
    site = Site(
        archive, service.monitor, lambda: service.registry, service.settings.public_url, bool(demo_address)
    )
    app = _application(api, stream, Metrics(service, health, stream))
    app.add_routes(site.routes())
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    runner = web.AppRunner(app, access_log=None, keepalive_timeout=_IDLE_S, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    server = await _bind(runner, address, "--port" if demo_address else "PEGWATCH_HTTP_LISTEN")
    port = server.sockets[0].getsockname()[1]
    log.info("The status page and the API are listening on %s:%d", address.rpartition(":")[0], port)

    listeners = [api.remember, stream.announce, site.notice]
    service.journal.on_event += listeners
    updating = asyncio.create_task(stream.run())
    try:
        yield port
    finally:
        for listener in listeners:
            service.journal.on_event.remove(listener)
        updating.cancel()
        site.close()
        server.close()
        await stream.close()
        await runner.cleanup()


def _application(api: Api, stream: Stream, metrics: Metrics) -> web.Application:
    routes = [
        ApiRoute("GET", "/v1/assets", api.list_assets, (404,)),
        ApiRoute("GET", "/v1/assets/{asset}/state", api.get_state, (404,)),
        ApiRoute("GET", "/v1/assets/{asset}/extra", api.get_extra, (404,)),
        ApiRoute("GET", "/v1/assets/{asset}/history", api.get_history, (404, 429, 503)),
        ApiRoute("GET", "/v1/alerts", api.list_alerts, (404, 429, 503)),
        ApiRoute("GET", "/v1/alerts/{id}", api.get_alert, (404, 429, 503)),
        ApiRoute("GET", "/v1/incidents", api.list_incidents, (404, 429, 503)),
        ApiRoute("GET", "/v1/incidents/{id}", api.get_incident, (404, 429, 503)),
        ApiRoute("POST", "/v1/me/alerts/{id}/ack", api.acknowledge, (401, 403, 404, 409, 429, 503)),
        ApiRoute("GET", "/healthz", api.get_health),
    ]
    document = openapi.document(routes)

    async def describe(_: web.Request) -> web.Response:
        return web.json_response(document)

    async def export(request: web.Request) -> web.StreamResponse:
        return await api.export_alerts(request, parse(request, ExportQuery))

    app = web.Application(middlewares=[_errors_as_json])
    app.add_routes(web.route(route.method, route.path, _handler(route)) for route in routes)
    app.router.add_get("/v1/alerts.csv", export, allow_head=False)
    app.router.add_get("/v1/ws", stream.serve, allow_head=False)
    app.router.add_get("/metrics", metrics.serve)
    app.router.add_get("/openapi.json", describe)
    return app


def _handler(route: ApiRoute) -> Handler:
    query = route.query

    async def handle(request: web.Request) -> web.Response:
        answer = await route.handler(request, parse(request, query))
        return _respond(answer, 503 if isinstance(answer, HealthReport) and not answer.ok else 200)

    return handle


def _respond(body: BaseModel, status: int, headers: dict[str, str] | None = None) -> web.Response:
    # A cached PEGGED would be a stale one.
    headers = {"Cache-Control": "no-store", **(headers or {})}
    return web.json_response(text=body.model_dump_json(), status=status, headers=headers)


@web.middleware
async def _errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except ApiError as refusal:
        error = refusal
    except web.HTTPMethodNotAllowed as refusal:
        allowed = refusal.headers["Allow"]
        error = ApiError(405, "method_not_allowed", f"This route takes {allowed}.", {"Allow": allowed})
    except web.HTTPNotFound:
        error = ApiError(404, "not_found", "There is no such route. GET /openapi.json lists them.")
    except StoreError:
        message = "The database is not answering. Try again later; present states are still served."
        error = ApiError(503, "database_unavailable", message, {"Retry-After": "5"})
    except Exception:
        log.exception("The API failed to answer; please report this")
        error = ApiError(500, "internal_error", "This is a fault in pegwatch. Its log has the details.")
    return _respond(error.body, error.status, error.headers)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs a traceback for each malformed request, which would let a stranger fill the log."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


class _Refusal(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


async def _bind(runner: web.AppRunner, address: str, setting: str) -> asyncio.Server:
    host, _, port = address.rpartition(":")

    def admit() -> asyncio.Protocol:
        assert runner.server is not None
        return runner.server() if len(runner.server.connections) < MAX_CONNECTIONS else _Refusal()

    try:
        return await asyncio.get_running_loop().create_server(admit, host.strip("[]"), int(port))
    except (OSError, UnicodeError) as error:
        code = None if isinstance(error, socket.gaierror | UnicodeError) else error.errno
        if code == errno.EADDRINUSE:
            cause = "the port is in use. Stop what holds it, or choose another"
        elif code == errno.EACCES:
            cause = f"{os.strerror(code).lower()}. Choose a port above 1023"
        else:
            cause = "that is not an address of this machine. Use 127.0.0.1 or 0.0.0.0"
        raise UserError(f"Cannot listen on {address}: {cause} in {setting}.") from None
