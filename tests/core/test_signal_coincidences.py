"""Two things going wrong at once, of the kinds that the soak looks for."""

import pytest

from bot.demo.upstreams import Weather
from core.events import Kind
from core.sources.feed import Problem
from tests.support.rig import Rig
from tests.support.virtual_time import LoopClock


@pytest.mark.parametrize("source", ["pyth", "solana"])
@pytest.mark.parametrize("bps", [1200, -300])
async def test_usdc_moving_while_its_price_has_stalled_raises_no_alert_for_assets_quoted_in_it(
    clock, source, bps
):
    async with Rig(clock, "USDC", "PYUSD").running(60) as rig:
        rig.world.set_weather(source, Weather.FREEZE)
        rig.world.set_discount("USDC", bps)
        await clock.sleep(90)
        rig.world.set_weather(source, Weather.FINE)
        await clock.sleep(120)
        assert rig.levels("USDC")
        assert (rig.levels("PYUSD"), rig.state("PYUSD")) == ([], "PEGGED")


@pytest.mark.parametrize("since_start_s", [10, 200])
async def test_a_usdc_price_that_always_comes_slowly_delays_no_alert(clock, since_start_s):
    rig = Rig(clock, "PYUSD")
    rig.world.pyth_every_s = 55
    async with rig.running(since_start_s):
        for _ in range(4):
            rig.events.clear()
            rig.world.set_discount("PYUSD", 300)
            assert await rig.until(rig.alerts) <= 50
            rig.world.set_discount("PYUSD", 0)
            await clock.sleep(400)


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
