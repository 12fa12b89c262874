"""A chat that may not be posted to loses no alert."""

import pytest

from core.store import chats
from tests.support.bot_api import errors
from tests.support.running import GROUP, first_lines
from tests.support.updates import MEMBER


@pytest.fixture
async def bot(launch, api):
    api.admins[GROUP].add(MEMBER)
    async with launch("USDC", warm_up_s=5) as running:
        await running.ask(GROUP, "/subscribe usdc")
        yield running


@pytest.mark.parametrize("reason", ["CHAT_SEND_PLAIN_FORBIDDEN", "SOMETHING_NEW"])
async def test_a_400_that_does_not_blame_the_message_pauses_the_chat_until_it_lifts(bot, api, reason):
    api.fail(errors.bad_request(reason), chat_id=GROUP, times=None)
    assert await bot.move("USDC", 30, GROUP) == []
    assert reason in (await bot.service.db.run(chats.get, GROUP)).paused
    api.heal()
    assert first_lines(await bot.heard(GROUP, 130)) == ["🟡 USDC DRIFT: 0.30% below its peg"]


@pytest.mark.parametrize("notify", [True, False])
async def test_an_incident_that_came_and_went_without_rights_is_still_told(bot, api, notify):
    api.restrict(GROUP, notify=notify)
    await bot.move("USDC", 100)
    await bot.move("USDC", 0)
    api.restore(GROUP, notify=notify)
    (message,) = await bot.heard(GROUP, 130)
    assert "USDC PEGGED" in message.text and "DEPEG, −1.00%" in message.text


async def test_an_unfamiliar_400_that_plain_text_cures_delays_nothing(bot, api):
    api.fail(errors.bad_request("SOMETHING_NEW"), chat_id=GROUP)
    (message,) = await bot.move("USDC", 30, GROUP, seconds=90)
    assert "USDC DRIFT" in message.text and message.parse_mode is None
