import pytest

from core.engine.ladder import Level
from core.engine.peg import Ack, Blind, Gauge, Move, RatioReading
from tests.support.engine import Engine


def blinded(engine, for_s=600, gauge=Gauge.SPREAD):
    assert engine.take(Blind(engine.now, gauge)) is None
    engine.now += for_s
    return engine


def test_a_calm_first_reading_is_pegged_at_once_and_no_transition():
    engine = Engine(calm=False)
    assert engine.peg.state == "UNKNOWN"
    assert engine.spreads([3]).peg.state == "PEGGED"
    assert engine.moves == []


def test_a_stressed_first_reading_is_unknown_until_it_is_confirmed():
    engine = Engine(calm=False).spreads([70, 70])
    assert engine.peg.state == "UNKNOWN"
    assert engine.spreads([70]).moves == [(30, "DEPEG")]


def test_unknown_lasts_until_fresh_readings_span_a_minute():
    engine = blinded(Engine()).spreads([0] * 4)
    assert engine.peg.state == "UNKNOWN"
    assert engine.spreads([0]).peg.state == "PEGGED"
    assert engine.moves == []


def test_downtime_never_counts_as_dwell():
    assert blinded(Engine().spreads([300])).spreads([300]).moves == []


def test_confirming_the_remembered_level_ends_unknown_early_and_silently():
    engine = blinded(Engine().spreads([70] * 10))
    before = list(engine.moves)
    assert engine.spreads([70] * 3).peg.state == "DEPEG"
    assert engine.moves == before


@pytest.mark.parametrize(("bps", "readings", "level"), [(0, 5, Level.PEGGED), (300, 3, Level.CRITICAL)])
def test_another_level_after_an_outage_is_announced_against_the_remembered_one(bps, readings, level):
    engine = blinded(Engine().spreads([70] * 10)).spreads([bps] * (readings - 1))
    assert engine.peg.state == "UNKNOWN"
    assert engine.spreads([bps]).last_move == Move(Level.DEPEG, level, level, Gauge.SPREAD)


def test_the_ladder_still_speaks_under_a_standing_black_swan():
    engine = Engine().spreads([1300] * 3 + [0] * 40)
    assert engine.last_move == Move(Level.BLACK_SWAN, Level.BLACK_SWAN, Level.PEGGED, Gauge.SPREAD)
    assert engine.take(Ack(engine.now)).after == Level.PEGGED


def test_an_acknowledgement_holds_until_black_swan_is_next_entered():
    engine = Engine().spreads([1300] * 3)
    assert engine.take(Ack(engine.now)) is None
    assert engine.spreads([1300] * 10 + [0] * 40).peg.state == "PEGGED"
    assert engine.spreads([1300] * 3 + [0] * 40).peg.state == "BLACK_SWAN"


def test_an_acknowledgement_while_blind_announces_no_recovery_until_sight_returns():
    engine = blinded(Engine().spreads([1300] * 3 + [0] * 40))
    assert engine.take(Ack(engine.now)) is None
    assert engine.peg.state == "UNKNOWN"
    assert engine.spreads([0] * 5).levels == ["BLACK_SWAN", "PEGGED"]


@pytest.mark.parametrize(
    ("ratio", "levels"),
    [
        (1.30, []),
        (1.2999, ["DRIFT"]),
        (1.15, ["DRIFT"]),
        (1.14, ["DEPEG"]),
        (1.0, ["CRITICAL"]),
        (0.99, ["BLACK_SWAN"]),
    ],
)
def test_a_collateral_ratio_must_be_strictly_under_its_line(ratio, levels):
    assert Engine("hyUSD").ratios([ratio] * 10).moves == [(30, level) for level in levels]


def test_a_ratio_that_wanders_around_its_line_is_one_drift():
    engine = Engine("hyUSD").ratios(([1.28] * 6 + [1.32] * 6) * 10)
    assert engine.levels == ["DRIFT"]
    assert engine.last_move.gauge is Gauge.RATIO
    assert engine.ratios([1.326] * 5).levels == ["DRIFT", "PEGGED"]


def test_a_well_backed_coin_that_trades_low_alerts_on_its_spread():
    engine = Engine("hyUSD").both([1000] * 10, [1.5] * 10)
    assert engine.peg.state == "BLACK_SWAN"
    assert engine.last_move.gauge is Gauge.SPREAD


def test_the_state_is_the_worse_of_the_two_ladders():
    engine = Engine("hyUSD").both([200] * 20, [1.25] * 20)
    assert engine.peg.state == "DEPEG"
    assert engine.both([0] * 20, [1.25] * 20).peg.state == "DRIFT"


def test_losing_the_ratio_never_lowers_the_state():
    engine = blinded(Engine("hyUSD").ratios([1.1] * 3), gauge=Gauge.RATIO).spreads([60] * 20)
    assert (engine.peg.state, engine.peg.level) == ("UNKNOWN", Level.DEPEG)
    assert engine.levels == ["DEPEG"]


def test_a_ladder_that_can_see_escalates_while_the_other_is_blind():
    engine = blinded(Engine("hyUSD"))
    assert engine.ratios([1.5]).peg.state == "UNKNOWN"
    assert engine.ratios([1.02] * 3).peg.state == "CRITICAL"


def test_a_leveraged_token_is_wiped_out_at_a_ratio_of_exactly_one():
    assert Engine("xSOL").ratios([1.001] * 10).moves == []
    assert Engine("xSOL").ratios([1.0] * 3).moves == [(30, "BLACK_SWAN")]


def test_an_asset_without_collateral_refuses_a_ratio():
    with pytest.raises(ValueError, match="no collateral ratio"):
        Engine().take(RatioReading(0, 1.5))
