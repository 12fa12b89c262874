"""Scope, Kamino's oracle: one account of numbered prices, and another that says how each is made."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.sources.accounts import Account, Accounts
from core.sources.feed import Fault, Observation, Problem

PROGRAM = "HFn8GnPADiny6XqUoWE8uRPPxb29ikn4yTuPa9MF2fWJ"
PRICES_TAG, MAPPINGS_TAG = "598076dd0648b492", "28f46e50ffd6f3bc"
_ENTRIES = 512
_MAX_EXPONENT = 30


@dataclass(frozen=True)
class Redemption:
    """A stake pool's rate, or a published NAV."""


@dataclass(frozen=True)
class Pool:
    """The price in one exchange pool."""


@dataclass(frozen=True)
class Published:
    """A feed from Pyth or Chainlink, which may be a market price or a redemption rate."""

    feed: str | int | None  # a Pyth account, a Pyth Lazer id, or nothing that can be told apart


@dataclass(frozen=True)
class Constant:
    value: float


@dataclass(frozen=True)
class Newest:
    """The newest of some entries. It stops updating while they differ by more than `gap_bps`."""

    entries: tuple[int, ...]
    gap_bps: int


@dataclass(frozen=True)
class Bounded:
    entry: int
    cap: int | None
    floor: int | None


Recipe = Redemption | Pool | Published | Constant | Newest | Bounded


class OraclePrices(NamedTuple):
    account: Account

    @property
    def mappings(self) -> str:
        return self.account.address(8)

    def along(self, chain: Sequence[int]) -> Observation:
        """The product of these entries, stamped as the oldest."""
        price, stamps = 1.0, []
        for entry in chain:
            price *= _decimal(self.account, 40 + 56 * entry)
            stamps.append(self.account.unsigned(64 + 56 * entry))
        return Observation(price, min(stamps))


class Mappings(NamedTuple):
    account: Account

    def recipe(self, entry: int) -> Recipe | None:
        """None for a kind of entry that is not understood."""
        if entry >= _ENTRIES:
            return None
        account, settings = self.account, 19_464 + 20 * entry
        match account.unsigned(16_392 + entry, 1) & 0x7F:  # the top bit freezes an entry
            case 5 | 8 | 35 | 38:
                return Redemption()
            case 13 | 14 | 15 | 16 | 18 | 19:
                return Pool()
            case 21:
                return Published(account.address(8 + 32 * entry))
            case 26:
                return Published(None)
            case 29:
                return Published(account.unsigned(settings, 2))
            case 23:
                return Constant(_decimal(account, settings))
            case 28:
                *entries, gap_bps = (account.unsigned(settings + 2 * n, 2) for n in range(5))
                return Newest(tuple(each for each in entries if each < _ENTRIES), gap_bps)
            case 33:
                cap, after_cap = _optional_entry(account, settings + 2)
                return Bounded(account.unsigned(settings, 2), cap, _optional_entry(account, after_cap)[0])
        return None


def decode_prices(accounts: Accounts, address: str) -> OraclePrices:
    return OraclePrices(accounts.get(address, [PROGRAM], PRICES_TAG, size=28_712))


def decode_mappings(accounts: Accounts, address: str) -> Mappings:
    return Mappings(accounts.get(address, [PROGRAM], MAPPINGS_TAG, size=29_704))


def _decimal(account: Account, offset: int) -> float:
    if (exponent := account.unsigned(offset + 8)) > _MAX_EXPONENT:
        raise Fault(Problem.UNUSABLE, f"exponent {exponent}")
    return account.unsigned(offset) / 10.0**exponent


def _optional_entry(account: Account, offset: int) -> tuple[int | None, int]:
    """A Borsh option, and the offset after it."""
    return (
        (account.unsigned(offset + 1, 2), offset + 3) if account.unsigned(offset, 1) else (None, offset + 1)
    )
