"""The WebSocket: present snapshots, then updates and alerts. Nothing here ever waits for a client."""

import asyncio
import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Literal

from aiohttp import WSCloseCode, WSMsgType, web
from pydantic import ValidationError

from bot.web import views
from bot.web.queries import ApiError, AssetsQuery, Names, Query, bad_query, parse, watched_assets
from core.events import Alert, Event
from core.redaction import Redactor
from core.service import Service
from core.tasks.status_changes import Changes

log = logging.getLogger(__name__)

MAX_CLIENTS = 600
# Room for every asset to raise several alerts in one instant.
MAX_BACKLOG = 500
MAX_MESSAGE_BYTES = 16_384
UPDATE_EVERY_S = 0.5  # at the least, for what changes with age alone
PING_EVERY_S = 20.0
_GOODBYE_S = 1.0
_NOT_UNDERSTOOD = bad_query('The only message is {"type": "subscribe", "assets": ["USDC"]}.')


class _Subscribe(Query):
    type: Literal["subscribe"]
    assets: Names


@dataclass(eq=False)
class _Client:
    socket: web.WebSocketResponse
    transport: asyncio.Transport
    assets: tuple[str, ...] = ()
    backlog: asyncio.Queue[bytes] = field(default_factory=lambda: asyncio.Queue(MAX_BACKLOG))


class Stream:
    def __init__(self, service: Service) -> None:
        self.dropped = 0
        self._service = service
        self._redact = Redactor(service.settings)
        self._clients: set[_Client] = set()
        self._sent: dict[str, str] = {}  # each asset's snapshot as clients last had it

    def __len__(self) -> int:
        return len(self._clients)

    async def run(self) -> None:
        with Changes(self._service.monitor, self._service.clock) as changes:
            while True:
                await changes.wait(UPDATE_EVERY_S)
                try:
                    if self._clients:
                        self._send_updates(self._service.monitor.watches)
                except Exception:
                    # Left connected, clients would take the silence for calm.
                    log.exception("Could not update WebSocket clients; please report this")
                    await self.close(WSCloseCode.INTERNAL_ERROR)

    def announce(self, event: Event) -> None:
        """Called from inside the engine's step, so the work is left until that has ended."""
        if alert := views.as_public(event):
            asyncio.get_running_loop().call_soon(self._send_alert, alert)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        assets = watched_assets(self._service.registry, parse(request, AssetsQuery).asset)
        # Compression would be done again for each client.
        socket = web.WebSocketResponse(
            heartbeat=PING_EVERY_S, compress=False, max_msg_size=MAX_MESSAGE_BYTES, timeout=_GOODBYE_S
        )
        if not socket.can_prepare(request) or request.transport is None:
            message = "This is a WebSocket. Connect with a WebSocket client, or GET /v1/assets."
            raise ApiError(426, "upgrade_required", message, {"Upgrade": "websocket"})
        if len(self._clients) >= MAX_CLIENTS:
            message = f"{MAX_CLIENTS} clients are already connected. Try again later."
            raise ApiError(429, "busy", message, {"Retry-After": "10"})

        self._clients.add(client := _Client(socket, request.transport))
        try:
            self._subscribe(client, assets)
            await socket.prepare(request)
            async with asyncio.TaskGroup() as tasks:
                writing = tasks.create_task(_write(client))
                await self._listen(client)
                writing.cancel()
        except* ConnectionError:
            pass
        finally:
            self._clients.discard(client)
            # An orderly close would wait for ever on a client that has stopped reading.
            if client.transport.get_write_buffer_size():
                client.transport.abort()
        return socket

    async def close(self, code: WSCloseCode = WSCloseCode.GOING_AWAY) -> None:
        goodbyes = [client.socket.close(code=code) for client in self._clients if client.socket.prepared]
        with suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_S):
                await asyncio.gather(*goodbyes)

    async def _listen(self, client: _Client) -> None:
        async for message in client.socket:
            if message.type not in (WSMsgType.TEXT, WSMsgType.BINARY):
                return
            try:
                names = _Subscribe.model_validate_json(message.data).assets
                self._subscribe(client, watched_assets(self._service.registry, names))
            except (ApiError, ValidationError) as error:
                refusal = error if isinstance(error, ApiError) else _NOT_UNDERSTOOD
                self._queue(client, _message("error", refusal.body.model_dump_json()))
            if client not in self._clients:
                return
            # Messages that are already here arrive with no pause, and a flood must not hold the loop.
            await asyncio.sleep(0.1)

    def _subscribe(self, client: _Client, assets: tuple[str, ...]) -> None:
        client.assets = ()
        self._send_updates(assets)
        client.assets = assets
        self._queue(client, self._snapshots("snapshots", assets))

    def _send_updates(self, assets: Iterable[str]) -> None:
        status = self._service.monitor.status
        fresh = {asset: views.snapshot(status(asset), self._redact).model_dump_json() for asset in assets}
        changed = {asset for asset, snapshot in fresh.items() if snapshot != self._sent.get(asset)}
        self._sent |= fresh
        message_of = cache(partial(self._snapshots, "update"))
        for client in list(self._clients) if changed else ():
            if news := tuple(asset for asset in client.assets if asset in changed):
                self._queue(client, message_of(news))

    def _send_alert(self, alert: Alert) -> None:
        message = _message("alert", views.alert(alert, self._redact).model_dump_json())
        for client in [client for client in self._clients if alert.asset in client.assets]:
            self._queue(client, message)

    def _snapshots(self, kind: str, assets: Iterable[str]) -> bytes:
        return _message(kind, f"[{','.join(self._sent[asset] for asset in assets)}]")

    def _queue(self, client: _Client, message: bytes) -> None:
        try:
            client.backlog.put_nowait(message)
        except asyncio.QueueFull:
            self.dropped += 1
            self._clients.discard(client)
            client.transport.abort()


async def _write(client: _Client) -> None:
    while True:
        await client.socket.send_frame(await client.backlog.get(), WSMsgType.TEXT)


def _message(kind: str, data: str) -> bytes:
    """`data` is JSON already, made once for all the clients that get it."""
    return f'{{"type":"{kind}","data":{data}}}'.encode()
