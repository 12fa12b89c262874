"""What prices say: their spread, which of them moved, what a larger sale loses, and how far to trust them."""

from enum import StrEnum
from typing import NamedTuple

BPS = 10_000

# A side that explains less than this share of the change is said to have held.
_MINOR_SHARE = 0.25


class Pair(NamedTuple):
    market: float
    intrinsic: float


class Moved(StrEnum):
    MARKET_FELL = "market_fell"
    MARKET_ROSE = "market_rose"
    BACKING_FELL = "backing_fell"
    BACKING_ROSE = "backing_rose"
    BOTH_FELL = "both_fell"
    BOTH_ROSE = "both_rose"
    APART = "apart"
    NEITHER = "neither"


class Confidence(StrEnum):
    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"


def spread_bps(market: float, intrinsic: float) -> float:
    """Positive is a discount, negative a premium."""
    return (1 - market / intrinsic) * BPS


def which_moved(calm: Pair, now: Pair) -> Moved:
    market, backing = now.market / calm.market - 1, now.intrinsic / calm.intrinsic - 1
    change = abs(market) + abs(backing)
    if change * BPS < 1:
        return Moved.NEITHER
    if abs(backing) < change * _MINOR_SHARE:
        return Moved.MARKET_FELL if market < 0 else Moved.MARKET_ROSE
    if abs(market) < change * _MINOR_SHARE:
        return Moved.BACKING_FELL if backing < 0 else Moved.BACKING_ROSE
    if market * backing < 0:
        return Moved.APART
    return Moved.BOTH_FELL if market < 0 else Moved.BOTH_ROSE


def grade(doubt: float, medium_from: float, low_from: float) -> Confidence:
    if doubt < medium_from:
        return Confidence.HIGH
    return Confidence.MEDIUM if doubt < low_from else Confidence.LOW


def weakest(*grades: Confidence) -> Confidence:
    return max(grades, key=list(Confidence).index)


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
