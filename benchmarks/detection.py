"""How soon a fall alerts under Jupiter's keyless allowance, at the worst moment, in virtual time."""

import asyncio
from collections import Counter
from typing import NamedTuple

from core.events import Kind
from tests.support.rig import Rig
from tests.support.virtual_time import LoopClock, VirtualTimeLoop, scheduler_time

SLOT_S = 2.1
FALL_BPS = 300
DEFAULT = ("default",)


class Case(NamedTuple):
    title: str
    watched: tuple[str, ...]
    target_s: float | None = None
    batch_follows: bool = True
    falling: int = 1
    followed: slice = slice(0)  # of the assets that can fall, of which the first does


CASES = (
    Case("USDC, PYUSD and jitoSOL; PYUSD falls 3%", ("USDC", "PYUSD", "jitoSOL"), target_s=50),
    Case("default assets; the batch price moves", DEFAULT, target_s=55),
    Case("default assets; the batch price does not", DEFAULT, batch_follows=False),
    Case("the same, with five followed: one of those", DEFAULT, 63, False, followed=slice(5)),
    Case("the same, with five followed: another", DEFAULT, batch_follows=False, followed=slice(1, 6)),
    Case("default assets; the last of twenty that fall at once", DEFAULT, falling=20),
    Case("all assets; the batch price moves", ("all",)),
    Case("all assets; the batch price does not", ("all",), batch_follows=False),
    Case("all assets; the last of twenty that fall at once", ("all",), falling=20),
)


async def fall_after(case, slots, settle_s=0):
    """Prices fall just after the request in one slot. Returns the delay to the last alert, and the costs."""
    clock = LoopClock()
    rig = Rig(clock, *case.watched)
    rig.world.batch_follows = case.batch_follows
    # A 3% fall is inside the ordinary noise of these, whose lines are set far out.
    eligible = [s for s in rig.quoted if rig.world.assets[s].parameters.drift_bps < FALL_BPS / 2]
    fallen = set(eligible[: case.falling])
    assert len(fallen) == case.falling
    with scheduler_time(clock):
        async with rig.running():
            rig.monitor.quotes.favour(eligible[case.followed])
            await rig.until(lambda: all(rig.state(symbol) == "PEGGED" for symbol in rig.quoted))
            await clock.sleep(settle_s)
            # Starting from the first asset's own quote puts the worst moment of its lap among those tried.
            quotes = rig.world.quoted[eligible[0]]
            await rig.until(lambda: rig.world.quoted[eligible[0]] > quotes, step_s=0.02)
            await clock.sleep(slots * SLOT_S)
            fell_at = clock.now()
            for symbol in fallen:
                rig.world.set_discount(symbol, FALL_BPS)
            await rig.until(lambda: {alert.asset for alert in rig.alerts(Kind.TRANSITION)} == fallen)
    last_at = max(rig.alerts(Kind.TRANSITION, symbol)[0].at for symbol in fallen)
    return last_at - fell_at, Counter(refused=rig.world.jupiter_429s, blinded=len(rig.gaps()))


def main():
    missed = False
    for case in CASES:
        delays, costs = [], Counter()
        # Two rounds of the screening call, which is seven slots apart.
        # Followed assets' turns are uneven, so there the worst is sought over several rounds too.
        rounds = range(0, 300, 20) if case.followed.stop else ()
        for slots, settle_s in [*((each, 0) for each in range(14)), *((0, each) for each in rounds)]:
            with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
                delay_s, cost = runner.run(fall_after(case, slots, settle_s))
            delays.append(delay_s)
            costs += cost
        target = f"target {case.target_s} s" if case.target_s else "no target"
        print(
            f"{case.title}: {min(delays):.1f} s at best, {max(delays):.1f} s at worst ({target}); "
            f"{costs['refused']} 429s and {costs['blinded']} assets UNKNOWN (target 0)"
        )
        missed |= costs.total() > 0 or max(delays) > (case.target_s or float("inf"))
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
