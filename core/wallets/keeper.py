"""Whose wallet is read when, and what is stored and said as a result."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import httpx
from sqlmodel import Session, col, func, select

from core.assets import Registry
from core.clock import Clock
from core.events import Notice, Topic
from core.monitor import Monitor
from core.settings import Settings
from core.sources.feed import Fault, Problem
from core.sources.kamino_api import KaminoApi
from core.sources.solana import SolanaRpc
from core.store import chats
from core.store.database import Database, StoreError
from core.store.journal import Journal
from core.store.tables import Chat, Wallet
from core.wallets._follower import LoanFollower
from core.wallets.account_cache import SharedAccountCache
from core.wallets.budget import CallBudget
from core.wallets.contents import Contents, Position
from core.wallets.loans import Loans
from core.wallets.scanner import CALLS_A_SCAN, Scan, Scanner

log = logging.getLogger(__name__)

MAX_WALLETS = 5
# A round of rescans then takes under two hours. With more, the amounts in alerts would mean little.
MAX_WALLETS_IN_ALL = 2000
RESCAN_S = 600
MAX_IN_LINE = 100
# Solana's public host lists token accounts ten times in 10 s, and fewer at times.
_MOST_LISTINGS = 8
# A little slower than the budget allows, which leaves room for a person who asks.
_SCAN_EVERY_S = 3.2
_ASKED_AT_ONCE = 4
_LIST_LOANS_EVERY_S = 300.0
_PRICED_ENOUGH_S = 30.0


class Wallets:
    def __init__(
        self,
        settings: Settings,
        registry: Registry,
        clock: Clock,
        client: httpx.AsyncClient,
        journal: Journal,
        db: Database,
        monitor: Monitor,
        catch_up: Callable[[int], Awaitable[None]],
        switch_on: Callable[[Sequence[str]], Awaitable[object]] | None = None,
    ) -> None:
        self._clock = clock
        self._db = db
        self._journal = journal
        self._catch_up = catch_up
        self._switch_on = switch_on
        self._budget, loans_budget = CallBudget(clock), CallBudget(clock)
        self._listings = CallBudget(clock, _MOST_LISTINGS)
        # Each has its own view of the hosts, so that no scan can hold up a loan, nor either of them a price.
        rpc = partial(
            SolanaRpc,
            client,
            settings.solana_rpc_urls,
            clock,
            clusters=monitor.clusters,
            known_slot=lambda: monitor.rpc.slot,
        )
        self._token_rpc = rpc(self._await_turn)
        api = KaminoApi(client, settings.kamino_url, clock) if settings.kamino_url else None
        cache = SharedAccountCache(rpc(), clock)
        self.scanner = Scanner(
            registry, rpc(self._budget.spend), api, cache, clock, monitor.status, self._token_rpc
        )
        self.loans = Loans(registry, cache, clock)
        self._follower = LoanFollower(
            self.loans, self.scanner, rpc(loans_budget.spend), loans_budget, clock, journal, db
        )
        self._line: list[tuple[int, str]] = []
        self._asked = asyncio.Semaphore(_ASKED_AT_ONCE)
        self._loans_listed_at = -math.inf

    def apply(self, registry: Registry) -> None:
        self.scanner.registry = registry
        self.loans.apply(registry)

    @property
    def line_is_full(self) -> bool:
        return len(self._line) >= MAX_IN_LINE

    def is_in_line(self, chat_id: int, address: str) -> bool:
        return (chat_id, address) in self._line

    def wait_s(self, chat_id: int, address: str) -> float:
        """About how long until this wallet has been read, from its place in the line or else from the end."""
        ahead = self._line.index((chat_id, address)) if self.is_in_line(chat_id, address) else len(self._line)
        return max(ahead + 1 - self._budget.free / CALLS_A_SCAN, 0) * _SCAN_EVERY_S

    @contextmanager
    def in_line(self, chat_id: int, address: str) -> Iterator[None]:
        """Holds a place, from before the person is told of the wait until `read_now` has returned."""
        self._line.append((chat_id, address))
        try:
            yield
        finally:
            self._line.remove((chat_id, address))

    async def read_now(self, chat_id: int, address: str) -> bool:
        """For a person who will be shown the result. False if it is no longer theirs. Raises Fault."""
        async with self._asked:
            if (wallet := await self._db.read(_wallet, chat_id, address)) is None:
                return False
            gained = await self._read(wallet)
        if gained and wallet.followed:
            await self._catch_up(chat_id)
        return gained is not None

    async def follow(self, wallet: Wallet, symbols: Sequence[str]) -> None:
        """Watch a wallet's loans, and these of its holdings, to which its chat has just been subscribed."""
        await self._follower.follow(wallet)
        if symbols and self._switch_on:
            await self._switch_on(symbols)

    async def rescan_due(self, most: float = math.inf) -> None:
        """Oldest first, until none is due, which with many wallets is never."""
        clock = self._clock
        while most > 0 and (
            due := await self._db.read(chats.wallets_checked_before, clock.now() - RESCAN_S, 1)
        ):
            next_at, most = clock.monotonic() + _SCAN_EVERY_S, most - 1
            await self._rescan(due[0])
            await clock.sleep(max(next_at - clock.monotonic(), 0))

    async def price_loans(self) -> None:
        if self._clock.monotonic() - self._loans_listed_at > _LIST_LOANS_EVERY_S:
            with suppress(StoreError):
                self.loans.track(await self._db.read(_positions))
                self._loans_listed_at = self._clock.monotonic()
        await self._follower.tick()

    async def _await_turn(self) -> None:
        stated = self._token_rpc.method_limits.get("getTokenAccountsByOwner", _MOST_LISTINGS)
        self._listings.calls = max(min(stated, _MOST_LISTINGS), 1)
        await self._budget.spend()
        await self._listings.spend()

    async def _rescan(self, wallet: Wallet) -> None:
        try:
            gained = await self._read(wallet) or []
        except Fault as fault:
            log.debug("Could not read a wallet: %s", fault.problem)
            return
        topic = Topic.FOLLOWED_HOLDING if wallet.followed else Topic.NEW_HOLDING
        for symbol in gained:
            self._journal.record(
                Notice(topic=topic, at=self._clock.now(), asset=symbol), only_chat=wallet.chat_id
            )
        if gained:
            await self._catch_up(wallet.chat_id)

    async def _read(self, wallet: Wallet) -> list[str] | None:
        """Stores the scan, or that it failed."""
        try:
            scan = await self._scan(wallet)
        except Fault as fault:
            await self._db.run(_store_failure, wallet, fault.problem, self._clock.now())
            raise
        if any(position.debts for position in scan.contents.positions):
            self.loans.track(scan.contents.positions)
            await self.loans.refresh(_PRICED_ENOUGH_S)
        stored, gained = await self._db.run(_store_scan, wallet, scan, self._clock.now())
        if stored is None:
            return None
        if stored.followed:
            await self.follow(stored, gained)
        watched = {asset.symbol for asset in self.scanner.registry.watched}
        return [symbol for symbol in gained if symbol in watched]

    async def _scan(self, wallet: Wallet) -> Scan:
        """A bug that one wallet meets must not keep it at the head of the rescans for ever."""
        try:
            return await self.scanner.scan(wallet.address, Contents.of(wallet))
        except Fault:
            raise
        except Exception:
            log.exception("Could not scan a wallet; please report this")
            raise Fault(Problem.MALFORMED) from None


