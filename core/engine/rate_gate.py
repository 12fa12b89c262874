"""Refuses a redemption rate that is too good to be true. A fall always passes."""

from typing import NamedTuple

# A rate that dipped may return to where it was within this time, with no market to vouch for it.
_RETURN_WITHIN_S = 600
# With no market to settle it, a jump that has stood this long is believed.
_BELIEVE_AFTER_S = 7 * 86_400


class GateRules(NamedTuple):
    jump: float  # 0.1 refuses a rise of over 10% that leaves the rate over 10% above the market
    first_multiple: float


class Gate(NamedTuple):
    rate: float | None = None  # the last one that passed
    at: float = 0.0
    vetted: bool = False  # whether a market has vouched for the rate, now or before
    fell_from: float = 0.0
    fell_at: float = 0.0


def admit(gate: Gate, rules: GateRules, at: float, rate: float, market: float | None) -> Gate | None:
    """The gate after taking `rate`, or None if it is refused. `market` is in the rate's own unit."""
    if market is not None and not gate.vetted and rate > market * rules.first_multiple:
        return None
    if gate.rate is None:
        return Gate(rate, at, vetted=market is not None)

    rise = 1 + rules.jump
    if rate > gate.rate * rise:
        returned = at - gate.fell_at <= _RETURN_WITHIN_S and rate <= gate.fell_from * rise
        vouched = at - gate.at > _BELIEVE_AFTER_S if market is None else rate <= market * rise
        if not (returned or vouched):
            return None
    if rate * rise < gate.rate:
        gate = gate._replace(fell_from=gate.rate, fell_at=at)
    return gate._replace(rate=rate, at=at, vetted=gate.vetted or market is not None)
