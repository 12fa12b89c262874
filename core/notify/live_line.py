"""The last line of an alert, which edits keep true. It changes only when its meaning does."""

import json
from typing import NamedTuple

from core.engine import Level, NotificationRules, TroubleKind
from core.notify.rules import is_further
from core.sources.feed import Problem
from core.status import Status

_SMALLEST_CHANGE_BPS = 5
_SMALLEST_CHANGE_OF_RATIO = 3  # percentage points
# A bot that has just started has lost sight of nothing, and one that is regaining it has nothing sure to say.
_PASSING = (Problem.STARTING, Problem.REGAINING, Problem.UNCONFIRMED)


class LiveLineState(NamedTuple):
    level: int = Level.PEGGED  # which means that the incident is over
    kinds: str = ""
    bps: float | None = None
    ratio: float | None = None
    is_blind: bool = False
    note: str = ""  # an operator's

    @classmethod
    def of(cls, status: Status) -> "LiveLineState":
        figures = {trouble.kind: trouble.figure for trouble in status.troubles}
        is_blind = any(map(status.cannot_see, status.troubles))
        bps = status.discount.figure if status.discount else figures.get(TroubleKind.NAV_DROP)
        # A level that steps down behind a price which is already back is nothing new.
        levels = (max(trouble.present_level, Level.DRIFT) for trouble in status.troubles)
        return cls(
            int(max(levels, default=0)),
            " ".join(sorted(figures)),
            None if is_blind else bps,
            figures.get(TroubleKind.RATIO),
            is_blind,
            status.incident.note if status.incident and figures else "",
        )

    @classmethod
    def parse(cls, text: str) -> "LiveLineState":
        return cls(*json.loads(text))

    def __str__(self) -> str:
        return json.dumps(self)


def has_changed(shown: LiveLineState, status: Status, rules: NotificationRules) -> bool:
    now = LiveLineState.of(status)
    if status.reason and status.reason.problem in _PASSING:
        return False
    if (
        status.discount
        and status.discount.kind is TroubleKind.SPREAD
        and _differ(now.bps, status.raw_bps, rules)
    ):
        return False  # only one reading says so, and the next will tell
    if now._replace(bps=shown.bps, ratio=shown.ratio) != shown:
        return True
    if now.ratio and shown.ratio and abs(now.ratio - shown.ratio) >= _SMALLEST_CHANGE_OF_RATIO:
        return True
    return _differ(now.bps, shown.bps, rules)


def _differ(one: float | None, other: float | None, rules: NotificationRules) -> bool:
    if one is None or other is None or abs(one - other) < _SMALLEST_CHANGE_BPS:
        return False
    return one * other < 0 or is_further(one, other, rules) or is_further(other, one, rules)


def direction(shown: LiveLineState, now: LiveLineState) -> str:
    if not now.level:
        return "over"
    if now.is_blind or shown.is_blind:
        return "blind" if now.is_blind else "seen"
    if not shown.level:
        return "again"
    if (now.bps or 0.0) > _SMALLEST_CHANGE_BPS and (shown.bps or 0.0) < 0:
        return "worse"
    if set(now.kinds.split()) < set(shown.kinds.split()) or bool(now.ratio) != bool(shown.ratio):
        return "easing" if len(now.kinds) < len(shown.kinds) else "worse"
    change = _badness(now) - _badness(shown)
    if abs(change) < _SMALLEST_CHANGE_BPS / 2:
        return "worse" if set(now.kinds.split()) > set(shown.kinds.split()) else "level"
    return "worse" if change > 0 else "easing"


def _badness(state: LiveLineState) -> float:
    """By the prices alone, since a level can rise under a figure that stands still."""
    return abs(state.bps or 0.0) - 100 * (state.ratio or 0.0)
