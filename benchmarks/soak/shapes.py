"""The courses that trouble takes. Each is a kind of trouble, and its steps as (seconds, size)."""

import math

from benchmarks.soak.script import NOISE_BPS
from bot.demo.upstreams.mints import WITH_EVERY_SWITCH
from core.engine.ladder import Level
from core.sources.jupiter import JupiterQuote

DECK = (
    *["steps"] * 4,
    *["deepening", "flapping"] * 2,
    "change of side",
    "second leg",
    "ratio",
    "nav_drop",
    "halted",
    "no_route",
)

_RATIOS_PCT = (123, 110)
_DEEPEST_BPS = 9200
# Hylo's one switch stops three assets at once, and Perena's takes the rate away too. Both are left out.
_PAUSABLE_POOLS = ("marinade", "infinity")


def span(dice, shortest, longest):
    return math.exp(dice.uniform(math.log(shortest), math.log(longest)))


def suits(shape, asset):
    return {
        "change of side": _may_have_a_premium(asset),
        "ratio": asset.symbol == "hyUSD",
        "nav_drop": asset.parameters.nav_drop and asset.symbol != "hyUSD",  # whose rate is its ratio's
        "halted": asset.symbol in WITH_EVERY_SWITCH or asset.intrinsic.source in _PAUSABLE_POOLS,
        "no_route": isinstance(asset.market, JupiterQuote),
    }.get(shape, True)


def draw(shape, dice, asset):
    if spread := _SPREADS.get(shape):
        return "spread", spread(dice, asset)
    sizes = {"ratio": dice.sample(_RATIOS_PCT, dice.randint(1, 2)), "nav_drop": [dice.uniform(80, 400)]}
    return shape, _lasting(dice, sizes.get(shape, [0.0]))


def _steps(dice, asset):
    is_premium = _may_have_a_premium(asset) and dice.random() < 0.15
    levels = _levels(asset, is_premium)
    chosen = dice.sample(levels, min(dice.choice((1, 1, 2, 3)), len(levels)))
    return _lasting(dice, [_size(dice, asset, level) * (-1 if is_premium else 1) for level in chosen])


def _deepening(dice, asset):
    """In leaps, or in a slide of small steps. It goes far past the last line, where no level speaks."""
    is_slide, steps = dice.random() < 0.4, []
    bps, floor = _size(dice, asset, dice.choice(_levels(asset)[1:])), dice.uniform(4000, _DEEPEST_BPS)
    while bps < floor:
        steps.append((dice.uniform(60, 150) if is_slide else dice.uniform(300, 900), bps))
        bps *= dice.uniform(1.1, 1.4) if is_slide else dice.uniform(1.6, 4)
    return [*steps, (dice.uniform(600, 1200), floor)]


def _flapping(dice, asset):
    level = dice.choice((Level.DRIFT, Level.DRIFT, Level.DEPEG, Level.CRITICAL))
    high, low = _size(dice, asset, level), asset.parameters.lines_bps[level] * 0.4
    return [(dice.uniform(120, 300), size) for _ in range(dice.randint(4, 12)) for size in (high, low)]


def _second_leg(dice, asset):
    """A crash, a long lull that is no recovery, and a fall that is not as deep as the first."""
    lull = _size(dice, asset, Level.DRIFT)
    crash = min(lull * dice.uniform(10, 30), _DEEPEST_BPS)
    return [(dice.uniform(420, 900), crash), (dice.uniform(2500, 3600), lull), (900, crash * 0.6)]


def _change_of_side(dice, asset):
    premium = -_size(dice, asset, dice.choice(_levels(asset, is_premium=True)))
    sizes = [premium, _size(dice, asset, dice.choice(_levels(asset)[:3]))]
    return _lasting(dice, sizes if dice.random() < 0.75 else sizes[::-1])


def _lasting(dice, sizes):
    return [(span(dice, 420, 3000), size) for size in sizes]


def _levels(asset, is_premium=False):
    most = Level[asset.parameters.premium_reaches] if is_premium else Level.BLACK_SWAN
    return [level for level in asset.parameters.lines_bps if level <= most]


def _size(dice, asset, level):
    """Clear of the level's own line and, where there is room, inside the exit line of the next."""
    lines = asset.parameters.lines_bps
    low, above = lines[level] * 1.2 + NOISE_BPS, lines.get(level + 1, min(lines[level] * 5, 15_000))
    return dice.uniform(low, max(above * 0.6 - NOISE_BPS, low))


def _may_have_a_premium(asset):
    """The method takes USDC to be worth a dollar at most, since it can be minted at that."""
    return asset.symbol != "USDC"


_SPREADS = {
    "steps": _steps,
    "deepening": _deepening,
    "flapping": _flapping,
    "change of side": _change_of_side,
    "second leg": _second_leg,
}
