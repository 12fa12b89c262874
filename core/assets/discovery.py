"""Finds what a token is from its mint, and whether both of its prices can be had.

Only the chain proves a staking token: a stake pool names the mint, and the mint's authority is that pool.
Nothing proves a dollar peg, so a person states it and this only objects. Names are a stranger's text.
"""

import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NamedTuple

import httpx
from pydantic import BaseModel, ValidationError
from solders.pubkey import Pubkey

from core.assets.registry import Asset, Registry
from core.clock import Clock
from core.engine import Level, spread_bps
from core.settings import Settings
from core.sources.accounts import CLOCK, ROUGH_SOL_USD, SOL_MINT, Account, Accounts, derive, key_bytes
from core.sources.clusters import Clusters
from core.sources.feed import Fault, Problem, one_short_line, value_at
from core.sources.jupiter import Jupiter, JupiterQuote
from core.sources.mints import Extension, MintAccount, decode_mint
from core.sources.solana import SolanaRpc
from core.sources.stake_pool import PROGRAMS, StakePool
from core.sources.transport.http import SMALL_BODY_BYTES, Mirrors, fetch, rpc_request, rpc_result

_METAPLEX = "metaqbxxUerdq28cj1RbAWkYQm3ybzjb6a8bt518x1s"

_METADATA_EXTENSION = 19
_POOL_MINT_AT, _POOL_TOKEN_PROGRAM_AT = 162, 226
_SCAN_GAP_S = 6.0  # Solana's public host allows two scans in ten seconds
_YIELD_TAGS = {"lst", "yb", "yield", "jup-lend-earn"}
_MOST_DOLLARS = 1.05  # over which it is no dollar, and a fall would only look like a smaller premium
_THIN_SHARE = 0.1
_SMALL_POOL_SOL = 1000

# With no dot, which Telegram would make a link of, and no letter of another script.
_SYMBOL = re.compile(r"(?=.*[A-Za-z])[A-Za-z0-9][A-Za-z0-9*+_]{1,15}")
# These mean something else in a command or an alert.
_RESERVED = (
    "all default everything fiat fx lst lsts yield cdp leveraged stable stables stablecoin stablecoins "
    "staking todo todos todas tudo silent loud off no now as usd sol wsol btc eth below under unknown sample"
)
_LOOKALIKES = str.maketrans("01l5", "oiis", " *+_-.$()")


class Unwatchable(Exception):
    """`reason` names a sentence in every language."""

    def __init__(self, reason: str, symbol: str = "", detail: str = "") -> None:
        super().__init__(f"{reason} {detail}".strip())
        self.reason, self.symbol, self.detail = reason, symbol, detail


class Request(NamedTuple):
    mint: str
    is_dollar: bool = False
    pool: str | None = None  # for hosts that will not search for it
    symbol: str | None = None  # in place of its own


class Finding(NamedTuple):
    asset: Asset
    table: dict[str, Any]  # as in assets.toml
    name: str  # that it gives itself, which nobody else is shown
    market: float
    intrinsic: float
    pool_sol: float | None
    is_verified: bool | None  # by Jupiter, unless it could not be asked

    @property
    def spread_bps(self) -> float:
        return spread_bps(self.market, self.intrinsic)

    @property
    def would_alert(self) -> bool:
        return abs(self.spread_bps) >= self.asset.parameters.drift_bps


class _Listing(BaseModel):
    """What Jupiter says of a token. Any of it may be missing."""

    name: str | None = None
    symbol: str | None = None
    isVerified: bool | None = None
    tags: list[str] | None = None
    audit: dict[str, Any] | None = None
    firstPool: dict[str, Any] | None = None
    usdPrice: float | None = None


async def _at_once() -> None:
    pass


