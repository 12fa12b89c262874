"""Two things going wrong at once, of the kinds that the soak looks for."""

from bot.demo.upstreams import Weather
from core.events import Kind
from core.sources.feed import Problem
from tests.support.rig import Rig
from tests.support.virtual_time import LoopClock


async def test_a_wrong_quote_that_a_frozen_jupiter_repeats_is_one_reading(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.set_discount("PYUSD", 500)
        rig.world.set_weather("jupiter", Weather.FREEZE)
        rig.world.set_discount("PYUSD", 0)
        await clock.sleep(120)
        assert rig.levels() == []


async def test_a_frozen_chain_is_stale_even_to_a_clock_that_is_slow(clock):
    rig = Rig(clock, "jitoSOL")
    rig.world.clock = LoopClock()
    async with rig.running(60):
        rig.world.set_weather("solana", Weather.FREEZE)
        clock.offset -= 3600
        await clock.sleep(165)
        assert await rig.states("jitoSOL", 120) == ["UNKNOWN"]


async def test_assets_that_go_stale_in_an_outage_blame_it_even_if_their_turn_never_came(clock):
    async with Rig(clock, "default").running(90) as rig:
        rig.world.set_discount("PYUSD", 300)
        await clock.sleep(100)
        rig.world.set_weather("jupiter", Weather.DOWN)
        await rig.until(lambda: rig.alerts(Kind.SIGHT_LOST))
        assert rig.alerts(Kind.SIGHT_LOST)[0].status.reason.problem is Problem.UNREACHABLE


async def test_a_clock_that_is_under_a_minute_slow_still_sees_a_depeg(clock):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.clock = LoopClock()
    clock.offset -= 55
    async with rig.running(60):
        assert (rig.state("USDC"), rig.state("PYUSD")) == ("PEGGED", "PEGGED")
        rig.world.set_discount("PYUSD", 300)
        assert await rig.until(rig.alerts) <= 50


async def test_a_slow_clock_does_not_lengthen_the_life_of_a_price(clock):
    rig = Rig(clock, "USDC")
    rig.world.clock = LoopClock()
    clock.offset -= 25
    async with rig.running(60):
        rig.world.set_weather("pyth", Weather.FREEZE)
        assert 110 < await rig.until(lambda: rig.state("USDC") == "UNKNOWN") <= 126
