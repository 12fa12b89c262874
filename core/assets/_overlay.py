"""Lays an operator's assets.toml over the packaged one, so that upgrades reach all that it leaves unsaid."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from core.errors import UserError

Table = dict[str, Any]


def overlay(under: Table, over: Table) -> Table:
    """Key by key, except that a table which names its `source` stands whole."""
    merged = dict(under)
    for key, value in over.items():
        blends = isinstance(value, dict) and "source" not in value and isinstance(under.get(key), dict)
        merged[key] = overlay(under[key], value) if blends else value
    return merged


def extend(packaged: Table, own: Table) -> Table:
    """The whole file that `own` stands for. Mistakes in its shape pass through, to be named by the checks."""
    if not isinstance(assets := own.get("assets"), dict):
        return overlay(packaged, own)
    assets = _under_packaged_symbols(assets, packaged["assets"])
    merged = overlay(packaged, {**own, "assets": assets})
    for symbol, table in assets.items():
        # Otherwise a Pyth key would silently undo the operator's choice of source.
        match table:
            case {"intrinsic": {"source": _}} if "intrinsic_with_pyth_key" not in table:
                merged["assets"][symbol].pop("intrinsic_with_pyth_key", None)
    return merged


def amend_added(own: Table, added: Mapping[str, Table]) -> Table:
    """A table for a token that was added by its mint need hold only the changes."""
    if not isinstance(assets := own.get("assets"), dict):
        return own
    require_same_mints(assets, added)
    symbols = {symbol.casefold(): symbol for symbol in added}
    assets = {symbols.get(name.casefold(), str(name)): table for name, table in assets.items()}
    return {**own, "assets": overlay({symbol: added[symbol] for symbol in assets if symbol in added}, assets)}


def require_same_mints(own: Table, earlier: Mapping[str, Table]) -> None:
    """Subscriptions and history go by the symbol, so they would pass to the other token."""
    symbols = {symbol.casefold(): symbol for symbol in earlier}
    for name, table in own.items():
        if name.casefold() in symbols and isinstance(table, dict):
            symbol = symbols[name.casefold()]
            mint = earlier[symbol]["mint"]
            if table.get("mint", mint) != mint:
                raise UserError(f"asset {symbol} is the mint {mint}. Another mint needs another name.")


def _under_packaged_symbols(own: Table, packaged: Table) -> Table:
    """An asset answers to any case and to its aliases here, as it does in a chat."""
    symbols = {
        name.casefold(): symbol
        for symbol, table in packaged.items()
        for name in (symbol, *table.get("aliases", ()))
    }
    renamed: Table = {}
    for name, table in own.items():
        symbol = symbols.get(name.casefold(), name)
        if symbol in renamed:
            raise UserError(f"asset {symbol} has two tables, one of them as {name}. Join them.")
        if symbol not in packaged and isinstance(table, dict) and "mint" not in table:
            near = get_close_matches(name.casefold(), symbols, n=1)
            raise UserError(
                f"asset {name} is not a packaged one. "
                + (f"Did you mean {symbols[near[0]]}? " if near else "")
                + "A new asset needs name, class, mint and decimals."
            )
        renamed[symbol] = table
    return renamed
