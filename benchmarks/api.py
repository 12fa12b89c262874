"""How far the API runs behind the engine, with 500 WebSocket clients in another process.

Every client takes every default asset, whose simulated prices keep moving. Times run from just before the
engine is handed a price until a client has the message. Some prices follow closely on the last, and a
snapshot that was coalesced counts as arriving with the later one.
"""

import asyncio
import gc
import json
import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor
from tempfile import TemporaryDirectory

import aiohttp

from benchmarks.asset import ASSET
from benchmarks.lag import UPDATE_TARGET_S, lags, p95

CLIENTS = 500
PRICES = 160


async def listen(http, alerts):
    prices = []
    async with http.ws_connect("/v1/ws") as socket:
        async for message in socket:
            now = time.time()
            # Parsing every update 500 times over would measure the clients, and not the server.
            if message.data.startswith('{"type":"alert"'):
                alerts.append((now, message.data))
            elif '"BENCH"' in message.data:
                prices.append((now, message.data))
    return prices


async def listen_with_all(port):
    alerts = []
    connector = aiohttp.TCPConnector(limit=0)
    async with aiohttp.ClientSession(f"http://127.0.0.1:{port}", connector=connector) as http:
        async with asyncio.timeout(300):
            by_client = await asyncio.gather(*(listen(http, alerts) for _ in range(CLIENTS)))
    price_in = {
        text: next(each["market_usd"] for each in json.loads(text)["data"] if each["asset"] == "BENCH")
        for text in {text for prices in by_client for _, text in prices}
    }
    heard = [(at, json.loads(text)["data"]["snapshot"]["market_usd"]) for at, text in alerts]
    return heard, [[(at, price_in[text]) for at, text in prices] for prices in by_client]


def clients(port):
    return asyncio.run(listen_with_all(port))


async def measure(folder, pool):
    # Imported here, since the clients' process loads this module too.
    from bot.health import Health
    from bot.web.server import listening
    from core.clock import Clock
    from core.sources.feed import Observation
    from tests.support.served import idle_service, in_background

    clock, priced_at, over_http, pause = Clock(), {}, [], random.Random(0)
    url, symbols = f"sqlite:///{folder}/bench.db", ("default", "BENCH")
    async with idle_service(clock, url, symbols, ASSET, http_listen="127.0.0.1:0") as (service, world):
        world.noise_bps = 3
        async with in_background(service.run()), listening(service, Health(service)) as port:
            base = f"http://127.0.0.1:{port}"
            heard = asyncio.get_running_loop().run_in_executor(pool, clients, port)
            async with asyncio.timeout(60):
                while f"clients {CLIENTS}.0" not in (await service.client.get(f"{base}/metrics")).text:
                    service.monitor.watches["BENCH"].take_market(Observation(1.0), clock.now())
                    await asyncio.sleep(0.5)
            gc.freeze()  # as `pegwatch run` does
            for number in range(PRICES):
                price = (1.0 if number // 2 % 2 else 0.99) - (number + 1) * 1e-6
                priced_at[price] = time.time()
                service.monitor.watches["BENCH"].take_market(Observation(price), clock.now())
                state = (await service.client.get(f"{base}/v1/assets/BENCH/state")).json()
                assert state["market_usd"] == price
                over_http.append(time.time() - priced_at[price])
                await asyncio.sleep(pause.uniform(0.02, 0.5))
            await asyncio.sleep(1)
        alerts, updates = await heard

    assert len(alerts) == CLIENTS * PRICES // 2, "a client missed a transition"
    last_client = {price: at - priced_at[price] for at, price in alerts}
    slowest = [max(each) for each in zip(*(lags(priced_at, heard) for heard in updates), strict=True)]
    return list(last_client.values()), slowest, over_http


def main():
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        transitions, updates, over_http = asyncio.run(measure(folder, pool))
    for what, times, target_s in (("transition", transitions, 0.1), ("snapshot", updates, UPDATE_TARGET_S)):
        figures = f"{p95(times) * 1000:.0f} ms at p95 (target {target_s * 1000:.0f} ms)"
        print(f"a {what} reaches the last of {CLIENTS} clients: {figures}")
    print(f"a snapshot over HTTP is behind the engine: {max(over_http):.2f} s at worst (target 1 s)")
    raise SystemExit(p95(updates) > UPDATE_TARGET_S)


if __name__ == "__main__":
    main()
