"""Price history."""

import json
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import pairwise, product
from operator import attrgetter
from typing import Any

from sqlalchemy import Double, Select, TextClause, bindparam, select, text
from sqlmodel import Session, col

from core.engine import Gauge
from core.store.database import insert_new
from core.store.state import note, set_note
from core.store.tables import ReadingRow
from core.watch.detectors import Point

# An outline is whole up to this many rows, and beyond that is cut into slices.
_WHOLE_UP_TO = 20_000
_SLICES = 360
_EXPIRIES = "readings_expire"

# A silence this long is a gap even with no row to mark it, as after a crash of an older release.
_SILENCE_S = 6 * 3600.0

_AT, _RAW = col(ReadingRow.at), col(ReadingRow.raw)

# Every step is one seek in an index: from each mark to the next row, and through the period in long strides.
_TIMES = "SELECT at FROM reading WHERE asset = :asset AND gauge = :gauge"
_GAPS = f"""
    WITH RECURSIVE start (at) AS (SELECT coalesce(
        ({_TIMES} AND at <= :since ORDER BY at DESC LIMIT 1), ({_TIMES} ORDER BY at LIMIT 1)
    )), stride (was, at) AS (
        SELECT at, at FROM start
        UNION ALL
        SELECT stride.at, coalesce(
            ({_TIMES} AND at > stride.at AND at <= stride.at + :silence ORDER BY at DESC LIMIT 1),
            ({_TIMES} AND at > stride.at ORDER BY at LIMIT 1),
            :until
        ) FROM stride WHERE stride.at < :until
    )
    SELECT was, at FROM stride WHERE at > was + :silence
    UNION ALL
    SELECT mark.at, coalesce(({_TIMES} AND at > mark.at ORDER BY at LIMIT 1), :until)
    FROM reading AS mark {{hint}}
    WHERE asset = :asset AND gauge = :gauge AND raw IS NULL AND at >= (SELECT at FROM start) AND at < :until
"""


def add(session: Session, points: Sequence[Point]) -> None:
    insert_new(session, ReadingRow, [point._asdict() for point in points])


def note_expiries(session: Session, expiries: Mapping[str, float]) -> None:
    """When each asset's latest reading goes stale, in case the bot is not there to see it."""
    set_note(session, _EXPIRIES, json.dumps(expiries))


def mark_downtime(session: Session, lives_s: Mapping[str, float], back_at: float) -> None:
    """Ends each series where its last reading expired. `lives_s` serves where that was not noted."""
    expiries = json.loads(note(session, _EXPIRIES) or "{}")
    gaps = []
    for asset, gauge in product(lives_s.keys() | expiries.keys(), Gauge):
        latest = _series(asset, gauge).order_by(_AT.desc()).limit(1)
        last = session.connection().execute(latest, {"since": 0.0, "until": back_at}).first()
        if last and last.raw is not None:
            noted = expiries.get(asset, 0.0)
            gaps.append(Point(asset, gauge, noted if noted > last.at else last.at + lives_s.get(asset, 1.0)))
    add(session, [gap for gap in gaps if gap.at < back_at])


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


def gaps(
    session: Session, asset: str, since: float, until: float, gauge: Gauge = Gauge.SPREAD
) -> list[tuple[float, float]]:
    """The periods with no reading of the asset, oldest first and cut to these bounds.

    The time before its first reading ever is none. `until` should not be later than now.
    """
    wanted = {"asset": asset, "gauge": gauge.value, "since": since, "until": until, "silence": _SILENCE_S}
    found: list[tuple[float, float]] = []
    for start, end in sorted(
        map(tuple, session.connection().execute(_gaps(session.get_bind().dialect.name), wanted))
    ):
        if found and start <= found[-1][1]:
            start = found.pop()[0]
        found.append((start, end))
    return [(max(start, since), min(end, until)) for start, end in found if end > since]


def assets(session: Session) -> list[str]:
    """Every symbol with history, including those that assets.toml no longer names."""
    return sorted(session.scalars(select(col(ReadingRow.asset)).distinct()), key=str.casefold)


@cache
def _gaps(dialect: str) -> TextClause:
    # Left to itself, SQLite walks every reading of the period by the primary key.
    query = text(_GAPS.format(hint="INDEXED BY ix_reading_gap" if dialect == "sqlite" else ""))
    return query.bindparams(*(bindparam(name, type_=Double) for name in ("since", "until", "silence")))


@lru_cache(500)
def _series(asset: str, gauge: Gauge) -> "Select[*tuple[Any, ...]]":
    row = ReadingRow
    values = select(_AT, _RAW, col(row.smoothed), col(row.market), col(row.intrinsic))
    return values.where(
        col(row.asset) == asset, col(row.gauge) == gauge, bindparam("since") <= _AT, bindparam("until") > _AT
    )
