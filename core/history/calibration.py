"""Suggests an asset's DRIFT line from how its spread behaves when nothing is wrong.

A line is widened to clear noise, and never to hide a warning. So the days before a depeg are not taken for
noise, and neither is a slide or a standing discount. Each line is judged by replaying the calm time under it.
"""

import json
import math
import re
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from core.assets import Asset
from core.assets.file import packaged_registry, tables_in_force
from core.engine import Input, Level, Parameters, Peg, Reading
from core.errors import UserError
from core.history.replay import Observer, Replay, replay
from core.history.series import DAY_S, Record, Series, duration
from core.settings import Settings

FEWEST_S, ADVISED_S = DAY_S, 7 * DAY_S
HEADROOM = 1.25  # each line that is tried, over the one before

_WEEK_S = 7 * DAY_S
# The medians of the first and last quarter are this share of the DRIFT line apart.
_TREND = 1 / 3
# A reading stands for the time until the next one, unless that is plainly an outage.
_LONGEST_STEP_S, _GAP_IN_USUAL_STEPS = 1800, 5


class Calibration(NamedTuple):
    covered_s: float
    calm_s: float
    p50: float  # of the calm spread's size, with premiums where they alert
    p99: float
    p999: float
    suggested: Parameters
    with_present: Replay
    with_suggested: Replay
    median_bps: float = 0.0  # negative for a premium
    deepest_bps: float = 0.0  # the largest calm discount
    left_out: Sequence[tuple[float, float]] = ()  # each incident that reached DEPEG, with the week before it
    withheld: str = ""  # why this time says nothing of noise, in which case the present lines are kept
    aim: float = 1.0  # DRIFT incidents in a calm week, of discounts alone
    weekly: tuple[float, float] = (0.0, 0.0)  # the same, under the present line and the suggested one


