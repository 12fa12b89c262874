"""One instance at a time works on a database. On PostgreSQL the others stand by.

The advisory lock is held by the connection that writes, and that reads the outbox before every send. A
leader that has lost the lock has therefore lost the means to store or send anything.
"""

import asyncio
import logging
import secrets
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any

from filelock import FileLock, Timeout
from sqlalchemy import event, func
from sqlmodel import Session, select

from core.clock import Clock
from core.errors import UserError
from core.store import state
from core.store.database import Database, StoreError, cause_of

log = logging.getLogger(__name__)

_LEADER_LOCK = 0x7065_6777_02
_TERM = "leader_term"
_CHECK_S = 1.0
# After a database outage the old leader goes first, since it may hold alerts that it could not store.
_YIELD_AFTER_OUTAGE_S = 5.0
# A frozen process still answers TCP keepalives, so the server hangs up on a leader that stops asking.
_FROZEN_AFTER = "30s"
_HANG_UP_WHEN_IDLE = (
    "SELECT set_config(name, %s, false) FROM pg_settings"
    " WHERE name IN ('idle_session_timeout', 'idle_in_transaction_session_timeout')"
)


class LeadershipLost(Exception):
    """Another instance has led, so what this one remembers is out of date."""


class Leadership:
    def __init__(self, db: Database, clock: Clock) -> None:
        self._db = db
        self._clock = clock
        self._term: str | None = None
        self._superseded = False

    @asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        """Waits for its turn on PostgreSQL, and refuses to on SQLite."""
        if self._db.path:
            with self._file_lock():
                yield
            return

        await self._wait_for_turn()
        event.listen(self._db.engine, "connect", self._retake_lock)
        try:
            yield
        finally:
            # On the writer's thread, behind any query that is still using the connection.
            await asyncio.shield(self._db.run(self._step_down))

    async def watch(self) -> None:
        """Runs for as long as no other instance has led."""
        if self._db.path:
            await asyncio.Future()
        while not self._superseded:
            await self._clock.sleep(_CHECK_S)
            with suppress(StoreError):
                await self._db.run(state.note, _TERM)
        raise LeadershipLost

    @contextmanager
    def _file_lock(self) -> Iterator[None]:
        try:
            lock = FileLock(f"{self._db.path}.lock").acquire(blocking=False)
        except Timeout:
            raise UserError(
                f"Another pegwatch is already running on {self._db}."
                " Stop it first, or use PostgreSQL for a standby."
            ) from None
        except OSError as error:
            raise UserError(
                f"Cannot lock {self._db}: {cause_of(error)}. Check PEGWATCH_DATABASE_URL."
            ) from None
        with lock:
            yield

    async def _wait_for_turn(self) -> None:
        self._term, self._superseded = secrets.token_hex(8), False
        announced, after_outage = None, False
        while True:
            try:
                if after_outage:
                    await self._db.run(state.note, _TERM)
                    await self._clock.sleep(_YIELD_AFTER_OUTAGE_S)
                after_outage = False
                if await self._db.run(_try_to_lead, self._term):
                    break
                obstacle = "Another instance leads"
            except StoreError as error:
                after_outage = True
                obstacle = f"The database is failing ({error})"
            if obstacle != announced:
                log.info("%s; standing by", obstacle)
                announced = obstacle
            await self._clock.sleep(_CHECK_S)
        if announced:
            log.info("Taking over as the leader")

    def _step_down(self, _: Session) -> None:
        event.remove(self._db.engine, "connect", self._retake_lock)
        self._db.engine.dispose()

    def _retake_lock(self, connection: Any, _: object) -> None:
        """A new connection may be used only if it gets the lock back and nobody has led in between."""
        try:
            locked = connection.execute("SELECT pg_try_advisory_lock(%s)", [_LEADER_LOCK]).fetchone()[0]
            term = connection.execute("SELECT value FROM note WHERE key = %s", [_TERM]).fetchone()
            connection.execute(_HANG_UP_WHEN_IDLE, [_FROZEN_AFTER])
            connection.commit()
        except BaseException:
            connection.close()
            raise
        self._superseded = term is None or term[0] != self._term
        if self._superseded or not locked:
            connection.close()
            raise StoreError("this instance no longer holds the leader's lock")


def _try_to_lead(session: Session, term: str) -> bool:
    if leading := bool(session.exec(select(func.pg_try_advisory_lock(_LEADER_LOCK))).one()):
        session.connection().exec_driver_sql(_HANG_UP_WHEN_IDLE, (_FROZEN_AFTER,))
        state.set_note(session, _TERM, term)
    return leading
