import math

from core.engine.peg import Gauge
from core.store import readings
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
