"""Every check, in the order in which it is reported."""

import asyncio
import platform
from collections.abc import AsyncIterator
from importlib.metadata import version

import httpx

from bot.console.first_look import NO_SOURCE, nothing_answered
from bot.doctor.advice import FAULT, OK, Finding
from bot.doctor.chain import check_against_chain, check_assets_file, check_sanctum
from bot.doctor.database import check_database
from bot.doctor.hosts import (
    check_ethereum_hosts,
    check_kraken,
    check_proxies,
    check_solana_hosts,
    check_wallet_sources,
)
from bot.doctor.outlets import check_operators, check_outlets, check_token
from bot.doctor.readings import check_readings
from bot.doctor.recording import Recorder, Recording
from bot.doctor.report import Report
from core.assets import Registry
from core.clock import Clock
from core.monitor import Monitor
from core.settings import Settings
from core.sources.clusters import Clusters
from core.sources.transport.http import Mirrors, network_transport, new_client
from core.sources.web_feed import Web

WALLETS = "Wallets"


async def examine(
    settings: Settings,
    registry: Registry,
    clock: Clock,
    report: Report,
    notify: bool = False,
    record: bool = False,
) -> Recording | None:
    """With `record`, it returns what the sources answered."""
    async with new_client() as client:
        token, database = await asyncio.gather(
            check_token(settings, client, clock), asyncio.to_thread(check_database, settings.database_url)
        )
    report.section("Setup", [*_describe(settings, registry), token, *check_operators(settings), database])
    report.section("assets.toml", check_assets_file(settings, registry))
    report.section("Outlets", await check_outlets(settings, notify))
    report.section("Proxies", await check_proxies())

    recorder = Recorder(network_transport(), settings, registry, clock) if record else None
    async with new_client(recorder) as client:
        with_wallets = bool(settings.telegram_token)
        async for title, findings in check_sources(settings, registry, clock, client, with_wallets):
            report.section(title, findings)
    return recorder.recording.model_copy(update={"findings": report.printed}) if recorder else None


async def check_sources(
    settings: Settings, registry: Registry, clock: Clock, client: httpx.AsyncClient, with_wallets: bool
) -> AsyncIterator[tuple[str, list[Finding]]]:
    """The sections that depend only on `client` and `clock`, and so can be played back."""
    assets, web = registry.watched, Web(client, settings, clock, Mirrors(settings.ethereum_rpc_urls, clock))
    clusters = Clusters(client, settings.solana_rpc_urls, clock)
    solana, ethereum = await asyncio.gather(
        check_solana_hosts(web, clusters), check_ethereum_hosts(assets, web)
    )
    yield "Hosts", [*solana, *ethereum]
    chain, sanctum = await asyncio.gather(
        check_against_chain(assets, web, clusters), check_sanctum(assets, web, clusters)
    )
    yield "Against the chain", [*chain, *sanctum]
    if with_wallets:
        yield WALLETS, await check_wallet_sources(web, clusters)

    monitor = Monitor(registry, settings, clock, client)
    sources, readings = await check_readings(monitor, settings)
    yield "Sources", [*sources, *await check_kraken(monitor, web)]
    none_read = [Finding(FAULT, "Assets", "none can be read", NO_SOURCE)]
    yield "Assets", none_read if nothing_answered(monitor) else readings


def _describe(settings: Settings, registry: Registry) -> list[Finding]:
    """What a bug report needs. The settings are named, and their values left out."""
    build = f"{version('pegwatch')}, on Python {platform.python_version()}, {platform.system()}"
    given = ", ".join(sorted(name.upper() for name in settings.model_fields_set)) or "none"
    watching = f"watching {len(registry.watched)} of {len(registry.known)} assets; set: {given}"
    return [Finding(OK, "pegwatch", build), Finding(OK, "Settings", watching)]
