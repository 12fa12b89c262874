"""SPL stake pools: SOL per token, before withdrawal fees."""

from typing import ClassVar, Literal

from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Address, Observation, quotient

# The original program and Sanctum's two deployments share one layout.
PROGRAMS = (
    "SPoo1Ku8WFXoNDMHPsrGSTSG1Y47rzgn41SLUNakuHy",
    "SP12tWFxD9oJsVWNavTTBZvMbA6gkAmxtVgxdqvyvhY",
    "SPMBzsVUuoHA4Jm6KunbsotaahvVikZs1JyTW6iJvbn",
)


class StakePool(ChainFeed):
    title: ClassVar[str] = "stake pool"

    source: Literal["stake_pool"]
    unit: Literal["SOL"] = "SOL"
    mint: Address
    pool: Address

    def addresses(self, last: Accounts) -> list[str]:
        return [self.pool]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        pool = accounts.get(self.pool, PROGRAMS, tag="01")
        pool.require_mint(162, self.mint)
        lamports, supply, epoch = pool.unsigned(258), pool.unsigned(266), pool.unsigned(274)
        accounts.require_recent_epoch(epoch)
        return Observation(quotient(lamports, supply, "the pool's supply"), slot=accounts.slot)
