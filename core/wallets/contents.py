"""What a scan found beyond a wallet's totals, as it is stored."""

from typing import Any, Self

from pydantic import BaseModel

from core.sources.feed import Problem
from core.store.tables import Wallet


class Leg(BaseModel):
    """One deposit or debt. Only `reserve` is known of one whose reserve has never been read."""

    reserve: str
    mint: str | None = None
    name: str = ""
    tokens: float = 0.0
    scale: float = 1.0  # what wallets multiply the amount by to show it


class Position(BaseModel):
    """One Kamino obligation. It holds no prices, which are looked up whenever it is shown."""

    address: str
    market: str
    elevation_group: int = 0
    deposits: list[Leg] = []
    debts: list[Leg] = []

    @property
    def legs(self) -> list[Leg]:
        return [*self.deposits, *self.debts]


class Contents(BaseModel):
    read_at: float | None = None  # of the last scan that worked
    problem: Problem | None = None  # why the latest did not
    incomplete: bool = False  # a position may be missing, or be as an earlier scan left it
    is_large: bool = False  # it has too many token accounts to list
    positions: list[Position] = []
    earning: dict[str, float] = {}  # whole tokens in Jupiter Earn, by symbol
    scales: dict[str, float] = {}  # as in Leg, by symbol, where it is not 1

    @classmethod
    def of(cls, wallet: Wallet) -> Self:
        if wallet.contents is None:
            return cls(read_at=wallet.checked_at)
        return cls.model_validate(wallet.contents)

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)


def tokens_of(legs: list[Leg], mint: str) -> float:
    return sum(leg.tokens for leg in legs if leg.mint == mint)
