"""What is worse than was announced, where the asset's state does not say so.

A level is a wide band, and the last has no floor: a coin at $0.95 and at $0.10 is in the same BLACK_SWAN.
So each announcement leaves a line of its own behind it, which the readings confirm as they would a level's:

- after a discount, the line at which the discount has doubled or the price has halved, whichever is nearer;
- after a premium, the DRIFT line on the side of a discount.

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


class Escalation(NamedTuple):
    spread: Level = Level.PEGGED  # each ladder's level, as far as it has been seen to move
    ratio: Level = Level.PEGGED
    peak: Level = Level.PEGGED  # the spread's worst level on its present side
    bps: float = 0.0  # the figure announced; negative for a premium
    at: float = 0.0  # when it was
    past_since: float | None = None  # the entry clock of the next line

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


def next_line(escalation: Escalation, rules: EscalationRules, spread: Rules) -> float | None:
    """The discount that would be the next step."""
    if escalation.bps < 0:
        return spread.rungs[0].entry
    if not escalation.bps or (depeg := spread.rung(Level.DEPEG)) is None:
        return None
    return round(max(deeper_line(escalation.bps, rules.deeper_multiple), depeg.entry), DECIMALS)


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
        return escalation._replace(past_since=None), None
    if ladder is was.spread:
        return escalation, None
    if escalation.spread > before.spread and (
        announced := _announce_level(escalation, rules, ladder.at, ladder.raw)
    ):
        return announced, None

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
    elif escalation.spread >= Level.DEPEG:
        way, peak = EscalationKind.DEEPER, escalation.peak
    else:
        return escalation, None
    escalated = EscalationStep(way, Gauge.SPREAD, line, ladder.raw, escalation.bps)
    return escalation._replace(peak=peak, bps=ladder.raw, at=ladder.at, past_since=None), escalated


def _announce_level(
    escalation: Escalation, rules: EscalationRules, at: float, bps: float
) -> Escalation | None:
    """None for a level that comes again so soon that nobody is woken for it, which must not move the line."""
    if escalation.spread > escalation.peak or bps * escalation.bps < 0:
        return escalation._replace(peak=escalation.spread, bps=bps, at=at, past_since=None)
    if at - escalation.at > rules.repeat_after_s:
        return escalation._replace(bps=max(bps, escalation.bps, key=abs), at=at, past_since=None)
    return None
