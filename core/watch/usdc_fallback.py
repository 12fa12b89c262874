"""Kraken's USDC/USD for as long as Pyth's is stale, since most assets are priced through it."""

import math

from core.engine import Parameters
from core.sources.feed import Fault, Feed, Observation, Problem, Result, Sink
from core.sources.kraken import KrakenUsdc
from core.sources.polling import WebPoll
from core.sources.transport.failover import Failover, Pace
from core.sources.web_feed import Web
from core.watch.latest import Latest
from core.watch.prices import refuse_if_wide

# Time for one poll and its answer, so that no asset goes UNKNOWN in between.
_AHEAD_S = 10.0
_PACE = Pace(first_rest_s=0, longest_rest_s=0, settles_s=20)
_USUAL, _KRAKEN = "usual", "kraken"


class UsdcFallback:
    """Stands between the usual feed and `sink`, which gets Kraken's price under that feed's name."""

    def __init__(self, feed: Feed, limits: Parameters, web: Web, sink: Sink) -> None:
        self.feed = feed
        self.failover = Failover(
            "USDC/USD", {_USUAL: feed.title, _KRAKEN: KrakenUsdc.title}, web.clock, _PACE
        )
        self._poll = WebPoll("kraken_usdc", [KrakenUsdc()], web, self._take_krakens, lambda: False)
        self.health = self._poll.health
        self._usual = Latest(feed, limits.patience_s(feed.every_s))
        self._limits, self._clock, self._sink = limits, web.clock, sink
        self._has_asked = False
        self._serves_until = -math.inf

    @property
    def cause(self) -> Fault | None:
        """Why Kraken is wanted, if it is. A wrong clock on this machine is no fault of the feed's."""
        fault = self._usual.trouble(self._clock.now() + _AHEAD_S)
        return None if fault is None or fault.problem in (Problem.STARTING, Problem.CLOCK) else fault

    def take(self, result: Result, now: float) -> None:
        unusable = self._limits.interval_unusable
        self._usual.take(refuse_if_wide(result, unusable) if isinstance(result, Observation) else result, now)
        if self.cause is None:
            self._has_asked, self._serves_until, self.health.failing_since = False, -math.inf, None
            self.failover.served(_USUAL)
        # At a start the fault waits for Kraken's answer, or a single look would end on it.
        elif self._clock.monotonic() < self._serves_until or not (self._has_asked or self._usual.observation):
            return
        self._sink(self.feed, result)

    async def poll(self) -> None:
        if self.cause:
            await self._poll.run()

    def forget(self) -> None:
        self._usual.void()

    def _take_krakens(self, _: Feed, result: Result) -> None:
        if (cause := self.cause) is None:
            return
        self._has_asked = True
        if isinstance(result, Observation):
            self._serves_until = self._clock.monotonic() + self._limits.stale_after_s
            self.failover.failed(_USUAL, cause)
            self.failover.served(_KRAKEN)
            self._sink(self.feed, result._replace(way=KrakenUsdc.title))
        elif self._usual.fault:
            self._sink(self.feed, self._usual.fault)
