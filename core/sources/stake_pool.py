"""SPL stake pools: SOL per token, before withdrawal fees."""

from typing import ClassVar, Literal

from core.engine.facts import Books, PoolFacts
from core.sources.accounts import Account, Accounts, PoolFeed, derive, key_bytes
from core.sources.feed import Address, Observation, quotient
from core.sources.stake_pool_layout import decode_pool

# The original program and Sanctum's two deployments share one layout.
PROGRAMS = (
    "SPoo1Ku8WFXoNDMHPsrGSTSG1Y47rzgn41SLUNakuHy",
    "SP12tWFxD9oJsVWNavTTBZvMbA6gkAmxtVgxdqvyvhY",
    "SPMBzsVUuoHA4Jm6KunbsotaahvVikZs1JyTW6iJvbn",
)


class StakePool(PoolFeed):
    title: ClassVar[str] = "stake pool"

    source: Literal["stake_pool"]
    unit: Literal["SOL"] = "SOL"
    mint: Address
    pool: Address

    def addresses(self, last: Accounts) -> list[str]:
        return [self.pool]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        pool = self._pool(accounts)
        lamports, supply, epoch = pool.unsigned(258), pool.unsigned(266), pool.unsigned(274)
        accounts.require_recent_epoch(epoch)
        rate = quotient(lamports, supply, "the pool's supply")
        return Observation(rate, slot=accounts.slot, awaits_epoch=epoch < accounts.epoch)

    def pool_facts(self, accounts: Accounts) -> PoolFacts:
        pool = self._pool(accounts)
        minter = derive(pool.owner, key_bytes(self.pool), b"withdraw")
        whole = decode_pool(pool)
        books = Books(whole.manager, minter, whole.pool_token_supply, whole.stake_withdrawal_fee.fraction)
        return PoolFacts(self.pool, books=books)

    def _pool(self, accounts: Accounts) -> Account:
        pool = accounts.get(self.pool, PROGRAMS, tag="01")
        pool.require_mint(162, self.mint)
        return pool
