"""The jobs that read every source that the watched assets need, and the timer that notices silence."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

import httpx

from core.assets import Registry
from core.clock import Clock
from core.events import Alert, Event, Notice, Topic
from core.jobs import Job, Jobs
from core.quotes.desk import QuoteDesk
from core.redaction import Redactor
from core.settings import Settings
from core.sources.accounts import ChainFeed
from core.sources.feed import Fault, Feed, Observation, Result
from core.sources.fixed import Fixed
from core.sources.hermes import Hermes
from core.sources.jupiter import Jupiter
from core.sources.polling import WEB_TICK_S, ChainPoll, SourceHealth, WebPoll
from core.sources.pyth import PythFeed
from core.sources.pyth_failover import PythFailover
from core.sources.solana import SolanaRpc
from core.sources.transport.failover import Failover, WayChange
from core.sources.transport.http import Mirrors
from core.sources.web_feed import Web, WebFeed
from core.status import Status
from core.watch.detectors import Point
from core.watch.latest import Latest
from core.watch.memory import Memory
from core.watch.prices import References, refuse_if_wide
from core.watch.watch import Report, Watch

log = logging.getLogger(__name__)

_TICK_S = 1.0
_REVIEW_S = 60.0
_CLOCK_STEP_S = 5.0
_RESTART_STREAM_S = 10.0
# A slot is used every couple of seconds even while earlier requests hang.
_QUOTES_IN_FLIGHT = 100


class Monitor:
    def __init__(
        self,
        registry: Registry,
        settings: Settings,
        clock: Clock,
        client: httpx.AsyncClient,
        memories: Mapping[str, Memory] | None = None,
        report: Report = lambda _: None,
    ) -> None:
        self._clock = clock
        self._redactor = Redactor(settings)
        self._offset = clock.now() - clock.monotonic()
        self._limits = limits = (registry.watched or registry.known)[0].parameters
        self._retired = {asset.symbol: asset for asset in registry.known if asset.retired}
        self.jobs = Jobs(clock)
        self.rpc = SolanaRpc(client, settings.solana_rpc_urls, clock)
        self.references = References(
            Latest(registry.usdc_usd, limits.patience_s(registry.usdc_usd.every_s), "USDC/USD"),
            Latest(registry.sol_usd, limits.patience_s(registry.sol_usd.every_s), "SOL/USD"),
        )
        self.on_change: list[Callable[[], None]] = []  # whenever a status may have changed
        self._report = report
        self.watches = {
            asset.symbol: Watch(
                asset,
                self.references,
                (memories or {}).get(asset.symbol, Memory()),
                self._pass_on,
                clock.now(),
            )
            for asset in registry.watched
        }
        self._takers = self._route_feeds()
        self.jupiter = jupiter = Jupiter(client, settings, clock, lambda: self.rpc.slot)
        self.quotes = QuoteDesk(
            self.watches.values(), self.references, jupiter, self.rpc, clock, self._deliver
        )
        self.sources: list[SourceHealth] = [self.quotes.health] if len(self.quotes) else []
        ethereum = Mirrors(settings.ethereum_rpc_urls, clock, "Ethereum")
        self.failovers: list[Failover] = [jupiter.failover, self.rpc.failover, ethereum]
        self._hermes: Hermes | None = None
        self._schedule(Web(client, settings, clock, ethereum))
        for failover in self.failovers:
            failover.on_change = self._tell_of_way
        for source in (self.quotes.health, *self.sources):
            source.redact = self._redacted

    @property
    def feeds(self) -> list[Feed]:
        return list(self._takers)

    @property
    def detours(self) -> list[WayChange]:
        """The sources that are not reached by their preferred way just now."""
        return [self._without_secrets(detour) for failover in self.failovers if (detour := failover.detour)]

    async def run(self) -> None:
        self._set_fixed_values()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.jobs.run())
            if self._hermes:
                tasks.create_task(self._stream(self._hermes))
            # Not a job, because it must keep running when a stepped wall clock has stalled the scheduler.
            while True:
                await self._clock.sleep(_TICK_S)
                now = self.now()
                for watch in self.watches.values():
                    if now > watch.check_at:
                        _contain(watch.check, now)

    def status(self, symbol: str) -> Status:
        if retired := self._retired.get(symbol):
            return Status.of_retired(retired, self.now())
        return self.watches[symbol].status(self.now())

    def statuses(self) -> list[Status]:
        now = self.now()
        return [watch.status(now) for watch in self.watches.values()]

    async def first_look(self, seen: Callable[[Status], None] = lambda _: None) -> list[Status]:
        """Each asset's status as it was when its sources had all answered or failed once."""
        looks: dict[str, Status] = {}
        self.quotes.one_lap = True
        give_up_at = self._clock.monotonic() + self._limits.patience_s(len(self.quotes) * self.quotes.slot_s)
        async with asyncio.TaskGroup() as tasks:
            running = tasks.create_task(self.run())
            while len(looks) < len(self.watches):
                await self._clock.sleep(0.05)
                late = self._clock.monotonic() > give_up_at
                for symbol, watch in self.watches.items():
                    if symbol not in looks and (late or watch.prices.all_have_answered):
                        looks[symbol] = self.status(symbol)
                        seen(looks[symbol])
            running.cancel()
        return [looks[symbol] for symbol in self.watches]

    def now(self) -> float:
        """The time, after making sure that a step of the wall clock cannot pass for dwell or freshness."""
        now = self._clock.now()
        offset, earlier = now - self._clock.monotonic(), self._offset
        self._offset = offset
        if abs(offset - earlier) > _CLOCK_STEP_S * self._clock.speed:
            log.warning("The clock stepped by %+.0f s; taking fresh readings", offset - earlier)
            for reference in self.references:
                reference.void()
            for watch in self.watches.values():
                _contain(watch.forget_inputs, now)
            self.quotes.budget.reset()
            self.rpc.forget_newest()
            self.jobs.start_afresh()
        return now

    def _deliver(self, feed: Feed, result: Result) -> None:
        now = self.now()
        if isinstance(result, Fault):
            result = self._redacted(result)
        for take in self._takers[feed]:
            _contain(take, result, now)
        self._changed()

    def _pass_on(self, item: Event | Point) -> None:
        self._report(item)
        if isinstance(item, Alert):
            self.quotes.note_alert(item)
        self._changed()

    def _changed(self) -> None:
        for listener in self.on_change:
            listener()

    def _redacted(self, fault: Fault) -> Fault:
        """An upstream's error can quote a key back, and reasons reach chats, the API and the database."""
        return Fault(fault.problem, self._redactor(fault.detail), fault.retry_after_s)

    def _without_secrets(self, change: WayChange) -> WayChange:
        return change._replace(cause=self._redactor(change.cause))

    def _tell_of_way(self, change: WayChange) -> None:
        change = self._without_secrets(change)
        log.log(logging.WARNING if change.cause else logging.INFO, "%s", change.sentence)
        topic = Topic.WAY_CHANGED if change.cause else Topic.WAY_BACK
        self._report(Notice(topic=topic, at=self._clock.now(), detail=str(change)))

    async def _stream(self, hermes: Hermes) -> None:
        while True:
            try:
                await hermes.run()
            except Exception:
                log.exception("The Pyth stream failed, and will start again; please report this")
            await self._clock.sleep(_RESTART_STREAM_S)

    def _route_feeds(self) -> dict[Feed, list[Callable[[Result, float], object]]]:
        """Who takes each feed's results. References come first, so that readings meet them fresh."""
        takers: dict[Feed, list[Callable[[Result, float], object]]] = defaultdict(list)
        usdc, sol = self.references
        if users := [w for w in self.watches.values() if any(latest is usdc for _, latest in w.prices.needs)]:
            takers[usdc.feed].append(partial(self._take_reference, usdc, users))
        if any(watch.asset.unit == "SOL" for watch in self.watches.values()):
            takers[sol.feed].append(partial(self._take_reference, sol, []))
        for watch in self.watches.values():
            takers[watch.asset.intrinsic].append(watch.take_intrinsic)
        for watch in self.watches.values():
            if watch.asset.market:
                takers[watch.asset.market].append(watch.take_market)
        return dict(takers)

    def _take_reference(self, reference: Latest, users: list[Watch], result: Result, now: float) -> None:
        was_fresh = reference.fresh(now) is not None
        if not was_fresh:
            for watch in users:
                _contain(watch.check, now)
        if isinstance(result, Observation):
            result = refuse_if_wide(result, self._limits.interval_unusable)
        reference.take(result, now)
        if was_fresh != (reference.fresh(now) is not None):
            for watch in users:
                _contain(watch.check, now)

    def _schedule(self, web: Web) -> None:
        chain: dict[float, list[ChainFeed]] = defaultdict(list)
        batches: dict[tuple[str, str], list[WebFeed]] = defaultdict(list)
        streamed: list[PythFeed] = []
        for feed in self._takers:
            if isinstance(feed, PythFeed) and web.settings.pyth_key:
                streamed.append(feed)
            elif isinstance(feed, ChainFeed):
                chain[feed.every_s].append(feed)
            elif isinstance(feed, WebFeed):
                batches[feed.source, feed.batch].append(feed)

        for every_s, chain_feeds in chain.items():
            name = "solana_rates" if every_s >= ChainFeed.every_s else "solana_prices"
            chain_poll = ChainPoll(self._unique(name), chain_feeds, self.rpc, self._clock, self._deliver)
            self._add(chain_poll.health, every_s, chain_poll.run)
        for (source, _), web_feeds in batches.items():
            users = [watch for watch in self.watches.values() if watch.asset.intrinsic in web_feeds]
            web_poll = WebPoll(
                self._unique(source), web_feeds, web, self._deliver, partial(_any_waiting, users)
            )
            self._add(web_poll.health, WEB_TICK_S, web_poll.run)
        if streamed:
            self._schedule_stream(streamed, web)
        # The first quote waits a moment for the values that size it.
        self.jobs.every(self.quotes.slot_s, self.quotes.use_slot, "jupiter", 0.5, overlap=_QUOTES_IN_FLIGHT)
        self.jobs.every(_REVIEW_S, self._review, "review", first_after=_REVIEW_S)

    def _schedule_stream(self, feeds: list[PythFeed], web: Web) -> None:
        users = [watch for watch in self.watches.values() if watch.asset.keyless_intrinsic]
        keyless = {watch.asset.intrinsic: watch.asset.keyless_intrinsic for watch in users}
        standbys = {feed: keyless.get(feed) for feed in feeds}
        pyth = PythFailover(standbys, web, self.rpc, self._deliver, partial(_any_waiting, users))
        self._hermes = pyth.stream
        self.sources.append(pyth.health)
        self.failovers.append(pyth.failover)
        for place, poll in enumerate(pyth.polls):
            self.jobs.every(WEB_TICK_S, poll, f"standby {place}", first_after=1)

    def _add(self, health: SourceHealth, every_s: float, poll: Job) -> None:
        self.sources.append(health)
        self.jobs.every(every_s, poll, health.name)

    def _unique(self, name: str) -> str:
        taken = sum(source.name.startswith(name) for source in self.sources)
        return f"{name}_{taken + 1}" if taken else name

    def _set_fixed_values(self) -> None:
        for feed in self._takers:
            if isinstance(feed, Fixed):
                self._deliver(feed, Observation(feed.value))

    async def _review(self) -> None:
        now = self.now()
        for watch in self.watches.values():
            _contain(watch.review, now)


def _contain(step: Callable[..., object], *arguments: object) -> None:
    """A bug that one asset meets must not stop the watch over the others."""
    try:
        step(*arguments)
    except Exception:
        log.exception("Could not update an asset; please report this")


def _any_waiting(watches: list[Watch]) -> bool:
    return any(watch.awaits_intrinsic for watch in watches)
