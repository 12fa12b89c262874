"""The steps of docs/deploy.md for systemd, run as a user who does not own the checkout."""

import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from core.store import chats
from core.store.database import Database

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
NOBODY = 65_534
# Root may write anywhere. It loads the program first, which may lie where nobody else can read.
PEGWATCH = f"""#!{sys.executable}
import os, sys
sys.path.insert(0, {str(ROOT)!r})
import alembic.migration, bot.cli, core.settings, core.store.copy
if os.getuid() == 0:
    os.setuid({NOBODY})
bot.cli.main()
"""


@pytest.fixture
def machine():
    with TemporaryDirectory() as folder:
        root = Path(folder)
        root.chmod(0o755)
        (program := root / "opt/pegwatch/.venv/bin/pegwatch").parent.mkdir(parents=True)
        program.write_text(PEGWATCH)
        program.chmod(0o755)
        (root / "opt/pegwatch").chmod(0o555)
        with closing(database_on(root)) as db:
            db.migrate()
            db.call(chats.subscribe, 7, "USDC")
        for path in (root / "var/lib").rglob("*") if os.getuid() == 0 else ():
            os.chown(path, NOBODY, -1)
        yield root


def database_on(machine):
    return Database(f"sqlite:///{machine}/var/lib/pegwatch/.local/share/pegwatch/pegwatch.db")


def follow(machine, steps):
    script = re.sub(r"(?m)^sudo systemctl .*|^sudo -u pegwatch ", "", steps)
    script = re.sub(r" /(opt|var)/", rf" {machine}/\1/", script)
    environment = {"PATH": os.environ["PATH"], "HOME": f"{machine}/var/lib/pegwatch"}
    return subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True, check=False)


def test_a_backup_is_made_and_restored_as_the_docs_say(machine):
    section = (ROOT / "docs/deploy.md").read_text().partition("## Back up")[2].partition("\n## ")[0]
    back_up, restore = [block for block in re.findall(r"(?s)```sh\n(.*?)```", section) if "sudo" in block]
    made = follow(machine, back_up)
    assert made.returncode == 0, made.stderr
    with closing(database_on(machine)) as db:
        db.call(chats.subscribe, 7, "USDT")
    assert follow(machine, restore).returncode == 0
    with closing(database_on(machine)) as db:
        assert [each.asset for each in db.call(chats.subscriptions, 7)] == ["USDC"]


def test_a_backup_into_the_checkout_is_refused_with_a_place_that_works(machine):
    refused = follow(machine, "cd /opt/pegwatch\n.venv/bin/pegwatch copy backup.db")
    assert f"may not write in {machine}/opt/pegwatch" in refused.stderr
    assert f"such as {machine}/var/lib/pegwatch/.local/share/pegwatch/backup.db" in refused.stderr
