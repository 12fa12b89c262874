"""The economy, and everything that can go wrong between it and pegwatch."""

import copy
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from enum import StrEnum, auto

from bot.demo.upstreams.economy import Economy
from bot.demo.upstreams.ledger import Ledger
from bot.demo.upstreams.oracle import Oracle
from core.assets import Registry
from core.clock import Clock
from core.sources.accounts import Account

# "solana_primary" is the first of two RPC hosts. "pyth" publishes to Hermes and the price accounts.
SOURCES = (
    *("solana", "solana_primary", "pyth", "hermes", "jupiter"),
    *("ethereum", "kraken", "coinbase", "sanctum", "issuer"),
)


class Weather(StrEnum):
    FINE = auto()
    DOWN = auto()  # HTTP 503
    HANG = auto()  # no answer until the weather changes
    THROTTLE = auto()  # HTTP 429
    FREEZE = auto()  # keeps answering as of the moment that it froze
    RUBBISH = auto()  # HTTP 200 with a body that is not what was asked for


class World(Economy):
    def __init__(self, registry: Registry, clock: Clock, seed: int = 0, noise_bps: float = 0.0) -> None:
        super().__init__(registry, seed, noise_bps)
        self.clock = clock
        self.by_mint = {asset.mint: asset for asset in registry.known}
        self.oracle = Oracle(registry)
        self.ledger = Ledger(registry)
        self.requests: Counter[str] = Counter()  # by upstream

        self.wallets: dict[str, dict[str, float]] = {}  # tokens by symbol, by address
        self.deploy_slot = 300_000_000
        self.epoch_lag: dict[str, int] = {}  # by symbol
        self.tampering: dict[str, Callable[[Account], Account | None]] = {}  # by address

        self.jupiter_limit: int | None = 5  # requests in any 10 s
        self.jupiter_429s = 0
        self.jupiter_window: deque[float] = deque()
        self.quoted: Counter[str] = Counter()  # by symbol
        self.route_limit_usd: dict[str, float] = {}  # the largest sale with a route; 0 for none at all
        self.impact_bps: dict[str, float] = {}
        self.route_label: dict[str, str] = {}
        self.bad_quotes: dict[str, deque[float]] = defaultdict(deque)
        self.batch_follows = True  # if not, the last-trade prices stay at each token's rate
        self.last_trade_bps: dict[str, float] = {}  # how far under the market a last-trade price is

        self.pyth_every_s = 1
        self.pyth_legacy = False  # whether the older push program's accounts exist too
        self.pyth_interval: dict[str, float] = {}  # by symbol, as a share of the price
        self.unentitled: set[str] = set()  # feed ids that Hermes refuses
        self.coinbase_gap_bps = 0.0

        self._weather = dict.fromkeys(SOURCES, Weather.FINE)
        self._frozen: dict[str, World] = {}
        self._stopped_at: float | None = None

    def now(self) -> float:
        return self.clock.now() if self._stopped_at is None else self._stopped_at

    def bad_quote(self, symbol: str, bps: float) -> None:
        """Put the asset's next quote, and only that one, this far under its market."""
        self.bad_quotes[self.assets[symbol].symbol].append(bps)

    def tamper(self, address: str, change: Callable[[Account], Account | None] | None) -> None:
        """Pass an account through `change` whenever it is read. None puts it right."""
        if change is None:
            self.tampering.pop(address, None)
        else:
            self.tampering[address] = change

    def set_weather(self, source: str, weather: Weather) -> None:
        if source not in SOURCES:
            raise ValueError(f"{source!r} is not one of {', '.join(SOURCES)}")
        self._weather[source] = weather
        # Pyth answers no requests of its own, so whatever ails it shows as prices that stop.
        if weather is Weather.FREEZE or (source == "pyth" and weather is not Weather.FINE):
            self._frozen.setdefault(source, self._snapshot())
        else:
            self._frozen.pop(source, None)

    def weather(self, source: str) -> Weather:
        return self._weather[source]

    def seen_by(self, source: str) -> "World":
        return self._frozen.get(source, self)

    def _snapshot(self) -> "World":
        snapshot = copy.copy(self)
        vars(snapshot).update({name: dict(held) for name, held in vars(self).items() if type(held) is dict})
        snapshot._stopped_at = self.now()
        return snapshot
