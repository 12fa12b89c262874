"""What must hold for any readings at all."""

from hypothesis import given
from hypothesis import strategies as st

from core.engine import ladder
from core.engine.ladder import Level
from core.engine.peg import Ack, Blind
from core.engine.valuation import spread_bps
from tests.support.engine import Engine, reading

symbols = st.sampled_from(["USDC", "USDe", "EURC", "jitoSOL", "USDY"])
steps_s = st.sampled_from([0, 0.4, 5, 14, 15, 29, 30, 60, 3600])
spreads = st.sampled_from([0, 9, 15, 40, 60, 250, 450, 1200, 9900, -20, -300, -5000]) | st.floats(-500, 500)
# Runs of one value, since values drawn one at a time seldom last for a dwell.
histories = st.lists(st.tuples(spreads | st.none(), steps_s, st.integers(1, 8)), max_size=25)


def inputs(history, now=0):
    for bps, step_s, count in history:
        for _ in range(count):
            now += step_s
            yield Blind(now) if bps is None else reading(now, bps)


@given(
    symbols,
    st.lists(st.tuples(st.floats(-0.99, 0.99), steps_s), min_size=1, max_size=40),
    st.floats(-1e7, 9999),
    st.data(),
)
def test_no_single_reading_alerts(symbol, calm, wild_bps, data):
    engine = Engine(symbol, calm=False)
    wild = data.draw(st.integers(0, len(calm) - 1))
    for index, (share, step_s) in enumerate(calm):
        engine.spreads([wild_bps if index == wild else share * engine.rules.spread.rungs[0].entry], step_s)
    assert engine.moves == []


@given(symbols, histories)
def test_no_level_is_entered_in_under_thirty_seconds_of_unbroken_sight(symbol, history):
    engine = Engine(symbol, ack=True, calm=False)
    seen = []
    for given_input in inputs(history):
        move = engine.take(given_input)
        if isinstance(given_input, Blind):
            assert move is None
            seen.clear()
            continue
        raw = spread_bps(given_input.market, 1)
        levels = [ladder.level_of(engine.rules.spread, each) for each in (raw, engine.peg.spread.smoothed)]
        seen.append((given_input.at, max(levels)))
        if move and move.after > move.before:
            began = [n for n, (at, _) in enumerate(seen) if given_input.at - at >= 30]
            assert began
            assert min(level for _, level in seen[began[-1] :]) >= move.after
            assert min(levels) >= move.after


@given(symbols, histories)
def test_no_level_is_left_within_a_minute_of_entering_it(symbol, history):
    engine = Engine(symbol, ack=True)
    rose_at = None
    for given_input in inputs(history):
        if move := engine.take(given_input):
            if move.after > move.before:
                rose_at = given_input.at
            else:
                assert given_input.at - rose_at >= 60


@given(symbols, histories)
def test_black_swan_never_ends_unacknowledged(symbol, history):
    engine = Engine(symbol).spreads([9000] * 3)
    for given_input in inputs(history, engine.now):
        engine.take(given_input)
        assert engine.peg.state == "BLACK_SWAN"
    assert engine.levels == ["BLACK_SWAN"]


@given(symbols, histories)
def test_whatever_came_before_calm_and_an_acknowledgement_end_in_pegged(symbol, history):
    engine = Engine(symbol)
    for given_input in inputs(history):
        engine.take(given_input)
        engine.now = given_input.at
    engine.spreads([0] * 40).take(Ack(engine.now))
    assert engine.peg.state == "PEGGED"


@given(symbols, histories)
def test_whatever_came_before_a_lasting_collapse_is_reported(symbol, history):
    engine = Engine(symbol, ack=True)
    for given_input in inputs(history):
        engine.take(given_input)
        engine.now = given_input.at + 15
    assert engine.spreads([9000] * 4).peg.level == Level.BLACK_SWAN
