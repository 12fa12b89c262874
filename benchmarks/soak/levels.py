"""What a figure amounts to, by an asset's lines. Worked out here, to share no fault of the engine's."""

from benchmarks.soak.script import NOISE_BPS
from core.engine.ladder import Level
from tests.support.running import shipped_registry

# A quote and the USDC price that it is multiplied by are both noisy, and a message rounds.
SLACK_BPS = 2 * NOISE_BPS + 1
SLACK_RATIO_PCT = 2
# An average closes in on a price slowly, so one that is barely past a line may take any time to count.
CLEARLY = 1.15
COUNTS_AS = {"nav_drop": Level.CRITICAL, "halted": Level.CRITICAL, "no_route": Level.DEPEG}
REACH_ALL = {"nav_drop", "halted"}
DISCOUNTS = ("spread", "underlying")


def surely_entered(asset, kind, size):
    return _level(asset, kind, size, CLEARLY, NOISE_BPS, -SLACK_RATIO_PCT)


def maybe_entered(asset, kind, size):
    return _level(asset, kind, size, 1, -SLACK_BPS, SLACK_RATIO_PCT)


def maybe_held(asset, kind, size):
    """A level that has been entered lasts until its exit line."""
    return _level(asset, kind, size, asset.parameters.exit_share, -SLACK_BPS, 2.6 + SLACK_RATIO_PCT)


def borne_out(asset, kind, figure):
    """The worst level that a message may put beside this figure."""
    return _level(asset, kind, figure, asset.parameters.exit_share, -0.5, 2.7)


def deeper_than(bps):
    """Where the discount has doubled or grown by ten points, or the price has halved. From 0.5% up."""
    return max(min(2 * bps, bps + 1000, 5000 + bps / 2), 50)


def _level(asset, kind, size, share, plus_bps, plus_pct):
    if kind == "underlying":
        level = _level(shipped_registry().find("USDC"), "spread", size, share, plus_bps, plus_pct)
        return level if level >= Level.DEPEG else Level.PEGGED
    limits = asset.parameters
    if kind == "ratio":
        reached = (level for level, line in limits.lines_cr_pct.items() if size < line + plus_pct)
    elif kind == "spread":
        most = Level.BLACK_SWAN if size > 0 else Level[limits.premium_reaches]
        lines = limits.lines_bps.items()
        reached = (min(level, most) for level, line in lines if abs(size) >= line * share + plus_bps)
    else:
        return COUNTS_AS[kind]
    return max(reached, default=Level.PEGGED)
