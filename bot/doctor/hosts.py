"""Each RPC host and proxy on its own, since failover hides a dead one until the day that it is needed."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence

import httpx

from bot.doctor.advice import ETHEREUM, SOLANA, Upstream, advise
from bot.doctor.finding import Finding, Verdict, in_words
from core.assets import Asset
from core.sources.accounts import CLOCK, TOKEN, derive
from core.sources.ethereum import EthereumCall
from core.sources.feed import Fault, Problem, span
from core.sources.solana import MAX_KEYS, MAX_LAG_S, SolanaRpc
from core.sources.transport.http import TIMEOUT_S, Mirrors, host_of
from core.sources.transport.proxies import Proxies, port_of
from core.sources.web_feed import Web


async def check_proxies() -> list[Finding]:
    async def check(proxy: httpx.URL) -> Finding:
        name = f"{proxy.scheme} proxy at {proxy.host}, port {port_of(proxy)}"
        if await listens(proxy.host, port_of(proxy)):
            return Finding(Verdict.OK, "Proxy", f"the {name}, listens")
        fix = "Start the proxy, or correct or unset HTTPS_PROXY, HTTP_PROXY and ALL_PROXY."
        return Finding(Verdict.FAULT, "Proxy", f"the {name}, cannot be reached", fix)

    return await asyncio.gather(*map(check, dict.fromkeys(Proxies().by_scheme.values())))


async def listens(host: str, port: int) -> bool:
    try:
        async with asyncio.timeout(TIMEOUT_S):
            _, writer = await asyncio.open_connection(host, port)
    except (OSError, UnicodeError):
        return False
    writer.close()
    return True


async def check_solana_hosts(web: Web) -> list[Finding]:
    times: dict[str, int] = {}
    sizes: dict[str, int] = {}
    full_batch = [CLOCK, *(derive(TOKEN, bytes([seed])) for seed in range(MAX_KEYS - 1))]

    async def ask(url: str) -> str:
        rpc = SolanaRpc(web.client, [url], web.clock)
        accounts = await rpc.read([full_batch])
        times[url], sizes[url] = accounts.time, rpc.batch_size(url)
        return f"slot {accounts.slot:,}, {sizes[url]} accounts a request"

    urls = web.settings.solana_rpc_urls
    findings = await _check_mirrors("Solana", urls, ask, SOLANA, web)
    for index, url in enumerate(urls):
        if url in times and (lag := max(times.values()) - times[url]) > MAX_LAG_S:
            text = f"{host_of(url)}: {span(lag)} behind the other hosts"
            findings[index] = Finding(Verdict.NOTE, "Solana", text, f"Replace it in {SOLANA.address}.")
        elif sizes.get(url, MAX_KEYS) < MAX_KEYS:
            fix = (
                f"It works, with more requests. Keep a host that takes {MAX_KEYS} first in {SOLANA.address}."
            )
            findings[index] = findings[index]._replace(verdict=Verdict.NOTE, fix="" if index else fix)
    return findings


async def check_ethereum_hosts(assets: Sequence[Asset], web: Web) -> list[Finding]:
    rates = [feed for asset in assets for feed in (asset.intrinsic, asset.keyless_intrinsic)]
    feeds = list({feed: None for feed in rates if isinstance(feed, EthereumCall)})

    async def ask(url: str) -> str:
        document = await EthereumCall.fetch(feeds, web._replace(ethereum=Mirrors([url], web.clock)))
        return ", ".join(f"{feed.decode(document, web.clock.now()).value:.4f} {feed.unit}" for feed in feeds)

    return (
        await _check_mirrors("Ethereum", web.settings.ethereum_rpc_urls, ask, ETHEREUM, web) if feeds else []
    )


async def _check_mirrors(
    subject: str, urls: Sequence[str], ask: Callable[[str], Awaitable[str]], upstream: Upstream, web: Web
) -> list[Finding]:
    async def check(url: str) -> Finding:
        started = web.clock.monotonic()
        try:
            answer = await ask(url)
        except Fault as fault:
            # Whatever else a host gets wrong, it is the host that needs changing.
            problem = fault.problem if fault.problem is Problem.UNREACHABLE else Problem.REFUSED
            return Finding(
                Verdict.FAULT, subject, f"{host_of(url)}: {in_words(fault)}", advise(problem, upstream)
            )
        return Finding(
            Verdict.OK, subject, f"{host_of(url)}: {answer}", took_s=web.clock.monotonic() - started
        )

    findings = await asyncio.gather(*map(check, urls))
    if all(finding.verdict is Verdict.FAULT for finding in findings):
        return findings
    return [
        each._replace(verdict=Verdict.NOTE) if each.verdict is Verdict.FAULT else each for each in findings
    ]
