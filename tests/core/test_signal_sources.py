"""What a failing upstream costs, and which upstreams are read at all."""

import httpx
import pytest

from bot.demo.upstreams import Weather, WorldTransport
from core.events import Topic
from core.monitor import Monitor
from core.sources.ethereum import EthereumCall
from core.sources.feed import Problem
from core.sources.hermes import Hermes
from core.sources.pyth import price_addresses
from core.sources.transport.http import new_client
from core.watch.watch import Watch
from tests.support.rig import USDT_BY_ORACLE, Rig, overwrite

ONE_OF_EACH = ("USDC", "PYUSD", "jitoSOL", "USDY", "EURC")
PROBLEMS = {
    Weather.DOWN: Problem.UNREACHABLE,
    Weather.HANG: Problem.UNREACHABLE,
    Weather.THROTTLE: Problem.THROTTLED,
    Weather.RUBBISH: Problem.MALFORMED,
}


def remove_pyth_accounts(rig, symbol):
    for address in price_addresses(rig.world.assets[symbol].market.feed_id):
        rig.world.tamper(address, lambda _: None)


def unknown(rig):
    return {status.asset for status in rig.monitor.statuses() if status.state == "UNKNOWN"}


@pytest.mark.parametrize("weather", PROBLEMS)
@pytest.mark.parametrize(
    ("source", "dependants"),
    [
        ("solana", set(ONE_OF_EACH)),
        ("jupiter", {"PYUSD", "jitoSOL", "USDY", "EURC"}),
        ("ethereum", {"USDY"}),
        ("kraken", {"EURC"}),
        ("coinbase", {"EURC"}),
    ],
)
async def test_a_failing_source_costs_only_its_own_assets_until_it_is_back(
    clock, source, dependants, weather
):
    async with Rig(clock, *ONE_OF_EACH).running(20) as rig:
        rig.world.set_weather(source, weather)
        await clock.sleep(160)
        assert unknown(rig) == set(rig.gaps()) == dependants
        assert {rig.problem(symbol) for symbol in dependants} == {PROBLEMS[weather]}
        rig.world.set_weather(source, Weather.FINE)
        await rig.until(lambda: not unknown(rig), 150)
    assert rig.events == []


async def test_hung_sources_do_not_delay_another_assets_alert(clock):
    async with Rig(clock, *ONE_OF_EACH).running(60) as rig:
        for source in ("jupiter", "ethereum", "kraken"):
            rig.world.set_weather(source, Weather.HANG)
        rig.world.set_discount("USDC", 300)
        assert await rig.until(rig.alerts) <= 36


@pytest.mark.parametrize("weather", [*PROBLEMS, Weather.FREEZE])
async def test_the_second_rpc_host_takes_over_with_no_gap(clock, weather):
    async with Rig(clock, "USDC", "jitoSOL", "hyUSD").running(60) as rig:
        rig.world.set_weather("solana_primary", weather)
        await clock.sleep(300)
        assert (rig.gaps(), [event.topic for event in rig.events]) == ([], [Topic.WAY_CHANGED])
        rig.world.set_discount("USDC", 300)
        assert await rig.until(rig.alerts) <= 45


async def test_a_frozen_jupiter_is_stale_by_its_slot(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.set_weather("jupiter", Weather.FREEZE)
        await rig.until(lambda: unknown(rig), 100)
        assert rig.problem("PYUSD") is Problem.STALE


async def test_exchanges_that_disagree_give_no_fx_rate(clock):
    async with Rig(clock, "EURC").running(60) as rig:
        rig.world.coinbase_gap_bps = 11
        await clock.sleep(31)
        assert (rig.state("EURC"), rig.problem("EURC")) == ("UNKNOWN", Problem.DISAGREE)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda account: None, Problem.MISSING),
        (lambda account: account._replace(data=account.data[:200]), Problem.LAYOUT),
        (lambda account: account._replace(owner="11111111111111111111111111111111"), Problem.FOREIGN),
        (overwrite(162, bytes(32)), Problem.FOREIGN),
        (overwrite(258, bytes(8)), Problem.UNUSABLE),
    ],
    ids=["null", "truncated", "another owner", "another mint", "empty"],
)
async def test_a_bad_account_costs_only_its_own_asset(clock, change, problem):
    async with Rig(clock, "jitoSOL", "bSOL").running(60) as rig:
        rig.world.tamper(rig.world.assets["bSOL"].intrinsic.pool, change)
        await clock.sleep(90)
        assert (unknown(rig), rig.problem("bSOL"), rig.events) == ({"bSOL"}, problem, [])


async def test_a_key_that_a_host_quotes_back_reaches_no_reason_or_health_record(clock):
    rig = Rig(clock, "USDC")
    rig.settings = rig.settings.model_copy(
        update={"solana_rpc_urls": ("http://127.0.0.1:9/?key=SECRET-KEY",)}
    )
    body = b'{"error": {"code": -32000, "message": "SECRET-KEY has expired"}}'
    async with new_client(
        httpx.MockTransport(lambda _: httpx.Response(200, stream=httpx.ByteStream(body)))
    ) as client:
        monitor = Monitor(rig.registry, rig.settings, clock, client)
        [status] = await monitor.first_look()
    for text in (str(status.reason), str(monitor.sources[0].fault)):
        assert "[hidden] has expired" in text


