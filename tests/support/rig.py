"""A Monitor that reads a simulated world through the real adapters."""

import asyncio
import math
from contextlib import asynccontextmanager, suppress
from functools import cache

from bot.demo.upstreams import World, WorldTransport, addresses, point_issuers
from core.assets.file import parse_registry
from core.events import Alert, Kind
from core.monitor import Monitor
from core.settings import Settings
from core.sources.jupiter import JupiterQuote
from core.sources.transport.http import new_client
from core.watch.detectors import Point
from tests.support.virtual_time import until

# For tests that need a second dollar at an oracle's price, beside USDC.
USDT_BY_ORACLE = """
[assets.USDT.market]
source = "pyth_spot"
feed_id = "2b89b9dc8fdf9f34709a5b106b472f0f39bb6ca9ce04b0fd7f2e971688e2e53b"
"""
SUSD_ALIVE = "[assets.sUSD]\nretired = false\n"


@cache
def registry_with(extra_toml="", has_pyth_key=False):
    return point_issuers(parse_registry('extends = "packaged"\n' + extra_toml, has_pyth_key))


def overwrite(offset, data):
    """A change for `World.tamper`."""
    return lambda held: held._replace(data=held.data[:offset] + data + held.data[offset + len(data) :])


class Rig:
    def __init__(self, clock, *symbols, extra_toml="", noise_bps=0.0, **settings):
        self.clock = clock
        self.settings = Settings(**addresses() | settings)
        self.registry = registry_with(extra_toml, bool(self.settings.pyth_key)).watching(symbols)
        self.world = World(self.registry, clock, noise_bps=noise_bps)
        self.world.jupiter_limit = math.ceil(self.settings.jupiter_allowance * 10)
        self.quoted = [a.symbol for a in self.registry.watched if isinstance(a.market, JupiterQuote)]
        self.events, self.points = [], []
        self.monitor = None

    @asynccontextmanager
    async def running(self, warm_up_s=0):
        """Entering again is a restart, from what the last run remembered."""
        watches = self.monitor.watches if self.monitor else {}
        stored = {symbol: watch.memory() for symbol, watch in watches.items()}
        memories = {
            symbol: each.model_validate_json(each.model_dump_json()) for symbol, each in stored.items()
        }
        async with new_client(WorldTransport(self.world)) as client:
            self.monitor = Monitor(self.registry, self.settings, self.clock, client, memories, self._report)
            task = asyncio.create_task(self.monitor.run())
            try:
                await self.clock.sleep(warm_up_s)
                yield self
            finally:
                task.cancel()
                with suppress(asyncio.CancelledError):
                    await task

    def state(self, symbol):
        return self.monitor.status(symbol).state

    def problem(self, symbol):
        reason = self.monitor.status(symbol).reason
        return reason and reason.problem

    def alerts(self, kind=None, symbol=None):
        alerts = [event for event in self.events if isinstance(event, Alert)]
        return [alert for alert in alerts if kind in (None, alert.kind) and symbol in (None, alert.asset)]

    def levels(self, symbol=None):
        return [alert.status.level.name for alert in self.alerts(Kind.TRANSITION, symbol)]

    def gaps(self):
        """The asset of each loss of sight so far."""
        return [point.asset for point in self.points if point.raw is None]

    async def states(self, symbol, seconds):
        """The states that an asset passes through in this time."""
        seen = []
        for _ in range(seconds):
            if (state := self.state(symbol)) not in seen[-1:]:
                seen.append(state)
            await self.clock.sleep(1)
        return seen

    async def until(self, condition, limit_s=600, step_s=0.25):
        return await until(self.clock, condition, limit_s, step_s)

    def _report(self, event):
        (self.points if isinstance(event, Point) else self.events).append(event)
