import pytest

from bot.demo.upstreams import Weather, World, WorldTransport, addresses, serve
from core.monitor import Monitor
from core.settings import Settings
from core.sources.accounts import SOL_MINT
from core.sources.hylo_pairs import EXCHANGE
from core.sources.transport.http import fetch, new_client
from tests.support.rig import Rig, registry_with

OTHER_SOURCES = """
[assets.ISSUED]
name = "An issuer's token"
class = "yield"
mint = "Vote111111111111111111111111111111111111111"
decimals = 6
[assets.ISSUED.intrinsic]
source = "issuer_json"
url = "http://127.0.0.1:9/nav"
path = "funds.ticker=ISS.navs.1"
time_path = "funds.ticker=ISS.at"
scale = 0.01

[assets.sanctSOL]
name = "A token that Sanctum values"
class = "lst"
mint = "Stake11111111111111111111111111111111111111"
decimals = 9
intrinsic = { source = "sanctum" }
"""


@pytest.mark.parametrize("pyth_key", [None, "key"])
async def test_every_asset_is_read_at_the_value_that_the_world_gives_it(clock, pyth_key):
    symbols = [asset.symbol for asset in registry_with(OTHER_SOURCES).known]
    rig = Rig(clock, *symbols, extra_toml=OTHER_SOURCES, pyth_key=pyth_key)
    async with rig.running(200):
        for asset in rig.registry.watched:
            status = rig.monitor.status(asset.symbol)
            assert status.intrinsic == pytest.approx(rig.world.rate(asset.symbol)), status
            if asset.market:
                assert (status.state, status.raw_bps) == ("PEGGED", pytest.approx(0, abs=0.01)), status
    assert rig.events == []
    assert rig.world.jupiter_429s == 0


@pytest.mark.parametrize("pyth_key", [None, "key"])
async def test_the_server_gives_a_first_look_at_the_default_assets(clock, pyth_key):
    registry = registry_with("", bool(pyth_key))
    async with serve(World(registry, clock)) as base_url, new_client() as client:
        monitor = Monitor(registry, Settings(**addresses(base_url), pyth_key=pyth_key), clock, client)
        assert {status.state for status in await monitor.first_look()} == {"PEGGED"}


async def test_jupiter_refuses_a_sixth_request_in_ten_seconds(clock):
    world = World(registry_with(), clock)
    url = f"{addresses()['jupiter_url']}/price/v3"
    async with new_client(WorldTransport(world)) as client:
        statuses = [(await fetch(client, url)).status for _ in range(6)]
        await clock.sleep(10)
        statuses.append((await fetch(client, url)).status)
    assert (statuses, world.jupiter_429s) == ([200] * 5 + [429, 200], 1)


async def test_wallets_hold_tokens_under_both_programs_and_programs_have_a_deploy_slot(clock):
    async with Rig(clock, "USDC").running() as rig:
        rig.world.wallets[SOL_MINT] = {"PYUSD": 2.5, "jitoSOL": 3}
        balances = await rig.monitor.rpc.token_balances(SOL_MINT)
        assert await rig.monitor.rpc.deploy_slot(EXCHANGE) == rig.world.deploy_slot
    assets = rig.world.assets
    assert balances == {assets["PYUSD"].mint: 2_500_000, assets["jitoSOL"].mint: 3 * 10**9}


async def test_a_frozen_upstream_keeps_giving_its_old_value(clock):
    async with Rig(clock, "USDY").running(5) as rig:
        old = rig.world.rate("USDY")
        rig.world.set_weather("ethereum", Weather.FREEZE)
        rig.world.set_rate("USDY", old * 1.001)
        await clock.sleep(120)
        status = rig.monitor.status("USDY")
    assert (status.intrinsic, status.market) == pytest.approx((old, old * 1.001))
