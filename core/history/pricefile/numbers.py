"""Prices as they are written: with currency signs, thousands marks, and either decimal mark."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from core.errors import UserError

_CURRENCIES = {"$": "USD", "US$": "USD", "R$": "BRL", "€": "EUR", "£": "GBP", "¥": "JPY", "◎": "SOL"}
_CURRENCY = r"US\$|R\$|[$€£¥◎]|[A-Z]{3,4}"
_DRESSED = re.compile(
    rf"['=\"\s]*({_CURRENCY})?\s*([-+]?[\d.,][\d.,'’\s]*?(?:[eE][-+]?\d+)?)\s*({_CURRENCY})?[\"\s]*"
)
_SPACING = re.compile(r"['’\s]")
_LOOKALIKES = str.maketrans("０１２３４５６７８９．，＄−", "0123456789.,$-", "\u200b\u200e\u200f\ufeff")
# 1,234 is a little over one, or over a thousand.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    point: re.compile(
        rf"[-+]?(\d*([{point}]\d*)?([eE][-+]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}}([{point}]\d*)?)"
    )
    for point, group in (".,", ",.")
}
_BLANKS = frozenset(("", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "\\n"))


class UnclearDecimal(UserError):
    def __init__(self, cell: str) -> None:
        super().__init__(
            f"the mark in {cell.strip()!r} could be a decimal mark or a thousands mark. "
            "Say which decimal mark the file uses, with --decimal comma or --decimal point."
        )


class Numbers:
    """Reads one file's figures. `decimal` is its decimal mark, if that is known."""

    def __init__(self, decimal: str | None = None) -> None:
        self.decimal = decimal
        self.currencies: set[str] = set()

    def read(self, cell: str) -> float:
        """Raises ValueError for what is no number."""
        try:
            if self.decimal in (".", None):
                return float(cell)
            if self.decimal == "," and "." not in cell:
                return float(cell.replace(",", "."))
        except ValueError:
            pass
        digits, currency = _undressed(cell)
        if currency:
            self.currencies.add(_CURRENCIES.get(currency, currency))
        if not _EITHER.fullmatch(digits):
            decimal = _own_mark(digits) or "."
        elif self.decimal in (".", ",") or (self.decimal is None and "." in digits):
            decimal = self.decimal or "."
        else:
            raise UnclearDecimal(cell)
        return float(digits.replace("," if decimal == "." else ".", "").replace(",", "."))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells prove: None if they prove neither, and both if they disagree."""
    marks = set()
    for cell in cells:
        with suppress(ValueError):
            digits, _ = _undressed(cell)
            marks.add(None if _EITHER.fullmatch(digits) else _own_mark(digits))
    return "".join(sorted(filter(None, marks))) or None


def is_number(cell: str) -> bool:
    try:
        return Numbers(".").read(cell) >= 0
    except ValueError:
        return False


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _BLANKS


@lru_cache(maxsize=4096)
def _undressed(cell: str) -> tuple[str, str | None]:
    found = _DRESSED.fullmatch(cell.translate(_LOOKALIKES)) if len(cell) < 100 else None
    if found is None:
        raise ValueError(cell)
    return _SPACING.sub("", found[2]), found[1] or found[3]


@lru_cache(maxsize=4096)
def _own_mark(digits: str) -> str | None:
    marks = [mark for mark, written in _WRITTEN_WITH.items() if written.fullmatch(digits)]
    if not marks:
        raise ValueError(digits)
    return marks[0] if len(marks) == 1 else None
