"""PiggyBank's vault: USDC per pbUSDC. The issuer has not published this layout."""

from typing import ClassVar, Literal

from core.sources.accounts import USDC_MINT, Accounts, ChainFeed
from core.sources.feed import Address, Observation, quotient

PROGRAM = "Pig1CsXnfDwN1NuoeNRBojohbjc14dogmJCXeb2vL3Y"


class PiggybankVault(ChainFeed):
    title: ClassVar[str] = "PiggyBank vault"

    source: Literal["piggybank_vault"]
    unit: Literal["USDC"] = "USDC"
    verified: bool = False
    mint: Address
    vault: Address

    def addresses(self, last: Accounts) -> list[str]:
        return [self.vault]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        vault = accounts.get(self.vault, [PROGRAM], tag=b"PBKTOKEN".hex(), size=210)
        vault.require_mint(8, self.mint)
        vault.require_mint(40, USDC_MINT)
        return Observation(
            quotient(vault.unsigned(176), vault.unsigned(72), "the supply"), slot=accounts.slot
        )
