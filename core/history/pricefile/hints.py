"""What a person can say about a file that does not say it itself. Each field is a command-line flag."""

from datetime import tzinfo
from typing import NamedTuple


class Hints(NamedTuple):
    time_column: str | None = None  # a header, or a number from 1
    market_column: str | None = None
    intrinsic_column: str | None = None
    intrinsic: float | None = None
    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # "." or ","
    timezone: tzinfo | None = None
    pick: tuple[str, ...] | None = None  # labels that every row to be read bears
