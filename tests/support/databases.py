"""Fixtures that run a test once on SQLite and once on PostgreSQL.

TEST_POSTGRES_URL names a server, and a role that may create databases there. Each test gets its own.
"""

import os
import secrets
import shutil
from contextlib import closing, contextmanager

import psycopg
import pytest
from sqlalchemy import make_url

from core.store.database import Database
from tests.conftest import unavailable


def administer(statement):
    """Run a statement on the server, from outside any test's database."""
    with psycopg.connect(os.environ["TEST_POSTGRES_URL"], autocommit=True) as connection:
        connection.execute(statement)


@contextmanager
def new_postgres_database(template="template1"):
    if not (server := os.environ.get("TEST_POSTGRES_URL")):
        unavailable("TEST_POSTGRES_URL is not set")
    name = f"pegwatch_test_{secrets.token_hex(6)}"
    administer(f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        yield make_url(server).set(database=name).render_as_string(hide_password=False)
    finally:
        administer(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'pegwatch.db'}"


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    with closing(Database(f"sqlite:///{tmp_path_factory.mktemp('migrated') / 'pegwatch.db'}")) as db:
        db.migrate()
    return db.path


@pytest.fixture
def migrated_sqlite_url(sqlite_url, migrated_file):
    """The same address, with the tables already made."""
    shutil.copy(migrated_file, make_url(sqlite_url).database)
    return sqlite_url


@pytest.fixture
def postgres_url():
    with new_postgres_database() as url:
        yield url


@pytest.fixture(scope="session")
def migrated_template():
    with new_postgres_database() as url:
        with closing(Database(url)) as db:
            db.migrate()
        yield db.url.database


@pytest.fixture
def migrated_postgres_url(migrated_template):
    with new_postgres_database(migrated_template) as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    """A database of each kind, empty unless `db` will open it. A module may override this with one kind."""
    stage = "migrated_" if "db" in request.fixturenames else ""
    return request.getfixturevalue(f"{stage}{request.param}_url")


@pytest.fixture
def db(database_url):
    with closing(Database(database_url)) as db:
        db.migrate()
        yield db
