"""Flags that several commands take. Each threshold's flag is its key in assets.toml."""

from enum import StrEnum
from typing import Annotated, Any

import typer


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _line(text: str, metavar: str = "BPS", *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="Thresholds", show_default=False)


def _hint(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Price file", case_sensitive=False)


Since = Annotated[
    str | None, typer.Option(metavar="WHEN", help="Start here: a UTC date or time, or an age such as 7d.")
]
Until = Annotated[str | None, typer.Option(metavar="WHEN", help="Stop just before this.")]

Drift = Annotated[float | None, _line("The DRIFT line.")]
Depeg = Annotated[float | None, _line("The DEPEG line.")]
Critical = Annotated[float | None, _line("The CRITICAL line.")]
BlackSwan = Annotated[float | None, _line("The BLACK_SWAN line.")]
Alpha = Annotated[float | None, _line("A reading's weight in the average.", "SHARE")]
EntryDwell = Annotated[float | None, _line("How long a level takes to confirm.", "SECONDS")]
ExitDwell = Annotated[float | None, _line("How long a level takes to clear.", "SECONDS")]
Others = Annotated[
    list[str] | None,
    _line("Any other threshold of assets.toml, such as drift_cr_pct=140. Repeatable.", "KEY=VALUE", "--set"),
]
Aim = Annotated[float, typer.Option(metavar="N", help="DRIFT incidents to allow in a calm week.")]

TimeColumn = Annotated[str | None, _hint("The time's column, by header or by number from 1.", "COLUMN")]
MarketColumn = Annotated[str | None, _hint("The market price's column.", "COLUMN")]
IntrinsicColumn = Annotated[str | None, _hint("The intrinsic value's column.", "COLUMN")]
Intrinsic = Annotated[float | None, _hint("One intrinsic value for every row.", "VALUE")]
Pick = Annotated[
    list[str] | None,
    _hint("Read only the rows with this label: a token, chain or venue. Repeatable.", "NAME"),
]
Order = Annotated[DateOrder | None, _hint("How to read a date such as 03/10/23.")]
Mark = Annotated[Decimal | None, _hint("The decimal mark, for a price such as 1,001.")]
Timezone = Annotated[str | None, _hint("The zone of times that name none. UTC if not given.", "ZONE")]
