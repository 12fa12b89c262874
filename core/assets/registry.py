"""The assets that pegwatch knows, and the ones that it has been asked to watch."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, Literal

from core.engine import Parameters
from core.errors import UserError
from core.sources.feed import Feed
from core.sources.issuer import IssuerJson
from core.sources.jupiter import JupiterQuote

AssetClass = Literal["fiat", "fx", "lst", "yield", "cdp", "leveraged"]


@dataclass(frozen=True)
class Asset:
    symbol: str
    name: str
    asset_class: AssetClass
    mint: str
    decimals: int
    intrinsic: Feed
    market: Feed | None
    parameters: Parameters
    peg: str | None = None
    claim: float = 1.0  # units of the intrinsic feed that one token redeems for
    aliases: tuple[str, ...] = ()
    default: bool = False
    keyless_intrinsic: Feed | None = None  # what `intrinsic` would be without a Pyth key, if that differs
    issuer_venues: tuple[str, ...] = ()  # how the names of the issuer's own swaps begin
    retired: str | None = None  # why, if its issuer has wound it down
    added: bool = False  # by its mint, so that all that is known of it comes from the chain
    # What /explain says, by language and then by key. A change to these leaves the asset's watch as it is.
    notes: Mapping[str, Mapping[str, str]] = field(default_factory=dict, compare=False)

    @property
    def unit(self) -> Literal["SOL", "USD"]:
        """What the spread is taken in. A staking token's is in SOL, so that SOL/USD cannot disturb it."""
        return "SOL" if self.intrinsic.unit == "SOL" else "USD"

    @property
    def verified(self) -> bool:
        return self.intrinsic.verified and (self.market is None or self.market.verified)

    def issuer_venue_among(self, venues: Iterable[str]) -> str | None:
        """The first that is the issuer's own swap: a real exit while it is open, but no news of the pools."""
        echoes = self.market.echo_routes if isinstance(self.market, JupiterQuote) else ()
        return next((venue for venue in venues if venue.startswith((*self.issuer_venues, *echoes))), None)


@dataclass
class Registry:
    known: tuple[Asset, ...]
    watched: tuple[Asset, ...]
    usdc_usd: Feed
    sol_usd: Feed
    retired: tuple[Asset, ...] = ()  # asked for by name, and so to be answered for, but never watched
    on_demand: frozenset[str] = frozenset()  # watched only because a chat asked, and so in no preset
    # Makes an asset from its symbol and its table, under the defaults of this registry's file.
    make_asset: Callable[[str, dict[str, Any]], Asset] | None = field(default=None, repr=False, compare=False)
    _by_name: dict[str, Asset] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self._by_name = {name.casefold(): asset for asset in self.known for name in names_of(asset)}

    @property
    def chosen(self) -> tuple[Asset, ...]:
        """All that were asked for, the retired among them."""
        return *self.watched, *self.retired

    @property
    def issuer_urls(self) -> list[str]:
        """Any of them may hold a key."""
        feeds = (
            feed for asset in self.known for feed in (asset.intrinsic, asset.keyless_intrinsic, asset.market)
        )
        return [feed.url for feed in (*feeds, self.usdc_usd, self.sol_usd) if isinstance(feed, IssuerJson)]

    def find(self, text: str) -> Asset | None:
        """By symbol, former symbol or mint, in any case, with or without a `$`."""
        return self._by_name.get(_plain(text))

    def suggest(self, text: str) -> str | None:
        """The symbol that a typo most likely meant. A watched asset is the likelier."""
        for assets in (self.watched, self.known):
            symbols = {name.casefold(): a.symbol for a in assets for name in (a.symbol, *a.aliases)}
            typed = _plain(text)[:40]
            swapped = [name for name in symbols if sorted(name) == sorted(typed)]
            if near := get_close_matches(typed, swapped or symbols, n=1, cutoff=0.4 if swapped else 0.7):
                return symbols[near[0]]
        return None

    def require(self, text: str) -> Asset:
        if asset := self.find(text):
            return asset
        hint = f"Did you mean {near}?" if (near := self.suggest(text)) else "See assets.toml for the symbols."
        raise UserError(f"There is no asset called {text[:50]!r}. {hint}")

    def watching(self, names: Iterable[str]) -> "Registry":
        """The same registry watching these assets. `all` is all with a market; `default`, the usual set."""
        chosen: set[str] = set()
        for name in names:
            if name.casefold() == "all":
                chosen |= {asset.symbol for asset in self.known if asset.market and not asset.retired}
            elif name.casefold() == "default":
                chosen |= {asset.symbol for asset in self.known if asset.default and not asset.retired}
            else:
                chosen.add(self.require(name).symbol)
        assets = [asset for asset in self.known if asset.symbol in chosen]
        retired = tuple(asset for asset in assets if asset.retired)
        watched = tuple(asset for asset in assets if not asset.retired)
        return replace(self, watched=watched, retired=retired, on_demand=frozenset())


def names_of(asset: Asset) -> tuple[str, ...]:
    return asset.symbol, *asset.aliases, asset.mint


def _plain(text: str) -> str:
    return text.strip().strip(",").removeprefix("$").casefold()
