"""Single figures out of the price history, for commands and digests."""

from collections.abc import Iterable

from sqlalchemy import case, func
from sqlmodel import Session, col, select

from core.engine import Gauge
from core.store.tables import ReadingRow

_AT, _RAW = col(ReadingRow.at), col(ReadingRow.raw)


def last_seen(session: Session, asset: str) -> ReadingRow | None:
    """The latest reading that had a market price."""
    seen = select(ReadingRow).where(ReadingRow.asset == asset, ReadingRow.gauge == Gauge.SPREAD)
    return session.exec(seen.where(col(ReadingRow.market).is_not(None)).order_by(_AT.desc()).limit(1)).first()


def lows(session: Session, assets: Iterable[str], since: float) -> dict[str, float]:
    """Each one's deepest spread that two readings running reached, which one bad quote cannot set."""
    found = {}
    for asset in assets:
        pairs = (
            select(_RAW, func.lag(_RAW).over(order_by=_AT).label("before"))
            .where(ReadingRow.asset == asset, ReadingRow.gauge == Gauge.SPREAD)
            .where(since <= _AT, _RAW.is_not(None))
            .subquery()
        )
        milder = case((pairs.c.raw < pairs.c.before, pairs.c.raw), else_=pairs.c.before)
        if (low := session.exec(select(func.max(milder))).one()) is not None:
            found[asset] = low
    return found
