"""Whether a market has thinned: a small sale still pays in full, and a large one no longer does.

It takes two depth readings running, as one may be a bad quote. A market that was never deep has not thinned.
"""

import math

from pydantic import BaseModel, ConfigDict

from core.engine.valuation import Depth

_DEEP_WITHIN_S = 86_400
_TELL_EVERY_S = 7 * 86_400


class Thinning(BaseModel):
    model_config = ConfigDict(frozen=True)

    read_at: float | None = None
    deep_at: float | None = None  # when the larger sale last lost less than the DEPEG line
    was_past: bool = False  # whether it lost more than the CRITICAL line at the last reading
    is_thin: bool = False
    told_at: float | None = None


def step(state: Thinning, depth: Depth, depeg_bps: float, critical_bps: float) -> Thinning:
    """Holders are to be told if the result's `told_at` is the reading's time."""
    loss_bps = math.inf if depth.loss_bps is None else depth.loss_bps
    if loss_bps < depeg_bps:
        return Thinning(read_at=depth.at, deep_at=depth.at, told_at=state.told_at)
    is_past = loss_bps > critical_bps
    begins = (
        is_past and state.was_past and not state.is_thin and _within(_DEEP_WITHIN_S, state.deep_at, depth)
    )
    return Thinning(
        read_at=depth.at,
        deep_at=state.deep_at,
        was_past=is_past,
        is_thin=state.is_thin or begins,
        told_at=depth.at if begins and not _within(_TELL_EVERY_S, state.told_at, depth) else state.told_at,
    )


def _within(seconds: float, at: float | None, depth: Depth) -> bool:
    return at is not None and 0 <= depth.at - at <= seconds
