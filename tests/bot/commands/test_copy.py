from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import URL

from bot.commands.data import copy
from core.errors import UserError
from core.store.database import Database
from tests.core.store.builders import contents, fill


@pytest.fixture
def database_url(sqlite_url, monkeypatch):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", sqlite_url)
    return sqlite_url


def contents_of(path):
    with closing(Database(URL.create("sqlite", database=str(path)))) as db:
        return contents(db)


@pytest.mark.parametrize("name", ["backup.db", "cópia 100%25 #1?.db", "2026-12-21T10:00:00.db", "a@b.db"])
def test_a_backup_is_one_private_file_under_the_name_as_typed(db, tmp_path, monkeypatch, capsys, name):
    fill(db)
    (folder := tmp_path / "backups").mkdir()
    monkeypatch.chdir(folder)
    copy(name)
    assert list(folder.iterdir()) == [folder / name]
    assert (folder / name).stat().st_mode & 0o777 == 0o600
    assert contents_of(name) == contents(db)
    assert "Chats: 2. Subscriptions: 2. Events: 1. Readings: 20." in capsys.readouterr().out


def test_a_database_goes_to_postgresql_and_back_unchanged(db, postgres_url, monkeypatch, capsys):
    fill(db)
    copy(postgres_url)
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", postgres_url)
    copy("sqlite:///back.db")
    assert contents_of("back.db") == contents(db)
    assert "://" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("destination", "message"),
    [
        ("", "must be a file"),
        ("mysql://bot:hunter2@localhost/pegwatch", "must be a file"),
        ("postgresql:/bot:hunter2@localhost/pegwatch", "must be a file"),
        ("sqlite://backup.db", "must be a file"),
        ("sqlite:///:memory:", "must be a file"),
        (".", "is a folder"),
        ("backups/", "is a folder"),
        ("missing/backup.db", "There is no folder"),
        ("x" * 300, "File name too long"),
    ],
)
def test_a_wrong_destination_is_explained_and_nothing_is_made(db, tmp_path, destination, message):
    before = set(tmp_path.iterdir())
    with pytest.raises(UserError, match=message) as raised:
        copy(destination)
    assert "hunter2" not in str(raised.value)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("existing", ["backup.db", "backup.db-wal"])
def test_neither_a_file_nor_a_leftover_log_is_overwritten(db, existing):
    Path(existing).write_text("precious")
    with pytest.raises(UserError, match=f"{existing} already holds data"):
        copy("backup.db")
    assert Path(existing).read_text() == "precious"


def test_a_wrong_source_does_not_give_an_empty_backup(database_url, tmp_path):
    with pytest.raises(UserError, match="has never run on"):
        copy("backup.db")
    assert list(tmp_path.iterdir()) == []
