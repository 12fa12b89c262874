import base64
import json

import pytest
from aiohttp import web as server

from bot.demo.upstreams import addresses
from core.settings import Settings
from core.sources.accounts import Account, Accounts
from core.sources.transport.http import Mirrors, new_client
from core.sources.web_feed import Web
from tests.core.sources.support import Upstream


@pytest.fixture
async def upstream(clock):
    upstream = Upstream(clock)
    runner = server.ServerRunner(
        server.Server(upstream.handle, handler_cancellation=True, access_log=None), shutdown_timeout=0.1
    )
    await runner.setup()
    await server.TCPSite(runner, "127.0.0.1", 0).start()
    upstream.url = f"http://127.0.0.1:{runner.addresses[0][1]}"
    yield upstream
    await runner.cleanup()


@pytest.fixture
async def client():
    async with new_client() as client:
        yield client


@pytest.fixture
def web(upstream, client, clock):
    """Every address leads to `upstream`. Solana and Ethereum each have the hosts `first` and `second`."""
    hosts = f"{upstream.url}/first", f"{upstream.url}/second"
    settings = Settings(**addresses(upstream.url) | {"solana_rpc_urls": hosts, "ethereum_rpc_urls": hosts})
    return Web(client, settings, clock, Mirrors(hosts, clock))


class Recordings:
    def __init__(self, folder):
        self.folder = folder
        self.expected = self.json("expected.json")

    def bytes(self, name):
        return (self.folder / name).read_bytes()

    def json(self, name):
        return json.loads(self.bytes(name))

    def accounts(self, *patterns):
        files = [json.loads(path.read_bytes()) for pattern in patterns for path in self.folder.glob(pattern)]
        found = {
            each["address"]: Account(each["owner"], base64.b64decode(each["data_base64"])) for each in files
        }
        return Accounts(files[0].get("slot", 0), found)


@pytest.fixture(scope="session")
def onchain(shared):
    return Recordings(shared / "recorded/onchain")


@pytest.fixture(scope="session")
def prices(shared):
    return Recordings(shared / "recorded/prices")
