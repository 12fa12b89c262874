"""How far the API runs behind the engine, with 500 WebSocket clients in another process.

Every client takes every default asset, whose simulated prices keep moving. Times run from just before the
engine is handed a price until a client has the message.
"""

import asyncio
import gc
import json
import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import quantiles
from tempfile import TemporaryDirectory

import aiohttp

from benchmarks.asset import ASSET

CLIENTS = 500
PRICES = 80


async def listen(http, alerts, prices):
    async with http.ws_connect("/v1/ws") as socket:
        async for message in socket:
            now = time.time()
            # Parsing every update 500 times over would measure the clients, and not the server.
            if message.data.startswith('{"type":"alert"'):
                alerts.append((now, message.data))
            elif '"BENCH"' in message.data:
                prices.append((now, message.data))


async def listen_with_all(port):
    alerts, prices = [], []
    connector = aiohttp.TCPConnector(limit=0)
    async with aiohttp.ClientSession(f"http://127.0.0.1:{port}", connector=connector) as http:
        async with asyncio.timeout(300):
            await asyncio.gather(*(listen(http, alerts, prices) for _ in range(CLIENTS)))
    price_in = {
        text: next(each["market_usd"] for each in json.loads(text)["data"] if each["asset"] == "BENCH")
        for text in {text for _, text in prices}
    }
    heard = [(at, json.loads(text)["data"]["snapshot"]["market_usd"]) for at, text in alerts]
    return heard, [(at, price_in[text]) for at, text in prices]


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
                await asyncio.sleep(pause.uniform(0.55, 0.8))
        alerts, updates = await heard

    assert len(alerts) == CLIENTS * PRICES // 2, "a client missed a transition"
    last_client = {price: at - priced_at[price] for at, price in alerts}
    return list(last_client.values()), [at - priced_at[p] for at, p in updates if p in priced_at], over_http


def main():
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        transitions, updates, over_http = asyncio.run(measure(folder, pool))
    p95 = quantiles(transitions, n=20, method="inclusive")[-1]
    print(f"a transition reaches the last of {CLIENTS} clients: {p95 * 1000:.0f} ms at p95 (target 100 ms)")
    print(f"a streamed snapshot is behind the engine: {max(updates):.2f} s at worst (target 1 s)")
    print(f"a snapshot over HTTP is behind the engine: {max(over_http):.2f} s at worst (target 1 s)")


if __name__ == "__main__":
    main()
