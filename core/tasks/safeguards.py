"""Looks for trouble that has no price: in each asset's mint and pool, and in the programs behind them."""

import logging
import math
from collections.abc import Awaitable, Callable, Mapping, Sequence

from core.clock import Clock
from core.events import Notice, Topic
from core.monitor import Monitor
from core.sources.accounts import CLOCK, Accounts, ChainFeed
from core.sources.feed import Fault, Problem
from core.store import state
from core.store.database import Database
from core.store.journal import Journal
from core.watch.token import TokenWatch

log = logging.getLogger(__name__)

TICK_S = 15.0
_EVERY_S = 60.0
# Every minute, several requests would add over a tenth to those that prices make.
_SEVERAL_REQUESTS_EVERY_S = 75.0
_AGAIN_AFTER_S = 4.0
_MOST_READS_A_ROUND = 5


class Safeguards:
    """`keep` is given each note to store, straight after the events that it goes with."""

    def __init__(
        self, monitor: Monitor, clock: Clock, keep: Callable[[str, str], None] = lambda *_: None
    ) -> None:
        self._monitor = monitor
        self._clock = clock
        self._keep = keep
        self._read_at = -math.inf
        self.tokens: dict[str, TokenWatch] = {}
        self.follow({})

    def follow(self, notes: Mapping[str, str]) -> None:
        """Check the assets that the monitor now watches. `notes` hold what was stored of their mints."""
        earlier = {token.watch: token for token in self.tokens.values()}
        watches = self._monitor.watches
        self.tokens = {symbol: earlier.get(watch) or TokenWatch(watch) for symbol, watch in watches.items()}
        for token in self.tokens.values():
            if token.key in notes and not token.has_read:
                token.recall(notes[token.key])

    async def recall(self, note: Callable[[str], Awaitable[str | None]]) -> None:
        self.follow({each.key: stored for each in self.tokens.values() if (stored := await note(each.key))})

    async def tick(self) -> None:
        """Read if it is time, which depends on how many accounts the host in use gives at once."""
        rpc, now = self._monitor.rpc, self._clock.monotonic()
        accounts = {CLOCK}.union(*(token.addresses for token in self.tokens.values()))
        every_s = (
            _EVERY_S if len(accounts) <= rpc.batch_size(rpc.failover.in_use) else _SEVERAL_REQUESTS_EVERY_S
        )
        # A first read must come before a first alert can, since it checks the decimals.
        if now - self._read_at > every_s - TICK_S / 2 or not all(t.has_read for t in self.tokens.values()):
            self._read_at = now
            await self.read()

    async def read(self, retry: bool = True) -> None:
        """Read every token, and then again those that show a change. One failed request is made again."""
        due = list(self.tokens.values())
        self._monitor.rpc.expect(token.watch.asset.mint for token in due)
        for attempt in range(_MOST_READS_A_ROUND):
            await self._clock.sleep(_AGAIN_AFTER_S if attempt else 0)
            try:
                self._take(due, await self._monitor.rpc.read([token.addresses for token in due]))
            except Fault as fault:
                log.debug("Could not read the mints: %s", fault)
                if not retry or fault.problem is Problem.THROTTLED:
                    break
                retry = False
                continue
            if not (due := [token for token in due if token.awaits_read]):
                break
        for token in self.tokens.values():
            token.expire(self._clock.now())

    def _take(self, tokens: Sequence[TokenWatch], accounts: Accounts) -> None:
        if not accounts.has_clock:
            raise Fault(Problem.MISSING, "the host did not return the chain's clock")
        now = self._monitor.now()
        for token in tokens:
            try:
                if note := token.take(accounts, now):
                    self._keep(token.key, note)
            except Exception:
                log.exception("Could not check a mint; please report this")


async def check_for_upgrades(monitor: Monitor, db: Database, journal: Journal) -> None:
    """Tell operators when a program whose accounts are decoded has been deployed again."""
    feeds = [feed for feed in monitor.feeds if isinstance(feed, ChainFeed)]
    for program, title in {p: feed.title for feed in feeds for p in feed.upgradable_programs}.items():
        try:
            slot = await monitor.rpc.deploy_slot(program)
        except Fault as fault:
            log.info("Could not check %s for an upgrade: %s", title, fault)
            continue
        key = f"deploy_slot {program}"
        if (known := await db.run(state.note, key)) is not None and slot <= int(known):
            continue
        if known is not None:
            journal.record(
                Notice(topic=Topic.UPGRADE, at=monitor.now(), detail=f"{title}, {program}, slot {slot}")
            )
        journal.keep(key, str(slot))
        await journal.store_events()
