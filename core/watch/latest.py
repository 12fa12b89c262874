"""The last usable value of one feed, and when it stops being usable."""

import math
from collections import deque
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from core.engine import Parameters, valuation
from core.engine.valuation import Depth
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
        waited_s, gaps = now - self._new_at, self._gaps
        if waited_s <= _OVERDUE_AFTER_S or not gaps:
            return False
        # Two long gaps in a row are a new beat, as when a stream gives way to an account.
        return waited_s > 2 * max(median(gaps), min([*gaps][-2:]))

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


class Queue(NamedTuple):
    """What the quote desk says of an asset's wait."""

    turn_s: float = 0.0  # between its quotes, under the present load
    moving_until: float = -math.inf  # by Jupiter's latest answer to anyone
    fault: Fault | None = None  # what Jupiter is failing with


class Quoted(Latest):
    """While the queue moves, a quote that only waits for its turn stays fresh: that delay is our own."""

    def __init__(self, feed: Feed, parameters: Parameters) -> None:
        super().__init__(feed, parameters.patience_s(feed.every_s))
        self._parameters = parameters
        self._queue: Callable[[], Queue] = Queue
        self._is_waiting = False
        self._depth: Depth | None = None

    def join(self, queue: Callable[[], Queue]) -> None:
        self._queue = queue

    def take(self, result: Result, now: float) -> bool:
        self._review(now)
        self.patience_s = self._parameters.patience_s(self._queue().turn_s)
        new = super().take(result, now)
        self._is_waiting = self.fault is None
        if self.fault and self.fault.problem is Problem.NO_ROUTE:
            # It is now asked for at every cadence, so the patience for a whole lap no longer applies.
            self.expires_at = min(self.expires_at, now + self._parameters.stale_after_s)
        return new

    def take_depth(self, measured: Depth) -> None:
        self._depth = measured

    def depth(self, now: float) -> Depth | None:
        """None while even the usual size cannot be sold, since an earlier measure would then flatter."""
        quote, held = self.fresh(now), self._depth
        if quote is None or held is None or (quote.sold_usd or 0) < self._parameters.probe_usd:
            return None
        return held if now - held.at <= valuation.LASTS_INTERVALS * self._parameters.depth_every_s else None

    def fresh(self, now: float) -> Observation | None:
        self._review(now)
        return super().fresh(now)

    def trouble(self, now: float) -> Fault | None:
        self._review(now)
        return super().trouble(now)

    def _review(self, now: float) -> None:
        if now <= self.expires_at or not self._is_waiting or self.observation is None:
            return
        queue = self._queue()
        self.patience_s = self._parameters.patience_s(queue.turn_s)
        self.keep(self.expires_at, queue.moving_until)
        if now > self.expires_at:
            self._is_waiting, self.fault = False, queue.fault
