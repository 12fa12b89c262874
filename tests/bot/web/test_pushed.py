"""Updates follow the engine, and not a timer. Time is virtual, so every delay here is a wait in the code."""

import asyncio
from itertools import pairwise

import pytest

from bot.demo.upstreams import Weather
from bot.web import stream
from core.sources.feed import Observation
from tests.support.served import in_background, served


@pytest.fixture
async def heard(clock, sqlite_url, monkeypatch):
    """The running service, and each update with its time."""
    monkeypatch.setattr(stream, "UPDATE_EVERY_S", 3600)
    updates = []

    async def listen(client):
        async for message in client:
            if message.json()["type"] == "update":
                updates.append((clock.now(), message.json()["data"][0]))

    async with (
        served(clock, sqlite_url) as api,
        api.http.ws_connect("/v1/ws") as client,
        in_background(listen(client)),
    ):
        api.world.set_weather("solana", Weather.HANG)
        await clock.sleep(1)
        updates.clear()
        yield api.service.monitor, updates


async def test_a_reading_is_pushed_at_once(heard, clock):
    monitor, updates = heard
    monitor.watches["USDC"].take_market(Observation(0.9997), read_at := clock.now())
    await clock.sleep(1)
    assert [(at, each["market_usd"]) for at, each in updates] == [(pytest.approx(read_at, abs=0.001), 0.9997)]


async def test_a_burst_is_coalesced_and_its_last_reading_follows_within_200_ms(heard, clock):
    monitor, updates = heard
    for number in range(200):
        await asyncio.sleep(0.005)
        monitor.watches["USDC"].take_market(Observation(price := 1 - number * 1e-6), read_at := clock.now())
    await clock.sleep(1)
    assert min(later - earlier for (earlier, _), (later, _) in pairwise(updates)) > 0.099
    assert updates[-1][1]["market_usd"] == price
    assert updates[-1][0] - read_at < 0.2


async def test_going_stale_is_pushed_as_it_happens(heard, clock):
    monitor, updates = heard
    expires_at = monitor.watches["USDC"].prices.market.expires_at
    await clock.sleep(expires_at - clock.now() + 5)
    assert 0 < next(at for at, each in updates if each["state"] == "UNKNOWN") - expires_at < 0.11
