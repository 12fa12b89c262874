import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import bot
from core.events import Kind
from core.store import events
from core.store.database import Database


def test_every_transition_of_a_demo_run_verifies(pegwatch, monkeypatch):
    subprocess.run(
        [sys.executable, "-m", "bot", "demo", "--speed", "30", "--keep", "demo.db"],
        env={**os.environ, "PYTHONPATH": str(Path(bot.__file__).parents[1])},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
        timeout=240,
    )
    with closing(Database("sqlite:///demo.db")) as db:
        alerts = [
            alert for _, alert in db.call(events.alerts, [Kind.TRANSITION, Kind.BENEATH, Kind.NAV_DROP])
        ]
    assert {"DEPEG", "PEGGED"} <= {alert.status.state for alert in alerts}
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", "sqlite:///demo.db")
    assert [pegwatch("verify", alert.id).code for alert in alerts] == [0] * len(alerts)
