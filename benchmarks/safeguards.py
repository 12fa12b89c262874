"""What the checks of mints add to the RPC calls, and how soon they confirm a pause. In virtual time."""

import asyncio
import logging

from core.events import Kind
from core.tasks.safeguards import TICK_S, Safeguards
from tests.support.rig import Rig
from tests.support.virtual_time import LoopClock, VirtualTimeLoop, scheduler_time

SHARE_TARGET, PAUSE_TARGET_S = 0.1, 90
CASES = (("default", 100), ("all", 100), ("default", 10), ("default", 5), ("PYUSD", 100))
_SPAN_S = 300


async def measure(assets, max_keys):
    """The calls a minute for prices and for mints, and the wait for a pause made just after a read."""
    clock = LoopClock()
    rig = Rig(clock, assets)
    rig.world.rpc_max_keys = max_keys

    async def calls_a_minute():
        await clock.sleep(30)
        before = rig.world.requests.copy()
        await clock.sleep(_SPAN_S)
        made = rig.world.requests - before
        return (made["solana"] + made["solana_primary"]) * 60 / _SPAN_S

    with scheduler_time(clock):
        async with rig.running():
            for_prices = await calls_a_minute()
            safeguards = Safeguards(rig.monitor, clock)
            rig.monitor.jobs.every(TICK_S, safeguards.tick, "safeguards")
            for_mints = await calls_a_minute() - for_prices

            rig.world.change_mint("PYUSD", supply=1)
            await rig.until(lambda: safeguards.tokens["PYUSD"].facts.mint.supply == 1)
            rig.world.pause("PYUSD")
            return for_prices, for_mints, await rig.until(lambda: rig.alerts(Kind.HALTED))


def main():
    logging.disable(logging.WARNING)
    missed = False
    for assets, max_keys in CASES:
        with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
            for_prices, for_mints, pause_s = runner.run(measure(assets, max_keys))
        share = for_mints / for_prices
        print(
            f"{assets}, {max_keys} accounts a request: {for_prices:.1f} calls a minute for prices and "
            f"{for_mints:.1f} for mints, {share:.1%} more (target {SHARE_TARGET:.0%}); "
            f"a pause confirmed in {pause_s:.0f} s (target {PAUSE_TARGET_S} s)",
            flush=True,
        )
        missed |= share > SHARE_TARGET or pause_s > PAUSE_TARGET_S
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
