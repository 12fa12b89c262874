"""Faults that other peg monitors have met, each driven through the adapters and the monitor."""

import struct

import pytest

from bot.demo.upstreams import Weather
from core.assets.file import packaged_assets_file, parse_registry
from core.engine.valuation import Moved
from core.errors import UserError
from core.events import Kind
from core.sources import hylo_pairs, pyth
from core.sources.feed import Problem
from core.sources.marinade import Marinade
from tests.support.rig import SUSD_ALIVE, Rig, overwrite

DAY_S = 86_400


async def test_a_quote_of_zero_is_dropped(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.bad_quote("PYUSD", 10_000)
        await clock.sleep(120)
    assert rig.monitor.quotes.health.errors == 1
    assert {point.raw for point in rig.points} == {0}
    assert rig.events == []


@pytest.mark.parametrize("watched", ["PYUSD", "default"])
async def test_one_quote_28_percent_low_raises_no_alert(clock, watched):
    async with Rig(clock, watched, noise_bps=3).running(60) as rig:
        rig.world.bad_quote("PYUSD", 2800)
        await clock.sleep(400)
    assert max(point.raw for point in rig.points if point.asset == "PYUSD") > 2700
    assert rig.events == []


async def test_a_market_that_falls_under_a_steady_rate_is_named_as_the_side_that_moved(clock):
    rig = Rig(clock, "mSOL")
    rig.world.set_rate("mSOL", 1.18)
    async with rig.running(60):
        rig.world.set_market("mSOL", 0.85)
        await clock.sleep(240)
    [alert] = rig.alerts()
    assert (alert.status.state, alert.status.moved) == ("BLACK_SWAN", Moved.MARKET_FELL)
    assert (alert.status.market, alert.status.intrinsic) == pytest.approx((0.85, 1.18))


@pytest.mark.parametrize("phase_s", [0, 2, 4, 6, 8, 10, 12, 14])
async def test_a_fall_in_usdc_is_not_blamed_on_the_coins_that_are_quoted_in_it(clock, phase_s):
    async with Rig(clock, "USDC", "PYUSD").running(60 + phase_s) as rig:
        rig.world.set_market("USDC", 0.87)
        await clock.sleep(180)
        assert rig.world.traded("PYUSD", "USDC") == pytest.approx(1.149, abs=0.001)
        assert (rig.state("USDC"), rig.state("PYUSD")) == ("BLACK_SWAN", "PEGGED")
    assert rig.alerts(symbol="PYUSD") == []


async def test_sol_falling_or_losing_its_feed_changes_no_staking_token(clock):
    async with Rig(clock, "jitoSOL", "mSOL", "INF").running(60) as rig:
        for _ in range(8):
            rig.world.sol_usd *= 0.99
            await clock.sleep(7.5)
        rig.world.set_weather("pyth", Weather.FREEZE)
        await clock.sleep(300)
        assert {(status.state, status.market_usd) for status in rig.monitor.statuses()} == {("PEGGED", None)}
    assert (rig.events, rig.gaps()) == ([], [])


@pytest.mark.parametrize("symbol", ["USDY", "ONyc", "USD*"])
@pytest.mark.parametrize("from_the_start", [False, True])
async def test_an_absurd_nav_is_unknown_and_blamed_on_its_source(clock, symbol, from_the_start):
    rig = Rig(clock, symbol)
    rig.world.set_rate(symbol, 3.41)
    rig.world.misreport_rate(symbol, 21_817 if from_the_start else None)
    async with rig.running(60):
        rig.world.misreport_rate(symbol, 21_817)
        await clock.sleep(300)
        status = rig.monitor.status(symbol)
        rig.world.misreport_rate(symbol, None)
        await clock.sleep(180)
        assert rig.state(symbol) == "PEGGED"
    assert (status.state, status.reason.problem) == ("UNKNOWN", Problem.IMPLAUSIBLE)
    assert status.reason.side == "intrinsic"
    assert rig.events == []


@pytest.mark.parametrize("symbol", ["USDC", "USDT", "USDY"])
@pytest.mark.parametrize("price", [0.50, 0.05])
async def test_no_filter_hides_a_real_collapse(clock, symbol, price):
    async with Rig(clock, symbol).running(60) as rig:
        rig.world.set_market(symbol, price)
        assert 30 <= await rig.until(rig.alerts) <= 48
    assert rig.levels() == ["BLACK_SWAN"]


@pytest.mark.parametrize("symbol", ["jitoSOL", "syrupUSDC", "USDY", "sUSD", "sHYUSD"])
async def test_nav_and_market_falling_together_is_a_nav_drop(clock, symbol):
    async with Rig(clock, symbol, extra_toml=SUSD_ALIVE).running(130) as rig:
        rig.world.set_rate(symbol, rig.world.rate(symbol) * 0.85)
        await clock.sleep(400)
        assert rig.state(symbol) == "PEGGED"
    [alert] = rig.alerts()
    assert (alert.kind, alert.urgent, alert.status.moved) == (Kind.NAV_DROP, True, Moved.BOTH_FELL)
    assert alert.fall.drop_bps == pytest.approx(1500, abs=0.1)


async def test_a_stake_pool_under_one_sol_is_a_reading_and_a_nav_drop(clock):
    async with Rig(clock, "jitoSOL").running(60) as rig:
        rig.world.set_rate("jitoSOL", 0.97)
        await clock.sleep(120)
        assert rig.monitor.status("jitoSOL").intrinsic == pytest.approx(0.97)
    assert [(alert.kind, alert.rate_unit) for alert in rig.alerts()] == [(Kind.NAV_DROP, "SOL")]


async def test_a_stake_pool_twelve_epochs_behind_is_unknown_and_one_epoch_is_normal(clock):
    rig = Rig(clock, "jitoSOL", "bSOL")
    rig.world.epoch_lag |= {"jitoSOL": 12, "bSOL": 1}
    async with rig.running(60):
        assert (rig.state("jitoSOL"), rig.state("bSOL")) == ("UNKNOWN", "PEGGED")
        assert "12 epochs" in str(rig.monitor.status("jitoSOL").reason)


async def test_a_rate_frozen_low_is_a_premium_and_never_pegged(clock):
    rig = Rig(clock, "jitoSOL")
    rig.world.misreport_rate("jitoSOL", rig.world.rate("jitoSOL") * 0.977)
    async with rig.running():
        assert await rig.states("jitoSOL", 300) == ["UNKNOWN", "DRIFT"]
    [alert] = rig.alerts()
    assert alert.status.raw_bps == pytest.approx(-235.4, abs=0.1)


async def test_the_same_price_for_67_minutes_is_pegged(clock):
    rig = Rig(clock, "USDC")
    rig.world.pyth_every_s = 55
    async with rig.running(5):
        assert await rig.states("USDC", 67 * 60) == ["PEGGED"]
    assert len(rig.points) == pytest.approx(67 * 60 / 55, abs=2), "one reading for each publication"


@pytest.mark.parametrize(("age_h", "state"), [(25, "PEGGED"), (37, "UNKNOWN")])
async def test_a_daily_nav_is_not_stale_between_publications(clock, age_h, state):
    rig = Rig(clock, "PST")
    address = pyth.price_addresses(rig.world.assets["PST"].intrinsic.feed_id)[0]
    rig.world.tamper(address, overwrite(93, struct.pack("<q", int(clock.now()) - age_h * 3600)))
    async with rig.running(5):
        assert await rig.states("PST", 300) == [state]


@pytest.mark.parametrize("abandoned", [0, 1])
async def test_an_abandoned_pyth_account_loses_to_the_newer_one(clock, abandoned):
    rig = Rig(clock, "USDC")
    rig.world.pyth_legacy = True
    addresses = pyth.price_addresses(pyth.USDC_USD)
    in_august = struct.pack("<qQiq", 90_000_000, 1000, -8, int(clock.now()) - 120 * DAY_S)
    rig.world.tamper(addresses[abandoned], overwrite(73, in_august))
    async with rig.running(60):
        assert (rig.state("USDC"), rig.monitor.status("USDC").market) == ("PEGGED", 1)
        rig.world.tamper(addresses[1 - abandoned], lambda _: None)
        await clock.sleep(120)
        assert (rig.state("USDC"), rig.problem("USDC")) == ("UNKNOWN", Problem.STALE)
    assert rig.events == []


async def test_a_failed_read_of_hyusd_gives_no_ratio(clock):
    async with Rig(clock, "hyUSD").running(60) as rig:
        rig.world.tamper(hylo_pairs.STATE, lambda _: None)
        await clock.sleep(120)
        status = rig.monitor.status("hyUSD")
    assert (status.state, status.ratio, status.intrinsic, rig.events) == ("UNKNOWN", None, None, [])


async def test_a_ratio_that_wanders_about_its_line_is_one_drift(clock):
    async with Rig(clock, "hyUSD").running(60) as rig:
        for ratio in [1.28, 1.32, 1.29, 1.31] * 3:
            rig.world.set_ratio(ratio)
            await clock.sleep(90)
    [alert] = rig.alerts()
    assert (alert.status.state, alert.status.gauge, alert.line) == ("DRIFT", "ratio", 130)


async def test_hyusd_alerts_on_its_spread_while_its_ratio_is_sound(clock):
    rig = Rig(clock, "hyUSD")
    rig.world.set_ratio(1.5)
    async with rig.running(60):
        rig.world.set_market("hyUSD", 0.90)
        await rig.until(rig.alerts, 50)
    status = rig.alerts()[0].status
    assert (status.state, status.gauge, status.ratio) == ("CRITICAL", "spread", pytest.approx(1.5))


async def test_hylos_old_layout_is_unknown_at_once_and_named(clock):
    async with Rig(clock, "hyUSD", "xSOL", "sHYUSD").running(60) as rig:
        rig.world.tamper(hylo_pairs.STATE, overwrite(433, bytes(78)))
        await clock.sleep(6)
        for status in rig.monitor.statuses():
            assert (status.state, status.reason.problem) == ("UNKNOWN", Problem.LAYOUT)
            assert "V1" in str(status.reason)


async def test_eurc_on_a_saturday_is_unknown_with_no_outage_notice(clock):
    clock.offset += 4 * DAY_S
    async with Rig(clock, "EURC").running(1200) as rig:
        status = rig.monitor.status("EURC")
    assert (status.state, str(status.reason), rig.events) == ("UNKNOWN", "FX market closed", [])


async def test_losing_the_last_route_during_a_depeg_is_lost_sight_and_no_recovery(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.set_discount("PYUSD", 100)
        await clock.sleep(120)
        told = len(rig.alerts())
        rig.world.route_limit_usd["PYUSD"] = 0
        await clock.sleep(600)
    lost, unsellable = rig.alerts()[told:]
    assert unsellable.kind is Kind.NO_ROUTE
    assert (lost.kind, lost.urgent, lost.status.level.name) == (Kind.SIGHT_LOST, True, "DEPEG")
    assert lost.status.reason.problem is Problem.NO_ROUTE


@pytest.mark.slow
@pytest.mark.parametrize("watched", ["default", "all"])
async def test_twenty_assets_falling_at_once_all_alert_and_none_goes_unknown(clock, watched):
    async with Rig(clock, watched).running(200) as rig:
        fallen = set(rig.quoted[:20])
        for symbol in fallen:
            rig.world.set_discount(symbol, 2000)
        await clock.sleep(600)
    assert len(fallen) == 20
    assert {alert.asset for alert in rig.alerts(Kind.TRANSITION)} == fallen
    assert (rig.gaps(), rig.world.jupiter_429s) == ([], 0)


async def test_an_asset_with_no_market_still_raises_one_nav_drop(clock):
    async with Rig(clock, "pbUSDC").running(60) as rig:
        rig.world.set_rate("pbUSDC", rig.world.rate("pbUSDC") * 0.85)
        await clock.sleep(1200)
        assert rig.problem("pbUSDC") is Problem.NO_MARKET
    assert [alert.kind for alert in rig.alerts()] == [Kind.NAV_DROP]


@pytest.mark.parametrize("symbol", ["jitoSOL", "USDY", "sUSDe"])
async def test_a_rate_that_reads_20_percent_low_once_leaves_no_trace(clock, symbol):
    async with Rig(clock, symbol).running(130) as rig:
        low = rig.world.rate(symbol) * 0.8
        rig.world.misreport_rate(symbol, low)
        await rig.until(lambda: rig.monitor.status(symbol).intrinsic == pytest.approx(low))
        rig.world.misreport_rate(symbol, None)
        assert await rig.states(symbol, 300) == ["PEGGED"]
    assert rig.events == []


async def test_an_outage_between_two_stressed_readings_is_no_dwell(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.set_discount("PYUSD", 300)
        await rig.until(lambda: rig.points[-1].raw)
        rig.world.set_weather("jupiter", Weather.DOWN)
        await clock.sleep(600)
        rig.world.set_weather("jupiter", Weather.FINE)
        await rig.until(lambda: rig.points[-1].raw)
        assert (rig.events, rig.problem("PYUSD")) == ([], Problem.UNCONFIRMED)
        assert 29 < await rig.until(rig.alerts) < 34


@pytest.mark.parametrize("method", ["decode", "addresses"])
async def test_a_decoder_that_raises_costs_only_its_asset(clock, monkeypatch, method):
    async with Rig(clock, "mSOL", "jitoSOL").running(60) as rig:
        monkeypatch.setattr(Marinade, method, lambda *_: 1 / 0)
        rig.world.set_discount("jitoSOL", 100)
        await clock.sleep(120)
        assert (rig.problem("mSOL"), rig.state("jitoSOL")) == (Problem.MALFORMED, "DRIFT")


def test_a_misspelt_threshold_is_refused_with_the_asset_and_the_key():
    text = packaged_assets_file().read_text().replace("[assets.USDe]\n", "[assets.USDe]\ndrfit_bps = 9\n")
    with pytest.raises(UserError, match=r"USDe.*drfit_bps.*drift_bps"):
        parse_registry(text)


async def test_one_bad_quote_as_a_level_eases_does_not_become_the_figure(clock):
    """It is tried at each quote in turn, so that one of them is the quote that ends the level."""
    figures = []
    for good_quotes in range(16):
        rig = Rig(clock, "jitoSOL")
        rig.world.set_discount("jitoSOL", 900)
        async with rig.running(90):
            rig.world.bad_quotes["jitoSOL"].extend([0] * good_quotes + [-400])
            rig.world.set_discount("jitoSOL", 300)
            await rig.until(lambda rig=rig: rig.levels() == ["CRITICAL", "DEPEG"])
            figures.append(rig.monitor.status("jitoSOL").steady().raw_bps)
    assert figures == pytest.approx([300] * 16, abs=1)
