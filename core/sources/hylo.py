"""Hylo's three tokens: hyUSD with its collateral ratio, leveraged xSOL, and staked sHYUSD."""

from typing import ClassVar, Literal

from pydantic import Field

from core.engine.facts import PoolFacts, Stop
from core.sources import hylo_pairs
from core.sources.accounts import Accounts, PoolFeed, derive
from core.sources.feed import Fault, Observation, Positive, Problem, attempt, quotient
from core.sources.hylo_pairs import EXCHANGE, HYUSD, STATE, XSOL, CollateralPair

EARN_POOL = "HysTabVUfmQBFcmzu1ctRd1Y1fxd66RBpboy1bmtDSQQ"
SHYUSD = derive(EARN_POOL, b"staked_hyUSD")
POOL_CONFIG = derive(EARN_POOL, b"pool_config")
POOL_HYUSD = "EqozKyMj7FVnLHc2cJj3VC25aBr4AhVh1cGM2WDajGe9"


class HyloFeed(PoolFeed):
    title: ClassVar[str] = "Hylo"
    every_s: ClassVar[float] = 5.0
    upgradable_programs: ClassVar[tuple[str, ...]] = (EXCHANGE,)


class HyloStablecoin(HyloFeed):
    source: Literal["hylo_hyusd"]
    # A pair that backs less of the supply neither sets the ratio nor blinds it.
    material_share: Positive = Field(0.05, lt=1)

    def addresses(self, last: Accounts) -> list[str]:
        return [*hylo_pairs.sol_addresses(last), HYUSD, *hylo_pairs.other_addresses(last)]

    def pool_addresses(self, last: Accounts) -> list[str]:
        return hylo_pairs.pair_addresses(last)

    def pool_facts(self, accounts: Accounts) -> PoolFacts:
        return PoolFacts(STATE, hylo_pairs.protocol_stops(accounts) or hylo_pairs.pair_stops(accounts))

    def decode(self, accounts: Accounts, now: float) -> Observation:
        pairs = [hylo_pairs.sol_pair(accounts, now), *hylo_pairs.other_pairs(accounts, now)]
        supply = accounts.mint(HYUSD).supply / 1e6
        accounted = quotient(sum(pair.virtual_supply for pair in pairs), supply, "hyUSD's supply")
        if 1 - accounted >= self.material_share:
            raise Fault(Problem.MISSING, f"the readable collateral pairs back only {accounted:.0%} of hyUSD")

        material = [pair for pair in pairs if pair.virtual_supply >= supply * self.material_share]
        # The USDC pair stands at 100% by design.
        volatile = [pair for pair in material if pair.name != "USDC"] or pairs[:1]
        prices = [_collateral(pair) for pair in volatile]
        observation = Observation(
            _redemption_value(pairs),
            stamp=min(price.stamp or 0 for price in prices),
            max_age_s=prices[0].max_age_s,
            slot=accounts.slot,
            interval=max(price.interval for price in prices),
            weak=any(pair.paused for pair in material),
            oracle_replaced=any(price.oracle_replaced for price in prices),
            awaits_epoch=any(price.awaits_epoch for price in prices),
            ratio=min(map(_ratio, volatile)),
        )
        unpriced = (each for pair in material if isinstance(each := attempt(_collateral, pair), Fault))
        return observation._replace(value_fault=next(unpriced, None))


class HyloLeverage(HyloFeed):
    source: Literal["hylo_xsol"]

    def addresses(self, last: Accounts) -> list[str]:
        return [*hylo_pairs.sol_addresses(last), XSOL]

    def pool_addresses(self, last: Accounts) -> list[str]:
        return [STATE]

    def pool_facts(self, accounts: Accounts) -> PoolFacts:
        return PoolFacts(STATE, hylo_pairs.protocol_stops(accounts) or hylo_pairs.sol_stops(accounts))

    def decode(self, accounts: Accounts, now: float) -> Observation:
        pair = hylo_pairs.sol_pair(accounts, now)
        collateral = _collateral(pair)
        observation = collateral._replace(slot=accounts.slot, weak=pair.paused, ratio=_ratio(pair))
        equity = collateral.value - pair.virtual_supply
        if equity <= 0:
            wiped_out = Fault(Problem.HALTED, "no collateral is left over for xSOL")
            return observation._replace(value=0.0, value_fault=wiped_out)
        nav = quotient(equity, accounts.mint(XSOL).supply / 1e6, "xSOL's supply")
        return observation._replace(value=nav, leverage=collateral.value / equity)


class HyloEarnPool(HyloFeed):
    upgradable_programs: ClassVar[tuple[str, ...]] = (EXCHANGE, EARN_POOL)

    source: Literal["hylo_shyusd"]
    unit: Literal["hyUSD"] = "hyUSD"

    def addresses(self, last: Accounts) -> list[str]:
        return [STATE, POOL_CONFIG, POOL_HYUSD, SHYUSD]

    def pool_addresses(self, last: Accounts) -> list[str]:
        return [STATE, POOL_CONFIG]

    def pool_facts(self, accounts: Accounts) -> PoolFacts:
        return PoolFacts(POOL_CONFIG, hylo_pairs.protocol_stops(accounts) or _earn_pool_stops(accounts))

    def decode(self, accounts: Accounts, now: float) -> Observation:
        # The V1 pool could also hold xSOL, which this rate would miss.
        hylo_pairs.state(accounts)
        paused = bool(_earn_pool_stops(accounts))
        rate = quotient(accounts.balance(POOL_HYUSD, HYUSD), accounts.mint(SHYUSD).supply, "sHYUSD's supply")
        return Observation(rate, slot=accounts.slot, weak=paused)


def _earn_pool_stops(accounts: Accounts) -> tuple[Stop, ...]:
    config = accounts.get(POOL_CONFIG, [EARN_POOL], tag="1a6c0e7b74e6812b", size=107)
    return (Stop("Hylo Earn", POOL_CONFIG),) if config.unsigned(52, 1) else ()


def _collateral(pair: CollateralPair) -> Observation:
    if isinstance(pair.collateral, Fault):
        raise Fault(pair.collateral.problem, f"{pair.name} pair: {pair.collateral.detail}")
    return pair.collateral


def _ratio(pair: CollateralPair) -> float:
    return quotient(_collateral(pair).value, pair.virtual_supply, f"the {pair.name} pair's supply")


def _redemption_value(pairs: list[CollateralPair]) -> float:
    priced = [pair for pair in pairs if isinstance(pair.collateral, Observation)]
    payable = sum(min(_collateral(pair).value, pair.virtual_supply) for pair in priced)
    return quotient(payable, sum(pair.virtual_supply for pair in priced), "the priced supply")
