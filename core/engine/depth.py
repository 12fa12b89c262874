"""What a larger sale loses against the usual quote. It grades confidence, and never sets a state."""

from typing import NamedTuple

from core.engine.valuation import Confidence, grade, spread_bps

# A long crisis can leave no slot to measure it, and by then it describes another market.
LASTS_INTERVALS = 4


class Depth(NamedTuple):
    at: float
    usd: float  # the larger sale's size
    loss_bps: float | None  # None if it had no route


def measure(at: float, usd: float, probe_price: float, price: float | None) -> Depth:
    """A larger sale that pays better has only found another route, and has lost nothing."""
    return Depth(at, usd, None if price is None else max(round(spread_bps(price, probe_price), 4), 0.0))


def confidence(depth: Depth, medium_from_bps: float, low_from_bps: float) -> Confidence:
    return Confidence.LOW if depth.loss_bps is None else grade(depth.loss_bps, medium_from_bps, low_from_bps)
