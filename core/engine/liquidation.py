"""How far one price may move before a loan can be liquidated.

Each deposit backs its value times a threshold, and each debt weighs its value times a factor. The loan can
be liquidated once the weight reaches the backing. Both sums are linear in any one price, so the price at
which they meet has a closed form.
"""

from collections.abc import Sequence
from typing import NamedTuple


class Stake(NamedTuple):
    """What one deposit or debt adds to a loan's two sums, in dollars."""

    token: str
    backing: float = 0.0
    weight: float = 0.0


def is_liquidatable(stakes: Sequence[Stake]) -> bool:
    return _room(stakes) <= 0


def room_of(stakes: Sequence[Stake]) -> float:
    """How far all of the collateral can fall against all of the debt: 0.2 is 20%, and -1 the least."""
    backing, weight = sum(stake.backing for stake in stakes), sum(stake.weight for stake in stakes)
    return max(1 - weight / backing, -1.0) if backing else -1.0 if weight else 1.0


def liquidating_move(stakes: Sequence[Stake], token: str) -> float | None:
    """The change in this token's price alone that does it: -0.2 is a fall of 20%. None if none can."""
    own = _room([stake for stake in stakes if stake.token == token])
    rest = _room([stake for stake in stakes if stake.token != token])
    return -rest / own - 1 if own * rest < 0 else None


def _room(stakes: Sequence[Stake]) -> float:
    return sum(stake.backing - stake.weight for stake in stakes)
