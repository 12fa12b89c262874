"""The last quote for an asset, which must wait its turn for the next."""

import math
from collections.abc import Callable
from typing import NamedTuple

from core.engine import depth
from core.engine.depth import Depth
from core.engine.parameters import Parameters
from core.sources.feed import Fault, Feed, Observation, Problem, Result
from core.watch.latest import Latest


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
        return held if now - held.at <= depth.LASTS_INTERVALS * self._parameters.depth_every_s else None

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
