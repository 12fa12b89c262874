"""Perena's vault: the share price of USD*. The issuer has not published this layout."""

from typing import ClassVar, Literal

from core.engine.facts import PoolFacts, Stop
from core.sources.accounts import Account, Accounts, PoolFeed
from core.sources.feed import Address, Fault, Observation, Positive, Problem

PROGRAM = "save8RQVPMWNTzU18t3GBvBkN9hT7jsGjiCQ28FpD9H"


class PerenaVault(PoolFeed):
    title: ClassVar[str] = "Perena vault"

    source: Literal["perena_vault"]
    verified: bool = False
    mint: Address
    vault: Address
    max_age_s: Positive = 6 * 3600

    def addresses(self, last: Accounts) -> list[str]:
        return [self.vault, self.mint]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        vault = self._vault(accounts)
        if accounts.mint(self.mint).authority != self.vault:
            raise Fault(Problem.LAYOUT, "the vault no longer controls the mint; the token may have migrated")
        if (vault.unsigned(9, 1), vault.unsigned(13, 1)) != (6, 1):
            raise Fault(Problem.LAYOUT, "the vault's decimals or tranching have changed")
        if self.pool_facts(accounts).stops:
            raise Fault(Problem.HALTED, "the vault's circuit breaker is on")
        return Observation(vault.unsigned(1584) / 1e6, vault.signed(1592), self.max_age_s, accounts.slot)

    def pool_facts(self, accounts: Accounts) -> PoolFacts:
        breaker = self._vault(accounts).unsigned(12, 1)
        return PoolFacts(self.vault, (Stop("Perena", self.vault),) if breaker else ())

    def _vault(self, accounts: Accounts) -> Account:
        vault = accounts.get(self.vault, [PROGRAM], tag="d308e82b02987577", size=10_016)
        vault.require_mint(16, self.mint)
        return vault
