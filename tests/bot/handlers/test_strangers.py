"""Limits for each person and for the whole bot."""

import asyncio

import pytest

from bot.access import talk
from bot.access.limits import Rations, Refusal
from bot.handlers import board, charts, subscriptions
from core.store import chats
from tests.support.running import ALICE, BOB, GROUP, OPERATOR

ADMIN = 70


@pytest.fixture
def slow_drawing(monkeypatch):
    """A chart takes a second, in virtual time."""

    async def draw(*_):
        await asyncio.sleep(1)
        return b"\x89PNG\r\n\x1a\n"

    monkeypatch.setattr(charts, "_draw", draw)


async def test_one_persons_sixty_charts_keep_nobody_else_waiting(bot, api, slow_drawing):
    for n in range(60):
        api.say(-2000 - n % 20, f"/chart usdc {n + 1}h", user_id=BOB)
    await bot.clock.sleep(0.5)
    asked_at = bot.clock.now()
    assert (await bot.ask(ALICE, "/chart pyusd")).file
    assert bot.clock.now() - asked_at < 3
    await bot.clock.sleep(30)
    assert sum(bool(sent.file) for sent in api.sent if sent.chat_id < 0) == 10
    assert sum("10 times a minute" in sent.text for sent in api.sent) == 50


async def test_a_crowd_shares_one_chart_and_is_refused_quickly_for_many(bot, api, slow_drawing):
    for n in range(40):
        api.say(100 + n, "/chart usdc")
    await bot.clock.sleep(5)
    assert all(api.last(100 + n).file for n in range(40))
    for n in range(20):
        api.say(100 + n, f"/chart usdc {n + 1}h")
    await bot.clock.sleep(0.9)
    assert sum("Many people" in sent.text for sent in api.sent) == 10


def test_the_whole_bot_has_a_limit_too_and_it_passes():
    rations = Rations()
    for person in range(1, 61):
        rations.spend("quote", person, now=0)
    with pytest.raises(Refusal, match="busy"):
        rations.spend("quote", 61, now=59)
    rations.spend("quote", 61, now=60)


async def test_a_members_flood_is_refused_once_and_leaves_room_for_an_admin(bot, api):
    api.admins[GROUP].add(ADMIN)
    for _ in range(100):
        api.say(GROUP, "/list", user_id=BOB)
    api.say(GROUP, "/subscribe usdc", user_id=ADMIN)
    await bot.clock.sleep(130)
    assert len(await bot.service.db.run(chats.subscriptions, GROUP)) == 1
    assert sum("faster than I can answer" in sent.text for sent in api.sent) == 1
    assert len(api.messages(GROUP)) == 3  # with one answer to the question, and one to the admin


async def test_what_the_bot_stores_for_strangers_is_bounded(bot, monkeypatch):
    monkeypatch.setattr(subscriptions, "MAX_LINES_IN_ALL", 1)
    monkeypatch.setattr(board, "MAX_BOARDS", 0)
    await bot.ask(ALICE, "/subscribe usdc 1%")
    assert "Subscribed" in (await bot.ask(BOB, "/subscribe usdc 1%")).text  # the same line costs nothing
    for command in ("/subscribe usdc 2%", "/board"):
        assert "no room" in (await bot.ask(BOB, command)).text
    monkeypatch.setattr(talk, "MAX_CHATS", 2)
    assert "no room" in (await bot.ask(13, "/subscribe usdc")).text
    for chat_id in (BOB, OPERATOR):
        assert "Subscribed" in (await bot.ask(chat_id, "/subscribe pyusd")).text
