"""The economy, and everything that can go wrong between it and pegwatch."""

import copy
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from enum import StrEnum, auto
from typing import Any, Literal, Self

from bot.demo.upstreams.economy import Economy
from bot.demo.upstreams.lending import Lending
from bot.demo.upstreams.mints import WITH_EVERY_SWITCH
from bot.demo.upstreams.wire import Request, Response
from core.assets import Registry
from core.clock import Clock
from core.sources.accounts import Account, PoolFeed
from core.sources.stake_pool import StakePool

# "solana_primary" is the first of two RPC hosts. "pyth" publishes to Hermes and the price accounts.
SOURCES = (
    *("solana", "solana_primary", "pyth", "hermes", "jupiter"),
    *("ethereum", "kraken", "coinbase", "sanctum", "issuer", "kamino"),
)


class Weather(StrEnum):
    FINE = auto()
    DOWN = auto()  # HTTP 503
    HANG = auto()  # no answer until the weather changes
    THROTTLE = auto()  # HTTP 429
    FREEZE = auto()  # keeps answering as of the moment that it froze
    RUBBISH = auto()  # HTTP 200 with a body that is not what was asked for


class Conditions(Economy):
    def __init__(self, registry: Registry, clock: Clock, seed: int = 0, noise_bps: float = 0.0) -> None:
        super().__init__(registry, seed, noise_bps)
        self.clock = clock
        self.by_mint = {asset.mint: asset for asset in registry.known}
        self.requests: Counter[str] = Counter()  # by upstream
        self.dead_keys: set[Literal["pyth", "jupiter"]] = set()  # answered with HTTP 401
        self.rewrites: dict[str, Callable[[Request, Response], Response]] = {}  # of its answers, by upstream

        self.wallets: dict[str, dict[str, float]] = {}  # tokens by symbol, by address
        self.lending = Lending(registry)
        self.deploy_slot = 300_000_000
        self.epoch_lag: dict[str, int] = {}  # by symbol
        self.tampering: dict[str, Callable[[Account], Account | None]] = {}  # by address
        self.mint_changes: dict[str, dict[str, Any]] = {}  # by symbol
        self.stopped_pools: dict[str, bool] = {}  # by symbol
        self.rpc_max_keys = 100  # accounts in one request
        self.rpc_limit: int | None = None  # calls in any 10 s, to both hosts together
        self.rpc_429s = 0
        self.rpc_busiest = 0  # the most calls that were made in any 10 s
        self.rpc_window: deque[float] = deque()
        self.rpc_lag_s = 0.0  # how old every other reply is, once it has been set for that long

        self.jupiter_limit: int | None = 5  # requests in any 10 s
        self.jupiter_429s = 0
        self.jupiter_window: deque[float] = deque()  # of requests with no key
        self.jupiter_keyed_window: deque[float] = deque()
        self.jupiter_paths: Counter[str] = Counter()
        self.ended_endpoints: dict[str, int] = {}  # the HTTP status, by path: {"/swap/v1/quote": 410}
        self.frozen_endpoints: dict[str, float] = {}  # the time that its quotes' slot is from, by path
        self.order_fee_bps = 10
        self.order_router = "metis"  # any other is a market maker, whose route does not show the fee
        self.quoted: Counter[str] = Counter()  # by symbol
        self.route_limit_usd: dict[str, float] = {}  # the largest sale with a route; 0 for none at all
        self.impact_bps: dict[str, float] = {}  # as Jupiter states it, which is not depth
        self.depth_bps: dict[str, float] = {}  # what a sale of ten times the probe loses against the probe
        self.sounded: Counter[str] = Counter()  # quotes of that size, by symbol, which `quoted` leaves out
        self.route_label: dict[str, str] = {}
        self.bad_quotes: dict[str, deque[float]] = defaultdict(deque)
        self.batch_follows = True  # if not, the last-trade prices stay at each token's rate
        self.last_trade_bps: dict[str, float] = {}  # how far under the market a last-trade price is

        self.pyth_every_s = 1  # on chain
        self.pyth_legacy = False  # whether the older push program's accounts exist too
        self.pyth_interval: dict[str, float] = {}  # by symbol, as a share of the price
        self.unentitled: set[str] = set()  # feed ids that Hermes refuses
        self.coinbase_gap_bps = 0.0
        self.kraken_stands_in = False  # if not, its USDC book closes whenever anything else is amiss
        self.ethereum_gap_bps = 0.0  # how far Ethereum's rates are under Pyth's

        self._weather = dict.fromkeys(SOURCES, Weather.FINE)
        self._frozen: dict[str, Any] = {}  # snapshots
        self._past: deque[Self] = deque()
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

    def change_mint(self, symbol: str, **facts: Any) -> None:
        """Set fields of `MintFacts`. Extensions show only on the mints in WITH_EVERY_SWITCH."""
        self.mint_changes[symbol] = self.mint_changes.get(self.assets[symbol].symbol, {}) | facts

    def can_pause(self, symbol: str) -> bool:
        feed = self.assets[symbol].intrinsic
        return symbol in WITH_EVERY_SWITCH or (isinstance(feed, PoolFeed) and not isinstance(feed, StakePool))

    def pause(self, symbol: str, paused: bool = True) -> None:
        """Stop a token's transfers, or else its redemption."""
        if not self.can_pause(symbol):
            raise ValueError(f"{symbol} has no switch that pauses it")
        if symbol in WITH_EVERY_SWITCH:
            self.change_mint(symbol, paused=paused)
        else:
            self.stopped_pools[symbol] = paused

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

    @property
    def is_amiss(self) -> bool:
        return bool(self.tampering or self.dead_keys or set(self._weather.values()) - {Weather.FINE})

    def seen_by(self, source: str) -> Self:
        seen: Self = self._frozen.get(source, self)
        return seen

    def seen_by_lagging_node(self) -> Self:
        """Things as they stood at an earlier call, `rpc_lag_s` ago."""
        self._past.append(self._snapshot())
        while len(self._past) > 1 and self._past[1].now() <= self.now() - self.rpc_lag_s:
            self._past.popleft()
        return self._past[0]

    def _snapshot(self) -> Self:
        snapshot = copy.copy(self)
        vars(snapshot).update({name: dict(held) for name, held in vars(self).items() if type(held) is dict})
        snapshot._stopped_at = self.now()
        return snapshot
