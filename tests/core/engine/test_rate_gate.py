from hypothesis import given
from hypothesis import strategies as st

from core.engine.rate_gate import Gate, admit
from tests.support.engine import asset

RULES = asset("USDY").parameters.gate_rules()


def passed(*reads, every_s=15):
    """Whether each (rate, market) got through."""
    gate, verdicts = Gate(), []
    for index, (rate, market) in enumerate(reads):
        after = admit(gate, RULES, 1e9 + index * every_s, rate, market)
        verdicts.append(after is not None)
        gate = after or gate
    return verdicts


def test_an_absurd_rate_is_refused_for_as_long_as_it_lasts():
    assert passed((3.41, 3.4), *[(21_817, 3.4)] * 20, (3.41, 3.4)) == [True, *[False] * 20, True]


def test_a_jump_is_believed_once_the_market_follows():
    assert passed((1, 1), (1.2, 1), (1.2, 1.15)) == [True, False, True]


def test_a_first_rate_is_refused_only_over_five_times_the_market():
    assert passed((5.1, 1), (4.9, 1)) == [False, True]


@given(st.floats(1e-6, 1), st.none() | st.floats(1e-6, 2))
def test_no_fall_of_the_rate_or_the_market_is_hidden(rate, market):
    assert passed((1, 1), (rate, market)) == [True, True]


def test_a_rate_that_dipped_once_may_return_with_no_market_to_vouch_for_it():
    assert passed((1, None), (0.8, None), (1, None)) == [True, True, True]


def test_with_no_market_a_jump_is_believed_after_a_week():
    assert passed((1, None), (2, None), (2, None), every_s=4 * 86_400) == [True, False, True]
