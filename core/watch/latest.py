"""The last usable value of one feed, and when it stops being usable."""

import math
from collections import deque
from statistics import median

from core.sources.feed import Fault, Feed, Observation, Problem, Result, require_usable, span

_STARTING = Fault(Problem.STARTING)
# Under the dwell, so that a value which has stopped cannot both start an alert and confirm it.
_OVERDUE_AFTER_S = 20.0
_GAPS_KEPT = 9


class Latest:
    def __init__(self, feed: Feed, patience_s: float, label: str = "") -> None:
        self.feed = feed
        self.title = f"{feed.title} {label}".strip()
        self.patience_s = patience_s
        self.observation: Observation | None = None
        self.read_at = 0.0
        self.fault: Fault | None = None  # why the most recent read was dropped, if it was
        self.expires_at = -math.inf
        self._new_at = 0.0
        self._gaps: deque[float] = deque(maxlen=_GAPS_KEPT)  # between the latest publications

    def take(self, result: Result, now: float) -> bool:
        """True for a new observation. Polling the same publish time twice is one."""
        if isinstance(result, Observation):
            try:
                require_usable(result, now)
            except Fault as fault:
                result = fault.with_traceback(None)
        if isinstance(result, Fault):
            self.fault = result
            if result.voids_last_value:
                self.void()
            return False

        held, new = self.observation, not result.repeated
        if held is not None and held.stamp is not None and result.stamp is not None:
            new = result.stamp > held.stamp
            if new:
                self._gaps.append(result.stamp - held.stamp)
            elif result.stamp < held.stamp and result.ratio is None:
                result = held  # from a host that lags the one before
        if new:
            self._new_at = now
        self.observation, self.read_at, self.fault = result, now, None
        self.expires_at = self._expiry(now + max(self.patience_s, result.good_for_s))
        return new

    def keep(self, now: float, until: float) -> None:
        """Lengthen the life of a fresh value, whose last read did not fail, to its patience or `until`."""
        if self.fault is None and now <= self.expires_at:
            self.expires_at = max(self.expires_at, self._expiry(max(self.read_at + self.patience_s, until)))

    def void(self) -> None:
        self.observation, self.expires_at = None, -math.inf

    def fresh(self, now: float) -> Observation | None:
        return self.observation if now <= self.expires_at else None

    @property
    def published_at(self) -> float:
        """Never later than the value first arrived, so that a slow clock cannot make it look younger."""
        stamp = self.observation and self.observation.stamp
        return self._new_at if stamp is None else min(stamp, self._new_at)

    def is_overdue(self, now: float) -> bool:
        """Whether a feed has missed its usual beat, though its last value may not yet be stale."""
        waited_s = now - self._new_at
        return waited_s > _OVERDUE_AFTER_S and bool(self._gaps) and waited_s > 2 * median(self._gaps)

    def trouble(self, now: float) -> Fault | None:
        if now <= self.expires_at:
            return None
        if self.fault or self.observation is None:
            return self.fault or _STARTING
        updated_at = self.read_at if self.observation.stamp is None else self.published_at
        return Fault(Problem.STALE, f"last updated {span(now - updated_at)} ago")

    def _expiry(self, by_reads: float) -> float:
        assert self.observation is not None
        if self.observation.stamp is None:
            return by_reads
        return min(by_reads, self.published_at + self.observation.max_age_s)
