"""Slows a client whose requests keep being refused with 429, and speeds it up again. No I/O and no clock.

A 429 shows that the pace is too fast only if answers come between the refusals. An unbroken run of them is an
outage, which no pace would mend.
"""

from collections import deque
from collections.abc import Callable

_BOUTS, _BOUTS_WITHIN_S = 3, 180.0
# One slowing is to a little under the pace that was served, within these multiples of the gap.
_SPARE, _LEAST_STEP, _MOST_STEP = 1.1, 1.25, 3.0
_LONGEST_GAP_S = 12.0
_RECOVERY_STEP = 0.75
# Each try at a faster pace costs a few refusals, so one that fails puts the next off for longer.
_FIRST_WAIT_S, _LONGEST_WAIT_S = 60.0, 480.0


class Throttle:
    def __init__(self) -> None:
        self.factor = 1.0  # on the gap between requests
        self.is_lasting = False  # it has had to slow down again, and has not recovered since
        self.on_change: Callable[[], None] = lambda: None  # of `is_lasting`
        self._answers = 0
        self._was_refused = False
        # Each run of refusals: when it ended, and how many answers there had been by then.
        self._bouts: deque[tuple[float, int]] = deque(maxlen=_BOUTS)
        self._slowed_at: float | None = None  # first, until the full pace has held again
        self._quiet_since = 0.0
        self._wait_s = _FIRST_WAIT_S

    def refused(self, now: float) -> None:
        self._was_refused, self._quiet_since = True, now

    def answered(self, now: float, gap_s: float) -> None:
        """`gap_s` is the gap in force, with the factor."""
        self._answers += 1
        if self._was_refused:
            self._was_refused = False
            self._bouts.append((now, self._answers))
            began_at, answers = self._bouts[0]
            if len(self._bouts) == _BOUTS and now - began_at <= _BOUTS_WITHIN_S:
                self._slow_down(now, gap_s, served_gap_s=(now - began_at) / (self._answers - answers))
        elif self._slowed_at is not None and now - self._quiet_since >= self._wait_s:
            self._speed_up(now)

    def _slow_down(self, now: float, gap_s: float, served_gap_s: float) -> None:
        step = min(max(served_gap_s * _SPARE / gap_s, _LEAST_STEP), _MOST_STEP)
        self.factor *= max(min(step, _LONGEST_GAP_S / gap_s), 1)
        self._bouts.clear()
        if self._slowed_at is None:
            self._slowed_at = now
        elif (lasted_s := now - self._slowed_at) >= _FIRST_WAIT_S:
            self._wait_s = min(lasted_s, _LONGEST_WAIT_S)
            self._set_lasting(True)

    def _speed_up(self, now: float) -> None:
        if self.factor == 1:
            self._slowed_at = None
            self._set_lasting(False)
        self.factor = max(self.factor * _RECOVERY_STEP, 1)
        self._quiet_since, self._wait_s = now, _FIRST_WAIT_S

    def _set_lasting(self, is_lasting: bool) -> None:
        if is_lasting != self.is_lasting:
            self.is_lasting = is_lasting
            self.on_change()
