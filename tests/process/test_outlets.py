import json

import pytest
from redis import Redis

from core.store import outbox
from tests.support.served import receiving
from tests.support.servers import own_redis

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


async def test_alerts_owed_to_redis_and_a_pager_at_a_sigkill_arrive_after_the_restart(stage):
    stage.hurry()
    stage.world.set_discount("USDC", 100)
    async with own_redis(stage.folder) as server, receiving(stage.world.clock) as pager:
        await server.kill()
        pager.status = 503
        address = pager.url.replace("http", "json")
        stage.settings |= {"telegram_token": "", "redis_url": server.url, "notify_urls": address}

        first = await stage.start("run", log_level="debug")
        await first.says("Redis failed")
        await first.says("Apprise address 1 (JSON) failed (HTTP 503)")
        await first.kill()
        assert "key-in-the-path" not in first.output

        await server.start()
        pager.status = 200
        second = await stage.start("run")
        await second.until(lambda: pager.requests[-1].status == 200 and not stage.query(outbox.depth).waiting)
        with Redis.from_url(server.url) as redis:
            (alert,) = (json.loads(fields[b"alert"]) for _, fields in redis.xrange("pegwatch:alerts"))
        second.process.terminate()
        assert await second.exit_code() == 0

    assert (alert["asset"], alert["to"]) == ("USDC", "DEPEG")
    assert alert["id"] in first.output
    assert "DEPEG" in json.loads(pager.requests[-1].body)["title"]


@pytest.mark.parametrize(
    ("setting", "address"),
    [
        ("notify_urls", "nosuchservice://secret-token"),
        ("redis_url", "redis://:secret-token@127.0.0.1:9?colour=red"),
    ],
)
async def test_an_address_that_its_library_refuses_stops_start_up_with_one_line(stage, setting, address):
    child = await stage.start("run", telegram_token="", **{setting: address})
    assert await child.exit_code() == 1
    (line,) = child.output.splitlines()
    assert f"PEGWATCH_{setting.upper()}" in line
    assert "secret-token" not in line


async def test_neither_library_is_loaded_unless_it_is_used(stage, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    stage.hurry()
    child = await stage.start("run", telegram_token="")
    await child.says("Watching")
    loaded = {line.rpartition("|")[2].strip() for line in child.output.splitlines()}
    assert "bot.outlets.queue" in loaded
    assert not loaded & {"redis", "apprise"}
