import math

from core.engine.peg import Gauge
from core.store import readings, retention
from tests.support.history import START, points, ratio_points


def test_a_period_holds_its_start_and_not_its_end_and_only_one_series(db):
    history = points([1, 2, 3, 4], "hyUSD")
    db.call(readings.add, history + history + points([5] * 4) + ratio_points([140] * 4))
    assert db.call(readings.between, "hyUSD", Gauge.SPREAD, START + 15, START + 45) == history[1:3]
    assert db.call(readings.between, "hyUSD", Gauge.SPREAD, -math.inf, math.inf) == history
    assert db.call(readings.assets) == ["hyUSD", "USDC"]


def test_a_short_history_is_its_own_outline(db):
    db.call(readings.add, history := points([1, None, 3]))
    assert db.call(readings.outline, "USDC", Gauge.SPREAD, START, START + 3600) == history


def test_a_long_history_s_outline_keeps_its_spikes_its_gaps_and_its_end(db):
    history = points([0] * 11_000 + [900, None, -40] + [0] * 11_000, every_s=1)
    db.call(readings.add, history)
    outline = db.call(readings.outline, "USDC", Gauge.SPREAD, START, START + 22_100)
    assert len(outline) < 1300
    assert [point for point in outline if point.raw != 0] == history[11_000:11_003]
    assert outline[-1] == history[-1]


def test_a_gap_runs_from_its_mark_to_the_next_reading_and_is_cut_to_the_period(db):
    db.call(readings.add, points([1, None, None, 1, 1, None]))
    assert db.call(readings.gaps, "USDC", START - 99, START + 99) == [
        (START + 15, START + 45),
        (START + 75, START + 99),
    ]
    assert db.call(readings.gaps, "USDC", START + 35, START + 70) == [(START + 35, START + 45)]
    assert db.call(readings.gaps, "PYUSD", START, START + 99) == []


def test_a_long_silence_is_a_gap_with_no_mark(db):
    day = 86_400
    db.call(readings.add, points([1] * 24, every_s=3600) + points([1], "USDC", START + 3 * day))
    silences = [(START + 23 * 3600, START + 3 * day), (START + 3 * day, START + 4 * day)]
    assert db.call(readings.gaps, "USDC", START, START + 3 * day + 60) == silences[:1]
    assert db.call(readings.gaps, "USDC", START + 3.5 * day, START + 4 * day) == [
        (START + 3.5 * day, silences[1][1])
    ]


def test_thinning_does_not_lengthen_a_gap(db):
    db.call(readings.add, points([5, 9, None, 6, 7, 1, 7] + [7] * 100))
    while db.call(retention.thin, START + 10 * 86_400):
        pass
    assert len(db.call(readings.between, "USDC", Gauge.SPREAD, START, START + 1600)) < 12
    assert db.call(readings.gaps, "USDC", START, START + 1600) == [(START + 30, START + 45)]
