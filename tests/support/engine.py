"""The packaged assets, and a way to feed the engine a list of numbers."""

from functools import cache

from core.assets.file import packaged_assets_file, parse_registry
from core.engine import peg
from core.engine.peg import Ack, RatioReading, Reading


@cache
def registry():
    return parse_registry(packaged_assets_file().read_text(encoding="utf-8"))


def asset(symbol):
    return registry().require(symbol)


def reading(at, bps):
    return Reading(at, 1 - bps / 10_000, 1.0)


class Engine:
    """One asset's engine, calm until time 0. `moves` holds each transition as (time, level's name)."""

    def __init__(self, symbol="USDC", ack=False, calm=True):
        self.rules = asset(symbol).parameters.peg_rules()
        self.peg = peg.start(self.rules)
        self.ack = ack
        self.moves = []
        self.last_move = None
        self.now = -15 if calm else 0
        if calm:
            self.both([0], [1.5]) if self.rules.ratio else self.spreads([0])

    @property
    def levels(self):
        return [level for _, level in self.moves]

    def take(self, given):
        self.peg, move = peg.advance(self.peg, self.rules, given)
        self.last_move = move or self.last_move
        if move and move.before != move.after:
            self.moves.append((given.at, move.after.name))
        if self.ack and self.peg.latched:
            self.take(Ack(given.at))
        return move

    def spreads(self, values_bps, every_s=15):
        for bps in values_bps:
            self.take(reading(self.now, bps))
            self.now += every_s
        return self

    def ratios(self, values):
        for ratio in values:
            self.take(RatioReading(self.now, ratio))
            self.now += 15
        return self

    def both(self, values_bps, ratios):
        for bps, ratio in zip(values_bps, ratios, strict=True):
            self.take(RatioReading(self.now, ratio))
            self.spreads([bps])
        return self
