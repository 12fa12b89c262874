"""The CPU that an hour of monitoring costs, with the simulated upstreams' share counted in."""

import asyncio
import time

from tests.support.rig import Rig
from tests.support.virtual_time import LoopClock, VirtualTimeLoop, scheduler_time

HOUR_S = 3600
CASES = (
    ("default assets", "default", {}, "target 2%"),
    ("all assets", "all", {}, "no target"),
    ("all assets, with a Pyth key", "all", {"pyth_key": "key"}, "no target"),
)


async def cpu_s_for_an_hour(watched, settings):
    clock = LoopClock()
    with scheduler_time(clock):
        async with Rig(clock, watched, noise_bps=3, **settings).running(200) as rig:
            started = time.process_time()
            await clock.sleep(HOUR_S)
            spent = time.process_time() - started
            assert {status.state for status in rig.monitor.statuses()} == {"PEGGED"}
    return spent


def main():
    for title, watched, settings, target in CASES:
        with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
            spent = runner.run(cpu_s_for_an_hour(watched, settings))
        print(f"{title}: {spent:.1f} s of CPU an hour, {spent / HOUR_S:.2%} of a core ({target})")


if __name__ == "__main__":
    main()
