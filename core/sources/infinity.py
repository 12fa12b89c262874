"""Sanctum's Infinity pool: SOL per INF, in either of its layouts."""

from typing import ClassVar, Literal

from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Address, Fault, Observation, Problem, quotient

PROGRAM = "5ocnV1qiCgaQR8Jb8xWnVbApfaygJ8tNoZfgPwsgx9kx"
_SIZE_BY_VERSION = {1: 176, 2: 240}


class Infinity(ChainFeed):
    title: ClassVar[str] = "Infinity pool"

    source: Literal["infinity"]
    unit: Literal["SOL"] = "SOL"
    mint: Address
    pool: Address

    def addresses(self, last: Accounts) -> list[str]:
        return [self.pool, self.mint]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        pool = accounts.get(self.pool, [PROGRAM])
        version = pool.unsigned(12, 1)
        if _SIZE_BY_VERSION.get(version) != len(pool.data):
            raise Fault(Problem.LAYOUT, f"pool version {version} in {len(pool.data)} bytes")
        pool.require_mint(144, self.mint)
        if pool.unsigned(14, 1):
            raise Fault(Problem.UNUSABLE, "the pool is in the middle of a rebalance")

        lamports = pool.unsigned(0)
        if version == 2:
            withheld_yield, protocol_fees = pool.unsigned(216), pool.unsigned(224)
            lamports -= withheld_yield + protocol_fees
        rate = quotient(lamports, accounts.mint(self.mint).supply, "the supply")
        return Observation(rate, slot=accounts.slot, weak=bool(pool.unsigned(13, 1)))
