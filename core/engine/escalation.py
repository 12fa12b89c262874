"""What is worse than was announced, where the asset's state does not say so.

A level is a wide band, and the last has no floor: a coin at $0.95 and at $0.10 is in the same BLACK_SWAN.
So each announcement leaves a line of its own behind it, which the readings confirm as they would a level's:

- after a discount, the nearest of where it has doubled or grown by ten points, or the price has halved;
- after a premium, the DRIFT line on the side of a discount.

A discount that stays far under its worst for half an hour begins a new leg, which is measured from there.

The state is also the worse of two ladders, and so hides a rise of the lower one. That too is a step.
"""

from enum import StrEnum
from typing import NamedTuple

from core.engine.ladder import DECIMALS, Ladder, Level, Rules, Sight, borne_out
from core.engine.peg import Gauge, Peg, PegRules
from core.engine.valuation import BPS


class EscalationRules(NamedTuple):
    deeper_multiple: float
    repeat_after_s: float  # a level that is entered again sooner than this is no announcement
    # With these at zero, as older receipts have them, only a DEPEG that doubles is deeper.
    deeper_points_bps: float = 0.0
    deeper_floor_bps: float = 0.0
    new_leg_share: float = 0.0
    new_leg_s: float = 0.0
    same_figure_share: float = 0.0
    same_figure_s: float = 0.0


class Escalation(NamedTuple):
    spread: Level = Level.PEGGED  # each ladder's level, as far as it has been seen to move
    ratio: Level = Level.PEGGED
    peak: Level = Level.PEGGED  # the spread's worst level on its present side
    bps: float = 0.0  # the figure announced; negative for a premium
    at: float = 0.0  # when it was
    past_since: float | None = None  # the entry clock of the next line
    low_since: float | None = None  # the clock of a new leg
    leg_at: float = 0.0  # when one last began

    def level(self, gauge: Gauge) -> Level:
        return self.ratio if gauge is Gauge.RATIO else self.spread


class EscalationKind(StrEnum):
    DEEPER = "deeper"
    CHANGED_SIDE = "changed_side"
    LOWER_LADDER = "lower_ladder"


class EscalationStep(NamedTuple):
    way: EscalationKind
    gauge: Gauge
    line: float
    value: float
    announced: float = 0.0  # the figure that the line followed from


def step(
    escalation: Escalation, rules: EscalationRules, lines: PegRules, was: Peg, now: Peg
) -> tuple[Escalation, EscalationStep | None]:
    """Follow the ladders through one input, which took them from `was` to `now`."""
    before = escalation
    spread, ratio = _seen(escalation.spread, now.spread, now), _seen(escalation.ratio, now.ratio, now)
    if spread == Level.PEGGED:
        escalation, escalated = Escalation(ratio=ratio), None
    else:
        escalation, escalated = _read(
            escalation._replace(spread=spread, ratio=ratio), before, rules, lines, was, now
        )

    for gauge, ladder in ((Gauge.SPREAD, now.spread), (Gauge.RATIO, now.ratio)):
        rung = (
            lines.of(gauge).rung(escalation.level(gauge))
            if escalation.level(gauge) > before.level(gauge)
            else None
        )
        if ladder and rung and now.beneath <= was.beneath:
            return escalation, EscalationStep(EscalationKind.LOWER_LADDER, gauge, rung.entry, ladder.raw)
    return escalation, escalated


def deeper_line(bps: float, multiple: float) -> float:
    """The nearer of a discount that many times as large, and a price that many times as small."""
    return min(bps * multiple, BPS - (BPS - bps) / multiple)


def next_deeper_line(bps: float, rules: EscalationRules) -> float:
    line = min(deeper_line(bps, rules.deeper_multiple), bps + (rules.deeper_points_bps or BPS))
    return round(max(line, rules.deeper_floor_bps), DECIMALS)


