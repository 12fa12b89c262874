"""How Jupiter's small allowance is spent."""

import asyncio
import random

import pytest

from core.events import Kind
from core.sources.feed import Fault, Problem
from tests.support.rig import Rig


async def quotes_in(rig, seconds):
    rig.world.quoted.clear()
    await rig.clock.sleep(seconds)
    return rig.world.quoted


async def test_with_budget_enough_every_asset_is_quoted_every_15_seconds_and_none_is_screened(clock):
    async with Rig(clock, "default", jupiter_rps=10).running(30) as rig:
        rig.world.requests.clear()
        rig.world.sounded.clear()
        quoted = await quotes_in(rig, 150)
    assert set(quoted) == set(rig.quoted)
    assert set(quoted.values()) <= {10, 11}
    assert rig.world.requests["jupiter"] == quoted.total() + rig.world.sounded.total()


@pytest.mark.parametrize("phase_s", [0, 4, 8, 12])
async def test_the_screen_brings_a_fallen_asset_to_the_front_of_a_long_lap(clock, phase_s):
    async with Rig(clock, "all").running(200 + phase_s) as rig:
        symbol = next(point.asset for point in reversed(rig.points) if point.asset in rig.quoted)
        rig.world.set_discount(symbol, 5000)
        assert await rig.until(rig.alerts) <= 55
    assert rig.world.jupiter_429s == 0


async def test_a_wrong_last_trade_price_sets_no_state_and_costs_one_quote(clock):
    async with Rig(clock, "default").running(60) as rig:
        rig.world.last_trade_bps["PYUSD"] = 3000
        quoted = await quotes_in(rig, 400)
    assert rig.events == []
    assert quoted["PYUSD"] <= quoted["USDS"] + 2


async def test_an_asset_in_stress_is_quoted_every_15_seconds_and_the_rest_in_turn(clock):
    async with Rig(clock, "default").running(60) as rig:
        rig.world.set_discount("PYUSD", 100)
        await clock.sleep(120)
        quoted = await quotes_in(rig, 300)
        assert rig.monitor.quotes.interval_s("PYUSD") == 15
    assert quoted.pop("PYUSD") >= 18
    assert min(quoted[symbol] for symbol in rig.quoted if symbol != "PYUSD") >= 4


@pytest.mark.slow
async def test_a_crisis_leaves_a_third_of_the_quotes_to_the_calm_assets(clock):
    async with Rig(clock, "all").running(200) as rig:
        fallen = rig.quoted[:12]
        for symbol in fallen:
            rig.world.set_discount(symbol, 2000)
        await clock.sleep(60)
        quoted = await quotes_in(rig, 400)
    assert sum(count for symbol, count in quoted.items() if symbol not in fallen) >= quoted.total() // 3


@pytest.mark.slow
async def test_a_crowd_of_false_suspects_does_not_cost_a_depegged_asset_its_sight(clock):
    async with Rig(clock, "all").running(200) as rig:
        rig.world.set_discount("PYUSD", 100)
        await clock.sleep(120)
        rig.world.last_trade_bps |= dict.fromkeys(rig.quoted, 2000)
        await clock.sleep(300)
    assert (rig.gaps(), rig.alerts(Kind.SIGHT_LOST)) == ([], [])


async def test_old_last_trades_delay_neither_a_real_fall_nor_its_next_quotes(clock):
    async with Rig(clock, "all").running(200) as rig:
        rig.world.last_trade_bps |= {s: -200 for s in rig.quoted if rig.world.assets[s].unit == "SOL"}
        await clock.sleep(20)
        rig.world.set_discount("PYUSD", 300)
        assert await rig.until(rig.alerts) <= 60
        assert (await quotes_in(rig, 60))["PYUSD"] >= 3


@pytest.mark.slow
async def test_a_drift_that_collapses_goes_ahead_of_the_other_drifts(clock):
    async with Rig(clock, "all").running(200) as rig:
        drifting = [symbol for symbol in rig.quoted if rig.world.assets[symbol].unit == "SOL"][-30:]
        for symbol in drifting:
            rig.world.set_discount(symbol, 100)
        await clock.sleep(900)
        rig.events.clear()
        symbol = next(point.asset for point in reversed(rig.points) if point.asset in drifting)
        rig.world.set_discount(symbol, 3000)
        assert await rig.until(lambda: rig.levels(symbol)) <= 60


async def test_a_quote_that_other_inputs_have_overtaken_is_asked_for_again(clock):
    async with Rig(clock, "all").running(200) as rig:
        await rig.until(lambda: rig.points[-1].asset == "jitoSOL")
        rig.world.set_rate("jitoSOL", 1.0)
        await rig.until(lambda: rig.alerts(Kind.NAV_DROP), 50)
    assert rig.alerts()[0].status.market == pytest.approx(1.0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
async def test_our_own_rationing_never_makes_an_asset_stale(clock, seed):
    dice = random.Random(seed)
    async with Rig(clock, dice.choice(["default", "all"]), noise_bps=3).running(200) as rig:
        for _ in range(8):
            for symbol in dice.sample(rig.quoted, dice.choice([1, 3, 20])):
                rig.world.set_discount(symbol, dice.choice([0, 0, 60, 300]))
                rig.world.last_trade_bps[symbol] = dice.choice([0, 0, 500])
                rig.world.route_limit_usd[symbol] = dice.choice([5000, 5000, 5000, 500])
            await clock.sleep(dice.uniform(5, 200))
    assert (rig.gaps(), rig.world.jupiter_429s) == ([], 0)


async def test_a_failed_quote_is_retried_before_the_last_one_is_stale(clock):
    async with Rig(clock, "PYUSD", "USDS").running(60) as rig:
        for _ in range(2):
            rig.world.bad_quote("PYUSD", 10_000)
        await clock.sleep(120)
    assert (rig.monitor.quotes.health.errors, rig.gaps()) == (2, [])


async def test_a_smaller_allowance_than_expected_slows_an_alert_but_loses_no_sight(clock):
    async with Rig(clock, "default").running(60) as rig:
        rig.world.jupiter_limit = 3
        await clock.sleep(300)
        rig.world.set_discount("PYUSD", 300)
        await rig.until(rig.alerts, 120)
    assert rig.world.jupiter_429s > 0
    assert rig.gaps() == []


async def test_peoples_own_quotes_are_answered_without_delaying_an_alert_or_breaking_the_limit(clock):
    async with Rig(clock, "default").running(60) as rig:
        desk, feed = rig.monitor.quotes, rig.world.assets["USDS"].market
        rig.world.set_discount("PYUSD", 300)
        sales = asyncio.gather(*(desk.quote_sale(feed, 50_000) for _ in range(4)), return_exceptions=True)
        assert await rig.until(rig.alerts) <= 55
        *answered, refused = await sales
    assert [quote.value for quote in answered] == [1, 1, 1]
    assert isinstance(refused, Fault)
    assert (refused.problem, rig.world.jupiter_429s) == (Problem.THROTTLED, 0)
