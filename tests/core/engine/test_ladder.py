import csv
import json
from datetime import datetime

import pytest

from core.engine import ladder
from core.engine.ladder import Level
from core.engine.peg import Reading
from tests.support.engine import Engine, asset

FIAT = asset("USDC").parameters.peg_rules().spread


@pytest.mark.parametrize(
    ("spreads", "transitions"),
    [
        ([1300] * 40, [(30, "BLACK_SWAN")]),
        (
            [300] * 20 + [0] * 40,
            [(30, "DEPEG"), (45, "CRITICAL"), (390, "DEPEG"), (450, "DRIFT"), (495, "PEGGED")],
        ),
        ([20] * 40, [(45, "DRIFT")]),
        ([-70] * 40, [(30, "DRIFT"), (45, "DEPEG")]),
        ([2800] + [0] * 40, []),
        ([500, 500] + [0] * 40, []),
        ([150] + [70, 30] * 20, [(30, "DRIFT")]),
        ([300, 10] * 20, [(30, "DEPEG")]),
    ],
)
def test_the_method_s_table_of_transitions_holds(spreads, transitions):
    assert Engine(ack=True).spreads(spreads).moves == transitions


def test_scattered_bad_quotes_reach_depeg_and_no_higher():
    engine = Engine(ack=True).spreads([2800, 0, 2800] + [0] * 40)
    assert engine.moves[0] == (30, "DEPEG")
    assert engine.levels == ["DEPEG", "DRIFT", "PEGGED"]


def test_real_depegs_and_calm_weeks_give_the_expected_transitions(shared):
    expected = json.loads((shared / "history/expected.json").read_text())
    assert len(expected) == 9
    for name, case in expected.items():
        engine = Engine(case["asset"], ack=True, calm=False)
        with (shared / "history/series" / name).open() as file:
            for row in csv.DictReader(file):
                at = datetime.fromisoformat(row["time"]).timestamp()
                engine.take(Reading(at, float(row["market"]), float(row["intrinsic"])))
        wanted = [
            (datetime.fromisoformat(at).timestamp(), to) for at, to in map(str.split, case["transitions"])
        ]
        assert engine.moves == wanted, name


@pytest.mark.parametrize(("price", "levels"), [(0.9985, ["DRIFT"]), (0.99851, []), (1.0015, ["DRIFT"])])
def test_a_price_exactly_on_a_line_has_crossed_it(price, levels):
    engine = Engine(calm=False)
    for at in range(0, 300, 15):
        engine.take(Reading(at, price, 1))
    assert engine.levels == levels


@pytest.mark.parametrize(
    ("symbol", "highest"),
    [("USDC", "CRITICAL"), ("EURC", "CRITICAL"), ("jitoSOL", "DRIFT"), ("USDY", "DRIFT")],
)
def test_a_premium_stops_at_its_class_s_limit(symbol, highest):
    assert Engine(symbol).spreads([-3000] * 40).levels == [highest]


@pytest.mark.parametrize("bps", [5000, 9500])
def test_a_collapse_is_black_swan_after_one_dwell(bps):
    assert Engine().spreads([bps] * 3).moves == [(30, "BLACK_SWAN")]


def test_a_level_holds_between_its_entry_and_exit_lines():
    engine = Engine().spreads([20] * 10 + [10.1] * 100)
    assert engine.levels == ["DRIFT"]
    assert engine.spreads([10] * 20).levels == ["DRIFT", "PEGGED"]


def test_a_fast_stream_is_smoothed_as_much_as_a_slow_one():
    slow = Engine().spreads([100])
    fast = Engine()
    fast.now = -14.5
    fast.spreads([100] * 30, every_s=0.5)
    assert slow.peg.spread.smoothed == pytest.approx(30)
    assert fast.peg.spread.smoothed == pytest.approx(30)


def test_a_reading_never_weighs_more_than_alpha():
    assert ladder.weight(FIAT, 3600) == 0.3
    assert ladder.weight(FIAT, 0) == 0


def test_the_end_of_a_running_dwell_is_known_in_advance():
    engine = Engine().spreads([20, 70])
    assert ladder.dwell_ends(engine.peg.spread, FIAT) == [30, 45]
    assert ladder.dwell_ends(engine.spreads([70] * 20).peg.spread, FIAT) == []


@pytest.mark.parametrize(
    ("bps", "level"),
    [(14.9, Level.PEGGED), (50, Level.DEPEG), (-900, Level.CRITICAL), (900, Level.BLACK_SWAN)],
)
def test_a_value_has_the_level_that_it_would_confirm(bps, level):
    assert ladder.level_of(FIAT, bps) == level
