"""Whether the database can be used, found out without creating, migrating or writing to it."""

import os
import sqlite3
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Engine, NullPool, create_engine
from sqlalchemy.exc import SQLAlchemyError

from bot.doctor.advice import FAULT, OK, Finding
from core.errors import UserError
from core.files import disk
from core.store import migrations
from core.store.database import Database, SharedSession, StoreError, cause_of, parse_url

_CHECK_URL = "Check PEGWATCH_DATABASE_URL."
_ok, _fault = partial(Finding, OK, "Database"), partial(Finding, FAULT, "Database")
_RIGHTS = """
    SELECT current_setting('transaction_read_only')::bool, has_schema_privilege(current_schema(), 'CREATE'),
        to_regclass('alembic_version') IS NOT NULL
"""


def check_database(address: str) -> Finding:
    started = time.monotonic()
    try:
        url = parse_url(address)
    except UserError as error:
        return _fault("the address cannot be read", str(error))
    path = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
    name = _without_home(path) if path else f"PostgreSQL at {url.host or 'this machine'}"
    try:
        finding = _check_file(name, path) if path else _check_server(name, url)
    except SharedSession:
        fix = "Point PEGWATCH_DATABASE_URL at PostgreSQL itself, or at a pool in session mode."
        return _fault(f"{name} is behind a pooler in transaction mode, such as PgBouncer", fix)
    except (SQLAlchemyError, StoreError, OSError) as error:
        return _fault(f"cannot open {name}: {cause_of(error)}", _CHECK_URL)
    return finding._replace(took_s=time.monotonic() - started)


def _check_file(name: str, path: Path) -> Finding:
    folder = next(parent for parent in path.parents if parent.exists())
    if not folder.is_dir():
        return _fault(f"{_without_home(folder)} is not a folder", _CHECK_URL)
    # SQLite keeps its log beside the file, so it needs the folder too.
    for needed in (folder, path):
        if needed.exists() and not os.access(needed, os.W_OK):
            fix = "Give this user the right to write there, or point PEGWATCH_DATABASE_URL elsewhere."
            return _fault(f"{_without_home(needed)} is not writable", fix)
    if disk.is_full(path):
        return _fault(f"the disk that holds {name} is full", "Free some space there.")
    if not path.exists():
        return _ok(f"{name} will be created on the first run")

    # Even a read-only connection creates the log's files, unless it is told that nobody is writing.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    engine = create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True), poolclass=NullPool
    )
    with engine.connect() as connection:
        if connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok":
            return _fault(f"{name} is damaged", "Restore it from a backup, or move it aside to start afresh.")
    return _check_schema(name, engine)


def _check_server(name: str, url: URL) -> Finding:
    """Through the bot's own connection, so that whatever would stop `run` shows here."""
    with closing(Database(url)) as db:
        db.require_own_session()
        with db.engine.connect() as connection:
            is_read_only, may_create, is_set_up = connection.exec_driver_sql(_RIGHTS).one()
        if is_read_only:
            return _fault(f"{name} is read-only", "Point PEGWATCH_DATABASE_URL at the primary server.")
        if not (may_create or is_set_up):
            return _fault(f"this role may not create tables in {name}", "Make it the database's owner.")
        return _check_schema(name, db.engine)


def _check_schema(name: str, engine: Engine) -> Finding:
    with engine.connect() as connection:
        revisions = set(MigrationContext.configure(connection).get_current_heads())
    scripts = ScriptDirectory(str(Path(migrations.__file__).parent))
    if not revisions <= {script.revision for script in scripts.walk_revisions()}:
        fix = "Upgrade pegwatch, or point PEGWATCH_DATABASE_URL at another database."
        return _fault(f"{name} was written by a newer pegwatch, or by another program", fix)
    if revisions == set(scripts.get_heads()):
        return _ok(f"{name} is up to date")
    return _ok(f"{name} will be {'upgraded' if revisions else 'set up'} on the next run")


def _without_home(path: Path) -> str:
    """A home folder's name is a person's name, which a bug report does not need."""
    return str("~" / path.relative_to(Path.home()) if path.is_relative_to(Path.home()) else path)
