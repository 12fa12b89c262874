"""Marinade's state: SOL per mSOL."""

from typing import ClassVar, Literal

from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Address, Observation

PROGRAM = "MarBmsSgKXdrN1egZf5sqe1TMai9K1rChYNDJgjq7aD"


class Marinade(ChainFeed):
    title: ClassVar[str] = "Marinade"

    source: Literal["marinade"]
    unit: Literal["SOL"] = "SOL"
    mint: Address
    state: Address

    def addresses(self, last: Accounts) -> list[str]:
        return [self.state]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        state = accounts.get(self.state, [PROGRAM], tag="d8926b5e684bb6b1")
        state.require_mint(8, self.mint)
        paused = bool(state.unsigned(608, 1))
        return Observation(state.unsigned(512) / 2**32, slot=accounts.slot, weak=paused)
