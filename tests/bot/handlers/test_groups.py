import pytest

from core.store import chats
from tests.support.bot_api import errors
from tests.support.running import ALICE, BOB, CHANNEL, GROUP, OPERATOR

ADMIN = 70
CHANGES = (
    "/subscribe usdc", "/unsubscribe all", "/mute 1h", "/unmute", "/quiet 23-7", "/timezone Tokyo",
    "/digest on", "/language es", "/board", "/forget", "/test", "/start sub_USDC",
)  # fmt: skip


@pytest.fixture(autouse=True)
def people(api):
    api.admins[GROUP].add(ADMIN)
    api.admins[CHANNEL].add(ADMIN)
    api.channels.add(CHANNEL)


async def test_a_new_group_is_welcomed_and_only_an_admin_can_choose(bot, api):
    welcome = await bot.answer_to(GROUP, lambda: api.add_bot(GROUP, by=ADMIN))
    assert "Only this chat's admins" in await bot.press(welcome, "Everything")
    assert await bot.move("USDC", 30, GROUP) == []
    await bot.press(welcome, "Everything", ADMIN)
    assert "USDC DRIFT" in api.last(GROUP).text


async def test_anyone_may_ask_but_a_member_can_change_nothing(bot):
    assert "USDC PEGGED" in (await bot.ask(GROUP, "/status@pegwatch_test_bot")).text
    for command in CHANGES:
        assert "Only this chat's admins" in (await bot.ask(GROUP, command)).text
    assert await bot.service.db.run(chats.get, GROUP) is None


async def test_no_button_lets_a_member_change_anything(bot, api):
    await bot.ask(GROUP, "/subscribe usdc", user_id=ADMIN)
    before = await bot.service.db.run(lambda s: (chats.get(s, GROUP), chats.subscriptions(s, GROUP)))
    message = api.last(GROUP)
    for data in ("mute:all:1", "toggle:fiat:0", "sub:all", "set:language:es", "set:quiet:23h-7h", "forget:1"):
        api.press_data(message, data)
    await bot.clock.sleep(10)
    assert ["admins" in toast.text for toast in api.toasts] == [True] * 6
    assert await bot.service.db.run(lambda s: (chats.get(s, GROUP), chats.subscriptions(s, GROUP))) == before


async def test_an_anonymous_admin_counts_and_someone_posting_as_a_channel_does_not(bot):
    assert "Only this chat's admins" in (await bot.ask(GROUP, "/subscribe usdc", sender_chat=-5)).text
    assert "Subscribed" in (await bot.ask(GROUP, "/subscribe usdc", anonymous=True, title="<b>x")).text


async def test_rights_that_cannot_be_checked_are_not_assumed(bot, api):
    api.fail(errors.SERVER_ERROR, method="getChatMember")
    assert "could not check" in (await bot.ask(GROUP, "/subscribe usdc", user_id=ADMIN)).text


async def test_a_button_in_another_topic_does_not_move_the_alerts(bot):
    await bot.ask(GROUP, "/subscribe usdc", user_id=ADMIN, thread_id=7)
    await bot.press(await bot.ask(GROUP, "/status pyusd", thread_id=8), "Alert me", ADMIN)
    assert [message.thread_id for message in await bot.move("PYUSD", 30, GROUP)] == [7]


async def test_chatter_and_other_bots_commands_are_ignored(bot, api):
    for text in ("usdc", "gm", "/status@other_bot", "/price usdc", "/", "see /status"):
        api.say(GROUP, text)
    assert await bot.heard(GROUP, 10) == []


async def test_a_channel_subscribes_by_a_post_and_its_readers_cannot_mute_it(bot):
    await bot.ask(CHANNEL, "/subscribe usdc")
    (alert,) = await bot.move("USDC", 30, CHANNEL)
    assert not any("Mute" in each.text for each in alert.buttons)
    for user_id, answer in ((BOB, "admins"), (ADMIN, "Muted")):  # an older alert's button
        bot.api.press_data(alert, f"hush:{bot.registry.require('USDC').mint}:1:4", user_id)
        await bot.clock.sleep(5)
        assert answer in bot.api.toasts[-1].text


async def test_a_channels_readers_cannot_make_the_bot_post_to_everyone(bot, api):
    await bot.ask(CHANNEL, "/subscribe usdc")
    (alert,) = await bot.move("USDC", 30, CHANNEL)
    await bot.press(alert, "Why", BOB)
    assert api.last(CHANNEL) is alert
    link = api.toasts[-1].url
    assert "What I saw" in (await bot.ask(BOB, "/start " + link.partition("start=")[2])).text


async def test_a_broadcast_channel_gets_alerts_only_while_it_is_in_the_settings(launch):
    async with launch("USDC", broadcast_channels=[CHANNEL]) as bot:
        assert len(await bot.move("USDC", 30, CHANNEL)) == 1
    async with launch("USDC") as bot:
        assert await bot.move("USDC", 100, CHANNEL) == []


async def test_a_restricted_bot_serves_only_its_list_and_follows_a_listed_group(launch, api):
    async with launch("USDC", allowed_chats=[GROUP]) as bot:
        await bot.service.db.run(chats.subscribe, BOB, "USDC")
        assert f"by its id, {ALICE}" in (await bot.ask(ALICE, "/status")).text
        assert "PEGGED" in (await bot.ask(OPERATOR, "/status")).text
        await bot.ask(GROUP, "/subscribe usdc", user_id=ADMIN)
        api.migrate(GROUP, -1009)
        await bot.clock.sleep(5)
        await bot.restart()
        assert len(await bot.move("USDC", 30, -1009)) == 1
    assert api.messages(BOB) == []


async def test_the_board_is_one_pinned_message_kept_current_across_a_restart(bot, api):
    board = await bot.ask(GROUP, "/board", user_id=ADMIN)
    await bot.restart()
    await bot.move("USDC", 100)
    assert board.pinned and "USDC DEPEG" in board.text
    assert api.messages(GROUP) == [board]
    newer = await bot.ask(GROUP, "/board", user_id=ADMIN)
    await bot.clock.sleep(5)
    assert newer.pinned and not board.pinned and "no longer updated" in board.text


async def test_a_deleted_board_is_dropped_and_one_that_cannot_be_pinned_says_so(bot, api):
    api.fail(errors.NO_PIN_RIGHTS)
    await bot.ask(GROUP, "/board", user_id=ADMIN)
    assert "may not pin" in (await bot.heard(GROUP, 5))[0].text
    api.fail(errors.EDIT_NOT_FOUND, times=None)
    await bot.move("USDC", 100)
    assert (await bot.service.db.run(chats.get, GROUP)).board_message_id is None
