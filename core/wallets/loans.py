"""What an asset's price means for a loan, at Kamino's own prices, which are kept fresh for every borrower."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from typing import NamedTuple

from core.assets import Asset, Registry
from core.clock import Clock
from core.engine.liquidation import Stake, is_liquidatable, liquidating_move, room_of
from core.engine.loan import NEAR
from core.events import LoanState
from core.sources.accounts import SOL_MINT
from core.sources.feed import MAX_LEAD_S, Fault
from core.sources.kamino import Reserve, decode_market, decode_reserve
from core.sources.scope import decode_mappings, decode_prices
from core.store.tables import Wallet
from core.wallets.account_cache import Decoder, SharedAccountCache
from core.wallets.basis import Bases, Basis
from core.wallets.contents import Contents, Leg, Position, tokens_of

# Twice inside the shortest dwell, so that an alert's figures are from after the fall that it reports.
ORACLE_EVERY_S = 15.0
_ORACLE_TRUSTED_S = 60.0
_FORGET_AFTER_S = 900.0
_LIKE_A_DOLLAR = 0.1


class Distance(StrEnum):
    """How a loan stands to liquidation, or why that is unknown."""

    FALL = "fall"
    RISE = "rise"
    NOT_ALONE = "not_alone"  # no move in this one price does it
    REACHED = "reached"
    SWITCHED_OFF = "switched_off"  # the market does not liquidate by price at present
    NO_TERMS = "no_terms"  # a reserve or the market is missing
    NO_ORACLE = "no_oracle"
    STALE_ORACLE = "stale_oracle"


class Exposure(NamedTuple):
    """One loan, seen from one asset in it. Prices are Kamino's, in `unit`."""

    position: Position
    asset: str
    distance: Distance
    is_collateral: bool  # more of it is deposited than owed
    basis: Basis = Basis()
    price: float | None = None
    unit: str = "USD"
    move: float | None = None  # the change in `price` that liquidates, as a fraction
    moves_with_sol: bool = False

    @property
    def nearness(self) -> float:
        """Sorts the most pressing first. What is unknown may be."""
        if self.move is not None:
            return abs(self.move)
        return {Distance.REACHED: -1.0, Distance.NOT_ALONE: 1e9, Distance.SWITCHED_OFF: 1e9}.get(
            self.distance, 0
        )


class _Unknown(Exception):
    def __init__(self, why: Distance) -> None:
        self.why = why