def calibrate(
    series: Series, asset: Asset, floor_bps: float, observers: Sequence[Observer] = (), aim: float = 1.0
) -> Calibration:
    """The tightest DRIFT line that meets the aim, from `floor_bps` up. Observers see every input twice."""
    if not 0 <= aim < math.inf:
        raise UserError("--aim takes a number of DRIFT incidents a week, such as 1 or 0.25.")
    present = asset.parameters
    times, spreads, levels = array("d"), array("d"), bytearray()

    def note(given: Input, state: Peg) -> None:
        if isinstance(given, Reading):
            times.append(given.at)
            spreads.append(round(state.spread.raw, 2))
            levels.append(state.level)

    with_present = replay(series, present, ack=True, observers=[note, *observers])
    weights = _weights(times, series.usual_step_s())
    covered_s = math.fsum(weights)
    if covered_s < FEWEST_S:
        raise UserError(
            f"{asset.symbol} has readings for {duration(covered_s)}, and calibration needs a day or more. "
            "Let the bot run longer, or give a longer price file."
        )
    left_out = _left_out(times, levels)
    rows = [row for run in _outside(left_out, times) for row in run]
    calm_s = math.fsum(weights[row] for row in rows)
    if calm_s < FEWEST_S:
        raise UserError(
            f"{asset.symbol} was calm for only {duration(calm_s)} of {duration(covered_s)}, and calibration "
            "needs a calm day. An incident that reached DEPEG is not calm, nor is the week before it. "
            "Choose another period, or if this is normal, widen depeg_bps with --set."
        )

    def median(part: Iterable[int]) -> float:
        return _percentiles(((spreads[row], weights[row]) for row in part), [0.5])[0]

    quarter = max(len(rows) // 4, 1)
    median_bps, deepest_bps = median(rows), max(spreads[row] for row in rows)
    withheld = _why_not_noise(median(rows[:quarter]), median_bps, median(rows[-quarter:]), present.drift_bps)
    calm, weekly = _without(left_out, series), dict[float, float]()

    def rate_under(line: float) -> float:
        if line not in weekly:
            discounts_only = present.model_copy(update={"drift_bps": line, "premium_reaches": "PEGGED"})
            incidents = replay(calm, discounts_only).incidents if line <= deepest_bps else 0
            weekly[line] = incidents * _WEEK_S / calm_s
        return weekly[line]

    lines = [present.drift_bps] if withheld else _lines_to_try(present, floor_bps)
    meeting = (line for line in lines if round(rate_under(line), 1) <= aim)
    drift = next(meeting, None) or min(lines, key=lambda line: (rate_under(line), line != present.drift_bps))
    suggested = present.model_copy(update={"drift_bps": drift})
    counts_premium = present.premium_reaches != "PEGGED"
    sizes = ((abs(spreads[row]) if counts_premium else max(spreads[row], 0.0), weights[row]) for row in rows)
    p50, p99, p999 = _percentiles(sizes, (0.5, 0.99, 0.999))
    with_suggested = replay(series, suggested, ack=True, observers=observers)
    return Calibration(
        *(covered_s, calm_s, p50, p99, p999, suggested, with_present, with_suggested),
        *(median_bps, deepest_bps, left_out, withheld, aim),
        weekly=(rate_under(present.drift_bps), rate_under(drift)),
    )


def tightest_drift_bps(asset: Asset, settings: Settings) -> float:
    """The asset's packaged DRIFT line, or its class's if it is not packaged."""
    if packaged := packaged_registry().find(asset.mint):
        return packaged.parameters.drift_bps
    return class_drift_lines(settings).get(asset.asset_class, asset.parameters.drift_bps)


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


def _left_out(times: Sequence[float], levels: bytearray) -> list[tuple[float, float]]:
    """Mere DRIFT stays in, or a line that is too tight would look right."""
    spans: list[tuple[float, float]] = []
    for incident in re.finditer(rb"[^\x00]+", levels):
        if max(incident[0]) >= Level.DEPEG:
            start, end = max(times[incident.start()] - _WEEK_S, times[0]), times[incident.end() - 1]
            spans.append((spans.pop()[0] if spans and start <= spans[-1][1] else start, end))
    return spans


def _outside(spans: Sequence[tuple[float, float]], times: Sequence[float]) -> list[range]:
    """The runs of rows between the spans."""
    starts = [0, *(bisect_right(times, end) for _, end in spans)]
    ends = [*(bisect_left(times, start) for start, _ in spans), len(times)]
    return list(map(range, starts, ends))


def _without(spans: Sequence[tuple[float, float]], series: Series) -> Series:
    """The spread's rows, with a gap for each span."""
    rest = Series()
    for run in filter(None, _outside(spans, series.times)):
        for row in run:
            if (record := Record(series.records[row])) in (Record.READING, Record.SPREAD_LOST):
                rest.add(series.times[row], record, series.values[row], series.intrinsics[row])
        rest.add(series.times[run[-1]], Record.SPREAD_LOST)
    return rest


def _percentiles(weighted: Iterable[tuple[float, float]], shares: Sequence[float]) -> list[float]:
    seconds_at: dict[float, float] = {}
    for bps, seconds in weighted:
        seconds_at[bps] = seconds_at.get(bps, 0.0) + seconds
    values = sorted(seconds_at)
    totals = list(accumulate(seconds_at[bps] for bps in values))
    return [values[bisect_left(totals, share * totals[-1])] + 0.0 for share in shares]


def _why_not_noise(first_bps: float, median_bps: float, last_bps: float, drift_bps: float) -> str:
    if abs(last_bps - first_bps) >= drift_bps * _TREND:
        return (
            f"its discount trends, from {first_bps:g} bps in the first quarter of this time "
            f"to {last_bps:g} in the last"
        )
    if median_bps >= drift_bps:
        return f"its median is a discount of {median_bps:g} bps, which is past its DRIFT line"
    return ""


def _lines_to_try(present: Parameters, floor_bps: float) -> list[float]:
    """Tightest first. The present line is among them even if it was set by hand outside these limits."""
    lines, line, widest = {present.drift_bps}, floor_bps, present.depeg_bps / 2
    while line < widest:
        lines.add(line)
        line = float(math.ceil(round(line * HEADROOM, 4)))
    return sorted(lines | ({widest} if floor_bps <= widest else set()))
