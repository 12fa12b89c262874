"""A Service with its API on loopback, reading a simulated world, and a receiver for its webhooks."""

import asyncio
import socket
from contextlib import asynccontextmanager, closing, suppress
from dataclasses import dataclass
from functools import cache
from unittest import mock

import aiohttp
import httpx
from aiohttp import web

from bot.demo.upstreams import World, addresses, serve
from bot.health import Health
from bot.web.server import listening
from core.engine.ladder import Level
from core.events import Alert, Kind
from core.service import Service
from core.settings import Settings
from core.sources.transport.http import new_client
from core.status import Status
from core.store.database import Database, StoreError
from tests.support.direct_client import directly_to
from tests.support.rig import registry_with
from tests.support.virtual_time import until

API_TOKEN = "operator-token-0123456789"
OPERATOR = {"Authorization": f"Bearer {API_TOKEN}"}
WEBHOOK_SECRET = "whsec_" + "dGVzdC1zZWNyZXQt" * 3

_certificates = cache(httpx.create_ssl_context)


@asynccontextmanager
async def in_background(*coroutines):
    """A task that has failed by the end fails the test."""
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        await asyncio.sleep(0)
        yield
    finally:
        for task in reversed(tasks):
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def alert_of(clock, level=Level.DEPEG, asset="USDC", kind=Kind.TRANSITION, **facts):
    status = Status(asset=asset, asset_class="fiat", at=clock.now(), state=level.name, level=level)
    return Alert(kind=kind, status=status, **facts)


def break_database(patch, db):
    async def fail(*args, **kwargs):
        raise StoreError("disk I/O error")

    patch.setattr(db, "run", fail)
    patch.setattr(db, "read", fail)


def _new_client():
    with mock.patch("httpx._transports.default.create_ssl_context", _certificates):
        return new_client()


@asynccontextmanager
async def idle_service(clock, database_url, symbols=("USDC",), extra_toml="", **settings):
    """Gives the service, not yet running, and its world."""
    registry = registry_with(extra_toml).watching(symbols)
    world = World(registry, clock)
    world.jupiter_limit = None
    with closing(Database(database_url)) as db:
        db.migrate()
        async with serve(world) as base, directly_to(world, _new_client(), base) as client:
            given = {**addresses(base), "telegram_url": base, "database_url": database_url, **settings}
            yield await Service.load(Settings(**given), registry, clock, client, db), world


@dataclass
class Served:
    service: Service
    world: World
    health: Health
    port: int
    http: aiohttp.ClientSession

    async def get(self, path, status=200, **query):
        async with self.http.get(path, params=query) as response:
            assert response.status == status, await response.text()
            return await response.json()

    async def text(self, path, status=200, **query):
        async with self.http.get(path, params=query) as response:
            assert response.status == status, await response.text()
            return await response.text()

    async def ack(self, alert_id, headers=OPERATOR):
        async with self.http.post(f"/v1/me/alerts/{alert_id}/ack", headers=headers) as response:
            return response.status, await response.json()

    async def reach(self, symbol, state, discount_bps=None):
        if discount_bps is not None:
            self.world.set_discount(symbol, discount_bps)
        await until(self.service.clock, lambda: self.service.monitor.status(symbol).state == state)
        await self.service.journal.store_everything()

    async def latest_alert(self, **query):
        return (await self.get("/v1/alerts", limit=1, **query))["alerts"][0]


@asynccontextmanager
async def served(clock, database_url, symbols=("USDC",), **settings):
    """Running, with every asset PEGGED."""
    settings = {"http_listen": "127.0.0.1:0", "api_token": API_TOKEN, **settings}
    async with idle_service(clock, database_url, symbols, **settings) as (service, world):
        health = Health(service)
        async with (
            in_background(service.run()),
            listening(service, health) as port,
            aiohttp.ClientSession(f"http://127.0.0.1:{port}") as http,
        ):
            api = Served(service, world, health, port, http)
            for symbol in symbols:
                await api.reach(symbol, "PEGGED")
            yield api


@dataclass
class Received:
    at: float
    headers: dict
    body: bytes
    status: int | None


class Receiver:
    """Answers with `status`, which may be a function of the request's headers. None hangs."""

    def __init__(self, clock):
        self.url = None
        self.status = 204
        self.headers = {}
        self.requests = []
        self._clock = clock

    @property
    def accepted(self):
        return [each.headers["webhook-id"] for each in self.requests if each.status == 204]

    async def handle(self, request):
        status = self.status(request.headers) if callable(self.status) else self.status
        self.requests.append(Received(self._clock.now(), dict(request.headers), await request.read(), status))
        if status is None:
            await asyncio.Future()
        return web.Response(status=status, headers=self.headers)


@asynccontextmanager
async def receiving(clock, port=0):
    receiver = Receiver(clock)
    server = web.Server(receiver.handle, handler_cancellation=True, access_log=None)
    runner = web.ServerRunner(server, shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.TCPSite(runner, "127.0.0.1", port).start()
        receiver.url = f"http://127.0.0.1:{runner.addresses[0][1]}/hooks/key-in-the-path"
        yield receiver
    finally:
        await runner.cleanup()
