"""This machine's clock, assets.toml and Sanctum's rates, each against what is on chain."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

from bot.doctor.advice import FAULT, NOTE, OK, SOLANA, Finding, advise, in_words, upstream_named
from bot.doctor.readings import describe_token
from core.assets import Asset, Registry
from core.assets.file import differences_of_copy, packaged_registry
from core.engine import spread_bps
from core.settings import Settings
from core.sources import pyth
from core.sources.accounts import Accounts, ChainFeed
from core.sources.clusters import Clusters
from core.sources.feed import Fault, Problem, attempt, require_usable, span
from core.sources.infinity import Infinity
from core.sources.marinade import Marinade
from core.sources.perena import PerenaVault
from core.sources.piggybank import PiggybankVault
from core.sources.sanctum import SanctumValue
from core.sources.solana import SolanaRpc
from core.sources.stake_pool import StakePool
from core.sources.token_facts import token_addresses
from core.sources.web_feed import Web

# The sources whose account names its token's mint.
_POOLS = (StakePool, Marinade, Infinity, PerenaVault, PiggybankVault)
_Pooled = tuple[Asset, ChainFeed]
_GOOD_CLOCK_WITHIN_S = 30


async def check_against_chain(
    assets: Sequence[Asset], web: Web, clusters: Clusters | None = None
) -> list[Finding]:
    pools = [(asset, asset.intrinsic) for asset in assets if isinstance(asset.intrinsic, _POOLS)]
    of_pools = [pool.addresses(Accounts(0, {})) for _, pool in pools]
    groups = [pyth.price_addresses(pyth.USDC_USD), *of_pools]
    groups += [token_addresses(asset.mint, asset.intrinsic, Accounts(0, {})) for asset in assets]
    rpc = _rpc(web, clusters)
    rpc.expect([*(asset.mint for asset in assets), *chain(*of_pools)])
    try:
        accounts = await rpc.read(groups)
        clock = _check_clock(accounts, web.clock.now())
    except Fault as fault:
        text = f"the clock, mints and pools were not checked: {in_words(fault)}"
        return [Finding(FAULT, "Chain", text, advise(fault.problem, SOLANA))]

    findings = [clock]
    findings += list(_wrong_decimals(assets, accounts)) or [
        Finding(OK, "Mints", f"{len(assets)} checked: the decimals are as in assets.toml")
    ]
    if pools:
        findings += list(_wrong_pools(pools, accounts, web.clock.now())) or [
            Finding(OK, "Pools", f"{len(pools)} checked: each is for its asset's mint")
        ]
    return findings + [finding for asset in assets for finding in describe_token(asset, accounts)]


def _rpc(web: Web, clusters: Clusters | None) -> SolanaRpc:
    return SolanaRpc(web.client, web.settings.solana_rpc_urls, web.clock, clusters=clusters)


def _check_clock(accounts: Accounts, now: float) -> Finding:
    lead = now - accounts.time
    text = f"{span(abs(lead))} {'ahead of' if lead >= 0 else 'behind'} the chain's"
    if abs(lead) <= _GOOD_CLOCK_WITHIN_S:
        return Finding(OK, "Clock", text)
    # The chain's own clock can drift. What matters is whether fresh prices look fresh.
    with suppress(Fault):
        require_usable(pyth.newest_price(accounts, pyth.USDC_USD, now), now)
        fix = advise(Problem.CLOCK, SOLANA)
        return Finding(NOTE, "Clock", f"{text}, but Pyth's prices still count as fresh", fix)
    fix = advise(Problem.CLOCK, SOLANA) + (" If it is on, the RPC host is behind." if lead > 0 else "")
    return Finding(FAULT, "Clock", text, fix)


def _wrong_decimals(assets: Sequence[Asset], accounts: Accounts) -> Iterator[Finding]:
    for asset in assets:
        try:
            decimals = accounts.mint(asset.mint).decimals
        except Fault as fault:
            yield Finding(FAULT, "Mints", f"{asset.symbol}: {fault.detail}", advise(Problem.FOREIGN, SOLANA))
            continue
        if decimals != asset.decimals:
            text = f"{asset.symbol} has {decimals} decimals on chain, and {asset.decimals} in assets.toml"
            yield Finding(FAULT, "Mints", text, f"Set decimals = {decimals} for {asset.symbol}.")


def _wrong_pools(pools: Sequence[_Pooled], accounts: Accounts, now: float) -> Iterator[Finding]:
    for asset, pool in pools:
        try:
            pool.model_copy(update={"mint": asset.mint}).decode(accounts, now)
        except Fault as fault:
            # Any other fault comes after the mint has matched, and shows in the asset's own line.
            if fault.problem in (Problem.MISSING, Problem.FOREIGN, Problem.LAYOUT):
                yield Finding(
                    FAULT, "Pools", f"{asset.symbol}: {fault.detail}", advise(fault.problem, SOLANA)
                )


# An epoch's rewards are a few basis points, so an API that is one epoch late still agrees.
_AGREES_WITHIN_BPS = 10


async def check_sanctum(assets: Sequence[Asset], web: Web, clusters: Clusters | None = None) -> list[Finding]:
    """A difference is a fault only for an asset that takes its rate from Sanctum."""
    pools = _pools(assets)
    compared = [asset for asset in assets if asset.mint in pools]
    if not compared:
        return []
    users = [asset.symbol for asset in compared if isinstance(asset.intrinsic, SanctumValue)]
    started = web.clock.monotonic()
    try:
        gaps = await _gaps_bps(compared, pools, web, _rpc(web, clusters))
    except Fault as fault:
        fix = advise(fault.problem, upstream_named("sanctum")) if users else ""
        return [Finding(NOTE, "Sanctum", f"not compared with the chain: {in_words(fault)}", fix)]

    apart = {symbol: gap for symbol, gap in gaps.items() if abs(gap) > _AGREES_WITHIN_BPS}
    fix = "Read the rate from the token's pool on chain, as the assets.toml that comes with pegwatch does."
    findings = [
        Finding(FAULT, "Sanctum", f"{_describe(symbol, apart[symbol])}, and {symbol} relies on it", fix)
        for symbol in users
        if symbol in apart
    ]
    text = f"{len(gaps) - len(apart)} of {len(gaps)} rates agree with the chain"
    if uncompared := len(compared) - len(gaps):
        text += f", and {uncompared} could not be compared"
    if apart:
        worst = max(apart, key=lambda symbol: abs(apart[symbol]))
        text += f"; {_describe(worst, apart[worst])}" + ("" if users else ". No watched asset uses Sanctum")
    verdict = NOTE if apart or uncompared else OK
    return [Finding(verdict, "Sanctum", text, took_s=web.clock.monotonic() - started), *findings]


def _pools(assets: Sequence[Asset]) -> dict[str, ChainFeed]:
    """By mint. An asset that was switched to Sanctum names no pool, so the packaged file supplies it."""
    return {
        asset.mint: asset.intrinsic
        for asset in (*packaged_registry().known, *assets)
        if asset.unit == "SOL" and isinstance(asset.intrinsic, ChainFeed)
    }


async def _gaps_bps(
    assets: Sequence[Asset], pools: dict[str, ChainFeed], web: Web, rpc: SolanaRpc
) -> dict[str, float]:
    """How far Sanctum is under the chain, for the assets that both can price."""
    own = {asset.mint: asset.intrinsic for asset in assets if isinstance(asset.intrinsic, SanctumValue)}
    feeds = [own.get(asset.mint) or SanctumValue(source="sanctum", mint=asset.mint) for asset in assets]
    document = await SanctumValue.fetch(feeds, web)
    accounts = await rpc.read(pools[asset.mint].addresses(Accounts(0, {})) for asset in assets)
    gaps, now = {}, web.clock.now()
    for asset, feed in zip(assets, feeds, strict=True):
        said, held = attempt(feed.decode, document, now), attempt(pools[asset.mint].decode, accounts, now)
        if not isinstance(said, Fault) and not isinstance(held, Fault) and min(said.value, held.value) > 0:
            gaps[asset.symbol] = spread_bps(said.value, held.value)
    return gaps


def _describe(symbol: str, gap_bps: float) -> str:
    side = "under" if gap_bps > 0 else "over"
    return f"its rate for {symbol} is {abs(gap_bps) / 100:.2f}% {side} the chain's"


_EXTEND = (
    'Replace the copy with a file that starts with extends = "packaged" and holds only the changes '
    "that you meant. Upgrades will then reach all the rest."
)


def check_assets_file(settings: Settings, registry: Registry) -> Iterator[Finding]:
    if (differences := differences_of_copy(settings)) is not None:
        yield Finding(NOTE, "Your file", "is a whole copy, which no upgrade changes", _EXTEND)
        for where, lines in differences.items():
            yield Finding(NOTE, where, "\n".join(lines))
    for asset in registry.retired:
        fix = "Take retired assets out of PEGWATCH_ASSETS."
        yield Finding(NOTE, asset.symbol, f"is retired, and so not watched: {asset.retired}", fix)
