import logging

import pytest

from tests.support.bot_api import BotApi
from tests.support.running import Running


@pytest.fixture
async def api(clock, certificates_read_once):
    async with BotApi(now=clock.now) as api:
        yield api
    assert not api.violations


@pytest.fixture
def no_logged_crashes(caplog):
    yield
    records = caplog.get_records("call")
    assert not [record for record in records if record.exc_info and record.levelno >= logging.ERROR]


@pytest.fixture
def launch(request, clock, api, migrated_sqlite_url, no_logged_crashes):
    def launch(*symbols, warm_up_s=20, database_url=migrated_sqlite_url, **settings):
        bot = Running(clock, api, database_url, symbols, **settings)
        bot.over_http = bool(request.node.get_closest_marker("real_sockets")) and "sqlite" in database_url
        return bot.running(warm_up_s)

    return launch


@pytest.fixture
async def bot(launch):
    async with launch("USDC", "PYUSD", "jitoSOL") as running:
        yield running
