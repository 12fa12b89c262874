"""Jupiter Earn, whose receipt tokens sit in the wallet. Unverified: no real account has been decoded."""

from typing import NamedTuple

from core.sources.accounts import Accounts, derive, key_bytes

PROGRAM = "jup3YeL8QhtSx1e253b2FDvsMNC87fDrgQZivbrndc9"
LENDING_TAG = "87c75210f983b6f1"


class LendingPool(NamedTuple):
    share_value: float  # base units of the asset for one of its receipt token


def receipt_mint(mint: str) -> str:
    return derive(PROGRAM, b"f_token_mint", key_bytes(mint))


def lending_address(mint: str) -> str:
    return derive(PROGRAM, b"lending", key_bytes(mint), key_bytes(receipt_mint(mint)))


def decode_lending(accounts: Accounts, address: str) -> LendingPool:
    return LendingPool(accounts.get(address, [PROGRAM], LENDING_TAG, size=196).unsigned(115) / 1e12)
