"""The hourly tidying that keeps the database bounded."""

from core.clock import Clock
from core.store import events, live_lines, outbox, retention
from core.store.database import Database

_KEEP_PASSING_S = 3600
_KEEP_FAILED_S = 30 * 86_400


async def tidy(db: Database, clock: Clock) -> None:
    await db.run(outbox.drop_failed, clock.now() - _KEEP_FAILED_S)
    await db.run(live_lines.drop_unused)
    await db.run(events.drop_passing, clock.now() - _KEEP_PASSING_S)
    for step in (retention.drop_personal, retention.thin):
        while await db.run(step, clock.now()):
            await clock.sleep(0.1)  # so that an alert's write never waits for it
