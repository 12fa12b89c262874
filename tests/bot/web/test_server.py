import asyncio
import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families

from bot.demo.upstreams import Weather
from bot.health import Health
from bot.web import server, views
from core.engine.ladder import Level
from core.errors import UserError
from tests.support.served import (
    WEBHOOK_SECRET,
    alert_of,
    break_database,
    free_port,
    idle_service,
    in_background,
    served,
)


async def scrape(api):
    async with api.http.get("/metrics") as response:
        families = text_string_to_metric_families(await response.text())
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


async def test_a_port_in_use_is_one_clear_error(clock, sqlite_url):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        async with idle_service(clock, sqlite_url, http_listen=address) as (service, _):
            with pytest.raises(UserError, match=f"{address}: the port is in use.*PEGWATCH_HTTP_LISTEN"):
                await server.serve_api(service, Health(service))


async def test_the_api_serves_until_cancelled_and_can_start_again_on_its_port(clock, sqlite_url):
    address = f"127.0.0.1:{free_port()}"
    async with idle_service(clock, sqlite_url, http_listen=address) as (service, _):
        for _ in range(2):
            async with in_background(server.serve_api(service, Health(service))):
                await clock.sleep(1)
                answer = await service.client.get(f"http://{address}/v1/assets/USDC/state")
                assert (answer.json()["state"], answer.json()["reason_code"]) == ("UNKNOWN", "starting")


async def test_connections_past_the_limit_are_closed(usdc, clock, monkeypatch):
    monkeypatch.setattr(server, "MAX_CONNECTIONS", 1)
    await usdc.get("/healthz")
    reader, writer = await asyncio.open_connection("127.0.0.1", usdc.port)
    opened = clock.now()
    assert await reader.read() == b""
    assert clock.now() - opened < 1
    writer.close()
    assert (await usdc.get("/healthz"))["ok"]


async def test_a_connection_that_says_nothing_gives_up_its_place(usdc):
    reader, writer = await asyncio.open_connection("127.0.0.1", usdc.port)
    async with asyncio.timeout(100):
        assert await reader.read() == b""
    writer.close()


async def test_a_malformed_request_is_refused_and_not_logged(usdc, caplog):
    for request in (b"GET /" + b"a" * 9000 + b" HTTP/1.1\r\n\r\n", b"GET / HTTP/1.1\r\nno colon\r\n\r\n"):
        reader, writer = await asyncio.open_connection("127.0.0.1", usdc.port)
        writer.write(request)
        assert b" 400 " in await reader.readline()
        writer.close()
    assert caplog.text == ""


async def test_a_fault_of_ours_is_json_with_no_detail(usdc, monkeypatch, caplog):
    monkeypatch.setattr(views, "extra", lambda watch: 1 / 0)
    error = await usdc.get("/v1/assets/USDC/extra", 500)
    assert "division" in caplog.text
    assert "division" not in error["message"]


async def test_healthz_fails_with_the_reason_while_the_bot_is_blind(usdc):
    assert await usdc.get("/healthz") == {"ok": True, "problems": {}}
    usdc.world.set_weather("solana", Weather.DOWN)
    await usdc.reach("USDC", "UNKNOWN")
    assert await usdc.get("/healthz", 503) == {
        "ok": False,
        "problems": {"readings": "1 of 1 assets cannot be seen"},
    }


async def test_metrics_follow_assets_and_sources(usdc, clock):
    await usdc.reach("USDC", "DEPEG", 100)
    seeing = await scrape(usdc)
    assert all(name.startswith("pegwatch_") for name, *_ in seeing)
    assert [key[2] for key, on in seeing.items() if key[0] == "pegwatch_asset_state" and on] == ["DEPEG"]
    assert [key[2] for key, on in seeing.items() if key[0] == "pegwatch_asset_trouble" and on] == ["spread"]
    assert seeing["pegwatch_asset_discount_raw", "USDC"] == 0.01
    assert seeing["pegwatch_source_errors_total", "solana_prices"] == 0
    assert seeing["pegwatch_source_up", "solana_prices"] == seeing["pegwatch_healthy", "readings"] == 1

    usdc.world.set_weather("solana", Weather.DOWN)
    await clock.sleep(100)
    blind = await scrape(usdc)
    assert blind["pegwatch_asset_state", "USDC", "UNKNOWN"] == 1
    assert ("pegwatch_asset_discount_raw", "USDC") not in blind
    assert blind["pegwatch_source_age_seconds", "solana_prices"] == pytest.approx(100, abs=10)
    assert blind["pegwatch_source_errors_total", "solana_prices"] > 0
    assert blind["pegwatch_source_up", "solana_prices"] == blind["pegwatch_healthy", "readings"] == 0


async def test_metrics_show_the_outbox_and_delivery_times(clock, database_url, monkeypatch):
    hook = {"webhook_urls": [f"http://127.0.0.1:{free_port()}/"], "webhook_secret": WEBHOOK_SECRET}
    async with served(clock, database_url, operators=[1, 2], **hook) as api:
        api.service.journal.record(alert_of(clock, Level.BLACK_SWAN))
        api.health.delivered(0.7)
        await clock.sleep(20)
        found = await scrape(api)
        with monkeypatch.context() as patch:
            break_database(patch, api.service.db)
            without_database = await scrape(api)
    assert [found["pegwatch_outbox_depth", channel] for channel in ("telegram", "webhook")] == [2, 1]
    assert found["pegwatch_outbox_age_seconds",] == pytest.approx(20, abs=1)
    assert [found["pegwatch_delivery_seconds_bucket", limit] for limit in ("0.5", "1.0")] == [0, 1]
    assert ("pegwatch_outbox_depth", "telegram") not in without_database
    assert without_database["pegwatch_asset_state", "USDC", "PEGGED"] == 1
