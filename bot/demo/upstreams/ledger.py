"""The accounts on the simulated chain, built from each program's layout with made-up contents."""

import math
import struct
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial

from bot.demo.upstreams.conditions import Conditions
from bot.demo.upstreams.economy import HYUSD_SUPPLY, XSOL_SUPPLY
from bot.demo.upstreams.mints import ISSUER, WITH_EVERY_SWITCH, mint_account, usual_mint
from bot.demo.upstreams.oracle import EXPONENT, Oracle
from core.assets import Asset, Registry
from core.engine.facts import MintFacts
from core.sources import hylo, hylo_pairs, infinity, jlp, marinade, perena, piggybank, pyth, stake_pool
from core.sources.accounts import CLOCK, TOKEN, TOKEN_2022, USDC_MINT, Account, derive, key_bytes
from core.sources.token_2022 import InterestBearing

Maker = Callable[[Conditions], Account | None]

_LOADER = "BPFLoaderUpgradeab1e11111111111111111111111"
_SLOT_S, _SLOTS_IN_EPOCH, _SLOT_ZERO_AT = 0.215, 432_000, 1_600_000_000
_SUPPLY = 10**15
_YEAR_S = 31_556_736
_INTEREST_BPS = 500
_key = cache(key_bytes)


def slot_at(now: float) -> int:
    return max(int((now - _SLOT_ZERO_AT) / _SLOT_S), 0)


class Ledger:
    def __init__(self, registry: Registry) -> None:
        self.oracle = Oracle(registry)
        self._makers: dict[str, Maker] = {CLOCK: _clock}
        for feed_id in self.oracle.feed_ids:
            current, legacy = pyth.price_addresses(feed_id)
            self._makers[current] = partial(_price, self.oracle, feed_id)
            self._makers[legacy] = partial(_legacy_price, self.oracle, feed_id)
        for program in (hylo_pairs.EXCHANGE, hylo.EARN_POOL):
            self._makers[derive(_LOADER, _key(program))] = _program_data
        for asset in registry.known:
            self._makers.setdefault(asset.mint, partial(_mint, asset.symbol, _usual_mint(asset)))
            self._makers |= _accounts_of(asset)

    def place(self, address: str, account: Account) -> None:
        self._makers[address] = lambda _: account

    def account(self, world: Conditions, address: str) -> Account | None:
        make, change = self._makers.get(address), world.tampering.get(address)
        account = make(world) if make else world.lending.account(world, world.now(), address)
        return change(account) if account and change else account


def token_account(program: str, mint: str, amount: int) -> Account:
    return _account(program, 165, {0: _key(mint), 64: _u64(amount), 108: b"\1"})


def _accounts_of(asset: Asset) -> dict[str, Maker]:
    match feed := asset.intrinsic:
        case stake_pool.StakePool():
            return {feed.pool: partial(_stake_pool, asset)}
        case marinade.Marinade():
            return {feed.state: partial(_marinade, asset)}
        case infinity.Infinity():
            return {feed.pool: partial(_infinity, asset)}
        case jlp.JlpPool():
            return {feed.pool: partial(_jlp, asset)}
        case perena.PerenaVault():
            return {feed.vault: partial(_perena, asset)}
        case piggybank.PiggybankVault():
            return {feed.vault: partial(_piggybank, asset)}
        case InterestBearing():
            return {feed.mint: partial(_interest_bearing, asset)}
        case hylo.HyloEarnPool():
            return {
                hylo_pairs.STATE: _hylo_state,
                hylo.POOL_CONFIG: partial(_earn_pool_config, asset),
                hylo.POOL_HYUSD: lambda world: token_account(TOKEN, hylo_pairs.HYUSD, _backing(asset, world)),
            }
        case hylo.HyloFeed():
            return {hylo_pairs.STATE: _hylo_state}
    return {}


def _usual_mint(asset: Asset) -> MintFacts:
    tokens = {hylo_pairs.HYUSD: HYUSD_SUPPLY, hylo_pairs.XSOL: XSOL_SUPPLY}.get(asset.mint)
    return usual_mint(asset, tokens * 10**6 if tokens else _SUPPLY)


def _mint(symbol: str, usual: MintFacts, world: Conditions) -> Account:
    changes = world.mint_changes.get(symbol)
    return mint_account(replace(usual, **changes) if changes else usual, symbol in WITH_EVERY_SWITCH)


def _stopped(symbol: str, world: Conditions) -> bytes:
    return bytes([world.stopped_pools.get(symbol, False)])


