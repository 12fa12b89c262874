"""Pyth prices, from the accounts that its two push programs keep on chain. No key is needed."""

from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from core.sources.accounts import Accounts, ChainFeed, derive
from core.sources.feed import MAX_LEAD_S, Fault, Observation, Positive, Problem, quotient, require_fx_open

PUSH_PROGRAMS = ("pyt2F414BA6dPttK6RddPZUdHfapoBN24GL5wbrPCou", "pythWSnswVUd12oZpeFP8e9CVaEqJg25g1Vtc2biRsT")
RECEIVERS = ("rec2HHDDnjLfj4kE7VyEtFA1HPGQLK33259532cRyHp", "rec5EKMGg6MxZYaMdyBfgwp4d5rB9T1VQH5pJv5LtFJ")
SOL_USD = "ef0d8b6fda2ceba41da15d4095d1da392a0d2f8ed0c6c7bc0f4cfac8c280b56d"
USDC_USD = "eaa020c61cc479712813461ce153894a96a6c00b21ed0cfc2798d1f9a9e9c94a"

# Sponsored feeds publish every 55 s, with gaps of up to 74 s.
SPOT_MAX_AGE_S = 120.0
_STREAMED_MAX_AGE_S = 30.0
_PRICE_UPDATE_V2 = "22f123639d7ef4cd"
_SHARD = bytes(2)

FeedId = Annotated[
    str, Field(pattern="^[0-9a-f]{64}$"), BeforeValidator(lambda text: str(text).lower().removeprefix("0x"))
]


class PythFeed(ChainFeed):
    feed_id: FeedId
    max_age_s: Positive = SPOT_MAX_AGE_S

    def addresses(self, last: Accounts) -> list[str]:
        return price_addresses(self.feed_id)

    def decode(self, accounts: Accounts, now: float) -> Observation:
        return self.interpret(newest_price(accounts, self.feed_id, now), now, streamed=False)

    def interpret(self, price: Observation, now: float, streamed: bool) -> Observation:
        return price._replace(max_age_s=_STREAMED_MAX_AGE_S if streamed else self.max_age_s)


class PythSpot(PythFeed):
    title: ClassVar[str] = "Pyth"
    every_s: ClassVar[float] = 5.0

    source: Literal["pyth_spot"]


class PythRate(PythFeed):
    title: ClassVar[str] = "Pyth redemption rate"

    source: Literal["pyth_rate"]
    max_age_s: Positive = 36 * 3600

    def interpret(self, price: Observation, now: float, streamed: bool) -> Observation:
        return price._replace(max_age_s=self.max_age_s)


class PythFx(PythFeed):
    title: ClassVar[str] = "Pyth FX"

    source: Literal["pyth_fx"]
    invert: bool = False

    def interpret(self, price: Observation, now: float, streamed: bool) -> Observation:
        require_fx_open(now)
        value = quotient(1, price.value, "the rate") if self.invert else price.value
        return super().interpret(price, now, streamed)._replace(value=value)


def price_addresses(feed_id: str) -> list[str]:
    return [derive(program, _SHARD, bytes.fromhex(feed_id)) for program in PUSH_PROGRAMS]


def newest_price(accounts: Accounts, feed_id: str, now: float) -> Observation:
    """An abandoned account still decodes, with an old price, so both are read."""
    prices, faults, addresses = [], [], price_addresses(feed_id)
    for address in [each for each in addresses if each in accounts.found] or addresses:
        try:
            prices.append(decode_price(accounts, address, feed_id))
        except Fault as fault:
            faults.append(fault)
    if not prices:
        raise faults[0]
    return max(prices, key=lambda price: ((price.stamp or 0) <= now + MAX_LEAD_S, price.stamp))


def decode_price(accounts: Accounts, address: str, feed_id: str) -> Observation:
    account = accounts.get(address, RECEIVERS, _PRICE_UPDATE_V2, size=134)
    if account.unsigned(40, 1) != 1:
        raise Fault(Problem.UNUSABLE, "the price update is only partly verified")
    if account.raw(41, 32).hex() != feed_id:
        raise Fault(Problem.FOREIGN, f"{address} holds another feed")
    price = scaled_price(account.signed(73), account.unsigned(81), account.signed(89, 4), account.signed(93))
    return price._replace(slot=account.unsigned(125))


def scaled_price(price: float, confidence: float, exponent: float, published: float) -> Observation:
    if price <= 0 or confidence < 0 or not -30 <= exponent <= 30:
        raise Fault(Problem.UNUSABLE, f"price {price:g}, exponent {exponent:g}")
    return Observation(price / 10**-exponent, published, SPOT_MAX_AGE_S, interval=confidence / price)
