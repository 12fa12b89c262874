"""Follows the room of each loan whose owner asked for alerts, and records the news that they are owed."""

import asyncio
import logging
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pydantic import TypeAdapter
from sqlmodel import Session, col, select

from core.clock import Clock
from core.engine.loan import Amounts, LoanLog, LoanReading, step
from core.engine.stored import spelled_out
from core.events import LoanNews, LoanState, Notice, Topic
from core.sources.feed import Fault
from core.sources.solana import SolanaRpc
from core.store.database import Database, StoreError
from core.store.journal import Journal
from core.store.tables import Chat, Wallet
from core.wallets.budget import CallBudget
from core.wallets.contents import Contents, Position
from core.wallets.loans import Distance, Loans
from core.wallets.scanner import Scanner

log = logging.getLogger(__name__)

# Just under a minute, so that every fourth tick finds a loan due.
_READ_EVERY_S = 55.0
_WAIT_FOR_AMOUNTS_S = 10.0
_BEHIND_AFTER_S = 120.0
_TELL_OPERATORS_EVERY_S = 86_400.0
# With their markets, these fit one request.
_A_BATCH = 90

_LOGS = TypeAdapter(dict[str, LoanLog])
_FOLLOWED = (
    select(Wallet.chat_id, Wallet.address).join(Chat).where(col(Wallet.followed), col(Chat.paused).is_(None))
)

_WalletKey = tuple[int, str]


@dataclass(eq=False)
class _Loan:
    wallet: _WalletKey
    position: Position
    log: LoanLog
    read_at: float  # when its amounts were
    is_unsaved: bool = False
    has_changed: bool = False


