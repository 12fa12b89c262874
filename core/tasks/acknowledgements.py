"""An operator's acknowledgement of a BLACK_SWAN, given in this process or left by `pegwatch ack`."""

from contextlib import suppress

from core.monitor import Monitor
from core.store import state
from core.store.database import Database, StoreError
from core.store.journal import Journal


async def acknowledge(monitor: Monitor, journal: Journal, symbol: str, by: str) -> bool:
    """False if the asset has no BLACK_SWAN waiting for it."""
    done = monitor.watches[symbol].acknowledge(by, monitor.now())
    with suppress(StoreError):
        await journal.store_events()
    return done


async def apply_requests(monitor: Monitor, journal: Journal, db: Database) -> None:
    if not any(watch.peg.latched for watch in monitor.watches.values()):
        return
    for request in await db.run(state.ack_requests):
        watch = monitor.watches.get(request.asset)
        if watch and watch.memory().latched_at == request.latched_at:
            await acknowledge(monitor, journal, request.asset, request.requested_by)
