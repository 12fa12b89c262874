"""Keeps Solana hosts that serve devnet, or any cluster but mainnet, out of use."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import httpx

from core.clock import Clock
from core.sources.feed import Fault, Problem
from core.sources.transport.batch_limit import refusal_in
from core.sources.transport.http import SMALL_BODY_BYTES, fetch, host_names, rpc_request, rpc_result

MAINNET = "5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d"
CHECK_EVERY_S = 600.0

# Hours of slots. Clusters are millions apart.
_NEAR_SLOTS = 100_000
_MOST_SLOTS_A_SECOND = 10


class Clusters:
    """What each host has said of its cluster. Every client of those hosts shares one."""

    def __init__(self, client: httpx.AsyncClient, urls: Sequence[str], clock: Clock) -> None:
        self.on_foreign: Callable[[str], None] = lambda _: None  # once for each host, with the reason
        self._client = client
        self._clock = clock
        self._names = host_names(urls)
        self._genesis: dict[str, str | None] = {}  # None from a host that will not say
        self._asked_at = dict.fromkeys(urls, -math.inf)
        self._named: set[str] = set()
        self._mainnet: tuple[int, float] | None = None  # a slot, and when it was read

    async def check_all(self) -> None:
        """So that a spare host is found out before the day on which it is needed."""
        for url in self._names:
            with suppress(Fault):
                await self.require_mainnet(url)

    async def require_mainnet(self, url: str) -> None:
        if self._clock.monotonic() - self._asked_at[url] >= CHECK_EVERY_S:
            self._genesis[url] = await self._ask(url) or self._genesis.get(url)
            self._asked_at[url] = self._clock.monotonic()
        if (genesis := self._genesis[url]) not in (MAINNET, None):
            raise self._foreign(url, f"its genesis hash is {genesis}")

    def require_mainnet_slot(self, url: str, slot: int) -> None:
        """Judges a host that will not name its cluster by how far its slot is from one that has."""
        now = self._clock.now()
        if self._genesis[url] == MAINNET:
            self._mainnet = slot, now
        elif self._mainnet:
            known, at = self._mainnet
            if abs(slot - known) > _NEAR_SLOTS + abs(now - at) * _MOST_SLOTS_A_SECOND:
                raise self._foreign(url, f"it is {abs(slot - known):,} slots from mainnet")

    async def _ask(self, url: str) -> str | None:
        """A host that is down or throttling has not refused to say, so that is raised."""
        request = rpc_request("getGenesisHash", [])
        reply = await fetch(self._client, url, post=request, max_bytes=SMALL_BODY_BYTES)
        if reply.status == 401 or refusal_in(reply):
            return None
        try:
            genesis = rpc_result(reply.require_ok().json())
        except Fault as fault:
            if fault.problem is not Problem.MALFORMED:
                raise
            return None
        return genesis if isinstance(genesis, str) else None

    def _foreign(self, url: str, sign: str) -> Fault:
        fault = Fault(Problem.FOREIGN, f"{self._names[url]} is on another cluster than mainnet: {sign}")
        if url not in self._named:
            self._named.add(url)
            self.on_foreign(fault.detail)
        return fault
