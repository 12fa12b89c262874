import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from core.engine.liquidation import Stake, is_liquidatable, liquidating_move

dollars = st.integers(1, 10**7).map(float)
tokens = st.sampled_from("ABC")


def test_collateral_must_fall_and_debt_must_rise():
    loan = [Stake("USDe", backing=90_000), Stake("USDC", weight=72_000)]
    assert liquidating_move(loan, "USDe") == pytest.approx(-0.2)
    assert liquidating_move(loan, "USDC") == pytest.approx(0.25)


def test_a_price_cannot_do_it_alone_if_the_rest_covers_the_debt_or_it_is_on_both_sides():
    assert (
        liquidating_move([Stake("A", backing=10), Stake("B", backing=90), Stake("C", weight=50)], "A") is None
    )
    assert liquidating_move([Stake("A", backing=90), Stake("A", weight=50)], "A") is None


def test_a_loan_exactly_on_its_line_can_be_liquidated():
    assert is_liquidatable([Stake("A", backing=50), Stake("B", weight=50)])


@given(st.lists(st.tuples(tokens, dollars), max_size=4), st.lists(st.tuples(tokens, dollars), max_size=3))
def test_a_little_less_than_the_move_does_not_liquidate_and_a_little_more_does(deposits, debts):
    loan = [Stake(token, backing=n) for token, n in deposits] + [Stake(token, weight=n) for token, n in debts]
    assume(not is_liquidatable(loan))

    def after(factor):
        return [Stake("A", s.backing * factor, s.weight * factor) if s.token == "A" else s for s in loan]

    if (move := liquidating_move(loan, "A")) is None:
        assert not is_liquidatable(after(1e-9)) and not is_liquidatable(after(1e6))
    else:
        assert not is_liquidatable(after(1 + move * 0.999)) and is_liquidatable(after(1 + move * 1.001))
