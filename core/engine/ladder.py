"""One ladder of levels, climbed and descended by readings.

Timing the smoothed value alone would cry wolf, because one bad quote holds an average over a line for
longer than the dwell. One timer shared by all levels would restart for ever while a value hovers around a
line. So every level keeps two clocks of its own, at every reading, whatever the present level:

- the entry clock runs while the raw *or* the smoothed value is past the level's entry line;
- the exit clock runs while the smoothed value is inside its exit line.

A level is entered or left only at a reading where its clock has run for the dwell and raw *and* smoothed
agree. Levels can be skipped, so a collapse is reported in one dwell and not in four.
"""

from enum import IntEnum, StrEnum
from typing import NamedTuple

# Values meet lines at this many decimals, so that a price of 0.9985 is on the 15 bps line.
DECIMALS = 4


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
    raw = round(value, DECIMALS)
    if ladder.at is None:
        average, previous, fresh_since = value, None, at
        stopped = (None,) * len(rules.rungs)
        ladder = ladder._replace(entry_since=stopped, exit_since=stopped)
    else:
        share = weight(rules, at - ladder.at)
        average = share * value + (1 - share) * ladder.smoothed
        previous, fresh_since = ladder.raw, at if ladder.fresh_since is None else ladder.fresh_since
    smoothed = round(average, DECIMALS)

    confirmed: Level | None = None
    under_lowest_left: Level | None = None
    rung_below = Level.PEGGED
    entry_since: list[float | None] = []
    exit_since: list[float | None] = []
    for rung, entering, leaving in zip(rules.rungs, ladder.entry_since, ladder.exit_since, strict=True):
        raw_past, smoothed_past = is_past(rules, rung, raw), is_past(rules, rung, smoothed)
        if raw_past or smoothed_past:
            entering = at if entering is None else entering
            if raw_past and smoothed_past and at - entering >= rules.entry_dwell_s:
                # Scattered bad quotes must not reach the two levels that ring through quiet hours.
                repeated = previous is not None and is_past(rules, rung, previous)
                if repeated or rung.level < Level.CRITICAL:
                    confirmed = rung.level
            entry_since.append(entering)
        else:
            entry_since.append(None)

        if is_inside(rules, rung, smoothed):
            leaving = at if leaving is None else leaving
            open_to_leave = under_lowest_left is None and rung.level <= ladder.level
            if open_to_leave and at - leaving >= rules.exit_dwell_s and is_inside(rules, rung, raw):
                under_lowest_left = rung_below
            exit_since.append(leaving)
        else:
            exit_since.append(None)
        rung_below = rung.level

    level = ladder.level
    if confirmed is not None and confirmed > level:
        level = confirmed
    elif under_lowest_left is not None:
        level = under_lowest_left

    seeing = (
        ladder.sight is Sight.SEEING
        or (ladder.sight is Sight.NEW and not any(since is not None for since in entry_since))
        or (confirmed is not None and confirmed >= ladder.level)
        or at - fresh_since >= rules.regain_sight_s
    )
    sight = Sight.SEEING if seeing else Sight.RETURNING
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
    if rung.counts_premium and value < 0:
        value = -value
    if value == rung.entry:
        return not rules.strict
    return (value < rung.entry) is rules.falling


def is_inside(rules: Rules, rung: Rung, value: float) -> bool:
    if rules.falling:
        return value >= rung.exit
    return (abs(value) if rung.counts_premium else value) <= rung.exit


def level_of(rules: Rules, value: float) -> Level:
    """The level that a value would confirm if it lasted."""
    value = round(value, DECIMALS)
    return max((rung.level for rung in rules.rungs if is_past(rules, rung, value)), default=Level.PEGGED)


def dwell_ends(ladder: Ladder, rules: Rules) -> list[float]:
    """When each running entry clock that could change what is shown will have run for the dwell."""
    lowest = ladder.level + 1 if ladder.sight is Sight.SEEING else ladder.level
    return [
        since + rules.entry_dwell_s
        for rung, since in zip(rules.rungs, ladder.entry_since, strict=False)
        if since is not None and rung.level >= lowest
    ]
