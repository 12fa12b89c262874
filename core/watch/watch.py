"""Turns one asset's observations into engine inputs, and the engine's moves into events."""

import math
from collections.abc import Callable, Collection
from typing import Any, cast

from core.assets import Asset
from core.engine import ladder
from core.engine.ladder import Ladder, Level, Sight
from core.engine.nav_drop import Nav, Rate
from core.engine.peg import UNKNOWN, Ack, Blind, Gauge, Input, Peg, PegRules, RatioReading, Reading
from core.engine.valuation import Pair, spread_bps, which_moved
from core.events import Alert, Event, Kind, Notice, Topic, new_id
from core.receipts import Receipt
from core.sources.feed import Problem, Result
from core.status import Incident, Reason, State, Status
from core.watch.incident import worsened
from core.watch.judges import NavJudge, PegJudge, Point
from core.watch.memory import Memory
from core.watch.outage import Outage
from core.watch.prices import Prices, References

Report = Callable[[Event | Point], None]


class Watch:
    def __init__(
        self, asset: Asset, references: References, memory: Memory, report: Report, now: float
    ) -> None:
        memory = memory.for_source(f"{asset.intrinsic.source} {asset.intrinsic.unit} {asset.mint}")
        self.asset = asset
        self.prices = Prices(asset, references, memory.gate)
        self.check_at = math.inf  # when an input next expires
        self._memory = memory
        self._report = report
        self._outage = Outage(memory, asset.parameters.blind_notice_s, now)
        self._has_unread_market = False
        self._last_ratio: tuple[float | None, float] | None = None

        rules, nav_rules = asset.parameters.peg_rules(), asset.parameters.nav_rules()
        self._judge = PegJudge(asset, rules, memory.peg(rules))
        self._nav = nav_rules and NavJudge(
            asset, nav_rules, Nav(memory.highs, alerted_rate=memory.nav_alerted_rate)
        )
        self._lines: dict[int, PegJudge] = {}
        self.set_lines(memory.crossed_lines, crossed=True)
        if memory.since is not None:
            for gauge in Gauge if rules.ratio else [Gauge.SPREAD]:
                self._mark_gap(gauge, now)

    @property
    def peg(self) -> Peg:
        return self._judge.state

    @property
    def rules(self) -> PegRules:
        return self._judge.rules

    def take_market(self, result: Result, now: float) -> None:
        self._check_if_due(now)
        self._has_unread_market |= self.prices.take_market(result, now)
        if self.prices.first_rate_is_refuted(now) and self._nav:
            self._nav.forget()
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
            if self._nav:
                self._nav.blind()
        if reason:
            self._go_blind(Gauge.SPREAD, self.peg.spread, now)
        # A first reading confirms nothing, so it need not wait.
        elif self._has_unread_market and (self.peg.spread.at is None or not prices.awaits_usdc(now)):
            self._read_market(now)
        self.check_at = prices.next_expiry(now)

        problem = reason.problem if reason else None
        if self.peg.in_sight:
            self._outage.seen()
            if self._memory.since is None:
                self._memory.since = now
        elif problem is Problem.NO_MARKET:
            self._outage.seen()  # its rate is all that there is to see
        elif notice := self._outage.unseen(now, self.peg.level, problem):
            self._alert(notice, now, blind_since=self._outage.since)

    def review(self, now: float) -> None:
        self.check(now)
        self._announce_sight(now)

    def acknowledge(self, by: str, now: float) -> bool:
        """False if there is no BLACK_SWAN waiting for it."""
        if not self.peg.latched:
            return False
        self._check_if_due(now)
        self._alert(Kind.ACKNOWLEDGED, now, by=by)
        self._memory.latched_at = None
        self._advance(Ack(now))
        return True

    def set_lines(self, lines_bps: Collection[int], crossed: bool = False) -> None:
        """Run one ladder for each distinct personal line, however many chats share it."""
        state = (
            Peg(Ladder(Level.DRIFT, Sight.BLIND), level=Level.DRIFT, beneath=Level.DRIFT)
            if crossed
            else Peg()
        )
        self._lines = {
            line: self._lines.get(line)
            or PegJudge(self.asset, self.asset.parameters.personal_rules(line), state)
            for line in lines_bps
        }

    def is_past_line(self, line_bps: int) -> bool:
        return line_bps in self._lines and self._lines[line_bps].state.level > Level.PEGGED

    def forget_inputs(self, now: float) -> None:
        """After a step of the wall clock, nothing that was timed by it holds."""
        for _, latest in self.prices.needs:
            if math.isfinite(latest.expires_at):
                latest.void()
        self._outage.restart(now)
        self.check(now)

    def dwell_ends(self) -> list[float]:
        return ladder.dwell_ends(self.peg.spread, self._judge.rules.spread)

    @property
    def awaits_intrinsic(self) -> bool:
        """Whether a fresh intrinsic value could settle a pending alert, or replace one that was lost."""
        lost = self.prices.intrinsic.fault is not None or self.prices.intrinsic.observation is None
        return lost or self._nav_is_falling or bool(self.dwell_ends())

    @property
    def _nav_is_falling(self) -> bool:
        return self._nav is not None and self._nav.state.under_since is not None

    def memory(self) -> Memory:
        peg, outage = self.peg, self._outage
        update: dict[str, Any] = {
            "level": peg.level,
            "beneath": peg.beneath,
            "spread_level": peg.spread.level,
            "ratio_level": peg.ratio.level if peg.ratio else Level.PEGGED,
            "blind_since": outage.since,
            "told_lost": outage.told_lost,
            "told_blind": outage.told_blind,
            "gate": self.prices.gate,
            "crossed_lines": [line for line in self._lines if self.is_past_line(line)],
        }
        if self._nav:
            update |= {"highs": self._nav.state.highs, "nav_alerted_rate": self._nav.state.alerted_rate}
        return self._memory.model_copy(update=update)

    def status(self, now: float) -> Status:
        """Checks the inputs' ages first, so that a stale asset is never shown as PEGGED."""
        self._check_if_due(now)
        return self._describe(now)

    def reason(self, now: float) -> Reason | None:
        """The status's reason alone, at a fraction of the cost."""
        self._check_if_due(now)
        return self.prices.reason(now) or self._wait()

    def _check_if_due(self, now: float) -> None:
        if now > self.check_at:
            self.check(now)

    def _read_market(self, now: float) -> None:
        self._has_unread_market = False
        prices, rules = self.prices, self._judge.rules.spread
        market, intrinsic = prices.market_value(now), prices.intrinsic_value(now)
        assert market and intrinsic and prices.market
        assert prices.market.observation and prices.intrinsic.observation
        if now - prices.market.read_at > rules.cadence_s:
            return  # it waited too long for the other inputs to count as new
        if self._alert_would_rest_on_usdc(market, intrinsic, prices.market.read_at, now):
            return
        reading = Reading(
            now, market, intrinsic, prices.market.observation.slot, prices.intrinsic.observation.slot
        )
        self._advance(reading)
        after = self.peg.spread
        self._report(
            Point(self.asset.symbol, Gauge.SPREAD, now, after.raw, after.smoothed, market, intrinsic)
        )
        if after.level == Level.PEGGED and after.entry_since[0] is None and not self._nav_is_falling:
            self._memory.calm = Pair(market, intrinsic)
        for line, judge in self._lines.items():
            if receipt := judge.take(reading):
                crossed = receipt.outcome.after > Level.PEGGED
                self._alert(Kind.LINE, now, personal_bps=line, personal_crossed=crossed, receipt=receipt)

    def _alert_would_rest_on_usdc(self, market: float, intrinsic: float, read_at: float, now: float) -> bool:
        if self.prices.usdc_doubt is None:
            return False
        bps = spread_bps(market, intrinsic)
        sure_bps = self.prices.usdc_doubt.sure_bps(read_at, market, intrinsic)
        return any(
            judge.would_overstate(now, bps, sure_bps) for judge in (self._judge, *self._lines.values())
        )

    def _read_backing(self, now: float) -> None:
        seen = self.prices.intrinsic.observation
        assert seen is not None
        if self.peg.ratio and seen.ratio is not None and (seen.stamp, seen.ratio) != self._last_ratio:
            self._last_ratio = seen.stamp, seen.ratio
            self._advance(RatioReading(now, seen.ratio, seen.slot))
            self._report(Point(self.asset.symbol, Gauge.RATIO, now, seen.ratio * 100, seen.ratio * 100))
        if (
            self._nav
            and not seen.value_fault
            and (receipt := self._nav.take(Rate(now, seen.value, seen.slot)))
        ):
            self._alert(Kind.NAV_DROP, now, fall=receipt.outcome, rate_unit=receipt.unit, receipt=receipt)

    def _go_blind(self, gauge: Gauge, state: Ladder | None, now: float) -> None:
        if state is None or state.at is None:
            return
        self._advance(Blind(now, gauge))
        self._mark_gap(gauge, now)
        if gauge is Gauge.SPREAD:
            if self.prices.usdc_doubt:
                self.prices.usdc_doubt.forget()
            for judge in self._lines.values():
                judge.take(Blind(now))

    def _mark_gap(self, gauge: Gauge, now: float) -> None:
        # Just before now, since a reading that ends the gap at once must not share its time.
        self._report(Point(self.asset.symbol, gauge, now - 0.001))

    def _advance(self, given: Input) -> None:
        was, memory, now = self.peg, self._memory, given.at
        receipt = self._judge.take(given)
        if self.peg.latched and not was.latched:
            memory.latched_at = now
        if receipt and memory.incident is None and self.peg.level > Level.PEGGED:
            memory.incident = Incident(started_at=now, peak=self.peg.level)
        if memory.incident:
            memory.incident = worsened(memory.incident, was, self.peg)
        if receipt is None:
            return

        move = receipt.outcome
        memory.gauge = move.gauge
        if move.before != move.after:
            memory.since = now
        self._outage.seen()
        self._announce_sight(now)
        kind = Kind.BENEATH if move.before == move.after else Kind.TRANSITION
        line = self._judge.line_crossed(move, was.beneath)
        self._alert(kind, now, before=move.before, was_beneath=was.beneath, line=line, receipt=receipt)
        if self.peg.latched and move.beneath < was.beneath and (was.beneath == was.level or not move.beneath):
            self._report(
                Notice(topic=Topic.REVIEW, at=now, asset=self.asset.symbol, detail=move.beneath.name)
            )
        if move.after == Level.PEGGED:
            memory.incident = None

    def _announce_sight(self, now: float) -> None:
        was_long = self._outage.told_blind
        if notice := self._outage.review(now):
            self._alert(
                notice, now, blind_since=self._outage.last_since, long_outage=was_long or notice is Kind.BLIND
            )

    def _alert(self, kind: Kind, now: float, receipt: Receipt | None = None, **facts: Any) -> None:
        alert_id = receipt.id if receipt else new_id()
        self._report(Alert(id=alert_id, kind=kind, status=self._describe(now), receipt=receipt, **facts))

    def _describe(self, now: float) -> Status:
        peg, prices, memory = self.peg, self.prices, self._memory
        market, intrinsic = prices.market_value(now), prices.intrinsic_value(now)
        pair = Pair(market, intrinsic) if market and intrinsic else None
        backing = prices.intrinsic.fresh(now)
        return Status(
            asset=self.asset.symbol,
            asset_class=self.asset.asset_class,
            at=now,
            state=cast(State, peg.state),
            level=peg.level,
            beneath=peg.beneath,
            latched=peg.latched,
            gauge=memory.gauge,
            reason=prices.reason(now) or self._wait(),
            since=self._outage.since if peg.state == UNKNOWN else memory.since,
            updated_at=prices.updated_at(now),
            unit=self.asset.unit,
            market=market,
            intrinsic=intrinsic,
            market_usd=prices.in_usd(market, now),
            intrinsic_usd=prices.in_usd(intrinsic, now),
            raw_bps=spread_bps(*pair) if pair else None,
            smoothed_bps=None if peg.spread.at is None else peg.spread.smoothed,
            ratio=backing.ratio if backing else None,
            leverage=backing.leverage if backing else None,
            confidence=prices.confidence(now) if pair or (backing and backing.ratio) else None,
            verified=self.asset.verified,
            moved=which_moved(memory.calm, pair) if memory.calm and pair else None,
            incident=memory.incident,
        )

    def _wait(self) -> Reason | None:
        """Why an asset with all its inputs is still out of sight."""
        if self.peg.in_sight:
            return None
        waiting = [
            each for each in (self.peg.spread, self.peg.ratio) if each and each.sight is not Sight.SEEING
        ]
        if any(since is not None for each in waiting for since in each.entry_since):
            return Reason(problem=Problem.UNCONFIRMED)
        return Reason(problem=Problem.REGAINING)
