"""An asset's state: the worse of its ladders, held at BLACK_SWAN until someone acknowledges it.

The announced level moves only while the asset is in sight. Going blind and coming back to the same level
is therefore no move, and coming back to another is one move from the remembered level.
"""

from enum import StrEnum
from typing import NamedTuple

from core.engine import ladder
from core.engine.ladder import Ladder, Level, Rules, Sight
from core.engine.valuation import spread_bps

UNKNOWN = "UNKNOWN"


class Gauge(StrEnum):
    SPREAD = "spread"  # in basis points
    RATIO = "ratio"  # the collateral ratio, in percent


class PegRules(NamedTuple):
    spread: Rules
    ratio: Rules | None = None

    def of(self, gauge: Gauge) -> Rules:
        return self.ratio if gauge is Gauge.RATIO and self.ratio else self.spread


class Reading(NamedTuple):
    """One new market observation, with the intrinsic value at that time in the same unit."""

    at: float
    market: float
    intrinsic: float
    market_slot: int | None = None
    intrinsic_slot: int | None = None


class RatioReading(NamedTuple):
    at: float
    ratio: float  # 1.5 is 150%
    slot: int | None = None


class Blind(NamedTuple):
    at: float
    gauge: Gauge = Gauge.SPREAD


class Ack(NamedTuple):
    at: float


Input = Reading | RatioReading | Blind | Ack


class Peg(NamedTuple):
    spread: Ladder = Ladder()
    ratio: Ladder | None = None
    level: Level = Level.PEGGED  # as last announced
    beneath: Level = Level.PEGGED  # what the ladders said then, which differs only under the latch
    latched: bool = False

    @property
    def in_sight(self) -> bool:
        if self.ratio is None:
            return self.spread.sight is Sight.SEEING
        ladders = (self.spread, self.ratio)
        seen = [each.level for each in ladders if each.sight is Sight.SEEING]
        if len(seen) == len(ladders):
            return True
        # Trouble on a ladder that can see is news, unless the blind one remembers worse.
        return bool(seen) and Level.PEGGED < seen[0] == max(each.level for each in ladders)

    @property
    def state(self) -> str:
        return self.level.name if self.latched or self.in_sight else UNKNOWN


class Move(NamedTuple):
    """`before` equals `after` when only the ladder under a standing BLACK_SWAN moved."""

    before: Level
    after: Level
    beneath: Level
    gauge: Gauge


def start(rules: PegRules) -> Peg:
    return Peg(ratio=None if rules.ratio is None else Ladder())


def advance(peg: Peg, rules: PegRules, given: Input) -> tuple[Peg, Move | None]:
    spread, ratio, latched = peg.spread, peg.ratio, peg.latched
    if isinstance(given, Reading):
        spread = ladder.step(spread, rules.spread, given.at, spread_bps(given.market, given.intrinsic))
        latched = latched or peg.spread.level < spread.level == Level.BLACK_SWAN
    elif isinstance(given, Ack):
        latched = False
    elif isinstance(given, Blind) and given.gauge is Gauge.SPREAD:
        spread = ladder.blind(spread)
    elif ratio is None or rules.ratio is None:
        raise ValueError("this asset has no collateral ratio")
    elif isinstance(given, Blind):
        ratio = ladder.blind(ratio)
    else:
        was, ratio = ratio.level, ladder.step(ratio, rules.ratio, given.at, given.ratio * 100)
        latched = latched or was < ratio.level == Level.BLACK_SWAN

    stepped = Peg(spread, ratio, peg.level, peg.beneath, latched)
    beneath = spread.level if ratio is None else max(spread.level, ratio.level)
    level = Level.BLACK_SWAN if latched else beneath
    if (level == peg.level and beneath == peg.beneath) or not stepped.in_sight:
        return stepped, None
    move = Move(peg.level, level, beneath, _speaker(stepped, given))
    return stepped._replace(level=level, beneath=beneath), move


def _speaker(peg: Peg, given: Input) -> Gauge:
    """The worse ladder, or on a tie the one that was just read."""
    if peg.ratio is None or peg.spread.level > peg.ratio.level:
        return Gauge.SPREAD
    if peg.ratio.level > peg.spread.level or isinstance(given, RatioReading):
        return Gauge.RATIO
    return Gauge.SPREAD
