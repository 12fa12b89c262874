"""One instance at a time works on a database. On PostgreSQL the others stand by.

The advisory lock is held by the connection that writes, and that reads the outbox before every send. A
leader that has lost the lock has therefore lost the means to store or send anything. A lock belongs to
a session, so a pooler that shares sessions out is refused.
"""

import asyncio
import logging
import os
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout
from sqlalchemy import event, func
from sqlmodel import Session, select

from core.clock import Clock
from core.errors import AlreadyRunning, UserError
from core.store import state
from core.store.database import Database, SharedSession, StoreError

log = logging.getLogger(__name__)

_LEADER_LOCK = 0x7065_6777_02
_TERM = "leader_term"
_CHECK_S = 1.0
_CHECK_FILE_S = 5.0
# After a database outage the old leader goes first, since it may hold alerts that it could not store.
_YIELD_AFTER_OUTAGE_S = 5.0
# A frozen process still answers TCP keepalives, so the server hangs up on a leader that stops asking.
_FROZEN_AFTER = "30s"
_HANG_UP_WHEN_IDLE = (
    "SELECT set_config(name, %s, false) FROM pg_settings"
    " WHERE name IN ('idle_session_timeout', 'idle_in_transaction_session_timeout')"
)
_HOLDS_THE_LOCK = (
    "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"
    f" AND (classid::bigint << 32) + objid::bigint = {_LEADER_LOCK}"
)


class LeadershipLost(Exception):
    """Another instance has led, so what this one remembers is out of date."""


class _CannotLock(UserError):
    pass


class Leadership:
    def __init__(self, db: Database, clock: Clock) -> None:
        self._db = db
        self._clock = clock
        self._term: str | None = None
        self._superseded = False
        self._file_lock = FileLock(f"{db.path}.lock") if db.path else None

    @asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        """Waits for its turn on PostgreSQL, and refuses to on SQLite."""
        if self._file_lock:
            self._lock(self._file_lock)
        else:
            await self._wait_for_turn()
            event.listen(self._db.engine, "connect", self._retake_lock)
        try:
            yield
        finally:
            if self._file_lock:
                self._file_lock.release()
            else:  # on the writer's thread, behind any query that is still using the connection
                await asyncio.shield(self._db.run(self._step_down))

    async def watch(self) -> None:
        """Runs for as long as no other instance has led."""
        while self._file_lock:
            await self._clock.sleep(_CHECK_FILE_S)
            # A lock on a deleted file keeps nobody out.
            if not await asyncio.to_thread(os.path.exists, self._file_lock.lock_file):
                self._file_lock.release()
                with suppress(_CannotLock):
                    self._lock(self._file_lock)
        while not self._superseded:
            await self._clock.sleep(_CHECK_S)
            with suppress(StoreError):
                self._superseded |= await self._db.run(state.note, _TERM) != self._term
        raise LeadershipLost

    def _lock(self, lock: BaseFileLock) -> None:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise AlreadyRunning(
                f"Another pegwatch is already running on {self._db}."
                " Stop it first, or use PostgreSQL for a standby."
            ) from None
        except OSError as error:
            cause = self._db.cause_of(error)
            raise _CannotLock(f"Cannot lock {self._db}: {cause}. {self._db.advice_on(cause)}") from None

    async def _wait_for_turn(self) -> None:
        self._term, self._superseded = secrets.token_hex(8), False
        announced, after_outage, session_checked = None, False, False
        while True:
            try:
                if after_outage:
                    await self._db.run(state.note, _TERM)
                    await self._clock.sleep(_YIELD_AFTER_OUTAGE_S)
                after_outage = False
                if not session_checked:
                    await self._db.alone(self._db.require_own_session)
                    session_checked = True
                if await self._db.run(self._try_to_lead):
                    break
                obstacle = "Another instance leads"
            except StoreError as error:
                after_outage = True
                # An attempt that failed half-way may have left the lock with this session.
                await self._db.alone(self._db.engine.dispose)
                obstacle = f"The database is failing ({error})"
            if obstacle != announced:
                log.info("%s; standing by", obstacle)
                announced = obstacle
            await self._clock.sleep(_CHECK_S)
        if announced:
            log.info("Taking over as the leader")

    def _try_to_lead(self, session: Session) -> bool:
        assert self._term
        connection = session.connection()
        if connection.exec_driver_sql(_HOLDS_THE_LOCK).first():
            raise SharedSession(self._db)
        if leading := bool(session.exec(select(func.pg_try_advisory_lock(_LEADER_LOCK))).one()):
            connection.exec_driver_sql(_HANG_UP_WHEN_IDLE, (_FROZEN_AFTER,))
            state.set_note(session, _TERM, self._term)
        return leading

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
