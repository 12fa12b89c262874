"""Hylo V2's exchange accounts. Each collateral pair backs its own share of hyUSD, its virtual supply."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from core.engine.facts import Stop
from core.sources import pyth
from core.sources.accounts import (
    ASSOCIATED_TOKEN,
    TOKEN_PROGRAMS,
    USDC_MINT,
    Account,
    Accounts,
    derive,
    key_bytes,
)
from core.sources.feed import Fault, Observation, Problem, attempt, require_usable

EXCHANGE = "HYEXCHtHkBagdStcJCp3xbbb9B7sdMdWXFNj6mdsG4hn"
STATE = derive(EXCHANGE, b"hylo")
HYUSD = derive(EXCHANGE, b"hyUSD")
XSOL = derive(EXCHANGE, b"xSOL")
USDC_PAIR = derive(EXCHANGE, b"usdc_pair")
USDC_VAULT = "5ykRvDpEXwKEdoE6yfZ45zeuZ62CcRQRUoZoye4tTJd7"
ROUTER = "hyRouTRDAgn65xyyJ3L5c4k5SFmSdr3NxDV8Euzjy3f"
REGISTRY = derive(ROUTER, b"exo_registry")

_MAX_INTERVAL = 0.05
_MAX_REGISTERED = 64  # all that the registry has room for


class Exo(NamedTuple):
    """A pair with collateral other than SOL or USDC."""

    name: str
    pair: str
    vault: str
    decimals: int


# The registry's layout is inferred from one capture, so the pairs known today do not depend on it.
KNOWN_EXOS = (
    Exo(
        "cbBTC",
        "8mgw2TsNxTMndWPyswLELw3V2tPrPvtqS7Ex9RyiGhML",
        "Hrdm1Q417g1kChwzZbdV1KhyPVGgzWvKnCSdafpqXNy",
        8,
    ),
    Exo(
        "HYPE",
        "42GzNWvZ1H1hwXaBZ8mbeVZaSEgh6zMm8BABdS3v1BEB",
        "FWPLy9vhx2VRto91bcqh7f8xSUd285Sz2N12H6JC29rr",
        9,
    ),
    Exo(
        "ZEC",
        "Atssq1iqXhUrPX1qV9e2UyQCWdeAd6DXQrccK9eu3Bc",
        "AHF55B4PYC3YFtzsKdaAPefqm4fdaxL3fyRJFAXQKqTW",
        8,
    ),
    Exo(
        "ONyc",
        "J1KqodmuXBdRZZbiHV9LDh3uYDz1QZ3hzsWYXLraHJWZ",
        "3fReQsdmK7KyZ6Ggpgs1ayekZCEuqCSRH8U7CCqfvsFf",
        9,
    ),
)


class CollateralPair(NamedTuple):
    """`collateral` is in dollars, or is the fault that kept it from being priced."""

    name: str
    virtual_supply: float
    collateral: Observation | Fault
    paused: bool


def state(accounts: Accounts) -> Account:
    """V1 had the same address, tag and length. Only the exponent at byte 441 tells the two apart."""
    account = accounts.get(STATE, [EXCHANGE], tag="72a1a9d2ccaf95ae", size=511)
    if account.unsigned(441, 1) == 0:
        raise Fault(Problem.LAYOUT, "Hylo's state is in the V1 layout, and only V2 can be read")
    _fixed(account, 312, -9)
    _fixed(account, 433, -6)
    account.require_mint(104, HYUSD)
    account.require_mint(136, XSOL)
    return account


def sol_addresses(last: Accounts) -> list[str]:
    with suppress(Fault):
        return [STATE, *_oracle_addresses(last, state(last).address(392), pyth.SOL_USD)]
    return [STATE]


def other_addresses(last: Accounts) -> list[str]:
    addresses = [USDC_PAIR, USDC_VAULT, *pyth.price_addresses(pyth.USDC_USD), REGISTRY, *_new_mints(last)]
    for exo in _exos(last):
        addresses.append(exo.pair)
        with suppress(Fault):
            addresses += [*_oracle_addresses(last, *_exo_oracle(_exo_account(last, exo))), exo.vault]
    return addresses


def sol_pair(accounts: Accounts, now: float) -> CollateralPair:
    account = state(accounts)

    def held() -> Observation:
        accounts.require_recent_epoch(account.unsigned(304))
        price = _price(accounts, account.address(392), pyth.SOL_USD, now)
        awaits_epoch = account.unsigned(304) < accounts.epoch
        return _worth(_fixed(account, 312, -9), price._replace(awaits_epoch=awaits_epoch), now)

    return CollateralPair("SOL", _fixed(account, 433, -6), attempt(held), any(account.raw(478, 2)))


def other_pairs(accounts: Accounts, now: float) -> list[CollateralPair]:
    """The pairs that can be decoded. One that cannot shows up as supply that no pair accounts for."""
    pairs = []
    with suppress(Fault):
        pairs.append(_usdc_pair(accounts, now))
    for exo in _exos(accounts):
        with suppress(Fault):
            pairs.append(_exo_pair(accounts, exo, now))
    return pairs


def pair_addresses(last: Accounts) -> list[str]:
    """The pairs' own accounts, without their vaults and oracles."""
    return [STATE, USDC_PAIR, REGISTRY, *_new_mints(last), *(exo.pair for exo in _exos(last))]


