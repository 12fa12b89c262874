"""The engine's state machines, personal lines among them, each with the inputs for its next receipt."""

from collections.abc import Collection
from typing import Any, NamedTuple

from core.assets import Asset
from core.engine import escalation, ladder, nav_drop, peg, spread_bps
from core.engine.escalation import Escalation
from core.engine.ladder import Ladder, Level, Sight, is_inside
from core.engine.nav_drop import Nav, NavRules, Rate
from core.engine.peg import Blind, Gauge, Input, Move, Peg, PegRules, Reading
from core.events import new_id
from core.receipts import NavReceipt, PegReceipt, Trail, TurnReceipt, average_of


class Point(NamedTuple):
    """One step of a ladder, as history keeps it. With no `raw`, sight ended here."""

    asset: str
    gauge: Gauge
    at: float
    raw: float | None = None
    smoothed: float | None = None
    market: float | None = None
    intrinsic: float | None = None


class PegDetector:
    def __init__(self, asset: Asset, rules: PegRules, state: Peg) -> None:
        self._asset = asset
        self._trail: Trail[Peg, Input] = Trail(max(rules.spread.entry_dwell_s, rules.spread.exit_dwell_s))
        self.rules = rules
        self.state = state

    def take(self, given: Input) -> PegReceipt | None:
        """The receipt, if the input made a move."""
        self._trail.add(self.state, given)
        self.state, move = peg.advance(self.state, self.rules, given)
        if move is None:
            return None
        return PegReceipt(
            **_heading(self._asset, given.at),
            rules=self.rules,
            before=self._trail.before,
            inputs=self._trail.inputs,
            outcome=move,
            smoothed=average_of(self.state, move.gauge),
        )

    def dwell_ends(self) -> list[float]:
        return ladder.dwell_ends(self.state.spread, self.rules.spread)

    def would_overstate(self, at: float, bps: float, sure_bps: float) -> bool:
        """Whether a reading would raise the level beyond what the sure part of its spread supports."""
        rules, spread = self.rules.spread, self.state.spread
        supported = max(spread.level, ladder.level_of(rules, sure_bps))
        return ladder.step(spread, rules, at, bps).level > supported

    def line_crossed(self, move: Move, was_beneath: Level) -> float | None:
        """The entry line of the level reached, or the exit line of the lowest level left."""
        rules = self.rules.of(move.gauge)
        if move.beneath > was_beneath:
            return next((rung.entry for rung in rules.rungs if rung.level == move.beneath), None)
        return next((rung.exit for rung in rules.rungs if rung.level > move.beneath), None)


class EscalationDetector:
    def __init__(self, asset: Asset, lines: PegRules, state: Escalation) -> None:
        self._asset = asset
        self._lines = lines
        self._rules = asset.parameters.escalation_rules()
        self._trail: Trail[tuple[Peg, Escalation], Input] = Trail(lines.spread.entry_dwell_s)
        self.state = state

    @property
    def next_line(self) -> float | None:
        return escalation.next_line(self.state, self._rules, self._lines.spread)

    def take(self, was: Peg, given: Input, now: Peg) -> TurnReceipt | None:
        self._trail.add((was, self.state), given)
        self.state, escalated = escalation.step(self.state, self._rules, self._lines, was, now)
        if escalated is None:
            return None
        return TurnReceipt(
            **_heading(self._asset, given.at),
            rules=self._lines,
            course_rules=self._rules,
            before=self._trail.before[0],
            course=self._trail.before[1],
            inputs=self._trail.inputs,
            outcome=escalated,
        )

    def dwell_ends(self) -> list[float]:
        since = self.state.past_since
        return [] if since is None else [since + self._lines.spread.entry_dwell_s]


class NavDetector:
    def __init__(self, asset: Asset, rules: NavRules, state: Nav) -> None:
        self._asset = asset
        self.rules = rules
        self._trail: Trail[Nav, Rate] = Trail(rules.dwell_s)
        self.state = state

    def take(self, read: Rate) -> NavReceipt | None:
        self._trail.add(self.state, read)
        self.state, fall = nav_drop.step(self.state, self.rules, read)
        if fall is None:
            return None
        return NavReceipt(
            id=new_id(),
            asset=self._asset.symbol,
            at=read.at,
            unit=self._asset.intrinsic.unit,
            intrinsic_source=self._asset.intrinsic.source,
            rules=self.rules,
            before=self._trail.before,
            inputs=self._trail.inputs,
            outcome=fall,
        )

    def blind(self) -> None:
        self.state = nav_drop.blind(self.state)
        self._trail.clear()

    def forget(self) -> None:
        self.state = Nav()
        self._trail.clear()


def _heading(asset: Asset, at: float) -> dict[str, Any]:
    return {
        "id": new_id(),
        "asset": asset.symbol,
        "at": at,
        "unit": asset.unit,
        "market_source": asset.market.source if asset.market else None,
        "intrinsic_source": asset.intrinsic.source,
    }


_CROSSED = Peg(Ladder(Level.DRIFT, Sight.BLIND), level=Level.DRIFT, beneath=Level.DRIFT)


class PersonalLines:
    def __init__(self, asset: Asset) -> None:
        self._asset = asset
        self._detectors: dict[int, PegDetector] = {}

    @property
    def crossed(self) -> list[int]:
        return [line for line, detector in self._detectors.items() if detector.state.level > Level.PEGGED]

    def keep(self, lines_bps: Collection[int], crossed: bool) -> None:
        """`crossed` is how the new ones start."""
        asset, state = self._asset, _CROSSED if crossed else Peg()
        self._detectors = {
            line: self._detectors.get(line)
            or PegDetector(asset, asset.parameters.personal_rules(line), state)
            for line in lines_bps
        }

    def take(self, given: Input, at_least: bool = False) -> list[tuple[int, PegReceipt]]:
        """Each line that this input crossed, either way. A discount known only `at_least` clears none."""
        receipts = {
            line: detector.take(Blind(given.at) if at_least and _is_inside(detector, given) else given)
            for line, detector in self._detectors.items()
        }
        return [(line, receipt) for line, receipt in receipts.items() if receipt]

    def would_overstate(self, at: float, bps: float, sure_bps: float) -> bool:
        return any(detector.would_overstate(at, bps, sure_bps) for detector in self._detectors.values())


def _is_inside(detector: PegDetector, given: Input) -> bool:
    rules = detector.rules.spread
    return isinstance(given, Reading) and is_inside(
        rules, rules.rungs[0], spread_bps(given.market, given.intrinsic)
    )
