"""One round of reading for a group of feeds, and the record of how each upstream is doing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from core.clock import Clock
from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Fault, Problem, Sink, attempt
from core.sources.solana import SolanaRpc
from core.sources.web_feed import Web, WebFeed

# Hylo's registry names a mint, which leads to a pair, which names an oracle.
_MAX_HOPS = 4
_HURRIED_S = 10.0
WEB_TICK_S = 5.0


@dataclass
class SourceHealth:
    name: str
    ok_at: float | None = None
    took_s: float | None = None
    fault: Fault | None = None
    failing_since: float | None = None
    reads: int = 0
    errors: int = 0

    def record(self, started: float, now: float, fault: Fault | None) -> None:
        self.reads += 1
        self.took_s = max(now - started, 0.0)
        if fault is None or fault.problem in (Problem.FX_CLOSED, Problem.NO_ROUTE):
            self.ok_at, self.fault, self.failing_since = now, None, None
        else:
            self.errors += 1
            self.fault, self.failing_since = fault.with_traceback(None), self.failing_since or now


class ChainPoll:
    def __init__(
        self, name: str, feeds: Sequence[ChainFeed], rpc: SolanaRpc, clock: Clock, sink: Sink
    ) -> None:
        self.health = SourceHealth(name)
        self._feeds = feeds
        self._rpc = rpc
        self._clock = clock
        self._sink = sink
        self._groups = [feed.addresses(Accounts(0, {})) for feed in feeds]

    async def run(self) -> None:
        started = self._clock.now()
        try:
            accounts = await self._read()
        except Fault as fault:
            self.health.record(started, self._clock.now(), fault)
            for feed in self._feeds:
                self._sink(feed, fault)
            return
        now = self._clock.now()
        self.health.record(started, now, None)
        for feed in self._feeds:
            self._sink(feed, attempt(partial(feed.decode, accounts, now)))

    async def _read(self) -> Accounts:
        for _ in range(_MAX_HOPS):
            asked = {address for group in self._groups for address in group}
            accounts = await self._rpc.read(self._groups)
            self._groups = [feed.addresses(accounts) for feed in self._feeds]
            if all(asked.issuperset(group) for group in self._groups):
                break
        return accounts


class WebPoll:
    """Reads at the feeds' own pace, and sooner after a failure or while an alert hangs on the value."""

    def __init__(
        self, name: str, feeds: Sequence[WebFeed], web: Web, sink: Sink, hurry: Callable[[], bool]
    ) -> None:
        self.health = SourceHealth(name)
        self._feeds = feeds
        self._web = web
        self._sink = sink
        self._hurry = hurry
        self._asked_at: float | None = None

    async def run(self) -> None:
        clock = self._web.clock
        if (
            self._asked_at is not None
            and clock.monotonic() - self._asked_at < self._wait_s() - WEB_TICK_S / 2
        ):
            return
        self._asked_at, started = clock.monotonic(), clock.now()
        try:
            document = await type(self._feeds[0]).fetch(self._feeds, self._web)
            results = [attempt(partial(feed.decode, document, clock.now())) for feed in self._feeds]
        except Fault as fault:
            results = [fault for _ in self._feeds]
        faults = [result for result in results if isinstance(result, Fault)]
        self.health.record(started, clock.now(), faults[0] if len(faults) == len(results) else None)
        for feed, result in zip(self._feeds, results, strict=True):
            self._sink(feed, result)

    def _wait_s(self) -> float:
        usual, fault = self._feeds[0].every_s, self.health.fault
        if fault and fault.problem is Problem.THROTTLED:
            return max(usual, fault.retry_after_s or 0)
        return min(usual, _HURRIED_S) if fault or self._hurry() else usual
