"""Spends each slot of Jupiter's allowance as the budget says, and hands quotes to the assets' watches."""

import asyncio
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

from core.clock import Clock
from core.engine.ladder import DECIMALS, Level, level_of
from core.engine.peg import Peg
from core.engine.valuation import spread_bps
from core.quotes.budget import Budget, Claim, Errand, Seat
from core.sources.accounts import SOL_MINT
from core.sources.feed import Fault, Observation, Problem, Sink
from core.sources.jupiter import MAX_PRICE_IDS, Jupiter, JupiterQuote
from core.sources.polling import SourceHealth, as_fault
from core.sources.solana import SolanaRpc
from core.watch.latest import Latest
from core.watch.prices import References
from core.watch.watch import Watch

_SHORTEST_SLOT_S = 0.1
_MAX_SLOTS_BEHIND = 300
_RETRIES = 2
_ANSWERING_WITHIN_SLOTS = 5
_MAX_WAITING_SALES = 3
# Only sizes a quote while SOL/USD has never been read. No price depends on it.
_ROUGH_SOL_USD = 100.0


@dataclass
class _Quoted:
    watch: Watch
    feed: JupiterQuote
    latest: Latest
    seat: Seat
    failures: int = 0
    try_a_tenth: bool = False
    screened_bps: float = 0.0
    cleared_bps: float = 0.0  # what the screen showed when the asset was last quoted
    claimed_by: Peg | None = None  # the state from which the seat's claim was worked out
    interval_s: float = 0.0


