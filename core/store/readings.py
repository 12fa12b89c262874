"""Price history."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from core.engine.peg import Gauge
from core.store.database import insert_new
from core.store.tables import ReadingRow
from core.watch.judges import Point


def add(session: Session, points: Sequence[Point]) -> None:
    insert_new(session, ReadingRow, [point._asdict() for point in points])


def between(
    session: Session, asset: str, gauge: Gauge, since: float, until: float, limit: int | None = None
) -> list[Point]:
    """From `since` up to but not including `until`, oldest first."""
    row = ReadingRow
    query = (
        select(row.at, row.raw, row.smoothed, row.market)
        .add_columns(col(row.intrinsic))
        .where(col(row.asset) == asset, col(row.gauge) == gauge, col(row.at) >= since, col(row.at) < until)
        .order_by(col(row.at))
        .limit(limit)
    )
    return [Point(asset, gauge, *values) for values in session.connection().execute(query)]


def assets(session: Session) -> list[str]:
    """Every symbol with history, including those that assets.toml no longer names."""
    return sorted(session.exec(select(ReadingRow.asset).distinct()), key=str.casefold)
