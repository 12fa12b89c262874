"""A short soak, dense in faults, and proof that it can fail. `make soak` runs the whole week."""

from functools import cache

import pytest

from benchmarks.soak.author import write_script
from benchmarks.soak.judge import CHECKS
from benchmarks.soak.record import Record
from benchmarks.soak.run import soak
from benchmarks.soak.sabotage import SABOTAGES
from benchmarks.soak.script import OPERATOR, Episode, Fault, Glitch, Phase, Script, Wish
from core.engine.ladder import Level
from tests.support.running import shipped_registry
from tests.support.virtual_time import START

ASSETS = ("USDC", "PYUSD", "USDS", "EURC", "hyUSD", "USDY", "jitoSOL", "mSOL")


@cache
def one_of_each():
    """A bad quote, a dead source, and a depeg that comes and goes while Telegram is down."""
    return Script(
        seed=1,
        seconds=1300,
        registry=shipped_registry().watching(["PYUSD"]),
        chats={chat_id: {"PYUSD": Wish(Level.DRIFT)} for chat_id in (OPERATOR, 7, -7)},
        glitches=[Glitch("PYUSD", 30, 2800)],
        episodes=[Episode("PYUSD", "spread", (Phase(400, 760, Level.DEPEG, 100),))],
        faults=[Fault(200, 380, "jupiter", "down"), Fault(390, 1000, "telegram", "down")],
    )


@pytest.mark.parametrize("pyth_every_s", [1, 55])
def test_hours_of_bad_weather_break_no_promise(tmp_path, pyth_every_s):
    script = write_script(shipped_registry().watching(ASSETS), seed=1, days=0.125, chats=20, density=8)
    script.pyth_every_s = pyth_every_s
    assert {"process", "telegram", "database", "clock", "jupiter", "solana"} <= {
        f.part for f in script.faults
    }
    verdict = soak(script, tmp_path / "transcript")
    assert verdict.findings == []
    assert all(verdict.checked[check] >= 10 for check in CHECKS.keys() - {"error"}), verdict.checked


@pytest.mark.parametrize(
    ("pyth_every_s", "stories"), [(1, ["nav drop"]), (55, ["line crossed", "nav drop", "line back"])]
)
def test_a_loss_of_backing_is_told_as_a_discount_only_while_the_rate_is_unpublished(
    tmp_path, pyth_every_s, stories
):
    after_a_publication_is_read = 4 * 55 - START % 55 + 7
    script = Script(
        seed=1,
        seconds=1500,
        registry=shipped_registry().watching(["syrupUSDC"]),
        chats={7: {"syrupUSDC": Wish(Level.DEPEG, line_bps=70)}},
        episodes=[
            Episode("syrupUSDC", "nav", (Phase(after_a_publication_is_read, 1500, Level.PEGGED, 134),))
        ],
        pyth_every_s=pyth_every_s,
    )
    assert soak(script, tmp_path / "transcript").findings == []
    assert [line.story for line in Record(tmp_path / "transcript").lines[7, "syrupUSDC"]] == stories


def test_a_seed_always_writes_the_same_script():
    registry = shipped_registry().watching(["all"])
    assert write_script(registry, 3, 7, 50) == write_script(registry, 3, 7, 50)


def test_the_script_that_sabotage_fails_is_passed_by_the_real_thing(tmp_path):
    assert soak(one_of_each(), tmp_path / "transcript").findings == []


@pytest.mark.parametrize(
    ("name", "check"), [("dwell", "false"), ("staleness", "stale"), ("outbox", "missed")]
)
def test_the_soak_fails_when_a_safeguard_is_broken(tmp_path, name, check):
    with SABOTAGES[name]():
        verdict = soak(one_of_each(), tmp_path / "transcript")
    assert check in {finding.check for finding in verdict.findings}
