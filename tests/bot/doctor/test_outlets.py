import json

import pytest
from redis import Redis

from bot.doctor.advice import Verdict
from bot.doctor.outlets import check_outlets
from core.clock import Clock
from core.settings import Settings
from tests.support.served import WEBHOOK_SECRET, free_port, receiving
from tests.support.servers import own_redis

pytestmark = pytest.mark.real_time

OK, NOTE, FAULT = Verdict


async def found(notify=False, **settings):
    findings = await check_outlets(Settings(**settings), notify)
    return [(finding.verdict, finding.text) for finding in findings]


async def test_webhooks_and_apprise_addresses_are_checked_and_sent_nothing():
    async with receiving(Clock()) as server:
        urls = [server.url, f"http://127.0.0.1:{free_port()}/"]
        addresses = [
            *(url.replace("http", "json") for url in urls),
            "slack://half/a-token",
            "discord://1/abc",
        ]
        assert await found(webhook_urls=urls, webhook_secret=WEBHOOK_SECRET, notify_urls=addresses) == [
            (OK, "its server takes connections"),
            (FAULT, "its server cannot be reached"),
            (OK, "a well-formed address for JSON"),
            (FAULT, "its JSON server cannot be reached"),
            (FAULT, "the address cannot be read"),
            (OK, "a well-formed address for Discord"),
        ]
    assert server.requests == []


async def test_a_test_message_is_sent_when_asked():
    async with receiving(Clock()) as server:
        address = server.url.replace("http", "json")
        assert await found(True, notify_urls=address) == [(OK, "JSON took a test message")]
        server.status = 401
        assert await found(True, notify_urls=address) == [(FAULT, "JSON took no test: HTTP 401")]
    assert json.loads(server.requests[0].body)["title"] == "A test from pegwatch"


async def test_redis_is_checked_for_what_would_lose_or_block_an_alert(tmp_path):
    async def one(url):
        ((verdict, text),) = await found(redis_url=url)
        return f"{verdict}: {text}"

    async with own_redis(tmp_path) as server:
        with Redis.from_url(server.url) as redis:
            assert await one(server.url) == "ok: it takes writes"
            redis.config_set("appendonly", "no")
            assert await one(server.url) == "note: it takes writes, but would lose unread alerts in a crash"
            redis.set("pegwatch:alerts", "")
            assert await one(server.url) == "FAULT: pegwatch:alerts is not a stream"
            redis.config_set("maxmemory", 1)
            assert "maxmemory" in await one(server.url)
            redis.config_set("requirepass", "secret")
            assert await one(server.url) == "FAULT: its password is wrong or missing"
    assert await one(server.url) == "FAULT: it cannot be reached"
