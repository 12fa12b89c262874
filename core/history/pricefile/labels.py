"""Sorts a file's rows by whose prices they are, and takes one token's, on one chain."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from core.errors import UserError
from core.history.pricefile.header import CHAIN, SYMBOL, Column, Head, words
from core.history.pricefile.numbers import is_number
from core.history.pricefile.table import Row
from core.history.pricefile.tokens import Mention, Tokens, names_a_chain
from core.history.series import Series

MAX_SETS = 1000

_TOKEN_WORDS = {*SYMBOL, "name", "slug", "instrument", "product", "moneda", "moeda", "activo", "ativo"}
_ADDRESS_WORDS = {"mint", "contract"}
_CHAIN_WORDS = set(CHAIN)
_FILLER_WORDS = {"id", "address", "code", "base", "trading"}
_QUOTE_WORDS = {"quote", "vs", "unit", "fee"}
_ADDRESS = re.compile(r"0x[0-9a-fA-F]{40}|[1-9A-HJ-NP-Za-km-z]{32,44}")
_LIKELIEST = re.compile(r"solana|^(sol|usd|price|close)$", re.IGNORECASE)
_LISTED = 8
_FEW = 20


class Chosen(NamedTuple):
    series: Series
    label: str  # what the file calls these rows
    token: str  # the part of it that says whose they are, if any does
    is_foreign: bool
    others: int  # rows of other tokens or chains


class _Section(NamedTuple):
    title: str
    token: str | None


@dataclass
class _Set:
    """Rows that bear the same labels. The last label is the title that they stand under."""

    labels: tuple[str, ...]
    token: str
    mention: Mention | None
    series: Series = field(default_factory=Series)


def label_columns(spare: Sequence[Column], tokens: Tokens) -> list[Column]:
    """The columns that name a token, and then those that name a chain."""
    of_tokens = [column for column in spare if _holds_tokens(column, tokens)]
    return [*of_tokens, *(column for column in spare if column not in of_tokens and _holds_chains(column))]


def might_be_labels(column: Column) -> bool:
    """Such as a venue. A trade's side tells rows apart too, but both sides are one market."""
    names_things = column.is_words or _holds_addresses(column) or "id" in words(column.header)
    return names_things and len(set(column.filled)) <= _FEW and column.name not in ("side", "type", "record")


