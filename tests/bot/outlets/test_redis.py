"""Against a real Redis, and so in real time."""

import asyncio
import json
import os
import re
import signal
import sys
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from redis.asyncio import Redis

from bot.health import Health
from bot.outlets import redis_feed
from bot.outlets.listed import serve_outlets
from bot.outlets.redis_feed import ALERTS, UPDATES, RedisFeed
from bot.web import views
from core.clock import Clock
from core.engine.ladder import Level
from core.events import Kind, Notice, Topic
from core.redaction import Redactor
from core.sources.feed import Observation
from core.store import events, outbox
from tests.support.processes import PATIENCE_S, until
from tests.support.served import WEBHOOK_SECRET, alert_of, idle_service, in_background, receiving
from tests.support.servers import own_redis

pytestmark = pytest.mark.real_time

KEY = "pegwatch:asset:USDC"


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(RedisFeed, "retry_after_s", (0.05,))


@asynccontextmanager
async def publishing(database_url, redis_url, **settings):
    async with (
        idle_service(Clock(), database_url, redis_url=redis_url, **settings) as (service, _),
        in_background(serve_outlets(service, Health(service))),
        Redis.from_url(redis_url) as redis,
    ):
        yield service, redis


async def raise_alert(service, *args, **facts):
    service.journal.record(alert := alert_of(service.clock, *args, **facts))
    await service.journal.store_events()
    return alert


async def eventually(ask):
    async with asyncio.timeout(PATIENCE_S):
        while not (answer := await ask()):
            await asyncio.sleep(0.01)
    return answer


async def streamed(service, redis):
    """The stream's alerts, once none is owed."""

    async def drained():
        return not (await service.db.run(outbox.depth)).waiting

    await eventually(drained)
    return [json.loads(fields[b"alert"]) for _, fields in await redis.xrange(ALERTS)]


async def test_public_alerts_reach_the_stream_in_order_as_the_api_shows_them(database_url, redis_url):
    async with publishing(database_url, redis_url) as (service, redis):
        service.journal.record(Notice(topic=Topic.UPGRADE, at=service.clock.now()))
        await raise_alert(service, kind=Kind.LINE, personal_bps=20)
        sent = [await raise_alert(service, level) for level in (Level.DRIFT, Level.DEPEG, Level.PEGGED)]
        shown = [views.alert(alert, Redactor(service.settings)).model_dump(mode="json") for alert in sent]
        on_the_stream = await streamed(service, redis)
        places = {alert.id: seq for seq, alert in await service.db.read(events.alerts, [Kind.TRANSITION])}
        assert on_the_stream == [each | {"seq": places[each["id"]]} for each in shown]


async def test_the_stream_is_capped(sqlite_url, redis_url, monkeypatch):
    monkeypatch.setattr(redis_feed, "MAX_ALERTS", 5)
    async with publishing(sqlite_url, redis_url) as (service, redis):
        for _ in range(40):
            last = await raise_alert(service)
        alerts = await streamed(service, redis)
    assert 5 <= len(alerts) < 20
    assert alerts[-1]["id"] == last.id


async def test_alerts_owed_while_redis_restarts_follow_in_order_and_its_keys_come_back(sqlite_url, tmp_path):
    async with own_redis(tmp_path) as server, publishing(sqlite_url, server.url) as (service, redis):
        sent = [await raise_alert(service)]
        await streamed(service, redis)
        await redis.delete(KEY)
        await server.kill()
        sent += [await raise_alert(service, level) for level in (Level.CRITICAL, Level.PEGGED)]
        await server.start()
        assert [alert["id"] for alert in await streamed(service, redis)] == [alert.id for alert in sent]
        assert json.loads(await eventually(lambda: redis.get(KEY)))["asset"] == "USDC"


async def test_a_frozen_redis_delays_no_webhook(sqlite_url, tmp_path):
    async with own_redis(tmp_path) as server, receiving(Clock()) as hook:
        settings = {"webhook_urls": hook.url, "webhook_secret": WEBHOOK_SECRET}
        async with publishing(sqlite_url, server.url, **settings) as (service, redis):
            server.process.send_signal(signal.SIGSTOP)
            sent = [(await raise_alert(service)).id for _ in range(3)]
            await until(lambda: hook.accepted == sent)
            server.process.send_signal(signal.SIGCONT)
            assert list(dict.fromkeys(alert["id"] for alert in await streamed(service, redis))) == sent


