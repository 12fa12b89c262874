"""Price history."""

from collections.abc import Sequence
from itertools import pairwise
from operator import attrgetter
from typing import Any

from sqlalchemy import Select, bindparam, select
from sqlmodel import Session, col

from core.engine.peg import Gauge
from core.store.database import insert_new
from core.store.tables import ReadingRow
from core.watch.judges import Point

# An outline is whole up to this many rows, and beyond that is cut into slices.
_WHOLE_UP_TO = 20_000
_SLICES = 360

_AT, _RAW = col(ReadingRow.at), col(ReadingRow.raw)


def add(session: Session, points: Sequence[Point]) -> None:
    insert_new(session, ReadingRow, [point._asdict() for point in points])


def between(
    session: Session, asset: str, gauge: Gauge, since: float, until: float, limit: int | None = None
) -> list[Point]:
    """From `since` up to but not including `until`, oldest first."""
    query = _series(asset, gauge).order_by(_AT).limit(limit)
    rows = session.connection().execute(query, {"since": since, "until": until})
    return [Point(asset, gauge, *values) for values in rows]


def outline(session: Session, asset: str, gauge: Gauge, since: float, until: float) -> list[Point]:
    """Enough of `between` for a chart: every gap, the last row, and the extremes of each slice of time.

    A streamed asset has most of a million rows in a month, so the database does the sifting.
    """
    series, run = _series(asset, gauge), session.connection().execute
    period = {"since": since, "until": until}
    if run(series.offset(_WHOLE_UP_TO).limit(1), period).first() is None:
        return between(session, asset, gauge, since, until)
    rows = {*run(series.where(_RAW.is_(None)), period), *run(series.order_by(_AT.desc()).limit(1), period)}
    for order in (_RAW.asc(), _RAW.desc()):
        extreme = series.where(_RAW.is_not(None)).order_by(order).limit(1)
        for start, end in pairwise(since + (until - since) * n / _SLICES for n in range(_SLICES + 1)):
            rows.update(run(extreme, {"since": start, "until": end}))
    return sorted((Point(asset, gauge, *values) for values in rows), key=attrgetter("at"))


def assets(session: Session) -> list[str]:
    """Every symbol with history, including those that assets.toml no longer names."""
    return sorted(session.scalars(select(col(ReadingRow.asset)).distinct()), key=str.casefold)


def _series(asset: str, gauge: Gauge) -> "Select[*tuple[Any, ...]]":
    row = ReadingRow
    values = select(_AT, _RAW, col(row.smoothed), col(row.market), col(row.intrinsic))
    return values.where(
        col(row.asset) == asset, col(row.gauge) == gauge, bindparam("since") <= _AT, bindparam("until") > _AT
    )
