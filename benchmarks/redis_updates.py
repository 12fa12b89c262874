"""How far Redis runs behind the engine, and what the outlets cost when they are off. Needs redis-server.

Times run from just before the engine is handed a price until a subscriber has its snapshot, or a later one.
"""

import asyncio
import gc
import json
import random
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from redis.asyncio import Redis

from benchmarks.asset import ASSET
from benchmarks.lag import UPDATE_TARGET_S, lags, p95
from bot.health import Health
from bot.outlets.listed import serve_outlets
from bot.outlets.redis_feed import ALERTS, UPDATES
from core.clock import Clock
from core.sources.feed import Observation
from tests.support.served import idle_service, in_background
from tests.support.servers import own_redis

PRICES = 160
OFF_TARGET_MB = 1.0
_MEMORY = """
import sys
from benchmarks.memory import resident_mb
import bot.health, bot.messages.wording, bot.web.views, core.service
before = resident_mb()
from bot.outlets.listed import check_addresses
from core.settings import Settings
check_addresses(Settings(**dict(each.split("=", 1) for each in sys.argv[1:])))
print(resident_mb() - before)
"""


async def hear_updates(redis, heard):
    async with redis.pubsub(ignore_subscribe_messages=True) as channel:
        await channel.subscribe(UPDATES)
        async for message in channel.listen():
            if (snapshot := json.loads(message["data"]))["asset"] == "BENCH":
                heard.append((time.time(), snapshot["market_usd"]))


async def hear_alerts(redis, heard):
    last = "0"
    while True:
        for _, entries in await redis.xread({ALERTS: last}, block=1000):
            last = entries[-1][0]
            heard += [
                (time.time(), json.loads(fields[b"alert"])["snapshot"]["market_usd"]) for _, fields in entries
            ]


async def measure(folder):
    clock, priced_at, updates, alerts, pause = Clock(), {}, [], [], random.Random(0)
    url, symbols = f"sqlite:///{folder}/bench.db", ("default", "BENCH")
    async with (
        own_redis(folder) as server,
        Redis.from_url(server.url) as redis,
        idle_service(clock, url, symbols, ASSET, redis_url=server.url) as (service, world),
        in_background(service.run(), serve_outlets(service, Health(service))),
        in_background(hear_updates(redis, updates), hear_alerts(redis, alerts)),
    ):
        world.noise_bps = 3
        await asyncio.sleep(2)
        gc.freeze()  # as `pegwatch run` does
        for number in range(PRICES):
            price = (1.0 if number // 2 % 2 else 0.99) - (number + 1) * 1e-6
            priced_at[price] = time.time()
            service.monitor.watches["BENCH"].take_market(Observation(price), clock.now())
            await asyncio.sleep(pause.uniform(0.02, 0.3))
        await asyncio.sleep(1)
    assert len(alerts) == PRICES // 2, "the stream lacks a transition"
    return lags(priced_at, updates), [at - priced_at[price] for at, price in alerts]


def added_mb(*settings):
    return float(subprocess.check_output([sys.executable, "-c", _MEMORY, *settings]))


def main():
    with TemporaryDirectory() as folder:
        updates, alerts = asyncio.run(measure(Path(folder)))
    target = f"(target {UPDATE_TARGET_S * 1000:.0f} ms)"
    print(f"a snapshot reaches a Redis subscriber: {p95(updates) * 1000:.0f} ms at p95 {target}")
    print(f"an alert reaches a reader of the stream: {p95(alerts) * 1000:.0f} ms at p95 {target}")
    off = added_mb()
    print(f"the outlets' memory when switched off: {off:.1f} MB (target {OFF_TARGET_MB:.0f} MB)")
    print(f"  with Redis: {added_mb('redis_url=redis://127.0.0.1:9'):.0f} MB")
    print(f"  with Apprise: {added_mb('notify_urls=json://127.0.0.1:9'):.0f} MB")
    raise SystemExit(max(p95(updates), p95(alerts)) > UPDATE_TARGET_S or off > OFF_TARGET_MB)


if __name__ == "__main__":
    main()
