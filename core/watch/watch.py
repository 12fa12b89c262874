"""Turns one asset's observations into its engine's inputs, and notices when they stop."""

import math
from collections.abc import Callable, Collection
from typing import Any

from core.assets import Asset
from core.engine import UNKNOWN, Ack, Blind, Gauge, Peg, PegRules, RatioReading, Reading, spread_bps
from core.engine.ladder import Ladder, Level, Sight
from core.engine.nav_drop import Rate
from core.events import Alert, Event, Kind
from core.receipts import PegReceipt, TurnReceipt
from core.sources.feed import Fault, Problem, Result
from core.status import Status, SupplyTrend, UnknownReason, utc
from core.watch.asset_engine import AssetEngine
from core.watch.detectors import PersonalLines, Point
from core.watch.memory import Memory
from core.watch.prices import Prices, References

Report = Callable[[Event | Point], None]


class Watch:
    def __init__(
        self, asset: Asset, references: References, memory: Memory, report: Report, now: float
    ) -> None:
        memory = memory.for_source(f"{asset.intrinsic.source} {asset.intrinsic.unit} {asset.mint}")
        self.asset = asset
        self.prices = Prices(asset, references, memory.gate, lambda: self.peg.spread.level, memory.fx_rate)
        self.engine = AssetEngine(asset, memory, self._facts, self._report_event, now)
        self.check_at = math.inf  # when an input next expires
        self.supply: SupplyTrend | None = None  # kept by the asset's `TokenWatch`
        self.is_thin = False  # kept by `ThinMarkets`
        self._report = report
        self._has_unread_market = False
        self._no_route_since: float | None = None
        self._last_ratio: tuple[float | None, float] | None = None
        self._lines = PersonalLines(asset)
        self.set_lines(memory.crossed_lines, crossed=True)
        if memory.since is not None:
            for gauge in Gauge if self.rules.ratio else [Gauge.SPREAD]:
                self._mark_gap(gauge, now)

    @property
    def peg(self) -> Peg:
        return self.engine.peg

    @property
    def rules(self) -> PegRules:
        return self.engine.detector.rules

    def take_market(self, result: Result, now: float) -> None:
        self._check_if_due(now)
        self._has_unread_market |= self.prices.take_market(result, now)
        if self.prices.first_rate_is_refuted(now):
            self.engine.forget_rates(now)
        self.check(now)
        if not isinstance(result, Fault):
            self._no_route_since = None
            self.engine.take_route(True, now)
        else:
            is_lost = result.problem is Problem.NO_ROUTE and not self._awaits_pool(now)
            self.engine.take_route(False if is_lost else None, now)

    def take_decimals(self, on_chain: int, now: float) -> None:
        self.prices.take_decimals(on_chain, now)
        self.check(now)

    def take_intrinsic(self, result: Result, now: float) -> None:
        self._check_if_due(now)
        if self.prices.take_intrinsic(result, now):
            self._read_backing(now)
        self.check(now)

    def check(self, now: float) -> None:
        """Bring the engine up to date with the inputs: a reading if there is one to take, or blindness."""
        prices = self.prices
        reason = prices.reason(now)
        if prices.intrinsic.fresh(now) is None:
            self._go_blind(Gauge.RATIO, self.peg.ratio, now)
            self.engine.lose_rate()
        if reason:
            self._go_blind(Gauge.SPREAD, self.peg.spread, now)
        # While sight is being regained, a reading that waited could cost a whole round of quotes.
        elif self._has_unread_market and not (
            self.peg.spread.sight is Sight.SEEING and prices.awaits_usdc(now)
        ):
            self._read_market(now)
        self.check_at = prices.next_expiry(now)
        self.engine.look(reason.problem if reason else None, now)

    def review(self, now: float) -> None:
        self.check(now)
        self.engine.announce_sight(now)

    def acknowledge(self, by: str, now: float) -> bool:
        """False if there is no BLACK_SWAN waiting for it."""
        if not self.peg.latched:
            return False
        self._check_if_due(now)
        self.engine.alert(Kind.ACKNOWLEDGED, now, by=by)
        self.engine.take(Ack(now))
        return True

    def set_lines(self, lines_bps: Collection[int], crossed: bool = False) -> None:
        self._lines.keep(lines_bps, crossed)

    def is_past_line(self, line_bps: int) -> bool:
        return line_bps in self._lines.crossed

    def forget_inputs(self, now: float) -> None:
        """After a step of the wall clock, nothing that was timed by it holds."""
        for _, latest in self.prices.needs:
            if math.isfinite(latest.expires_at):
                latest.void()
        self.engine.outage.restart(now)
        self.engine.take_route(None, now)
        self.check(now)

    def dwell_ends(self) -> list[float]:
        return self.engine.dwell_ends()

    @property
    def awaits_intrinsic(self) -> bool:
        """Whether a fresh intrinsic value could settle a pending alert, or replace one that was lost."""
        lost = self.prices.intrinsic.fault is not None or self.prices.intrinsic.observation is None
        return lost or self.engine.nav_is_falling or bool(self.dwell_ends())

    def memory(self) -> Memory:
        return self.engine.memory(
            gate=self.prices.gate, fx_rate=self.prices.fx_rate, crossed_lines=self._lines.crossed
        )

    def status(self, now: float) -> Status:
        """Checks the inputs' ages first, so that a stale asset is never shown as PEGGED."""
        self._check_if_due(now)
        status = self.engine.status(now)
        # A discount goes on being confirmed without USDC/USD or a fresh FX rate, but that is not PEGGED.
        if (status.usdc_assumed or status.fx_rate_at) and status.state == "PEGGED":
            return status.model_copy(
                update={"state": UNKNOWN, "reason": UnknownReason(problem=Problem.UNCONFIRMED)}
            )
        return status

    def reason(self, now: float) -> UnknownReason | None:
        """The status's reason alone, at a fraction of the cost."""
        self._check_if_due(now)
        return self.prices.reason(now) or self._wait()

    def _check_if_due(self, now: float) -> None:
        if now > self.check_at:
            self.check(now)

    def _awaits_pool(self, now: float) -> bool:
        """A pool takes no swaps from an epoch's start until its update, so a lost route is no news yet."""
        since = self._no_route_since = now if self._no_route_since is None else min(self._no_route_since, now)
        backing, limits = self.prices.intrinsic.fresh(now), self.asset.parameters
        return (
            bool(backing and backing.awaits_epoch) and now - since + limits.no_route_s < limits.pool_update_s
        )

    def _report_event(self, event: Event) -> None:
        """The engine names an asset's usual sources in a receipt, so a stand-in is added here."""
        if isinstance(event, Alert) and isinstance(receipt := event.receipt, PegReceipt | TurnReceipt):
            status, sources = event.status, {}
            if status.usdc_from_kraken:
                sources["market_source"] = f"{receipt.market_source}, with USDC/USD from Kraken"
            if status.fx_rate_at:
                sources["intrinsic_source"] = (
                    f"{receipt.intrinsic_source}, as of {utc(status.fx_rate_at):%FT%TZ}"
                )
            event = event.model_copy(update={"receipt": receipt.model_copy(update=sources)})
        self._report(event)

    def _read_market(self, now: float) -> None:
        self._has_unread_market = False
        prices, rules = self.prices, self.rules.spread
        market, intrinsic = prices.market_value(now), prices.intrinsic_value(now)
        assert market and intrinsic and prices.market and prices.market.observation
        if now - prices.market.read_at > rules.cadence_s:
            return  # it waited too long for the other inputs to count as new
        at_least, sure_bps = prices.assumes_usdc(now), math.inf
        if prices.usdc_doubt and not at_least:
            bps = spread_bps(market, intrinsic)
            sure_bps = prices.usdc_doubt.sure_bps(prices.market.read_at, market, intrinsic)
            if any(each.would_overstate(now, bps, sure_bps) for each in (self.engine, self._lines)):
                return
        rate = prices.intrinsic.fresh(now)
        reading = Reading(now, market, intrinsic, prices.market.observation.slot, rate.slot if rate else None)
        self.engine.take(reading, sure_bps)
        after = self.peg.spread
        self._report(
            Point(self.asset.symbol, Gauge.SPREAD, now, after.raw, after.smoothed, market, intrinsic)
        )
        for line, receipt in self._lines.take(reading, at_least or rate is None):
            crossed = receipt.outcome.after > Level.PEGGED
            self.engine.alert(Kind.LINE, now, receipt, personal_bps=line, personal_crossed=crossed)

    def _read_backing(self, now: float) -> None:
        seen = self.prices.intrinsic.observation
        assert seen is not None
        if self.peg.ratio and seen.ratio is not None and (seen.stamp, seen.ratio) != self._last_ratio:
            self._last_ratio = seen.stamp, seen.ratio
            self.engine.take(RatioReading(now, seen.ratio, seen.slot))
            self._report(Point(self.asset.symbol, Gauge.RATIO, now, seen.ratio * 100, seen.ratio * 100))
        if not seen.value_fault:
            market, intrinsic = self.prices.market_value(now), self.prices.intrinsic_value(now)
            market = seen.value * market / intrinsic if market and intrinsic else None
            self.engine.take_rate(Rate(now, seen.value, seen.slot, market, seen.way))

    def _go_blind(self, gauge: Gauge, state: Ladder | None, now: float) -> None:
        if state is None or state.at is None:
            return
        self.engine.take(Blind(now, gauge))
        self._mark_gap(gauge, now)
        if gauge is Gauge.SPREAD:
            if self.prices.usdc_doubt:
                self.prices.usdc_doubt.forget()
            self._lines.take(Blind(now))

    def _mark_gap(self, gauge: Gauge, now: float) -> None:
        # A suspended process finds out late, and a reading that ends the gap at once must not share its time.
        self._report(Point(self.asset.symbol, gauge, min(self.check_at, now - 0.001)))

    def _facts(self, now: float) -> dict[str, Any]:
        prices = self.prices
        market, intrinsic = prices.market_value(now), prices.intrinsic_value(now)
        backing = prices.intrinsic.fresh(now)
        is_priced = (market and intrinsic) or (backing and backing.ratio)
        return {
            "reason": prices.reason(now) or self._wait(),
            "updated_at": prices.updated_at(now),
            "market": market,
            "intrinsic": intrinsic,
            "market_usd": prices.in_usd(market, now),
            "intrinsic_usd": prices.in_usd(intrinsic, now),
            "ratio": backing.ratio if backing else None,
            "supply": self.supply,
            "is_thin": self.is_thin,
            "leverage": backing.leverage if backing else None,
            "confidence": prices.confidence(now) if is_priced else None,
            **prices.provenance(now),
        }

    def _wait(self) -> UnknownReason | None:
        """Why an asset with all its inputs is still out of sight."""
        if self.peg.in_sight:
            return None
        waiting = [
            each for each in (self.peg.spread, self.peg.ratio) if each and each.sight is not Sight.SEEING
        ]
        if any(since is not None for each in waiting for since in each.entry_since):
            return UnknownReason(problem=Problem.UNCONFIRMED)
        return UnknownReason(problem=Problem.REGAINING)
