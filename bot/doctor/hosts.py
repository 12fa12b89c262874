"""Each host, proxy and spare endpoint on its own, since failover hides a dead one until it is needed."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence

import httpx

from bot.doctor.advice import (
    ETHEREUM,
    FAULT,
    NOTE,
    OK,
    REPORT,
    SOLANA,
    Finding,
    Upstream,
    advise,
    in_words,
    upstream_named,
)
from core.assets import Asset
from core.monitor import Monitor
from core.sources import kamino, scope
from core.sources.accounts import CLOCK, SOL_MINT, TOKEN, derive
from core.sources.clusters import Clusters
from core.sources.ethereum import EthereumCall
from core.sources.feed import Fault, Problem, require_usable, span
from core.sources.jupiter import JupiterQuote
from core.sources.kamino_api import KaminoApi
from core.sources.kraken import KrakenUsdc
from core.sources.solana import MAX_KEYS, MAX_LAG_S, SolanaRpc
from core.sources.transport.failover import WayChange
from core.sources.transport.http import TIMEOUT_S, Mirrors, host_of
from core.sources.transport.proxies import Proxies, port_of
from core.sources.web_feed import Web

_SMALL_BATCHES = f"It works, with more requests. Keep a host that takes {MAX_KEYS} first in {SOLANA.address}."
_OTHER_CLUSTER = f"That host is never used. Put one for mainnet in its place in {SOLANA.address}."


async def check_proxies() -> list[Finding]:
    async def check(proxy: httpx.URL) -> Finding:
        name = f"{proxy.scheme} proxy at {proxy.host}, port {port_of(proxy)}"
        if await listens(proxy.host, port_of(proxy)):
            return Finding(OK, "Proxy", f"the {name}, listens")
        fix = "Start the proxy, or correct or unset HTTPS_PROXY, HTTP_PROXY and ALL_PROXY."
        return Finding(FAULT, "Proxy", f"the {name}, cannot be reached", fix)

    return await asyncio.gather(*map(check, dict.fromkeys(Proxies().by_scheme.values())))


async def listens(host: str, port: int) -> bool:
    try:
        async with asyncio.timeout(TIMEOUT_S):
            _, writer = await asyncio.open_connection(host, port)
    except (OSError, UnicodeError):
        return False
    writer.close()
    return True


async def check_solana_hosts(web: Web, clusters: Clusters | None = None) -> list[Finding]:
    urls = web.settings.solana_rpc_urls
    clusters = clusters or Clusters(web.client, urls, web.clock)
    times: dict[str, int] = {}
    slots: dict[str, int] = {}
    sizes: dict[str, int] = {}
    full_batch = [CLOCK, *(derive(TOKEN, bytes([seed])) for seed in range(MAX_KEYS - 1))]

    async def ask(url: str) -> str:
        rpc = SolanaRpc(web.client, [url], web.clock, clusters=clusters)
        accounts = await rpc.read([full_batch])
        times[url], slots[url], sizes[url] = accounts.time, accounts.slot, rpc.batch_size(url)
        return f"slot {accounts.slot:,}, {sizes[url]} accounts a request"

    findings = await _check_mirrors("Solana", urls, ask, SOLANA, web)
    for index, url in enumerate(urls):
        try:
            # A host that will not name its cluster may have answered before any that does.
            if url in slots:
                clusters.require_mainnet_slot(url, slots[url])
        except Fault as fault:
            findings[index] = Finding(NOTE, "Solana", fault.detail, _OTHER_CLUSTER)
            continue
        if url in times and (lag := max(times.values()) - times[url]) > MAX_LAG_S:
            text = f"{host_of(url)}: {span(lag)} behind the other hosts"
            findings[index] = Finding(NOTE, "Solana", text, f"Replace it in {SOLANA.address}.")
        elif sizes.get(url, MAX_KEYS) < MAX_KEYS:
            findings[index] = findings[index]._replace(verdict=NOTE, fix="" if index else _SMALL_BATCHES)
    return findings


async def check_ethereum_hosts(assets: Sequence[Asset], web: Web) -> list[Finding]:
    rates = [feed for asset in assets for feed in (asset.intrinsic, asset.keyless_intrinsic)]
    feeds = list({feed: None for feed in rates if isinstance(feed, EthereumCall)})

    async def ask(url: str) -> str:
        document = await EthereumCall.fetch(feeds, web._replace(ethereum=Mirrors([url], web.clock)))
        return ", ".join(f"{feed.decode(document, web.clock.now()).value:.4f} {feed.unit}" for feed in feeds)

    urls = web.settings.ethereum_rpc_urls if feeds else ()
    return await _check_mirrors("Ethereum", urls, ask, ETHEREUM, web)


async def _check_mirrors(
    subject: str, urls: Sequence[str], ask: Callable[[str], Awaitable[str]], upstream: Upstream, web: Web
) -> list[Finding]:
    async def check(url: str) -> Finding:
        started = web.clock.monotonic()
        try:
            answer = await ask(url)
        except Fault as fault:
            if fault.problem is Problem.FOREIGN:
                return Finding(FAULT, subject, fault.detail, _OTHER_CLUSTER)
            # Whatever else a host gets wrong, it is the host that needs changing.
            is_plain = fault.problem in (Problem.UNREACHABLE, Problem.MALFORMED)
            problem = fault.problem if is_plain else Problem.REFUSED
            return Finding(FAULT, subject, f"{host_of(url)}: {in_words(fault)}", advise(problem, upstream))
        return Finding(OK, subject, f"{host_of(url)}: {answer}", took_s=web.clock.monotonic() - started)

    findings = await asyncio.gather(*map(check, urls))
    if all(finding.verdict is FAULT for finding in findings):
        return findings
    return [each._replace(verdict=NOTE) if each.verdict is FAULT else each for each in findings]


_FIXES = {
    "Jupiter": f"Quotes go on, so nothing is urgent. If Jupiter has ended or changed that endpoint, {REPORT}",
    "USDC/USD": f"Kraken stands in. If the clock and the RPC hosts are right, {REPORT}",
    "Pyth": advise(Problem.REFUSED, upstream_named("hermes")),
}
_DEAD_JUPITER_KEY = "Jupiter refuses PEGWATCH_JUPITER_KEY, so quotes come more slowly. Renew it, or unset it."


async def check_ways(monitor: Monitor) -> list[Finding]:
    """Call it once the monitor has read its sources."""
    detours = [Finding(NOTE, "Fallback", each.sentence, _fix(each, monitor)) for each in monitor.detours]
    return [*detours, *await _check_spare_endpoints(monitor)]


def _fix(detour: WayChange, monitor: Monitor) -> str:
    is_for_the_key = detour.source == "Jupiter" and monitor.jupiter.key_is_refused
    return _DEAD_JUPITER_KEY if is_for_the_key else _FIXES.get(detour.source, 'See that host under "Hosts".')


async def _check_spare_endpoints(monitor: Monitor) -> list[Finding]:
    markets = [watch.prices.market for watch in monitor.watches.values() if watch.prices.market]
    quoted = [each.feed for each in markets if each.observation and isinstance(each.feed, JupiterQuote)]

    async def ask(way: str) -> str:
        await monitor.jupiter.quote_through(way, quoted[0], 10)
        return f"Jupiter's {way} answers"

    async def last_trades() -> str:
        if not await monitor.jupiter.last_prices([quoted[0].mint, SOL_MINT]):
            raise Fault(Problem.MALFORMED, "it has no price, even for SOL")
        return "Jupiter gives their prices"

    if not quoted:
        return []
    spares = [
        await _check("Spare", ask(way), about=f"Jupiter's {way}: ") for way in monitor.jupiter.spare_ways
    ]
    slower = f"A fall waits for its asset's turn to be quoted. If that lasts, {REPORT}"
    return [*spares, await _check("Last trades", last_trades(), slower)]


async def check_kraken(monitor: Monitor, web: Web) -> list[Finding]:
    """It stands in for Pyth's USDC/USD."""

    async def ask() -> str:
        price = KrakenUsdc().decode(await KrakenUsdc.fetch([], web), web.clock.now())
        return f"Kraken prices USDC at {price.value:.4f}"

    is_spare = monitor.references.usdc_usd.observation and not monitor.references.usdc_usd.observation.way
    return [await _check("Spare USDC", ask())] if is_spare and web.settings.kraken_url else []


