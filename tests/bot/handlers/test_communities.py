"""A group about one token, and a channel that is set up in private."""

import pytest
from solders.keypair import Keypair

from bot.access.remote import Remote
from bot.messages.buttons import Forget, Setting, Toggle, button, keyboard
from core.store import chats
from tests.bot.handlers.test_for_the_asker import labels, say
from tests.support.running import ALICE, BOB, CHANNEL, GROUP, rings


@pytest.fixture
def channel(api):
    api.channels.add(CHANNEL)
    api.usernames["@pegnews"] = CHANNEL
    api.admins[CHANNEL].add(ALICE)


async def followed(bot, chat_id):
    return sorted(each.asset for each in await bot.service.db.read(chats.subscriptions, chat_id))


async def test_a_group_that_follows_one_token_never_has_to_name_it(bot, api):
    api.admins[GROUP].add(ALICE)
    await bot.ask(GROUP, "/subscribe jitosol", user_id=ALICE)
    chart = await bot.ask(GROUP, "/chart")
    assert chart.file.startswith(b"\x89PNG") and chart.text.startswith("✅ jitoSOL")
    for text in (
        f"is it ok @{api.me['username']}?",
        "/thresholds",
        "/explain",
        "/quote 50",
        "/history",
        "/status",
    ):
        await bot.clock.sleep(61)
        answer = await bot.ask(GROUP, text)
        assert "jitoSOL" in answer.text.partition("\n")[0] and "USDC" not in answer.text + str(labels(answer))
        assert answer.silent


async def test_talk_in_a_group_and_a_channels_mention_get_no_answer(bot, api, channel):
    name = api.me["username"]
    for chat_id, text in (
        (GROUP, f"@{name}_fan hi"),
        (GROUP, f"me@{name}.org"),
        (CHANNEL, f"Alerts by @{name}"),
    ):
        api.say(chat_id, text)
        assert not await bot.heard(chat_id, 5)
    assert "do not watch" in (await bot.ask(GROUP, f"@{name} is dai ok?")).text


async def test_a_groups_question_about_an_unknown_token_never_gets_a_tick(bot, api):
    api.admins[GROUP].add(ALICE)
    await bot.ask(GROUP, "/subscribe jitosol", user_id=ALICE)
    name, mint = api.me["username"], Keypair.from_seed(bytes(32)).pubkey()
    for text in ("is wobblySOL safe?", "did zork depeg?", "is bonk ok", f"is this the real jitoSOL? {mint}"):
        assert "do not watch" in (await bot.ask(GROUP, f"@{name} {text}")).text, text
    assert "wobblySOL" in (await bot.ask(GROUP, f"@{name} are jitoSOL and wobblySOL ok?")).text


async def test_a_chat_that_follows_several_is_offered_those_and_other(bot):
    question = await say(bot, "/subscribe pyusd usdc", "/explain")
    assert sorted(labels(question)) == ["Other…", "PYUSD", "USDC"]
    await bot.press(question, "Other")
    await bot.press(bot.api.last(ALICE), "jitoSOL")
    assert "How it holds its peg" in bot.api.last(ALICE).text


async def test_an_admin_sets_a_channel_up_in_private_and_its_readers_see_only_alerts(bot, api, channel):
    api.add_bot(CHANNEL, by=ALICE)
    (welcome,) = await bot.heard(ALICE, 5)
    await bot.press(welcome, "Choose assets")
    await bot.press(welcome, "Dollar stablecoins")
    await bot.press(welcome, "PYUSD")
    await say(bot, "/channel @pegnews subscribe jitosol depeg", "/channel t.me/pegnews /test")
    quiet = await say(bot, f"/channel {CHANNEL} /quiet")
    assert (
        f"/channel {CHANNEL} /quiet 23:00-07:00" in quiet.text
        and f"/channel {CHANNEL} /timezone" in quiet.text
    )
    assert await followed(bot, CHANNEL) == ["PYUSD", "jitoSOL"] and not api.messages(CHANNEL)
    assert await bot.service.db.read(chats.get, ALICE) is None

    (alert,) = rings(await bot.move("PYUSD", 100, CHANNEL))
    assert "PYUSD DEPEG" in alert.text and "Mute" not in str(labels(alert))
    assert "Posted in the channel" in (await say(bot, "/channel @pegnews /board")).text
    assert api.last(CHANNEL).pinned and api.last(CHANNEL).silent


