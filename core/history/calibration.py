"""Suggests an asset's lines from how its spread behaves when nothing is wrong."""

import json
import math
import re
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from core.assets import Asset
from core.assets.file import tables_in_force
from core.engine import Input, Level, Parameters, Peg, Reading
from core.errors import UserError
from core.history.replay import Observer, Replay, replay
from core.history.series import DAY_S, Series, duration
from core.settings import Settings

FEWEST_S, ADVISED_S = DAY_S, 7 * DAY_S
HEADROOM = 1.25

# A reading stands for the time until the next one, unless that is plainly an outage.
_LONGEST_STEP_S, _GAP_IN_USUAL_STEPS = 1800, 5


class Calibration(NamedTuple):
    covered_s: float
    calm_s: float
    p50: float
    p99: float
    p999: float
    suggested: Parameters
    with_present: Replay
    with_suggested: Replay


def calibrate(
    series: Series, asset: Asset, floor_bps: float, observers: Sequence[Observer] = ()
) -> Calibration:
    """DRIFT is never put under `floor_bps`. Observers see every input twice."""
    present = asset.parameters
    times, spreads, levels = array("d"), array("d"), bytearray()

    def note(given: Input, state: Peg) -> None:
        if isinstance(given, Reading):
            times.append(given.at)
            spreads.append(state.spread.raw)
            levels.append(state.level)

    with_present = replay(series, present, ack=True, observers=[note, *observers])
    weights = _weights(times, series.usual_step_s())
    covered_s = math.fsum(weights)
    if covered_s < FEWEST_S:
        raise UserError(
            f"{asset.symbol} has readings for {duration(covered_s)}, and calibration needs a day or more. "
            "Let the bot run longer, or give a longer price file."
        )

    seconds_at: dict[float, float] = {}
    counts_premium = present.premium_reaches != "PEGGED"
    for row in _calm_rows(levels):
        size = round(abs(spreads[row]) if counts_premium else max(spreads[row], 0.0), 2)
        seconds_at[size] = seconds_at.get(size, 0.0) + weights[row]
    calm_s = math.fsum(seconds_at.values())
    if calm_s < FEWEST_S:
        raise UserError(
            f"{asset.symbol} was calm for only {duration(calm_s)} of {duration(covered_s)}, and calibration "
            "needs a calm day. Choose another period, or if this is normal, widen depeg_bps with --set."
        )
    p50, p99, p999 = _percentiles(seconds_at, (0.5, 0.99, 0.999))
    suggested = _suggest(present, floor_bps, p99, p999)
    with_suggested = replay(series, suggested, ack=True, observers=observers)
    return Calibration(covered_s, calm_s, p50, p99, p999, suggested, with_present, with_suggested)


def class_drift_lines(settings: Settings) -> dict[str, float]:
    """Each class's own DRIFT line, which an asset's override hides once assets.toml has been loaded."""
    classes = tables_in_force(settings)["classes"]
    return {name: float(table["drift_bps"]) for name, table in classes.items() if "drift_bps" in table}


def toml_block(symbol: str, parameters: Parameters, in_force: Parameters | None = None) -> str:
    """Without the lines that are in force already, so that upgrades can still change those."""
    kept = in_force.lines_bps if in_force else {}
    key = symbol if re.fullmatch(r"[A-Za-z0-9_-]+", symbol) else json.dumps(symbol, ensure_ascii=False)
    lines = (
        f"{level.name.lower()}_bps = {line:g}"
        for level, line in parameters.lines_bps.items()
        if line != kept.get(level)
    )
    return "\n".join((f"[assets.{key}]", *lines))


def _weights(times: Sequence[float], usual_step_s: float) -> "array[float]":
    """By time and not by count, since a stressed asset is quoted more often than a calm one."""
    longest_s = max(_LONGEST_STEP_S, usual_step_s * _GAP_IN_USUAL_STEPS)
    steps = (times[row] - times[row - 1] for row in range(1, len(times)))
    weights = array("d", (step if step <= longest_s else usual_step_s for step in steps))
    weights.append(usual_step_s)
    return weights


def _calm_rows(levels: bytes | bytearray) -> Iterator[int]:
    """Every row outside the incidents that reached DEPEG.

    Mere DRIFT stays in. Without it no percentile could pass the present line, and a line that is too tight
    would look right.
    """
    for run in re.finditer(rb"\x00+|[^\x00]+", levels):
        if max(run[0]) < Level.DEPEG:
            yield from range(*run.span())


def _percentiles(seconds_at: dict[float, float], shares: Sequence[float]) -> list[float]:
    sizes = sorted(seconds_at)
    totals = list(accumulate(seconds_at[size] for size in sizes))
    return [sizes[bisect_left(totals, share * totals[-1])] for share in shares]


def _suggest(present: Parameters, floor_bps: float, p99: float, p999: float) -> Parameters:
    """The other lines stay where they are, unless they must make room."""
    drift = max(floor_bps, _beyond(p99))
    depeg = max(present.depeg_bps, _beyond(drift))
    critical = max(present.critical_bps, _beyond(depeg))
    lines = {"drift_bps": drift, "depeg_bps": depeg, "critical_bps": critical}
    if present.black_swan_bps is not None:
        lines["black_swan_bps"] = max(present.black_swan_bps, _beyond(critical), _beyond(p999))
    return present.model_copy(update=lines)


def _beyond(bps: float) -> float:
    return float(math.ceil(round(bps * HEADROOM, 4)))