class Sets:
    def __init__(
        self, head: Head, market: Column, columns: Sequence[Column], tokens: Tokens, picks: Sequence[str]
    ) -> None:
        self._columns, self._tokens = columns, tokens
        self._token_places = [n for n, column in enumerate(columns) if _holds_tokens(column, tokens)]
        self._places = [column.index for column in columns]
        # A spreadsheet's merged cell leaves its label on the first of its rows only.
        self._merged = [column.index for column in columns if len(column.filled) * 2 < len(column.cells)]
        self._above: dict[int, str] = {}
        self._picks = [pick.strip().casefold() for pick in picks]
        self._header = [column.header.casefold() for column in head.columns]
        self._section = _Section(head.title, market.token or tokens.in_title(head.title))
        self._between: list[Row] = []
        self._earliest, self._latest = math.inf, -math.inf
        self._sets: dict[tuple[str, ...], _Set] = {}
        self._as_written: dict[tuple[str, ...], Series] = {}
        self.passed_over = 0

    def __len__(self) -> int:
        return sum(map(len, self.every_series()))

    def pass_by(self, row: Row) -> None:
        """A row with no time, which may be the title of the rows below it."""
        if not any(map(is_number, row)):
            self._between = [*self._between[-5:], row]

    def series_for(self, row: Row, at: float) -> Series | None:
        """None for a row that --pick leaves out."""
        if self._between:
            self._start_section(at)
        self._earliest, self._latest = min(at, self._earliest), max(at, self._latest)
        for place in self._merged:
            row[place] = self._above[place] = row[place].strip() or self._above.get(place, "")
        if self._picks and not self._is_picked(row):
            self.passed_over += 1
            return None
        labels = (*map(row.__getitem__, self._places), self._section.title)
        if labels not in self._as_written:
            self._as_written[labels] = self._set_for(tuple(map(str.strip, labels))).series
        return self._as_written[labels]

    def every_series(self) -> list[Series]:
        return [each.series for each in self._sets.values()]

    def require_a_picked_row(self) -> None:
        if self.passed_over and not self._sets:
            picks = " and ".join(repr(pick[:44]) for pick in self._picks)
            raise UserError(f"--pick: no row is labelled {picks}. Leave it out to see what the file holds.")

    def choose(self) -> Chosen:
        ours, sets = self._tokens.ours, list(self._sets.values())
        own = [each for each in sets if each.mention and each.mention.symbol == ours]
        # `tether` is USDT itself, while `tether-gold` and `USDT.e` only begin like it.
        found = [each for each in own if each.mention and each.mention.is_plain] or own or sets
        found = [each for each in found if all(each.labels[:-1])] or found
        if len(found) > 1:
            raise self._mixed(found, holds_ours=bool(own))
        [chosen] = found
        if not chosen.series:
            raise UserError(f"its rows for {ours} hold no prices. Check that it is the right file.")
        # A picked name that is unknown here is the person's word for this asset.
        is_foreign = not own and bool(chosen.mention or (chosen.token and not self._picks))
        others = len(self) - len(chosen.series) + self.passed_over
        label = ", ".join(filter(None, chosen.labels[:-1])) or chosen.labels[-1]
        return Chosen(chosen.series, label, chosen.token, is_foreign, others)

    def _mixed(self, sets: Sequence[_Set], holds_ours: bool) -> UserError:
        by_place = zip(*(each.labels for each in sets), strict=True)
        place, labels = next((n, each) for n, each in enumerate(by_place) if len(set(map(_fold, each))) > 1)
        names = list(dict.fromkeys(label[:44] for label in labels))
        listed = ", ".join(map(repr, names[:_LISTED])) + " and more" * (len(names) > _LISTED)
        where = f"in {self._columns[place]}" if place < len(self._columns) else "in its titles"
        example = next(filter(_LIKELIEST.search, names), next(filter(None, names)))
        if not holds_ours and (place in self._token_places or any(each.mention for each in sets[1:])):
            fix = f"None is known as {self._tokens.ours}. If one is, name it with --pick"
        else:
            fix = f"Choose one with --pick, as in --pick {example if example.isalnum() else repr(example)}"
        return UserError(f"it mixes the prices of {listed}, {where}. {fix}.")

    def _is_picked(self, row: Row) -> bool:
        cells, title = set(map(_fold, row)), self._section.title.casefold()
        # Over columns of labels, a title speaks of all the rows.
        return all(pick in cells or (not self._columns and _has_words(title, pick)) for pick in self._picks)

    def _set_for(self, labels: tuple[str, ...]) -> _Set:
        key = tuple(map(_fold, labels))
        if key not in self._sets:
            if len(self._sets) == MAX_SETS:
                raise UserError(f"it holds over {MAX_SETS:,} tokens or chains. Choose one with --pick NAME.")
            self._sets[key] = _Set(labels, *self._whose(labels))
        return self._sets[key]

    def _whose(self, labels: tuple[str, ...]) -> tuple[str, Mention | None]:
        cells = [labels[place] for place in self._token_places]
        for cell in cells:
            if mention := self._tokens.in_cell(cell):
                return cell, mention
        # A number or another chain's address could be anyone's, so it is no sign of another token.
        if name := next((c for c in cells if c and not is_number(c) and not _ADDRESS.fullmatch(c)), ""):
            return name, None
        token = self._section.token
        return (token, Mention(token, "")) if token and not any(cells) else ("", None)

    def _start_section(self, at: float) -> None:
        """Tables are stacked under their titles. A remark between two rows of one table starts none."""
        rows, self._between = self._between, []
        filled = {cell for cell in self._header if cell}
        headers = [row for row in rows if len(filled) > 1 and set(map(_fold, row)) >= filled]
        if any(list(map(_fold, row))[: len(self._header)] != self._header for row in headers):
            raise UserError("its header comes again with the columns in another order. Split the file there.")
        title = " ".join(filter(None, (c.strip("# ") for row in rows if row not in headers for c in row)))
        token = self._tokens.in_title(title) or (self._section.token if names_a_chain(title) else None)
        is_another_token = token not in (None, self._section.token) and self._section.token is not None
        goes_back = self._earliest <= at <= self._latest
        if not title or not (goes_back or is_another_token):
            return
        has_header = any(_fold(row[0]) == self._header[0] != "" for row in rows)
        if has_header or len(words(title)) <= 3 or (goes_back and is_another_token):
            self._section = _Section(title, token)
            self._earliest, self._latest = math.inf, -math.inf


def _holds_tokens(column: Column, tokens: Tokens) -> bool:
    named = set(words(column.header))
    if named & (_QUOTE_WORDS | _CHAIN_WORDS):
        return False
    if column.is_numeric:
        return "id" in named and _is_called(column, _TOKEN_WORDS)
    # A column of currencies names the prices' unit, unless it varies.
    cells = set(column.filled)
    if "currency" in named and len(cells) == 1:
        return False
    known = sum(bool(tokens.in_cell(cell)) for cell in cells)
    is_prose = any(len(cell.split()) > 5 for cell in cells) or named & {"note", "notes", "comment"}
    # A bare `id` or `address` is a token's if it recurs, and otherwise a row's or a trader's.
    recurs = column.name in ("id", "address") and len(cells) <= min(_FEW, len(column.filled) / 2)
    return _is_called(column, _TOKEN_WORDS | _ADDRESS_WORDS) or recurs or bool(known and not is_prose)


def _holds_addresses(column: Column) -> bool:
    return bool(column.filled) and all(_ADDRESS.fullmatch(cell.strip()) for cell in column.filled)


def _holds_chains(column: Column) -> bool:
    if _is_called(column, _CHAIN_WORDS):
        return True
    return bool(column.filled) and all(names_a_chain(cell) and len(cell) < 25 for cell in set(column.filled))


def _is_called(column: Column, names: set[str]) -> bool:
    found = {word.removesuffix("id") for word in words(column.header) if word not in _FILLER_WORDS}
    return bool(found & names) and found <= names | {"name"}


def _has_words(text: str, part: str) -> bool:
    return bool(re.search(rf"(?<![^\W_]){re.escape(part)}(?![^\W_])", text))


def _fold(label: str) -> str:
    return label.strip("\ufeff# \u00a0").casefold()
