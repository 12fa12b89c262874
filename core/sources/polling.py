"""One round of reading for a group of feeds, and the record of how each upstream is doing."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from core.clock import Clock
from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Fault, Feed, Problem, Result, Sink, as_fault, attempt, require_usable
from core.sources.solana import SolanaRpc
from core.sources.web_feed import Web, WebFeed

# Hylo's registry names a mint, which leads to a pair, which names an oracle, which one host may lack.
_MAX_HOPS = 5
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
    slowed_to_s: float | None = None  # the gap between requests, while 429s have widened it
    redact: Callable[[Fault], Fault] = lambda fault: fault

    def record(self, started: float, now: float, fault: Fault | None) -> None:
        self.reads += 1
        self.took_s = max(now - started, 0.0)
        if fault is None or fault.problem in (Problem.FX_CLOSED, Problem.NO_ROUTE, Problem.SWITCHED_OFF):
            self.ok_at, self.fault, self.failing_since = now, None, None
        else:
            self.errors += 1
            self.fault, self.failing_since = self.redact(fault), self.failing_since or now
            if fault.problem is Problem.DISAGREE:
                self.failing_since = None  # both venues answer, as they may on any holiday


class ChainPoll:
    def __init__(
        self, name: str, feeds: Sequence[ChainFeed], rpc: SolanaRpc, clock: Clock, sink: Sink
    ) -> None:
        self.health = SourceHealth(name)
        self.feeds, self.every_s = feeds, feeds[0].every_s
        self._rpc = rpc
        self._clock = clock
        self._sink = sink
        self._groups = [feed.addresses(Accounts(0, {})) for feed in feeds]

    async def run(self) -> None:
        started, failure = self._clock.now(), None
        try:
            results = await self._read()
        except Exception as error:
            results = [failure := as_fault(error)] * len(self.feeds)
        self.health.record(started, self._clock.now(), failure)
        for feed, result in zip(self.feeds, results, strict=True):
            self._sink(feed, result)

    async def _read(self) -> list[Result]:
        for _ in range(_MAX_HOPS):
            asked = {address for group in self._groups for address in group}
            accounts, now = await self._rpc.read(self._groups), self._clock.now()
            results = [
                self._follow(index, accounts) or attempt(feed.decode, accounts, now)
                for index, feed in enumerate(self.feeds)
            ]
            # Many accounts need not exist, so another host is asked only for those of a feed that fails.
            needed = (
                address
                for group, result in zip(self._groups, results, strict=True)
                for address in group
                if address in asked and address not in accounts.found and _fails(result, now)
            )
            if all(map(asked.issuperset, self._groups)) and not self._rpc.expect(needed):
                break
        return results

    def _follow(self, index: int, accounts: Accounts) -> Fault | None:
        try:
            self._groups[index] = self.feeds[index].addresses(accounts)
        except Exception as error:
            return as_fault(error)
        return None


def _fails(result: Result, now: float) -> bool:
    usable = result if isinstance(result, Fault) else attempt(require_usable, result, now)
    return isinstance(usable, Fault) or usable.value_fault is not None


class WebPoll:
    """Reads at the feeds' own pace, and sooner after a failure or while an alert hangs on the value."""

    def __init__(
        self, name: str, feeds: Sequence[WebFeed], web: Web, sink: Sink, hurry: Callable[[], bool]
    ) -> None:
        self.health = SourceHealth(name)
        self.feeds, self.every_s = feeds, WEB_TICK_S
        self._web = web
        self._sink = sink
        self._hurry = hurry
        self._asked_at = -math.inf

    async def run(self) -> None:
        clock = self._web.clock
        if clock.monotonic() - self._asked_at < self._wait_s() - WEB_TICK_S / 2:
            return
        self._asked_at, started = clock.monotonic(), clock.now()
        try:
            document = await type(self.feeds[0]).fetch(self.feeds, self._web)
            results = [attempt(feed.decode, document, clock.now()) for feed in self.feeds]
        except Exception as error:
            results = [as_fault(error)] * len(self.feeds)
        faults = [result for result in results if isinstance(result, Fault)]
        self.health.record(started, clock.now(), faults[0] if len(faults) == len(results) else None)
        for feed, result in zip(self.feeds, results, strict=True):
            self._sink(feed, result)

    def _wait_s(self) -> float:
        usual, fault = self.feeds[0].every_s, self.health.fault
        if fault and fault.problem is Problem.THROTTLED:
            return max(usual, fault.retry_after_s or 0)
        return min(usual, _HURRIED_S) if fault or self._hurry() else usual


def polls_for(
    feeds: Iterable[Feed],
    web: Web,
    rpc: SolanaRpc,
    sink: Sink,
    hurry: Callable[[Sequence[Feed]], bool],
    one_pace: bool = False,
) -> Iterator[ChainPoll | WebPoll]:
    """One for each group of feeds that can be read together. With `one_pace`, all accounts are one group."""
    chain: dict[float, list[ChainFeed]] = defaultdict(list)
    batches: dict[tuple[str, str], list[WebFeed]] = defaultdict(list)
    for feed in feeds:
        if isinstance(feed, ChainFeed):
            chain[0 if one_pace else feed.every_s].append(feed)
        elif isinstance(feed, WebFeed):
            batches[feed.source, feed.batch].append(feed)
    for every_s, group in chain.items():
        name = "solana_rates" if every_s >= ChainFeed.every_s else "solana_prices"
        yield ChainPoll(name, group, rpc, web.clock, sink)
    for (name, _), batch in batches.items():
        yield WebPoll(name, batch, web, sink, partial(hurry, batch))
