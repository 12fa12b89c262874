"""Passes USDC's discount on to the tokens that redeem into it. Their own spreads stay calm as both fall."""

from collections.abc import Iterable

from core.engine import UNKNOWN, Level, TroubleKind
from core.watch.watch import Watch


def is_wrapper(watch: Watch) -> bool:
    return watch.asset.intrinsic.unit == "USDC"


def follow_usdc(usdc: Watch, wrappers: Iterable[Watch], now: float, is_deeper: bool) -> None:
    """While USDC cannot be seen, what was last known of it stands."""
    wrappers = [
        each for each in wrappers if usdc.engine.troubles or each.engine.trouble(TroubleKind.UNDERLYING)
    ]
    if not wrappers or (status := usdc.status(now).steady()).state == UNKNOWN:
        return
    spread = next((each for each in status.troubles if each.kind is TroubleKind.SPREAD), None)
    counts = spread is not None and spread.level >= Level.DEPEG
    for wrapper in wrappers:
        # A price that swings through the peg keeps its level for a while, but a premium costs nobody.
        is_open = wrapper.engine.trouble(TroubleKind.UNDERLYING) and spread and spread.eased_to is not None
        is_a_discount = spread is not None and ((spread.figure or 0.0) > 0 or is_open)
        wrapper.engine.take_underlying(
            spread if counts and is_a_discount else None, now, is_deeper, status.held_bps
        )
