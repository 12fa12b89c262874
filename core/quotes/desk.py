"""Spends each slot of Jupiter's allowance as the budget says, and hands quotes to the assets' watches."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Collection, Iterable
from functools import partial
from itertools import cycle

from core.clock import Clock
from core.engine import valuation
from core.events import Alert
from core.quotes.budget import LISTENED_TURNS, Budget, DepthProbe, Errand, QuoteSlot
from core.quotes.listing import Listing
from core.sources.accounts import ROUGH_SOL_USD, SOL_MINT
from core.sources.feed import Fault, Observation, Problem, Sink, as_fault
from core.sources.jupiter import MAX_PRICE_IDS, Jupiter, JupiterQuote
from core.sources.polling import SourceHealth
from core.sources.solana import SolanaRpc
from core.watch.latest import Queue, Quoted
from core.watch.prices import References
from core.watch.watch import Watch

log = logging.getLogger(__name__)

_SHORTEST_SLOT_S = 0.1
_RETRIES = 2
_MOVING_FOR_SLOTS = 7  # after Jupiter's latest answer
_MAX_WAITING_SALES = 3
_SCREEN_IS_DOWN_AFTER = 4  # failures in a row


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
        self._jupiter = jupiter
        self._rpc = rpc
        self._clock = clock
        self._sink = sink
        self._sales: deque[asyncio.Future[None]] = deque()
        self._listings: dict[str, Listing] = {}
        self._failed_screens = 0
        self.budget = Budget([], self.slot_s, 0)
        self.follow(watches, references)

    def follow(self, watches: Iterable[Watch], references: References) -> None:
        """Quote these from now on. One that was quoted already keeps its place in the queue."""
        self._references, earlier = references, {each.quoted: each for each in self._listings.values()}
        self._listings = {
            watch.asset.symbol: earlier.get(quoted) or Listing(watch, quoted.feed, quoted)
            for watch in watches
            if isinstance(quoted := watch.prices.market, Quoted) and isinstance(quoted.feed, JupiterQuote)
        }
        everyone, size = list(self._listings.values()), MAX_PRICE_IDS - 1
        batches = [everyone[start : start + size] for start in range(0, len(everyone), size)]
        self._batches = cycle(batches)
        self.budget.share_among([listing.slot for listing in everyone], len(batches))
        for listing in everyone:
            listing.quoted.join(partial(self._queue, listing.slot))

    def favour(self, listened: Collection[str]) -> None:
        """Among calm assets, these are quoted more often than the rest."""
        for symbol, listing in self._listings.items():
            listing.slot.turns = LISTENED_TURNS if symbol in listened else 1

    def __len__(self) -> int:
        return len(self._listings)

    async def use_slot(self) -> None:
        if self._jupiter.wait_s > self.slot_s / 2:
            return  # held back by a 429, or by the smaller allowance of a refused key
        now = self._clock.now()
        self.budget.set_gap(self._gap_s)
        self.health.slowed_to_s = self._gap_s if self._jupiter.throttle.factor > 1 else None
        for listing in self._listings.values():
            listing.update_claim(now)
        choice = self.budget.next_in_turn(now) if self.one_lap else self.budget.choose(now, bool(self._sales))
        if isinstance(choice, QuoteSlot):
            await self._quote(self._listings[choice.symbol])
        elif isinstance(choice, DepthProbe):
            await self._probe_depth(self._listings[choice.slot.symbol])
        elif choice is Errand.SCREEN:
            await self._screen(next(self._batches))
        elif choice is Errand.SALE and not (turn := self._sales.popleft()).done():
            turn.set_result(None)

    async def spare_slot(self, is_rationed: bool = True) -> None:
        """Waits for a slot that monitoring can spare, in which the caller makes one request."""
        if not is_rationed:
            self.budget.allow_sale()
        if len(self._sales) >= _MAX_WAITING_SALES:
            raise Fault(Problem.THROTTLED, "other people's quotes are waiting")
        self._sales.append(turn := asyncio.get_running_loop().create_future())
        await turn

    async def quote_sale(self, feed: JupiterQuote, tokens: float) -> Observation:
        """A quote for a person."""
        await self.spare_slot()
        try:
            return await self._jupiter.quote(feed, tokens)
        except Fault as fault:
            raise self.health.redact(fault) from None

    def interval_s(self, symbol: str) -> float | None:
        """How often an asset is quoted at present, or None if it is not."""
        listing = self._listings.get(symbol)
        return None if listing is None else self._queue(listing.slot).turn_s

    def note_alert(self, alert: Alert) -> None:
        """The depth of a calm market says little of a troubled one, so it is measured again."""
        if alert.personal_bps is None and (listing := self._listings.get(alert.asset)):
            listing.press_for_depth(alert.at)

    @property
    def _gap_s(self) -> float:
        return max(self._jupiter.gap_s, self.slot_s)

    def _queue(self, slot: QuoteSlot) -> Queue:
        hot, calm = self.budget.intervals(slot.turns)
        moving_until = (self.health.ok_at or -math.inf) + _MOVING_FOR_SLOTS * self._gap_s
        return Queue(max(hot if slot.standing else calm, slot.cadence_s), moving_until, self.health.fault)

    async def _quote(self, listing: Listing) -> None:
        usd, started = listing.start_quote(), self._clock.now()
        tokens = listing.tokens_worth(usd, self._sol_usd(), started)
        try:
            quote = await self._current_quote(listing, tokens)
        except Exception as error:
            fault, now = as_fault(error), self._clock.now()
            self.health.record(started, now, fault)
            if fault.problem is not Problem.NO_ROUTE:
                self._fail(listing, fault)
            elif listing.found_no_route(usd, now):
                self._sink(listing.feed, fault)
            return
        self.health.record(started, now := self._clock.now(), None)
        self._sink(listing.feed, listing.answered(quote, usd, now))

    async def _current_quote(self, listing: Listing, tokens: float) -> Observation:
        quote = await self._jupiter.quote(listing.feed, tokens)
        is_behind = quote.slot is not None and quote.slot < (self._rpc.slot or 0)
        last = listing.quoted.observation
        return quote._replace(repeated=is_behind and last is not None and last.slot == quote.slot)

    def _fail(self, listing: Listing, fault: Fault) -> None:
        listing.failures += 1
        listing.slot.repeat = listing.failures <= _RETRIES
        self._sink(listing.feed, fault)
        if self.health.ok_at is None and self.health.errors > _RETRIES:
            # Jupiter has never answered, so say so now for the assets whose turn is a lap away.
            for other in self._listings.values():
                if other.quoted.observation is None and other.quoted.fault is None:
                    self._sink(other.feed, fault)

    async def _probe_depth(self, listing: Listing) -> None:
        """Quotes a larger sale. Whatever comes of it, the asset's own readings never hear of it."""
        if (probe := listing.quoted.observation) is None:
            return
        usd = listing.start_depth_probe(now := self._clock.now())
        tokens = listing.tokens_worth(usd, self._sol_usd(), now)
        try:
            price = (await self._current_quote(listing, tokens)).value
        except Fault as fault:
            if fault.problem is not Problem.NO_ROUTE:
                return
            price = None
        listing.take_depth(valuation.measure(now, usd, probe.value, price))

    async def _screen(self, batch: list[Listing]) -> None:
        try:
            prices = await self._jupiter.last_prices([*(listing.feed.mint for listing in batch), SOL_MINT])
        except Fault as fault:
            prices, self._failed_screens = {}, self._failed_screens + 1
            if self._failed_screens == _SCREEN_IS_DOWN_AFTER:
                log.info("Last-trade prices are failing, so a fall waits for its asset's turn (%s)", fault)
        else:
            if self._failed_screens >= _SCREEN_IS_DOWN_AFTER:
                log.info("Last-trade prices work again")
            self._failed_screens = 0
        now, sol_usd = self._clock.now(), prices.get(SOL_MINT, self._sol_usd())
        for listing in batch:
            listing.screen(prices, sol_usd, now)

    def _sol_usd(self) -> float:
        last = self._references.sol_usd.observation
        return last.value if last else ROUGH_SOL_USD
