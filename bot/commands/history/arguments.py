"""Turns what was typed after a flag into a value or a series, or says what is wrong with it."""

import math
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, tzinfo
from difflib import get_close_matches
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from bot.commands.history.console import Progress
from bot.commands.history.options import DateOrder, Decimal
from core.assets import Asset, Registry
from core.assets.file import load_registry
from core.engine import Parameters
from core.errors import UserError
from core.history.pricefile import checks, times
from core.history.pricefile.hints import Hints
from core.history.pricefile.reader import read_prices
from core.history.series import DAY_S, Series, counted, duration, iso
from core.settings import Settings

# The keys of assets.toml that a replay depends on.
THRESHOLDS = (
    *("drift_bps", "depeg_bps", "critical_bps", "black_swan_bps", "premium_reaches", "exit_share"),
    *("alpha", "cadence_s", "entry_dwell_s", "exit_dwell_s", "regain_sight_s"),
    *("drift_cr_pct", "depeg_cr_pct", "critical_cr_pct", "black_swan_cr_pct"),
    *("cr_exit_margin", "cr_inclusive"),
    # These change only the messages.
    *("deeper_multiple", "same_figure_share", "same_figure_s", "ring_again_s", "familiar_s", "drift_edit_s"),
    *("burst_s", "edit_every_s", "nav_drop_bps", "nav_drop_further_bps", "nav_drop_window_s"),
)

_UNITS_S = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": DAY_S, "w": 7 * DAY_S}
_SPAN = re.compile(rf"(\d{{1,9}}(?:\.\d+)?)\s*({'|'.join(_UNITS_S)})", re.IGNORECASE)


def seconds(text: str, flag: str) -> float:
    found = _SPAN.fullmatch(text.strip())
    if not found or not float(found[1]):
        raise UserError(f"{flag} takes a length of time, such as 90s, 5m or 2h, not {text[:40]!r}.")
    return float(found[1]) * _UNITS_S[found[2].lower()]


def period(since: str | None, until: str | None) -> tuple[float, float]:
    start = _moment(since, "--since") if since else -math.inf
    end = _moment(until, "--until") if until else math.inf
    if start >= end:
        raise UserError("--since must be earlier than --until. Swap them.")
    return start, end


def hints(
    time_column: str | None,
    market_column: str | None,
    intrinsic_column: str | None,
    intrinsic: float | None,
    date_order: DateOrder | None,
    decimal: Decimal | None,
    timezone: str | None,
    pick: Iterable[str] | None = None,
) -> Hints:
    if intrinsic is not None and not checks.SMALLEST < intrinsic < checks.LARGEST:
        raise UserError("--intrinsic takes a price above zero, such as 1.18.")
    if intrinsic and intrinsic_column:
        raise UserError("--intrinsic and --intrinsic-column contradict each other. Give one.")
    mark = {Decimal.POINT: ".", Decimal.COMMA: ","}[decimal] if decimal else None
    zone = _zone(timezone) if timezone else None
    picks = tuple(pick or ()) or None
    return Hints(time_column, market_column, intrinsic_column, intrinsic, date_order, mark, zone, picks)


def with_thresholds(asset: Asset, others: Iterable[str] | None, **flags: float | None) -> Asset:
    changes = dict(map(_assignment, others or ())) | {key: v for key, v in flags.items() if v is not None}
    if not asset.parameters.lines_cr_pct and any(key.endswith("_cr_pct") for key in changes):
        raise UserError(f"{asset.symbol} has no collateral ratio. Leave out the _cr_pct lines.")
    try:
        return replace(asset, parameters=Parameters.model_validate(asset.parameters.model_dump() | changes))
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
        problem = " ".join((*map(str, first["loc"]), cause))
        raise UserError(f"Those thresholds cannot be used: {problem}.") from None


def _assignment(text: str) -> tuple[str, object]:
    key, equals, value = (part.strip() for part in text.partition("="))
    key = key.lower().replace("-", "_")
    if not equals:
        raise UserError(f"--set takes KEY=VALUE, such as exit_share=0.5, not {text[:40]!r}.")
    if key not in THRESHOLDS:
        near = get_close_matches(key, THRESHOLDS, n=1, cutoff=0.8)
        fix = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(THRESHOLDS)}."
        raise UserError(f"--set: {key[:40]!r} is no threshold that a replay uses. {fix}")
    try:
        return key, float(value)
    except ValueError:
        return key, {"true": True, "false": False}.get(value.lower(), value.upper())


def _moment(text: str, flag: str) -> float:
    if (age := _SPAN.fullmatch(text.strip())) and age[2]:
        return time.time() - seconds(text, flag)
    try:
        return times.text_reader(None, UTC)(text.strip())
    except (ValueError, OverflowError):
        raise UserError(
            f"{flag} takes a UTC time such as 2023-03-10T21:56, or an age such as 7d, not {text[:40]!r}."
        ) from None


def _zone(text: str) -> tzinfo:
    for find in (times.zone_of, ZoneInfo):
        with suppress(KeyError, ValueError, OSError):
            return find(text)
    raise UserError(f"--timezone takes a zone such as Europe/Berlin or UTC+8, not {text[:40]!r}.")


def registry_for(settings: Settings, asset: str) -> Registry:
    """The database, which is slow to load, is asked only about a token that was added by its mint."""
    with suppress(UserError):  # the file may amend such a token
        if (registry := load_registry(settings)).find(asset):
            return registry
    from core.store.watchlist import registry_in_force

    return registry_in_force(settings)


def load_series(
    settings: Settings, asset: Asset, file: Path | None, hints: Hints, since: float, until: float
) -> Series:
    """Thinned history is not what the engine saw, so it is left out unless `since` asks for it."""
    if file:
        with Progress("Reading") as progress:
            known = registry_for(settings, asset.symbol).known
            series = read_prices(file.expanduser(), asset, hints, progress.reach, known)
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