# Stands in for a wallet, so that nobody's is given away.
_NOBODY = kamino.MAIN_MARKET


async def check_wallet_sources(web: Web, clusters: Clusters | None = None) -> list[Finding]:
    rpc = SolanaRpc(web.client, web.settings.solana_rpc_urls, web.clock, clusters=clusters)
    no_balances = "/wallet needs a host in PEGWATCH_SOLANA_RPC_URLS that lists token accounts."
    no_prices = "Loans may show no distance to liquidation. If it lasts, report this."
    no_api = "New loops are not found. Check PEGWATCH_KAMINO_URL, or set it to off."
    return [
        await _check("Balances", _balances(rpc), no_balances),
        await _check("Kamino", _usdc_price(rpc, web), no_prices),
        await _check("Kamino's API", _api(web), no_api),
    ]


async def _check(subject: str, asking: Awaitable[str], fix: str = "", about: str = "") -> Finding:
    try:
        return Finding(OK, subject, await asking)
    except Fault as fault:
        return Finding(NOTE, subject, about + in_words(fault), fix)


async def _balances(rpc: SolanaRpc) -> str:
    await rpc.token_balances(_NOBODY)
    return "a host lists a wallet's tokens"


async def _usdc_price(rpc: SolanaRpc, web: Web) -> str:
    accounts = await rpc.accounts([kamino.MAIN_MARKET, kamino.MAIN_USDC_RESERVE])
    kamino.decode_market(accounts, kamino.MAIN_MARKET)
    reserve = kamino.decode_reserve(accounts, kamino.MAIN_USDC_RESERVE)
    if reserve.oracle is None:
        raise Fault(Problem.MISSING, "the USDC reserve names no Scope price")
    prices = scope.decode_prices(await rpc.accounts([reserve.oracle]), reserve.oracle)
    price = prices.along(reserve.price_chain)
    require_usable(price._replace(max_age_s=reserve.max_price_age_s), web.clock.now())
    return f"its main market prices USDC at {price.value:.4f}"


async def _api(web: Web) -> str:
    if web.settings.kamino_url is None:
        return "off, so loops are not found"
    await KaminoApi(web.client, web.settings.kamino_url, web.clock).obligations(_NOBODY)
    return "it answers"
