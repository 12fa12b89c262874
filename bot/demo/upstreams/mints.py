"""The simulated chain's mints. Their authorities and powers are made up, and are not the real issuers'."""

import struct
from dataclasses import replace
from functools import lru_cache

from core.assets import Asset
from core.engine.facts import Fee, MintFacts
from core.sources import stake_pool
from core.sources.accounts import TOKEN, TOKEN_2022, Account, derive, key_bytes
from core.sources.mints import Extension
from core.sources.perena import PerenaVault

ISSUER = derive(TOKEN, b"issuer")
WITH_EVERY_SWITCH = ("PYUSD", "USDG", "AUSD", "CASH")


def pool_minter(pool: str) -> str:
    return derive(stake_pool.PROGRAMS[0], key_bytes(pool), b"withdraw")


def usual_mint(asset: Asset, supply: int) -> MintFacts:
    mint = MintFacts(asset.mint, supply, asset.decimals, mint_authority=ISSUER)
    if isinstance(asset.intrinsic, stake_pool.StakePool):
        return replace(mint, mint_authority=pool_minter(asset.intrinsic.pool))
    if isinstance(asset.intrinsic, PerenaVault):
        return replace(mint, mint_authority=asset.intrinsic.vault)
    if asset.symbol in WITH_EVERY_SWITCH:
        mint = replace(
            mint, delegate=ISSUER, pause_authority=ISSUER, hook_authority=ISSUER, fee_authority=ISSUER
        )
    return replace(mint, freeze_authority=ISSUER) if asset.peg else mint


@lru_cache(1024)
def mint_account(mint: MintFacts, extended: bool = False) -> Account:
    base = struct.pack(
        "<I32sQBBI32s",
        *(mint.mint_authority is not None, _key(mint.mint_authority)),
        *(mint.supply, mint.decimals, 1),
        *(mint.freeze_authority is not None, _key(mint.freeze_authority)),
    )
    if not extended:
        return Account(TOKEN, base)
    fees = _fee(mint.fee, mint.decimals) + _fee(mint.next_fee or mint.fee, mint.decimals)
    values = {
        Extension.DELEGATE: _key(mint.delegate),
        Extension.TRANSFER_FEE: _key(mint.fee_authority) + bytes(40) + fees,
        Extension.DEFAULT_STATE: bytes([1 + mint.frozen_by_default]),
        Extension.HOOK: _key(mint.hook_authority) + _key(mint.hook),
        Extension.PAUSABLE: _key(mint.pause_authority) + bytes([mint.paused]),
    }
    entries = b"".join(struct.pack("<HH", kind, len(value)) + value for kind, value in values.items())
    return Account(TOKEN_2022, base.ljust(165, b"\0") + b"\1" + entries)


def _fee(fee: Fee, decimals: int) -> bytes:
    return struct.pack("<QQH", fee.epoch or 0, min(round(fee.most * 10**decimals), 2**64 - 1), fee.bps)


def _key(address: str | None) -> bytes:
    return key_bytes(address) if address else bytes(32)
