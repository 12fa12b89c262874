"""A move of USDC that Pyth has yet to publish looks like a move of every coin that is quoted in it."""

from collections import Counter

import pytest

from bot.demo.upstreams import Weather
from core.events import Kind
from tests.support.rig import Rig

SPONSORED_BEAT_S = 55


async def just_after_a_publication(rig):
    await rig.clock.sleep(SPONSORED_BEAT_S - rig.world.now() % SPONSORED_BEAT_S + 1)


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
    rig.world.pyth_every_s = SPONSORED_BEAT_S
    async with rig.running(since_start_s):
        for _ in range(4):
            rig.events.clear()
            rig.world.set_discount("PYUSD", 300)
            assert await rig.until(rig.alerts) <= 50
            rig.world.set_discount("PYUSD", 0)
            await clock.sleep(400)


async def test_a_usdc_price_that_has_slowed_for_good_soon_stops_holding_up_quotes(clock):
    async with Rig(clock, "PYUSD").running(100) as rig:
        rig.world.pyth_every_s = SPONSORED_BEAT_S
        for _ in range(3):
            await just_after_a_publication(rig)
        await clock.sleep(SPONSORED_BEAT_S - 3)
        assert clock.now() - rig.monitor.watches["PYUSD"].peg.spread.at <= 16


@pytest.mark.parametrize(("before_bps", "after_bps"), [(0, 6000), (6000, 0)])
async def test_an_unpublished_move_of_usdc_does_not_move_the_figure_of_a_coin_in_trouble(
    clock, before_bps, after_bps
):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.pyth_every_s = SPONSORED_BEAT_S
    rig.world.set_discount("USDC", before_bps)
    rig.world.set_discount("PYUSD", 100)
    async with rig.running(400):
        await just_after_a_publication(rig)
        rig.world.set_discount("USDC", after_bps)
        for _ in range(30):
            await clock.sleep(5)
            status = rig.monitor.status("PYUSD")
            assert [status.troubles[0].figure, status.incident.worst_bps] == pytest.approx([100, 100], abs=10)


async def test_a_usdc_price_that_is_late_does_not_hold_up_the_return_of_sight(clock):
    async with Rig(clock, "PYUSD").running(100) as rig:
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(60)
        assert rig.state("PYUSD") == "UNKNOWN"
        rig.world.set_weather("jupiter", Weather.FINE)
        rig.world.set_weather("pyth", Weather.FREEZE)
        await clock.sleep(100)
        assert rig.state("PYUSD") == "PEGGED"


@pytest.mark.parametrize("source", ["pyth", "solana"])
@pytest.mark.parametrize(("before_bps", "after_bps"), [(0, 300), (1200, 0)])
async def test_a_restart_during_the_stall_raises_none_either(clock, source, before_bps, after_bps):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.set_discount("USDC", before_bps)
    async with rig.running(60):
        rig.world.set_weather(source, Weather.FREEZE)
        await clock.sleep(50)
    rig.world.set_discount("USDC", after_bps)
    async with rig.running(200):
        rig.world.set_weather(source, Weather.FINE)
        await clock.sleep(120)
        assert (rig.levels("PYUSD"), rig.state("PYUSD")) == ([], "PEGGED")


@pytest.mark.parametrize("falls", [1, 6])
async def test_usdc_slipping_between_publications_raises_no_alert_and_crosses_no_personal_line(clock, falls):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.pyth_every_s = SPONSORED_BEAT_S
    async with rig.running(200):
        rig.monitor.watches["PYUSD"].set_lines([10])
        for fall in range(1, falls + 1):
            await just_after_a_publication(rig)
            rig.world.set_discount("USDC", 45 * fall)
        await clock.sleep(200)
        assert rig.levels("USDC")
        assert rig.alerts(symbol="PYUSD") == []


