import pytest

from tests.support.processes import staged


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


@pytest.fixture
async def stage(tmp_path, database_url):
    async with staged(tmp_path, database_url) as stage:
        yield stage
