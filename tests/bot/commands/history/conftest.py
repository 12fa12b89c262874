import json
import sys
from typing import NamedTuple

import pytest

from bot.cli import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def states(self):
        return [each["to"] for each in self.json]

    @property
    def refusal(self):
        assert (self.code, self.out) == (1, "")
        return self.err.splitlines()[-1]


@pytest.fixture
def pegwatch(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pegwatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        code, (out, err) = ended.value.code, capsys.readouterr()
        # Python prints an exit that is text, and ends with 1.
        return Ran(1, out, err + code) if isinstance(code, str) else Ran(code or 0, out, err)

    return run


@pytest.fixture
def bot_db(no_outside_settings, db, database_url, monkeypatch):
    """The database that the commands will find."""
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", database_url)
    return db
