"""When an endpoint ends, a key dies or a host misbehaves: what goes on, and who hears of it."""

import logging

import pytest

from bot.demo.upstreams import Weather
from core.events import Kind, Notice, Topic
from core.sources.feed import Problem
from tests.support.rig import Rig

V1, V2, ORDER = "/swap/v1/quote", "/swap/v2/quote", "/swap/v2/order"
KEYED = ("USDC", "PYUSD", "USDY", "sUSDe", "syrupUSDC")


def told(rig):
    topics = Topic.WAY_CHANGED, Topic.WAY_BACK
    return [event.detail for event in rig.events if isinstance(event, Notice) and event.topic in topics]


def lose_backing(rig, symbol, bps):
    rig.world.set_rate(symbol, rig.world.rate(symbol) * (1 - bps / 10_000))


def assert_undisturbed(rig):
    assert (rig.alerts(), rig.gaps(), rig.world.jupiter_429s) == ([], [], 0)


@pytest.mark.parametrize("status", [410, 404, 401, 403])
async def test_when_v1_ends_a_fall_still_alerts_and_operators_hear_once(clock, caplog, status):
    async with Rig(clock, "PYUSD", "jitoSOL").running(30) as rig:
        rig.world.ended_endpoints[V1] = status
        rig.world.set_discount("PYUSD", 1000)
        assert await rig.until(rig.alerts) <= 55
        await clock.sleep(100)
    assert told(rig) == [f"Jupiter: {V1} → {V2} (HTTP {status})"]
    assert [line for line in caplog.messages if "Jupiter" in line] == [
        f"Jupiter is read through {V2}, since {V1} failed (HTTP {status})"
    ]
    assert (rig.gaps(), rig.world.jupiter_429s) == ([], 0)


async def test_the_preferred_endpoint_is_tried_now_and_then_and_taken_back(clock, caplog):
    caplog.set_level(logging.INFO, "core.monitor")
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.ended_endpoints = {V1: 410, V2: 401}
        before = rig.world.jupiter_paths[V1]
        await clock.sleep(600)
        assert rig.world.jupiter_paths[V1] - before == 5
        assert [detour.way for detour in rig.monitor.detours] == [ORDER]
        rig.world.ended_endpoints = {}
        await rig.until(lambda: len(told(rig)) == 2, 400, 5)
    assert told(rig) == [f"Jupiter: {V1} → {ORDER} (HTTP 410)", f"Jupiter: {ORDER} → {V1}"]
    assert (rig.monitor.detours, caplog.messages[-1]) == ([], f"Jupiter is read through {V1} again")
    assert_undisturbed(rig)


@pytest.mark.parametrize("router", ["metis", "jupiterz"])
async def test_the_fee_of_order_takes_no_asset_over_its_line_and_hides_no_fall(clock, router):
    rig = Rig(clock, "PYUSD")
    rig.world.order_router = router
    line = rig.world.assets["PYUSD"].parameters.drift_bps
    rig.world.set_discount("PYUSD", line - 3)
    async with rig.running(30):
        rig.world.ended_endpoints = {V1: 410, V2: 410}
        await clock.sleep(150)
        assert_undisturbed(rig)
        rig.world.set_discount("PYUSD", line + 5)
        await rig.until(rig.alerts, 120)


async def test_a_market_makers_fee_that_may_not_be_charged_makes_no_premium(clock):
    rig = Rig(clock, "PYUSD")
    rig.world.order_router, rig.world.ended_endpoints = "jupiterz", {V1: 410, V2: 410}
    rig.world.set_discount("PYUSD", -rig.world.order_fee_bps)
    async with rig.running(30):
        assert rig.monitor.status("PYUSD").raw_bps == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("seconds", [60, 400])
async def test_an_outage_of_all_jupiter_is_no_change_of_way(clock, seconds):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(seconds)
        rig.world.set_weather("jupiter", Weather.FINE)
        await clock.sleep(60)
        assert (told(rig), rig.monitor.detours) == ([], [])


