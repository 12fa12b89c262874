"""Copies a database as it stood at one moment, between any two of SQLite and PostgreSQL.

The copy keeps the source's revision of the schema. A backup made before an upgrade therefore changes
nothing, and still suits the older release.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import JSON, URL, Connection, MetaData, Table, func, insert, select, text
from sqlalchemy.exc import SQLAlchemyError

from core.errors import UserError
from core.store.database import Database, begin_schema_change, revision_of, upgrade

_ROWS_A_BATCH = 5000
# The copy numbers events on from the last that was kept. A chat marked past that would miss the next ones.
_LAST_SEQ = "(SELECT coalesce(max(seq), 0) FROM event)"
_LOWER_MARKS = text(f"UPDATE chat SET fanned_out_to = {_LAST_SEQ} WHERE fanned_out_to > {_LAST_SEQ}")
_SNAPSHOT = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"


def copy_database(source: Database, destination: Database) -> dict[str, int]:
    """The number of rows in each table. The destination gets all of them, or is left as it was."""
    revision = source.require_revision()
    try:
        if destination.path is None:
            return _copy(source, destination, revision)
        with _draft_of(destination.path) as draft:
            return _copy_file(source, draft) if source.path else _copy(source, draft, revision)
    except PermissionError:
        assert destination.path
        example = (source.path.parent if source.path else Path.home()) / destination.path.name
        raise UserError(
            f"This user may not write in {destination.path.parent}. "
            f"Name a file where it may, such as {example}."
        ) from None
    except (SQLAlchemyError, OSError) as error:
        raise UserError(
            f"Cannot copy {source} to {destination}: {destination.cause_of(error)}. Nothing was changed."
        ) from None


@contextmanager
def _draft_of(path: Path) -> Iterator[Database]:
    """A file takes its name only once it is whole, so that half a backup cannot pass for one."""
    if path.is_dir():
        raise UserError(f"{path} is a folder. Name a file, such as {path / 'backup.db'}.")
    if not path.parent.is_dir():
        raise UserError(f"There is no folder {path.parent}. Create it first.")
    # SQLite would replay a leftover log into the new file.
    for file in (path, Path(f"{path}-wal"), Path(f"{path}-journal")):
        if file.exists() and (file.stat().st_size or not file.is_file()):
            raise UserError(f"{file} already holds data. Choose another name, or move it away first.")
    with TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as folder:
        file = Path(folder, "draft")
        file.touch(mode=0o600)
        with closing(Database(URL.create("sqlite", database=str(file)))) as draft:
            yield draft
            with draft.engine.connect() as connection:
                # Folds the log into the file, and fails aloud if the disk has no room for that.
                connection.exec_driver_sql("PRAGMA journal_mode = DELETE").one()
        file.replace(path)


def _copy_file(source: Database, draft: Database) -> dict[str, int]:
    """SQLite copies itself many times faster than rows can pass through Python."""
    with source.engine.connect() as reading:
        reading.exec_driver_sql("VACUUM INTO ?", (str(draft.path),))
    with draft.engine.connect() as copied:
        count = select(func.count())
        return {each.name: copied.execute(count.select_from(each)).scalar_one() for each in _tables(copied)}


def _copy(source: Database, destination: Database, revision: str) -> dict[str, int]:
    with source.engine.connect() as reading, destination.engine.begin() as writing:
        reading.exec_driver_sql("BEGIN" if source.path else _SNAPSHOT)
        begin_schema_change(writing)
        holds_rows = any(writing.execute(select(table).limit(1)).first() for table in _tables(writing))
        if holds_rows or revision_of(writing) not in (None, revision):
            raise UserError(f"{destination} already holds data. Create an empty database, and name that.")
        upgrade(writing, revision, source)
        originals = {table.name: table for table in _tables(reading)}
        counts = {
            table.name: _copy_rows(reading, originals[table.name], writing, table)
            for table in _tables(writing)
            if table.name in originals
        }
        if "fan_out" in counts:
            writing.execute(_LOWER_MARKS)
        return counts


def _tables(connection: Connection) -> list[Table]:
    """Each comes after the tables that it refers to."""
    schema = MetaData()
    schema.reflect(connection, only=lambda name, _: name != "alembic_version")
    for table in schema.sorted_tables:
        for column in table.columns:
            if isinstance(column.type, JSON):
                column.type = JSON(none_as_null=True)
    return schema.sorted_tables


def _copy_rows(reading: Connection, original: Table, writing: Connection, table: Table) -> int:
    count = 0
    query = select(original).execution_options(yield_per=_ROWS_A_BATCH)
    with reading.execute(query) as rows:
        for batch in rows.partitions():
            writing.execute(insert(table), [row._asdict() for row in batch])
            count += len(batch)
    # Unlike SQLite, PostgreSQL does not notice the keys that it was handed, and would issue them again.
    if writing.dialect.name == "postgresql" and count and (key := table.autoincrement_column) is not None:
        writing.execute(select(func.setval(func.pg_get_serial_sequence(table.name, key.name), func.max(key))))
    return count
