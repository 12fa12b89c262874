"""How soon a fall alerts with the default assets, when a service changes at that moment. In virtual time."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

from core.events import Kind
from core.sources.pyth import USDC_USD, price_addresses
from tests.support.rig import Rig
from tests.support.virtual_time import LoopClock, VirtualTimeLoop, scheduler_time

SLOT_S = 2.1
# Two rounds of the screening call, which is seven slots apart.
MOMENTS = 14
QUOTED = ("PYUSD", "USDT", "jitoSOL", "USDY")
V1, V2 = "/swap/v1/quote", "/swap/v2/quote"


def stall_usdc(world):
    for address in price_addresses(USDC_USD):
        frozen = world.ledger.account(world, address)
        world.tamper(address, lambda _, frozen=frozen: frozen)


class Case(NamedTuple):
    title: str
    mishap: Callable = lambda world: None
    fall_bps: float = 1000
    target_s: float = 75
    key: str | None = None
    falling: tuple[str, ...] = (*QUOTED, "USDC")


CASES = (
    Case("Nothing fails, and the fall is 3%", fall_bps=300, target_s=55),
    Case("v1 ends", lambda world: world.ended_endpoints.update({V1: 410})),
    Case("v1 ends, and v2/quote wants a key", lambda world: world.ended_endpoints.update({V1: 410, V2: 401})),
    Case("The Pyth key dies", lambda world: world.dead_keys.add("pyth"), key="pyth_key"),
    Case("The Jupiter key dies", lambda world: world.dead_keys.add("jupiter"), key="jupiter_key"),
    Case("USDC/USD stalls", stall_usdc, falling=QUOTED),
)


async def fall(case, symbol, slots):
    """Returns the delay to the alert, and what else went wrong meanwhile."""
    clock = LoopClock()
    rig = Rig(clock, "default", **({case.key: "simulated"} if case.key else {}))
    rig.world.pyth_every_s = 5
    with scheduler_time(clock):
        async with rig.running():
            await rig.until(lambda: all(rig.state(each) == "PEGGED" for each in rig.quoted), step_s=SLOT_S)
            # Just after a request is the worst moment in its slot.
            asked = rig.world.requests["jupiter"]
            await rig.until(lambda: rig.world.requests["jupiter"] > asked, step_s=0.02)
            await clock.sleep(slots * SLOT_S)
            case.mishap(rig.world)
            rig.world.set_discount(symbol, case.fall_bps)
            delay_s = await rig.until(lambda: rig.alerts(Kind.TRANSITION, symbol), step_s=0.1)
    false = sum(alert.asset != symbol for alert in rig.alerts(Kind.TRANSITION))
    return delay_s, Counter(refused=rig.world.jupiter_429s, false=false)


def main():
    logging.disable(logging.WARNING)
    missed = False
    for case in CASES:
        delays, costs = [], Counter()
        for slots, symbol in zip(range(MOMENTS), cycle(case.falling)):
            with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
                delay_s, cost = runner.run(fall(case, symbol, slots))
            delays.append(delay_s)
            costs += cost
        print(
            f"{case.title}: {min(delays):.1f} s at best, {max(delays):.1f} s at worst "
            f"(target {case.target_s} s); "
            f"{costs['refused']} 429s and {costs['false']} false alerts (target 0)",
            flush=True,
        )
        missed |= costs.total() > 0 or max(delays) > case.target_s
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
