"""One round of reading for a group of feeds, and the record of how each upstream is doing."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from core.clock import Clock
from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Fault, Problem, Sink, attempt
from core.sources.solana import SolanaRpc
from core.sources.web_feed import Web, WebFeed

log = logging.getLogger(__name__)

# Hylo's registry names a mint, which leads to a pair, which names an oracle.
_MAX_HOPS = 4
_HURRIED_S = 10.0
WEB_TICK_S = 5.0


def as_fault(error: Exception) -> Fault:
    """A bug in an adapter becomes a reason like any other, and costs only that adapter's feeds."""
    if isinstance(error, Fault):
        return error
    log.error("An adapter failed; please report this", exc_info=error)
    return Fault(Problem.MALFORMED, f"the adapter failed with {type(error).__name__}")


@dataclass
class SourceHealth:
    name: str
    ok_at: float | None = None
    took_s: float | None = None
    fault: Fault | None = None
    failing_since: float | None = None
    reads: int = 0
    errors: int = 0
    redact: Callable[[Fault], Fault] = lambda fault: fault

    def record(self, started: float, now: float, fault: Fault | None) -> None:
        self.reads += 1
        self.took_s = max(now - started, 0.0)
        if fault is None or fault.problem in (Problem.FX_CLOSED, Problem.NO_ROUTE):
            self.ok_at, self.fault, self.failing_since = now, None, None
        else:
            self.errors += 1
            self.fault, self.failing_since = self.redact(fault), self.failing_since or now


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
            accounts, faults = await self._read()
        except Exception as error:
            fault = as_fault(error)
            self.health.record(started, self._clock.now(), fault)
            for feed in self._feeds:
                self._sink(feed, fault)
            return
        now = self._clock.now()
        self.health.record(started, now, None)
        for feed, failure in zip(self._feeds, faults, strict=True):
            self._sink(feed, failure or attempt(partial(feed.decode, accounts, now)))

    async def _read(self) -> tuple[Accounts, list[Fault | None]]:
        for _ in range(_MAX_HOPS):
            asked = {address for group in self._groups for address in group}
            accounts = await self._rpc.read(self._groups)
            faults = [self._follow(index, accounts) for index in range(len(self._feeds))]
            if all(asked.issuperset(group) for group in self._groups):
                break
        return accounts, faults

    def _follow(self, index: int, accounts: Accounts) -> Fault | None:
        try:
            self._groups[index] = self._feeds[index].addresses(accounts)
        except Exception as error:
            return as_fault(error)
        return None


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
        except Exception as error:
            results = [as_fault(error)] * len(self._feeds)
        faults = [result for result in results if isinstance(result, Fault)]
        self.health.record(started, clock.now(), faults[0] if len(faults) == len(results) else None)
        for feed, result in zip(self._feeds, results, strict=True):
            self._sink(feed, result)

    def _wait_s(self) -> float:
        usual, fault = self._feeds[0].every_s, self.health.fault
        if fault and fault.problem is Problem.THROTTLED:
            return max(usual, fault.retry_after_s or 0)
        return min(usual, _HURRIED_S) if fault or self._hurry() else usual
