"""What Kamino's price for an asset follows, worked out from how its oracle says that the price is made."""

from enum import StrEnum
from typing import NamedTuple

from core.assets import Asset, Registry
from core.sources.feed import Fixed
from core.sources.pyth import SOL_USD, PythRate, PythSpot, price_addresses
from core.sources.scope import Bounded, Constant, Mappings, Newest, Pool, Published, Redemption

_MAX_DEPTH = 6


class Follows(StrEnum):
    MARKET = "market"
    REDEMPTION = "redemption"
    ANOTHER_ASSET = "another_asset"
    NOTHING = "nothing"  # it is a constant
    UNKNOWN = "unknown"


class Basis(NamedTuple):
    follows: Follows = Follows.UNKNOWN
    other: str | None = None  # the symbol, for ANOTHER_ASSET
    floor: float | None = None
    cap: float | None = None
    guard_bps: int | None = None  # it stops updating while a second price is further off than this


# What some feeds that assets.toml does not name are prices of. The chain says which of them Kamino uses.
_LAZER_FEEDS = {6: "SOL", 7: "USDC", 8: "USDT"}
_PYTH_FEEDS = {
    SOL_USD: ("SOL", Follows.MARKET),
    "f51570985c642c49c2d6e50156390fdba80bb6d5f7fa389d2f012ced4f7d208f": ("INF", Follows.MARKET),
    "3e9961b890c4e77e9009c1a6d81dc556e24a3c190b02d1682c8f545c53b1d4a2": ("INF", Follows.REDEMPTION),
}


class Bases:
    def __init__(self, registry: Registry) -> None:
        pyth = dict(_PYTH_FEEDS)
        for asset in registry.known:
            if isinstance(asset.market, PythSpot):
                pyth[asset.market.feed_id] = asset.symbol, Follows.MARKET
            if isinstance(asset.intrinsic, PythRate):
                pyth[asset.intrinsic.feed_id] = asset.symbol, Follows.REDEMPTION
        self._feeds: dict[str | int | None, tuple[str, Follows]] = {
            address: known for feed_id, known in pyth.items() for address in price_addresses(feed_id)
        }
        self._feeds.update((feed, (symbol, Follows.MARKET)) for feed, symbol in _LAZER_FEEDS.items())

    def of(self, asset: Asset, mappings: Mappings, chain: tuple[int, ...]) -> Basis:
        """The first entry of a chain prices the asset. Any others turn that price into dollars."""
        basis = self._trace(asset, mappings, chain[0], _MAX_DEPTH)
        if basis is None:
            return Basis(_follows_if_unnamed(asset))
        return basis if len(chain) == 1 else basis._replace(floor=None, cap=None)

    def _trace(self, asset: Asset, mappings: Mappings, entry: int, depth: int) -> Basis | None:
        """None for a feed that could be of either kind."""
        match mappings.recipe(entry) if depth else None:
            case Redemption():
                return Basis(Follows.REDEMPTION)
            case Pool():
                return Basis(Follows.MARKET)
            case Constant():
                return Basis(Follows.NOTHING)
            case Published(feed):
                if feed not in self._feeds:
                    return None
                symbol, follows = self._feeds[feed]
                return Basis(follows) if symbol == asset.symbol else Basis(Follows.ANOTHER_ASSET, symbol)
            case Newest(entries):
                # The entries must agree to be used, so one that is known speaks for those that are not.
                known = {self._trace(asset, mappings, each, depth - 1) for each in entries} - {None}
                return Basis() if len(known) > 1 else next(iter(known), None)
            case Bounded(source, cap, floor) if cap is not None and cap == floor:
                # Held to one entry from both sides. Its source only decides whether it updates.
                guard = mappings.recipe(source)
                held = self._trace(asset, mappings, cap, depth - 1) or Basis()
                return held._replace(guard_bps=guard.gap_bps if isinstance(guard, Newest) else None)
            case Bounded(source, cap, floor):
                basis = self._trace(asset, mappings, source, depth - 1) or Basis(_follows_if_unnamed(asset))
                low, high = (None if each is None else mappings.recipe(each) for each in (floor, cap))
                if floor is not None and not isinstance(low, Constant):
                    return Basis()  # how far it can fall depends on some other price
                return basis._replace(
                    floor=low.value if isinstance(low, Constant) else basis.floor,
                    cap=high.value if isinstance(high, Constant) else basis.cap,
                )
        return Basis()


def _follows_if_unnamed(asset: Asset) -> Follows:
    """An asset with a fixed peg has no rate to publish, so a feed of it is a market price."""
    return Follows.MARKET if isinstance(asset.intrinsic, Fixed) else Follows.UNKNOWN
