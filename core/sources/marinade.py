"""Marinade's state: SOL per mSOL."""

from typing import ClassVar, Literal

from core.engine.facts import PoolFacts, Stop
from core.sources.accounts import Account, Accounts, PoolFeed
from core.sources.feed import Address, Observation

PROGRAM = "MarBmsSgKXdrN1egZf5sqe1TMai9K1rChYNDJgjq7aD"


class Marinade(PoolFeed):
    title: ClassVar[str] = "Marinade"

    source: Literal["marinade"]
    unit: Literal["SOL"] = "SOL"
    mint: Address
    state: Address

    def addresses(self, last: Accounts) -> list[str]:
        return [self.state]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        paused = bool(self.pool_facts(accounts).stops)
        return Observation(self._state(accounts).unsigned(512) / 2**32, slot=accounts.slot, weak=paused)

    def pool_facts(self, accounts: Accounts) -> PoolFacts:
        paused = self._state(accounts).unsigned(608, 1)
        return PoolFacts(self.state, (Stop("Marinade", self.state),) if paused else ())

    def _state(self, accounts: Accounts) -> Account:
        state = accounts.get(self.state, [PROGRAM], tag="d8926b5e684bb6b1")
        state.require_mint(8, self.mint)
        return state
