"""Which column tells the time, and how to read it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import partial
from itertools import pairwise

from core.errors import UserError
from core.history.pricefile import times
from core.history.pricefile.header import TIME, Column, Head, named, words
from core.history.pricefile.hints import Hints
from core.history.pricefile.numbers import Numbers
from core.history.pricefile.table import Row
from core.history.pricefile.times import ORDERS, ReadTime, attempts
from core.history.series import DAY_S

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# A spreadsheet shows a long number to six figures, as 1.63875E+12, and saves what it shows.
_ROUNDED = re.compile(r"\d([.,]\d{1,5})?[eE]\+?\d+")
_OFFSET = re.compile(r"(?:UTC|GMT)\s*[-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?(?!\d)", re.IGNORECASE)
_ZONE_WORDS = re.compile(r"local|america|europe|asia|[ecmp][sd]?t|[cew]es?t|[bijk]st|msk|sgt|hkt|brt|ae[sd]t")
_number = Numbers(".").read


@dataclass(frozen=True)
class Timeline:
    read: Callable[[Row], float]
    columns: tuple[Column, ...]
    description: str


@dataclass(frozen=True)
class _Candidate:
    column: Column
    form: str
    clock: Column | None = None  # the time of day, where it stands apart from the date

    def text(self, row: Row) -> str:
        cell = row[self.column.index]
        return f"{cell} {row[self.clock.index]}" if self.clock else cell

    @property
    def columns(self) -> tuple[Column, ...]:
        return (self.column, self.clock) if self.clock else (self.column,)

    @property
    def cells(self) -> list[str]:
        if self.clock is None:
            return list(self.column.cells)
        return [f"{day} {clock}" for day, clock in zip(self.column.cells, self.clock.cells, strict=True)]

    @property
    def is_rounded(self) -> bool:
        return all(_ROUNDED.fullmatch(cell.strip()) for cell in self.column.filled)


_UNIX, _TEXT, _DAYS, _ELAPSED = "Unix time", "text", "spreadsheet days", "seconds from a start"
_NUMERIC: dict[str, ReadTime] = {
    _UNIX: lambda cell: times.from_unix(_number(cell)),
    _DAYS: lambda cell: times.from_spreadsheet(_number(cell)),
    _ELAPSED: lambda cell: times.from_seconds(_number(cell)),
}


def find_timeline(head: Head, hints: Hints, every_row: Callable[[], Iterator[Row]]) -> Timeline:
    asked = head.chosen(hints.time_column, "--time-column") if hints.time_column else None
    found = [each for column in head.columns if (each := _candidate(column, head, column is asked))]
    best = _best([each for each in found if asked in (None, each.column)], asked, head)
    read, remarks = _reader(best, found, hints, every_row)
    description = " and ".join(map(str, best.columns)) + (f" ({', '.join(remarks)})" if remarks else "")
    place = best.column.index
    read_row = (lambda row: read(best.text(row))) if best.clock else (lambda row: read(row[place]))
    return Timeline(read_row, best.columns, description)


def _reader(
    best: _Candidate, found: list[_Candidate], hints: Hints, every_row: Callable[[], Iterator[Row]]
) -> tuple[ReadTime, list[str]]:
    """How to read the column, and whatever had to be assumed or worked out for that."""
    if best.form in (_UNIX, _ELAPSED):
        return _NUMERIC[best.form], [best.form]
    clock = times.split(next(filter(times.is_date, best.cells), ""))[1]
    has_zone = bool(clock and clock["zone"])
    zone = hints.timezone or (UTC if has_zone else _zone_in_header(best.columns))
    remarks = [] if has_zone else [f"taken as {zone}"]
    if best.form == _DAYS:
        return lambda cell: times.from_local(_NUMERIC[_DAYS](cell), zone), [_DAYS, *remarks]
    order = hints.date_order
    if any(times.needs_order(times.split(cell)[0]) for cell in best.cells):
        order = order or _settle_order(best, found, every_row)
        remarks.insert(0, _ORDER_NAMES[order])
    return times.text_reader(order, zone), remarks


def _candidate(column: Column, head: Head, asked: bool) -> _Candidate | None:
    cells, is_named = column.filled[:50], asked or column.name in TIME
    # A volume can look like a time, so a column of numbers needs a name or the first place.
    if column.is_numeric and not is_named and column.index > 0:
        return None
    if _mostly(map(times.is_date, cells)):
        has_clock = any(times.split(cell)[1] for cell in column.filled)
        clocks = (other for other in head.columns if _mostly(map(times.is_clock, other.filled[:50])))
        return _Candidate(column, _TEXT, None if has_clock else min(clocks, key=_rank, default=None))
    for form in (_UNIX, _DAYS, _ELAPSED) if is_named else (_UNIX,):
        if _mostly(at is not None for at in attempts(_NUMERIC[form], cells)):
            return _Candidate(column, form)
    return None


def _best(found: list[_Candidate], asked: Column | None, head: Head) -> _Candidate:
    """The preferred name, unless another column tells apart rows that it does not."""
    if not found:
        if sum(times.is_date(each.header or each.cells[0]) for each in head.columns[:10]) > 1:
            raise UserError("its times run across its first row. Transpose it, so that each row is one time.")
        suspect = asked or next(iter(named(head.columns, TIME)), head.columns[0])
        example = f" {suspect} holds {suspect.filled[0][:40]!r}." if suspect.filled else ""
        raise UserError(
            f"no column holds times.{example} "
            "Write them like 2023-03-10T21:56:00Z, or name their column with --time-column."
        )
    whole = [each for each in found if not each.is_rounded]
    if not whole:
        raise UserError(
            f"a spreadsheet has rounded the times in {found[0].column} away, to {found[0].column.filled[0]}. "
            "Use the original file, or name another column with --time-column."
        )
    whole = [each for each in whole if not each.column.is_foreign] or whole
    whole = [each for each in whole if each.form != _ELAPSED] or whole
    whole = [each for each in whole if each.column.name in TIME] or whole
    finest = max(len(set(each.cells)) for each in whole)
    fine = (each for each in whole if len(set(each.cells)) >= finest * 0.9)
    best = min(fine, key=lambda each: (_is_unordered(each), _rank(each.column)))
    twins = [each.column for each in whole if each.column.header == best.column.header != ""]
    if any(twin.cells != best.column.cells for twin in twins):
        places = " or ".join(str(twin.index + 1) for twin in twins)
        raise UserError(f"{len(twins)} columns are called {best.column}. Choose with --time-column {places}.")
    return best


def _is_unordered(candidate: _Candidate) -> bool:
    return candidate.form == _TEXT and times.needs_order(times.split(candidate.cells[0])[0])


def _rank(column: Column) -> int:
    return TIME.index(column.name) if column.name in TIME else len(TIME)


def _zone_in_header(columns: Iterable[Column]) -> tzinfo:
    for column in columns:
        if offset := _OFFSET.search(column.header):
            return times.zone_of(offset[0])
        if any(map(_ZONE_WORDS.fullmatch, words(column.header))):
            raise UserError(f"{column} is in a local time. Name its zone, as in --timezone America/New_York.")
    return UTC


def _settle_order(dated: _Candidate, others: list[_Candidate], every_row: Callable[[], Iterator[Row]]) -> str:
    """By the dates that only one order allows, and then by any other column of times, however rough."""
    last = max(column.index for column in dated.columns)
    cells = (dated.text(row) for row in every_row() if len(row) > last)
    hourly = {cell.partition(":")[0]: cell for cell in cells}
    written = (times.split(cell)[0] for cell in hourly.values())
    days = [day for day in dict.fromkeys(written) if times.needs_order(day) and times.is_date(day)]
    readings = {order: attempts(partial(times.midnight, order=order), days) for order in ORDERS}
    orders = [order for order in ORDERS if None not in readings[order]]
    if not orders:
        raise UserError(
            f"the dates in {dated.column} are in more than one order, as a spreadsheet may leave them. "
            "Use the original file, or force one with --date-order."
        )
    for other in others:
        if other is not dated and other.form != _ELAPSED and not _is_unordered(other):
            orders = [order for order in orders if _agrees(dated, order, other)] or orders
    # Read the wrong way round, 13/03/23 and 14/03/23 are the same day of different years.
    orders = [order for order in orders if not _is_yearly(readings[order])] or orders
    if len({tuple(readings[order]) for order in orders}) > 1:
        example = next(day for n, day in enumerate(days) if len({readings[order][n] for order in orders}) > 1)
        raise UserError(
            f"the date {example!r} could be {' or '.join(_ORDER_NAMES[order] for order in orders)}. "
            f"Say which with {' or '.join(f'--date-order {order}' for order in orders)}."
        )
    return orders[0]


def _agrees(dated: _Candidate, order: str, other: _Candidate) -> bool:
    ours = attempts(times.text_reader(order, UTC), dated.cells)
    theirs = attempts(_NUMERIC.get(other.form) or times.text_reader(None, UTC), other.cells)
    gaps = [abs(a - b) for a, b in zip(ours, theirs, strict=True) if a and b]
    return bool(gaps) and max(gaps) < 2 * DAY_S


def _is_yearly(midnights: list[float | None]) -> bool:
    days = sorted({at for at in midnights if at})
    return len(days) > 1 and min(b - a for a, b in pairwise(days)) > 300 * DAY_S


def _mostly(verdicts: Iterable[bool]) -> bool:
    found = list(verdicts)
    return sum(found) * 2 > len(found)
