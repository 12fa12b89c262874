"""Kamino and Jupiter Earn on the simulated chain: one market, with a reserve and a price for every asset."""

import hashlib
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial

from solders.pubkey import Pubkey

from bot.demo.upstreams.economy import Economy
from core.assets import Registry
from core.sources import jupiter_earn, kamino, scope
from core.sources.accounts import SOL_MINT, Account, key_bytes
from core.sources.feed import Fixed

LOOP_GROUP, LOOP_THRESHOLD, THRESHOLD, SOL_BORROW_FACTOR = 2, 92, 90, 125
EARN_SHARE_VALUE = 1.04
_SHARE_VALUE, _INTEREST_INDEX, _INDEX_WHEN_BORROWED = 1.25, 1.5, 1.2
_STAKE_POOL, _CHAINLINK, _CHAINLINK_RATE = 5, 26, 38
_PRICE_EXPONENT = 12


@cache
def made_up_address(name: str) -> str:
    return str(Pubkey(hashlib.sha256(name.encode()).digest()))


def reserve_address(symbol: str) -> str:
    return kamino.MAIN_USDC_RESERVE if symbol == "USDC" else made_up_address(f"reserve of {symbol}")


PRICES, MAPPINGS = made_up_address("Scope's prices"), made_up_address("Scope's mappings")


@dataclass
class SimulatedObligation:
    """Tokens by symbol, as they stand today with interest. "SOL" is a symbol here too."""

    owner: str
    deposits: Mapping[str, float]
    debts: Mapping[str, float]
    elevation_group: int = 0


