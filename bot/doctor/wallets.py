"""What /wallet depends on. Alerts go on without any of it, so a failure is only a note."""

from collections.abc import Awaitable

from bot.doctor.finding import Finding, Verdict, in_words
from core.sources import kamino, scope
from core.sources.feed import Fault, Problem, require_usable
from core.sources.kamino_api import KaminoApi
from core.sources.solana import SolanaRpc
from core.sources.web_feed import Web

# Stands in for a wallet, so that nobody's is given away.
_NOBODY = kamino.MAIN_MARKET


async def check_wallet_sources(web: Web) -> list[Finding]:
    rpc = SolanaRpc(web.client, web.settings.solana_rpc_urls, web.clock)
    return [
        await _check(
            "Balances",
            _balances(rpc),
            "/wallet needs a host in PEGWATCH_SOLANA_RPC_URLS that lists token accounts.",
        ),
        await _check(
            "Kamino",
            _usdc_price(rpc, web),
            "Loans may show no distance to liquidation. If it lasts, report this.",
        ),
        await _check(
            "Kamino's API", _api(web), "New loops are not found. Check PEGWATCH_KAMINO_URL, or set it to off."
        ),
    ]


async def _check(subject: str, asking: Awaitable[str], fix: str) -> Finding:
    try:
        return Finding(Verdict.OK, subject, await asking)
    except Fault as fault:
        return Finding(Verdict.NOTE, subject, in_words(fault), fix)


async def _balances(rpc: SolanaRpc) -> str:
    await rpc.token_balances(_NOBODY)
    return "a host lists a wallet's tokens"


async def _usdc_price(rpc: SolanaRpc, web: Web) -> str:
    accounts = await rpc.accounts([kamino.MAIN_MARKET, kamino.MAIN_USDC_RESERVE])
    kamino.decode_market(accounts, kamino.MAIN_MARKET)
    reserve = kamino.decode_reserve(accounts, kamino.MAIN_USDC_RESERVE)
    if reserve.oracle is None:
        raise Fault(Problem.MISSING, "the USDC reserve names no Scope price")
    price = scope.decode_prices(await rpc.accounts([reserve.oracle]), reserve.oracle).along(
        reserve.price_chain
    )
    require_usable(price._replace(max_age_s=reserve.max_price_age_s), web.clock.now())
    return f"its main market prices USDC at {price.value:.4f}"


async def _api(web: Web) -> str:
    if web.settings.kamino_url is None:
        return "off, so loops are not found"
    await KaminoApi(web.client, web.settings.kamino_url, web.clock).obligations(_NOBODY)
    return "it answers"
