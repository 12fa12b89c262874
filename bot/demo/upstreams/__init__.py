"""Every service that pegwatch reads, simulated, for the demo, the tests and the benchmarks."""

from bot.demo.upstreams.routes import addresses, point_issuers
from bot.demo.upstreams.server import WorldTransport, serve
from bot.demo.upstreams.world import Weather, World

__all__ = ["Weather", "World", "WorldTransport", "addresses", "point_issuers", "serve"]
