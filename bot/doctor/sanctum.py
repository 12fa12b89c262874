"""Sanctum's rates against the chain's. The API has no timestamp, so nothing else shows that it has frozen."""

from collections.abc import Sequence
from functools import partial

from bot.doctor.advice import advise, upstream_named
from bot.doctor.finding import Finding, Verdict, in_words
from core.assets import Asset
from core.assets.file import packaged_assets_file, parse_registry
from core.engine.valuation import spread_bps
from core.files.text import read_text
from core.sources.accounts import Accounts, ChainFeed
from core.sources.feed import Fault, Observation, attempt
from core.sources.sanctum import SanctumValue
from core.sources.solana import SolanaRpc
from core.sources.web_feed import Web

# An epoch's rewards are a few basis points, so an API that is one epoch late still agrees.
_AGREES_WITHIN_BPS = 10


async def check_sanctum(assets: Sequence[Asset], web: Web) -> list[Finding]:
    """A difference is a fault only for an asset that takes its rate from Sanctum."""
    pools = _pools(assets)
    compared = [asset for asset in assets if asset.mint in pools]
    if not compared:
        return []
    users = [asset.symbol for asset in compared if isinstance(asset.intrinsic, SanctumValue)]
    started = web.clock.monotonic()
    try:
        gaps = await _gaps_bps(compared, pools, web)
    except Fault as fault:
        fix = advise(fault.problem, upstream_named("sanctum")) if users else ""
        return [Finding(Verdict.NOTE, "Sanctum", f"not compared with the chain: {in_words(fault)}", fix)]

    apart = {symbol: gap for symbol, gap in gaps.items() if abs(gap) > _AGREES_WITHIN_BPS}
    findings = [
        Finding(
            Verdict.FAULT,
            "Sanctum",
            f"{_describe(symbol, apart[symbol])}, and {symbol} relies on it",
            "Read the rate from the token's pool on chain, as the assets.toml that comes with pegwatch does.",
        )
        for symbol in users
        if symbol in apart
    ]
    text = f"{len(gaps) - len(apart)} of {len(gaps)} rates agree with the chain"
    if uncompared := len(compared) - len(gaps):
        text += f", and {uncompared} could not be compared"
    if apart:
        worst = max(apart, key=lambda symbol: abs(apart[symbol]))
        text += f"; {_describe(worst, apart[worst])}" + ("" if users else ". No watched asset uses Sanctum")
    verdict = Verdict.NOTE if apart or uncompared else Verdict.OK
    return [Finding(verdict, "Sanctum", text, took_s=web.clock.monotonic() - started), *findings]


def _pools(assets: Sequence[Asset]) -> dict[str, ChainFeed]:
    """By mint. An asset that was switched to Sanctum names no pool, so the packaged file supplies it."""
    packaged = parse_registry(read_text(packaged_assets_file())).known
    return {
        asset.mint: asset.intrinsic
        for asset in (*packaged, *assets)
        if asset.unit == "SOL" and isinstance(asset.intrinsic, ChainFeed)
    }


async def _gaps_bps(assets: Sequence[Asset], pools: dict[str, ChainFeed], web: Web) -> dict[str, float]:
    """How far Sanctum is under the chain, for the assets that both can price."""
    feeds = [
        asset.intrinsic
        if isinstance(asset.intrinsic, SanctumValue)
        else SanctumValue(source="sanctum", mint=asset.mint)
        for asset in assets
    ]
    document = await SanctumValue.fetch(feeds, web)
    rpc = SolanaRpc(web.client, web.settings.solana_rpc_urls, web.clock)
    accounts = await rpc.read(pools[asset.mint].addresses(Accounts(0, {})) for asset in assets)
    gaps, now = {}, web.clock.now()
    for asset, feed in zip(assets, feeds, strict=True):
        said = attempt(partial(feed.decode, document, now))
        held = attempt(partial(pools[asset.mint].decode, accounts, now))
        if (
            isinstance(said, Observation)
            and isinstance(held, Observation)
            and min(said.value, held.value) > 0
        ):
            gaps[asset.symbol] = spread_bps(said.value, held.value)
    return gaps


def _describe(symbol: str, gap_bps: float) -> str:
    return (
        f"its rate for {symbol} is {abs(gap_bps) / 100:.2f}% {'under' if gap_bps > 0 else 'over'} the chain's"
    )
