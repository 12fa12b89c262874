"""Going UNKNOWN, coming back, and the notices of both, through outages, restarts and clock steps."""

import pytest

from bot.demo.upstreams import Weather
from core.events import Kind, Notice, Topic
from core.receipts import differences
from core.sources.feed import Problem
from tests.support.rig import Rig


async def depeg(rig, symbol="PYUSD", bps=100):
    """Bring about a standing alert, and forget the events that led to it."""
    rig.world.set_discount(symbol, bps)
    await rig.clock.sleep(180)
    assert rig.levels(symbol)
    rig.events.clear()


def kinds(rig):
    return [alert.kind for alert in rig.alerts()]


async def test_a_first_calm_reading_is_pegged_at_once_and_no_transition(clock):
    async with Rig(clock, "USDC", "PYUSD").running(1) as rig:
        assert (rig.state("USDC"), rig.state("PYUSD"), rig.events) == ("PEGGED", "PEGGED", [])


async def test_a_timer_notices_silence_with_no_event_and_nobody_asking(clock):
    async with Rig(clock, "USDC").running(60) as rig:
        rig.monitor.jobs._scheduler.pause()
        await clock.sleep(40)
    last, gap = rig.points[-2:]
    assert gap.raw is None
    assert 30 <= gap.at - last.at <= 31.1


async def test_a_price_is_stale_two_minutes_after_its_own_stamp(clock):
    async with Rig(clock, "USDC").running(60) as rig:
        rig.world.set_weather("pyth", Weather.FREEZE)
        assert await rig.until(lambda: rig.state("USDC") == "UNKNOWN") == pytest.approx(120, abs=1)
        assert (rig.problem("USDC"), rig.monitor.status("USDC").market) == (Problem.STALE, None)


async def test_a_slow_source_is_stale_after_two_and_a_half_intervals(clock):
    async with Rig(clock, "USDY").running(61) as rig:
        rig.world.set_weather("ethereum", Weather.DOWN)
        assert await rig.until(lambda: rig.state("USDY") == "UNKNOWN") == pytest.approx(149, abs=1)


async def test_unknown_lasts_until_fresh_readings_span_a_minute_and_raises_no_alert(clock):
    async with Rig(clock, "USDC").running(60) as rig:
        rig.world.set_weather("solana", Weather.DOWN)
        await clock.sleep(100)
        rig.world.set_weather("solana", Weather.FINE)
        await rig.until(lambda: rig.problem("USDC") is Problem.REGAINING, 6)
        assert await rig.until(lambda: rig.state("USDC") == "PEGGED") == pytest.approx(60, abs=5)
    assert rig.events == []