class QuoteDesk:
    def __init__(
        self,
        watches: Iterable[Watch],
        references: References,
        jupiter: Jupiter,
        rpc: SolanaRpc,
        clock: Clock,
        sink: Sink,
    ) -> None:
        self.health = SourceHealth("jupiter")
        self.slot_s = max(jupiter.gap_s, _SHORTEST_SLOT_S)
        self.one_lap = False  # quote each asset in turn and nothing else
        self._references = references
        self._jupiter = jupiter
        self._rpc = rpc
        self._clock = clock
        self._sink = sink
        self._sales: deque[asyncio.Future[None]] = deque()
        self._quoted = {
            watch.asset.symbol: _Quoted(
                watch, latest.feed, latest, Seat(watch.asset.symbol, watch.asset.parameters.cadence_s)
            )
            for watch in watches
            if (latest := watch.prices.market) and isinstance(latest.feed, JupiterQuote)
        }
        everyone, size = list(self._quoted.values()), MAX_PRICE_IDS - 1
        batches = [everyone[start : start + size] for start in range(0, len(everyone), size)]
        self._batches = cycle(batches)
        self.budget = Budget([quoted.seat for quoted in everyone], self.slot_s, len(batches))

    def __len__(self) -> int:
        return len(self._quoted)

    async def use_slot(self) -> None:
        now = self._clock.now()
        self._update_claims()
        self._update_patience(now)
        if self._jupiter.wait_s > self.slot_s / 2:
            return  # held back by a 429
        choice = self.budget.next_in_turn(now) if self.one_lap else self.budget.choose(now, bool(self._sales))
        if isinstance(choice, Seat):
            await self._quote(self._quoted[choice.symbol])
        elif choice is Errand.SCREEN:
            await self._screen(next(self._batches))
        elif choice is Errand.SALE and not (turn := self._sales.popleft()).done():
            turn.set_result(None)

    async def quote_sale(self, feed: JupiterQuote, tokens: float) -> Observation:
        """A quote for a person, in a slot that monitoring can spare."""
        if len(self._sales) >= _MAX_WAITING_SALES:
            raise Fault(Problem.THROTTLED, "other people's quotes are waiting")
        self._sales.append(turn := asyncio.get_running_loop().create_future())
        await turn
        try:
            return await self._jupiter.quote(feed, tokens)
        except Fault as fault:
            raise self.health.redact(fault) from None

    def interval_s(self, symbol: str) -> float | None:
        """How often an asset is quoted at present, or None if it is not."""
        if (quoted := self._quoted.get(symbol)) is None:
            return None
        hot, calm = self.budget.intervals()
        return max(hot if quoted.seat.standing else calm, quoted.seat.cadence_s)

    def _update_claims(self) -> None:
        for quoted in self._quoted.values():
            if (peg := quoted.watch.peg) is quoted.claimed_by:
                continue
            seat, ends = quoted.seat, quoted.watch.dwell_ends()
            # While a dwell runs, what it needs also depends on when the asset was last asked for.
            quoted.claimed_by = None if ends else peg
            if ends or peg.spread.level >= Level.DEPEG:
                seat.standing = Claim.STRESSED
            else:
                seat.standing = Claim.DRIFTING if peg.beneath else Claim.NONE
            seat.confirm_at = min([end for end in ends if end > seat.asked_at] or [math.inf])

    def _update_patience(self, now: float) -> None:
        """While Jupiter answers, a quote that only waits for its turn is kept: that delay is our own."""
        hot, calm = (round(interval_s, 3) for interval_s in self.budget.intervals())
        answering = now - (self.health.ok_at or -math.inf) < _ANSWERING_WITHIN_SLOTS * self.slot_s
        until = now + 2 * self.slot_s if answering else now
        for quoted in self._quoted.values():
            latest, interval_s = quoted.latest, hot if quoted.seat.standing else calm
            if interval_s != quoted.interval_s or latest.expires_at < until:
                quoted.interval_s = interval_s
                latest.patience_s = quoted.watch.asset.parameters.patience_s(interval_s)
                latest.keep(now, until)
            ending = latest.observation is not None and latest.expires_at < now + self.slot_s
            if ending and not answering and latest.fault is None:
                latest.fault = self.health.fault  # the cause, though this asset's own turn has not come

    async def _quote(self, quoted: _Quoted) -> None:
        small, quoted.try_a_tenth, quoted.cleared_bps = quoted.try_a_tenth, False, quoted.screened_bps
        started = self._clock.now()
        try:
            quote = await self._current_quote(quoted, 0.1 if small else 1.0)
        except Exception as error:
            fault = as_fault(error)
            self.health.record(started, self._clock.now(), fault)
            if fault.problem is Problem.NO_ROUTE and not small:
                quoted.try_a_tenth = quoted.seat.repeat = True
            else:
                self._fail(quoted, fault)
            return
        self.health.record(started, self._clock.now(), None)
        quoted.failures = 0
        self._sink(quoted.feed, quote._replace(weak=quote.weak or small))

    async def _current_quote(self, quoted: _Quoted, share: float) -> Observation:
        quote = await self._jupiter.quote(quoted.feed, self._probe_tokens(quoted) * share)
        behind = self._rpc.slot - quote.slot if quote.slot and self._rpc.slot else 0
        if behind > _MAX_SLOTS_BEHIND:
            raise Fault(Problem.STALE, f"the quote is {behind} slots behind the chain")
        last = quoted.latest.observation
        return quote._replace(repeated=behind > 0 and last is not None and last.slot == quote.slot)

    def _fail(self, quoted: _Quoted, fault: Fault) -> None:
        quoted.failures += 1
        quoted.seat.repeat = quoted.failures <= _RETRIES and fault.problem is not Problem.NO_ROUTE
        self._sink(quoted.feed, fault)
        if self.health.ok_at is None and self.health.errors > _RETRIES:
            # Jupiter has never answered, so say so now for the assets whose turn is a lap away.
            for other in self._quoted.values():
                if other.latest.observation is None and other.latest.fault is None:
                    self._sink(other.feed, fault)

    async def _screen(self, batch: list[_Quoted]) -> None:
        """A last-trade price only moves an asset up the queue. It never sets a state."""
        try:
            prices = await self._jupiter.last_prices([*(quoted.feed.mint for quoted in batch), SOL_MINT])
        except Fault:
            prices = {}
        now = self._clock.now()
        for quoted in batch:
            watch = quoted.watch
            if not (intrinsic := watch.prices.intrinsic_value(now)):
                continue
            # The rate or USDC may have moved since the last quote, making a spread that nobody was offered.
            if market := watch.prices.market_value(now):
                _suspect(quoted, spread_bps(market, intrinsic))
            if last_trade := prices.get(quoted.feed.mint):
                unit_usd = prices.get(SOL_MINT, self._sol_usd()) if watch.asset.unit == "SOL" else 1.0
                quoted.screened_bps = bps = spread_bps(last_trade / unit_usd, intrinsic)
                # A price that a quote has already cleared must move again to be worth another.
                if abs(bps - quoted.cleared_bps) >= watch.asset.parameters.drift_bps / 2:
                    _suspect(quoted, bps)

    def _probe_tokens(self, quoted: _Quoted) -> float:
        """Sized by the intrinsic value, so that a falling price does not make the sale bigger."""
        asset, last_quote = quoted.watch.asset, quoted.latest.observation
        price = quoted.watch.prices.intrinsic_value(self._clock.now()) or (
            last_quote.value if last_quote else 1.0
        )
        return asset.parameters.probe_usd / (price * (self._sol_usd() if asset.unit == "SOL" else 1.0))

    def _sol_usd(self) -> float:
        last = self._references.sol_usd.observation
        return last.value if last else _ROUGH_SOL_USD


def _suspect(quoted: _Quoted, bps: float) -> None:
    """Ask for a quote at once if this spread would be news."""
    rules, ladder = quoted.watch.rules.spread, quoted.watch.peg.spread
    if round(abs(bps), DECIMALS) < rules.rungs[0].entry:
        return
    if (level := level_of(rules, bps)) > max(ladder.level, level_of(rules, ladder.raw)):
        claim = Claim.SUSPECTED_DEPEG if level >= Level.DEPEG else Claim.SUSPECTED_DRIFT
        quoted.seat.suspicion = max(quoted.seat.suspicion, claim)