class Discovery:
    """Each request to Jupiter first waits for `spare_slot`."""

    def __init__(
        self,
        client: httpx.AsyncClient,
        settings: Settings,
        clock: Clock,
        jupiter: Jupiter,
        clusters: Clusters,
        spare_slot: Callable[[], Awaitable[None]] = _at_once,
    ) -> None:
        self._client, self._clock = client, clock
        self._jupiter, self._spare_slot = jupiter, spare_slot
        self._clusters = clusters
        # Apart from the monitor's, so that a host which refuses scans is not thought unfit for prices.
        self._rpc = SolanaRpc(client, settings.solana_rpc_urls, clock, clusters=clusters)
        self._hosts = Mirrors(settings.solana_rpc_urls, clock)

    async def is_mint(self, address: str) -> bool:
        """Raises Fault."""
        return _mint_in(await self._rpc.accounts([CLOCK, address]), address) is not None

    async def identify(self, request: Request, registry: Registry) -> Finding:
        """Raises Unwatchable, or Fault if a source that it needs does not answer."""
        accounts = await self._rpc.accounts([CLOCK, request.mint, _metadata_address(request.mint)])
        if (mint := _mint_in(accounts, request.mint)) is None:
            raise Unwatchable("not_a_mint")
        if mint.address == SOL_MINT or mint.decimals > 18:
            raise Unwatchable("no_peg")
        listing = await self._listing(mint.address)
        said = listing or _Listing()
        name, symbol = _names_of_mint(mint, accounts)
        name, symbol = name or said.name or "", request.symbol or symbol or said.symbol or ""
        name, symbol = one_short_line(name)[:40], one_short_line(symbol).removeprefix("$")[:24]

        pool = await self._find_pool(mint, request, said, symbol)
        _require_a_peg(mint, request, said, symbol, pool is not None)
        _require_own_symbol(symbol, registry)
        table = {"name": symbol, "class": "fiat", "mint": mint.address, "decimals": mint.decimals}
        table["added"], intrinsic, pool_sol = True, 1.0, None
        if pool:
            feed, state = pool
            table |= {"class": "lst", "intrinsic": {"source": "stake_pool", "pool": feed.pool}}
            try:
                intrinsic = feed.decode(state, self._clock.now()).value
            except Fault as fault:
                raise Unwatchable("dead_pool", symbol, f"{feed.pool}: {fault.detail}") from None
            pool_sol = intrinsic * state.mint(mint.address).supply / 10**mint.decimals

        assert registry.make_asset
        usual = registry.make_asset(symbol, table)
        usd_each = said.usdPrice or intrinsic * ROUGH_SOL_USD if pool else 1.0
        is_small = pool_sol is not None and pool_sol < _SMALL_POOL_SOL
        market, probe_usd = await self._sell(usual, intrinsic, usd_each, is_small)
        if request.is_dollar and market > _MOST_DOLLARS:
            raise Unwatchable("not_a_dollar", symbol, f"{market:.6g} USDC")
        if probe_usd != usual.parameters.probe_usd:
            table["probe_usd"] = probe_usd
        is_verified = bool(said.isVerified and "isSus" not in (said.audit or {})) if listing else None
        return Finding(
            registry.make_asset(symbol, table), table, name, market, intrinsic, pool_sol, is_verified
        )

    async def _listing(self, mint: str) -> _Listing | None:
        """None if Jupiter cannot say, which costs only its warnings."""
        with suppress(Fault, ValidationError):
            await self._spare_slot()
            entries = value_at(list, await self._jupiter.search_tokens(mint))
            ours = (each for each in entries if isinstance(each, dict) and each.get("id") == mint)
            return _Listing.model_validate(next(ours, {}))
        return None

    async def _find_pool(
        self, mint: MintAccount, request: Request, listing: _Listing, symbol: str
    ) -> tuple[StakePool, Accounts] | None:
        if request.pool:
            if found := await self._proven(mint, request.pool):
                return found
            raise Unwatchable("wrong_pool", symbol, request.pool)
        authority = mint.facts(0).mint_authority
        if mint.decimals != 9 or authority is None or Pubkey.from_string(authority).is_on_curve():
            return None  # a pool mints its token through an address that has no key
        if found := await self._proven(mint, str((listing.firstPool or {}).get("id"))):
            return found
        refusal = None
        # Most pools are under the second program.
        for place, program in enumerate((PROGRAMS[1], PROGRAMS[0], *PROGRAMS[2:])):
            await self._clock.sleep(_SCAN_GAP_S if place else 0)
            try:
                candidates = await self._scan(program, mint.address)
            except Fault as fault:
                candidates, refusal = [], fault
            for address in candidates:
                if found := await self._proven(mint, address):
                    return found
        # A staking token that is called a dollar is found out by its price.
        if refusal and not request.is_dollar:
            raise Unwatchable("scan_refused", symbol, refusal.detail)
        return None

    async def _scan(self, program: str, mint: str) -> list[str]:
        # "2" is the byte 1, which marks a pool, in base58.
        filters = [
            {"memcmp": {"offset": at, "bytes": text}} for at, text in ((0, "2"), (_POOL_MINT_AT, mint))
        ]
        options = {"encoding": "base64", "commitment": "finalized", "filters": filters}

        async def from_host(url: str) -> list[str]:
            await self._clusters.require_mainnet(url)
            request = rpc_request("getProgramAccounts", [program, options])
            reply = await fetch(self._client, url, post=request, max_bytes=SMALL_BODY_BYTES)
            return _pools_in(rpc_result(reply.require_ok().json()))

        return await self._hosts.ask(from_host)

    async def _proven(self, mint: MintAccount, address: str) -> tuple[StakePool, Accounts] | None:
        """The pool at this address, with one read of it and its mint, if it is the token's own."""
        try:
            feed = StakePool(source="stake_pool", mint=mint.address, pool=address)
        except ValidationError:
            return None
        accounts = await self._rpc.accounts([CLOCK, mint.address, address])
        with suppress(Fault):
            pool = accounts.get(address, PROGRAMS, tag="01")
            pool.require_mint(_POOL_MINT_AT, mint.address)
            minter = derive(pool.owner, key_bytes(address), b"withdraw")
            is_same_program = pool.address(_POOL_TOKEN_PROGRAM_AT) == mint.account.owner
            if is_same_program and mint.decimals == 9 and accounts.mint(mint.address).authority == minter:
                return feed, accounts
        return None

    async def _sell(self, asset: Asset, value: float, usd_each: float, is_small: bool) -> tuple[float, float]:
        """The price, and the dollars to sell: a tenth where the usual size would look like a fall."""
        if not isinstance(asset.market, JupiterQuote):
            raise Unwatchable("no_route", asset.symbol)
        usual, line_bps, best = asset.parameters.probe_usd, asset.parameters.drift_bps, None
        for usd in [usual * _THIN_SHARE] if is_small else [usual, usual * _THIN_SHARE]:
            await self._spare_slot()
            try:
                price = (await self._jupiter.quote(asset.market, usd / usd_each)).value
            except Fault as fault:
                if fault.problem not in (Problem.NO_ROUTE, Problem.UNUSABLE):
                    raise
                continue
            if best is None or spread_bps(best[0], price) >= line_bps / 2:
                best = price, usd
            if spread_bps(price, value) < line_bps:
                break
        if best is None:
            raise Unwatchable("no_route", asset.symbol)
        return best