def is_full(session: Session) -> bool:
    """The wallets of chats that have blocked the bot are not read, and take nobody's place."""
    read = select(func.count()).select_from(Wallet).join(Chat).where(col(Chat.paused).is_(None))
    return session.exec(read).one() >= MAX_WALLETS_IN_ALL


def _wallet(session: Session, chat_id: int, address: str) -> Wallet | None:
    return session.get(Wallet, (chat_id, address))


def _store_scan(session: Session, scanned: Wallet, scan: Scan, now: float) -> tuple[Wallet | None, list[str]]:
    """The wallet, unless it has been removed meanwhile, and its new holdings that raise no alert yet."""
    if (wallet := _wallet(session, scanned.chat_id, scanned.address)) is None:
        return None, []
    known = wallet.holdings.keys() | {each.asset for each in chats.subscriptions(session, wallet.chat_id)}
    gained = [symbol for symbol in scan.holdings if symbol not in known]
    wallet.holdings, wallet.checked_at = scan.holdings, now
    wallet.contents = scan.contents.stored()
    if wallet.followed:
        chats.subscribe_if_new(session, wallet.chat_id, gained)
    return wallet, gained


def _store_failure(session: Session, scanned: Wallet, problem: Problem, now: float) -> None:
    if wallet := _wallet(session, scanned.chat_id, scanned.address):
        wallet.contents = Contents.of(wallet).model_copy(update={"problem": problem}).stored()
        wallet.checked_at = now


def _positions(session: Session) -> list[Position]:
    stored = session.exec(select(Wallet.contents).where(col(Wallet.contents).is_not(None)))
    return [position for contents in stored for position in Contents.model_validate(contents).positions]
