"""What is told beyond the spread: NAV drops, collateral ratios, confidence and personal lines."""

import pytest

from bot.demo.upstreams import Weather
from core.engine.valuation import Moved
from core.events import Kind
from core.receipts import differences
from core.sources.feed import Problem
from tests.support.rig import Rig


async def test_one_fall_is_one_nav_drop_until_a_new_low_or_a_recovery(clock):
    rig = Rig(clock, "jitoSOL")
    rig.world.set_rate("jitoSOL", 1.0)
    async with rig.running(60):
        for rate in (0.996, 0.994, 0.990, 0.983, 1.0, 0.994):
            rig.world.set_rate("jitoSOL", rate)
            await clock.sleep(120)
    drops = rig.alerts(Kind.NAV_DROP)
    assert [alert.kind for alert in rig.alerts()] == ["nav_drop", "nav_drop", "trouble_ended", "nav_drop"]
    assert [alert.fall.rate for alert in drops] == pytest.approx([0.994, 0.983, 0.994])
    assert not any(differences(alert.receipt) for alert in drops)


async def test_a_nav_drop_needs_no_market(clock):
    async with Rig(clock, "jitoSOL").running(60) as rig:
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(60)
        rig.world.set_rate("jitoSOL", 1.0)
        assert 30 <= await rig.until(lambda: rig.alerts(Kind.NAV_DROP)) <= 49


async def test_assets_that_move_by_design_raise_no_nav_drop(clock):
    async with Rig(clock, "JLP", "xSOL").running(60) as rig:
        for symbol in ("JLP", "xSOL"):
            rig.world.set_rate(symbol, rig.world.rate(symbol) * 0.8)
        await clock.sleep(200)
        assert (rig.state("JLP"), rig.state("xSOL"), rig.events) == ("PEGGED", "PEGGED", [])


async def test_a_rate_in_usdc_is_measured_in_usdc(clock):
    async with Rig(clock, "syrupUSDC").running(60) as rig:
        rig.world.set_market("USDC", 0.87)
        await clock.sleep(200)
        assert rig.monitor.status("syrupUSDC").intrinsic == pytest.approx(rig.world.rate("syrupUSDC") * 0.87)
    assert [alert.kind for alert in rig.events] == ["underlying"]


async def test_backing_that_falls_under_a_steady_market_is_named_as_the_side_that_moved(clock):
    async with Rig(clock, "jitoSOL").running(60) as rig:
        rig.world.misreport_rate("jitoSOL", rig.world.rate("jitoSOL") * 0.95)
        await clock.sleep(120)
    moves = {alert.kind: alert.status.moved for alert in rig.alerts()}
    assert moves == {Kind.NAV_DROP: Moved.BACKING_FELL, Kind.TRANSITION: Moved.BACKING_FELL}


async def test_a_ratio_escalates_while_the_market_is_out_of_sight(clock):
    async with Rig(clock, "hyUSD").running(60) as rig:
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(60)
        rig.world.set_ratio(1.10)
        assert 30 <= await rig.until(rig.alerts) <= 36
    assert rig.levels() == ["DEPEG"]


async def test_xsol_with_nothing_left_for_it_is_a_black_swan(clock):
    async with Rig(clock, "xSOL", "hyUSD").running(60) as rig:
        rig.world.sol_usd *= 0.6
        await clock.sleep(40)
    assert rig.levels("xSOL") == rig.levels("hyUSD") == ["BLACK_SWAN"]


@pytest.mark.parametrize(
    ("symbol", "knob", "value", "confidence"),
    [
        ("PYUSD", "impact_bps", 60, "high"),
        ("PYUSD", "depth_bps", 14, "high"),
        ("PYUSD", "depth_bps", 20, "medium"),
        ("PYUSD", "depth_bps", 60, "low"),
        ("PYUSD", "route_limit_usd", 5000, "low"),
        ("PYUSD", "route_limit_usd", 500, "low"),
        ("USDC", "pyth_interval", 0.005, "medium"),
        ("USDC", "pyth_interval", 0.02, "low"),
        ("USD*", "route_label", "Some pool", "medium"),
        ("USD*", "route_label", "Perena Star V2", "low"),
    ],
)
async def test_confidence_labels_an_alert_and_never_suppresses_it(clock, symbol, knob, value, confidence):
    rig = Rig(clock, symbol)
    getattr(rig.world, knob)[symbol] = value
    async with rig.running(60):
        rig.world.set_discount(symbol, 300)
        await rig.until(rig.alerts, 52)
    assert rig.alerts()[0].status.confidence == confidence


async def test_too_wide_an_interval_is_unknown_unless_all_of_it_is_past_the_line(clock):
    async with Rig(clock, "USDC", kraken_url="off").running(60) as rig:
        rig.world.pyth_interval["USDC"] = 0.06
        await clock.sleep(31)
        assert (rig.state("USDC"), rig.problem("USDC")) == ("UNKNOWN", Problem.WIDE)
        rig.world.set_market("USDC", 0.8)
        await clock.sleep(36)
    assert rig.levels() == ["BLACK_SWAN"]


def crossings(rig):
    return [(alert.personal_bps, alert.personal_crossed) for alert in rig.alerts(Kind.LINE)]


async def test_a_personal_line_under_drift_is_crossed_and_left_with_no_transition(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.monitor.watches["PYUSD"].set_lines([8, 80])
        rig.world.bad_quote("PYUSD", 13)
        await clock.sleep(120)
        assert rig.events == []
        for bps in (12, 0):
            rig.world.set_discount("PYUSD", bps)
            await clock.sleep(180)
    assert (crossings(rig), rig.levels()) == ([(8, True), (8, False)], [])


async def test_a_crossed_personal_line_is_not_told_again_after_a_restart_or_an_outage(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.monitor.watches["PYUSD"].set_lines([8])
        rig.world.set_discount("PYUSD", 12)
        await clock.sleep(180)
    async with rig.running():
        rig.monitor.watches["PYUSD"].set_lines([8])
        for weather in (Weather.FINE, Weather.DOWN, Weather.FINE):
            rig.world.set_weather("jupiter", weather)
            await clock.sleep(120)
        assert rig.monitor.watches["PYUSD"].is_past_line(8)
    assert crossings(rig) == [(8, True)]
