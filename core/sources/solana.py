"""Solana's JSON-RPC: accounts in batches, from the first host that answers."""

import base64
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import httpx

from core.clock import Clock
from core.sources._expected import ExpectedAccounts
from core.sources.accounts import CLOCK, TOKEN_PROGRAMS, Account, Accounts, derive, key_bytes
from core.sources.clusters import Clusters
from core.sources.feed import Fault, Problem, dig, number_at, span, start_of, value_at
from core.sources.transport.batch_limit import BatchLimit, refusal_in
from core.sources.transport.http import MAX_BODY_BYTES, Mirrors, fetch, host_of, rpc_request, rpc_result

_UPGRADEABLE_LOADER = "BPFLoaderUpgradeab1e11111111111111111111111"
MAX_KEYS = 100
MAX_LAG_S = 120
_STUCK_AFTER_S = 15
# About ten seconds. Honest nodes differ by a few slots.
_MAX_SLOTS_BEHIND = 50
# The same as `confirmed` since the Alpenglow upgrade, after which hosts may refuse that.
_OPTIONS = {"encoding": "base64", "commitment": "finalized"}
# A batch may hold a few large accounts, and any number of Kamino's reserves.
_BATCH_BYTES, _KEY_BYTES = 500_000, 12_000


class _Newest(NamedTuple):
    slot: int = 0
    time: int | None = None  # by the chain's clock

    def outdates(self, accounts: Accounts) -> bool:
        # A later time at a lower slot shows that this was the wrong one: from another cluster, say.
        refuted = accounts.has_clock and self.time is not None and accounts.time > self.time + _STUCK_AFTER_S
        return accounts.slot < self.slot - _MAX_SLOTS_BEHIND and not refuted


