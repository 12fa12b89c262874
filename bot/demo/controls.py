"""What a visitor can type to move the simulated world."""

import re

from bot.demo.upstreams import World
from core.assets import Registry

HINTS = (
    "  To move a price, type: drop USDC 5    To restore it: drop USDC 0\n"
    "  To halt a token: pause PYUSD    To lift that: resume PYUSD"
)

_DROP = re.compile(r"drop\s+(\S+)\s+(-?\d{1,2}(?:\.\d+)?)\s*%?", re.IGNORECASE)
_SWITCH = re.compile(r"(pause|resume|unpause)\s+(\S+)", re.IGNORECASE)
_MEANT_AS_A_DROP = re.compile(r"drop\b", re.IGNORECASE)


def steer(world: World, registry: Registry, line: str) -> str | None:
    """What came of the line, or None if it is meant for the bot."""

    def watched(name: str) -> str | None:
        asset = registry.find(name)
        return asset.symbol if asset and asset in registry.watched else None

    if (drop := _DROP.fullmatch(line)) and (symbol := watched(drop[1])):
        world.set_discount(symbol, float(drop[2]) * 100)
        side = "over" if drop[2].startswith("-") else "under"
        return f"{symbol} now sells {drop[2].lstrip('-')}% {side} its redemption value."
    if (switch := _SWITCH.fullmatch(line)) and (symbol := watched(switch[2])):
        if not world.can_pause(symbol):
            others = ", ".join(each.symbol for each in registry.watched if world.can_pause(each.symbol))
            return f"{symbol} has no pause switch in this demo. These have one: {others}."
        world.pause(symbol, paused := switch[1].lower() == "pause")
        return (
            f"{symbol}'s pause switch is {'on' if paused else 'off'}. The bot reads it about once a minute."
        )
    if _MEANT_AS_A_DROP.match(line):
        return f"Nothing changed. Name a watched asset, and a percentage under 100.\n{HINTS}"
    return None