def next_line(escalation: Escalation, rules: EscalationRules, spread: Rules) -> float | None:
    """The discount that would be the next step."""
    if escalation.bps < 0:
        return spread.rungs[0].entry
    if not escalation.bps or (depeg := spread.rung(Level.DEPEG)) is None:
        return None
    return max(next_deeper_line(escalation.bps, rules), 0 if rules.deeper_floor_bps else depeg.entry)


def _seen(level: Level, ladder: Ladder | None, peg: Peg) -> Level:
    """Bad news needs only its own ladder in sight. Good news waits for the whole asset."""
    if ladder is None:
        return Level.PEGGED
    if ladder.sight is Sight.SEEING and (ladder.level > level or peg.in_sight):
        return ladder.level
    return level


def _read(
    escalation: Escalation, before: Escalation, rules: EscalationRules, lines: PegRules, was: Peg, now: Peg
) -> tuple[Escalation, EscalationStep | None]:
    ladder = now.spread
    if ladder.at is None:
        return escalation._replace(past_since=None, low_since=None), None
    if ladder is was.spread:
        return escalation, None
    if escalation.spread > before.spread and (
        announced := _announce_level(escalation, rules, ladder.at, ladder.raw)
    ):
        return announced, None

    escalation = _follow_leg(escalation, rules, ladder.at, ladder.raw, ladder.smoothed)
    line = next_line(escalation, rules, lines.spread)
    smoothed = round(ladder.smoothed, DECIMALS)
    if line is None or max(ladder.raw, smoothed) < line:
        return escalation._replace(past_since=None), None
    if escalation.past_since is None:
        return escalation._replace(past_since=ladder.at), None
    # As for the worst levels, the reading before must agree, so that scattered bad quotes cannot ring.
    agreed = min(ladder.raw, smoothed, was.spread.raw) >= line
    if not agreed or ladder.at - escalation.past_since < lines.spread.entry_dwell_s:
        return escalation, None
    if escalation.bps < 0:
        way, peak = EscalationKind.CHANGED_SIDE, borne_out(lines.spread, escalation.spread, ladder.raw)
    elif escalation.spread >= Level.DEPEG or rules.deeper_floor_bps:
        way, peak = EscalationKind.DEEPER, escalation.peak
    else:
        return escalation, None
    escalated = EscalationStep(way, Gauge.SPREAD, line, ladder.raw, escalation.bps)
    return escalation._replace(peak=peak, bps=ladder.raw, at=ladder.at, past_since=None), escalated


def _follow_leg(
    escalation: Escalation, rules: EscalationRules, at: float, bps: float, smoothed: float
) -> Escalation:
    if bps <= 0 or max(bps, smoothed) >= escalation.bps * rules.new_leg_share:
        return escalation if escalation.low_since is None else escalation._replace(low_since=None)
    if escalation.low_since is None:
        return escalation._replace(low_since=at)
    if at - escalation.low_since < rules.new_leg_s:
        return escalation
    return escalation._replace(
        peak=escalation.spread, bps=bps, at=at, past_since=None, low_since=None, leg_at=at
    )


def _announce_level(
    escalation: Escalation, rules: EscalationRules, at: float, bps: float
) -> Escalation | None:
    """None for a level that comes again so soon that nobody is woken for it, which must not move the line."""
    if escalation.spread > escalation.peak or bps * escalation.bps < 0:
        # A level that only catches up with the figure just announced, or with a worse one, leaves its line.
        is_recent = at - escalation.at <= rules.same_figure_s
        is_known = rules.deeper_floor_bps and 0 < bps <= escalation.bps * (
            1 + rules.same_figure_share * is_recent
        )
        return (
            escalation._replace(peak=escalation.spread)
            if is_known
            else escalation._replace(peak=escalation.spread, bps=bps, at=at, past_since=None)
        )
    if at - escalation.at > rules.repeat_after_s:
        return escalation._replace(bps=max(bps, escalation.bps, key=abs), at=at, past_since=None)
    return None
