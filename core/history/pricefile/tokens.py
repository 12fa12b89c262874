"""Which token, and which chain, a cell, a header or a title names."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from core.assets import Asset, names_of

UNITS = ("usd", "usdc", "usdt", "sol", "eur", "gbp", "brl", "jpy", "btc", "eth")

# Tokens that pegwatch does not judge, but that share files with those that it does.
_BYSTANDERS = (
    *("BTC", "ETH", "SOL", "BNB", "DAI", "FRAX", "BUSD", "TUSD", "FDUSD", "USDP", "UST", "stETH", "wstETH"),
    *("GHO", "GUSD", "LUSD", "RLUSD", "crvUSD", "USDD", "USD0", "USDf", "sDAI", "sUSDS", "WBTC", "WETH"),
)
_ALSO_CALLED = {
    "Jito Staked SOL": "jitoSOL",
    "Euro Coin": "EURC",
    "Tether USD": "USDT",
    "Staked USDe": "sUSDe",
    "Bitcoin": "BTC",
}
# In a title, these are likelier a word or a time zone than a token.
_EVERYDAY = {"CASH", "INF", "LST", "PST"}
_CHAIN = re.compile(
    r"(?<![a-z])(solana|ethereum|arbitrum|optimism|base|polygon|avalanche|bsc|bnb|tron|sui|aptos|ton)(?![a-z])",
    re.IGNORECASE,
)
_GLUED_ROLE = re.compile(r"price|close|open|high|low|volume|market|intrinsic", re.IGNORECASE)
_BEFORE_A_UNIT = re.compile(r"(/|\b(in|per|vs|quote|currency|unit)\b\W*)\s*$", re.IGNORECASE)
_DECLARED = re.compile(r"\b(?:token|symbol|ticker|asset|coin)\s*[:=]\s*\$?([a-z]\w{1,15})\s*$", re.IGNORECASE)
_GAPS = re.compile(r"[-_ ]+")


class Mention(NamedTuple):
    symbol: str
    rest: str  # the text without the token's name
    may_be_unit: bool = False  # `price_usdc` is USDC's price, or another token's price in USDC

    @property
    def is_plain(self) -> bool:
        """Whether the name stands alone, or with only a unit or a chain after it."""
        rest = _CHAIN.sub("", self.rest).lower()
        return all(word in (*UNITS, "on") for word in re.findall(r"[a-z0-9]+", rest))


class Tokens:
    def __init__(self, asset: Asset, known: Iterable[Asset]) -> None:
        self.ours = asset.symbol
        names = {symbol: symbol for symbol in _BYSTANDERS} | _ALSO_CALLED
        names |= {name: each.symbol for each in (*known, asset) for name in (each.name, *names_of(each))}
        self._symbols = {_joined(name): symbol for name, symbol in names.items()}
        longest_first = sorted(names, key=len, reverse=True)
        spelt = "|".join("[-_ ]?".join(map(re.escape, _GAPS.split(name))) for name in longest_first)
        self._name = re.compile(
            rf"(?<![a-z0-9])({spelt})(?=(?:{'|'.join(UNITS)})?(?![a-z0-9]))", re.IGNORECASE | re.ASCII
        )

    def in_cell(self, cell: str) -> Mention | None:
        """`usd-coin`, `USDC/USDT`, `BINANCE:USDCUSDT` and `Circle (USDC)` are USDC. `FOO/USDC` is not."""
        cell = cell[:200].strip().lstrip("'$")
        for text in (cell, re.sub(r"^\w+[:.]\$?", "", cell), re.sub(r"^[\w ]+\((\w+)\)$", r"\1", cell)):
            if found := self._name.match(text):
                return Mention(self._symbol(found), text[found.end() :])
        return None

    def in_header(self, header: str) -> Mention | None:
        text = _GLUED_ROLE.sub(r" \g<0> ", header[:200])
        mentions = [
            Mention(
                self._symbol(found),
                f"{text[: found.start()]} {text[found.end() :]}",
                found[1].lower() in UNITS and any(map(str.isalpha, text[: found.start()])),
            )
            for found in self._name.finditer(text)
        ]
        return next((each for each in mentions if not each.may_be_unit), mentions[0] if mentions else None)

    def in_title(self, title: str) -> str | None:
        """A title that names several tokens is taken to be about ours, if ours is among them."""
        symbols = list(self._subjects(title[:1000])) or _DECLARED.findall(title[:1000])
        return self.ours if self.ours in symbols else next(iter(symbols), None)

    def _subjects(self, title: str) -> Iterator[str]:
        after_last = None
        for found in self._name.finditer(title):
            gap = title[after_last : found.start()] if after_last else None
            could_be_unit = found[1].lower() in UNITS
            is_unit = gap == "/" or (
                could_be_unit and (gap in ("-", "_") or _BEFORE_A_UNIT.search(title, 0, found.start()))
            )
            after_last = found.end()
            if not is_unit and (self._symbol(found) == self.ours or found[1].upper() not in _EVERYDAY):
                yield self._symbol(found)

    def _symbol(self, found: re.Match[str]) -> str:
        return self._symbols[_joined(found[1])]


def names_a_chain(text: str) -> bool:
    return bool(_CHAIN.search(text))


def _joined(name: str) -> str:
    return _GAPS.sub("", name).casefold()
