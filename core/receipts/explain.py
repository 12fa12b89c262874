"""Which condition stands between a receipt's inputs and the outcome that it claims."""

from core.engine import spread_bps
from core.engine.escalation import Escalation
from core.engine.ladder import DECIMALS, Ladder, Level, Rules, Rung, is_inside, is_past
from core.engine.nav_drop import Nav, NavRules, Rate


def on_ladder(rules: Rules, before: Ladder, after: Ladder, claimed: Level, unit: str) -> list[str]:
    """Why the last reading did not take the ladder from `before` to `claimed`."""
    if after.level == claimed or after.at is None:
        return []
    if claimed > max(before.level, after.level):
        rung = rules.rung(claimed)
        return _not_entered(rules, rung, before, after, unit) if rung else [f"rules: no {claimed.name} line"]
    if after.level > max(before.level, claimed) and (rung := rules.rung(after.level)):
        return [f"the readings confirm {rung.level.name}, whose line is {rung.entry:g}{unit}"]
    if after.level < claimed and (rung := rules.rung(claimed)):
        return [f"the readings also leave {claimed.name}, whose exit line is {rung.exit:g}{unit}"]
    lowest = next((rung for rung in rules.rungs if rung.level > claimed), None)
    return _not_left(rules, lowest, after, unit) if lowest else []


def of_fall(rules: NavRules, nav: Nav, read: Rate) -> list[str]:
    if not nav.highs:
        return ["there is no earlier rate to have fallen from"]
    if nav.under_since is not None:
        return [_short("the rate has been down for", read.at - nav.under_since, rules.dwell_s)]
    if nav.alerted_rate is not None:
        return [f"the last rate is not {rules.further_bps:g} bps under the alerted {nav.alerted_rate:.10g}"]
    drop = spread_bps(read.rate, nav.highs[0].rate)
    return [f"the last rate is {drop:g} bps under its high, and the line is {rules.drop_bps:g} bps"]


def of_turn(
    rules: Rules, escalation: Escalation, line: float | None, before: Ladder, after: Ladder
) -> list[str]:
    if line is None:
        return ["no figure had been announced for this one to be worse than"]
    values = _values(after) | {"the reading before it": before.raw}
    short = [f"{name} ({at:g} bps) is not past {line:g} bps" for name, at in values.items() if at < line]
    return short or _waiting("the entry", escalation.past_since, after, rules.entry_dwell_s)


def _not_entered(rules: Rules, rung: Rung, before: Ladder, after: Ladder, unit: str) -> list[str]:
    values = _values(after) | ({"the reading before it": before.raw} if rung.level >= Level.CRITICAL else {})
    unmet = f"is not past the {rung.level.name} line of {rung.entry:g}{unit}"
    short = [f"{name} ({at:g}{unit}) {unmet}" for name, at in values.items() if not is_past(rules, rung, at)]
    since = after.entry_since[rules.rungs.index(rung)]
    return short or _waiting(f"the {rung.level.name} entry", since, after, rules.entry_dwell_s)


def _not_left(rules: Rules, rung: Rung, after: Ladder, unit: str) -> list[str]:
    values, unmet = _values(after), f"is not inside the {rung.level.name} exit line of {rung.exit:g}{unit}"
    out = [f"{name} ({at:g}{unit}) {unmet}" for name, at in values.items() if not is_inside(rules, rung, at)]
    since = after.exit_since[rules.rungs.index(rung)]
    return out or _waiting(f"the {rung.level.name} exit", since, after, rules.exit_dwell_s)


def _waiting(clock: str, since: float | None, after: Ladder, dwell_s: float) -> list[str]:
    if since is None or after.at is None:
        return []
    return [_short(f"{clock} clock shows", after.at - since, dwell_s)]


def _values(ladder: Ladder) -> dict[str, float]:
    return {"the last reading": ladder.raw, "the average": round(ladder.smoothed, DECIMALS)}


def _short(clock: str, shown_s: float, dwell_s: float) -> str:
    return f"{clock} {shown_s:g} s, and the dwell is {dwell_s:g} s"
