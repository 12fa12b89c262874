"""A stake pool's whole account. Its optional fields move the later ones, so it is read in order."""

from typing import NamedTuple

from core.sources.accounts import Account
from core.sources.feed import Fault, Problem


class Ratio(NamedTuple):
    denominator: int
    numerator: int

    @property
    def fraction(self) -> float:
        return self.numerator / self.denominator if self.denominator else 0.0


class PoolAccount(NamedTuple):
    manager: str
    staker: str
    stake_deposit_authority: str
    withdraw_bump: int
    validator_list: str
    reserve_stake: str
    pool_mint: str
    manager_fee_account: str
    token_program_id: str
    total_lamports: int
    pool_token_supply: int
    last_update_epoch: int
    lockup: bytes
    epoch_fee: Ratio
    next_epoch_fee: Ratio | None
    preferred_deposit_validator: str | None
    preferred_withdraw_validator: str | None
    stake_deposit_fee: Ratio
    stake_withdrawal_fee: Ratio
    next_stake_withdrawal_fee: Ratio | None
    stake_referral_fee: int
    sol_deposit_authority: str | None
    sol_deposit_fee: Ratio
    sol_referral_fee: int
    sol_withdraw_authority: str | None
    sol_withdrawal_fee: Ratio
    next_sol_withdrawal_fee: Ratio | None
    last_epoch_pool_token_supply: int
    last_epoch_total_lamports: int


def decode_pool(account: Account) -> PoolAccount:
    read = _Cursor(account)
    return PoolAccount(
        manager=read.key(),
        staker=read.key(),
        stake_deposit_authority=read.key(),
        withdraw_bump=read.number(1),
        validator_list=read.key(),
        reserve_stake=read.key(),
        pool_mint=read.key(),
        manager_fee_account=read.key(),
        token_program_id=read.key(),
        total_lamports=read.number(),
        pool_token_supply=read.number(),
        last_update_epoch=read.number(),
        lockup=read.take(48).data,
        epoch_fee=read.fee(),
        next_epoch_fee=read.next_fee(),
        preferred_deposit_validator=read.optional_key(),
        preferred_withdraw_validator=read.optional_key(),
        stake_deposit_fee=read.fee(),
        stake_withdrawal_fee=read.fee(),
        next_stake_withdrawal_fee=read.next_fee(),
        stake_referral_fee=read.number(1),
        sol_deposit_authority=read.optional_key(),
        sol_deposit_fee=read.fee(),
        sol_referral_fee=read.number(1),
        sol_withdraw_authority=read.optional_key(),
        sol_withdrawal_fee=read.fee(),
        next_sol_withdrawal_fee=read.next_fee(),
        last_epoch_pool_token_supply=read.number(),
        last_epoch_total_lamports=read.number(),
    )


class _Cursor:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._at = 1  # past the account's type

    def take(self, size: int) -> Account:
        self._at += size
        return self._account._replace(data=self._account.raw(self._at - size, size))

    def number(self, size: int = 8) -> int:
        return self.take(size).unsigned(0, size)

    def key(self) -> str:
        return self.take(32).address(0)

    def fee(self) -> Ratio:
        return Ratio(self.number(), self.number())

    def optional_key(self) -> str | None:
        return self.key() if self._tag(highest=1) else None

    def next_fee(self) -> Ratio | None:
        """Its tag counts the epochs until it applies."""
        return self.fee() if self._tag(highest=2) else None

    def _tag(self, highest: int) -> int:
        if (tag := self.number(1)) > highest:
            raise Fault(Problem.LAYOUT, f"the pool's layout has changed at byte {self._at - 1}")
        return tag
