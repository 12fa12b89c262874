"""The WebSocket: any alerts that were missed, the present snapshots, then updates and alerts.

Nothing here waits for a client, and no new alert waits for the database. For a client that resumes, its `seq`
follows once it is stored.
"""

import asyncio
import json
import logging
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Literal

from aiohttp import WSCloseCode, WSMsgType, web
from pydantic import ValidationError

from bot.web import views
from bot.web._archive import AlertFilter, Archive
from bot.web.queries import ApiError, Names, Query, StreamQuery, bad_query, parse, watched_assets
from core.assets import AssetClass
from core.events import Alert, Event
from core.redaction import Redactor
from core.service import Service
from core.sources.feed import Problem
from core.status import Status, UnknownReason
from core.store.database import StoreError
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
    resumes: bool = False
    follows_all: bool = False  # those that come to be watched, too
    # Each message, with the id of its alert if it is one.
    backlog: asyncio.Queue[tuple[bytes, str]] = field(default_factory=lambda: asyncio.Queue(MAX_BACKLOG))

    def wants(self, alert: Alert) -> bool:
        return self.follows_all or alert.asset in self.assets


class Stream:
    def __init__(self, service: Service) -> None:
        self.dropped = 0
        self._service = service
        self._redact = Redactor(service.settings)
        self._clients: set[_Client] = set()
        self._sent: dict[str, str] = {}  # each asset's snapshot as clients last had it
        self._classes: dict[str, AssetClass] = {}  # which outlast an asset's being switched off
        self._archive = Archive(service.db, service.journal, service.monitor)
        self._without_seq: list[Alert] = []

    def __len__(self) -> int:
        return len(self._clients)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_updating())
            tasks.create_task(self._keep_numbering())

    def announce(self, event: Event) -> None:
        """Called from inside the engine's step, so the work is left until that has ended."""
        if alert := views.as_public(event):
            asyncio.get_running_loop().call_soon(self._send_alert, alert)

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        query = parse(request, StreamQuery)
        watched_assets(self._service.registry, query.asset)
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

        self._clients.add(client := _Client(socket, request.transport, resumes=query.after is not None))
        try:
            # It joins before the past is read, so that no alert can fall between the two.
            self._subscribe(client, query.asset)
            wanted, missed = AlertFilter(assets=None if client.follows_all else client.assets), None
            if query.after is not None:
                missed = await self._archive.alerts_after(query.after, wanted)
            await self._converse(client, request, missed)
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

    async def _keep_updating(self) -> None:
        monitor, watched = self._service.monitor, set[str]()
        with Changes(monitor, self._service.clock) as changes:
            while True:
                await changes.wait(UPDATE_EVERY_S)
                if watched != monitor.watches.keys():
                    watched = set(monitor.watches)
                    for client in (client for client in self._clients if client.follows_all):
                        client.assets = tuple(dict.fromkeys([*client.assets, *monitor.watches]))
                try:
                    self._send_updates(set().union(*{client.assets for client in self._clients}))
                except Exception:
                    # Left connected, clients would take the silence for calm.
                    log.exception("Could not update WebSocket clients; please report this")
                    await self.close(WSCloseCode.INTERNAL_ERROR)

    async def _keep_numbering(self) -> None:
        on_stored, stored = self._service.journal.on_stored, asyncio.Event()
        on_stored.append(stored.set)
        try:
            while await stored.wait():
                stored.clear()
                waiting = {alert.id for alert in self._archive.unstored()}
                due = [alert for alert in self._without_seq if alert.id not in waiting]
                self._without_seq = [alert for alert in self._without_seq if alert.id in waiting]
                # A client that misses these only resumes from an earlier `seq`.
                with suppress(ApiError, StoreError):
                    self._send_seqs(await self._archive.with_seqs(due) if due else [])
        finally:
            on_stored.remove(stored.set)

    async def _converse(
        self, client: _Client, request: web.Request, missed: AsyncIterator[Alert] | None
    ) -> None:
        try:
            await client.socket.prepare(request)
            async with asyncio.TaskGroup() as tasks:
                writing = tasks.create_task(self._write(client, missed))
                await self._listen(client)
                writing.cancel()
        except* ConnectionError:
            pass
        except* (ApiError, StoreError):
            await client.socket.close(code=WSCloseCode.TRY_AGAIN_LATER)

    async def _write(self, client: _Client, missed: AsyncIterator[Alert] | None) -> None:
        replayed = set()
        if missed:
            async for alert in missed:
                replayed.add(alert.id)
                await client.socket.send_frame(self._alert_message(alert), WSMsgType.TEXT)
        while True:
            message, alert_id = await client.backlog.get()
            if alert_id not in replayed:
                await client.socket.send_frame(message, WSMsgType.TEXT)

    async def _listen(self, client: _Client) -> None:
        async for message in client.socket:
            if message.type not in (WSMsgType.TEXT, WSMsgType.BINARY):
                return
            try:
                self._subscribe(client, _Subscribe.model_validate_json(message.data).assets)
            except (ApiError, ValidationError) as error:
                refusal = error if isinstance(error, ApiError) else _NOT_UNDERSTOOD
                self._queue(client, _message("error", refusal.body.model_dump_json()))
            if client not in self._clients:
                return
            # Messages that are already here arrive with no pause, and a flood must not hold the loop.
            await asyncio.sleep(0.1)

    def _subscribe(self, client: _Client, names: list[str]) -> None:
        assets, client.assets = watched_assets(self._service.registry, names), ()
        self._send_updates(assets)
        client.assets, client.follows_all = assets, not names
        self._queue(client, self._snapshots("snapshots", assets))

    def _status(self, asset: str) -> Status:
        monitor = self._service.monitor
        try:
            status = monitor.status(asset)
        except KeyError:
            kind, reason = self._classes.get(asset, "fiat"), UnknownReason(problem=Problem.UNWATCHED)
            return Status(asset=asset, asset_class=kind, at=monitor.now(), state="UNKNOWN", reason=reason)
        self._classes[asset] = status.asset_class
        return status

    def _send_updates(self, assets: Iterable[str]) -> None:
        fresh = {each: views.snapshot(self._status(each), self._redact).model_dump_json() for each in assets}
        changed = {asset for asset, snapshot in fresh.items() if snapshot != self._sent.get(asset)}
        self._sent |= fresh
        message_of = cache(partial(self._snapshots, "update"))
        for client in list(self._clients) if changed else ():
            if news := tuple(asset for asset in client.assets if asset in changed):
                self._queue(client, message_of(news))

    def _send_alert(self, alert: Alert) -> None:
        if clients := [client for client in self._clients if client.wants(alert)]:
            message = self._alert_message(alert)
            for client in clients:
                self._queue(client, message, alert.id)
        if any(client.resumes for client in clients):
            self._without_seq.append(alert)

    def _send_seqs(self, alerts: list[Alert]) -> None:
        for client in [client for client in self._clients if client.resumes and alerts]:
            if own := [
                {"id": each.id, "seq": each.seq} for each in alerts if each.seq and client.wants(each)
            ]:
                self._queue(client, _message("stored", json.dumps(own)))

    def _alert_message(self, alert: Alert) -> bytes:
        return _message("alert", views.alert(alert, self._redact).model_dump_json())

    def _snapshots(self, kind: str, assets: Iterable[str]) -> bytes:
        return _message(kind, f"[{','.join(self._sent[asset] for asset in assets)}]")

    def _queue(self, client: _Client, message: bytes, alert_id: str = "") -> None:
        try:
            client.backlog.put_nowait((message, alert_id))
        except asyncio.QueueFull:
            self.dropped += 1
            self._clients.discard(client)
            client.transport.abort()


def _message(kind: str, data: str) -> bytes:
    """`data` is JSON already, made once for all the clients that get it."""
    return f'{{"type":"{kind}","data":{data}}}'.encode()