def _pools_in(result: object) -> list[str]:
    """The addresses that a scan found. Only one pool can be a mint's authority, so a few are enough."""
    return [value_at(str, entry, "pubkey") for entry in value_at(list, result)[:5]]


def _metadata_address(mint: str) -> str:
    return derive(_METAPLEX, b"metadata", key_bytes(_METAPLEX), key_bytes(mint))


def _names_of_mint(mint: MintAccount, accounts: Accounts) -> tuple[str, str]:
    """The name and the symbol that a token gives itself, which may be empty."""
    with suppress(Fault):
        if (account := mint.extensions.get(_METADATA_EXTENSION)) is not None:
            mint_at = 32
        else:
            account, mint_at = accounts.get(_metadata_address(mint.address), [_METAPLEX], tag="04"), 33
        account.require_mint(mint_at, mint.address)
        name, end = _text_at(account, mint_at + 32)
        return name, _text_at(account, end)[0]
    return "", ""


def _require_own_symbol(symbol: str, registry: Registry) -> None:
    """It must be plain, and must not pass for a known asset or for a word of a command."""
    if not _SYMBOL.fullmatch(symbol):
        raise Unwatchable("odd_symbol", symbol)
    taken = {word: word for word in (*_RESERVED.split(), *Level.__members__)}
    for asset in registry.known:
        taken |= dict.fromkeys((asset.name, *asset.name.split()), asset.symbol)
    taken |= {name: asset.symbol for asset in registry.known for name in (asset.symbol, *asset.aliases)}
    if rival := {_as_it_looks(name): owner for name, owner in taken.items()}.get(_as_it_looks(symbol)):
        raise Unwatchable("taken_symbol", symbol, rival)


def _as_it_looks(name: str) -> str:
    return name.casefold().translate(_LOOKALIKES).replace("rn", "m")


def _require_a_peg(
    mint: MintAccount, request: Request, listing: _Listing, symbol: str, has_pool: bool
) -> None:
    """Held against $1, a token that earns would show its first losses as a premium, or as PEGGED."""
    grows = bool(mint.extensions.keys() & {Extension.INTEREST, Extension.SCALED_AMOUNT})
    if has_pool and request.is_dollar:
        raise Unwatchable("staked_not_a_dollar", symbol)
    if not has_pool and (grows or _YIELD_TAGS.intersection(listing.tags or ())):
        raise Unwatchable("earns", symbol)
    if not (has_pool or request.is_dollar):
        raise Unwatchable("no_peg", symbol)


def _mint_in(accounts: Accounts, address: str) -> MintAccount | None:
    with suppress(Fault):
        return decode_mint(accounts, address)
    return None


def _text_at(account: Account, at: int) -> tuple[str, int]:
    """A string, and where it ends."""
    size = account.unsigned(at, 4)
    return account.raw(at + 4, size).rstrip(b"\0").decode(errors="replace").strip(), at + 4 + size