class LoanFollower:
    def __init__(
        self,
        loans: Loans,
        scanner: Scanner,
        rpc: SolanaRpc,
        budget: CallBudget,
        clock: Clock,
        journal: Journal,
        db: Database,
    ) -> None:
        self._loans, self._scanner, self._rpc, self._budget = loans, scanner, rpc, budget
        self._clock, self._journal, self._db = clock, journal, db
        self._wallets: dict[_WalletKey, dict[str, _Loan]] = {}
        self._behind_since: float | None = None
        self._told_operators_at = -math.inf

    async def tick(self) -> None:
        """Price every loan. Read the amounts of those about to ring, and then of those that are due."""
        with suppress(StoreError):
            await self._list()
        loans = [loan for wallet in self._wallets.values() for loan in wallet.values()]
        self._loans.track(loan.position for loan in loans)
        await self._loans.refresh()
        unsure = []
        for place, loan in enumerate(loans, 1):
            _, change = step(loan.log, self._reading(loan)[1])
            if change and change.rings:
                unsure.append(loan)
            else:
                self._judge(loan)
            if not place % _A_BATCH:
                await asyncio.sleep(0)
        for loan in await self._read_again(unsure, _WAIT_FOR_AMOUNTS_S):
            self._judge(loan, amounts_age_s=self._clock.now() - loan.read_at)
        await self._save(loans)
        await self._read_those_due(loans)
        await self._save(loans)

    async def follow(self, wallet: Wallet) -> None:
        """Take up a wallet's loans as it has just been scanned, or followed."""
        await self._save([self._judge(loan) for loan in self._add(wallet) if loan.log.last is None])

    def _add(self, wallet: Wallet) -> list[_Loan]:
        key, contents = (wallet.chat_id, wallet.address), Contents.of(wallet)
        known, logs = self._wallets.setdefault(key, {}), _LOGS.validate_python(wallet.loans or {})
        added = {
            each.address: _Loan(key, each, logs.get(each.address, LoanLog()), contents.read_at or 0.0)
            for each in contents.positions
            if each.address not in known and (each.debts or each.address in logs)
        }
        known |= added
        return list(added.values())

    async def _list(self) -> None:
        before = set(self._wallets)
        followed, added = await self._db.read(_followed, before)
        for key in before - followed:
            del self._wallets[key]
        for wallet in added:
            self._add(wallet)

    async def _read_those_due(self, loans: Sequence[_Loan]) -> None:
        now = self._clock.now()
        due = [each for each in loans if abs(now - each.read_at) >= _READ_EVERY_S or each.log.amounts is None]
        unread = await self._read_again(due, _WAIT_FOR_AMOUNTS_S / 2)
        if self._budget.free or not unread:
            self._behind_since = None
            return
        self._behind_since = self._behind_since or now
        is_lasting = now - self._behind_since >= _BEHIND_AFTER_S
        if is_lasting and abs(now - self._told_operators_at) > _TELL_OPERATORS_EVERY_S:
            self._told_operators_at = now
            self._journal.record(Notice(topic=Topic.LOANS_BEHIND, at=now))

    async def _read_again(self, loans: Iterable[_Loan], within_s: float) -> list[_Loan]:
        """Read their amounts and judge each, the nearest to its line first. Returns those left unread."""
        now = self._clock.now()
        left = sorted(loans, key=lambda each: max(each.log.last or 0, 0.01) / max(now - each.read_at, 1))
        unreadable: list[_Loan] = []
        try:
            async with asyncio.timeout(within_s / self._clock.speed):
                while batch := left[:_A_BATCH]:
                    found = await self._scanner.read_again(self._rpc, [each.position for each in batch])
                    for loan in batch:
                        if read := found.get(loan.position.address):
                            self._take(loan, *read)
                    left = left[_A_BATCH:]
                    unreadable += [each for each in batch if each.position.address not in found]
        except (Fault, TimeoutError) as error:
            log.debug("Could not read loans again: %s", getattr(error, "problem", "no time"))
        return unreadable + left

    def _take(self, loan: _Loan, position: Position, amounts: Amounts) -> None:
        room_before = self._reading(loan)[1].room
        loan.has_changed |= loan.log.amounts is not None and amounts.differs_from(loan.log.amounts)
        was, loan.position, loan.read_at = loan.position, position, self._clock.now()
        self._judge(loan, amounts, room_before, named_as=None if position.debts else was)
        if not position.debts:
            self._wallets.get(loan.wallet, {}).pop(position.address, None)

    def _reading(self, loan: _Loan) -> tuple[LoanState, LoanReading]:
        state = self._loans.state(loan.position, loan.wallet[0])
        # A market that does not liquidate by price leaves nothing to warn of.
        if state.distance == Distance.SWITCHED_OFF:
            return state, LoanReading(self._clock.now(), 1.0)
        at = self._clock.now() if state.room is None else self._loans.priced_at(loan.position)
        return state, LoanReading(at, state.room, state.debt_usd)

    def _judge(
        self,
        loan: _Loan,
        amounts: Amounts | None = None,
        room_before: float | None = None,
        amounts_age_s: float | None = None,
        named_as: Position | None = None,
    ) -> _Loan:
        state, reading = self._reading(loan)
        before = loan.log
        loan.log, change = step(before, reading._replace(amounts=amounts, room_before=room_before))
        loan.is_unsaved |= loan.log.lasting != before.lasting
        if change:
            name = self._loans.state(named_as, 0).name if named_as else state.name
            news = LoanNews(**change._asdict(), state=state, name=name, amounts_age_s=amounts_age_s)
            notice = Notice(topic=Topic.LOAN, at=self._clock.now(), loan=news)
            self._journal.record(notice, only_chat=loan.wallet[0])
        return loan

    async def _save(self, loans: Sequence[_Loan]) -> None:
        """News is stored before the log that says it was told, so a crash can repeat it but not lose it."""
        unsaved = {each: (each.log, each.has_changed) for each in loans if each.is_unsaved}
        if not unsaved:
            return
        with suppress(StoreError):
            await self._journal.store_events()
            await self._db.run(_store, unsaved)
            for loan, (saved, _) in unsaved.items():
                loan.is_unsaved, loan.has_changed = loan.log.lasting != saved.lasting, False


def _followed(session: Session, known: Collection[_WalletKey]) -> tuple[set[_WalletKey], list[Wallet]]:
    """Every wallet whose loans are to be followed, and the rows of those that are not yet `known`."""
    keys = {(chat_id, address) for chat_id, address in session.exec(_FOLLOWED)}
    return keys, [wallet for key in keys if key not in known and (wallet := session.get(Wallet, key))]


def _store(session: Session, loans: Mapping[_Loan, tuple[LoanLog, bool]]) -> None:
    for loan, (saved, has_changed) in loans.items():
        if (wallet := session.get(Wallet, loan.wallet)) is None:
            continue
        position = loan.position
        others = {key: each for key, each in (wallet.loans or {}).items() if key != position.address}
        wallet.loans = others | ({position.address: spelled_out(saved)} if position.debts else {})
        if has_changed:
            contents = Contents.of(wallet)
            now = (position if each.address == position.address else each for each in contents.positions)
            contents.positions = [each for each in now if each.legs]
            # Its tokens have moved too, so it goes to the head of the rescans.
            wallet.contents, wallet.checked_at = contents.stored(), 0.0
