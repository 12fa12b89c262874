import pytest

from bot.demo.controls import steer
from bot.demo.upstreams import World
from tests.core.sources.support import StoppedClock
from tests.support.running import shipped_registry


@pytest.fixture
def world():
    return World(shipped_registry(), StoppedClock())


def test_a_visitor_can_pause_a_mint_or_a_pool_and_resume_it(world):
    assert "PYUSD's pause switch is on" in steer(world, shipped_registry(), "pause pyusd")
    steer(world, shipped_registry(), "Pause  mSOL")
    assert world.mint_changes["PYUSD"]["paused"] and world.stopped_pools["mSOL"]
    assert "is off" in steer(world, shipped_registry(), "resume $PYUSD")
    assert not world.mint_changes["PYUSD"]["paused"]


def test_a_token_with_no_switch_gets_a_list_of_those_with_one(world):
    refusal, _, others = steer(world, shipped_registry(), "pause USDC").partition(": ")
    assert "USDC has no pause switch" in refusal and "PYUSD" in others and not world.mint_changes


@pytest.mark.parametrize("line", ["pause", "pause alerts", "/mute PYUSD"])
def test_anything_else_is_for_the_bot(world, line):
    assert steer(world, shipped_registry(), line) is None