async def test_confirming_the_remembered_level_ends_unknown_sooner_and_repeats_no_alert(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        await depeg(rig)
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(100)
        rig.world.set_weather("jupiter", Weather.FINE)
        assert await rig.until(lambda: rig.state("PYUSD") == "DEPEG") < 48
        await clock.sleep(120)
    assert kinds(rig) == [Kind.SIGHT_LOST, Kind.SIGHT_BACK]


async def test_a_recovery_during_an_outage_is_announced_against_the_remembered_level(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        await depeg(rig)
        rig.world.set_weather("jupiter", Weather.DOWN)
        rig.world.set_discount("PYUSD", 0)
        await clock.sleep(100)
        rig.world.set_weather("jupiter", Weather.FINE)
        await clock.sleep(200)
    [recovery] = rig.alerts(Kind.TRANSITION)
    assert (recovery.before.name, recovery.status.state) == ("DEPEG", "PEGGED")
    assert recovery.status.incident.worst_bps == 100
    assert differences(recovery.receipt) == []


async def test_a_short_outage_during_a_drift_is_not_worth_a_notice(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        await depeg(rig, bps=30)
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(600)
        assert (rig.state("PYUSD"), rig.events) == ("UNKNOWN", [])


@pytest.mark.parametrize("symbol", ["USDC", "pbUSDC"])
async def test_a_quarter_of_an_hour_blind_is_told_once_and_so_is_its_end(clock, symbol):
    async with Rig(clock, symbol).running(60) as rig:
        for _ in range(2):
            rig.world.set_weather("solana", Weather.DOWN)
            assert 900 <= await rig.until(rig.alerts, 1000) <= 995
            await clock.sleep(1000)
            rig.world.set_weather("solana", Weather.FINE)
            await clock.sleep(130)
            assert kinds(rig) == [Kind.BLIND, Kind.SIGHT_BACK]
            blind, back = rig.alerts()
            assert (blind.urgent, back.long_outage, back.blind_since) == (False, True, blind.blind_since)
            rig.events.clear()


async def test_an_outage_that_blinds_many_assets_is_told_at_shared_moments(clock):
    async with Rig(clock, "default").running(100) as rig:
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(1200)
    assert {alert.asset for alert in rig.alerts(Kind.BLIND)} == set(rig.quoted)
    assert len({alert.at for alert in rig.alerts()}) <= 2


async def test_the_fx_market_closes_and_reopens_with_no_notice(clock):
    clock.offset += 3 * 86_400 + 10 * 3600 - 120  # two minutes before Friday's close
    async with Rig(clock, "EURC").running(5) as rig:
        assert await rig.states("EURC", 1200) == ["PEGGED", "UNKNOWN"]
    clock.offset += 2 * 86_400 - 2400
    async with rig.running():
        assert await rig.states("EURC", 1500) == ["UNKNOWN", "PEGGED"]
    assert rig.events == []


async def test_a_restart_during_a_depeg_repeats_nothing(clock):
    async with Rig(clock, "default").running(60) as rig:
        await depeg(rig)
        incident = rig.monitor.status("PYUSD").incident
    await clock.sleep(3600)
    async with rig.running():
        assert await rig.states("PYUSD", 300) == ["UNKNOWN", "DEPEG"]
        assert (rig.monitor.status("PYUSD").incident, rig.events) == (incident, [])
    assert rig.gaps().count("PYUSD") == 1, "history marks the downtime"


async def test_a_restart_tells_of_no_lost_sight_while_assets_wait_for_their_first_quote(clock):
    async with Rig(clock, "PYUSD", "USDS", "USDe", "CASH", jupiter_rps=0.02).running(300) as rig:
        for symbol in rig.quoted:
            rig.world.set_discount(symbol, 150)
        await rig.until(lambda: {rig.state(symbol) for symbol in rig.quoted} == {"DEPEG"}, 2000)
    rig.events.clear()
    async with rig.running(600):
        assert rig.events == []


async def test_a_restart_into_an_outage_tells_of_lost_sight_once(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        await depeg(rig)
    rig.world.set_weather("jupiter", Weather.DOWN)
    async with rig.running(100):
        assert rig.events == []
        await clock.sleep(100)
    async with rig.running(300):
        assert kinds(rig) == [Kind.SIGHT_LOST]


async def test_a_nav_that_fell_while_the_bot_was_down_is_one_alert(clock):
    async with Rig(clock, "jitoSOL").running(60) as rig:
        rig.world.set_rate("jitoSOL", 1.0)
    for _ in range(2):
        async with rig.running(120):
            assert kinds(rig) == [Kind.NAV_DROP]


async def test_black_swan_stands_through_recovery_restart_and_outage_until_acknowledged(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        await depeg(rig, bps=3000)
        rig.world.set_discount("PYUSD", 0)
        await clock.sleep(400)
        assert rig.alerts(Kind.BENEATH)[-1].status.beneath.name == "PEGGED"
        assert rig.alerts(Kind.BENEATH)[0].was_beneath.name == "BLACK_SWAN"
        assert [event.topic for event in rig.events if isinstance(event, Notice)][-1] is Topic.REVIEW
    async with rig.running():
        assert await rig.states("PYUSD", 120) == ["BLACK_SWAN"]
        watch = rig.monitor.watches["PYUSD"]
        assert watch.acknowledge("operator", clock.now())
        assert not watch.acknowledge("operator", clock.now())
    assert rig.levels() == ["PEGGED"]
    assert "operator" not in rig.alerts(Kind.TRANSITION)[0].receipt.model_dump_json()


@pytest.mark.parametrize("step_s", [25, -25])
async def test_a_step_of_the_wall_clock_is_no_dwell_and_delays_an_alert_by_little(clock, step_s):
    async with Rig(clock, "USDC", "PYUSD").running(60) as rig:
        rig.world.set_discount("PYUSD", 300)
        await rig.until(lambda: rig.monitor.status("PYUSD").raw_bps)
        clock.offset += step_s
        assert 30 <= await rig.until(rig.alerts) <= 40
    assert differences(rig.alerts()[0].receipt) == []


@pytest.mark.parametrize("step_s", [3600, -3600])
async def test_a_step_of_the_wall_clock_neither_hides_nor_hurries_a_lost_route(clock, step_s):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.route_limit_usd["PYUSD"] = 0
        await rig.until(lambda: rig.problem("PYUSD") is Problem.NO_ROUTE)
        clock.offset += step_s
        assert 60 <= await rig.until(lambda: rig.alerts(Kind.NO_ROUTE)) <= 90


@pytest.mark.parametrize("step_s", [3600, -3600])
async def test_after_a_long_step_every_source_is_read_again_and_nobody_is_alarmed(clock, step_s):
    async with Rig(clock, "USDC", "PYUSD", "USDY", "hyUSD", "jitoSOL").running(60) as rig:
        await depeg(rig)
        clock.offset += step_s
        assert rig.state("USDC") == "UNKNOWN"
        await rig.until(lambda: "UNKNOWN" not in {status.state for status in rig.monitor.statuses()}, 95)
        await clock.sleep(120)
    assert rig.events == []
