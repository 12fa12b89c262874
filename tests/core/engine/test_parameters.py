import pytest

from core.engine.ladder import Level
from core.engine.parameters import Parameters
from tests.support.engine import asset


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"depeg_bps": 50}, r"depeg_bps \(50\) must be above drift_bps"),
        ({"depeg_cr_pct": 140}, r"depeg_cr_pct \(140\) must be under drift_cr_pct"),
        ({"alpha": 0}, "alpha"),
        ({"drift_bps": float("nan")}, "drift_bps"),
    ],
)
def test_numbers_that_make_no_ladder_are_refused_by_name(change, named):
    with pytest.raises(ValueError, match=named):
        Parameters.model_validate(asset("hyUSD").parameters.model_dump() | change)


def test_exit_lines_follow_from_entry_lines():
    rules = asset("hyUSD").parameters.peg_rules()
    assert [rung.exit for rung in rules.spread.rungs] == [33.5, 100.5, 268, 536]
    assert [rung.exit for rung in rules.ratio.rungs] == [132.6, 117.3, 107.1, 102]


def test_a_personal_line_counts_a_premium_only_where_its_level_would():
    lst = asset("jitoSOL").parameters
    assert lst.personal_rules(40).spread.rungs[0].counts_premium
    assert not lst.personal_rules(250).spread.rungs[0].counts_premium
    assert lst.first_level_from(40) == Level.DEPEG


def test_a_slow_source_is_given_longer_before_it_is_stale():
    assert [asset("USDC").parameters.patience_s(every_s) for every_s in (1, 15, 60)] == [30, 30, 150]
