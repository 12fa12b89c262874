"""A stake pool's whole account. Its optional fields move the later ones, so it is read in order."""

from typing import Annotated, Any, NamedTuple, get_args

from core.sources.accounts import Account
from core.sources.feed import Fault, Problem

_Byte = Annotated[int, "u8"]  # any other number is a u64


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
    withdraw_bump: _Byte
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
    stake_referral_fee: _Byte
    sol_deposit_authority: str | None
    sol_deposit_fee: Ratio
    sol_referral_fee: _Byte
    sol_withdraw_authority: str | None
    sol_withdrawal_fee: Ratio
    next_sol_withdrawal_fee: Ratio | None
    last_epoch_pool_token_supply: int
    last_epoch_total_lamports: int


def decode_pool(account: Account) -> PoolAccount:
    """Borsh, by the types of the fields above."""
    at = 1  # past the account's type

    def take(size: int) -> Account:
        nonlocal at
        at += size
        return account._replace(data=account.raw(at - size, size))

    def read(kind: object) -> Any:
        if kind in (int, _Byte):
            return int.from_bytes(take(8 if kind is int else 1).data, "little")
        if kind in (str, bytes):
            return take(32).address(0) if kind is str else take(48).data
        if kind is Ratio:
            return Ratio(read(int), read(int))
        # The rest are optional. A next fee's tag counts the epochs until it applies.
        present, tag = get_args(kind)[0], read(_Byte)
        if tag > (2 if present is Ratio else 1):
            raise Fault(Problem.LAYOUT, f"the pool's layout has changed at byte {at - 1}")
        return read(present) if tag else None

    return PoolAccount._make(map(read, PoolAccount.__annotations__.values()))