@pytest.mark.parametrize(("beat_s", "limit_s"), [(1, 50), (SPONSORED_BEAT_S, 75)])
@pytest.mark.parametrize(("usdc_bps", "bps"), [(0, -300), (1200, 300)])
async def test_a_real_move_that_usdc_could_explain_is_told_once_usdc_has_published(
    clock, beat_s, limit_s, usdc_bps, bps
):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.pyth_every_s = beat_s
    rig.world.set_discount("USDC", usdc_bps)
    async with rig.running(200):
        await just_after_a_publication(rig)
        rig.world.set_discount("PYUSD", bps)
        assert await rig.until(lambda: rig.alerts(Kind.TRANSITION, "PYUSD")) <= limit_s
        await clock.sleep(60)
        assert rig.state("PYUSD") == "CRITICAL"


async def test_a_fall_that_usdc_cannot_explain_does_not_wait_for_it(clock):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.pyth_every_s = SPONSORED_BEAT_S
    rig.world.set_discount("USDC", 100)
    async with rig.running(200):
        await just_after_a_publication(rig)
        rig.world.set_discount("PYUSD", 1000)
        assert await rig.until(lambda: rig.alerts(Kind.TRANSITION, "PYUSD")) <= 50


async def test_a_discount_that_is_still_unconfirmed_when_usdc_goes_stale_is_not_called_pegged(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.set_weather("solana", Weather.DOWN)
        await clock.sleep(10)
        rig.world.set_discount("PYUSD", 100)
        await clock.sleep(22)
        assert rig.state("PYUSD") == "UNKNOWN"
        await rig.until(rig.alerts, 90)


async def test_a_wrappers_loss_counts_the_fall_of_usdc_while_its_own_rate_is_missing(clock):
    async with Rig(clock, "USDC", "syrupUSDC").running(60) as rig:
        rig.world.set_discount("USDC", 500)
        await clock.sleep(200)
        status = rig.monitor.status("syrupUSDC")
    assert status.loss == pytest.approx(0.05 * rig.world.rate("syrupUSDC"), rel=0.02)
    assert status.model_copy(update={"intrinsic": None}).loss == pytest.approx(status.loss, rel=0.02)


@pytest.mark.parametrize("step_bps", [800, 1000, 1200])
async def test_a_fallen_coin_is_never_shown_at_a_premium_because_usdc_keeps_falling(clock, step_bps):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.pyth_every_s = SPONSORED_BEAT_S
    rig.world.set_discount("PYUSD", 760)
    figures = []
    async with rig.running(200):
        for steps in range(1, 6):
            await just_after_a_publication(rig)
            rig.world.set_discount("USDC", steps * step_bps)
            for _ in range(10):
                await clock.sleep(5)
                figures.append(rig.monitor.status("PYUSD").steady().raw_bps)
    assert min(figures) > 0


async def test_readings_that_move_no_figure_do_not_call_it_falling_fast(clock):
    rig = Rig(clock, "USDC", "PYUSD")
    rig.world.pyth_every_s = SPONSORED_BEAT_S
    rig.world.set_discount("USDC", 800)
    rig.world.set_discount("PYUSD", 25)
    async with rig.running(300):
        await just_after_a_publication(rig)
        rig.world.set_discount("USDC", 0)
        await clock.sleep(50)
        [trouble] = rig.monitor.status("PYUSD").troubles
    assert (round(trouble.figure), trouble.heading_to) == (25, None)


async def test_coins_that_hold_while_usdc_keeps_falling_leave_the_quotes_to_the_rest(clock):
    rig = Rig(clock, "all")
    rig.world.set_discount("USDC", 300)
    async with rig.running(600):
        rig.points.clear()
        for bps in range(400, 900, 100):
            await just_after_a_publication(rig)
            rig.world.set_discount("USDC", bps)
        quotes = Counter(point.asset for point in rig.points)
        assert quotes["PYUSD"] <= quotes["jitoSOL"] + 1

        # One that then gives way is still found by its last trade.
        await rig.until(lambda: rig.points[-1].asset == "PYUSD", step_s=0.05)
        rig.world.set_discount("PYUSD", 800)
        assert await rig.until(lambda: rig.alerts(Kind.TRANSITION, "PYUSD")) <= 60