def protocol_stops(accounts: Accounts) -> tuple[Stop, ...]:
    return (Stop("Hylo", STATE),) if state(accounts).unsigned(478, 1) else ()


def sol_stops(accounts: Accounts) -> tuple[Stop, ...]:
    return (Stop("Hylo SOL", STATE),) if state(accounts).unsigned(479, 1) else ()


def pair_stops(accounts: Accounts) -> tuple[Stop, ...]:
    """Each paused pair with its share of hyUSD. One that exists and cannot be read may be paused: a fault."""
    pairs = [(stop, _fixed(state(accounts), 433, -6)) for stop in sol_stops(accounts)]
    others = {USDC_PAIR: _usdc_pair(accounts, accounts.time)} if USDC_PAIR in accounts.found else {}
    others |= {
        e.pair: _exo_pair(accounts, e, accounts.time) for e in _exos(accounts) if e.pair in accounts.found
    }
    pairs += [(Stop(f"Hylo {p.name}", at), p.virtual_supply) for at, p in others.items() if p.paused]
    whole = _fixed(state(accounts), 433, -6) + sum(pair.virtual_supply for pair in others.values())
    return tuple(replace(stop, share=backs / whole if whole else 1.0) for stop, backs in pairs)


def _usdc_pair(accounts: Accounts, now: float) -> CollateralPair:
    account = accounts.get(USDC_PAIR, [EXCHANGE], tag="8261c24e16fe896b", size=173)

    def held() -> Observation:
        amount = accounts.balance(USDC_VAULT, USDC_MINT) / 1e6
        price = pyth.newest_price(accounts, pyth.USDC_USD, now)
        # USDC is worth a dollar at most, so counting it so while its price is stale can hide no discount.
        is_stale = now - (price.stamp or now) > price.max_age_s
        return _worth(amount, Observation(1.0) if is_stale else price, now)

    return CollateralPair("USDC", _fixed(account, 36, -6), attempt(held), bool(account.unsigned(45, 1)))


def _exo_pair(accounts: Accounts, exo: Exo, now: float) -> CollateralPair:
    account = _exo_account(accounts, exo)

    def held() -> Observation:
        amount = accounts.balance(exo.vault, account.address(8)) / 10**exo.decimals
        return _worth(amount, _price(accounts, *_exo_oracle(account), now), now)

    return CollateralPair(exo.name, _fixed(account, 134, -6), attempt(held), bool(account.unsigned(286, 1)))


def _exo_account(accounts: Accounts, exo: Exo) -> Account:
    return accounts.get(exo.pair, [EXCHANGE], tag="fbf448b52877e830", size=405)


def _exo_oracle(pair: Account) -> tuple[str, str]:
    """Its address, and the id of Pyth's feed for the collateral."""
    return pair.address(44), pair.raw(76, 32).hex()


def _oracle_addresses(last: Accounts, oracle: str, feed_id: str) -> list[str]:
    return [oracle] if _is_pyths(last, oracle) else [oracle, *pyth.price_addresses(feed_id)]


def _price(accounts: Accounts, oracle: str, feed_id: str, now: float) -> Observation:
    """Hylo is building an oracle of its own, in an unpublished layout. Pyth's price then stands in for it."""
    if _is_pyths(accounts, oracle):
        return pyth.decode_price(accounts, oracle, feed_id)
    return pyth.newest_price(accounts, feed_id, now)._replace(oracle_replaced=True)


def _is_pyths(accounts: Accounts, address: str) -> bool:
    return address in accounts.found and accounts.found[address].owner in pyth.RECEIVERS


def _worth(amount: float, price: Observation, now: float) -> Observation:
    if require_usable(price, now).interval > _MAX_INTERVAL:
        raise Fault(Problem.WIDE, f"±{price.interval:.1%}")
    return price._replace(value=amount * price.value)


def _exos(accounts: Accounts) -> list[Exo]:
    exos = list(KNOWN_EXOS)
    for mint in _new_mints(accounts):
        with suppress(Fault):
            authority = derive(EXCHANGE, b"exo_vault_auth", key_bytes(mint))
            program = accounts.get(mint, TOKEN_PROGRAMS).owner
            vault = derive(ASSOCIATED_TOKEN, *map(key_bytes, (authority, program, mint)))
            exos.append(Exo(mint[:8], _pair_address(mint), vault, accounts.mint(mint).decimals))
    return exos


def _new_mints(accounts: Accounts) -> list[str]:
    with suppress(Fault):
        registry = accounts.get(REGISTRY, [ROUTER, EXCHANGE], tag="3a549dfb113457d2")
        count = min(registry.unsigned(8, 1), _MAX_REGISTERED)
        known = {exo.pair for exo in KNOWN_EXOS}
        mints = dict.fromkeys(registry.address(16 + 64 * index) for index in range(count))
        return [mint for mint in mints if _pair_address(mint) not in known]
    return []


def _pair_address(mint: str) -> str:
    return derive(EXCHANGE, b"exo_pair", key_bytes(mint))


def _fixed(account: Account, offset: int, exponent: int) -> float:
    """A u64 followed by its power of ten."""
    if account.signed(offset + 8, 1) != exponent:
        raise Fault(Problem.LAYOUT, f"Hylo's layout has changed at byte {offset + 8}")
    return account.unsigned(offset) / float(10**-exponent)
