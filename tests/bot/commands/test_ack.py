import pytest

from bot.commands.data import ack
from core.engine.ladder import Level
from core.errors import UserError
from core.events import Alert, Kind
from core.store import state
from core.watch.memory import Memory
from tests.core.store.builders import running, stored_events
from tests.core.store.outages import impatient, locked

LATCHED = Memory(since=1, level=Level.BLACK_SWAN, latched_at=1)


@pytest.fixture(autouse=True)
def configured(no_outside_settings, database_url, monkeypatch):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", impatient(database_url))


async def crash_and_recover(rig):
    rig.world.set_discount("USDC", 1300)
    await rig.until(lambda: rig.state("USDC") == "BLACK_SWAN")
    rig.world.set_discount("USDC", 0)
    await rig.until(lambda: rig.monitor.status("USDC").beneath == Level.PEGGED)
    await rig.clock.sleep(1)


def acknowledgements(db):
    alerts = [event for event in stored_events(db) if isinstance(event, Alert)]
    return [alert.by for alert in alerts if alert.kind is Kind.ACKNOWLEDGED]


async def test_a_running_bot_acts_on_it_within_seconds(db, clock, capsys):
    async with running(db, clock) as rig:
        await crash_and_recover(rig)
        ack("$usdc")
        await clock.sleep(6)
        assert rig.state("USDC") == "PEGGED"
    assert "Acknowledged USDC" in capsys.readouterr().out
    assert (acknowledgements(db), db.call(state.ack_requests)) == (["pegwatch ack"], [])


async def test_a_stopped_bot_acts_on_it_once_when_it_starts(db, clock):
    async with running(db, clock) as rig:
        await crash_and_recover(rig)
    ack("USDC")
    ack("USDC")
    async with running(db, clock) as rig:
        await clock.sleep(30)
        assert rig.state("USDC") == "PEGGED"
    assert acknowledgements(db) == ["pegwatch ack"]


def test_an_asset_with_nothing_to_acknowledge_is_refused_naming_those_that_have(db):
    db.call(state.remember, {"jitoSOL": LATCHED})
    with pytest.raises(UserError, match=r"USDC has no BLACK_SWAN.*jitoSOL"):
        ack("USDC")


def test_a_typo_gets_a_suggestion(db):
    with pytest.raises(UserError, match="Did you mean PYUSD"):
        ack("pyusdd")


def test_a_database_that_the_bot_never_used_is_not_set_up(tmp_path):
    for _ in range(2):
        with pytest.raises(UserError, match="has never run on"):
            ack("USDC")
    assert list(tmp_path.iterdir()) == []


def test_a_locked_database_is_reported_and_no_success_is_claimed(db, capsys):
    db.call(state.remember, {"USDC": LATCHED})
    with locked(db), pytest.raises(UserError, match=r"lock.*Try again"):
        ack("USDC")
    assert capsys.readouterr().out == ""
