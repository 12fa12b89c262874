"""The conditions, with the chain and the oracle that report them."""

from bot.demo.upstreams.conditions import SOURCES, Conditions, Weather
from bot.demo.upstreams.ledger import Ledger
from core.assets import Registry
from core.clock import Clock

__all__ = ["SOURCES", "Weather", "World"]


class World(Conditions):
    def __init__(self, registry: Registry, clock: Clock, seed: int = 0, noise_bps: float = 0.0) -> None:
        super().__init__(registry, clock, seed, noise_bps)
        self.ledger = Ledger(registry)
        self.oracle = self.ledger.oracle
