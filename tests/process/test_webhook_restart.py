import asyncio

import pytest
from standardwebhooks import Webhook

from tests.support.processes import PATIENCE_S
from tests.support.served import WEBHOOK_SECRET, receiving

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    return request.getfixturevalue(f"{request.param}_url")


async def health(stage):
    return await (await stage.start("health")).exit_code()


async def test_a_webhook_owed_at_a_sigkill_arrives_after_the_restart(stage):
    stage.hurry()
    stage.world.set_discount("USDC", 100)
    async with receiving(stage.world.clock) as hook:
        stage.settings |= {"telegram_token": "", "webhook_urls": hook.url, "webhook_secret": WEBHOOK_SECRET}

        hook.status = None
        first = await stage.start("run")
        await first.until(lambda: hook.requests)
        await first.kill()

        hook.status = 204
        second = await stage.start("run")
        await second.until(lambda: hook.accepted)
        async with asyncio.timeout(PATIENCE_S):
            while await health(stage) != 0:
                await asyncio.sleep(1)
        second.process.terminate()
        assert await second.exit_code() == 0
        assert await health(stage) == 1

    cut_off, delivered = hook.requests[0], next(each for each in hook.requests if each.status)
    assert hook.accepted[0] == cut_off.headers["webhook-id"]
    assert delivered.body == cut_off.body
    assert Webhook(WEBHOOK_SECRET).verify(delivered.body, delivered.headers)["data"]["to"] == "DEPEG"
