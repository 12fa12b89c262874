import pytest
from sqlmodel import select

from core.store import outbox, tables
from tests.process.fan_out import MOST_DOUBLED_BY_A_KILL, FanOut

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


@pytest.fixture(params=["sqlite_url", "postgres_url"])
def database_url(request):
    return request.getfixturevalue(request.param)


async def test_a_kill_in_a_crowd_loses_no_alert_and_doubles_only_sends_in_flight(stage):
    fan_out = FanOut(stage, outbox.CROWD + 20)
    bot = await stage.start("run")
    await fan_out.reaches(200, bot)
    await bot.kill()
    assert stage.query(lambda session: session.exec(select(tables.FanOut)).first()), (
        "it was not stored as a crowd's"
    )
    await fan_out.finishes(await stage.start("run"))
    assert fan_out.doubled <= MOST_DOUBLED_BY_A_KILL
