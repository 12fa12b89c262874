"""A series from a price file or from the database, cut to the period asked for."""

import math
from pathlib import Path

from bot.commands.history.console import Progress
from core.assets import Asset
from core.assets.file import load_registry
from core.errors import UserError
from core.history.pricefile.hints import Hints
from core.history.pricefile.reader import read_prices
from core.history.series import Series, counted, duration, iso
from core.settings import Settings


def load_series(
    settings: Settings, asset: Asset, file: Path | None, hints: Hints, since: float, until: float
) -> Series:
    """Thinned history is not what the engine saw, so it is left out unless `since` asks for it."""
    if file:
        series = _from_file(settings, asset, file, hints)
    else:
        series = _from_database(settings, asset, hints, since, until)
    thinned_until = series.thinned_until
    if since == -math.inf and series and series.times[0] < thinned_until <= min(series.times[-1], until):
        since = thinned_until
        series.notes.append(f"Left out the thinned history before {iso(round(since))}. --since includes it.")
    series.trim(since, until)
    if not series:
        where = f"{file} has" if file else "The database has"
        fix = "Run the bot with it watched, or give a price file."
        if math.isfinite(since) or math.isfinite(until):
            fix = "Try another --since or --until."
        raise UserError(f"{where} no readings of {asset.symbol} to use. {fix}")
    if series.times[0] < thinned_until:
        series.warnings.append(
            f"Before {iso(round(thinned_until))} only the extremes of the readings were kept, "
            "so that part looks rougher than it was."
        )
    if (step_s := series.usual_step_s()) > 10 * asset.parameters.entry_dwell_s:
        series.notes.append(f"Rows are {duration(step_s)} apart, so a level takes two rows to confirm.")
    return series


def extent(asset: Asset, series: Series) -> str:
    first, last = series.times[0], series.times[-1]
    span = f"{iso(first // 1)} to {iso(last // 1)} ({duration(last - first)})"
    return f"{asset.symbol}: {counted(len(series), 'row')}, {span}"


def _from_file(settings: Settings, asset: Asset, file: Path, hints: Hints) -> Series:
    with Progress("Reading") as progress:
        return read_prices(file.expanduser(), asset, hints, progress.reach, load_registry(settings).known)


def _from_database(settings: Settings, asset: Asset, hints: Hints, since: float, until: float) -> Series:
    # SQLAlchemy takes longer to import than a small file takes to replay.
    from core.history.stored import existing_database, read_stored

    for name, value in hints._asdict().items():
        if value is not None:
            raise UserError(f"--{name.replace('_', '-')} describes a price file. Give one, or leave it out.")
    with existing_database(settings.database_url) as db:
        series = read_stored(db, asset, since, until)
        series.notes.append(f"Stored history from {db}.")
    return series
