"""What was really wrong with each asset, and when."""

import math
from functools import cache
from typing import NamedTuple

from benchmarks.soak.levels import DISCOUNTS, REACH_ALL, SLACK_BPS, maybe_entered, maybe_held, surely_entered
from benchmarks.soak.timing import SETTLE_S, Timing
from core.engine.ladder import Level

_LULL_SHARE, _LULL_S, _RINGS_AGAIN_S = 0.25, 1800, 6 * 3600


class Fact(NamedTuple):
    """One phase of one trouble. Near a line, its level may be either of two."""

    kind: str
    start: float
    end: float
    size: float
    least: Level
    most: Level
    is_apparent: bool = False  # a loss of backing, which looks like a discount until the rate is read


class Truth(Timing):
    def __init__(self, script):
        super().__init__(script)
        self._facts = {symbol: list(self._facts_of(symbol)) for symbol in self.assets}
        self._apparent = {symbol: list(self._apparent_discounts(symbol)) for symbol in self.assets}
        self.visible, self.changes = cache(self.visible), cache(self.changes)

    @property
    def phases(self):
        return sum(map(len, self._facts.values()))

    def changes(self, symbol):
        return sorted({at for fact in self._facts[symbol] for at in (fact.start, fact.end)})

    def facts(self, symbol, at):
        """By kind."""
        return {fact.kind: fact for fact in self._facts[symbol] if fact.start <= at < fact.end}

    def so_far(self, symbol, at):
        return [fact for fact in (*self._facts[symbol], *self._apparent[symbol]) if fact.start <= at]

    def lately(self, symbol, at):
        """All that a message sent now may still be about."""
        return [fact for fact in self.so_far(symbol, at) if at <= self.settled_by(symbol, fact.end)]

    def standing(self, symbol, at):
        """A trouble that every chat has had time to hear of, if there is one."""
        facts = (fact for fact in self.visible(symbol) if fact.start < at < fact.end)
        return next((fact for fact in facts if self.told_by(symbol, fact.start) < at), None)

    def visible(self, symbol):
        """Those that were in sight for long enough for an alert to be certain."""
        return [f for f in self._facts[symbol] if f.least and self.noticed_by(symbol, f.start) <= f.end]

    def may_have_moved(self, symbol, since, until):
        """Whether there may have been fresh news between two messages."""
        changes = (at for fact in self.so_far(symbol, until) for at in (fact.start, fact.end) if at <= until)
        recent = sorted(at for at in changes if since < self.settled_by(symbol, at))
        return len(recent) > 1 or any(at > since for at in recent) or self.was_hidden(symbol, since, until)

    def may_have_ended(self, symbol, since, until):
        changes = self._changes_between(symbol, since, until)
        return self.was_switched(symbol, since, until) or any(self._is_calm(symbol, at) for at in changes)

    def may_be_forgotten(self, news, at):
        """Whether its incident may have ended since, or begun a second leg, or have lasted six hours."""
        symbol, kind = news.symbol, news.kind
        lows = (fact for fact in self._facts[symbol] if fact.size - SLACK_BPS < news.bps * _LULL_SHARE)
        seconds = sum(max(min(fact.end, at) - max(fact.start, news.at), 0) for fact in lows)
        changes = self._changes_between(symbol, news.at, at)
        return (
            self.may_have_ended(symbol, news.at, at)
            or (kind in DISCOUNTS and seconds >= _LULL_S - SETTLE_S)
            or (kind in REACH_ALL and any(kind not in self.facts(symbol, each) for each in changes))
            or (news.bps > 0 and self.clock_was_wrong(news.at, at) and seconds > 0)
            or at - news.at + self.clock_gained(news.at, at) > _RINGS_AGAIN_S
        )

    def second_leg(self, symbol, told, at, surely=True):
        """The discount that a fall is now measured from, if it has lain far under what was told.

        To be sure of that, it must have lain clearly under, and in sight, for longer than the rule asks.
        """
        lull_bps = told.worst_bps * _LULL_SHARE * (0.75 if surely else 1)
        for fact in reversed(self.so_far(symbol, at)):
            is_low = fact.kind == "spread" and 0 < fact.size + SLACK_BPS * surely < lull_bps
            lull_ends = (
                self.seen_by(symbol, fact.start, _LULL_S + SETTLE_S) if surely else fact.start + _LULL_S
            )
            if is_low and fact.size > 0 and told.at < fact.start and lull_ends < fact.end <= at:
                return fact.size + SLACK_BPS
        return None

    def was_misquoted(self, symbol, at):
        """Whether one reading may be off: by a bad price, or a move of USDC that Pyth had yet to publish."""
        symbols = {symbol, "USDC"} if self.assets[symbol].unit == "USD" else {symbol}
        times = [glitch.at for glitch in self.script.glitches if glitch.symbol in symbols]
        if "USDC" in symbols - {symbol} and "USDC" in self.assets:
            if self.facts("USDC", at) and self.was_hidden("USDC", at - SETTLE_S, at):
                return True
            times += self.changes("USDC")
        return any(each <= at <= max(each + SETTLE_S, self.told_by(symbol, each)) for each in times)

    def _changes_between(self, symbol, since, until):
        """With those that the bot may not have caught up with at the start."""
        return [at for at in self.changes(symbol) if at <= until and since < self.settled_by(symbol, at)]

    def _is_calm(self, symbol, at):
        return not any(fact.least for fact in self.facts(symbol, at).values())

    def _facts_of(self, symbol):
        asset = self.assets[symbol]
        for episode in self.script.episodes_of(symbol):
            kind, entered = episode.kind, Level.PEGGED
            # The bot must have seen the high that a rate fell from, or the route that was lost.
            has_baseline = kind not in ("nav_drop", "no_route") or (
                self.had_seen_it_calm(symbol, episode.start)
                and not self.was_switched(symbol, episode.start, episode.end)
            )
            for start, end, size in episode.phases:
                entered = max(entered, maybe_entered(asset, kind, size))
                least = surely_entered(asset, kind, size) if has_baseline else Level.PEGGED
                yield Fact(kind, start, end, size, least, min(entered, maybe_held(asset, kind, size)))
        if asset.intrinsic.unit == "USDC" and "USDC" in self.assets:
            for fact in self._facts_of("USDC"):
                if fact.most >= Level.DEPEG and fact.kind == "spread":
                    least = fact.least if fact.least >= Level.DEPEG else Level.PEGGED
                    yield fact._replace(kind="underlying", least=least)

    def _apparent_discounts(self, symbol):
        falls = [
            (fact, fact.size * 1.05 + SLACK_BPS) for fact in self._facts[symbol] if fact.kind == "nav_drop"
        ]
        if symbol == "xSOL":
            falls += [(fact, math.inf) for fact in self._facts.get("hyUSD", ()) if fact.kind == "ratio"]
        for fact, bps in falls:
            if any(self.backing_was_hidden(symbol, at) for at in (fact.start, fact.end) if at < math.inf):
                most = maybe_entered(self.assets[symbol], "spread", bps)
                yield Fact("spread", fact.start, fact.end, bps, Level.PEGGED, most, is_apparent=True)
