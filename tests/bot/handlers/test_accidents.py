"""Old, edited and misdirected commands, and presses that others would have to see."""

import pytest

from core.store import chats
from tests.support.running import ALICE, BOB, CHANNEL, GROUP, OPERATOR

ADMIN, SPAMMER = 70, 71


@pytest.fixture
async def bot(launch, api):
    api.admins[GROUP].add(ADMIN)
    api.admins[CHANNEL].add(ADMIN)
    api.channels.add(CHANNEL)
    async with launch("USDC", "PYUSD") as running:
        yield running


def post(api, chat_id, text, user_id=None, thread_id=None, **fields):
    """Send a message with any further fields, and return it as Telegram would show it."""
    api.say(chat_id, text, user_id, thread_id=thread_id)
    update = api.pending_updates[-1]
    message = update.get("message") or update["channel_post"]
    message.update(fields)
    return message


async def edit(bot, message, text):
    """Returns the texts of the answers."""
    kind = "edited_channel_post" if message["chat"]["type"] == "channel" else "edited_message"
    await bot.clock.sleep(3)
    bot.api.push(kind, message | {"text": text, "edit_date": int(bot.clock.now())})
    return [sent.text for sent in await bot.heard(message["chat"]["id"], 5)]


async def muted(bot, chat_id):
    rows = await bot.service.db.run(chats.subscriptions, chat_id)
    return {row.asset: row.muted_until for row in rows if row.muted_until}


@pytest.mark.parametrize("chat_id", [ALICE, GROUP, CHANNEL])
async def test_a_mended_typo_is_answered_once(bot, api, chat_id):
    message = post(api, chat_id, "/subscrbe usdc", ADMIN)
    (answer,) = await edit(bot, message, "/subscribe usdc")
    assert "Subscribed to USDC" in answer
    assert await edit(bot, message, "/subscribe usdc") == []


async def test_an_edit_says_that_the_first_version_stands_and_an_old_message_changes_nothing(bot, api):
    await bot.ask(ALICE, "/subscribe all")
    assert "did not undo" in (await edit(bot, post(api, ALICE, "/mute 1h"), "/mute usdc 1h"))[-1]
    await bot.ask(ALICE, "/unmute")
    old = post(api, ALICE, "/list", date=int(bot.clock.now()) - 86_400)
    assert "Send it again" in (await edit(bot, old, "/mute 7d"))[0]
    assert "USDC PEGGED" in (await edit(bot, old, "/status usdc"))[0]
    assert await muted(bot, ALICE) == {}


async def test_a_mute_that_waited_for_the_bot_counts_from_when_it_was_sent(bot, api):
    await bot.ask(ALICE, "/subscribe all")
    await bot.stop()
    sent_at = post(api, ALICE, "/mute usdc 1h")["date"]
    post(api, ALICE, "/mute pyusd 12h")
    await bot.clock.sleep(36_000)
    await bot.start()
    assert any("already ended" in sent.text for sent in await bot.heard(ALICE, 10))
    assert await muted(bot, ALICE) == {"PYUSD": pytest.approx(sent_at + 12 * 3600, abs=1)}


async def test_an_ack_that_waited_does_not_clear_a_later_black_swan(bot, api):
    sent_at = int(bot.clock.now())
    await bot.move("USDC", 1300)
    post(api, OPERATOR, "/ack usdc", date=sent_at)
    assert "since this message" in (await bot.heard(OPERATOR, 5))[0].text


async def test_a_command_meant_for_a_moderation_bot_or_only_forwarded_is_ignored(bot, api):
    await bot.ask(GROUP, "/subscribe all", user_id=ADMIN)
    spam = post(api, GROUP, "free airdrop", SPAMMER)
    post(api, GROUP, "/mute 7d", ADMIN, reply_to_message=spam)
    post(api, GROUP, "/mute @spammer 7d", ADMIN)
    origin = {"type": "hidden_user", "date": spam["date"], "sender_user_name": "Someone"}
    post(api, GROUP, "/unsubscribe all", ADMIN, forward_origin=origin)
    others = post(api, GROUP, "Your feeds: 3", SPAMMER)
    others["from"] = others["from"] | {"is_bot": True}
    post(api, GROUP, "/unsubscribe all", ADMIN, reply_to_message=others)
    assert await bot.heard(GROUP, 10) == []
    post(api, GROUP, "/mute@pegwatch_test_bot usdc 7d", ADMIN, reply_to_message=spam)
    post(api, GROUP, "/mute pyusd 1h", ADMIN, thread_id=spam["message_id"], reply_to_message=spam)
    await bot.clock.sleep(5)
    assert set(await muted(bot, GROUP)) == {"USDC", "PYUSD"}


