"""The connection to SQLite or PostgreSQL. Queries run in threads, so that none stalls the event loop."""

import asyncio
import json
import sqlite3
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy import URL, Connection, Engine, Insert, create_engine, event, inspect, make_url, text
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, SQLAlchemyError
from sqlmodel import Session, SQLModel

from core.errors import UserError
from core.files import disk

P = ParamSpec("P")
T = TypeVar("T")

_MIGRATIONS = Path(__file__).with_name("migrations")
_NEWEST = max(file.name.partition("_")[0] for file in _MIGRATIONS.glob("versions/[0-9]*.py"))
_MIGRATION_LOCK = 0x7065_6777_01
# Both ends notice a dead peer within about ten seconds, which frees a dead leader's lock.
_POSTGRES_OPTIONS = {
    "connect_timeout": 5,
    "keepalives_idle": 4,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
    "application_name": "pegwatch",
}
# Set once connected, since PgBouncer refuses them as start-up options. The address's own options win.
_POSTGRES_SETTINGS = """
    SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
        ('tcp_keepalives_idle', '4'), ('tcp_keepalives_interval', '2'), ('tcp_keepalives_count', '3'),
        ('lock_timeout', '10s')
    ) AS ours (name, wanted) USING (name) WHERE source <> 'client'
"""
_POSTGRES_DISK_FULL = "53100"
# In real seconds. A database that hangs raises no error.
_SLOW_AFTER_S = 1.5
_SQLITE_OPTIONS = {"timeout": 2, "check_same_thread": False}
_SQLITE_PRAGMAS = (
    "journal_mode = WAL",
    "journal_size_limit = 16777216",
    "synchronous = FULL",
    "foreign_keys = ON",
    "secure_delete = ON",  # erased chats must not linger in the file's free pages
)


class StoreError(Exception):
    """The database did not do what was asked. Nothing was changed, unless only its answer was lost."""


class SharedSession(UserError):
    def __init__(self, db: "Database") -> None:
        super().__init__(
            f"{db} is behind a pooler in transaction mode, such as PgBouncer, where two instances could both"
            " lead. Point PEGWATCH_DATABASE_URL at PostgreSQL itself, or at a pool in session mode."
        )


