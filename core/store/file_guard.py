"""Notices that the SQLite file has been deleted, replaced or overwritten under the running bot.

SQLite goes on with a file that has lost its name, and reports nothing. The data is then whole for as long
as the connection stays open, so that is when it is saved.
"""

import logging
import secrets
import sqlite3
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from pathlib import Path
from typing import BinaryIO

from core.clock import Clock
from core.errors import UserError
from core.events import Notice, Topic
from core.files import disk
from core.status import utc
from core.store.database import Database, StoreError, cause_of
from core.store.journal import Journal

log = logging.getLogger(__name__)

_CHECK_S = 5.0

_Identity = tuple[int, int] | None


class FileGuard:
    def __init__(self, db: Database, journal: Journal, clock: Clock) -> None:
        assert db.path
        self._db, self._journal, self._clock = db, journal, clock
        self._path = db.path
        self._file: BinaryIO | None = None
        self._held: dict[Path, _Identity] = {}
        self._headers: set[bytes] = set()
        self._unsaved: str | None = None
        self._displaced = False

    def problem(self) -> str | None:
        if self._unsaved:
            return f"its file is gone, and no copy can be saved ({self._unsaved})"
        return "its file was replaced, and it is running on a saved copy" if self._displaced else None

    @asynccontextmanager
    async def guarding(self) -> AsyncIterator[None]:
        """Looks once more at the end, since a restart may follow a deletion at once."""
        await self._db.alone(self._take_hold)
        async with AsyncExitStack() as ending:
            ending.push_async_callback(self._db.alone, self._let_go)
            ending.push_async_callback(self._look)
            yield

    async def run(self) -> None:
        while True:
            await self._clock.sleep(_CHECK_S)
            await self._look()

    async def _look(self) -> None:
        if notice := await self._db.alone(self._check):
            self._journal.record(notice)
            with suppress(StoreError):
                await self._journal.store_events()

    def _take_hold(self) -> None:
        """Marks the file's header, by which a copy over it shows, and opens both connections to it."""
        self._file = self._path.open("rb", buffering=0)
        self._held = {self._path: _identity(self._path)}
        self._headers = {self._header()}
        mark = secrets.randbits(31)
        self._headers.add(b"\2\2" + mark.to_bytes(4))
        self._db.pragma(f"user_version = {mark}", "wal_checkpoint")
        self._held |= {path: _identity(path) for path in _log_files(self._path)}
        if self._header().endswith(mark.to_bytes(4)):
            self._headers = {self._header()}

    def _let_go(self, next_path: Path | None = None) -> None:
        # Closing any handle on a file drops all of a process's locks on it, so SQLite's goes first.
        if self._file:
            self._db.reconnect(next_path or self._path)
            self._file.close()
            self._file = None

    def _header(self) -> bytes:
        """The journal mode and the user's version, which no checkpoint changes."""
        assert self._file
        self._file.seek(0)
        header = self._file.read(64)
        return header[18:20] + header[60:]

    def _check(self) -> Notice | None:
        if self._file is None:
            return None
        try:
            if _identity(self._path) != self._held[self._path]:
                return self._rescue()
            if self._header() not in self._headers:
                raise self._step_away()
            if any(_identity(path) != identity for path, identity in self._held.items()):
                self._db.pragma("wal_checkpoint")
                self._let_go()
                self._take_hold()
                log.warning(
                    "The log beside %s was deleted. Its contents are saved in the database", self._path
                )
        except (OSError, StoreError) as error:
            log.debug("Could not check on %s: %s", self._path, error)
        return None

    def _rescue(self) -> Notice | None:
        """A file that someone has put in its place is theirs, and is left alone."""
        was = self._path
        saved = was.with_stem(f"{was.stem}-saved-{utc(self._clock.now()):%Y%m%d-%H%M%S}")
        try:
            self._drop_log()
            self._save_as(saved)
            if not was.exists() or not was.stat().st_size:
                for stray in _log_files(was):
                    stray.unlink(missing_ok=True)
                saved = saved.replace(was)
        except (OSError, sqlite3.Error) as error:
            is_known, cause = self._unsaved is not None, disk.FULL if disk.is_full(was) else cause_of(error)
            self._unsaved = cause
            if is_known:
                return None
            log.error("%s is gone, and no copy can be saved (%s). Do not restart; still trying", was, cause)
            return self._notice(Topic.DATABASE_UNSAVED, f"{was}: {cause}")
        self._path, self._unsaved = saved, None
        self._let_go()
        with suppress(OSError, StoreError):
            self._take_hold()
        if saved == was:
            log.error("%s was deleted or moved. It has been written again, whole", was)
            return self._notice(Topic.DATABASE_DELETED, str(was))
        log.error("%s was replaced. Running on a saved copy, %s, until the next start", was, saved)
        self._displaced = True
        return self._notice(Topic.DATABASE_REPLACED, str(saved))

    def _save_as(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600, exist_ok=False)
        try:
            with closing(self._db.engine.raw_connection()) as ours, closing(sqlite3.connect(path)) as copy:
                assert ours.driver_connection
                ours.driver_connection.backup(copy)
        except BaseException:
            for each in (path, *_log_files(path)):
                each.unlink(missing_ok=True)
            raise

    def _step_away(self) -> UserError:
        """Closing would fold the old log into the new contents, unless SQLite finds the file gone."""
        aside = self._path.replace(self._path.with_name(f"{self._path.name}.overwritten"))
        self._drop_log()
        # No file can have this name, so nothing more is opened while the bot stops.
        self._let_go(self._path / "closed")
        aside.replace(self._path)
        return UserError(
            f"{self._path} was overwritten while in use, and what it held is lost. "
            "Start again to use its new contents, or restore a backup first."
        )

    def _drop_log(self) -> None:
        """SQLite would replay it into whatever file next bears the name."""
        for path in _log_files(self._path):
            if _identity(path) == self._held.get(path):
                path.unlink(missing_ok=True)

    def _notice(self, topic: Topic, detail: str) -> Notice:
        return Notice(topic=topic, at=self._clock.now(), detail=detail)


def _log_files(path: Path) -> tuple[Path, Path]:
    return Path(f"{path}-wal"), Path(f"{path}-shm")


def _identity(path: Path) -> _Identity:
    try:
        found = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return found.st_dev, found.st_ino
