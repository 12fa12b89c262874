"""Where a table's rows begin, and what its columns are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, takewhile, zip_longest

from core.errors import UserError
from core.history.pricefile.numbers import is_blank, is_number
from core.history.pricefile.table import Row, Table
from core.history.pricefile.times import is_date, unaccented
from core.history.pricefile.tokens import UNITS as UNITS
from core.history.pricefile.tokens import Mention, Tokens

# Each list is in order of preference, and spelled as `plain` leaves a header.
TIME = (
    *("time", "datetime", "opentime", "timeopen", "timestamp", "ts", "unix", "unixtime", "unixtimestamp"),
    *("epoch", "date", "day", "snappedat", "publishtime", "blocktime", "blocktimestamp", "at", "t"),
    *("closetime", "timeclose", "fecha", "data", "datum", "zeit", "hora", "datahora", "fechahora"),
    *("minute", "hour"),
)
MARKET = (
    *("market", "marketprice", "marketvalue"),
    *("close", "closeprice", "priceclose", "closingprice", "closelast"),
    *("price", "last", "lastprice", "mid", "midprice", "spot", "spotprice", "adjclose", "c"),
    *("cierre", "fechamento", "ultimo", "precio", "preco", "mercado", "schluss", "schlusskurs", "zuletzt"),
    *("kurs", "preis", "cloture", "dernier", "prix"),
)
INTRINSIC = (
    *("intrinsic", "intrinsicvalue", "intrinsicprice", "nav", "netassetvalue"),
    *("redemption", "redemptionvalue"),
    *("redemptionrate", "redemptionprice", "fairvalue", "peg", "intrinseco", "valorintrinseco"),
)
RATIO = ("collateralratio", "cr")
SYMBOL = ("asset", "symbol", "ticker", "pair", "token", "coin")
CHAIN = ("chain", "blockchain", "network", "platform", "cadena", "red", "rede")
RECORD = ("record",)

_KNOWN = frozenset((*TIME, *MARKET, *INTRINSIC, *RATIO, *SYMBOL, "open", "high", "low", "volume"))
_QUALIFIERS = frozenset((*UNITS, "in", "utc", "gmt", "iso", "local", "s", "ms", "us", "ns", "seconds", "pct"))
_SAMPLED_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    cells: Sequence[str]  # of the first rows
    mention: Mention | None = None  # the token that the header names
    is_foreign: bool = False  # that token is not the one asked for

    def __str__(self) -> str:
        return repr(self.header[:40]) if self.header else f"column {self.index + 1}"

    @property
    def token(self) -> str | None:
        """Whose column this is, if its header says."""
        return self.mention.symbol if self.mention and not self.mention.may_be_unit else None

    @cached_property
    def role(self) -> str:
        """The header without its token."""
        return self.mention.rest if self.mention and self.token else self.header

    @cached_property
    def name(self) -> str:
        return plain(self.role)

    @cached_property
    def unit(self) -> str | None:
        return next((word.upper() for word in reversed(words(self.role)) if word in UNITS), None)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        return sum(map(is_number, self.filled[:50])) * 2 > len(self.filled[:50])

    @cached_property
    def is_words(self) -> bool:
        starts_with_letters = all(cell.strip()[0].isalpha() for cell in self.filled)
        return bool(self.filled) and starts_with_letters and not self.is_numeric


@dataclass(frozen=True)
class Head:
    columns: list[Column]
    first_line: int
    has_header: bool
    title: str = ""  # whatever else is written above the first row of figures

    def chosen(self, text: str, flag: str) -> Column:
        for column in self.columns:
            if text.strip().casefold() in (column.header.casefold(), str(column.index + 1)):
                return column
        raise UserError(f"{flag}: there is no column {text[:40]!r}. Choose from {self.listing()}.")

    def listing(self) -> str:
        if not self.has_header:
            return f"1 to {len(self.columns)}"
        return ", ".join(map(str, self.columns[:15]))


def read_head(table: Table, tokens: Tokens | None = None) -> Head:
    """The header is the row with the most known names above the first row of figures."""
    rows = list(islice(((line, row) for line, row in table.rows() if _has_content(row)), _SAMPLED_ROWS))
    known = [sum(_is_known(cell, tokens) for cell in row) for _, row in rows[:100]]
    best = max(known, default=0)
    above = known.index(best) if best >= 2 else -1
    start = next((n for n in range(above + 1, len(rows)) if _is_figures(rows[n][1], table.width)), None)
    if start is None:
        raise UserError("it has no rows with a time and a price. Check that it is the right file.")
    if above < 0 and start and len(rows[start - 1][1]) > 1 and not any(map(is_date, rows[start - 1][1])):
        above = start - 1 if sum(map(bool, rows[start - 1][1])) * 2 > table.width or known[start - 1] else -1
    header = _cleaned(rows[above][1]) if above >= 0 else []
    tiers = _tiers(rows, above, start) if header else []
    for tier in tiers:
        header = _joined(_cleaned(rows[tier][1]), header)
    width = len(header) or table.width
    columns = [
        Column(n, header[n] if header else "", [row[n] if n < len(row) else "" for _, row in rows[start:]])
        for n in range(width)
    ]
    titles = (cell for n in range(start) if n not in (above, *tiers) for cell in _cleaned(rows[n][1]))
    return Head(
        _with_tokens(columns, tokens) if tokens else columns,
        rows[max(above, *tiers, 0)][0] + 1 if header else rows[start][0],
        bool(header),
        " ".join(dict.fromkeys(filter(None, titles))),
    )


def named(columns: Sequence[Column], names: Sequence[str]) -> list[Column]:
    """The columns that bear the most preferred of these names."""
    best = next((name for name in names if any(column.name == name for column in columns)), None)
    return [column for column in columns if column.name == best]


def words(header: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(header)).lower())


def plain(header: str) -> str:
    """`Close Price (USD)` is `closeprice`. A figure stays, since `price_24h` is no price."""
    # `price.1` is how pandas writes a second `price`.
    bare = re.sub(r"\(.*?\)|\[.*?\]|(?<=UTC|GMT)[-+][\d:]+|(?<=[a-zA-Z])\.\d$", " ", header[:100])
    return "".join(word for word in words(bare) if word not in _QUALIFIERS) + "".join(re.findall(r"\d", bare))


def _is_known(header: str, tokens: Tokens | None) -> bool:
    mention = tokens.in_header(header) if tokens else None
    return plain(header) in _KNOWN or (mention is not None and plain(mention.rest) in _KNOWN)


def _cleaned(row: Row) -> Row:
    return [cell.strip("\ufeff# \u00a0") for cell in row]


def _tiers(rows: Sequence[tuple[int, Row]], header: int, start: int) -> list[int]:
    """Where a header repeats its names, lines beside it tell them apart, as pandas and spreadsheets do."""
    names = list(filter(None, _cleaned(rows[header][1])))
    if len(set(names)) == len(names):
        return []

    def is_tier(n: int) -> bool:
        labels = list(filter(None, _cleaned(rows[n][1])))
        # Further from the header, a line with fewer cells than it is a title.
        return len(set(labels)) > 1 and (abs(n - header) == 1 or len(labels) >= len(names) - 1)

    return [*takewhile(is_tier, range(header - 1, -1, -1)), *takewhile(is_tier, range(header + 1, start))]


def _joined(tier: Row, header: Row) -> Row:
    """A label spans the blank cells to its right. One above the first column may only name the line."""
    joined, label = [], ""
    for n, (cell, name) in enumerate(zip_longest(tier[: len(header)], header, fillvalue="")):
        is_caption = n == 0 and bool(name) and plain(cell) in (*_KNOWN, *CHAIN)
        label = "" if is_caption else cell or label
        joined.append(f"{label} {name}".strip())
    return joined


def _with_tokens(columns: Sequence[Column], tokens: Tokens) -> list[Column]:
    mentions = [tokens.in_header(column.header) for column in columns]
    # Beside `price_usde`, `price_usdc` is a token's price too.
    by_token = {plain(each.rest) for each in mentions if each and not each.may_be_unit}
    found = []
    for column, mention in zip(columns, mentions, strict=True):
        if mention and plain(mention.rest) in by_token:
            mention = mention._replace(may_be_unit=False)
        is_foreign = mention is not None and mention.symbol != tokens.ours and not mention.may_be_unit
        found.append(replace(column, mention=mention, is_foreign=is_foreign))
    return found


def _has_content(row: Row) -> bool:
    return any(cell.strip() for cell in row)


def _is_figures(row: Row, width: int) -> bool:
    figures = sum(is_number(cell) or is_date(cell) for cell in row)
    return figures >= 2 and len(row) * 2 >= width and not row[0].startswith("#")
