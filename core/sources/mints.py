"""A token's mint under either token program, with the extensions that give its issuer power over holders."""

import math
import struct
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

from core.engine.facts import Fee, MintFacts
from core.sources.accounts import TOKEN_2022, TOKEN_PROGRAMS, Account, Accounts
from core.sources.feed import Fault, Problem

_PLAIN_BYTES = 82
MULTISIG_BYTES = 355
_TYPE_AT = 165
_FROZEN = 2
_YEAR_S = 31_556_736


class Extension(IntEnum):
    TRANSFER_FEE = 1
    CLOSE_AUTHORITY = 3
    DEFAULT_STATE = 6
    INTEREST = 10
    DELEGATE = 12
    HOOK = 14
    SCALED_AMOUNT = 25
    PAUSABLE = 26
    PERMISSIONED_BURN = 28


_SIZES: dict[int, int] = dict(zip(Extension, (108, 32, 1, 52, 32, 64, 56, 33, 32), strict=True))
# Confidential transfers, metadata and groups: none of them can hold, take or tax a balance.
_HARMLESS = (4, 16, 18, 19, 20, 21, 22, 23)


class Interest(NamedTuple):
    """Rates are basis points a year."""

    started_at: int
    average_bps: int
    changed_at: int
    rate_bps: int

    @classmethod
    def of(cls, value: Account) -> "Interest":
        return cls(*struct.unpack("<32xqhqh", value.data))

    def growth(self, now: float) -> float:
        """The logarithm of what one token has become."""
        before = self.average_bps * (self.changed_at - self.started_at)
        return (before + self.rate_bps * (now - self.changed_at)) / 10_000 / _YEAR_S


class MintAccount(NamedTuple):
    address: str
    account: Account
    extensions: Mapping[int, Account]  # each one's value, by type, in the account's order

    @property
    def decimals(self) -> int:
        return self.account.unsigned(44, 1)

    @property
    def unknown_extensions(self) -> list[int]:
        return [kind for kind in self.extensions if kind not in _SIZES and kind not in _HARMLESS]

    @property
    def interest(self) -> Interest | None:
        value = self.extensions.get(Extension.INTEREST)
        return None if value is None else Interest.of(value)

    def facts(self, epoch: int) -> MintFacts:
        base = self.account
        fee, next_fee = self._fees(epoch)
        return MintFacts(
            address=self.address,
            supply=base.unsigned(36),
            decimals=self.decimals,
            mint_authority=base.address(4) if base.unsigned(0, 4) else None,
            freeze_authority=base.address(50) if base.unsigned(46, 4) else None,
            delegate=self.key(Extension.DELEGATE),
            pause_authority=self.key(Extension.PAUSABLE),
            hook_authority=self.key(Extension.HOOK),
            fee_authority=self.key(Extension.TRANSFER_FEE),
            paused=self._byte(Extension.PAUSABLE, 32) != 0,
            frozen_by_default=self._byte(Extension.DEFAULT_STATE, 0) == _FROZEN,
            hook=self.key(Extension.HOOK, 32),
            fee=fee,
            next_fee=next_fee,
        )

    def key(self, kind: int, offset: int = 0) -> str | None:
        """An address in an extension. Most begin with their authority's."""
        value = self.extensions.get(kind)
        return value.address(offset) if value and any(value.raw(offset, 32)) else None

    def ui_multiplier(self, now: float) -> float:
        """How many tokens a wallet shows for each one that it holds."""
        multiplier = 1.0
        if interest := self.interest:
            multiplier = math.exp(min(interest.growth(now), 100))
        elif scaled := self.extensions.get(Extension.SCALED_AMOUNT):
            present, switch_at, following = struct.unpack("<32xdqd", scaled.data)
            multiplier = following if now >= switch_at else present
        if not 1e-30 < multiplier < 1e30:
            raise Fault(Problem.UNUSABLE, f"{self.address} scales its amounts by {multiplier:g}")
        return multiplier

    def _byte(self, kind: int, offset: int) -> int:
        value = self.extensions.get(kind)
        return value.unsigned(offset, 1) if value else 0

    def _fees(self, epoch: int) -> tuple[Fee, Fee | None]:
        """The fee in force, and the one that is scheduled."""
        if (config := self.extensions.get(Extension.TRANSFER_FEE)) is None:
            return Fee(), None

        def fee(at: int, starts: int | None = None) -> Fee:
            most, bps = config.unsigned(at + 8), config.unsigned(at + 16, 2)
            # With either at zero, nothing is charged.
            return Fee(bps, most / 10**self.decimals, starts) if bps and most else Fee(epoch=starts)

        starts = config.unsigned(90)
        return (fee(90), None) if starts <= epoch else (fee(72), fee(90, starts))


def decode_mint(accounts: Accounts, address: str) -> MintAccount:
    account = accounts.get(address, TOKEN_PROGRAMS)
    size = len(account.data)
    extended = account.owner == TOKEN_2022 and _TYPE_AT < size != MULTISIG_BYTES
    if not (size == _PLAIN_BYTES or (extended and account.data[_TYPE_AT] == 1)):
        raise Fault(Problem.LAYOUT, f"{address} is not a whole mint: it is {size} bytes long")
    if account.unsigned(45, 1) != 1 or max(account.unsigned(0, 4), account.unsigned(46, 4)) > 1:
        raise Fault(Problem.LAYOUT, f"{address} is not a mint")
    extensions: dict[int, Account] = {}
    for kind, value in walk_extensions(account):
        extensions.setdefault(kind, value)
    return MintAccount(address, account, extensions)


def walk_extensions(mint: Account) -> Iterator[tuple[int, Account]]:
    """Each extension's type and value, as far as the caller needs them."""
    at = _TYPE_AT + 1
    while any(mint.data[at : at + 2]):
        kind, size = mint.unsigned(at, 2), mint.unsigned(at + 2, 2)
        if _SIZES.get(kind, size) != size:
            raise Fault(Problem.LAYOUT, f"the mint's extension {kind} has {size} bytes, not {_SIZES[kind]}")
        yield kind, Account(mint.owner, mint.raw(at + 4, size))
        at += 4 + size