def _clock(world: Conditions) -> Account:
    slot = slot_at(now := world.now())
    data = struct.pack("<QqQQq", slot, 0, slot // _SLOTS_IN_EPOCH, 0, int(now))
    return Account("Sysvar1111111111111111111111111111111111111", data)


def _program_data(world: Conditions) -> Account:
    return _account(_LOADER, 45, {0: b"\3", 4: _u64(world.deploy_slot)})


def _price(oracle: Oracle, feed_id: str, world: Conditions) -> Account:
    price, confidence, published = oracle.price(world, feed_id)
    fields = {
        0: bytes.fromhex("22f123639d7ef4cd"),
        40: b"\1" + bytes.fromhex(feed_id),
        73: struct.pack("<qQiq", price, confidence, EXPONENT, published),
        125: _u64(slot_at(published)),
    }
    return _account(pyth.RECEIVERS[0], 134, fields)


def _legacy_price(oracle: Oracle, feed_id: str, world: Conditions) -> Account | None:
    return _price(oracle, feed_id, world)._replace(owner=pyth.RECEIVERS[1]) if world.pyth_legacy else None


def _stake_pool(asset: Asset, world: Conditions) -> Account:
    return _stake_pool_holding(asset.mint, _backing(asset, world), _epoch(asset.symbol, world))


@lru_cache(1024)
def _stake_pool_holding(mint: str, backing: int, epoch: int) -> Account:
    amounts = _u64(backing) + _u64(_SUPPLY) + _u64(epoch)
    fields = {0: b"\1" + _key(ISSUER), 162: _key(mint), 226: _key(TOKEN), 258: amounts}
    return _account(stake_pool.PROGRAMS[0], 611, fields)


def _marinade(asset: Asset, world: Conditions) -> Account:
    price = _u64(world.reported_rate(asset.symbol) * 2**32)
    fields = {0: bytes.fromhex("d8926b5e684bb6b1"), 8: _key(asset.mint), 504: _u64(_SUPPLY), 512: price}
    return _account(marinade.PROGRAM, 2616, fields | {608: _stopped(asset.symbol, world)})


def _infinity(asset: Asset, world: Conditions) -> Account:
    withheld = _SUPPLY // 1000
    total = _u64(_backing(asset, world) + withheld)
    fields = {0: total, 12: b"\2" + _stopped(asset.symbol, world), 144: _key(asset.mint), 216: _u64(withheld)}
    return _account(infinity.PROGRAM, 240, fields)


def _jlp(asset: Asset, world: Conditions) -> Account:
    aum = _backing(asset, world) * 10**6 // 10**asset.decimals
    header = bytes.fromhex("f19a6d0411b16dbc") + struct.pack("<I4sI", 4, b"Pool", 6)
    return _account(jlp.PROGRAM, 2000, {0: header, 212: _u64(aum), 415: _u64(int(world.now()))})


def _perena(asset: Asset, world: Conditions) -> Account:
    fields = {
        0: bytes.fromhex("d308e82b02987577"),
        9: b"\6",
        12: _stopped(asset.symbol, world) + b"\1",
        16: _key(asset.mint),
        1584: _u64(world.reported_rate(asset.symbol) * 10**6) + _u64(int(world.now())),
    }
    return _account(perena.PROGRAM, 10_016, fields)


def _piggybank(asset: Asset, world: Conditions) -> Account:
    header = b"PBKTOKEN" + _key(asset.mint) + _key(USDC_MINT) + _u64(_SUPPLY)
    return _account(piggybank.PROGRAM, 210, {0: header, 176: _u64(_backing(asset, world))})


def _interest_bearing(asset: Asset, world: Conditions) -> Account:
    """The mint is dated so that its interest so far comes to the rate."""
    now, growth = int(world.now()), math.log(max(world.reported_rate(asset.symbol), 1e-9))
    created = now - round(abs(growth) * _YEAR_S * 10_000 / _INTEREST_BPS)
    past_bps = _INTEREST_BPS if growth > 0 else -_INTEREST_BPS
    extension = struct.pack("<HH32xqhqh", 10, 52, created, past_bps, now, _INTEREST_BPS)
    base = mint_account(_usual_mint(asset)).data
    return _account(TOKEN_2022, 222, {0: base, 165: b"\1", 166: extension})


def _hylo_state(world: Conditions) -> Account:
    """SOL is the only collateral."""
    fields = {
        0: bytes.fromhex("72a1a9d2ccaf95ae"),
        104: _key(hylo_pairs.HYUSD) + _key(hylo_pairs.XSOL),
        304: struct.pack("<QQb", _epoch("hyUSD", world), round(world.hylo_sol * 10**9), -9),
        392: _key(pyth.price_addresses(pyth.SOL_USD)[0]),
        433: struct.pack("<Qb", HYUSD_SUPPLY * 10**6, -6),
        478: _stopped("hyUSD", world) + _stopped("xSOL", world),  # the protocol, and its SOL pair
    }
    return _account(hylo_pairs.EXCHANGE, 511, fields)


def _earn_pool_config(asset: Asset, world: Conditions) -> Account:
    fields = {0: bytes.fromhex("1a6c0e7b74e6812b"), 52: _stopped(asset.symbol, world)}
    return _account(hylo.EARN_POOL, 107, fields)


def _backing(asset: Asset, world: Conditions) -> int:
    return round(world.reported_rate(asset.symbol) * _SUPPLY)


def _epoch(symbol: str, world: Conditions) -> int:
    return slot_at(world.now()) // _SLOTS_IN_EPOCH - world.epoch_lag.get(symbol, 0)


def _u64(value: float) -> bytes:
    return min(max(round(value), 0), 2**64 - 1).to_bytes(8, "little")


def _account(owner: str, size: int, fields: dict[int, bytes]) -> Account:
    data = bytearray(size)
    for offset, value in fields.items():
        data[offset : offset + len(value)] = value
    return Account(owner, bytes(data))
