"""Reads a price file into a series, and accounts for every row."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from core.assets import Asset
from core.assets.file import packaged_registry
from core.errors import UserError
from core.history.export import EXTREME, LOSSES, READING
from core.history.pricefile import checks
from core.history.pricefile.header import RECORD, Column, named, read_head, words
from core.history.pricefile.hints import Hints
from core.history.pricefile.labels import Sets, label_columns, might_be_labels
from core.history.pricefile.numbers import Numbers, UnclearDecimal, decimal_mark, is_blank
from core.history.pricefile.prices import find_prices
from core.history.pricefile.table import Row, Table, open_table
from core.history.pricefile.timeline import find_timeline
from core.history.pricefile.tokens import Tokens
from core.history.series import Record, Series, counted

Progress = Callable[[int], None]

PROGRESS_EVERY = 20_000

_NO_PRICE = "no price"
# With this many bad rows and fewer good ones, the rest of the file will not redeem it.
_HOPELESS_AFTER = 10_000
# No collateral ratio is this many times the debt, so such a figure is a percentage.
_PERCENT_FROM = 20


class _Skip(Exception):
    def __init__(self, reason: str, cell: str) -> None:
        self.reason, self.cell = reason, cell


def read_prices(
    path: Path,
    asset: Asset,
    hints: Hints | None = None,
    progress: Progress | None = None,
    known: Sequence[Asset] | None = None,
) -> Series:
    """`progress` hears how many lines have been read. `known` are the assets that the file might name."""
    tokens = Tokens(asset, packaged_registry().known if known is None else known)
    try:
        with open_table(path) as table:
            return _Reader(table, asset, hints or Hints(), tokens, path.name).read(progress)
    except UserError as error:
        raise UserError(f"Cannot read {'standard input' if str(path) == '-' else path}: {error}") from None


class _Reader:
    def __init__(self, table: Table, asset: Asset, hints: Hints, tokens: Tokens, file_name: str) -> None:
        self._file_name = file_name
        self._table, self._asset, self._tokens, self._picks = table, asset, tokens, hints.pick or ()
        self._head = head = read_head(table, tokens)
        self._timeline = find_timeline(head, hints, self._every_row)
        self._prices = prices = find_prices(head, self._timeline.columns, asset, hints)
        needed = (*self._timeline.columns, *prices.columns)
        self._spare = [each for each in head.columns if each not in needed]
        self._labels = label_columns(self._spare, tokens)
        self._record = next(iter(named(head.columns, RECORD)), None)
        self._width = len(head.columns)
        self._last_needed = max(column.index for column in needed)
        self._numbers = Numbers(
            hints.decimal
            or decimal_mark(cell for column in prices.columns for cell in column.cells)
            or decimal_mark(cell for column in head.columns if column.is_numeric for cell in column.cells)
        )
        self._skipped: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def read(self, progress: Progress | None) -> Series:
        try:
            self._read_rows(self._labels, progress)
        except UnclearDecimal:
            # The first rows did not show the mark, so every row is asked.
            places = [column.index for column in self._prices.columns]
            cells = (row[place] for row in self._every_row() for place in places if place < len(row))
            self._numbers.decimal = self._numbers.decimal or decimal_mark(cells)
            self._read_rows(self._labels, progress)
        self._sets.require_a_picked_row()
        self._require_mostly_readable()
        chosen = self._sets.choose()
        series = chosen.series
        skips = {f"with {reason} (first {self._examples[reason]})": n for reason, n in self._skipped.items()}
        if checks.is_tangled(series):
            self._require_one_market()
        rows = f" Rows of {chosen.label[:80]!r}." if chosen.others else ""
        series.notes.append(f"Time from {self._timeline.description}, {self._prices}.{rows}")
        repeats = checks.put_in_order(series)
        skips |= {"of other assets": chosen.others, "at a repeated time": repeats}
        causes = "; ".join(f"{count:,} {cause}" for cause, count in skips.items() if count)
        series.notes.append(f"Skipped {counted(sum(skips.values()), 'row')}{': ' if causes else ''}{causes}.")
        units = self._numbers.currencies | {self._prices.market.unit or self._asset.unit}
        series.warnings += checks.doubts(
            series, self._asset, chosen.token, units, self._prices, chosen.is_foreign
        )
        # An exchange's bare candles name their token nowhere else.
        by_name = self._tokens.in_title(self._file_name)
        if by_name not in (None, self._asset.symbol) and not (chosen.token or chosen.others):
            series.notes.append(f"The file is named after {by_name}, and was read as {self._asset.symbol}.")
        return series

    def _require_one_market(self) -> None:
        """Refuses the file if another column, such as a venue's, tells apart the rows that share a time."""
        others = [each for each in self._spare if each not in self._labels and might_be_labels(each)]
        for column in others[:3]:
            self._read_rows([*self._labels, column], None)
            if not any(map(checks.is_tangled, self._sets.every_series())):
                self._sets.choose()

    def _every_row(self) -> Iterator[Row]:
        return (row for line, row in self._table.rows() if line >= self._head.first_line)

    def _read_rows(self, labels: Sequence[Column], progress: Progress | None) -> None:
        self._sets = Sets(self._head, self._prices.market, labels, self._tokens, self._picks)
        self._skipped.clear()
        first_line = self._head.first_line
        for line, row in self._table.rows():
            if progress and line % PROGRESS_EVERY == 0:
                progress(line)
            if line < first_line:
                continue
            try:
                self._take(row)
            except _Skip as skip:
                if any(cell.strip("\x1a \t\u00a0") for cell in row):
                    self._note(skip, line)
                    self._sets.pass_by(row)
            except UnclearDecimal as error:
                error.args = (f"on line {line}, {error}",)
                raise

    def _note(self, skip: _Skip, line: int) -> None:
        self._skipped[skip.reason] += 1
        self._examples.setdefault(skip.reason, f"on line {line}: {skip.cell.strip()[:40]!r}")
        if skip.reason != _NO_PRICE and self._skipped[skip.reason] == _HOPELESS_AFTER:
            self._require_mostly_readable()

    def _take(self, row: Row) -> None:
        if len(row) != self._width:
            row = self._fitted(row)
        try:
            at = self._timeline.read(row)
        except (ValueError, OverflowError):
            cell = " ".join(row[column.index] for column in self._timeline.columns)
            raise _Skip("an unreadable time", cell) from None
        if (series := self._sets.series_for(row, at)) is None:
            return
        market, intrinsic, ratio, _ = self._prices
        if self._record:
            record = row[self._record.index].strip()
            if record in LOSSES:
                series.add(at, LOSSES[record])
                return
            if record == EXTREME:
                series.thinned_until = max(series.thinned_until, at + 0.001)
            if record in (READING, EXTREME) and not ratio and is_blank(row[market.index]):
                self._sets.passed_over += 1  # another asset's collateral ratio
                return

        if ratio and not is_blank(row[ratio.index]):
            series.add(at, Record.RATIO, self._ratio(row[ratio.index], ratio))
            if is_blank(row[market.index]):
                return
        if isinstance(intrinsic, Column):
            intrinsic = self._price(row[intrinsic.index])
        series.add(at, Record.READING, self._price(row[market.index]), intrinsic)

    def _fitted(self, row: Row) -> Row:
        """Extra cells may be a price split at its comma, and a short row may end in the middle of one."""
        if any(cell.strip() for cell in row[self._width :]):
            # Skipping these would drop exactly the rows that are off the peg.
            whole, fraction = row[self._prices.market.index :][:2]
            if self._table.separator == "," and whole.isdigit() and fraction.isdigit():
                raise UserError(
                    f"in {','.join(row)[:60]!r}, a decimal comma has split a price in two. "
                    "Save the file with semicolons between its columns, or with decimal points."
                )
            raise _Skip("more cells than there are columns", ",".join(row))
        if len(row) <= self._last_needed + 1 and len(row) < min(self._table.width, self._width):
            raise _Skip("too few cells", ",".join(row))
        return row + [""] * (self._width - len(row))

    def _price(self, cell: str) -> float:
        try:
            price = self._numbers.read(cell)
        except ValueError:
            price = math.nan
        if checks.SMALLEST < price < checks.LARGEST:
            return price
        raise _Skip(_NO_PRICE if is_blank(cell) or price == 0 else "an unreadable price", cell)

    def _ratio(self, cell: str, column: Column) -> float:
        ratio = self._price(cell.replace("%", ""))
        is_percent = "%" in cell + column.header or "pct" in words(column.header)
        return ratio / 100 if is_percent or (ratio >= _PERCENT_FROM and not self._record) else ratio

    def _require_mostly_readable(self) -> None:
        good, bad = len(self._sets) + self._sets.passed_over, self._skipped.total() - self._skipped[_NO_PRICE]
        if good and good >= bad:
            return
        reason, count = self._skipped.most_common(1)[0]
        fix = "Write times like 2023-03-10T21:56:00Z and prices like 0.9985"
        raise UserError(
            f"{counted(count, 'row')} with {reason}, first {self._examples[reason]}. "
            f"{fix}, or choose other columns with --time-column and --market-column."
        )
