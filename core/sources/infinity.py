"""Sanctum's Infinity pool: SOL per INF, in either of its layouts."""

from typing import ClassVar, Literal

from core.engine.facts import PoolFacts, Stop
from core.sources.accounts import Account, Accounts, PoolFeed
from core.sources.feed import Address, Fault, Observation, Problem, quotient

PROGRAM = "5ocnV1qiCgaQR8Jb8xWnVbApfaygJ8tNoZfgPwsgx9kx"
_SIZE_BY_VERSION = {1: 176, 2: 240}


class Infinity(PoolFeed):
    title: ClassVar[str] = "Infinity pool"

    source: Literal["infinity"]
    unit: Literal["SOL"] = "SOL"
    mint: Address
    pool: Address

    def addresses(self, last: Accounts) -> list[str]:
        return [self.pool, self.mint]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        pool = self._pool(accounts)
        if pool.unsigned(14, 1):
            raise Fault(Problem.UNUSABLE, "the pool is in the middle of a rebalance")

        lamports = pool.unsigned(0)
        if pool.unsigned(12, 1) == 2:
            withheld_yield, protocol_fees = pool.unsigned(216), pool.unsigned(224)
            lamports -= withheld_yield + protocol_fees
        rate = quotient(lamports, accounts.mint(self.mint).supply, "the supply")
        return Observation(rate, slot=accounts.slot, weak=bool(self.pool_facts(accounts).stops))

    def pool_facts(self, accounts: Accounts) -> PoolFacts:
        disabled = self._pool(accounts).unsigned(13, 1)
        return PoolFacts(self.pool, (Stop("Sanctum Infinity", self.pool),) if disabled else ())

    def _pool(self, accounts: Accounts) -> Account:
        pool = accounts.get(self.pool, [PROGRAM])
        version = pool.unsigned(12, 1)
        if _SIZE_BY_VERSION.get(version) != len(pool.data):
            raise Fault(Problem.LAYOUT, f"pool version {version} in {len(pool.data)} bytes")
        pool.require_mint(144, self.mint)
        return pool
