"""One ladder of levels, climbed and descended by readings.

Timing the smoothed value alone would cry wolf, because one bad quote holds an average over a line for
longer than the dwell. One timer shared by all levels would restart for ever while a value hovers around a
line. So every level keeps two clocks of its own, at every reading, whatever the present level:

- the entry clock runs while the raw *or* the smoothed value is past the level's entry line;
- the exit clock runs while the smoothed value is inside its exit line.

A level is entered or left only at a reading where its clock has run for the dwell and raw *and* smoothed
agree. Levels can be skipped, so a collapse is reported in one dwell and not in four.
"""

from collections.abc import Callable
from enum import IntEnum, StrEnum
from operator import ge, gt, le, lt
from typing import NamedTuple

# Values meet lines at this many decimals, so that a price of 0.9985 is on the 15 bps line.
DECIMALS = 4

_Test = Callable[[float, float], bool]
# How a value is past an entry line, and inside an exit line, by whether a ladder is (falling, strict).
_TESTS: dict[tuple[bool, bool], tuple[_Test, _Test]] = {
    (False, False): (ge, le),
    (False, True): (gt, le),
    (True, False): (le, ge),
    (True, True): (lt, ge),
}


class Level(IntEnum):
    PEGGED = 0
    DRIFT = 1
    DEPEG = 2
    CRITICAL = 3
    BLACK_SWAN = 4

    @classmethod
    def _missing_(cls, value: object) -> "Level | None":
        """Stored JSON spells levels by name."""
        return cls.__members__.get(value) if isinstance(value, str) else None


class Sight(StrEnum):
    NEW = "new"
    BLIND = "blind"
    RETURNING = "returning"
    SEEING = "seeing"


class Rung(NamedTuple):
    level: Level
    entry: float
    exit: float
    counts_premium: bool = False


class Rules(NamedTuple):
    """A ladder's parameters. Rungs are in rising order of level, and a level may have none."""

    rungs: tuple[Rung, ...]
    alpha: float
    cadence_s: float
    entry_dwell_s: float
    exit_dwell_s: float
    regain_sight_s: float
    falling: bool = False  # a lower value is worse, as for a collateral ratio
    strict: bool = False  # a value exactly on an entry line has not crossed it

    def rung(self, level: Level) -> Rung | None:
        return next((rung for rung in self.rungs if rung.level == level), None)


class Ladder(NamedTuple):
    """`entry_since` and `exit_since` hold, for each rung, when its clock started, or None."""

    level: Level = Level.PEGGED
    sight: Sight = Sight.NEW
    at: float | None = None
    raw: float = 0.0
    smoothed: float = 0.0
    entry_since: tuple[float | None, ...] = ()
    exit_since: tuple[float | None, ...] = ()
    fresh_since: float | None = None


def step(ladder: Ladder, rules: Rules, at: float, value: float) -> Ladder:
    """Take one reading."""
    level, sight, read_at, last_raw, average, entry_clocks, exit_clocks, fresh_since = ladder
    if read_at is None:
        average, fresh_since = value, at
        entry_clocks = exit_clocks = (None,) * len(rules.rungs)
    else:
        share = weight(rules, at - read_at)
        average = share * value + (1 - share) * average
    raw = round(value, DECIMALS)
    signed = raw, round(average, DECIMALS)
    unsigned = abs(raw), abs(signed[1])
    past, inside = _TESTS[rules.falling, rules.strict]

    confirmed: Level | None = None
    under_lowest_left: Level | None = None
    rung_below = Level.PEGGED
    entry_since: list[float | None] = []
    exit_since: list[float | None] = []
    for rung, entering, leaving in zip(rules.rungs, entry_clocks, exit_clocks, strict=True):
        rung_level, entry_line, exit_line, counts_premium = rung
        latest, smoothed = unsigned if counts_premium else signed
        raw_past, smoothed_past = past(latest, entry_line), past(smoothed, entry_line)
        if not (raw_past or smoothed_past):
            entering = None
        elif entering is None:
            entering = at
        elif raw_past and smoothed_past and at - entering >= rules.entry_dwell_s:
            # Scattered bad quotes must not reach the two levels that ring through quiet hours.
            may_enter = rung_level < Level.CRITICAL or is_past(rules, rung, last_raw)
            confirmed = rung_level if may_enter else confirmed
        entry_since.append(entering)

        if not inside(smoothed, exit_line):
            leaving = None
        elif leaving is None:
            leaving = at
        elif rung_level <= level and under_lowest_left is None:
            may_leave = at - leaving >= rules.exit_dwell_s and inside(latest, exit_line)
            under_lowest_left = rung_below if may_leave else None
        exit_since.append(leaving)
        rung_below = rung_level

    if sight is not Sight.SEEING:
        fresh_since = at if fresh_since is None else fresh_since
        seeing = (
            (sight is Sight.NEW and all(since is None for since in entry_since))
            or (confirmed is not None and confirmed >= level)
            or at - fresh_since >= rules.regain_sight_s
        )
        sight = Sight.SEEING if seeing else Sight.RETURNING

    if confirmed is not None and confirmed > level:
        level = confirmed
    elif under_lowest_left is not None:
        level = under_lowest_left
    return Ladder(level, sight, at, raw, average, tuple(entry_since), tuple(exit_since), fresh_since)


def blind(ladder: Ladder) -> Ladder:
    """Forget the clocks and the average, so that downtime never counts as dwell. The level is remembered."""
    return ladder if ladder.sight is Sight.NEW else Ladder(ladder.level, Sight.BLIND)


def weight(rules: Rules, elapsed_s: float) -> float:
    """A reading's share of the average: `alpha` at the usual cadence, and less in a faster stream."""
    if elapsed_s >= rules.cadence_s or rules.alpha == 1:
        return rules.alpha
    return 1 - float((1 - rules.alpha) ** (max(elapsed_s, 0.0) / rules.cadence_s))


def is_past(rules: Rules, rung: Rung, value: float) -> bool:
    past, _ = _TESTS[rules.falling, rules.strict]
    return past(abs(value) if rung.counts_premium else value, rung.entry)


def is_inside(rules: Rules, rung: Rung, value: float) -> bool:
    _, inside = _TESTS[rules.falling, rules.strict]
    return inside(abs(value) if rung.counts_premium else value, rung.exit)


def level_of(rules: Rules, value: float) -> Level:
    """The level that a value would confirm if it lasted."""
    value = round(value, DECIMALS)
    return max((rung.level for rung in rules.rungs if is_past(rules, rung, value)), default=Level.PEGGED)


def borne_out(rules: Rules, level: Level, value: float) -> Level:
    """The level that would remain of this one if a value lasted."""
    held = (rung.level for rung in rules.rungs if rung.level <= level and not is_inside(rules, rung, value))
    return max(held, default=Level.PEGGED)


def dwell_ends(ladder: Ladder, rules: Rules) -> list[float]:
    """When each running entry clock that could change what is shown will have run for the dwell."""
    if ladder.entry_since.count(None) == len(ladder.entry_since):
        return []
    lowest = ladder.level + 1 if ladder.sight is Sight.SEEING else ladder.level
    return [
        since + rules.entry_dwell_s
        for rung, since in zip(rules.rungs, ladder.entry_since, strict=False)
        if since is not None and rung.level >= lowest
    ]
