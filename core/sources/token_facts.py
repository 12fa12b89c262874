"""A token's mint and its pool, decoded apart, so that a fault in one costs only its own checks."""

from typing import NamedTuple

from core.engine.facts import MintFacts, PoolFacts
from core.sources.accounts import TOKEN_2022, Accounts, PoolFeed
from core.sources.feed import Fault, Feed, Problem, as_fault
from core.sources.mints import decode_mint


class TokenFacts(NamedTuple):
    mint: MintFacts | None = None
    pool: PoolFacts | None = None
    extensions: tuple[int, ...] = ()
    unknown_extensions: tuple[int, ...] = ()
    mint_fault: Fault | None = None
    pool_fault: Fault | None = None


def token_addresses(mint: str, intrinsic: Feed, last: Accounts) -> list[str]:
    return [mint, *intrinsic.pool_addresses(last)] if isinstance(intrinsic, PoolFeed) else [mint]


def decode_token(mint: str, intrinsic: Feed, accounts: Accounts, had: tuple[int, ...] = ()) -> TokenFacts:
    """`had` is the extensions of the last read."""
    try:
        facts = _decode_mint(mint, accounts, had)
    except Exception as error:
        facts = TokenFacts(extensions=had, mint_fault=as_fault(error))
    if not isinstance(intrinsic, PoolFeed):
        return facts
    try:
        # A pool that was given another token's mint must not be compared with this one.
        if (named := getattr(intrinsic, "mint", mint)) != mint:
            raise Fault(Problem.FOREIGN, f"the pool is set up for mint {named}")
        return facts._replace(pool=intrinsic.pool_facts(accounts))
    except Exception as error:
        return facts._replace(pool_fault=as_fault(error))


def _decode_mint(address: str, accounts: Accounts, had: tuple[int, ...]) -> TokenFacts:
    mint = decode_mint(accounts, address)
    has = tuple(mint.extensions)
    # A mint never loses an extension. Cut between two of them, it would look whole, and no longer paused.
    if mint.account.owner == TOKEN_2022 and has != had and has == had[: len(has)]:
        raise Fault(Problem.LAYOUT, f"{address} ends before its extension {had[len(has)]}")
    return TokenFacts(mint.facts(accounts.epoch), None, has, tuple(mint.unknown_extensions))
