"""The bot's own history, read page by page so that a running bot is never held up."""

import heapq
import math
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter

from core.assets import Asset
from core.engine.peg import Gauge
from core.errors import UserError
from core.history.series import Record, Series
from core.store import readings, retention
from core.store.database import Database, StoreError
from core.watch.detectors import Point

_PAGE = 5000


@contextmanager
def existing_database(url: str) -> Iterator[Database]:
    """Looking back must not create a database, nor migrate one under a running bot."""
    db = Database(url)
    try:
        if db.path and not db.path.is_file():
            raise UserError(
                f"There is no history at {db} yet. Run the bot first, or check PEGWATCH_DATABASE_URL."
            )
        yield db
    except StoreError as error:
        raise UserError(f"Cannot read {db}: {error}. Check PEGWATCH_DATABASE_URL.") from None
    finally:
        db.close()


def points(db: Database, symbol: str, since: float, until: float) -> Iterator[Point]:
    """Both gauges, oldest first. A ratio comes before a spread of the same instant, as it does live."""
    gauges = (_pages(db, symbol, gauge, since, until) for gauge in (Gauge.RATIO, Gauge.SPREAD))
    return heapq.merge(*gauges, key=attrgetter("at"))


def whole_since(db: Database, symbol: str) -> float:
    return max(db.call(retention.whole_since, symbol, gauge) for gauge in Gauge)


def read_stored(db: Database, asset: Asset, since: float, until: float) -> Series:
    series = Series(thinned_until=whole_since(db, asset.symbol))
    has_ratio = bool(asset.parameters.lines_cr_pct)
    for point in points(db, asset.symbol, since, until):
        if point.gauge is Gauge.SPREAD:
            record = Record.SPREAD_LOST if point.raw is None else Record.READING
            series.add(point.at, record, point.market or 0.0, point.intrinsic or 0.0)
        elif has_ratio:
            record = Record.RATIO_LOST if point.raw is None else Record.RATIO
            series.add(point.at, record, (point.raw or 0) / 100)
    return series


def _pages(db: Database, symbol: str, gauge: Gauge, since: float, until: float) -> Iterator[Point]:
    while page := db.call(readings.between, symbol, gauge, since, until, _PAGE):
        yield from page
        since = math.nextafter(page[-1].at, math.inf)
