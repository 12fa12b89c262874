"""The accounts that all wallets share, such as reserves, oracles and mints, read once for everyone."""

import asyncio
import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from core.clock import Clock
from core.sources.accounts import Accounts
from core.sources.feed import Fault
from core.sources.solana import SolanaRpc

log = logging.getLogger(__name__)

T = TypeVar("T")
Decoder = Callable[[Accounts, str], object]

# Terms, interest and an oracle's make-up change slowly.
_FRESH_S = 600.0
_KEEP_S = 3600.0


@dataclass
class _Entry:
    wanted_at: float
    read_at: float = -math.inf
    value: object = None  # also for an account that is missing or not what it should be


class SharedAccountCache:
    def __init__(self, rpc: SolanaRpc, clock: Clock) -> None:
        self._rpc = rpc
        self._clock = clock
        self._entries: dict[tuple[str, Decoder], _Entry] = {}
        self._reading = asyncio.Lock()

    def get(self, address: str, decode: Callable[[Accounts, str], T]) -> T | None:
        """As last read. It never waits."""
        if self.age_s(address, decode) > _KEEP_S:
            return None
        return self._entries[address, decode].value  # type: ignore[return-value]

    def age_s(self, address: str, decode: Decoder) -> float:
        return abs(self._clock.now() - self.read_at(address, decode))

    def read_at(self, address: str, decode: Decoder) -> float:
        entry = self._entries.get((address, decode))
        return entry.read_at if entry else -math.inf

    async def need(self, wanted: Mapping[str, Decoder], fresh_s: float = _FRESH_S) -> None:
        """Read whichever of these are older than `fresh_s`. Raises Fault."""
        async with self._reading:
            now = self._clock.now()
            self._entries = {key: e for key, e in self._entries.items() if now - e.wanted_at < _KEEP_S}
            for key in wanted.items():
                self._entries.setdefault(key, _Entry(now)).wanted_at = now
            if due := {key for key in wanted.items() if self.age_s(*key) > fresh_s}:
                # Whatever will soon be due rides along, and so costs no call of its own.
                await self._read(due | {key for key in self._entries if self.age_s(*key) > _FRESH_S / 2})

    async def _read(self, keys: set[tuple[str, Decoder]]) -> None:
        accounts = await self._rpc.accounts(sorted({address for address, _ in keys}))
        for address, decode in keys:
            entry = self._entries[address, decode]
            entry.read_at = self._clock.now()
            try:
                entry.value = decode(accounts, address)
            except Fault as fault:
                log.debug("An account that wallets share is unusable: %s", fault.problem)
                entry.value = None
