"""Kamino Lend's accounts: a person's obligation, the reserves that it draws on, and their market.

An obligation stores dollar values from before its last action, and a reserve stores a price that can be
days old. Neither is decoded, so that neither can be used.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from solders.pubkey import Pubkey

from core.sources.accounts import Account, Accounts, key_bytes
from core.sources.feed import Fault, Problem

PROGRAM = "KLend2g3cP87fffoy8q1mQqGKjrxjC8boSyAYavgmjD"
MAIN_MARKET = "7u3HeHxYDLhnCoErrtycNokbQYbWGzLs6JSDqGAv5PfF"
MAIN_USDC_RESERVE = "D6q6wuQSrifJKZYpR1M8R4YawnLDtDsMmWM1NbBmgJ59"
# Those that listed a default asset in December 2025. Kamino's API finds obligations in any other.
MARKETS = (
    MAIN_MARKET,
    "47tfyEG9SsdEnUm9cw5kY9BXngQGqu3LBoop9j5uTAv8",
    "6WEGfej9B9wjxRs6t4BYpb9iCXd8CpTpJ8fVSNzHCC5y",
    "BJnbcRHqvppTyGesLzWASGKnmnF1wq9jZu6ExrjT7wvF",
    "ByYiZxp8QrdN9qbdtaAiePN8AAr3qvTPppNJDpf5DVJ5",
    "C7h9YnjPrDvNhe2cWWDhCu4CZEB1XTTH4RzjmsHuengV",
    "DxXdAyU3kCjnyggvHmY5nAwg5cRbbmdyX3npfDMjjMek",
    "GVDUXFwS8uvBG35RjZv6Y8S1AkV5uASiMJ9qTUKqb5PL",
    "H6rHXmXoCQvq8Ue81MqNh7ow5ysPa1dSozwW3PU1dDH6",
    "SZ8MbzSojH84K41jYGUvMJDSCTCWgemh3vanWtCx181",
    "eNLm5e5KVDX2vEcCkt75PpZ2GMfXcZES3QrFshgpVzp",
)

OBLIGATION_TAG, RESERVE_TAG, MARKET_TAG = "a8ce8d6a584caca7", "2bf2ccca1af73b7f", "f6723262489d1c78"
_ONE = 2**60  # in the program's fixed-point numbers
_NO_KEY = str(Pubkey.default())
_END_OF_CHAIN = 0xFFFF
_MAX_DECIMALS = 30


class Deposit(NamedTuple):
    reserve: str
    shares: int


class Borrow(NamedTuple):
    reserve: str
    base_units: float
    interest_index: float  # the reserve's, when `base_units` was last brought up to date


class Obligation(NamedTuple):
    market: str
    owner: str
    elevation_group: int  # 0 for none
    deposits: tuple[Deposit, ...]
    borrows: tuple[Borrow, ...]


class Reserve(NamedTuple):
    market: str
    mint: str
    name: str
    decimals: int
    share_value: float
    interest_index: float
    threshold: float  # the part of a deposit's value that debts may reach
    borrow_factor: float
    oracle: str | None  # a Scope prices account
    price_chain: tuple[int, ...]  # the entries there whose product is the price in dollars
    max_price_age_s: int

    def held(self, deposit: Deposit) -> float:
        return deposit.shares * self.share_value / 10.0**self.decimals

    def owed(self, borrow: Borrow) -> float:
        return borrow.base_units * self.interest_index / borrow.interest_index / 10.0**self.decimals


class Market(NamedTuple):
    name: str
    group_thresholds: Mapping[int, float]  # by elevation group
    liquidates: bool


def ordinary_obligation(owner: str, market: str) -> str:
    # Not `derive`, whose cache would keep a wallet after its owner has asked to be forgotten.
    seeds = [b"\0", b"\0", key_bytes(owner), key_bytes(market), bytes(32), bytes(32)]
    return str(Pubkey.find_program_address(seeds, Pubkey.from_string(PROGRAM))[0])


def is_obligation(account: Account | None) -> bool:
    """Anyone can put an account at a derived address, by sending lamports to it."""
    return account is not None and account.owner == PROGRAM and account.data[:8].hex() == OBLIGATION_TAG


def decode_obligation(accounts: Accounts, address: str) -> Obligation:
    account = accounts.get(address, [PROGRAM], OBLIGATION_TAG, size=3344)
    deposits = [Deposit(account.address(at), account.unsigned(at + 32)) for at in range(96, 1184, 136)]
    borrows = [
        Borrow(account.address(at), _fraction(account, at + 88), _fraction(account, at + 32, size=32))
        for at in range(1208, 2208, 200)
    ]
    borrows = [each for each in borrows if each.reserve != _NO_KEY and each.base_units]
    if not all(each.interest_index for each in borrows):
        raise Fault(Problem.UNUSABLE, "a debt has no interest index")
    return Obligation(
        market=account.address(32),
        owner=account.address(64),
        elevation_group=account.unsigned(2285, 1),
        deposits=tuple(each for each in deposits if each.reserve != _NO_KEY and each.shares),
        borrows=tuple(borrows),
    )


def decode_reserve(accounts: Accounts, address: str) -> Reserve:
    account = accounts.get(address, [PROGRAM], RESERVE_TAG, size=8624)
    fees = sum(_fraction(account, at) for at in (344, 360, 376))
    liquidity, shares = account.unsigned(224) + _fraction(account, 232) - fees, account.unsigned(2592)
    if (decimals := account.unsigned(272)) > _MAX_DECIMALS or liquidity < 0:
        raise Fault(Problem.UNUSABLE, f"the amounts in {address} make no sense")
    links = [*(account.unsigned(at, 2) for at in range(5144, 5152, 2)), _END_OF_CHAIN]
    chain, oracle = tuple(links[: links.index(_END_OF_CHAIN)]), account.address(5112)
    return Reserve(
        market=account.address(32),
        mint=account.address(128),
        name=_name(account, 5032),
        decimals=decimals,
        share_value=liquidity / shares if shares else 1.0,
        interest_index=_fraction(account, 296, size=32),
        threshold=account.unsigned(4873, 1) / 100,
        borrow_factor=max(account.unsigned(5008) / 100, 1.0),
        oracle=oracle if chain and oracle != _NO_KEY and not oracle.startswith("nu111") else None,
        price_chain=chain,
        max_price_age_s=account.unsigned(5096),
    )


def decode_market(accounts: Accounts, address: str) -> Market:
    account = accounts.get(address, [PROGRAM], MARKET_TAG, size=4664)
    groups = {account.unsigned(at + 2, 1): account.unsigned(at + 4, 1) for at in range(200, 2504, 72)}
    thresholds = {group: percent / 100 for group, percent in groups.items() if group and percent}
    return Market(_name(account, 3248), thresholds, liquidates=not account.unsigned(3307, 1))


def _fraction(account: Account, offset: int, size: int = 16) -> float:
    return account.unsigned(offset, size) / _ONE


def _name(account: Account, offset: int) -> str:
    """Anyone may open a market and name it, so nothing is kept that a chat would turn into a link."""
    return " ".join(re.findall(r"[A-Za-z0-9*+-]+", account.raw(offset, 32).decode("ascii", "replace")))