class SolanaRpc:
    def __init__(
        self,
        client: httpx.AsyncClient,
        urls: Sequence[str],
        clock: Clock,
        before_call: Callable[[], Awaitable[None]] | None = None,
        clusters: Clusters | None = None,
        known_slot: Callable[[], int | None] = lambda: None,
    ) -> None:
        """Every request waits for `before_call`, by which a caller can ration them, and for `clusters`.

        `known_slot` is how far the chain has been seen to get. A host far behind it gives way to a spare.
        """
        self._known_slot = known_slot
        self._clusters = clusters
        self._expected = ExpectedAccounts(clock)
        self._client = client
        self._clock = clock
        self._before_call = before_call
        self.failover = Mirrors(urls, clock, "Solana")
        # A wallet's scan may be refused for its size, which says nothing of a host's fitness for prices.
        self._side_mirrors = Mirrors(urls, clock)
        self._limits = {url: BatchLimit(MAX_KEYS, clock) for url in urls}
        self._newest = _Newest()
        self._slots_since: dict[str, tuple[int, float]] = {}
        self._slot_since = 0.0
        self.slot: int | None = None
        self.method_limits: dict[str, int] = {}  # calls in 10 s, as the last host to be asked stated them

    async def read(self, groups: Iterable[Sequence[str]]) -> Accounts:
        """Read accounts with the chain's clock. A group shares a request, and so a slot, where it fits."""
        wanted = [[CLOCK], *groups]
        last_resorts: list[Accounts] = []
        partial_reads: list[tuple[Accounts, list[str]]] = []

        async def from_host(url: str) -> Accounts:
            asked = [*wanted, self._expected.last_lacked(url)]
            accounts = await self._read_from(url, asked)
            stuck = self._is_stuck(url, accounts.slot)
            lag = self._clock.now() - accounts.time if accounts.has_clock else 0
            # The chain's own clock has drifted by minutes before, so one bad sign may have to be borne.
            # A slow clock here flatters the lag, so a slot that has stood for as long counts as lagging.
            stood_s = self._clock.monotonic() - self._slot_since if accounts.slot == self.slot else 0
            if stuck != (max(lag, stood_s) > MAX_LAG_S) and accounts.slot >= (self.slot or 0):
                last_resorts.append(accounts)
            if lag > MAX_LAG_S:
                raise Fault(Problem.STALE, f"{host_of(url)} is {span(lag)} behind this machine's clock")
            if stuck:
                raise Fault(Problem.STALE, f"{host_of(url)} is stuck at slot {accounts.slot}")
            if lacks := self._expected.lacking(url, chain(*asked), accounts):
                partial_reads.append((accounts, lacks))
                raise Fault(Problem.MISSING, f"{host_of(url)} lacks the account {lacks[0]}")
            return accounts

        try:
            accounts = await self.failover.ask(from_host)
        except Fault:
            if partial_reads:
                accounts = _merged([each for each, _ in partial_reads])
                missing = {address for _, lacks in partial_reads for address in lacks} - accounts.found.keys()
                self._expected.give_up(missing, len(partial_reads) == len(self._limits))
            elif last_resorts:
                accounts = max(last_resorts, key=lambda each: each.slot)
            else:
                raise
        if accounts.slot != self.slot:
            self.slot, self._slot_since = accounts.slot, self._clock.monotonic()
        return accounts

    def expect(self, addresses: Iterable[str]) -> bool:
        """Have `read` ask another host before it leaves one of these out. True if any is newly expected."""
        return self._expected.add(addresses) and len(self._limits) > 1

    async def accounts(self, addresses: Iterable[str]) -> Accounts:
        """For reads that are not prices: no clock comes with them, and a failure moves no price's host."""
        if not (wanted := list(addresses)):
            return Accounts(self.slot or 0, {})
        hosts = self._side_mirrors

        async def from_host(url: str) -> tuple[str, Accounts]:
            known = self._known_slot() or 0
            accounts = await self._read_from(url, [[each] for each in wanted])
            if len(hosts.names) > 1 and accounts.slot < known - _MAX_SLOTS_BEHIND:
                raise Fault(Problem.STALE, f"{host_of(url)} is {known - accounts.slot} slots behind")
            return url, accounts

        first, accounts = await hosts.ask(from_host)
        for url in hosts.names:
            wanted = [each for each in wanted if each not in accounts.found]
            if wanted and url != first and not hosts.is_resting(url):
                try:
                    _, other = await from_host(url)
                except Fault as fault:
                    hosts.failed(url, fault)
                else:
                    # A host that lags would bring back an account that has been closed.
                    is_current = other.slot >= accounts.slot - _MAX_SLOTS_BEHIND
                    accounts = _merged([accounts, other]) if is_current else accounts
        if accounts.unreadable:
            raise next(iter(accounts.unreadable.values()))
        return accounts

    def forget_newest(self) -> None:
        """For when nothing that was read before counts any more."""
        self._newest = _Newest()

    def batch_size(self, url: str) -> int:
        """The most accounts that one request to this host asks for, as far as its refusals have shown."""
        return self._limits[url].size

    async def deploy_slot(self, program: str) -> int:
        """The slot at which a program's code last changed."""
        address = derive(_UPGRADEABLE_LOADER, key_bytes(program))
        params = [[address], {**_OPTIONS, "dataSlice": {"offset": 0, "length": 12}}]
        result = await self._side_mirrors.ask(lambda url: self._call(url, "getMultipleAccounts", params))
        return decode_accounts([address], result).get(address, [_UPGRADEABLE_LOADER], "03000000").unsigned(4)

    async def token_balances(self, owner: str) -> dict[str, int]:
        """Base units held, by mint, under both token programs."""

        async def from_host(url: str) -> dict[str, int]:
            balances: Counter[str] = Counter()
            for program in TOKEN_PROGRAMS:
                params = [owner, {"programId": program}, _OPTIONS]
                result = await self._call(url, "getTokenAccountsByOwner", params, MAX_BODY_BYTES)
                balances.update(decode_balances(result))
            return dict(+balances)

        return await self._side_mirrors.ask(from_host)

    def _is_stuck(self, url: str, slot: int) -> bool:
        now = self._clock.monotonic()
        last_slot, since = self._slots_since.get(url, (None, now))
        if slot != last_slot:
            self._slots_since[url] = slot, now
        return slot == last_slot and now - since > _STUCK_AFTER_S

    async def _read_from(self, url: str, groups: Sequence[Sequence[str]]) -> Accounts:
        parts, limit = [], self._limits[url]
        for keys in _batches(groups, limit.size):
            part = await limit.ask(keys, partial(self._current_batch, url))
            if part is None:
                return await self._read_from(url, groups)
            parts.append(part)
        return _merged(parts)

    async def _current_batch(self, url: str, keys: Sequence[str]) -> Accounts:
        """The nodes behind one address can be minutes apart, so an old reply is asked for once more."""
        for _ in range(2):
            newest = self._newest  # as of the request, so that a slow reply is not taken for an old one
            max_bytes = _BATCH_BYTES + _KEY_BYTES * len(keys)
            result = await self._call(url, "getMultipleAccounts", [keys, _OPTIONS], max_bytes)
            accounts = decode_accounts(keys, result)
            if not newest.outdates(accounts):
                corrects_it = accounts.slot < newest.slot - _MAX_SLOTS_BEHIND
                if accounts.has_clock and (accounts.slot > self._newest.slot or corrects_it):
                    self._newest = _Newest(accounts.slot, accounts.time)
                return accounts
        raise Fault(Problem.STALE, f"{host_of(url)} is {newest.slot - accounts.slot} slots behind")

    async def _call(
        self, url: str, method: str, params: Sequence[object], max_bytes: int = _BATCH_BYTES
    ) -> object:
        if self._clusters:
            await self._clusters.require_mainnet(url)
        if self._before_call:
            await self._before_call()
        reply = await fetch(self._client, url, post=rpc_request(method, params), max_bytes=max_bytes)
        limit = reply.headers.get("x-ratelimit-method-limit", "")
        self.method_limits.pop(method, None)
        if limit.isascii() and limit.isdigit() and len(limit) < 10:
            self.method_limits[method] = int(limit)
        if refusal := refusal_in(reply):
            raise refusal
        result = rpc_result(reply.require_ok().json())
        if self._clusters and isinstance(result, dict) and "context" in result:
            self._clusters.require_mainnet_slot(url, int(number_at(result, "context", "slot")))
        return result


