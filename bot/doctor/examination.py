"""Every check, in the order in which it is reported."""

import asyncio
import platform
from importlib.metadata import version

from bot.console.first_look import NO_SOURCE, nothing_answered
from bot.doctor.advice import FAULT, OK, Finding
from bot.doctor.chain import check_against_chain, check_assets_file, check_sanctum
from bot.doctor.database import check_database
from bot.doctor.hosts import check_ethereum_hosts, check_proxies, check_solana_hosts, check_wallet_sources
from bot.doctor.outlets import check_operators, check_outlets, check_token
from bot.doctor.readings import check_readings
from bot.doctor.report import Report
from core.assets import Registry
from core.clock import Clock
from core.monitor import Monitor
from core.settings import Settings
from core.sources.transport.http import Mirrors, new_client
from core.sources.web_feed import Web


async def examine(
    settings: Settings, registry: Registry, clock: Clock, report: Report, notify: bool = False
) -> None:
    assets = registry.watched
    async with new_client() as client:
        token, database = await asyncio.gather(
            check_token(settings, client, clock), asyncio.to_thread(check_database, settings.database_url)
        )
        report.section("Setup", [*_describe(settings, registry), token, *check_operators(settings), database])
        report.section("assets.toml", check_assets_file(settings, registry))
        report.section("Outlets", await check_outlets(settings, notify))

        web = Web(client, settings, clock, Mirrors(settings.ethereum_rpc_urls, clock))
        solana, ethereum, chain, sanctum = await asyncio.gather(
            check_solana_hosts(web),
            check_ethereum_hosts(assets, web),
            check_against_chain(assets, web),
            check_sanctum(assets, web),
        )
        report.section("Hosts", [*await check_proxies(), *solana, *ethereum])
        report.section("Against the chain", [*chain, *sanctum])
        if settings.telegram_token:
            report.section("Wallets", await check_wallet_sources(web))

        monitor = Monitor(registry, settings, clock, client)
        sources, readings = await check_readings(monitor, settings)
        report.section("Sources", sources)
        if nothing_answered(monitor):
            readings = [Finding(FAULT, "Assets", "none can be read", NO_SOURCE)]
        report.section("Assets", readings)


def _describe(settings: Settings, registry: Registry) -> list[Finding]:
    """What a bug report needs. The settings are named, and their values left out."""
    build = f"{version('pegwatch')}, on Python {platform.python_version()}, {platform.system()}"
    given = ", ".join(sorted(name.upper() for name in settings.model_fields_set)) or "none"
    watching = f"watching {len(registry.watched)} of {len(registry.known)} assets; set: {given}"
    return [Finding(OK, "pegwatch", build), Finding(OK, "Settings", watching)]