class Loans:
    def __init__(self, registry: Registry, cache: SharedAccountCache, clock: Clock) -> None:
        self._cache = cache
        self._clock = clock
        self.apply(registry)
        self._in_use: dict[tuple[str, str], float] = {}  # when a loan was last seen, by market and reserve

    def apply(self, registry: Registry) -> None:
        self.bases = Bases(registry)
        self._staking_mints = {asset.mint for asset in registry.known if asset.unit == "SOL"}

    def track(self, positions: Iterable[Position]) -> None:
        """Keep these priced for the next quarter of an hour."""
        for position in positions:
            for leg in position.legs if position.debts else ():
                self._in_use[position.market, leg.reserve] = self._clock.monotonic()

    async def refresh(self, fresh_s: float = ORACLE_EVERY_S / 2) -> None:
        """Read what the tracked loans need. What cannot be read ages, and their distances become unknown."""
        now = self._clock.monotonic()
        self._in_use = {key: at for key, at in self._in_use.items() if now - at < _FORGET_AFTER_S}
        reserves = [reserve for _, reserve in self._in_use]
        terms: dict[str, Decoder] = {market: decode_market for market, _ in self._in_use}
        with suppress(Fault):
            await self._cache.need(terms | dict.fromkeys(reserves, decode_reserve))
        read = [self._cache.get(address, decode_reserve) for address in reserves]
        oracles = {reserve.oracle for reserve in read if reserve and reserve.oracle}
        with suppress(Fault):
            await self._cache.need(dict.fromkeys(oracles, decode_prices), fresh_s)
            prices = [self._cache.get(oracle, decode_prices) for oracle in oracles]
            await self._cache.need({each.mappings: decode_mappings for each in prices if each})

    def market_name(self, position: Position) -> str:
        market = self._cache.get(position.market, decode_market)
        return market.name if market else ""

    def exposure(self, position: Position, asset: Asset) -> Exposure:
        """From what was last read, with no waiting. The asset must be among the loan's legs."""
        is_collateral = tokens_of(position.deposits, asset.mint) > tokens_of(position.debts, asset.mint)
        known = Exposure(position, asset.symbol, Distance.NO_TERMS, is_collateral)
        try:
            own = self._reserve(next(leg for leg in position.legs if leg.mint == asset.mint))
            known = known._replace(basis=self._basis(asset, own))
            known = known._replace(price=self._price(own), moves_with_sol=asset.unit == "SOL")
            if asset.unit == "SOL" and all(leg.mint == SOL_MINT for leg in position.debts):
                # In a loop SOL's own price cancels out, and a line in dollars would move with it.
                in_sol = self._price(own) / self._price(self._reserve(position.debts[0]))
                basis = known.basis._replace(floor=None, cap=None)
                known = known._replace(price=in_sol, unit="SOL", moves_with_sol=False, basis=basis)
            distance, move = self._distance(position, asset)
        except _Unknown as unknown:
            return known._replace(distance=unknown.why)
        return known._replace(distance=distance, move=move)

    def state(self, position: Position, chat_id: int) -> LoanState:
        """The whole loan, from what was last read, with no waiting."""
        state = LoanState(
            key=hashlib.sha256(f"{chat_id} {position.address}".encode()).hexdigest()[:12],
            deposits=[(leg.name, leg.tokens * leg.scale if leg.mint else None) for leg in position.deposits],
            debts=[(leg.name, leg.tokens * leg.scale if leg.mint else None) for leg in position.debts],
        )
        try:
            stakes = self._stakes(position)
            prices = {leg.reserve: self._price(self._reserve(leg)) for leg in position.legs}
        except _Unknown as unknown:
            state.distance = unknown.why
            return state
        state.room = room_of(stakes)
        state.debt_usd = sum(leg.tokens * prices[leg.reserve] for leg in position.debts)
        if position.deposits and position.debts:
            held, owed = (
                max(legs, key=lambda leg: leg.tokens * prices[leg.reserve])
                for legs in (position.deposits, position.debts)
            )
            held_is_steady, owed_is_steady = (
                abs(prices[leg.reserve] - 1) < _LIKE_A_DOLLAR for leg in (held, owed)
            )
            leg = owed if held_is_steady and not owed_is_steady else held
            state.token, state.price = leg.name, prices[leg.reserve]
            if held.mint in self._staking_mints and all(each.mint == SOL_MINT for each in position.debts):
                state.price, state.unit = state.price / prices[owed.reserve], "SOL"
            if (move := liquidating_move(stakes, leg.mint or "")) is not None:
                state.line = state.price * (1 + move)
        return state

    def states(self, wallets: Iterable[Wallet]) -> list[LoanState]:
        """Every loan in these wallets, the nearest to its line first. What is unknown may be."""
        found = [
            self.state(position, wallet.chat_id)
            for wallet in wallets
            for position in Contents.of(wallet).positions
            if position.debts
        ]
        return sorted(found, key=lambda each: NEAR if each.room is None else each.room)

    def priced_at(self, position: Position) -> float:
        """When its oracle was last read. The loan's room must be known."""
        oracles = (self._reserve(leg).oracle or "" for leg in position.legs)
        return min((self._cache.read_at(each, decode_prices) for each in oracles), default=self._clock.now())

    def _distance(self, position: Position, asset: Asset) -> tuple[Distance, float | None]:
        if is_liquidatable(stakes := self._stakes(position)):
            return Distance.REACHED, None
        if (move := liquidating_move(stakes, asset.mint)) is None:
            return Distance.NOT_ALONE, None
        return Distance.FALL if move < 0 else Distance.RISE, move

    def _stakes(self, position: Position) -> list[Stake]:
        market, group = self._cache.get(position.market, decode_market), position.elevation_group
        if market is None or (group and group not in market.group_thresholds):
            raise _Unknown(Distance.NO_TERMS)
        stakes = []
        for leg in position.deposits:
            reserve = self._reserve(leg)
            threshold = market.group_thresholds[group] if group else reserve.threshold
            stakes.append(Stake(reserve.mint, backing=leg.tokens * self._price(reserve) * threshold))
        for leg in position.debts:
            reserve = self._reserve(leg)
            factor = 1.0 if group else reserve.borrow_factor
            stakes.append(Stake(reserve.mint, weight=leg.tokens * self._price(reserve) * factor))
        if not market.liquidates:
            raise _Unknown(Distance.SWITCHED_OFF)
        return stakes

    def _reserve(self, leg: Leg) -> Reserve:
        reserve = self._cache.get(leg.reserve, decode_reserve)
        # A leg with no mint has no amount either, even if its reserve has been read since the scan.
        if reserve is None or reserve.mint != leg.mint:
            raise _Unknown(Distance.NO_TERMS)
        return reserve

    def _price(self, reserve: Reserve) -> float:
        oracle = reserve.oracle or ""
        prices, age_s = self._cache.get(oracle, decode_prices), self._cache.age_s(oracle, decode_prices)
        if prices is None or age_s > _ORACLE_TRUSTED_S:
            raise _Unknown(Distance.NO_ORACLE)
        try:
            price = prices.along(reserve.price_chain)
        except Fault:
            raise _Unknown(Distance.NO_ORACLE) from None
        age_when_read = self._clock.now() - age_s - (price.stamp or 0)
        if not price.value or not -MAX_LEAD_S <= age_when_read <= reserve.max_price_age_s:
            raise _Unknown(Distance.STALE_ORACLE)
        return price.value

    def _basis(self, asset: Asset, reserve: Reserve) -> Basis:
        prices = self._cache.get(reserve.oracle or "", decode_prices)
        mappings = self._cache.get(prices.mappings, decode_mappings) if prices else None
        with suppress(Fault):
            if mappings:
                return self.bases.of(asset, mappings, reserve.price_chain)
        return Basis()
