"""Runs one asset's engine and reports its news as alerts. It knows no source, so replay runs it too."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, cast

from core.assets import Asset
from core.engine import UNKNOWN, Gauge, Input, Level, Peg, PegRules, Reading, incident, route
from core.engine.escalation import Escalation, EscalationKind
from core.engine.incident import COUNTS_AS, Incident, Trouble, TroubleKind
from core.engine.ladder import DECIMALS, borne_out, level_of
from core.engine.nav_drop import Nav, Rate
from core.engine.valuation import Pair, spread_bps, which_moved
from core.events import Alert, Event, Kind, Notice, Topic, new_id
from core.receipts import PegReceipt, Receipt, ladder_of
from core.sources.feed import Problem
from core.status import State, Status
from core.watch.detectors import EscalationDetector, NavDetector, PegDetector
from core.watch.memory import Memory
from core.watch.outage import Outage

# The fields of a `Status` that come from the inputs, at a given time.
Facts = Callable[[float], dict[str, Any]]

_LINES_SETTLE_S = 900.0  # for an asset to be read and judged by new lines


class AssetEngine:
    def __init__(
        self,
        asset: Asset,
        memory: Memory,
        facts: Facts,
        report: Callable[[Event], None],
        now: float,
        rules: PegRules | None = None,
    ) -> None:
        """`rules` replace the asset's own, for a series that has no collateral ratio."""
        parameters = asset.parameters
        rules, nav_rules = rules or parameters.peg_rules(), parameters.nav_rules()
        self._asset = asset
        self._former_lines = memory.lines, now
        self._memory = memory = memory.under(rules, now)
        self._recent: deque[tuple[float, float]] = deque()  # discounts, reaching back over a dwell
        self._underlying_held_bps: float | None = None
        self._fell_at = memory.incident.started_at if memory.incident and memory.spread_level else None
        self._facts = facts
        self._report = report
        self.outage = Outage(memory, parameters.blind_notice_s, now)
        self.detector = PegDetector(asset, rules, memory.peg(rules))
        self._escalation = EscalationDetector(asset, rules, memory.course or Escalation())
        self._nav = nav_rules and NavDetector(
            asset, nav_rules, Nav(memory.highs, alerted_rate=memory.nav_alerted_rate)
        )

    @property
    def peg(self) -> Peg:
        return self.detector.state

    @property
    def nav_is_falling(self) -> bool:
        return self._nav is not None and self._nav.state.under_since is not None

    @property
    def troubles(self) -> tuple[Trouble, ...]:
        return self._memory.incident.troubles if self._memory.incident else ()

    def trouble(self, kind: TroubleKind) -> Trouble | None:
        return incident.find(self._memory.incident, kind)

    def take(self, given: Input, sure_bps: float = math.inf) -> None:
        """`sure_bps` is as much of a reading's spread as no unpublished move of USDC explains."""
        was, memory, now = self.peg, self._memory, given.at
        open_before = self.troubles
        moved, receipt = self.detector.take(given), self._escalation.take(was, given, self.peg)
        peg, escalation = self.peg, self._escalation.state
        if peg.spread is not was.spread:
            self._note_discount()
        if peg.latched != was.latched:
            memory.latched_at = now if peg.latched else None
        if escalation.spread or escalation.ratio or open_before:
            # A reading in doubt moves no figure.
            is_news = receipt or (moved and peg.spread.level >= was.spread.level)
            before = peg if not is_news and self._is_in_doubt(sure_bps) else was
            memory.incident = incident.follow(
                memory.incident, escalation, before, peg, now, memory.calm, is_confirmed=bool(receipt)
            )
        elif isinstance(given, Reading) and peg.spread.entry_since[0] is None and not self.nav_is_falling:
            memory.calm = Pair(given.market, given.intrinsic)
        if memory.since is None and peg.in_sight:
            memory.since = now

        if moved:
            self._announce_move(moved, was)
        if receipt:
            step = receipt.outcome
            is_mild = step.way is EscalationKind.DEEPER and escalation.spread < Level.DEPEG
            self.alert(
                Kind.DRIFT_DEEPER if is_mild else Kind(step.way),
                now,
                receipt,
                line=step.line,
                trouble=self.trouble(TroubleKind(step.gauge)),
            )
        for trouble in () if moved else open_before:
            if self.trouble(trouble.kind) is None:
                self.alert(Kind.TROUBLE_ENDED, now, trouble=trouble)
        self._forget_if_over()

    def take_rate(self, read: Rate) -> None:
        kind, nav = TroubleKind.NAV_DROP, self._nav
        receipt, held = nav and nav.take(read), self.trouble(kind)
        if receipt:
            fall = receipt.outcome
            high = max(fall.high, held.high or 0.0) if held else fall.high
            trouble = self._open(kind, read.at, figure=spread_bps(fall.rate, high), high=high)
            self.alert(Kind.NAV_DROP, read.at, receipt, fall=fall, rate_unit=receipt.unit, trouble=trouble)
        elif held and held.high and nav:
            # The higher of two reads, which one bad read cannot lower.
            figure = spread_bps(max(each.rate for each in nav.state.recent[-2:]), held.high)
            self._open(kind, read.at, figure=figure, high=held.high, inherited=held.inherited)
            if nav.state.alerted_rate is None:
                self.end(kind, read.at, lapsed=figure > nav.rules.rearm_bps)
        elif held:
            self.end(kind, read.at, lapsed=True)

    def lose_rate(self) -> None:
        if self._nav:
            self._nav.blind()

    def forget_rates(self, now: float) -> None:
        if self._nav:
            self._nav.forget()
            self.end(TroubleKind.NAV_DROP, now)

    def take_underlying(
        self, discount: Trouble | None, now: float, is_deeper: bool = False, held_bps: float | None = None
    ) -> None:
        """The discount of the coin that it redeems into, if that is DEPEG or worse."""
        kind, self._underlying_held_bps = TroubleKind.UNDERLYING, held_bps
        if discount is None:
            self.end(kind, now)
            return
        before = held.level if (held := self.trouble(kind)) else Level.PEGGED
        self._memory.incident = incident.begin(
            self._memory.incident, discount.model_copy(update={"kind": kind, "since": now}), self._memory.calm
        )
        if is_deeper or discount.level != before:
            self.alert(Kind.UNDERLYING, now, trouble=self.trouble(kind), before=before)

    def take_route(self, found: bool | None, now: float) -> None:
        """Whether a sale found a route, or None if the market did not answer."""
        memory = self._memory
        memory.route = route.step(memory.route, self._asset.parameters.route_rules(), now, found)
        if not memory.route.lost:
            self.end(TroubleKind.NO_ROUTE, now)
        elif self.trouble(TroubleKind.NO_ROUTE) is None:
            self.begin(TroubleKind.NO_ROUTE, now)

    def begin(
        self, kind: TroubleKind, now: float, cause: str = "", account: str = "", part: str = "", **facts: Any
    ) -> None:
        """Announce a trouble that has no ladder. While it is open, only another cause is news."""
        if (held := self.trouble(kind)) is None or (held.cause, held.part) != (cause, part):
            trouble = self._open(kind, now, cause=cause, account=account, part=part)
            self.alert(Kind(kind), now, trouble=trouble, **facts)

    def end(self, kind: TroubleKind, now: float, **facts: Any) -> None:
        if (trouble := self.trouble(kind)) and self._memory.incident:
            self._memory.incident = incident.end(self._memory.incident, kind, now)
            self.alert(Kind.TROUBLE_ENDED, now, trouble=trouble, **facts)
            self._forget_if_over()

    def set_note(self, text: str) -> None:
        """What an operator says of the incident. It stays with that incident, and not with the next."""
        if held := self._memory.incident:
            self._memory.incident = held.model_copy(update={"note": text})

    def look(self, problem: Problem | None, now: float) -> None:
        """Note whether the asset is in sight. `problem` is what its inputs lack, if anything."""
        if self.peg.in_sight or problem is Problem.NO_MARKET:  # then its rate is all that there is to see
            self.outage.seen()
        elif notice := self.outage.unseen(now, self._level_unseen(now), problem):
            self.alert(notice, now, blind_since=self.outage.since)

    def announce_sight(self, now: float) -> None:
        was_long = self.outage.told_blind
        if notice := self.outage.review(now):
            long_outage = was_long or notice is Kind.BLIND
            self.alert(notice, now, blind_since=self.outage.last_since, long_outage=long_outage)

    def would_overstate(self, at: float, bps: float, sure_bps: float) -> bool:
        """Whether a reading would raise an alert that the sure part of its spread does not support."""
        confirming = any(end <= at for end in self._escalation.dwell_ends())
        line = self._escalation.next_line if confirming else None
        return (line is not None and sure_bps < line <= bps) or self.detector.would_overstate(
            at, bps, sure_bps
        )

    def dwell_ends(self) -> list[float]:
        """When a new market price could confirm something that would be announced."""
        since = self._memory.route.changing_since
        route_ends = [] if since is None else [since + self._asset.parameters.no_route_s]
        return [*self.detector.dwell_ends(), *self._escalation.dwell_ends(), *route_ends]

    def alert(self, kind: Kind, now: float, receipt: Receipt | None = None, **facts: Any) -> None:
        alert_id = receipt.id if receipt else new_id()
        self._report(Alert(id=alert_id, kind=kind, status=self.status(now), receipt=receipt, **facts))

    def status(self, now: float) -> Status:
        peg, memory, facts = self.peg, self._memory, self._facts(now)
        market, intrinsic, ratio = facts.get("market"), facts.get("intrinsic"), facts.get("ratio")
        pair = Pair(market, intrinsic) if market and intrinsic else None
        raw_bps = spread_bps(*pair) if pair else None
        values = {Gauge.SPREAD: raw_bps, Gauge.RATIO: ratio and ratio * 100}
        was_last_seen_down = (spread := self.trouble(TroubleKind.SPREAD)) and (spread.figure or 0.0) > 0
        return Status(
            asset=self._asset.symbol,
            asset_class=self._asset.asset_class,
            at=now,
            state=cast(State, peg.state),
            level=peg.level,
            beneath=peg.beneath,
            latched=peg.latched,
            gauge=memory.gauge,
            unit=self._asset.unit,
            raw_bps=raw_bps,
            smoothed_bps=None if peg.spread.at is None else peg.spread.smoothed,
            verified=self._asset.verified,
            moved=which_moved(memory.calm, pair) if memory.calm and pair else None,
            incident=memory.incident and self._priced(memory.incident, values),
            held_bps=self._held_bps(),
            fell_at=self._fell_at if raw_bps is not None or was_last_seen_down else None,
            since=self.outage.since if peg.state == UNKNOWN else memory.since,
            **facts,
        )

    def memory(self, **others: object) -> Memory:
        peg = self.peg
        update: dict[str, object] = {
            "level": peg.level,
            "beneath": peg.beneath,
            "spread_level": peg.spread.level,
            "ratio_level": peg.ratio.level if peg.ratio else Level.PEGGED,
            "blind_since": self.outage.since,
            "told_lost": self.outage.told_lost,
            "told_blind": self.outage.told_blind,
            "course": self._escalation.state._replace(past_since=None, low_since=None),
            "route": self._memory.route._replace(changing_since=None),
        }
        if self._nav:
            update |= {"highs": self._nav.state.highs, "nav_alerted_rate": self._nav.state.alerted_rate}
        return self._memory.model_copy(update=update | others)

    def _level_unseen(self, now: float) -> Level:
        """USDC's discount is still in sight while only the wrapper's own market is missing."""
        return self.status(now).level_unseen if self.trouble(TroubleKind.UNDERLYING) else self.peg.beneath

    def _is_in_doubt(self, sure_bps: float) -> bool:
        """Whether only a move of USDC might double the figure, or take it past a line on the other side."""
        held, raw = self.trouble(TroubleKind.SPREAD), self.peg.spread.raw
        if held is None or abs(raw) <= 2 * abs(sure_bps):
            return False
        figure = held.figure or 0.0
        return abs(raw) > (2 * abs(figure) if raw * figure > 0 else self.detector.rules.spread.rungs[0].entry)

    def _note_discount(self) -> None:
        ladder, rules, recent = self.peg.spread, self.detector.rules.spread, self._recent
        if ladder.at is None:
            recent.clear()
            return
        recent.append((ladder.at, ladder.raw))
        while len(recent) > 2 and ladder.at - recent[1][0] >= rules.entry_dwell_s:
            recent.popleft()
        self._fell_at = (self._fell_at or ladder.at) if ladder.raw >= rules.rungs[0].entry else None

    def _priced(self, held: Incident, values: dict[Gauge, float | None]) -> Incident:
        """With what the latest readings say of the spread, which its level may lag either way."""
        rules, recent = self.detector.rules, self._recent
        held = incident.priced(held, rules, values)
        if len(recent) < 2 or not (spread := incident.find(held, TroubleKind.SPREAD)):
            return held
        # The figure stays behind while the readings are in doubt.
        heading_to = level_of(rules.spread, max(min(recent[-1][1], recent[-2][1], spread.figure or 0.0), 0.0))
        return (
            held
            if heading_to <= spread.level
            else incident.begin(held, spread.model_copy(update={"heading_to": heading_to}), None)
        )

    def _held_bps(self) -> float | None:
        recent = self._recent
        if self.trouble(TroubleKind.UNDERLYING):
            return self._underlying_held_bps
        if (
            not (self.troubles and recent)
            or recent[-1][0] - recent[0][0] < self.detector.rules.spread.entry_dwell_s
        ):
            return None
        return min(round(self.peg.spread.smoothed, DECIMALS), *(bps for _, bps in recent))

    def _line_moved(self, gauge: Gauge, was: Level, level: Level, now: float) -> bool:
        """Whether the lines of before this start would have left the level as it was."""
        lines, started_at = self._former_lines
        ladder, rules = ladder_of(self.peg, gauge), self.detector.rules.of(gauge)
        if (
            now - started_at > _LINES_SETTLE_S
            or len(lines.get(gauge, ())) != len(rules.rungs)
            or lines[gauge] == self._memory.lines[gauge]
        ):
            return False
        rungs = (
            rung._replace(entry=line, exit=line * rung.exit / rung.entry)
            for rung, line in zip(rules.rungs, lines[gauge], strict=True)
        )
        former = rules._replace(rungs=tuple(rungs))
        return (
            level_of(former, ladder.raw) < level
            if level > was
            else borne_out(former, was, ladder.raw) > level
        )

    def _open(self, kind: TroubleKind, now: float, **facts: Any) -> Trouble | None:
        trouble = Trouble(kind=kind, since=now, level=COUNTS_AS[kind], **facts)
        self._memory.incident = incident.begin(self._memory.incident, trouble, self._memory.calm)
        return self.trouble(kind)

    def _announce_move(self, receipt: PegReceipt, was: Peg) -> None:
        move, now = receipt.outcome, receipt.at
        self._memory.gauge = move.gauge
        if move.before != move.after:
            self._memory.since = now
        # A move shows that sight is back, which must be known first.
        self.outage.seen()
        self.announce_sight(now)
        kind = Kind.BENEATH if move.before == move.after else Kind.TRANSITION
        line = self.detector.line_crossed(move, was.beneath)
        self.alert(
            kind,
            now,
            receipt,
            before=move.before,
            was_beneath=was.beneath,
            line=line,
            line_moved=self._line_moved(move.gauge, was.beneath, move.beneath, now),
        )
        if self.peg.latched and move.beneath < was.beneath and (was.beneath == was.level or not move.beneath):
            self._report(
                Notice(topic=Topic.REVIEW, at=now, asset=self._asset.symbol, detail=move.beneath.name)
            )

    def _forget_if_over(self) -> None:
        """One that has ended stays on show while its BLACK_SWAN awaits review."""
        memory = self._memory
        if memory.incident and memory.incident.ended_at is not None and not self.peg.latched:
            memory.incident = None
