"""Pyth's publishers: the price of each feed, for the accounts on chain and for Hermes."""

from typing import NamedTuple

from bot.demo.upstreams.conditions import Conditions
from core.assets import Registry
from core.sources.pyth import SOL_USD, USDC_USD, PythFeed, PythFx

EXPONENT = -8
STREAM_EVERY_S = 1
_USUAL_INTERVAL = 0.0003


class PublishedPrice(NamedTuple):
    price: int
    confidence: int
    published: int


class Oracle:
    def __init__(self, registry: Registry) -> None:
        self._markets = {a.market.feed_id: a for a in registry.known if isinstance(a.market, PythFeed)}
        self._rates = {a.intrinsic.feed_id: a for a in registry.known if isinstance(a.intrinsic, PythFeed)}
        self.feed_ids = frozenset((SOL_USD, USDC_USD, *self._markets, *self._rates))
        self._published: dict[tuple[str, int], PublishedPrice] = {}  # by feed and pace

    def price(self, world: Conditions, feed_id: str, streamed: bool = False) -> PublishedPrice:
        world, every_s = world.seen_by("pyth"), STREAM_EVERY_S if streamed else world.pyth_every_s
        published = int(world.now()) // every_s * every_s
        last = self._published.get((feed_id, every_s))
        if last is None or last.published != published:
            symbol, value = self._value(world, feed_id)
            price = round(value * 10**-EXPONENT)
            confidence = round(abs(price) * world.pyth_interval.get(symbol, _USUAL_INTERVAL))
            last = self._published[feed_id, every_s] = PublishedPrice(price, confidence, published)
        return last

    def _value(self, world: Conditions, feed_id: str) -> tuple[str, float]:
        if (asset := self._markets.get(feed_id)) and asset.market:
            return asset.symbol, world.traded(asset.symbol, asset.market.unit)
        if asset := self._rates.get(feed_id):
            rate = world.reported_rate(asset.symbol)
            inverted = isinstance(asset.intrinsic, PythFx) and asset.intrinsic.invert
            return asset.symbol, 1 / rate if inverted and rate else rate
        return ("SOL", world.sol_usd) if feed_id == SOL_USD else ("USDC", world.usdc_usd)
