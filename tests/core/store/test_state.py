from core.engine.ladder import Level
from core.store import state
from core.watch.memory import Memory
from tests.support.rig import Rig


def latched(at):
    return Memory(since=at, level=Level.BLACK_SWAN, latched_at=at)


async def test_what_a_watch_remembers_comes_back_unchanged(db, clock):
    async with Rig(clock, "USDC", "jitoSOL").running(warm_up_s=60) as rig:
        rig.world.set_discount("jitoSOL", 1500)
        await rig.until(lambda: rig.state("jitoSOL") == "BLACK_SWAN")
    memories = {symbol: watch.memory() for symbol, watch in rig.monitor.watches.items()}
    db.call(state.remember, memories)
    assert memories["jitoSOL"].highs
    assert db.call(state.memories) == memories


def test_remembering_one_asset_leaves_the_others(db):
    db.call(state.remember, {"USDC": Memory(), "PYUSD": latched(1)})
    db.call(state.remember, {"USDC": latched(2)})
    assert db.call(state.memories) == {"USDC": latched(2), "PYUSD": latched(1)}


def test_only_a_standing_black_swan_can_be_acknowledged(db):
    db.call(state.remember, {"USDC": Memory(level=Level.CRITICAL)})
    assert not db.call(state.request_ack, "USDC", "ana", 5)
    assert not db.call(state.request_ack, "PYUSD", "ana", 5)
    assert db.call(state.ack_requests) == []


def test_a_request_waits_for_as_long_as_its_black_swan_stands(db):
    db.call(state.remember, {"USDC": latched(1797336000.123456)})
    assert db.call(state.request_ack, "USDC", "ana", 5)
    assert db.call(state.request_ack, "USDC", "bo", 6)
    db.call(state.remember, {"USDC": latched(1797336000.123456), "PYUSD": Memory()})
    assert [request.requested_by for request in db.call(state.ack_requests)] == ["bo"]


def test_a_request_cannot_end_a_later_black_swan(db):
    db.call(state.remember, {"USDC": latched(1)})
    db.call(state.request_ack, "USDC", "ana", 5)
    db.call(state.remember, {"USDC": latched(9)})
    assert db.call(state.ack_requests) == []


def test_a_note_keeps_its_latest_value(db):
    assert db.call(state.note, "slot") is None
    db.call(state.set_note, "slot", "1")
    db.call(state.set_note, "slot", "2")
    assert db.call(state.note, "slot") == "2"