async def test_a_passing_5xx_or_a_token_with_no_route_moves_nothing_but_a_lasting_5xx_does(clock):
    async with Rig(clock, "PYUSD", "jitoSOL").running(30) as rig:
        rig.world.route_limit_usd["jitoSOL"] = 0
        await clock.sleep(150)
        rig.world.ended_endpoints[V1] = 503
        await clock.sleep(110)
        assert rig.world.jupiter_paths.keys() == {V1}
        await rig.until(lambda: told(rig), 60)
        assert told(rig) == [f"Jupiter: {V1} → {V2} (HTTP 503)"]


async def test_one_stray_refusal_is_told_to_nobody(clock):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.ended_endpoints[V1] = 403
        await rig.until(lambda: rig.monitor.detours)
        rig.world.ended_endpoints.clear()
        await clock.sleep(90)
        assert (told(rig), rig.monitor.detours) == ([], [])


async def test_with_every_endpoint_ended_the_reason_is_the_refusal(clock):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.ended_endpoints = dict.fromkeys((V1, V2, ORDER), 410)
        await clock.sleep(60)
        assert (rig.problem("PYUSD"), told(rig), rig.world.jupiter_429s) == (Problem.REFUSED, [], 0)


@pytest.mark.parametrize("rps", [1, 10])
async def test_a_dead_jupiter_key_gives_way_to_the_keyless_allowance(clock, rps):
    symbols = "PYUSD", "USDT", "USDG", "USD1", "USDS", "USDe", "jitoSOL", "mSOL", "bSOL", "JupUSD"
    async with Rig(clock, *symbols, jupiter_key="key", jupiter_rps=rps).running(20) as rig:
        rig.world.dead_keys.add("jupiter")
        await clock.sleep(90)
        assert_undisturbed(rig)
        assert told(rig) == [f"Jupiter: {V1} → {V1} with no key (HTTP 401)"]
        rig.world.set_discount("PYUSD", 300)
        assert await rig.until(rig.alerts) <= 55


@pytest.mark.parametrize("pyth_every_s", [5, 55])
async def test_when_the_pyth_key_dies_the_keyless_sources_take_over_until_it_works(clock, pyth_every_s):
    rig = Rig(clock, *KEYED, pyth_key="key")
    rig.world.pyth_every_s = pyth_every_s
    async with rig.running(50):
        assert not rig.world.requests["ethereum"]
        rig.world.dead_keys.add("pyth")
        await clock.sleep(250)
        assert told(rig) == ["Pyth: Hermes → Solana accounts + Ethereum (HTTP 401)"]
        assert 4 <= rig.world.requests["ethereum"] <= 6
        assert all(clock.now() - (each.failing_since or clock.now()) < 10 for each in rig.monitor.sources)
        rig.world.dead_keys.clear()
        await clock.sleep(40)
        asked = rig.world.requests["ethereum"]
        await clock.sleep(70)
    assert told(rig)[1:] == ["Pyth: Solana accounts + Ethereum → Hermes"]
    assert rig.world.requests["ethereum"] == asked
    assert_undisturbed(rig)


@pytest.mark.parametrize("weather", [each for each in Weather if each is not Weather.FINE])
async def test_whatever_ails_the_stream_no_asset_is_lost_and_a_fall_alerts(clock, weather):
    async with Rig(clock, "USDC", "sUSDe", pyth_key="key").running(20) as rig:
        rig.world.set_weather("hermes", weather)
        rig.world.set_discount("USDC", 1000)
        assert await rig.until(rig.alerts) <= 50
        assert ({alert.asset for alert in rig.alerts()}, rig.gaps(), len(told(rig))) == ({"USDC"}, [], 1)


async def test_a_feed_that_the_key_does_not_cover_falls_back_alone(clock):
    rig = Rig(clock, "USDC", "USDY", pyth_key="key")
    feed_id = rig.world.assets["USDY"].intrinsic.feed_id
    rig.world.unentitled.add(feed_id)
    async with rig.running(60):
        assert (rig.state("USDC"), rig.state("USDY")) == ("PEGGED", "PEGGED")
    cause = f"the key is not entitled to feed {feed_id[:8]}"
    assert told(rig) == [f"Pyth: Hermes → Hermes + Solana accounts + Ethereum ({cause})"]


async def test_with_no_way_left_the_reason_names_both(clock):
    async with Rig(clock, "USDC", pyth_key="key").running(20) as rig:
        rig.world.dead_keys.add("pyth")
        rig.world.set_weather("solana", Weather.DOWN)
        await clock.sleep(70)
        assert rig.monitor.status("USDC").reason.detail == "HTTP 401; Solana accounts: HTTP 503"
        assert told(rig) == []


