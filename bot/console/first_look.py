"""Reading every source once from the command line, with progress on stderr."""

import asyncio
from collections.abc import Callable

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress

from core.clock import Clock
from core.monitor import Monitor
from core.sources.feed import Problem
from core.sources.fixed import Fixed
from core.status import Status
from core.tasks.safeguards import Safeguards

NO_SOURCE = (
    "No source can be reached. Check this machine's network, or try `pegwatch demo`, which needs none."
)

_LONG_WAIT_S = 10


async def look(monitor: Monitor, seen: Callable[[Status], None] = lambda _: None) -> list[Status]:
    stderr = Console(stderr=True, highlight=False, soft_wrap=True)
    wait_s = len(monitor.quotes) * monitor.quotes.slot_s
    label = "Reading prices" + (f", about {wait_s:.0f} s at Jupiter's pace" if wait_s > _LONG_WAIT_S else "")
    # A log has no use for a bar, so it gets one line, once there is something to wait for.
    owes_a_line = wait_s > _LONG_WAIT_S and not stderr.is_terminal
    bar = Progress(
        label,
        BarColumn(),
        MofNCompleteColumn(),
        console=stderr,
        transient=True,
        disable=not stderr.is_terminal,
    )
    task = bar.add_task(label, total=len(monitor.watches))

    def advance(status: Status) -> None:
        nonlocal owes_a_line
        if owes_a_line and status.market is not None:
            owes_a_line = False
            stderr.print(f"{label}…")
        bar.advance(task)
        seen(status)

    with bar:
        return await monitor.first_look(advance)


async def look_with_mints(monitor: Monitor, clock: Clock) -> list[Status]:
    """A look that also shows halts, unbacked supply and the supply itself."""
    statuses, _ = await asyncio.gather(look(monitor), Safeguards(monitor, clock).read(retry=False))
    looks = []
    for status, present in zip(statuses, monitor.statuses(), strict=True):
        # Only a mint's troubles name an account. Any other would be newer than the prices beside it.
        incident = present.incident if any(each.account for each in present.troubles) else status.incident
        looks.append(status.model_copy(update={"incident": incident, "supply": present.supply}))
    return looks


def nothing_answered(monitor: Monitor) -> bool:
    """A fixed peg and a closed FX market are known without asking anyone, so neither counts as an answer."""
    problems = {
        latest.fault.problem if latest.fault and latest.observation is None else None
        for watch in monitor.watches.values()
        for _, latest in watch.prices.needs
        if not isinstance(latest.feed, Fixed)
    }
    return problems - {Problem.FX_CLOSED} == {Problem.UNREACHABLE}
