"""Reads every watched asset's mint and pool, in as few requests as will hold them."""

import logging
from collections.abc import Awaitable, Callable, Sequence

from core.clock import Clock
from core.monitor import Monitor
from core.sources.accounts import CLOCK, Accounts
from core.sources.feed import Fault, Problem
from core.watch.token import TokenWatch

log = logging.getLogger(__name__)

_EVERY_S = 60.0
# Two requests a minute would add over a tenth to those that prices make.
_WITH_TWO_REQUESTS_EVERY_S = 75.0
_ACCOUNTS_A_REQUEST = 100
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
        self.tokens = {symbol: TokenWatch(watch) for symbol, watch in monitor.watches.items()}

    @property
    def every_s(self) -> float:
        accounts = {CLOCK}.union(*(token.addresses for token in self.tokens.values()))
        return _EVERY_S if len(accounts) <= _ACCOUNTS_A_REQUEST else _WITH_TWO_REQUESTS_EVERY_S

    async def recall(self, note: Callable[[str], Awaitable[str | None]]) -> None:
        for token in self.tokens.values():
            if stored := await note(token.key):
                token.recall(stored)

    async def read(self, retry: bool = True) -> None:
        """Read every token, and then again those that show a change. One failed request is made again."""
        due = list(self.tokens.values())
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
