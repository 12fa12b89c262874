"""Jupiter's perpetuals pool: dollars under management per JLP."""

from typing import ClassVar, Literal

from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Address, Observation, Positive, quotient

PROGRAM = "PERPHjGBqRHArX4DySjwM6UJHiR3sWAatqfdBS2qQJu"
_UPDATED_AFTER_AUM = 203


class JlpPool(ChainFeed):
    title: ClassVar[str] = "JLP pool"
    every_s: ClassVar[float] = 5.0

    source: Literal["jlp_pool"]
    mint: Address
    pool: Address
    max_age_s: Positive = 300

    def addresses(self, last: Accounts) -> list[str]:
        return [self.pool, self.mint]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        pool = accounts.get(self.pool, [PROGRAM], tag="f19a6d0411b16dbc")
        custodies_at = 12 + pool.unsigned(8, 4)
        aum_at = custodies_at + 4 + 32 * pool.unsigned(custodies_at, 4)
        mint = accounts.mint(self.mint)
        nav = quotient(pool.unsigned(aum_at, 16) / 1e6, mint.supply / 10**mint.decimals, "the supply")
        return Observation(nav, pool.signed(aum_at + _UPDATED_AFTER_AUM), self.max_age_s, accounts.slot)