class Lending:
    """Its oracle takes a fixed peg's price from the market, and any other from the redemption rate."""

    def __init__(self, registry: Registry) -> None:
        self.obligations: dict[str, SimulatedObligation] = {}  # by address
        self.earning: dict[str, dict[str, float]] = {}  # tokens by symbol, by owner
        self.empty_accounts: dict[str, int] = {}  # under each token program, by owner
        self.oracle_stopped_at: float | None = None
        self._assets = registry.known
        self._tokens = {"SOL": (SOL_MINT, 9)} | {a.symbol: (a.mint, a.decimals) for a in registry.known}
        self._entries = {symbol: entry for entry, symbol in enumerate(self._tokens)}
        self._makers: dict[str, Callable[[], Account]] = {
            kamino.MAIN_MARKET: _market,
            MAPPINGS: self._mappings,
        }
        self._makers |= {reserve_address(symbol): partial(self._reserve, symbol) for symbol in self._tokens}

    def open(
        self, owner: str, deposits: Mapping[str, float], debts: Mapping[str, float], loop: bool = False
    ) -> str:
        """Returns its address. A loop is in an elevation group, and only the API knows where it is."""
        ordinary = kamino.ordinary_obligation(owner, kamino.MAIN_MARKET)
        address = made_up_address(f"{owner} loops {list(deposits)}") if loop else ordinary
        self.obligations[address] = SimulatedObligation(owner, deposits, debts, LOOP_GROUP if loop else 0)
        return address

    def earn(self, owner: str, symbol: str, tokens: float) -> None:
        self.earning.setdefault(owner, {})[symbol] = tokens
        self._makers[jupiter_earn.lending_address(self._tokens[symbol][0])] = _earn_pool

    def receipts(self, owner: str) -> dict[str, int]:
        """Base units of Jupiter Earn's receipt tokens, by mint."""
        return {
            jupiter_earn.receipt_mint(self._tokens[symbol][0]): round(
                self._units(symbol, n) / EARN_SHARE_VALUE
            )
            for symbol, n in self.earning.get(owner, {}).items()
        }

    def account(self, economy: Economy, now: float, address: str) -> Account | None:
        if address == PRICES:
            return self._prices(economy, self.oracle_stopped_at or now)
        if address in self.obligations:
            return self._obligation(self.obligations[address])
        return self._makers[address]() if address in self._makers else None

    def _units(self, symbol: str, tokens: float) -> float:
        return tokens * 10.0 ** self._tokens[symbol][1]

    def _obligation(self, held: SimulatedObligation) -> Account:
        fields = {
            32: key_bytes(kamino.MAIN_MARKET) + key_bytes(held.owner),
            2285: bytes([held.elevation_group]),
        }
        for slot, (symbol, tokens) in enumerate(held.deposits.items()):
            shares = round(self._units(symbol, tokens) / _SHARE_VALUE)
            fields[96 + 136 * slot] = key_bytes(reserve_address(symbol)) + struct.pack("<Q", shares)
        for slot, (symbol, tokens) in enumerate(held.debts.items()):
            borrowed = self._units(symbol, tokens) * _INDEX_WHEN_BORROWED / _INTEREST_INDEX
            fields[1208 + 200 * slot] = key_bytes(reserve_address(symbol)) + _fraction(_INDEX_WHEN_BORROWED)
            fields[1296 + 200 * slot] = _fraction(borrowed)
        return _account(kamino.PROGRAM, kamino.OBLIGATION_TAG, 3344, fields)

    def _reserve(self, symbol: str) -> Account:
        (mint, decimals), shares = self._tokens[symbol], 10**15
        in_sol = any(asset.symbol == symbol and asset.unit == "SOL" for asset in self._assets)
        chain = self._entries[symbol], self._entries["SOL"] if in_sol else 0xFFFF, 0xFFFF, 0xFFFF
        fields = {
            32: key_bytes(kamino.MAIN_MARKET),
            128: key_bytes(mint),
            224: struct.pack("<Q", round(shares * _SHARE_VALUE)),
            272: bytes([decimals]),
            296: _fraction(_INTEREST_INDEX),
            2592: struct.pack("<Q", shares),
            4873: bytes([THRESHOLD]),
            5008: bytes([SOL_BORROW_FACTOR if symbol == "SOL" else 100]),
            5032: symbol.encode()[:32],
            5096: struct.pack("<Q8x32s4H", 120, key_bytes(PRICES), *chain),
        }
        return _account(kamino.PROGRAM, kamino.RESERVE_TAG, 8624, fields)

    def _prices(self, economy: Economy, at: float) -> Account:
        prices = [economy.sol_usd] + [
            (economy.market if isinstance(asset.intrinsic, Fixed) else economy.rate)(asset.symbol)
            for asset in self._assets
        ]
        entries = b"".join(
            struct.pack("<4Q24x", max(round(price * 10**_PRICE_EXPONENT), 0), _PRICE_EXPONENT, 0, int(at))
            for price in prices
        )
        return _account(scope.PROGRAM, scope.PRICES_TAG, 28_712, {8: key_bytes(MAPPINGS) + entries})

    def _mappings(self) -> Account:
        kinds = [_CHAINLINK] + [
            _CHAINLINK
            if isinstance(a.intrinsic, Fixed)
            else _STAKE_POOL
            if a.unit == "SOL"
            else _CHAINLINK_RATE
            for a in self._assets
        ]
        return _account(scope.PROGRAM, scope.MAPPINGS_TAG, 29_704, {16_392: bytes(kinds)})


def _market() -> Account:
    group = bytes([LOOP_GROUP, LOOP_THRESHOLD - 5, LOOP_THRESHOLD])
    fields = {202 + 72 * (LOOP_GROUP - 1): group, 3248: b"Main Market"}
    return _account(kamino.PROGRAM, kamino.MARKET_TAG, 4664, fields)


def _earn_pool() -> Account:
    value = struct.pack("<Q", round(EARN_SHARE_VALUE * 1e12))
    return _account(jupiter_earn.PROGRAM, jupiter_earn.LENDING_TAG, 196, {115: value})


def _fraction(value: float) -> bytes:
    return round(value * 2**60).to_bytes(16, "little")


def _account(owner: str, tag: str, size: int, fields: dict[int, bytes]) -> Account:
    data = bytearray(size)
    for offset, value in {0: bytes.fromhex(tag), **fields}.items():
        data[offset : offset + len(value)] = value
    return Account(owner, bytes(data))
