import pytest

from tests.support.served import served


@pytest.fixture
async def api(clock, migrated_sqlite_url):
    async with served(clock, migrated_sqlite_url, ("USDC", "PYUSD", "jitoSOL", "hyUSD")) as api:
        yield api


@pytest.fixture
async def usdc(clock, migrated_sqlite_url):
    async with served(clock, migrated_sqlite_url) as api:
        yield api