@pytest.mark.parametrize("gap_bps", [70, -70])
async def test_publishers_that_differ_make_no_nav_drop_either_way_and_hide_no_real_one(clock, gap_bps):
    rig = Rig(clock, "USDY", pyth_key="key")
    rig.world.ethereum_gap_bps = gap_bps
    async with rig.running(60):
        for keys in {"pyth"}, set(), {"pyth"}:
            rig.world.dead_keys = keys
            await clock.sleep(140)
        assert_undisturbed(rig)
        lose_backing(rig, "USDY", 60)
        await rig.until(lambda: rig.alerts(Kind.NAV_DROP), 110)


async def test_backing_that_falls_as_the_key_dies_is_a_nav_drop(clock):
    async with Rig(clock, "USDY", pyth_key="key").running(60) as rig:
        rig.world.dead_keys.add("pyth")
        rig.world.set_weather("hermes", Weather.DOWN)
        lose_backing(rig, "USDY", 1000)
        assert await rig.until(lambda: rig.alerts(Kind.NAV_DROP)) <= 50


async def test_a_stream_that_returns_without_a_fall_that_ethereum_shows_is_not_believed(clock):
    async with Rig(clock, "USDY", pyth_key="key").running(60) as rig:
        rig.world.dead_keys.add("pyth")
        rig.world.ethereum_gap_bps = 300
        await clock.sleep(60)
        shown = rig.monitor.status("USDY").intrinsic
        rig.world.dead_keys.clear()
        await clock.sleep(60)
        assert rig.monitor.status("USDY").intrinsic == pytest.approx(shown, rel=1e-4)
        assert "from Ethereum's" in rig.monitor.detours[0].cause


async def test_a_host_that_keeps_failing_and_returning_is_told_of_only_a_few_times(clock):
    async with Rig(clock, "USDC").running(10) as rig:
        for seconds in 10, 120, 120, 120, 120:
            rig.world.set_weather("solana_primary", Weather.DOWN)
            await clock.sleep(seconds)
            rig.world.set_weather("solana_primary", Weather.FINE)
            await clock.sleep(120)
    away = "Solana: 127.0.0.1 (host 1) → 127.0.0.1 (host 2) (HTTP 503)"
    assert told(rig) == [away, "Solana: 127.0.0.1 (host 2) → 127.0.0.1 (host 1)", away]
    assert_undisturbed(rig)


async def test_hosts_that_allow_five_accounts_serve_every_kind_of_asset(clock):
    rig = Rig(clock, "USDC", "hyUSD", "jitoSOL", "INF", "JLP", "syrupUSDC")
    rig.world.rpc_max_keys = 5
    async with rig.running(60):
        assert {status.state for status in rig.monitor.statuses()} == {"PEGGED"}
    assert told(rig) == []


async def test_with_every_other_reply_100_s_old_a_loss_of_backing_is_told_promptly_and_as_such(clock):
    rig = Rig(clock, "jitoSOL")
    rig.world.rpc_lag_s = 100
    async with rig.running(150):
        lose_backing(rig, "jitoSOL", 300)
        assert await rig.until(rig.alerts) <= 50
        await clock.sleep(120)
    assert ([alert.kind for alert in rig.alerts()], rig.gaps(), told(rig)) == ([Kind.NAV_DROP], [], [])


async def test_an_endpoint_that_goes_on_answering_with_old_quotes_is_left_for_good(clock):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.frozen_endpoints[V1] = clock.now() - 600
        await rig.until(lambda: told(rig), 180, 5)
        await clock.sleep(200)
        assert (rig.state("PYUSD"), rig.alerts()) == ("PEGGED", [])
    (change,) = told(rig)
    assert change.startswith(f"Jupiter: {V1} → {V2} (the quote is ")


async def test_order_which_gives_no_slot_cannot_hide_that_all_of_jupiter_has_frozen(clock):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.set_weather("jupiter", Weather.FREEZE)
        assert await rig.states("PYUSD", 400) == ["PEGGED", "UNKNOWN"]
        assert (rig.problem("PYUSD"), told(rig)) == (Problem.STALE, [])
        assert rig.world.jupiter_paths[ORDER]