async def test_a_bug_in_fetching_is_a_reason_and_not_an_endless_wait(clock, monkeypatch):
    monkeypatch.setattr(EthereumCall, "fetch", lambda *_: 1 / 0)
    async with Rig(clock, "USDY").running(5) as rig:
        assert rig.problem("USDY") is Problem.MALFORMED


async def test_a_bug_in_one_assets_watch_stops_no_other(clock, monkeypatch):
    check = Watch.check
    async with Rig(clock, "USDC", "USDT", extra_toml=USDT_BY_ORACLE).running(60) as rig:
        monkeypatch.setattr(
            Watch, "check", lambda w, now: 1 / 0 if w.asset.symbol == "USDC" else check(w, now)
        )
        rig.world.set_weather("solana", Weather.DOWN)
        await rig.until(rig.alerts, 1000)
    assert [alert.asset for alert in rig.alerts()] == ["USDT"]


@pytest.mark.parametrize(
    ("symbol", "upstreams", "sources"),
    [
        ("USDC", {"solana_primary"}, {"pyth_spot", "fixed"}),
        ("jitoSOL", {"solana_primary", "jupiter"}, {"pyth_spot", "stake_pool", "jupiter"}),
        ("sUSDe", {"solana_primary", "ethereum"}, {"pyth_spot", "ethereum_call"}),
    ],
)
async def test_only_the_feeds_of_the_watched_assets_are_read(clock, symbol, upstreams, sources):
    async with Rig(clock, symbol).running(70) as rig:
        assert set(rig.world.requests) == upstreams
        assert sorted(feed.source for feed in rig.monitor.feeds) == sorted(sources)


async def test_with_a_pyth_key_prices_come_from_the_stream_alone(clock):
    async with Rig(clock, "USDC", "sUSDe", pyth_key="key").running(60) as rig:
        rig.world.set_discount("USDC", 300)
        assert 30 <= await rig.until(rig.alerts) <= 32
        assert (set(rig.world.requests), rig.state("sUSDe")) == ({"hermes"}, "PEGGED")


@pytest.mark.parametrize("weather", [*PROBLEMS, Weather.FREEZE])
async def test_a_failing_stream_with_no_standby_is_stale_in_30_seconds_and_is_reconnected(clock, weather):
    async with Rig(clock, "USDC", "jitoSOL", pyth_key="key").running(60) as rig:
        remove_pyth_accounts(rig, "USDC")
        rig.world.set_weather("hermes", weather)
        await clock.sleep(31)
        assert unknown(rig) == {"USDC"}
        rig.world.set_weather("hermes", Weather.FINE)
        await rig.until(lambda: not unknown(rig), 130)


async def test_a_feed_that_neither_the_key_nor_an_account_covers_costs_only_its_asset(clock):
    rig = Rig(clock, "USDC", "USDT", extra_toml=USDT_BY_ORACLE, pyth_key="key")
    remove_pyth_accounts(rig, "USDT")
    rig.world.unentitled.add(rig.world.assets["USDT"].market.feed_id)
    async with rig.running(60):
        assert (unknown(rig), rig.problem("USDT")) == ({"USDT"}, Problem.REFUSED)


async def test_a_bug_in_the_stream_does_not_end_the_monitor(clock, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(Hermes, "run", lambda _: 1 / 0)
        async with Rig(clock, "USDC", pyth_key="key").running(5) as rig:
            patched.undo()
            await rig.until(lambda: not unknown(rig), 30)


async def first_look(rig):
    async with new_client(WorldTransport(rig.world)) as client:
        started = rig.clock.now()
        statuses = await Monitor(rig.registry, rig.settings, rig.clock, client).first_look()
    return {status.asset: status for status in statuses}, rig.clock.now() - started


async def test_a_first_look_takes_one_lap_and_leaves_a_spread_unconfirmed(clock):
    rig = Rig(clock, "default")
    rig.world.set_discount("PYUSD", 300)
    statuses, took_s = await first_look(rig)
    assert statuses.pop("PYUSD").reason.problem is Problem.UNCONFIRMED
    assert {status.state for status in statuses.values()} == {"PEGGED"}
    assert took_s < len(rig.quoted) * 2.1


async def test_a_first_look_with_nothing_reachable_ends_quickly_with_reasons(clock):
    rig = Rig(clock, "all")
    for source in ("solana", "jupiter", "ethereum", "kraken"):
        rig.world.set_weather(source, Weather.DOWN)
    statuses, took_s = await first_look(rig)
    assert {status.reason.problem for status in statuses.values()} == {Problem.UNREACHABLE}
    assert took_s < 10


async def test_a_first_look_ends_though_a_feed_never_arrives(clock):
    rig = Rig(clock, "USDC", "USDT", extra_toml=USDT_BY_ORACLE, pyth_key="key")
    remove_pyth_accounts(rig, "USDT")
    rig.world.oracle.feed_ids -= {rig.world.assets["USDT"].market.feed_id}
    statuses, took_s = await first_look(rig)
    assert (statuses["USDC"].state, statuses["USDT"].state) == ("PEGGED", "UNKNOWN")
    assert took_s < 60