async def test_a_mute_in_reply_to_an_alert_is_for_that_asset(bot, api):
    await bot.ask(GROUP, "/subscribe all", user_id=ADMIN)
    (alert,) = await bot.move("PYUSD", 30, GROUP)
    post(api, GROUP, "/mute 2h", ADMIN, reply_to_message=api._message(alert))
    await bot.clock.sleep(5)
    assert set(await muted(bot, GROUP)) == {"PYUSD"}


async def test_subscribing_in_another_topic_moves_the_alerts_only_if_an_admin_says_so(bot):
    await bot.ask(GROUP, "/subscribe usdc", user_id=ADMIN, thread_id=7)
    answer = await bot.ask(GROUP, "/subscribe pyusd", user_id=ADMIN)
    assert "another topic" in answer.text
    assert "admins" in await bot.press(answer, "Send alerts here")
    assert [message.thread_id for message in await bot.move("PYUSD", 30, GROUP)] == [7]
    await bot.press(answer, "Send alerts here", ADMIN)
    assert {message.thread_id for message in await bot.move("USDC", 30, GROUP)} == {None}


@pytest.mark.parametrize("chat_id", [GROUP, CHANNEL])
async def test_no_button_under_an_alert_disturbs_anyone_else(bot, api, chat_id, monkeypatch):
    monkeypatch.setattr("bot.handlers.charts.draw_chart", lambda *_, **how: b"\x89PNG\r\n\x1a\n")
    await bot.ask(chat_id, "/subscribe pyusd", user_id=ADMIN)
    alert = (await bot.move("PYUSD", 100, chat_id))[-1]
    showing = [each for each in alert.buttons if "Mute" not in each.text]
    assert len(showing) >= 2
    for button in showing:
        for user_id in (BOB, ADMIN):
            await bot.press(alert, button.data, user_id)
        answer = await bot.ask(BOB, "/start " + api.toasts[-1].url.partition("start=")[2])
        assert "PYUSD" in answer.text
    assert api.last(chat_id) is alert
    for mute in set(alert.buttons) - set(showing):
        await bot.press(alert, mute.data, ADMIN)
    assert all(sent.silent for sent in api.messages(chat_id) if sent.message_id > alert.message_id)


async def test_whoever_typed_a_command_in_a_group_is_answered_there_without_sound(bot, api):
    offer = await bot.ask(GROUP, "/thresholds", user_id=BOB)
    await bot.press(offer, "USDC", ALICE)
    assert api.last(GROUP) is offer
    await bot.press(offer, "USDC", BOB)
    assert "Thresholds" in api.last(GROUP).text and all(sent.silent for sent in api.messages(GROUP))


async def test_where_members_may_not_talk_to_the_bot_a_group_gets_one_silent_answer(launch, api):
    api.admins[GROUP].add(ADMIN)
    async with launch("USDC", allowed_chats=[GROUP]) as bot:
        await bot.ask(GROUP, "/subscribe usdc", user_id=ADMIN)
        (alert,) = await bot.move("USDC", 30, GROUP)
        toasts = [await bot.press(alert, "Why", user_id) for user_id in (ALICE, BOB)]
    assert "just been answered" in toasts[1]
    assert [sent.silent for sent in api.messages(GROUP) if sent.message_id > alert.message_id] == [True]


async def test_a_file_or_a_picture_is_not_met_with_silence(bot, api):
    del post(api, ALICE, "", document={"file_id": "a", "file_unique_id": "a"})["text"]
    assert "only text" in (await bot.heard(ALICE, 3))[0].text


async def test_a_link_cannot_press_a_button_that_changes_something(bot):
    await bot.ask(ALICE, "/subscribe usdc")
    for payload in ("b_forget-1", "b_mute-all-24", "b_unsub-all"):
        assert "What should I watch" in (await bot.ask(ALICE, f"/start {payload}")).text
    assert len(await bot.move("USDC", 30)) == 1
