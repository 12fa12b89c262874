"""Ways for a real database to fail for a while."""

from contextlib import closing, contextmanager

from core.store.database import Database
from tests.support.databases import administer


def impatient(url):
    """An address at which waiting for a lock takes no real time to speak of."""
    option = "timeout=0.01" if url.startswith("sqlite") else "options=-c%20lock_timeout%3D10ms"
    return f"{url}{'&' if '?' in url else '?'}{option}"


def execute(db, *statements):
    with db.engine.begin() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


@contextmanager
def locked(db):
    with closing(Database(db.url)) as other, other.engine.connect() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if db.path else "LOCK event, asset_state, reading")
        yield


@contextmanager
def full_disk(db):
    """The last write of the transaction is the one that finds no room."""
    if db.path:
        execute(
            db,
            "CREATE TABLE ballast (bytes)",
            "CREATE TRIGGER fill AFTER INSERT ON asset_state"
            " BEGIN INSERT INTO ballast VALUES (zeroblob(1000000)); END",
            "PRAGMA max_page_count = 100",
        )
        yield
        execute(db, "PRAGMA max_page_count = 1000000", "DROP TRIGGER fill")
    else:
        execute(
            db,
            "CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'",
            "CREATE TRIGGER fill AFTER INSERT ON asset_state EXECUTE FUNCTION fill()",
        )
        yield
        execute(db, "DROP TRIGGER fill ON asset_state")


def hang_up(db, condition="true"):
    """End the matching connections to a PostgreSQL database, and wait until they have gone."""
    administer(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
        f" WHERE datname = '{db.url.database}' AND {condition}"
    )


@contextmanager
def unreachable(db):
    administer(f"ALTER DATABASE {db.url.database} ALLOW_CONNECTIONS false")
    hang_up(db)
    yield
    administer(f"ALTER DATABASE {db.url.database} ALLOW_CONNECTIONS true")
