import json
from pathlib import Path

import pytest

from core.events import Kind
from core.store import events
from tests.core.store.builders import alert, running
from tests.support.history import nav_receipts, spread_receipts


def saved(receipt, change=lambda data: None):
    data = receipt.model_dump(mode="json")
    change(data)
    Path("receipt.json").write_text(json.dumps(data))
    return "receipt.json"


@pytest.fixture
def receipt():
    return spread_receipts([0, 180, 180, 180])[0]


def test_a_receipt_verifies_with_no_settings_and_says_what_that_does_not_show(pegwatch, receipt, monkeypatch):
    monkeypatch.setenv("PEGWATCH_ASSETS_FILE", "missing.toml")
    ran = pegwatch("verify", saved(receipt))
    assert ran.code == 0
    assert "DEPEG 0.982 against 1 180.00 bps 118.26 bps" in " ".join(ran.out.split())
    assert "does not show that the inputs were true" in ran.out


def test_a_nav_drop_verifies(pegwatch):
    ran = pegwatch("verify", saved(nav_receipts([1] * 5 + [0.97] * 3)[0]))
    assert (ran.code, "NAV down 300 bps" in ran.out) == (0, True)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda data: data["inputs"][-1].update(market=1), "not past the DEPEG line"),
        (lambda data: data["inputs"][-1].update(intrinsic=0), "not above zero"),
        (lambda data: data.update(at=1e300), "at: recorded 1e+300"),
    ],
)
def test_an_altered_receipt_fails_and_says_why(pegwatch, receipt, change, named):
    ran = pegwatch("verify", saved(receipt, change))
    assert (ran.code, named in ran.out, "Verified" in ran.out) == (1, True, False)


def test_a_receipt_s_text_cannot_forge_a_line(pegwatch, receipt):
    out = pegwatch("verify", saved(receipt, lambda data: data.update(asset="\x1b[2J\nVerified", at=0))).out
    assert "\x1b" not in out
    assert "\nVerified" not in out


async def test_every_alert_of_a_live_run_verifies_by_id_and_replay_agrees(pegwatch, bot_db, clock):
    async with running(bot_db, clock) as rig:
        for bps in (25, 300, 0):
            rig.world.set_discount("USDC", bps)
            await clock.sleep(420)
        await rig.journal.store_everything()
    alerts = [each for _, each in reversed(bot_db.call(events.alerts, [Kind.TRANSITION]))]
    assert len(alerts) >= 4
    assert [pegwatch("verify", each.id.upper()).code for each in alerts] == [0] * len(alerts)
    assert pegwatch("replay", "--asset", "USDC", "--json").states == [each.status.state for each in alerts]


def test_an_unknown_id_or_file_or_an_alert_with_no_receipt_is_explained(pegwatch, bot_db):
    bot_db.call(events.add, alert(kind=Kind.BLIND, id="abcd2345"))
    assert "has no receipt" in pegwatch("verify", "abcd2345").refusal
    assert "no alert with that id" in pegwatch("verify", "zzzz2345").refusal
    assert "No such file" in pegwatch("verify", "gone.json").refusal
