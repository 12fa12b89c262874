"""Larger sales, which grade confidence on slots that nothing urgent wants, and routes that come and go."""

import pytest
from pytest import approx

from bot.demo.upstreams import Weather
from core.engine import valuation
from core.events import Kind
from core.quotes.budget import Budget, Claim, DepthProbe, QuoteSlot
from core.sources.feed import Problem
from core.status import Snapshot
from tests.support.rig import Rig


@pytest.mark.parametrize(
    ("knob", "value", "has_route", "loss"),
    [("depth_bps", 3000, True, 0.3), ("route_limit_usd", 5000, False, None)],
)
async def test_a_token_that_cannot_be_sold_in_size_is_pegged_at_low_confidence(
    clock, knob, value, has_route, loss
):
    rig = Rig(clock, "PYUSD")
    getattr(rig.world, knob)["PYUSD"] = value
    async with rig.running(120):
        snapshot = Snapshot.of(rig.monitor.status("PYUSD"))
    assert (snapshot.state, snapshot.confidence, snapshot.market_usd, rig.events) == ("PEGGED", "low", 1, [])
    assert (snapshot.depth.size_usd, snapshot.depth.has_route, snapshot.depth.loss) == (
        10_000,
        has_route,
        loss,
    )


@pytest.mark.slow
async def test_with_no_slot_idle_every_default_asset_is_still_sounded_about_every_15_minutes(clock):
    async with Rig(clock, "default").running(1200) as rig:
        ages = [clock.now() - rig.monitor.status(symbol).depth.at for symbol in rig.quoted]
    assert max(ages) < 1100
    assert set(rig.world.sounded.values()) <= {1, 2}
    assert (rig.world.jupiter_429s, rig.gaps()) == (0, [])


async def test_an_alert_earns_one_sounding_of_the_market_as_it_now_is(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.set_discount("PYUSD", 300)
        rig.world.depth_bps["PYUSD"] = 800
        await rig.until(rig.alerts)
        await clock.sleep(5)
        assert rig.monitor.status("PYUSD").depth.loss_bps == approx(800, abs=0.1)
        await clock.sleep(300)
    assert (rig.levels(), rig.world.sounded["PYUSD"]) == (["DEPEG", "CRITICAL"], 2)


@pytest.mark.parametrize(
    "want",
    [
        {"suspicion": Claim.SUSPECTED_DRIFT},
        {"confirm_at": 99},
        {"repeat": True},
        {"standing": Claim.DRIFTING},
    ],
)
def test_a_sounding_never_takes_a_slot_that_another_quote_has_a_claim_to(want):
    sounded = QuoteSlot("A", 15)
    other = QuoteSlot("B", 15, **want)
    budget = Budget([sounded, other], 2.1, 1)
    sounded.asked_at, sounded.probed_at, sounded.alerted, other.asked_at = 98, 98, True, 80
    assert (budget.choose(100), budget.choose(102)) == (other, DepthProbe(sounded))


async def test_a_measure_is_dropped_when_the_probe_itself_has_no_route_and_when_it_is_old(clock):
    async with Rig(clock, "PYUSD").running(20) as rig:
        quoted = rig.monitor.watches["PYUSD"].prices.market
        assert quoted.depth(clock.now()).loss_bps == 0
        rig.world.route_limit_usd["PYUSD"] = 500
        await clock.sleep(20)
        assert quoted.depth(clock.now()) is None
        del rig.world.route_limit_usd["PYUSD"]
        await clock.sleep(20)
        assert quoted.depth(clock.now())
        quoted.take_depth(valuation.Depth(clock.now() - 3601, 10_000, 0))
        assert quoted.depth(clock.now()) is None


async def test_an_asset_that_loses_its_route_is_followed_closely_and_its_last_price_is_dropped(clock):
    async with Rig(clock, "default").running(70) as rig:
        rig.world.route_limit_usd["PYUSD"] = 0
        lap_s = rig.monitor.quotes.interval_s("PYUSD")
        assert await rig.until(lambda: rig.alerts(Kind.NO_ROUTE)) <= lap_s + 65
        assert (rig.monitor.status("PYUSD").market, rig.problem("PYUSD")) == (None, Problem.NO_ROUTE)
        assert rig.monitor.quotes.interval_s("PYUSD") == 15
        await clock.sleep(130)
        assert rig.monitor.quotes.interval_s("PYUSD") > 50
        rig.world.route_limit_usd["PYUSD"] = 500
        await rig.until(lambda: rig.alerts(Kind.TROUBLE_ENDED), 200)
    assert rig.gaps() == ["PYUSD"]


async def test_an_outage_is_named_as_the_cause_for_assets_whose_turn_never_came_and_is_no_lost_route(clock):
    async with Rig(clock, "default").running(70) as rig:
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(170)
        assert {rig.problem(symbol) for symbol in rig.quoted} == {Problem.UNREACHABLE}
    assert rig.alerts(Kind.NO_ROUTE) == []


async def test_when_a_key_dies_the_desk_slows_and_screens_with_no_loss_of_sight(clock):
    async with Rig(clock, "default", jupiter_key="key", jupiter_rps=10).running(20) as rig:
        rig.world.dead_keys.add("jupiter")
        await clock.sleep(100)
        rig.world.set_discount("PYUSD", 300)
        assert await rig.until(rig.alerts) <= 55
    assert (rig.gaps(), rig.world.jupiter_429s) == ([], 0)
