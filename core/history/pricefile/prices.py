"""Which columns hold the prices."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from core.assets import Asset
from core.errors import UserError
from core.history.pricefile.header import INTRINSIC, MARKET, RATIO, Column, Head, named, words
from core.history.pricefile.hints import Hints
from core.history.pricefile.numbers import Numbers, decimal_mark
from core.history.pricefile.times import attempts
from core.sources.feed import Fixed

_NO_PRICES = {
    *("volume", "vol", "cap", "mcap", "marketcap", "supply"),
    *("change", "spread", "discount", "bps", "count", "ratio"),
}
_NO_CLOSES = {*_NO_PRICES, "open", "high", "low", "amount", "balance", "tvl", "liquidity", "apy"}


class FilePrices(NamedTuple):
    market: Column
    intrinsic: Column | float
    ratio: Column | None = None
    is_candle: bool = False

    @property
    def columns(self) -> list[Column]:
        return [each for each in (self.market, self.intrinsic, self.ratio) if isinstance(each, Column)]

    def __str__(self) -> str:
        candle = " (a candle's close)" if self.is_candle else ""
        value = self.intrinsic
        intrinsic = f"from {value}" if isinstance(value, Column) else f"fixed at {value:g}"
        ratio = f", collateral ratio from {self.ratio}" if self.ratio else ""
        return f"market from {self.market}{candle}, intrinsic {intrinsic}{ratio}"


def find_prices(head: Head, taken: Sequence[Column], asset: Asset, hints: Hints) -> FilePrices:
    """`taken` are the columns of time."""
    if hints.intrinsic_column:
        intrinsic: Column | None = head.chosen(hints.intrinsic_column, "--intrinsic-column")
    else:
        free = [each for each in head.columns if each not in taken]
        # Another token's intrinsic value will do only in a file that is all that token's.
        if len({each.mention and each.mention.symbol for each in free if each.is_numeric}) > 1:
            free = [each for each in free if not each.is_foreign]
        intrinsic = None if hints.intrinsic else _named(free, INTRINSIC, asset, "--intrinsic-column")
    if hints.market_column:
        market: Column | None = head.chosen(hints.market_column, "--market-column")
    else:
        market = _market(head, [*taken, intrinsic], asset)

    spare = [each for each in head.columns if each not in (*taken, market, intrinsic) and each.is_numeric]
    is_candle = False
    if market is None:
        is_candle = not head.has_header and _are_candles(spare)
        if is_candle:
            market = spare[3]
        elif len(spare) == 1 and not set(words(spare[0].header)) & _NO_PRICES:
            market = spare[0]
        elif not head.has_header and len(spare) == 2 and _are_alike(*spare):
            market, intrinsic = spare[0], intrinsic or (None if hints.intrinsic else spare[1])
        else:
            raise UserError(
                f"it is unclear which column is the price. Give --market-column one of {head.listing()}."
            )
    if intrinsic is None and not hints.intrinsic:
        _require_no_misspelt_intrinsic(_not_foreign(spare, market))
    if intrinsic and market.unit and intrinsic.unit and (market.unit == "SOL") != (intrinsic.unit == "SOL"):
        raise UserError(f"{market} and {intrinsic} are in different units. Give both in {asset.unit}.")
    ratios = named(_not_foreign(head.columns, market), RATIO)
    ratio = ratios[0] if ratios and asset.parameters.lines_cr_pct else None
    return FilePrices(market, intrinsic or hints.intrinsic or _peg(asset), ratio, is_candle)


def _market(head: Head, taken: Sequence[Column | None], asset: Asset) -> Column | None:
    """The asset's own column, then one that names no token, and another token's only if it stands alone."""
    # In some exports `market` names the venue or the pair.
    free = [
        each for each in head.columns if each not in taken and not (each.name == "market" and each.is_words)
    ]
    prices = [each for each in free if each.is_numeric and not set(words(each.role)) & _NO_CLOSES]
    prices = [each for each in prices if each.name not in (*INTRINSIC, *RATIO)]
    own = [each for each in free if each.token == asset.symbol]
    unowned = [each for each in free if each.token is None]
    if found := _named(own, MARKET, asset, "--market-column"):
        return found
    candidates = [each for each in prices if each in own]
    if found := _named(unowned, MARKET, asset, "--market-column"):
        # Beside `price`, a column called `usde` is a rival if it looks like a price, and else an amount.
        if not (rivals := [each for each in candidates if not each.name and _are_alike(found, each)]):
            return found
        candidates = [found, *rivals]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates and len({each.token for each in prices}) == 1:
        return _named(free, MARKET, asset, "--market-column")
    if not any(each.token for each in prices):
        return None
    listed = ", ".join(map(str, (candidates or prices)[:15]))
    doubt = "several columns could be" if candidates else "no column is called"
    raise UserError(f"{doubt} {asset.symbol}'s price. Give --market-column one of {listed}.")


def _not_foreign(columns: Sequence[Column], market: Column) -> list[Column]:
    return [each for each in columns if not each.is_foreign or each.token == market.token]


def _named(columns: Sequence[Column], names: Sequence[str], asset: Asset, flag: str) -> Column | None:
    found = named(columns, names)
    found = [each for each in found if each.token == asset.symbol] or found
    found = [each for each in found if each.unit == asset.unit] or found
    # Nobody prices USDC in USDC, so of `price_usdc` and `price_usdt` the first is its own.
    found = [each for each in found if each.mention and each.mention.symbol == asset.symbol] or found
    if any(other.cells != found[0].cells for other in found[1:]):
        places = " or ".join(str(each.index + 1) for each in found)
        listed = ", ".join(map(str, found[:15]))
        raise UserError(f"{len(found)} columns are called alike: {listed}. Choose with {flag} {places}.")
    return found[0] if found else None


def _peg(asset: Asset) -> float:
    if isinstance(asset.intrinsic, Fixed):
        return asset.intrinsic.value * asset.claim
    raise UserError(
        f"it has no intrinsic column, and {asset.symbol} has no fixed peg to stand in for one. "
        "Add an intrinsic column, name one with --intrinsic-column, or give one value with --intrinsic."
    )


def _require_no_misspelt_intrinsic(spare: Sequence[Column]) -> None:
    for column in spare:
        if "intrins" in column.name or get_close_matches(column.name, INTRINSIC, cutoff=0.8):
            raise UserError(
                f"{column} may be the intrinsic value. Use it with --intrinsic-column {column.index + 1}, "
                "or give a constant with --intrinsic."
            )


def _are_candles(columns: Sequence[Column]) -> bool:
    """Open, high, low, close, as most exchanges write them, or low, high, open, close, as Coinbase does."""
    rows = _figures(columns[:4]) if len(columns) >= 4 else []
    return any(
        sum(row[1] == max(row) and row[low] == min(row) for row in rows) > 0.95 * len(rows) for low in (2, 0)
    )


def _are_alike(market: Column, intrinsic: Column) -> bool:
    """A third column that is not the intrinsic value is a volume, and wanders far from the price."""
    rows = _figures([market, intrinsic])
    values = [value for _, value in rows]
    return bool(rows) and 0 < max(values) < 1.5 * min(values) and any(0.9 < a / b < 1.1 for a, b in rows)


def _figures(columns: Sequence[Column]) -> list[list[float]]:
    numbers = Numbers("," if decimal_mark(cell for each in columns for cell in each.cells) == "," else ".")
    rows = zip(*(attempts(numbers.read, column.cells) for column in columns), strict=True)
    return [[value for value in row if value] for row in rows if all(row)]
