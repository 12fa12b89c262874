"""Solana accounts as bytes, the layouts that every program shares, and feeds that are decoded from them."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from typing import ClassVar, NamedTuple

from solders.pubkey import Pubkey

from core.engine.facts import PoolFacts
from core.sources.feed import Fault, Feed, Observation, Problem

CLOCK = "SysvarC1ock11111111111111111111111111111111"
TOKEN = "TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA"
TOKEN_2022 = "TokenzQdBNbLqP5VEhdkAS6EPFLC1PHnBqCXEpPxuEb"
TOKEN_PROGRAMS = (TOKEN, TOKEN_2022)
ASSOCIATED_TOKEN = "ATokenGPvbdGVxr1b2hvZbsiqW5xWH25efTNsLJA8knL"
SOL_MINT = "So11111111111111111111111111111111111111112"
USDC_MINT = "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v"

# Sizes a quote, or tells dust, while SOL has no price. No alert's figure depends on it.
ROUGH_SOL_USD = 100.0
# An epoch's crank may not have run yet, so one behind is normal.
STALE_EPOCH_LAG = 2
_CLOCK_BYTES = 40


class Account(NamedTuple):
    owner: str
    data: bytes

    def raw(self, offset: int, size: int) -> bytes:
        if offset + size > len(self.data):
            raise Fault(Problem.LAYOUT, f"the account ends at byte {len(self.data)}, before {offset + size}")
        return self.data[offset : offset + size]

    def unsigned(self, offset: int, size: int = 8) -> int:
        return int.from_bytes(self.raw(offset, size), "little")

    def signed(self, offset: int, size: int = 8) -> int:
        return int.from_bytes(self.raw(offset, size), "little", signed=True)

    def address(self, offset: int) -> str:
        return _base58(self.raw(offset, 32))

    def require_mint(self, offset: int, mint: str) -> None:
        if (found := self.address(offset)) != mint:
            raise Fault(Problem.FOREIGN, f"the account is for mint {found}")


class Mint(NamedTuple):
    authority: str | None
    supply: int
    decimals: int


class Accounts(NamedTuple):
    """One read of the chain. An account that does not exist is absent."""

    slot: int
    found: Mapping[str, Account]
    unreadable: Mapping[str, Fault] = {}  # entries of the reply that are neither an account nor null

    def get(self, address: str, owners: Collection[str], tag: str = "", size: int | None = None) -> Account:
        """The account, if it has the right owner, starts with the bytes `tag` (in hex) and is `size` long."""
        account = self.found.get(address)
        if account is None:
            if fault := self.unreadable.get(address):
                raise Fault(fault.problem, fault.detail)
            raise Fault(Problem.MISSING, f"no account at {address}")
        if account.owner not in owners:
            raise Fault(Problem.FOREIGN, f"{address} is owned by {account.owner}")
        if size is not None and len(account.data) != size:
            raise Fault(Problem.LAYOUT, f"{address} is {len(account.data)} bytes long, not {size}")
        if not account.data.startswith(bytes.fromhex(tag)):
            raise Fault(Problem.LAYOUT, f"{address} has another type tag")
        return account

    def mint(self, address: str) -> Mint:
        account = self.get(address, TOKEN_PROGRAMS)
        if account.unsigned(45, 1) != 1:
            raise Fault(Problem.LAYOUT, f"{address} is not a mint")
        authority = account.address(4) if account.unsigned(0, 4) else None
        return Mint(authority, account.unsigned(36), account.unsigned(44, 1))

    def balance(self, address: str, mint: str) -> int:
        account = self.get(address, TOKEN_PROGRAMS)
        account.require_mint(0, mint)
        return account.unsigned(64)

    @property
    def has_clock(self) -> bool:
        return CLOCK in self.found and len(self.found[CLOCK].data) >= _CLOCK_BYTES

    @property
    def time(self) -> int:
        return self._clock().signed(32)

    @property
    def epoch(self) -> int:
        return self._clock().unsigned(16)

    def require_recent_epoch(self, epoch: int) -> None:
        if (lag := self.epoch - epoch) >= STALE_EPOCH_LAG:
            raise Fault(Problem.LAGGING, f"last updated {lag} epochs ago")

    def _clock(self) -> Account:
        if not self.has_clock:
            raise Fault(Problem.MISSING, "the host did not return the chain's clock")
        return self.found[CLOCK]


class ChainFeed(Feed):
    every_s: ClassVar[float] = 12.0
    upgradable_programs: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def addresses(self, last: Accounts) -> list[str]:
        """What to read. Accounts that point to others are followed through the `last` read."""

    @abstractmethod
    def decode(self, accounts: Accounts, now: float) -> Observation: ...


class PoolFeed(ChainFeed):
    """A rate from a pool or vault whose accounts also show if it has stopped, or who controls it."""

    def pool_addresses(self, last: Accounts) -> list[str]:
        return self.addresses(last)

    @abstractmethod
    def pool_facts(self, accounts: Accounts) -> PoolFacts: ...


@cache
def derive(program: str, *seeds: bytes) -> str:
    return str(Pubkey.find_program_address(seeds, Pubkey.from_string(program))[0])


@lru_cache(1024)
def _base58(key: bytes) -> str:
    return str(Pubkey(key))


def key_bytes(address: str) -> bytes:
    return bytes(Pubkey.from_string(address))