def decode_accounts(addresses: Sequence[str], result: object) -> Accounts:
    """A broken entry costs only the feeds that need it, unless the reply has no other kind."""
    if len(values := value_at(list, {"result": result}, "result", "value")) != len(addresses):
        detail = f"value does not list the {len(addresses)} accounts asked for: {start_of(values)}"
        raise Fault(Problem.MALFORMED, detail)
    found, unreadable = {}, {}
    for address, value in zip(addresses, values, strict=True):
        try:
            if value is not None:
                found[address] = _account(value)
        except Fault as fault:
            unreadable[address] = Fault(fault.problem, f"in value, {fault.detail}")
    if unreadable and not found:
        raise next(iter(unreadable.values()))
    return Accounts(int(number_at(result, "context", "slot")), found, unreadable)


def decode_balances(result: object) -> Counter[str]:
    balances: Counter[str] = Counter()
    for entry in value_at(list, result, "value"):
        account = _account(dig(entry, "account"))
        balances[account.address(0)] += account.unsigned(64)
    return balances


def _account(value: object) -> Account:
    try:
        return Account(
            value_at(str, value, "owner"), base64.b64decode(value_at(str, value, "data", 0), validate=True)
        )
    except ValueError:
        raise Fault(Problem.MALFORMED, f"an account's data is not in base64: {start_of(value)}") from None


def _merged(reads: Sequence[Accounts]) -> Accounts:
    """Where two have an account, the first counts."""
    found = {address: account for read in reversed(reads) for address, account in read.found.items()}
    faults = {key: fault for read in reads for key, fault in read.unreadable.items() if key not in found}
    return Accounts(min(read.slot for read in reads), found, faults)


def _batches(groups: Iterable[Sequence[str]], limit: int) -> list[list[str]]:
    batches: list[dict[str, None]] = [{}]
    for group in groups:
        if len(group) <= limit < len(batches[-1].keys() | group):
            batches.append({})
        for address in group:
            if address not in batches[-1] and len(batches[-1]) == limit:
                batches.append({})
            batches[-1][address] = None
    return [list(batch) for batch in batches]