async def test_erasing_a_channel_leaves_its_admins_own_alerts(bot, channel):
    settings = await say(bot, "/subscribe usdc", "/channel @pegnews /subscribe pyusd", "/channel @pegnews")
    await bot.press(settings, "Erase my data")
    await bot.press(settings, "Yes")
    assert (await followed(bot, CHANNEL), await followed(bot, ALICE)) == ([], ["USDC"])


async def test_someone_who_is_not_an_admin_or_no_longer_is_can_neither_read_nor_change_a_channel(
    bot, api, channel
):
    await say(bot, "/channel @pegnews /subscribe pyusd 0.37%", "/channel @pegnews /timezone Tokyo")
    kept = {ALICE: await say(bot, "/channel @pegnews /settings"), BOB: await say(bot, "/help", chat_id=BOB)}
    refusal = (await say(bot, "/channel @nosuchname /list")).text
    api.admins[CHANNEL].remove(ALICE)
    actions = (Setting(), Forget(confirmed=True), Toggle(target="lst", on=True))
    forged = Remote(BOB, CHANNEL, "", "").buttons(keyboard([[button("", each) for each in actions]]))
    for person, message in kept.items():
        for command in (
            "",
            "/list",
            "/settings",
            "/thresholds",
            "/subscribe all",
            "/mute 2h",
            "/board",
            "/nope",
        ):
            assert (await say(bot, f"/channel @pegnews {command}", chat_id=person)).text == refusal
        for each in forged.inline_keyboard[0]:
            api.press_data(message, each.callback_data)
            assert not await bot.heard(person, 3) and api.toasts[-1].text == refusal and not message.edits
    (subscription,) = await bot.service.db.read(chats.subscriptions, CHANNEL)
    assert (subscription.line_bps, subscription.muted_until) == (37, None) and not api.messages(CHANNEL)


async def test_channel_refuses_what_is_personal_a_group_and_a_channel_that_is_not_allowed(
    launch, api, channel
):
    api.admins[GROUP].add(ALICE)
    async with launch("USDC") as bot:
        for command in ("/wallet", "/hold 5 usdc", "/ack", "/channel @pegnews"):
            assert "I cannot do" in (await say(bot, f"/channel @pegnews {command}")).text
        assert "no such channel" in (await say(bot, f"/channel {GROUP} /subscribe all")).text
        assert "private chat" in (await bot.ask(GROUP, "/channel @pegnews /list", user_id=ALICE)).text
    async with launch("USDC", allowed_chats=(ALICE,)) as bot:
        assert "This bot is private" in (await say(bot, "/channel @pegnews /subscribe all")).text


async def test_a_broadcast_channels_choices_survive_a_restart(launch, channel):
    async with launch("USDC", "PYUSD", "jitoSOL", broadcast_channels=(CHANNEL,)) as bot:
        assert len(await followed(bot, CHANNEL)) == 3
        for dropped, left in (("usdc pyusd", ["jitoSOL"]), ("all", [])):
            await say(bot, f"/channel @pegnews /unsubscribe {dropped}")
            await bot.restart()
            await bot.clock.sleep(100)
            assert await followed(bot, CHANNEL) == left


async def test_a_test_in_a_channel_rings_no_reader(bot, channel):
    sample = await bot.ask(CHANNEL, "/test")
    assert sample.text.startswith("🧪 TEST") and sample.silent


@pytest.mark.parametrize(
    "newer",
    [
        {"entities": [{"type": "hologram", "offset": 0, "length": 2, "url": {"depth": 3}}]},
        {"rich_message": {"blocks": [{"type": "hologram"}]}},
    ],
)
async def test_a_command_that_replies_to_a_kind_of_entity_newer_than_aiogram_is_answered(bot, api, newer):
    chat = {"chat": {"id": ALICE, "type": "private"}, "date": int(bot.clock.now())}
    replied = chat | {"message_id": 1, "text": "hi"} | newer
    sender = {"id": ALICE, "is_bot": False, "first_name": "A"}
    command = chat | {"message_id": 2, "from": sender, "text": "/status", "reply_to_message": replied}
    assert "USDC PEGGED" in (await bot.answer_to(ALICE, lambda: api.push("message", command))).text
