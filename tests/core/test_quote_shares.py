"""Among calm assets, quotes go where people listen, and to a fall that last trades show."""

import pytest

from bot.demo.upstreams.conditions import Weather
from core.events import Kind
from core.sources.feed import Problem
from tests.support.rig import Rig

FOLLOWED = ("PYUSD", "USDT", "USDS", "jitoSOL", "mSOL")


async def test_an_asset_that_is_listened_to_gets_about_four_turns_to_anothers_one(clock):
    async with Rig(clock, "default").running(1) as rig:
        rig.monitor.quotes.favour(FOLLOWED)
        await clock.sleep(120)
        rig.world.quoted.clear()
        await clock.sleep(900)
        stated_s = rig.monitor.quotes.interval_s("PYUSD")
    followed = [rig.world.quoted[symbol] for symbol in FOLLOWED]
    others = [rig.world.quoted[symbol] for symbol in rig.quoted if symbol not in FOLLOWED]
    assert min(followed) / max(others) >= 3 and max(followed) / min(others) <= 5
    assert stated_s == pytest.approx(900 / followed[0], rel=0.2)
    assert (rig.gaps(), rig.world.jupiter_429s) == ([], 0)


@pytest.mark.parametrize("after_s", [20, 200])
async def test_after_a_restart_among_fourteen_falls_another_that_last_trades_show_is_told_in_five_minutes(
    clock, after_s
):
    rig = Rig(clock, "all")
    staked = [symbol for symbol in rig.quoted if rig.world.assets[symbol].unit == "SOL"]
    slipping = staked[-1]
    async with rig.running(170):
        for symbol in staked[:14]:
            rig.world.set_discount(symbol, 700)
        await clock.sleep(240)
    await clock.sleep(10)
    async with rig.running(after_s):
        rig.world.set_discount(slipping, rig.world.assets[slipping].parameters.drift_bps * 1.5)
        assert await rig.until(lambda: rig.alerts(Kind.TRANSITION, slipping), 1500, step_s=2) <= 300
    assert rig.world.jupiter_429s == 0


async def test_last_trades_that_are_wrong_again_and_again_starve_no_calm_asset_in_a_crisis(clock):
    async with Rig(clock, "default").running(60) as rig:
        falling, erratic, calm = rig.quoted[:8], rig.quoted[8:18], rig.quoted[18:]
        for symbol in falling:
            rig.world.set_discount(symbol, 2000)
        rig.world.quoted.clear()
        for turn in range(40):
            rig.world.last_trade_bps |= dict.fromkeys(erratic, 200 + 150 * turn)
            await clock.sleep(15)
    assert all(rig.world.quoted[symbol] for symbol in calm)


@pytest.mark.parametrize("followed", [5, 14])
async def test_in_an_outage_each_asset_is_unknown_within_two_and_a_half_of_its_own_turns(clock, followed):
    async with Rig(clock, "default").running(1) as rig:
        rig.monitor.quotes.favour(rig.quoted[:followed])
        await clock.sleep(400)
        turns_s = {symbol: rig.monitor.quotes.interval_s(symbol) for symbol in rig.quoted}
        rig.world.set_weather("jupiter", Weather.DOWN)
        began = clock.now()
        for symbol in sorted(turns_s, key=turns_s.get):
            await clock.sleep(max(began + 2.5 * turns_s[symbol] + 1 - clock.now(), 0))
            assert (rig.state(symbol), rig.problem(symbol)) == ("UNKNOWN", Problem.UNREACHABLE)
