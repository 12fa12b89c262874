"""Each .sql file here is a database that a release left behind. Add one with each migration; edit none."""

import sqlite3
from contextlib import closing
from pathlib import Path

from core.store.copy import copy_database
from core.store.database import Database

DUMPS = Path(__file__).parent


def restore(dump, url):
    """At the revision of the schema that it was written in."""
    with closing(sqlite3.connect("old.db")) as connection:
        connection.executescript(dump.read_text(encoding="utf-8"))
    with closing(Database("sqlite:///old.db")) as old, closing(Database(url)) as db:
        copy_database(old, db)
