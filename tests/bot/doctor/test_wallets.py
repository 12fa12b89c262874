import pytest

from bot.demo.upstreams import Weather, World, WorldTransport, addresses
from bot.doctor.advice import Verdict
from bot.doctor.hosts import check_wallet_sources
from core.settings import Settings
from core.sources.transport.http import Mirrors, new_client
from core.sources.web_feed import Web
from tests.support.running import shipped_registry


@pytest.mark.parametrize(
    ("spoil", "noted"),
    [
        (lambda world: None, []),
        (lambda world: world.set_weather("kamino", Weather.RUBBISH), ["Kamino's API"]),
        (lambda world: world.set_weather("solana", Weather.DOWN), ["Balances", "Kamino"]),
        (lambda world: setattr(world.lending, "oracle_stopped_at", world.now() - 600), ["Kamino"]),
    ],
)
async def test_what_wallets_need_is_noted_when_it_fails_and_is_never_a_fault(clock, spoil, noted):
    spoil(world := World(shipped_registry(), clock))
    async with new_client(WorldTransport(world)) as client:
        findings = await check_wallet_sources(
            Web(client, Settings(**addresses()), clock, Mirrors(addresses()["ethereum_rpc_urls"], clock))
        )
    unwell = [(each.subject, each.verdict) for each in findings if each.verdict is not Verdict.OK]
    assert unwell == [(subject, Verdict.NOTE) for subject in noted]
