"""What only a whole file shows: its order, its repeats, and whose prices it holds."""

import re
from array import array
from collections.abc import Collection, Mapping
from itertools import compress, islice
from operator import gt, lt
from statistics import median

from core.assets import Asset
from core.errors import UserError
from core.history.pricefile.header import UNITS, Column
from core.history.pricefile.prices import FilePrices
from core.history.pricefile.tokens import Tokens
from core.history.series import Record, Series, counted
from core.sources.feed import Fixed

# Beyond these, the spread between two prices would overflow.
SMALLEST, LARGEST = 1e-30, 1e30

_DOLLARS = {"USD", "USDC", "USDT"}


def choose_symbol(by_symbol: Mapping[str, Series], asset: Asset) -> tuple[str, Series, int]:
    """The asset's own rows, what the file calls it, and how many rows are other assets'."""
    filled = {symbol: series for symbol, series in by_symbol.items() if series}
    ours = [symbol for symbol in filled if _means(symbol, asset)] if len(filled) > 1 else list(filled)
    if len(ours) != 1:
        listed = ", ".join(repr(symbol[:20]) for symbol in (ours or list(filled))[:6])
        raise UserError(f"it mixes the prices of {listed}. Keep one set of rows, for {asset.symbol}.")
    return ours[0], filled[ours[0]], sum(map(len, filled.values())) - len(filled[ours[0]])


def is_tangled(series: Series) -> bool:
    """Whether so many readings share their time that they may be several series."""
    if all(map(lt, series.times, islice(series.times, 1, None))):
        return False
    readings = array("d", compress(series.times, map(Record.READING.value.__eq__, series.records)))
    return len(set(readings)) < 0.8 * len(readings)


def put_in_order(series: Series) -> int:
    """Oldest first, with the last row of each instant. Returns how many rows that dropped."""
    times, records = series.times, series.records
    if all(map(lt, times, islice(times, 1, None))):
        return 0
    if all(map(gt, times, islice(times, 1, None))):
        series.select(range(len(series))[::-1])
        return 0

    # In a file that runs backwards, the last row of an instant comes first.
    rows = list(range(len(series))[:: 1 if times[0] <= times[-1] else -1])
    rows.sort(key=records.__getitem__)
    rows.sort(key=times.__getitem__)
    kept, clashes = array("L", rows[:1]), 0
    for row in islice(rows, 1, None):
        last = kept[-1]
        if times[row] == times[last] and records[row] == records[last]:
            clashes += any(column[row] != column[last] for column in (series.values, series.intrinsics))
            kept[-1] = row
        else:
            kept.append(row)
    dropped = len(rows) - len(kept)
    if clashes and dropped >= len(kept) and all(at % 10 == 0 for at in times):
        raise UserError(
            f"{dropped:,} of its {len(rows):,} rows repeat a time. They are of several tokens, with no "
            "column to say which, or a spreadsheet has rounded the times. "
            "Use the original file, or name another --time-column."
        )
    if clashes:
        series.warnings.append(
            f"{counted(clashes, 'row')} gave another price for the same time. The last counts."
        )
    series.select(kept)
    return dropped


def doubts(
    series: Series,
    asset: Asset,
    symbol: str,
    units: Collection[str],
    prices: FilePrices,
    is_foreign: bool | None = None,
) -> list[str]:
    """Signs that these are another asset's prices, or are in another currency."""
    found = []
    if symbol and (not _means(symbol, asset) if is_foreign is None else is_foreign):
        found.append(f"The file says that these are prices of {symbol[:40]!r}, not of {asset.symbol}.")
    if not isinstance(prices.intrinsic, Column):
        mention = Tokens(asset, ()).in_cell(symbol)
        quote = re.split(r"[-/_:]", (mention.rest if mention else symbol).upper())[1:2]
        own = _DOLLARS if asset.unit == "USD" else {asset.unit}
        marked = {*units, *(unit for unit in quote if unit.lower() in UNITS)}
        if foreign := marked - own - {asset.symbol.upper()}:
            found.append(f"The prices are marked {min(foreign)}, but the intrinsic value is in {asset.unit}.")

    # A real collapse starts from the peg, so the first rows tell it from another asset.
    if not (rows := series.first_readings()):
        return found
    market, intrinsic = (median(column[row] for row in rows) for column in (series.values, series.intrinsics))
    near = sum(0.9 < series.values[row] / series.intrinsics[row] < 1.1 for row in rows)
    peg = asset.intrinsic.value * asset.claim if isinstance(asset.intrinsic, Fixed) else None
    if not near or not 0.01 < market / intrinsic < 1.5:
        mismatch = f"the market is about {market:,.6g} against an intrinsic value of {intrinsic:,.6g}"
    elif peg and isinstance(prices.intrinsic, Column) and not 0.95 < intrinsic / peg < 1.05:
        mismatch = f"the intrinsic value is about {intrinsic:,.6g} and its peg is {peg:g}"
    else:
        return found
    return [*found, f"These look like another asset's prices, not {asset.symbol}'s: {mismatch}."]


def _means(symbol: str, asset: Asset) -> bool:
    mention = Tokens(asset, ()).in_cell(symbol)
    return mention is not None and mention.symbol == asset.symbol
