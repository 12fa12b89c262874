"""A replay's result, for people and for programs."""

from collections.abc import Iterator

from bot.commands.history.console import aligned
from core.assets import Asset
from core.engine import BPS, UNKNOWN, Level
from core.history.replay import Replay, Transition
from core.history.series import duration, iso


def as_json(result: Replay) -> list[dict[str, object]]:
    return [
        {
            "time": iso(each.at),
            "from": each.before,
            "to": each.after,
            "discount": None if each.smoothed_bps is None else round(each.smoothed_bps / BPS, 8),
            **({} if each.ratio is None else {"collateral_ratio": round(each.ratio, 8)}),
        }
        for each in result.transitions
    ]


def as_text(asset: Asset, result: Replay) -> Iterator[str]:
    parameters = asset.parameters
    yield f"Lines: {', '.join(f'{level.name} {line:g}' for level, line in parameters.lines_bps.items())} bps"
    if result.end.ratio:
        lines = (f"{level.name} {line:g}%" for level, line in parameters.lines_cr_pct.items())
        yield f"Collateral ratio: {', '.join(lines)}"
    yield ""
    if result.transitions:
        header = ("Time", "From", "To", "Smoothed", "Market", "Intrinsic", "")
        yield from aligned([header, *map(_row, result.transitions)], left=3)
    else:
        yield "No transitions."

    yield ""
    yield f"Incidents: {result.incidents}"
    yield f"Alerts: {result.alerts}, not counting recoveries"
    if worst := result.worst_bps:
        side = "premium" if worst.value < 0 else "discount"
        yield f"Worst spread: {abs(worst.value):,.1f} bps {side} at {iso(worst.at // 1)}"
    if lowest := result.lowest_ratio:
        yield f"Lowest collateral ratio: {lowest.value:.1%} at {iso(lowest.at // 1)}"
    if total_s := sum(result.seconds_in.values()):
        yield "Time in each state:"
        spent = ((state, result.seconds_in.get(state)) for state in (*Level.__members__, UNKNOWN))
        yield from aligned([(f"  {state}", duration(s), f"{s / total_s:.1%}") for state, s in spent if s])
    if result.end.latched:
        yield "BLACK_SWAN stands until it is acknowledged. To see what came after it, add --ack."


def _row(each: Transition) -> tuple[str, ...]:
    spread = "" if each.smoothed_bps is None else f"{each.smoothed_bps:,.1f} bps"
    prices = (f"{each.reading.market:.6g}", f"{each.reading.intrinsic:.6g}") if each.reading else ("", "")
    ratio = "" if each.ratio is None else f"collateral ratio {each.ratio:.1%}"
    return iso(each.at // 1), each.before, each.after, spread, *prices, ratio
