"""The price that a holder gets on Solana, and what is still seen when a service changes."""

import struct

import pytest
from pytest import approx

from bot.demo.upstreams import Weather
from core.events import Kind
from core.receipts import differences
from core.sources import hylo_pairs, pyth
from core.sources.accounts import key_bytes
from core.sources.feed import Problem
from core.status import Snapshot
from tests.support.rig import Rig, overwrite


def stall(rig, feed_id, published=None):
    """Stop a feed's accounts at this publish time, while Pyth's other feeds go on."""
    for address in pyth.price_addresses(feed_id):
        rig.world.tamper(address, overwrite(93, struct.pack("<q", int(published or rig.clock.now()))))


def stall_usdc(rig):
    stall(rig, pyth.USDC_USD)


@pytest.mark.parametrize("symbol", ["USDT", "USDG", "USD1", "USX", "JLP"])
async def test_a_fall_that_only_a_sale_on_solana_shows_alerts_within_a_minute(clock, symbol):
    async with Rig(clock, symbol).running(30) as rig:
        rig.world.bad_quotes[symbol].extend([500] * 100)  # the price elsewhere holds
        assert await rig.until(rig.alerts) <= 50
    status = rig.alerts()[0].status
    assert (status.raw_bps, status.probe_usd, status.oracle_price) == (approx(500, abs=0.1), 1000, False)


async def test_usdt_sitting_19_bps_low_is_calm(clock):
    rig = Rig(clock, "USDT")
    rig.world.set_discount("USDT", 19)
    async with rig.running(5):
        assert await rig.states("USDT", 90) == ["PEGGED"]


async def test_a_status_says_what_kind_of_price_it_has(clock):
    rig = Rig(clock, "USDC", "PYUSD", "jitoSOL", "USDS")
    rig.world.route_label |= {"jitoSOL": "Sanctum Infinity", "PYUSD": "Sanctum Infinity"}
    rig.world.route_limit_usd["USDS"] = 500
    async with rig.running(20):
        usdc, pyusd, jitosol, usds = map(rig.monitor.status, ("USDC", "PYUSD", "jitoSOL", "USDS"))
    assert (usdc.oracle_price, usdc.probe_usd, usdc.venues) == (True, None, ())
    assert (pyusd.venues, pyusd.issuer_venue) == (("Sanctum Infinity",), None)
    assert (jitosol.issuer_venue, usds.probe_usd) == ("Sanctum Infinity", 100)


@pytest.mark.parametrize("stalled_s", [0, 10, 100, 400])
@pytest.mark.parametrize("symbol", ["PYUSD", "syrupUSDC"])
async def test_a_tenth_lost_while_both_usdc_accounts_are_frozen_alerts(clock, symbol, stalled_s):
    rig = Rig(clock, symbol)
    rig.world.pyth_legacy = True
    async with rig.running(60):
        stall_usdc(rig)
        await clock.sleep(stalled_s)
        rig.world.set_discount(symbol, 1000)
        assert await rig.until(lambda: rig.levels(symbol)) <= 50
        await clock.sleep(150)
        status = rig.monitor.status(symbol)
    assert (status.reason, status.usdc_assumed, status.confidence) == (None, True, "medium")
    assert (status.raw_bps, differences(rig.alerts()[0].receipt)) == (approx(1000, abs=0.1), [])


