"""Stored history as CSV, in a form that the price-file reader takes back whole."""

import csv
from collections.abc import Iterable
from typing import TYPE_CHECKING, TextIO

from core.engine.peg import Gauge
from core.history.series import Record, iso

if TYPE_CHECKING:
    from core.watch.detectors import Point

HEADER = ("time", "asset", "market", "intrinsic", "collateral_ratio", "spread_bps", "smoothed_bps", "record")

# The values of the `record` column.
READING, EXTREME = "reading", "extreme"
LOSSES = {"spread_lost": Record.SPREAD_LOST, "ratio_lost": Record.RATIO_LOST}


def write_header(file: TextIO) -> None:
    csv.writer(file, lineterminator="\n").writerow(HEADER)


def write_points(file: TextIO, points: Iterable["Point"], whole_since: float) -> int:
    """Returns how many were written."""
    writer, count = csv.writer(file, lineterminator="\n"), 0
    for point in points:
        record = READING if point.at >= whole_since else EXTREME
        figures: tuple[float | None, ...]
        if point.raw is None:
            figures, record = (None,) * 5, f"{point.gauge}_lost"
        elif point.gauge == Gauge.RATIO:
            figures = None, None, round(point.raw / 100, 12), None, None
        else:
            figures = point.market, point.intrinsic, None, point.raw, round(point.smoothed or 0.0, 4)
        writer.writerow((iso(point.at), _as_text(point.asset), *figures, record))
        count += 1
    return count


def _as_text(symbol: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{symbol}" if symbol.startswith(("=", "+", "-", "@")) else symbol
