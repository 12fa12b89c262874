import asyncio

import pytest
from aiogram import Bot, exceptions
from aiogram.client.default import DefaultBotProperties
from aiogram.client.session.aiohttp import AiohttpSession
from aiogram.client.telegram import TelegramAPIServer
from aiogram.types import BotCommand, BufferedInputFile, InlineKeyboardMarkup, ReplyParameters

from tests.support.bot_api import BotApi, errors
from tests.support.telegram_html import MarkupError, parse
from tests.support.telegram_limits import Rates

GROUP, CHANNEL = -100, -200


@pytest.fixture
async def api():
    async with BotApi(limits=False) as api:
        yield api


@pytest.fixture(params=["http", "in process"])
async def bot(api, request):
    over_http = request.param == "http"
    session = AiohttpSession(api=TelegramAPIServer.from_base(api.url)) if over_http else api.session()
    async with Bot(api.token, session, DefaultBotProperties(parse_mode="HTML")) as bot:
        yield bot


def keyboard(data):
    return InlineKeyboardMarkup(inline_keyboard=[[{"text": "Mute 1 h", "callback_data": data}]])


def test_markup_becomes_text_and_entities_in_utf16_units():
    text, entities = parse('🔴 <b>CR &lt; 130%</b> <tg-time unix="1797847200" format="wDt">10:00</tg-time>')
    assert text == "🔴 CR < 130% 10:00"
    assert [entity[:3] for entity in entities] == [("bold", 3, 9), ("date_time", 13, 5)]


@pytest.mark.parametrize(
    "html",
    [
        *["price < 0.99", "a<br>b", "<b>open", "shut</b>", "<b><i>x</b></i>", "<b", "&nbsp;", "<a>x</a>"],
        *['<b id="1">x</b>', '<tg-time unix="1" format="rt">x</tg-time>', '<tg-time unix="1.5">x</tg-time>'],
    ],
)
def test_bad_markup_is_rejected(html):
    with pytest.raises(MarkupError, match="can't parse entities"):
        parse(html)


@pytest.mark.parametrize(
    ("posts", "wait"),
    [
        ([(chat, chat / 31) for chat in range(1, 32)], 1),
        ([(7, 0), (7, 0.96), (7, 1.9)], 1),
        ([(GROUP, second) for second in range(21)], 40),
    ],
)
def test_the_first_post_over_a_rate_is_told_how_long_to_wait(posts, wait):
    rates = Rates()
    for post in posts[:-1]:
        rates.admit(*post)
    with pytest.raises(errors.Refused) as refused:
        rates.admit(*posts[-1])
    assert refused.value.error == errors.retry_after(wait)


async def test_a_conversation_is_recorded(api, bot):
    poll = asyncio.create_task(bot.get_updates(timeout=30))
    await api.wait_for(lambda: api.requests)
    api.say(GROUP, "/status USDC", thread_id=5)
    [update] = await poll
    await update.message.reply("<b>USDC</b>", reply_markup=keyboard("mute"), disable_notification=True)
    sent = api.last(GROUP)
    assert (sent.text, sent.thread_id, sent.reply_to, sent.silent) == ("USDC", 5, 1, True)

    api.press(sent, "Mute")
    [update] = await bot.get_updates(offset=update.update_id + 1)
    await update.callback_query.answer("Muted")
    await update.callback_query.message.edit_text("Quiet")
    await update.callback_query.message.pin()
    assert (sent.text, sent.buttons, sent.pinned, api.toasts[0].text) == ("Quiet", [], True, "Muted")

    await bot.send_photo(7, BufferedInputFile(b"picture", "chart.png"), caption="Chart")
    assert (api.last(7).file, api.last(7).file_name) == (b"picture", "chart.png")
    await bot.set_my_commands([BotCommand(command="status", description="Estado")], language_code="es")
    assert api.commands == {("default", "es"): {"status": "Estado"}}


async def test_what_telegram_would_refuse_is_refused(api, bot):
    await bot.send_message(7, "same")
    await bot.send_document(7, BufferedInputFile(b"a,b", "export.csv"))
    for reason, request in {
        "message is too long": bot.send_message(7, "🔴" * 2049),
        "can't parse entities": bot.send_message(7, "1 < 2"),
        "BUTTON_DATA_INVALID": bot.send_message(7, "x", reply_markup=keyboard("é" * 33)),
        "thread not found": bot.send_message(GROUP, "x", message_thread_id=1),
        "replied not found": bot.send_message(7, "x", reply_parameters=ReplyParameters(message_id=9)),
        "not modified": bot.edit_message_text("same", chat_id=7, message_id=1),
        "no text in the message": bot.edit_message_text("x", chat_id=7, message_id=2),
    }.items():
        with pytest.raises(exceptions.TelegramBadRequest, match=reason):
            await request
    with pytest.raises(exceptions.TelegramUnauthorizedError):
        await Bot("1:wrong", bot.session).get_me()
    assert len(api.sent) == 2


async def test_each_fault_raises_what_aiogram_raises_for_the_real_one(api, bot):
    for fault, exception, text in [
        (errors.retry_after(3), exceptions.TelegramRetryAfter, "retry after 3"),
        (errors.HTML_502, exceptions.ClientDecodeError, "Bad Gateway"),
        (errors.MALFORMED_REPLY, exceptions.TelegramNetworkError, api.token),
        (errors.ACCEPT_THEN_DROP, exceptions.TelegramNetworkError, "disconnected"),
    ]:
        api.fail(fault)
        with pytest.raises(exception, match=text):
            await bot.send_message(7, "alert")
    assert len(api.sent) == 1


async def test_an_outage_drops_hung_requests_and_open_polls(api, bot):
    api.fail(errors.HANG)
    held = asyncio.gather(bot.send_message(7, "x"), bot.get_updates(timeout=30), return_exceptions=True)
    await api.wait_for(lambda: len(api.requests) == 2)
    api.down = True
    assert [type(error) for error in await held] == [exceptions.TelegramNetworkError] * 2
    api.heal()
    assert (await bot.get_me()).username == api.username


async def test_changes_to_a_chat_refuse_sends_and_are_announced(api, bot):
    api.channels.add(CHANNEL)
    api.admins[GROUP] = {42}
    api.block(7)
    api.restrict(GROUP)
    api.kick(CHANNEL)
    api.migrate(-5, -1005)
    api.say(CHANNEL, "/board")
    api.inline(7, "usdc")
    for chat_id, reason in {7: "blocked", GROUP: "rights", CHANNEL: "kicked", -5: "-1005"}.items():
        with pytest.raises(exceptions.TelegramAPIError, match=reason):
            await bot.send_message(chat_id, "alert")
    updates = await bot.get_updates(allowed_updates=["my_chat_member", "channel_post", "inline_query"])
    assert [each.event_type for each in updates] == ["my_chat_member"] * 3 + ["channel_post", "inline_query"]
    assert (await bot.get_chat_member(GROUP, 42)).status == "administrator"
    assert (await bot.get_chat(GROUP)).type == "supergroup"
    api.unblock(7)
    assert (await bot.send_message(7, "back")).text == "back"
