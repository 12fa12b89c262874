"""The whole bot, started on what release 0.1.0 left behind in the middle of several incidents."""

import json
from contextlib import closing

import pytest
from aiogram.filters.callback_data import CallbackData
from typer.testing import CliRunner

from bot.cli import app
from core.store import chats
from core.store.database import Database
from core.store.tables import EventRow
from tests.core.store.builders import rows
from tests.core.store.dumps import DUMPS, restore
from tests.support.bot_api import BotApi
from tests.support.running import ALICE, BOB, GROUP, OPERATOR, Running, first_lines

# When it stopped, the messages that it had sent with buttons, and the receipts that it had sent as files.
OLD = json.loads((DUMPS / "0001_incidents.json").read_text(encoding="utf-8"))
CAROL = 13  # Telegram had been failing for her alone
DISCOUNTS = {"USDT": 19, "PYUSD": 3000, "USDS": 100, "jitoSOL": 25, "sUSD": 600}
FALLEN_RATE = 1.218029
WALLET = "FAe4sisG95oZ42w7buUn5qEE4TAnfTTFPiguZUHmhiF"

only_on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture
async def bot(clock, database_url):
    restore(DUMPS / "0001_incidents.sql", database_url)
    clock.offset += OLD["stopped_at"] + 60 - clock.now()
    api = BotApi(now=clock.now)
    api.admins[GROUP].add(ALICE)
    bot = Running(clock, api, database_url, [*DISCOUNTS, "mSOL", "hyUSD", "JupUSD"])
    bot.old = [api.recall(**message) for message in OLD["messages"]]
    for symbol, bps in DISCOUNTS.items():
        bot.world.set_discount(symbol, bps)
    bot.world.set_rate("mSOL", FALLEN_RATE)
    bot.world.set_ratio(1.25)
    bot.world.wallets[WALLET] = {"PYUSD": 12_000, "mSOL": 100}
    bot.world.route_limit_usd["JupUSD"] = 0
    return bot


def news(bot, chat_id):
    return [message for message in bot.api.sent if message.chat_id == chat_id]


def old_message(bot, chat_id, text):
    return next(each for each in bot.old if each.chat_id == chat_id and text in each.text)


async def test_what_was_queued_is_delivered_and_the_upgrade_rings_nobody(bot, clock):
    async with bot.running(warm_up_s=150):
        await bot.restart()
        await clock.sleep(120)
        stresses = {each.asset: each.stress.name for each in bot.service.monitor.statuses() if each.stress}
        assert stresses == {"PYUSD": "BLACK_SWAN", "mSOL": "CRITICAL", "USDS": "DEPEG", "hyUSD": "DRIFT"}

    queued, deeper = news(bot, CAROL)
    assert [message for message in bot.api.sent if not message.silent] == [queued, deeper]
    assert all(each in queued.text for each in ("PYUSD BLACK_SWAN: 13.00%", "mSOL NAV DROP", "USDS DEPEG"))
    assert "deeper, now 30.00%" in deeper.text
    alice = "\n".join(message.text for message in news(bot, ALICE))
    assert [alice.count(each) for each in ("USDT PEGGED", "sUSD UNKNOWN: retired", "mSOL NAV DROP")] == [
        1,
        1,
        1,
    ]
    assert "Your 100 have lost at least $565" in alice
    assert news(bot, GROUP) == news(bot, OPERATOR) == []


@pytest.mark.slow
@only_on_sqlite
async def test_old_incidents_deepen_and_end_like_any_other_and_an_old_mute_stays_total(bot, clock):
    async with bot.running(warm_up_s=100):
        assert "mSOL NAV DROP" in (await bot.ask(ALICE, "/history")).text
        assert "since Dec 15 12:14" in (await bot.ask(ALICE, "/status mSOL")).text
        bot.world.set_discount("USDS", 300)
        [deeper] = await bot.move("PYUSD", 6500, GROUP, 100)
        assert ("now 65.00%" in deeper.text, deeper.silent, deeper.thread_id) == (True, False, 12)

        bot.world.set_rate("mSOL", FALLEN_RATE / 0.97)
        bot.world.set_discount("jitoSOL", 0)
        await bot.move("USDS", 0, seconds=330)
    assert "✅ mSOL PEGGED: redemption value has recovered" in first_lines(news(bot, ALICE))
    for chat_id, symbol in ((GROUP, "USDS"), (BOB, "jitoSOL")):
        last = bot.api.last(chat_id)
        assert last.text.startswith(f"✅ {symbol}")
        assert last.reply_to == old_message(bot, chat_id, symbol).message_id


@pytest.mark.slow
@only_on_sqlite
async def test_operators_are_not_rung_again_for_an_asset_that_they_knew_was_out_of_sight(bot, clock):
    bot.registry = bot.registry.watching(["JupUSD", "PYUSD"])
    async with bot.running(warm_up_s=960):
        assert news(bot, OPERATOR) == []


async def test_the_buttons_on_old_messages_work(bot, clock):
    async def answer(chat_id, text, button):
        return await bot.answer_to(chat_id, lambda: bot.api.press(old_message(bot, chat_id, text), button))

    async with bot.running(warm_up_s=40):
        assert "13.00% below" in (await answer(ALICE, "🆘 PYUSD", "why:")).text
        assert "fallen 3.00%" in (await answer(ALICE, "🚨 mSOL", "why:")).text
        assert "0.20%" in (await answer(BOB, "🔔 jitoSOL", "why:")).text
        assert "6.00% below" in (await answer(ALICE, "sUSD DEPEG", "why:")).text
        assert json.loads((await answer(ALICE, "❓ mSOL", "receipt:")).file)["kind"] == "nav_drop"
        assert "Acknowledged" in (await answer(OPERATOR, "🆘 PYUSD", "ack:")).text
        assert "retired" in await bot.press(old_message(bot, ALICE, "sUSD DEPEG"), "chart:")
        assert "Muted for 4 h: USDS" in await bot.press(old_message(bot, ALICE, "USDS DEPEG"), ":4")
        await bot.press(old_message(bot, ALICE, "💼"), "follow:")
        assert [each.followed for each in await bot.service.db.run(chats.wallets, ALICE)] == [True]


def test_every_old_button_is_still_understood():
    kinds = {each.__prefix__: each for each in CallbackData.__subclasses__()}
    for data in {data for message in OLD["messages"] for data in message["buttons"]}:
        assert kinds[data.partition(":")[0]].unpack(data)


def test_old_receipts_verify_from_the_database_and_from_the_files_that_were_sent(database_url, monkeypatch):
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", database_url)
    restore(DUMPS / "0001_incidents.sql", database_url)
    with closing(Database(database_url)) as db:
        db.migrate()
        stored = [(row.id, None) for row in rows(db, EventRow) if row.receipt]
    sent = [("-", json.dumps(receipt)) for receipt in OLD["receipt_files"]]
    results = [CliRunner().invoke(app, ["verify", name], input=given) for name, given in stored + sent]
    assert [result.exit_code for result in results] == [0] * 13