class Database:
    """One thread and connection write, in order. Long reads use another, and never delay an alert."""

    def __init__(self, url: str | URL) -> None:
        self.url = parse_url(url)
        self.on_trouble: list[Callable[[], None]] = []  # a query has failed, or a write is slow to answer
        self._make_engines()
        self._writer = ThreadPoolExecutor(1, "store")
        self._reader = ThreadPoolExecutor(1, "store-read")

    @property
    def path(self) -> Path | None:
        """The SQLite file, or None on PostgreSQL."""
        return Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None

    def __str__(self) -> str:
        name = f"PostgreSQL database {self.url.database}" if self.url.database else "PostgreSQL"
        return str(self.path or f"{name} on {self.url.host or 'this machine'}")

    def migrate(self) -> None:
        """Create the schema, or bring it up to date."""
        with self._opening():
            if self.path and not self.path.exists():
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self.path.touch(mode=0o600)
            with self.engine.begin() as connection:
                begin_schema_change(connection)
                if revision_of(connection) != _NEWEST:  # which spares most starts the cost of Alembic
                    upgrade(connection, "head", self)

    def require_revision(self) -> str:
        """The schema's revision. For commands that would be wrong to create a database by asking."""
        with self._opening():
            if self.path is None or self.path.exists():
                with self.engine.connect() as connection:
                    if revision := revision_of(connection):
                        return revision
        raise UserError(f"pegwatch has never run on {self}. Set PEGWATCH_DATABASE_URL as it is for the bot.")

    def call(self, query: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run a query in one transaction, blocking. For commands that have no event loop."""
        return self._transact(self.engine, query, *args, **kwargs)

    async def run(self, query: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        alarm = asyncio.get_running_loop().call_later(_SLOW_AFTER_S, self._report_trouble)
        try:
            return await self._on(self._writer, partial(self.call, query, *args, **kwargs))
        finally:
            alarm.cancel()

    async def read(self, query: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run a query that only reads, and may take a while."""
        # The engine is looked up late, or a read queued behind `reconnect` would open the old file.
        return await self._on(
            self._reader, lambda: self._transact(self._reading_engine, query, *args, **kwargs)
        )

    async def alone(self, work: Callable[[], T]) -> T:
        """Work on the connections themselves, between two writes."""
        return await asyncio.get_running_loop().run_in_executor(self._writer, work)

    def pragma(self, *pragmas: str) -> None:
        """Also opens the reading connection, which would otherwise open whatever file later has the name."""
        for pragma in pragmas:
            self.call(lambda session, sql: session.execute(sql).close(), text(f"PRAGMA {pragma}"))
        self._reader.submit(self._transact, self._reading_engine, Session.connection).result()

    def reconnect(self, path: Path) -> None:
        """Closes both connections to SQLite. The next queries open this file."""

        def swap() -> None:
            self._reading_engine.dispose()
            self.engine.dispose()
            if path != self.path:
                self.url = self.url.set(database=str(path))
                self._make_engines()

        self._reader.submit(swap).result()

    def require_own_session(self) -> None:
        """Refuses a pooler that hands one server session to several clients, or several to one."""
        ask = text("SELECT pg_backend_pid()")
        turns = self.engine, self.engine, self._reading_engine, self.engine
        try:
            # One that reuses its latest session gives both the same. One that rotates gives each several.
            first, again, other, last = [self._transact(engine, Session.scalar, ask) for engine in turns]
        finally:
            self._reading_engine.dispose()
        if not first == again == last != other:
            raise SharedSession(self)

    def close(self) -> None:
        for executor, engine in ((self._reader, self._reading_engine), (self._writer, self.engine)):
            executor.shutdown(cancel_futures=True)
            engine.dispose()

    def cause_of(self, error: Exception) -> str:
        return disk.FULL if self._is_out_of_room(error) else cause_of(error)

    def advice_on(self, cause: str) -> str:
        if cause != disk.FULL:
            return "Check PEGWATCH_DATABASE_URL."
        return "Free some space there." if self.path else "Free some space on its server."

    def _is_out_of_room(self, error: Exception) -> bool:
        cause = getattr(error, "orig", None) or error
        if disk.is_out_of_room(cause) or getattr(cause, "sqlstate", None) == _POSTGRES_DISK_FULL:
            return True
        code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
        is_vague = code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
        return code == sqlite3.SQLITE_FULL or (is_vague and self.path is not None and disk.is_full(self.path))

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, OSError) as error:
            cause = self.cause_of(error)
            raise UserError(f"Cannot open {self}: {cause}. {self.advice_on(cause)}") from None

    def _transact(self, engine: Engine, query: Callable[..., T], /, *args: Any, **kwargs: Any) -> T:
        try:
            with Session(engine, expire_on_commit=False) as session, session.begin():
                return query(session, *args, **kwargs)
        except SQLAlchemyError as error:
            raise StoreError(self.cause_of(error)) from None

    async def _on(self, thread: ThreadPoolExecutor, work: Callable[[], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(thread, work)
        except StoreError:
            self._report_trouble()
            raise

    def _report_trouble(self) -> None:
        for listener in self.on_trouble:
            listener()

    def _make_engines(self) -> None:
        self.engine = self._new_engine()
        # It may sit idle for hours, and the next /history should not be what finds it dead.
        self._reading_engine = self._new_engine(pool_pre_ping=self.path is None)

    def _new_engine(self, pool_pre_ping: bool = False) -> Engine:
        options = _SQLITE_OPTIONS if self.path else _POSTGRES_OPTIONS
        engine = create_engine(
            self.url,
            connect_args={key: value for key, value in options.items() if key not in self.url.query},
            pool_size=1,
            max_overflow=0,
            pool_pre_ping=pool_pre_ping,
            hide_parameters=True,
            json_serializer=_strict_json,
        )
        event.listen(engine, "connect", _tune_sqlite if self.path else _tune_postgres)
        return engine


def parse_url(address: str | URL) -> URL:
    malformed = UserError("The database address is malformed. Write any @ in its password as %40.")
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise malformed from None
    if url.get_backend_name() == "sqlite":
        return url.set(drivername="sqlite", database=str(Path(url.database or "").expanduser().resolve()))
    # What follows a bare @ in a password would be taken for the host, and shown in errors.
    if "@" in f"{url.host}{url.database}":
        raise malformed
    return url.set(drivername="postgresql+psycopg")


def begin_schema_change(connection: Connection) -> None:
    """What follows happens whole or not at all, and in one process at a time."""
    # Left to itself, Python's SQLite driver commits each table as it is made.
    on_sqlite = connection.dialect.name == "sqlite"
    connection.exec_driver_sql("BEGIN" if on_sqlite else f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")


def upgrade(connection: Connection, revision: str, written_in: Database) -> None:
    """`written_in` is the database to blame for a revision that this release does not know."""
    # Alembic takes a while to import, and most commands never need it.
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    try:
        command.upgrade(config, revision)
    except CommandError:
        raise UserError(f"{written_in} was written by a newer pegwatch. Upgrade this one.") from None


def revision_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def insert_new(session: Session, table: type[SQLModel], rows: list[dict[str, Any]]) -> None:
    """Insert the rows whose keys are not there yet."""
    if rows:
        session.connection().execute(_insert_new(session.get_bind().dialect.name, table), rows)


def upsert(session: Session, table: type[SQLModel], rows: list[dict[str, Any]]) -> None:
    """Insert the rows, in place of any that have their keys."""
    session.connection().execute(_upsert(session.get_bind().dialect.name, table), rows)


def cause_of(error: Exception) -> str:
    cause = getattr(error, "orig", None) or getattr(error, "strerror", None) or error
    return str(cause).strip().partition("\n")[0].rstrip(".")


@cache
def _insert_new(dialect: str, table: type[SQLModel]) -> Insert:
    return (sqlite.insert if dialect == "sqlite" else postgresql.insert)(table).on_conflict_do_nothing()


@cache
def _upsert(dialect: str, table: type[SQLModel]) -> Insert:
    insert = (sqlite.insert if dialect == "sqlite" else postgresql.insert)(table)
    others = {column.name: column for column in insert.excluded if not column.primary_key}
    return insert.on_conflict_do_update(index_elements=list(insert.table.primary_key), set_=others)


def _strict_json(value: object) -> str:
    """PostgreSQL refuses a bare Infinity or NaN, and one event that it refused would block all the rest."""
    try:
        return json.dumps(value, allow_nan=False, separators=(",", ":"))
    except ValueError:
        return _strict_json(json.loads(json.dumps(value), parse_constant=str))


def _tune_postgres(connection: Any, _: object) -> None:
    connection.execute(_POSTGRES_SETTINGS)
    # A pooler makes up the process id that it greets with, and may not keep prepared statements.
    if connection.execute("SELECT pg_backend_pid()").fetchone()[0] != connection.info.backend_pid:
        connection.prepare_threshold = None
    connection.commit()


def _tune_sqlite(connection: Any, _: object) -> None:
    for pragma in _SQLITE_PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
