"""One asset at the quote desk: what to ask for it next, and how strong its claim is. No I/O and no clock."""

import math
from collections.abc import Mapping

from core.engine.ladder import Level, level_of
from core.engine.valuation import Depth, spread_bps
from core.quotes.budget import Claim, QuoteSlot
from core.sources.feed import Observation
from core.sources.jupiter import JupiterQuote
from core.watch.latest import Quoted
from core.watch.watch import Watch

_SMALL_SHARE = 0.1
_ROUTE_FOLLOWED_S = 180.0  # closely, after it is lost or found again
_DEPTH_AGAIN_S = 120.0  # after a depth probe that failed
_ONE_ALERT_S = 60.0  # levels that follow each other this closely earn one depth probe


class Listing:
    def __init__(self, watch: Watch, feed: JupiterQuote, quoted: Quoted) -> None:
        self.feed = feed
        self.quoted = quoted
        self.slot = QuoteSlot(watch.asset.symbol, watch.asset.parameters.cadence_s)
        self._probe_usd = watch.asset.parameters.probe_usd
        self.failures = 0  # in a row
        self._watch = watch
        self._next_usd = self._probe_usd
        self._has_route: bool | None = None
        self._route_changed_at = -math.inf
        self._pressed_at = -math.inf
        self._screened_bps = 0.0
        self._cleared_bps = 0.0  # what the screen showed when the asset was last quoted
        self._had_last_trade = False

    def update_claim(self, now: float) -> None:
        slot, peg, ends = self.slot, self._watch.peg, self._watch.dwell_ends()
        if ends and not peg.beneath and peg.spread.raw > 0:
            slot.standing = Claim.UNTOLD
        elif ends or peg.spread.level >= Level.DEPEG or 0 <= now - self._route_changed_at < _ROUTE_FOLLOWED_S:
            slot.standing = Claim.STRESSED
        else:
            slot.standing = Claim.DRIFTING if peg.beneath else Claim.NONE
        slot.confirm_at = min([end for end in ends if end > slot.asked_at] or [math.inf])

    def tokens_worth(self, usd: float, sol_usd: float, now: float) -> float:
        """By the intrinsic value, so that a falling price does not make the sale bigger."""
        last = self.quoted.observation
        price = self._watch.prices.rough_intrinsic(now) or (last.value if last else 1.0)
        return usd / (price * self._unit_usd(sol_usd))

    def start_quote(self) -> float:
        """The dollars to sell."""
        usd, self._next_usd, self._cleared_bps = self._next_usd, self._probe_usd, self._screened_bps
        return usd

    def answered(self, quote: Observation, usd: float, now: float) -> Observation:
        self._note_route(True, now)
        is_small = usd < self._probe_usd
        self.slot.probed_at = -math.inf if is_small or quote.repeated else now
        return quote._replace(weak=quote.weak or is_small, sold_usd=usd)

    def found_no_route(self, usd: float, now: float) -> bool:
        """Whether neither size has one. Once that is so, the sizes take turns, at half the cost."""
        if usd == self._probe_usd:
            self._next_usd = usd * _SMALL_SHARE
            if self._has_route is not False:
                self.slot.repeat = True
                return False
        self._note_route(False, now)
        return True

    def press_for_depth(self, now: float) -> None:
        if not 0 <= now - self._pressed_at < _ONE_ALERT_S:
            self._pressed_at, self.slot.alerted = now, True

    def start_depth_probe(self, now: float) -> float:
        """The dollars to sell."""
        self.slot.depth_at = now + _DEPTH_AGAIN_S
        return self._probe_usd * self._watch.asset.parameters.depth_multiple

    def take_depth(self, measured: Depth) -> None:
        self.slot.depth_at = measured.at + self._watch.asset.parameters.depth_every_s
        self.quoted.take_depth(measured)

    def screen(self, last_trades: Mapping[str, float], sol_usd: float, now: float) -> None:
        """A last-trade price only moves an asset up the queue. It never sets a state."""
        prices, last_trade = self._watch.prices, last_trades.get(self.feed.mint)
        if last_trades:
            # Jupiter leaves out a token that it no longer trusts, whose pools may have gone.
            if self._had_last_trade and last_trade is None:
                self.slot.suspicion = max(self.slot.suspicion, Claim.SUSPECTED_DRIFT)
            self._had_last_trade = last_trade is not None
        if not (intrinsic := prices.rough_intrinsic(now)):
            return
        # The rate or USDC may have moved since the last quote, making a spread that nobody was offered.
        if (market := prices.market_value(now)) and not self._has_held_without_usdc(intrinsic):
            self._suspect(spread_bps(market, intrinsic), now)
        if last_trade:
            self._screened_bps = bps = spread_bps(last_trade / self._unit_usd(sol_usd), intrinsic)
            # A price that a quote has already cleared must move again to be worth another.
            if abs(bps - self._cleared_bps) >= self._watch.asset.parameters.drift_bps / 2:
                self._suspect(bps, now)

    def _has_held_without_usdc(self, intrinsic: float) -> bool:
        """Whether it last sold for more USDC than its worth in dollars, so does not move when USDC does."""
        quote, line = self.quoted.observation, self._watch.asset.parameters.drift_bps
        return bool(self._watch.prices.usdc_doubt and quote and spread_bps(quote.value, intrinsic) <= -line)

    def _suspect(self, bps: float, now: float) -> None:
        """Ask for a quote at once if this spread would be news."""
        rules, ladder = self._watch.rules.spread, self._watch.peg.spread
        level = level_of(rules, bps)
        if self._watch.prices.old_rate(now) and (level < Level.CRITICAL or bps < 0):
            return  # against an old FX rate, nothing less counts
        if level and level > max(ladder.level, level_of(rules, ladder.raw)):
            claim = Claim.SUSPECTED_DEPEG if level >= Level.DEPEG else Claim.SUSPECTED_DRIFT
            self.slot.suspicion = max(self.slot.suspicion, claim)
            self.slot.has_fallen |= bps > 0

    def _note_route(self, found: bool, now: float) -> None:
        if self._has_route not in (None, found):
            self._route_changed_at = now
        self._has_route, self.failures = found, 0

    def _unit_usd(self, sol_usd: float) -> float:
        return sol_usd if self._watch.asset.unit == "SOL" else 1.0