async def test_a_small_discount_waits_only_until_usdc_is_stale(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        stall_usdc(rig)
        rig.world.set_discount("PYUSD", 100)
        assert await rig.until(lambda: rig.state("PYUSD") == "DEPEG") <= 170


async def test_a_discount_alerts_though_usdc_has_had_no_price_since_the_start(clock):
    rig = Rig(clock, "PYUSD")
    stall(rig, pyth.USDC_USD, clock.now() - 86_400)
    rig.world.set_discount("PYUSD", 100)
    async with rig.running(50):
        assert rig.levels() == ["DEPEG"]


@pytest.mark.parametrize(("usdc_bps", "bps"), [(0, 0), (0, -300), (1200, 0)])
async def test_nothing_is_pegged_or_at_a_premium_while_usdc_is_stale(clock, usdc_bps, bps):
    async with Rig(clock, "PYUSD").running(60) as rig:
        rig.world.set_weather("pyth", Weather.FREEZE)
        await clock.sleep(125)
        rig.world.set_discount("USDC", usdc_bps)
        rig.world.set_discount("PYUSD", bps)
        assert await rig.states("PYUSD", 150) == ["UNKNOWN"]
        assert "USDC/USD" in rig.monitor.status("PYUSD").reason.source
    assert rig.events == []


@pytest.mark.parametrize(("bps", "state"), [(0, "UNKNOWN"), (60, "UNKNOWN"), (150, "CRITICAL")])
async def test_neither_a_level_nor_a_personal_line_eases_until_usdc_is_back(clock, bps, state):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.monitor.watches["PYUSD"].set_lines([280])
        rig.world.set_discount("PYUSD", 300)
        await clock.sleep(200)
        rig.world.set_weather("pyth", Weather.FREEZE)
        await clock.sleep(125)
        rig.events.clear()
        rig.world.set_discount("PYUSD", bps)
        await clock.sleep(250)
        assert (rig.state("PYUSD"), rig.levels(), rig.alerts(Kind.LINE)) == (state, [], [])
        rig.world.set_weather("pyth", Weather.FINE)
        await rig.until(lambda: rig.alerts(Kind.LINE), 200)


async def test_hylo_is_still_seen_when_its_state_names_another_oracle(clock):
    async with Rig(clock, "hyUSD", "xSOL").running(30) as rig:
        rig.world.tamper(hylo_pairs.STATE, overwrite(392, key_bytes(hylo_pairs.XSOL)))
        assert await rig.states("xSOL", 150) == ["PEGGED"]
        seen = [(each.state, each.oracle_replaced, each.confidence) for each in rig.monitor.statuses()]
        assert (seen, rig.events) == ([("PEGGED", True, "medium")] * 2, [])
        rig.world.set_ratio(1.1)
        await rig.until(lambda: rig.levels("hyUSD") == ["DEPEG"], 45)


@pytest.mark.parametrize("symbol", ["ONyc", "syrupUSDC"])
@pytest.mark.parametrize(
    ("age_s", "problem"), [(3000, None), (3700, Problem.STALE), (6 * 86_400, Problem.STALE)]
)
async def test_a_rate_that_is_republished_every_minute_is_stale_after_an_hour(clock, symbol, age_s, problem):
    rig = Rig(clock, symbol)
    stall(rig, rig.world.assets[symbol].intrinsic.feed_id, clock.now() - age_s)
    async with rig.running(5):
        assert rig.problem(symbol) is problem


@pytest.mark.parametrize("watched", [("sUSD",), ("sUSD", "USDC"), ("USDC",)])
async def test_retired_susd_is_not_read_alerts_nobody_and_answers_with_the_reason(clock, watched):
    rig = Rig(clock, *watched)
    rig.world.set_rate("sUSD", 1.1814)
    rig.world.set_market("sUSD", 1.1225)
    async with rig.running(120):
        snapshot = Snapshot.of(rig.monitor.status("sUSD"))
        assert "sUSD" not in [status.asset for status in rig.monitor.statuses()]
    assert (snapshot.state, snapshot.reason_code) == ("UNKNOWN", "retired")
    assert "October 2026" in snapshot.reason
    assert (rig.events, rig.world.requests["jupiter"]) == ([], 0)


async def test_the_reading_that_confirms_a_deeper_fall_is_the_figure_that_lists_show(clock):
    async with Rig(clock, "PYUSD").running(60) as rig:
        for bps in range(3000, 8000, 20):
            rig.world.set_discount("PYUSD", bps)
            await clock.sleep(1)
    deeper = [each.status for each in rig.alerts() if each.kind is Kind.DEEPER]
    assert deeper and all(each.discount.figure == pytest.approx(each.raw_bps) for each in deeper)
