"""The status page over a year of history for every known asset, and what a crowd of readers does to alerts.

The crowd is in another process. Most of it asks for `/`, and the rest for the feed and for old incidents. An
alert's time runs from just before the engine is handed a price until a webhook has it, through the database.
Each alert outdates the cached pages, so they are made far more often than on a calm day.
"""

import asyncio
import gc
import multiprocessing
import random
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from tempfile import TemporaryDirectory

import aiohttp

from benchmarks.asset import ASSET
from benchmarks.lag import p95

DAY_S = 86_400
INCIDENTS_A_DAY = 7
REQUESTS_A_SECOND = 200
ALERTS = 40
ALERT_EVERY_S = 0.5
MAKE_TARGET_S = 0.2
DELAY_TARGET_S = 0.05  # at p95

# One reading in 300 marks a gap.
_READINGS = """
    WITH RECURSIVE step (n) AS (
        SELECT 0 UNION ALL SELECT n + 1 FROM step WHERE :since + (n + 1) * :every < :until
    )
    INSERT INTO reading (asset, gauge, at, raw, smoothed, market, intrinsic)
    SELECT :asset, 'spread', :since + n * :every, CASE WHEN n % :marks THEN random() % 50 / 10.0 END, 1, 1, 1
    FROM step
"""


def add_a_year(session, statuses, now):
    """As retention leaves it: whole for eight days, and two readings in 20 minutes before that."""
    from sqlalchemy import text

    from core.engine import Level
    from core.store.retention import BUCKET_S, WHOLE_FOR_S
    from tests.support.past import add_incident

    spans = (
        (now - 365 * DAY_S, now - WHOLE_FOR_S, BUCKET_S / 2, 300),
        (now - WHOLE_FOR_S, now - 600, 15, 6000),
    )
    for status in statuses:
        for span in spans:
            values = dict(zip(("since", "until", "every", "marks"), span, strict=True), asset=status.asset)
            session.connection().execute(text(_READINGS), values)
    chance, ids = random.Random(0), []
    for number in range(365 * INCIDENTS_A_DAY, 0, -1):
        at = now - 3 * 3600 - number * DAY_S / INCIDENTS_A_DAY
        steps = (
            (at, Level.DRIFT, 30),
            (at + 600, Level.DEPEG, 100),
            (at + chance.uniform(900, 9000), Level.PEGGED, 0),
        )
        ids.append(add_incident(session, chance.choice(statuses), steps))
    return ids, session.connection().execute(text("SELECT count(*) FROM reading")).scalar()


async def ask_for(port, ids, seconds):
    chance, statuses, took = random.Random(0), Counter(), []

    async def ask(path):
        started = time.monotonic()
        async with http.get(path) as response:
            await response.read()
        statuses[response.status] += 1
        took.extend([time.monotonic() - started] * (path == "/"))

    connector = aiohttp.TCPConnector(limit=0)
    async with (
        aiohttp.ClientSession(f"http://127.0.0.1:{port}", connector=connector, auto_decompress=False) as http,
        asyncio.TaskGroup() as tasks,
    ):
        started = time.monotonic()
        for number in range(int(seconds * REQUESTS_A_SECOND)):
            await asyncio.sleep(started + number / REQUESTS_A_SECOND - time.monotonic())
            paths = ["/", "/feed.atom", f"/incidents/{chance.choice(ids[-5:])}"]
            tasks.create_task(ask(chance.choices(paths, (16, 1, 3))[0]))
    return dict(statuses), p95(took)


def crowd(port, ids, seconds):
    return asyncio.run(ask_for(port, ids, seconds))


async def measure(folder, pool):
    # Imported here, since the crowd's process loads this module too.
    from bot.health import Health
    from bot.outlets.listed import serve_outlets
    from bot.web.server import listening
    from core.clock import Clock
    from core.sources.feed import Observation
    from tests.support.running import shipped_registry
    from tests.support.served import WEBHOOK_SECRET, idle_service, in_background, receiving

    clock, loop = Clock(), asyncio.get_running_loop()
    symbols = [each.symbol for each in shipped_registry().known if each.market and not each.retired]

    async def alert_times():
        times = []
        for number in range(ALERTS):
            price = Observation(1.0 if number % 2 else 0.99)
            watch.take_market(price, clock.now())
            await asyncio.sleep(0.03)  # the dwell
            heard, priced_at = len(hook.requests), clock.now()
            watch.take_market(price, priced_at)
            async with asyncio.timeout(10):
                while not (own := [each for each in hook.requests[heard:] if b'"BENCH"' in each.body]):
                    await asyncio.sleep(0.01)
            times.append(own[0].at - priced_at)
            await asyncio.sleep(ALERT_EVERY_S - 0.03 - times[-1])
        return times

    async def first_page():
        """From a server with nothing cached, and no template compiled."""
        async with listening(service, Health(service)) as port:
            started, cpu_s = time.monotonic(), time.process_time()
            page = await service.client.get(f"http://127.0.0.1:{port}/")
            assert "Recent incidents" in page.text, "the page was made without its history"
            return time.monotonic() - started, time.process_time() - cpu_s, len(page.content)

    async with receiving(clock) as hook:
        settings = {"http_listen": "127.0.0.1:0", "webhook_urls": hook.url, "webhook_secret": WEBHOOK_SECRET}
        url = f"sqlite:///{folder}/bench.db"
        async with idle_service(clock, url, (*symbols, "BENCH"), ASSET, **settings) as (service, _):
            watch, statuses = service.monitor.watches["BENCH"], service.monitor.statuses()
            ids, rows = service.db.call(
                add_a_year, [each for each in statuses if each.asset != "BENCH"], clock.now()
            )
            print(f"{len(symbols)} assets, {rows:,} readings and {len(ids):,} incidents")
            async with in_background(service.run(), serve_outlets(service, None)):
                await loop.run_in_executor(pool, time.sleep, 0)
                for _ in range(5):
                    watch.take_market(Observation(1.0), clock.now())
                    await asyncio.sleep(1)
                gc.freeze()  # as `pegwatch run` does
                made = [await first_page() for _ in range(9)]
                async with listening(service, Health(service)) as port:
                    alone = await alert_times()
                    asking = loop.run_in_executor(pool, crowd, port, ids, ALERTS * ALERT_EVERY_S + 3)
                    await asyncio.sleep(2)
                    return made, alone, await alert_times(), await asking


def main():
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        made, alone, crowded, (statuses, served_s) = asyncio.run(measure(folder, pool))
    make_s, cpu_s, size = map(median, zip(*made, strict=True))
    figures = f"{make_s * 1000:.0f} ms (target {MAKE_TARGET_S * 1000:.0f} ms), {cpu_s * 1000:.0f} ms of CPU"
    print(f"/ is {size / 1000:.0f} kB, and is made from nothing in {figures}")
    for what, times in (
        ("with no readers", alone),
        (f"under {REQUESTS_A_SECOND} requests a second", crowded),
    ):
        figures = (f"{each(times) * 1000:.0f} ms" for each in (median, p95, max))
        print(
            "an alert reaches a webhook {}: {} at the median, {} at p95, {} at worst".format(what, *figures)
        )
    print(f"the crowd got / in {served_s * 1000:.0f} ms at p95, and these statuses: {statuses}")
    is_delayed = p95(crowded) - p95(alone) > DELAY_TARGET_S
    raise SystemExit(make_s > MAKE_TARGET_S or size > 100_000 or is_delayed or set(statuses) != {200})


if __name__ == "__main__":
    main()
