"""The jobs that read every source that the watched assets need, and the timer that notices silence."""

import asyncio
import logging
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import partial

import httpx

from core.assets import Registry
from core.clock import Clock
from core.events import Alert, Event, Kind, Notice, Topic
from core.jobs import Jobs
from core.quotes.desk import QuoteDesk
from core.redaction import Redactor
from core.settings import Settings
from core.sources.clusters import CHECK_EVERY_S, Clusters
from core.sources.feed import Fault, Feed, Fixed, Observation, Result
from core.sources.jupiter import Jupiter
from core.sources.polling import WEB_TICK_S, SourceHealth
from core.sources.readers import Readers
from core.sources.solana import SolanaRpc
from core.sources.transport.failover import Failover, WayChange
from core.sources.transport.http import Mirrors
from core.sources.web_feed import Web
from core.status import Status
from core.watch.detectors import Point
from core.watch.latest import Latest
from core.watch.memory import Memory
from core.watch.prices import References, refuse_if_wide
from core.watch.underlying import follow_usdc, is_wrapper
from core.watch.usdc_fallback import UsdcFallback
from core.watch.watch import Report, Watch

log = logging.getLogger(__name__)

_TICK_S = 1.0
_REVIEW_S = 60.0
_CLOCK_STEP_S = 5.0
# A public host has many hiccups in a day, and one line in this time says as much as all of them.
_LOG_A_SWITCH_EVERY_S = 3600.0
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
        self._settings = settings
        self._offset = clock.now() - clock.monotonic()
        self.jobs = Jobs(clock)
        self.clusters = Clusters(client, settings.solana_rpc_urls, clock)
        self.clusters.on_foreign = self._tell_of_cluster
        self.rpc = SolanaRpc(client, settings.solana_rpc_urls, clock, clusters=self.clusters)
        self.references = _references_of(registry)
        self.on_change: list[Callable[[], None]] = []  # whenever a status may have changed
        self._report = report
        self.watches: dict[str, Watch] = {}
        self.jupiter = Jupiter(client, settings, clock, lambda: self.rpc.slot)
        self.jupiter.throttle.on_change = self._tell_of_pace
        self.quotes = QuoteDesk((), self.references, self.jupiter, self.rpc, clock, self._deliver)
        self._web = Web(client, settings, clock, Mirrors(settings.ethereum_rpc_urls, clock, "Ethereum"))
        self._readers = Readers(self._web, self.rpc, self.jobs, self._take_read, self._is_awaited)
        self._usdc: Watch | None = None
        self._usdc_fallback: UsdcFallback | None = None
        self._switch_logged_at: dict[str, float] = {}  # by source
        self._is_running = self._usdc_deepened = False
        self.apply(registry, memories or {})
        # The first quote waits a moment for the values that size it.
        self.jobs.every(self.quotes.slot_s, self.quotes.use_slot, "jupiter", 0.5, overlap=_QUOTES_IN_FLIGHT)
        self.jobs.every(_REVIEW_S, self._review, "review", first_after=_REVIEW_S)
        self.jobs.every(CHECK_EVERY_S, self.clusters.check_all, "clusters", first_after=2 * _REVIEW_S)

    def apply(self, registry: Registry, memories: Mapping[str, Memory]) -> None:
        """Watch these assets from now on. One that is unchanged keeps its average, clocks and incident."""
        self._limits = (registry.watched or registry.known)[0].parameters
        self._redactor = Redactor(self._settings, registry.issuer_urls)
        self._retired = {asset.symbol: asset for asset in registry.known if asset.retired}
        earlier = dict(self.watches)
        if changed := [each.feed for each in self.references] != [registry.usdc_usd, registry.sol_usd]:
            self.references = _references_of(registry)
        self.watches.clear()
        for asset in registry.watched:
            watch = earlier.get(asset.symbol)
            if watch is None or watch.asset != asset or changed:
                memory = watch.memory() if watch else memories.get(asset.symbol, Memory())
                watch = Watch(asset, self.references, memory, self._pass_on, self._clock.now())
            watch.asset = asset  # its notes may have changed
            self.watches[asset.symbol] = watch
        is_private = self._usdc not in earlier.values()
        self._usdc = self._watch_of_usdc(registry, self._usdc if is_private and not changed else None)
        self._takers = self._route_feeds()
        self.quotes.follow(self.watches.values(), self.references)
        keyless = {asset.intrinsic: asset.keyless_intrinsic for asset in registry.watched}
        self._readers.follow({feed: keyless.get(feed) for feed in self._takers})
        if registry.usdc_usd not in self._takers or self._settings.kraken_url is None:
            self._usdc_fallback = None
        elif changed or self._usdc_fallback is None:
            self._usdc_fallback = UsdcFallback(registry.usdc_usd, self._limits, self._web, self._deliver)
            self._usdc_fallback.health.redact = self._redacted
            self.jobs.every(WEB_TICK_S, self._poll_usdc, "kraken_usdc", first_after=1)
        for failover in self.failovers:
            failover.on_change, failover.on_switch = self._tell_of_way, self._log_switch
        for source in (self.quotes.health, *self.sources):
            source.redact = self._redacted
        if self._is_running:
            self._set_fixed_values()

    @property
    def sources(self) -> list[SourceHealth]:
        kraken = [self._usdc_fallback.health] if self._usdc_fallback and self._usdc_fallback.cause else []
        return [self.quotes.health] * bool(len(self.quotes)) + self._readers.sources + kraken

    @property
    def failovers(self) -> list[Failover]:
        optional = [each.failover for each in (self._readers.pyth, self._usdc_fallback) if each]
        return [self.jupiter.failover, self.rpc.failover, self._web.ethereum, *optional]

    @property
    def feeds(self) -> list[Feed]:
        return list(self._takers)

    @property
    def detours(self) -> list[WayChange]:
        """The sources that are not reached by their preferred way just now."""
        return [self._without_secrets(detour) for failover in self.failovers if (detour := failover.detour)]

    async def run(self) -> None:
        self._is_running = True
        self._set_fixed_values()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.jobs.run())
            tasks.create_task(self._readers.stream())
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

    def present(self, symbol: str) -> Status | None:
        """None for an asset that is not watched."""
        return self.status(symbol) if symbol in self.watches else None

    def statuses(self) -> list[Status]:
        now = self.now()
        return [watch.status(now) for watch in self.watches.values()]

    async def first_look(self, seen: Callable[[Status], None] = lambda _: None) -> list[Status]:
        """Each asset's status as it was when its sources had all answered or failed once."""
        looks: dict[str, Status] = {}
        self.quotes.one_lap = True
        self.jobs.follow_clock()
        started = self._clock.monotonic()
        async with asyncio.TaskGroup() as tasks:
            running = tasks.create_task(self.run())
            while len(looks) < len(self.watches):
                await self._clock.sleep(0.05)
                round_s = len(self.quotes) * max(self.quotes.slot_s, self.jupiter.gap_s)
                late = self._clock.monotonic() - started > self._limits.patience_s(round_s)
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
            if self._usdc_fallback:
                self._usdc_fallback.forget()
            self.quotes.budget.reset()
            self.rpc.forget_newest()
            self.jobs.start_afresh()
        return now

    def _take_read(self, feed: Feed, result: Result) -> None:
        if self._usdc_fallback and feed == self._usdc_fallback.feed:
            self._usdc_fallback.take(result, self.now())
        else:
            self._deliver(feed, result)

    async def _poll_usdc(self) -> None:
        if self._usdc_fallback:
            await self._usdc_fallback.poll()

    def _deliver(self, feed: Feed, result: Result) -> None:
        now = self.now()
        if isinstance(result, Fault):
            result = self._redacted(result)
        for take in self._takers.get(feed, ()):
            _contain(take, result, now)
        if self._usdc and feed == self._usdc.asset.market:
            _contain(
                follow_usdc, self._usdc, filter(is_wrapper, self.watches.values()), now, self._usdc_deepened
            )
            self._usdc_deepened = False
        self._changed()

    def _pass_on(self, item: Event | Point) -> None:
        self._report(item)
        if isinstance(item, Alert):
            self.quotes.note_alert(item)
            self._note_usdc(item)
            log.log(logging.INFO if item.personal_bps is None else logging.DEBUG, "%s", _line_for(item))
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
        self._notify(Topic.WAY_CHANGED if change.cause else Topic.WAY_BACK, str(change))

    def _log_switch(self, change: WayChange) -> None:
        now, logged_at = self._clock.monotonic(), self._switch_logged_at.get(change.source, -math.inf)
        if is_news := bool(change.cause) and now - logged_at >= _LOG_A_SWITCH_EVERY_S:
            self._switch_logged_at[change.source] = now
        log.log(logging.INFO if is_news else logging.DEBUG, "Switching %s", self._without_secrets(change))

    def _tell_of_cluster(self, reason: str) -> None:
        log.error("%s. It is not used. Correct PEGWATCH_SOLANA_RPC_URLS", reason := self._redactor(reason))
        self._notify(Topic.WRONG_CLUSTER, reason)

    def _tell_of_pace(self) -> None:
        if self.jupiter.throttle.is_lasting:
            log.warning("Jupiter keeps answering 429, so requests are now %.1f s apart", self.jupiter.gap_s)
            self._notify(Topic.PACE_SLOWED, f"{self.jupiter.gap_s:.1f} s")
        else:
            log.info("Jupiter is asked at the full pace again")
            self._notify(Topic.PACE_BACK)

    def _notify(self, topic: Topic, detail: str = "") -> None:
        self._report(Notice(topic=topic, at=self._clock.now(), detail=detail))

    def _watch_of_usdc(self, registry: Registry, private: Watch | None) -> Watch | None:
        """For the tokens that redeem into it. If nobody watches it, it is judged in private."""
        usdc = next((asset for asset in registry.known if asset.market == registry.usdc_usd), None)
        if usdc is None or not any(map(is_wrapper, self.watches.values())):
            return None
        if usdc.symbol in self.watches:
            return self.watches[usdc.symbol]
        if private and private.asset == usdc:
            return private
        return Watch(usdc, self.references, Memory(), self._note_usdc, self._clock.now())

    def _note_usdc(self, item: Event | Point) -> None:
        is_of_usdc = self._usdc is not None and item.asset == self._usdc.asset.symbol
        self._usdc_deepened |= is_of_usdc and isinstance(item, Alert) and item.kind is Kind.DEEPER

    def _route_feeds(self) -> dict[Feed, list[Callable[[Result, float], object]]]:
        """Who takes each feed's results. References come first, so that readings meet them fresh."""
        takers: dict[Feed, list[Callable[[Result, float], object]]] = defaultdict(list)
        usdc, sol = self.references
        if users := [w for w in self.watches.values() if any(latest is usdc for _, latest in w.prices.needs)]:
            takers[usdc.feed].append(partial(self._take_reference, usdc, users))
        if any(watch.asset.unit == "SOL" for watch in self.watches.values()):
            takers[sol.feed].append(partial(self._take_reference, sol, []))
        watches = dict.fromkeys(filter(None, [*self.watches.values(), self._usdc]))
        for watch in watches:
            takers[watch.asset.intrinsic].append(watch.take_intrinsic)
        for watch in watches:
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

    def _is_awaited(self, feeds: Collection[Feed]) -> bool:
        return any(each.asset.intrinsic in feeds and each.awaits_intrinsic for each in self.watches.values())

    def _set_fixed_values(self) -> None:
        for feed in self._takers:
            if isinstance(feed, Fixed):
                self._deliver(feed, Observation(feed.value))

    async def _review(self) -> None:
        now = self.now()
        for watch in self.watches.values():
            _contain(watch.review, now)


def _line_for(alert: Alert) -> str:
    status = alert.status
    facts = [f"{alert.kind} from {alert.before.name}" if alert.kind is Kind.TRANSITION else alert.kind]
    facts += [] if status.raw_bps is None else [f"discount {status.raw_bps / 100:.2f}%"]
    facts += [] if status.ratio is None else [f"collateral ratio {status.ratio:.1%}"]
    facts += [str(status.reason)] if status.reason else []
    return f"Alert {alert.id}: {alert.asset} {status.state}: {', '.join(facts)}"


def _contain(step: Callable[..., object], *arguments: object) -> None:
    """A bug that one asset meets must not stop the watch over the others."""
    try:
        step(*arguments)
    except Exception:
        log.exception("Could not update an asset; please report this")


def _references_of(registry: Registry) -> References:
    patience_s = (registry.watched or registry.known)[0].parameters.patience_s
    usdc, sol = registry.usdc_usd, registry.sol_usd
    return References(
        Latest(usdc, patience_s(usdc.every_s), "USDC/USD"), Latest(sol, patience_s(sol.every_s), "SOL/USD")
    )
