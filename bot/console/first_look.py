"""Reads every source once for `pegwatch status`, and adds the NAV drops and lost routes that are stored."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import closing

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress

from core.assets import Registry
from core.clock import Clock
from core.engine import Parameters, Trouble, TroubleKind, incident, spread_bps
from core.monitor import Monitor
from core.sources.feed import Fixed, Problem
from core.status import Status
from core.store import state
from core.store.database import Database, StoreError
from core.tasks.safeguards import Safeguards
from core.watch.memory import Memory

log = logging.getLogger(__name__)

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
        if monitor.watches[status.asset].prices.wrong_decimals:
            status = present  # its quote may have come before its mint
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
    return problems - {Problem.FX_CLOSED, Problem.SWITCHED_OFF} == {Problem.UNREACHABLE}


def with_remembered_troubles(looks: Sequence[Status], registry: Registry, database_url: str) -> list[Status]:
    memories, statuses = _memories(database_url), []
    for status in looks:
        stored, shown = memories.get(status.asset, Memory()).incident, status.incident
        for trouble in stored.troubles if stored else ():
            if _still_stands(trouble, status, registry.require(status.asset).parameters):
                shown = incident.begin(shown, trouble, None)
        statuses.append(status.model_copy(update={"incident": shown}))
    return statuses


def _memories(database_url: str) -> dict[str, Memory]:
    """A look neither creates a database nor depends on one."""
    with closing(Database(database_url)) as db:
        try:
            return db.call(state.memories) if db.path is None or db.path.is_file() else {}
        except StoreError as error:
            log.warning("Cannot read %s (%s), so a NAV drop or a lost route would not show", db, error)
            return {}


def _still_stands(trouble: Trouble, status: Status, parameters: Parameters) -> bool:
    """The bot may have been stopped since, so what was just read has the last word."""
    if trouble.kind is TroubleKind.NO_ROUTE:
        return status.market is None
    if trouble.kind is not TroubleKind.NAV_DROP or status.at - trouble.since > parameters.nav_drop_window_s:
        return False
    return (
        not (status.intrinsic and trouble.high)
        or spread_bps(status.intrinsic, trouble.high) > parameters.nav_drop_bps * parameters.exit_share
    )
