import asyncio
import socket

import aiohttp
import pytest
from aiohttp import WSCloseCode, WSMsgType

from bot.demo.upstreams import Weather
from bot.web import stream
from core.clock import Clock
from core.events import Kind
from tests.support.served import alert_of, in_background, served


async def next_of(client, kind, wanted=lambda data: True):
    async with asyncio.timeout(600):
        while True:
            message = await client.receive_json()
            if message["type"] == kind and wanted(message["data"]):
                return message["data"]


async def metric(api, name):
    async with api.http.get("/metrics") as response:
        return next(float(x.split()[1]) for x in (await response.text()).splitlines() if x.startswith(name))


async def test_a_client_gets_snapshots_then_updates_and_transitions_for_its_assets(api):
    async with api.http.ws_connect("/v1/ws?asset=pyusd") as client:
        first = await client.receive_json()
        assert first == {"type": "snapshots", "data": [await api.get("/v1/assets/PYUSD/state")]}
        api.world.set_discount("jitoSOL", 600)
        api.world.set_discount("PYUSD", 30)
        seen = []
        while (message := await client.receive_json())["type"] == "update":
            seen += message["data"]
        assert {each["asset"] for each in seen} == {"PYUSD"}
        assert seen[-1]["discount_raw"] == pytest.approx(0.003, abs=1e-5)
        alert = message["data"]
        assert [alert[key] for key in ("kind", "asset", "from", "to")] == [
            "transition",
            "PYUSD",
            "PEGGED",
            "DRIFT",
        ]
        assert (await api.get(f"/v1/alerts/{alert['id']}"))["receipt"]["id"] == alert["id"]


async def test_going_stale_is_pushed_within_a_second(usdc, clock):
    async with usdc.http.ws_connect("/v1/ws") as client:
        usdc.world.set_weather("solana", Weather.HANG)
        await next_of(client, "update", lambda data: data[0]["state"] == "UNKNOWN")
    assert 0 < clock.now() - usdc.service.monitor.watches["USDC"].prices.market.expires_at < 1


async def test_a_second_client_joining_hides_no_update_from_the_first(usdc):
    async with usdc.http.ws_connect("/v1/ws") as first:
        await first.receive_json()
        usdc.service.monitor.watches["USDC"].forget_inputs(usdc.service.clock.now())
        async with usdc.http.ws_connect("/v1/ws") as second:
            snapshots = await second.receive_json()
        assert snapshots["data"][0]["state"] == "UNKNOWN"
        assert await first.receive_json() == {"type": "update", "data": snapshots["data"]}


async def test_a_client_changes_its_assets_and_survives_its_own_mistakes(api, clock):
    async with api.http.ws_connect("/v1/ws") as client:
        assert len(await next_of(client, "snapshots")) == 4
        await client.send_str("hello")
        assert "subscribe" in (await next_of(client, "error"))["message"]
        await client.send_json({"type": "subscribe", "assets": ["nope"]})
        assert (await next_of(client, "error"))["error"] == "unknown_asset"
        await client.send_json({"type": "subscribe", "assets": ["pyusd"]})
        assert [each["asset"] for each in await next_of(client, "snapshots")] == ["PYUSD"]
        wanted = alert_of(clock, asset="PYUSD")
        for alert in (alert_of(clock), alert_of(clock, asset="PYUSD", kind=Kind.LINE), wanted):
            api.service.journal.record(alert)
        assert (await next_of(client, "alert"))["id"] == wanted.id


async def test_an_oversized_message_closes_the_socket(usdc):
    async with usdc.http.ws_connect("/v1/ws") as client:
        await client.receive_json()
        await client.send_str("x" * (stream.MAX_MESSAGE_BYTES + 1))
        assert (await client.receive()).data == WSCloseCode.MESSAGE_TOO_BIG


async def test_clients_past_the_limit_are_refused_until_one_leaves(usdc, clock, monkeypatch):
    monkeypatch.setattr(stream, "MAX_CLIENTS", 1)
    async with usdc.http.ws_connect("/v1/ws"):
        with pytest.raises(aiohttp.WSServerHandshakeError, match="429"):
            await usdc.http.ws_connect("/v1/ws")
    await clock.sleep(1)
    async with usdc.http.ws_connect("/v1/ws") as client:
        assert (await client.receive_json())["type"] == "snapshots"


@pytest.mark.slow
@pytest.mark.real_time  # full socket buffers wait on the kernel's timers
async def test_a_client_that_stops_reading_is_dropped_and_the_others_miss_nothing(sqlite_url):
    clock, heard, sent = Clock(), [], 0
    async with served(clock, sqlite_url) as api, api.http.ws_connect("/v1/ws") as quick:

        async def read():
            while True:
                heard.append(await next_of(quick, "alert"))

        with socket.create_connection(("127.0.0.1", api.port)) as stalled:
            stalled.sendall(
                b"GET /v1/ws HTTP/1.1\r\nHost: x\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
                b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
            )
            alert = alert_of(clock)
            async with in_background(read()), asyncio.timeout(120):
                while not await metric(api, "pegwatch_websocket_dropped_total"):
                    for listener in api.service.journal.on_event * 200:
                        listener(alert)
                    sent += 200
                    while len(heard) < sent:
                        await asyncio.sleep(0.001)
                assert await metric(api, "pegwatch_websocket_clients") == 1
    assert len(heard) == sent > stream.MAX_BACKLOG


async def test_a_client_that_answers_no_ping_is_dropped(usdc, clock):
    async with usdc.http.ws_connect("/v1/ws", autoping=False):
        assert await metric(usdc, "pegwatch_websocket_clients") == 1
        await clock.sleep(stream.PING_EVERY_S * 2)
        assert await metric(usdc, "pegwatch_websocket_clients") == 0


async def test_clients_are_told_when_the_server_stops(clock, sqlite_url):
    async with aiohttp.ClientSession() as http:
        async with served(clock, sqlite_url) as api:
            client = await http.ws_connect(f"http://127.0.0.1:{api.port}/v1/ws")
        while (message := await client.receive()).type is WSMsgType.TEXT:
            pass
        assert (message.type, message.data) == (WSMsgType.CLOSE, WSCloseCode.GOING_AWAY)
    assert api.service.journal.on_event == []


async def test_a_fault_in_updating_closes_the_socket_and_the_stream_recovers(usdc, monkeypatch):
    async with usdc.http.ws_connect("/v1/ws") as client:
        await client.receive_json()
        with monkeypatch.context() as patch:
            patch.setattr(stream.views, "snapshot", lambda *_: 1 / 0)
            assert (await client.receive()).data == WSCloseCode.INTERNAL_ERROR
    async with usdc.http.ws_connect("/v1/ws") as client:
        assert await next_of(client, "update")
