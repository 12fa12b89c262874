import os
import socket
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import inspect

from bot.doctor.advice import Verdict
from bot.doctor.database import check_database
from core.store.database import Database


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*")}


def migrate(url):
    with closing(Database(url)) as db:
        db.migrate()


def test_a_first_run_is_not_made_for_it(tmp_path):
    finding = check_database(f"sqlite:///{tmp_path}/new/pegwatch.db")
    assert (finding.verdict, files(tmp_path)) == (Verdict.OK, {})
    assert finding.text.endswith("will be created on the first run")


def test_a_stopped_bots_file_is_left_byte_for_byte_with_nothing_beside_it(tmp_path):
    migrate(url := f"sqlite:///{tmp_path}/my #1 café.db")
    before = files(tmp_path)
    assert check_database(url).text.endswith("is up to date")
    assert files(tmp_path) == before


def test_a_running_bots_database_is_read(db, database_url):
    assert check_database(database_url).text.endswith("is up to date")


def test_an_empty_postgres_database_is_left_empty(postgres_url):
    assert check_database(postgres_url).text.endswith("will be set up on the next run")
    with closing(Database(postgres_url)) as db:
        assert inspect(db.engine).get_table_names() == []


def test_a_newer_schema_is_a_fault(db, database_url):
    with db.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    finding = check_database(database_url)
    assert finding.verdict is Verdict.FAULT
    assert "newer pegwatch" in finding.text


@pytest.mark.parametrize(
    "spoil", [lambda _: b"not a database" * 99, lambda data: data[:-8192] + b"\xff" * 8192]
)
def test_a_foreign_or_damaged_file_is_a_fault(sqlite_url, spoil):
    migrate(sqlite_url)
    Path("pegwatch.db").write_bytes(spoil(Path("pegwatch.db").read_bytes()))
    assert check_database(sqlite_url).verdict is Verdict.FAULT


def test_a_folder_that_cannot_be_written_is_a_fault_even_before_the_first_run(sqlite_url, monkeypatch):
    # Root may write anywhere, so permissions on a real folder would not do.
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert check_database(sqlite_url).text.endswith("is not writable")


def test_a_server_that_is_down_is_a_fault_that_holds_no_password():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        finding = check_database(f"postgresql://me:hunter2@127.0.0.1:{not_listening.getsockname()[1]}/db")
    assert finding.verdict is Verdict.FAULT
    assert "hunter2" not in finding.text


def test_the_home_folder_is_not_named(tmp_path, sqlite_url, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert check_database(sqlite_url).text.startswith("~/pegwatch.db")
