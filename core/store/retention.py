"""Keeps the database bounded: old readings keep only their extremes, and what has served is deleted."""

import json
from itertools import groupby, pairwise
from operator import itemgetter

from sqlalchemy import delete, func, or_
from sqlmodel import Session, col, exists, select

from core.clock import Clock
from core.engine import Gauge
from core.events import Kind
from core.store import events, live_lines, outbox
from core.store.database import Database
from core.store.state import note, set_note
from core.store.tables import EventRow, FanOut, Owed, ReadingRow

WHOLE_FOR_S = 8 * 86_400
BUCKET_S = 1200
# Anyone can add personal lines, and one fall crosses them all.
PERSONAL_FOR_S = 30 * 86_400
PERSONAL_AT_LEAST_S = 86_400
PERSONAL_KEPT = 2000

_ROWS_A_STEP = 2000
_RECEIPTS_A_STEP = 200
_TURN = "thinning"
_KEEP_PASSING_S = 3600
_KEEP_FAILED_S = 30 * 86_400
_REST_S = 0.1


def thin(session: Session, now: float) -> bool:
    """Thin one page of one series, briefly enough that no alert waits. True while more remains."""
    horizon = _bucket_start(now - WHOLE_FOR_S)
    series = json.loads(note(session, _TURN) or "null") or _series_after(session, None)
    if series is None:
        return False
    asset, gauge = series
    since = whole_since(session, asset, gauge)
    # After the clock steps back, what was thinned is still thin.
    reached = max(since, _thin_page(session, asset, gauge, since, horizon))
    set_note(session, _progress_key(asset, gauge), repr(reached))
    turn = series if reached < horizon else _series_after(session, (asset, gauge))
    set_note(session, _TURN, json.dumps(turn))
    return turn is not None


def drop_personal(session: Session, now: float) -> bool:
    """Delete a page of personal lines' alerts, with their receipts. True while more remains."""
    seq, at = col(EventRow.seq), col(EventRow.at)
    personal = select(seq).where(EventRow.kind == Kind.LINE)
    newest_spare = session.exec(personal.order_by(seq.desc()).offset(PERSONAL_KEPT).limit(1)).first() or 0
    expired = or_(at < now - PERSONAL_FOR_S, (seq <= newest_spare) & (at < now - PERSONAL_AT_LEAST_S))
    owed = (exists().where(col(table.event_seq) == seq) for table in (Owed, FanOut))
    page = session.exec(personal.where(expired, ~or_(*owed)).limit(_RECEIPTS_A_STEP)).all()
    session.exec(delete(EventRow).where(seq.in_(page)))
    return len(page) == _RECEIPTS_A_STEP


def whole_since(session: Session, asset: str, gauge: str = Gauge.SPREAD) -> float:
    """The time from which no reading has been thinned away."""
    return float(note(session, _progress_key(asset, gauge)) or 0)


def _thin_page(session: Session, asset: str, gauge: str, since: float, horizon: float) -> float:
    """Returns where to go on. A bucket that the page cuts short is read again, with its extremes so far."""
    at, raw = col(ReadingRow.at), col(ReadingRow.raw)
    readings = col(ReadingRow.asset) == asset, col(ReadingRow.gauge) == gauge
    query = select(at, raw).where(*readings, at >= since, at < horizon).order_by(at).limit(_ROWS_A_STEP)
    page = session.connection().execute(query).all()
    kept: set[float] = set()
    for _, rows in groupby(page, lambda row: _bucket_start(row[0])):
        bucket = list(rows)
        if seen := [row for row in bucket if row[1] is not None]:
            kept |= {min(seen, key=itemgetter(1))[0], max(seen, key=itemgetter(1))[0]}
        # A row with no value marks a gap. Only a bucket's last one can start a long gap.
        kept.update([row[0] for row in bucket if row[1] is None][-1:])
    # The reading that ends a gap stays too, or a blind minute would grow to fill its bucket.
    earlier = select(at, raw).where(*readings, at < since).order_by(at.desc()).limit(1)
    for before, row in pairwise([*session.connection().execute(earlier), *page]):
        if before[1] is None and row[1] is not None and (before[0] in kept or before[0] < since):
            kept.add(row[0])
    if len(kept) < len(page):
        spare = at.between(page[0][0], page[-1][0]), at.not_in(kept)
        session.connection().execute(delete(ReadingRow).where(*readings, *spare))
    return _bucket_start(page[-1][0]) if len(page) == _ROWS_A_STEP else horizon


def _series_after(session: Session, series: tuple[str, str] | None) -> tuple[str, str] | None:
    """In the order of the primary key, so that finding the next one is a seek and never a scan."""
    asset, gauge = series or ("", "")
    assets, gauges = col(ReadingRow.asset), col(ReadingRow.gauge)
    if later := session.scalar(select(func.min(gauges)).where(assets == asset, gauges > gauge)):
        return asset, later
    following = session.scalar(select(func.min(assets)).where(assets > asset))
    return _series_after(session, (following, "")) if following else None


def _bucket_start(at: float) -> float:
    return at // BUCKET_S * BUCKET_S


def _progress_key(asset: str, gauge: str) -> str:
    return f"thinned:{asset}:{gauge}"


async def tidy(db: Database, clock: Clock) -> None:
    """In small batches with a rest after each, so that an alert's write never waits for it."""
    reached = await db.run(live_lines.drop_unused)
    while reached is not None:
        await clock.sleep(_REST_S)
        reached = await db.run(live_lines.drop_unused, reached)
    for step, age_s in (
        (outbox.drop_failed, _KEEP_FAILED_S),
        (events.drop_passing, _KEEP_PASSING_S),
        (drop_personal, 0),
        (thin, 0),
    ):
        while await db.run(step, clock.now() - age_s):
            await clock.sleep(_REST_S)