async def test_alerts_outlast_a_wrong_password_which_no_log_shows(sqlite_url, tmp_path, caplog):
    async with own_redis(tmp_path, "--requirepass", "right-password") as server:
        async with publishing(sqlite_url, server.url.replace("//", "//:wrong-password@")) as (service, _):
            alert = await raise_alert(service)
            await until(lambda: "Redis failed (its password is wrong or missing)" in caplog.text)
        async with publishing(sqlite_url, server.url.replace("//", "//:right-password@")) as (service, redis):
            assert [each["id"] for each in await streamed(service, redis)] == [alert.id]
    assert "-password" not in caplog.text


async def test_a_reading_is_published_with_no_timer_and_kept_with_an_expiry(
    sqlite_url, tmp_path, monkeypatch
):
    monkeypatch.setattr(redis_feed, "_LOOK_EVERY_S", 3600)
    async with (
        own_redis(tmp_path) as server,
        publishing(sqlite_url, server.url) as (service, redis),
        redis.pubsub(ignore_subscribe_messages=True) as channel,
    ):
        await eventually(lambda: redis.get(KEY))
        await channel.subscribe(UPDATES)
        await channel.get_message(timeout=PATIENCE_S)
        watch, now = service.monitor.watches["USDC"], service.clock.now()
        watch.take_intrinsic(Observation(1.0), now)
        watch.take_market(Observation(0.9995), now)
        message = await eventually(lambda: channel.get_message(timeout=1))
        assert json.loads(message["data"])["market_usd"] == 0.9995
        assert await redis.get(KEY) == message["data"]
        assert 0 < await redis.ttl(KEY) <= redis_feed.EXPIRE_AFTER_S


async def test_an_unchanged_snapshot_is_renewed_while_the_bot_lives_and_then_expires(
    sqlite_url, redis_url, monkeypatch
):
    monkeypatch.setattr(redis_feed, "EXPIRE_AFTER_S", 1)
    monkeypatch.setattr(redis_feed, "_RENEW_EVERY_S", 0.1)
    async with publishing(sqlite_url, redis_url) as (_, redis):
        first = await eventually(lambda: redis.get(KEY))
        await redis.delete(KEY)
        assert await eventually(lambda: redis.get(KEY)) == first
    async with Redis.from_url(redis_url) as redis:

        async def gone():
            return not await redis.exists(KEY)

        assert await eventually(gone)


async def test_the_consumer_in_the_docs_finishes_what_it_had_taken_and_reads_on(sqlite_url, redis_url):
    page = (Path(__file__).parents[3] / "docs/outlets.md").read_text(encoding="utf-8")
    (program,) = re.findall(r"```python\n(.+?)```", page, re.DOTALL)

    @asynccontextmanager
    async def worker():
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-c", program, "worker-1"),
            env=os.environ | {"PEGWATCH_REDIS_URL": redis_url},
            stdout=asyncio.subprocess.PIPE,
        )
        try:
            yield process.stdout
        finally:
            process.kill()
            await process.communicate()

    async def all_acknowledged():
        return not (await redis.xpending(ALERTS, "desk"))["pending"]

    async with publishing(sqlite_url, redis_url) as (service, redis), asyncio.timeout(PATIENCE_S):
        async with worker() as lines:
            first = await raise_alert(service)
            assert (await lines.readline()).decode() == f"{first.id} USDC transition DEPEG\n"
            await eventually(all_acknowledged)
        unfinished = await raise_alert(service)
        await streamed(service, redis)
        await redis.xreadgroup("desk", "worker-1", {ALERTS: ">"})
        async with worker() as lines:
            new = await raise_alert(service)
            assert [(await lines.readline()).decode().split()[0] for _ in "12"] == [unfinished.id, new.id]
            await eventually(all_acknowledged)


async def test_with_only_a_retired_asset_it_runs(sqlite_url, redis_url):
    async with publishing(sqlite_url, redis_url, symbols=["sUSD"]) as (service, redis):
        service.journal.record(alert_of(service.clock))
        await service.journal.store_events()
        assert await redis.xread({ALERTS: 0}, block=int(PATIENCE_S * 1000))
