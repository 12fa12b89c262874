"""What an Apprise address hears from the whole program."""

import json
from contextlib import asynccontextmanager

import pytest
from apprise.plugins.custom_json import NotifyJSON

from bot.demo.upstreams import Weather
from bot.messages import markup
from core.engine.incident import Trouble, TroubleKind
from core.engine.ladder import Level
from core.events import Alert, Kind, Notice, Topic
from core.store import outbox
from tests.support.bot_api import BotApi
from tests.support.running import ALICE, OPERATOR, Running
from tests.support.served import WEBHOOK_SECRET, break_database, receiving


class Pager:
    def __init__(self, receiver):
        receiver.status = 200
        self.receiver = receiver
        self.address = receiver.url.replace("http", "json")
        self._seen = 0

    def new(self):
        """The pages accepted since the last call."""
        requests, self._seen = self.receiver.requests[self._seen :], len(self.receiver.requests)
        return [json.loads(request.body) for request in requests if request.status == 200]

    def expect(self, *expected):
        """Each is a type, and words of the title."""
        pages = self.new()
        assert len(pages) == len(expected), pages
        for page, (kind, words) in zip(pages, expected, strict=True):
            assert page["type"] == kind, page
            assert all(word in page["title"] for word in words.split()), page
        return pages


@pytest.fixture
async def pager(clock):
    async with receiving(clock) as receiver:
        yield Pager(receiver)


@pytest.fixture
def watching(clock, sqlite_url, pager):
    @asynccontextmanager
    async def watching(*symbols, **settings):
        settings = {"notify_urls": pager.address} | settings
        async with Running(clock, BotApi(), sqlite_url, symbols or ["USDC"], **settings).running() as bot:
            yield bot

    return watching


@pytest.mark.slow
async def test_it_gets_what_rings_a_subscriber_in_the_same_words_and_then_the_recovery(watching, pager):
    async with watching() as bot:
        await bot.ask(ALICE, "/subscribe USDC")
        heard = [message for bps in (30, 100, 300, 100, 0) for message in await bot.move("USDC", bps)]
    pages = pager.expect(
        ("warning", "USDC DRIFT"),
        ("failure", "USDC DEPEG"),
        ("failure", "USDC CRITICAL"),
        ("success", "USDC PEGGED"),
    )
    assert [page["title"] for page in pages] == [each.text.split("\n")[0] for each in heard]
    assert any(each.edits for each in heard)
    assert "pegwatch verify" in pages[0]["message"]
    assert not any("<b>" in page["message"] or "/why" in page["message"] for page in pages)


async def test_a_drift_that_does_not_ring_again_after_a_restart_has_no_recovery_either(watching, pager):
    async with watching() as bot:
        await bot.move("USDC", 30)
        await bot.restart()
        await bot.move("USDC", 0)
        pager.expect(("warning", "DRIFT"), ("success", "PEGGED"))
        await bot.restart()
        await bot.move("USDC", 30)
        assert bot.state("USDC") == "DRIFT"
        await bot.move("USDC", 0)
    pager.expect()


async def test_each_address_has_its_lowest_level(watching, pager, clock):
    async with receiving(clock) as receiver:
        chatty = Pager(receiver)
        urls = f"{pager.address},{chatty.address}?min_level=drift"
        async with watching(notify_urls=urls, notify_min_level="depeg") as bot:
            for bps in (30, 0, 100):
                await bot.move("USDC", bps)
    pager.expect(("failure", "DEPEG"))
    chatty.expect(("warning", "DRIFT"), ("success", "PEGGED"), ("failure", "DEPEG"))


COINS = "USDG", "PYUSD", "USDS", "USD1", "JupUSD"


def named_in(pages):
    return sorted(coin for page in pages for coin in COINS if f"{coin} " in page["title"] + page["message"])


def alarm(bot, symbol, level=Level.DEPEG):
    """For a test that needs alerts at exact moments."""
    calm = bot.service.monitor.status(symbol)
    trouble = Trouble(kind=TroubleKind.SPREAD, since=calm.at, level=level)
    stress = {"state": level.name, "level": level, "beneath": level, "raw_bps": 100.0, "troubles": (trouble,)}
    return Alert(kind=Kind.TRANSITION, status=calm.model_copy(update=stress))


async def fall_together(bot, bps):
    for coin in COINS[1:]:
        bot.world.set_discount(coin, bps)
    await bot.move(COINS[0], bps)


async def test_a_burst_is_gathered_as_in_a_chat_and_no_asset_is_lost(watching, pager):
    async with watching(*COINS, notify_min_level="DEPEG") as bot:
        await fall_together(bot, 350)
        alarms, paged_at = pager.new(), [request.at for request in pager.receiver.requests]
        await fall_together(bot, 0)
        recoveries = pager.new()
        assert not (await bot.service.db.run(outbox.depth)).waiting
    assert sorted(set(named_in(alarms))) == named_in(recoveries) == sorted(COINS)
    assert [{page["type"] for page in each} for each in (alarms, recoveries)] == [{"failure"}, {"success"}]
    assert max(len(named_in([page])) for page in alarms) >= 3 >= len(recoveries)
    assert paged_at[1] - paged_at[0] < 40


async def test_a_first_line_that_a_chat_would_have_rewritten_is_a_page(watching, pager, clock):
    async with watching() as bot:
        for level in (Level.DRIFT, Level.DEPEG, Level.CRITICAL):
            bot.service.journal.record(alarm(bot, "USDC", level))
            await clock.sleep(15)
    pager.expect(("warning", "DRIFT"), ("failure", "DEPEG"), ("failure", "CRITICAL"))


@pytest.mark.slow
async def test_it_hears_that_an_asset_in_trouble_is_no_longer_watched(watching, pager, clock):
    async with watching("USDC", "PYUSD") as bot:
        await bot.move("PYUSD", 100)
        pager.new()
        await bot.service.apply(bot.registry.watching(["USDC"]))
        await clock.sleep(5)
    (page,) = pager.expect(("info", "PYUSD"))
    assert "not a recovery" in page["message"]


async def test_a_higher_level_does_not_wait_for_a_burst(watching, pager, clock):
    async with watching(*COINS) as bot:
        for coin, level in zip(COINS, (Level.DEPEG, Level.DEPEG, Level.CRITICAL), strict=False):
            bot.service.journal.record(alarm(bot, coin, level))
            await clock.sleep(2)
        _, second = pager.expect(("failure", "USDG DEPEG"), ("failure", "USDS CRITICAL"))
    assert named_in([second]) == ["PYUSD", "USDS"]


async def test_what_was_being_gathered_at_a_stop_is_sent_after_it_and_nothing_twice(watching, pager, clock):
    async with watching(*COINS) as bot:
        for coin in COINS[:2]:
            bot.service.journal.record(alarm(bot, coin))
        await clock.sleep(2)
        bot.service.journal.record(alarm(bot, "USDS"))
        bot.service.journal.record(Notice(topic=Topic.UPGRADE, at=clock.now()))
        await clock.sleep(2)
        pager.expect(("failure", "DEPEG"), ("warning", "upgraded"))
        await bot.restart()
        await clock.sleep(20)
    pager.expect(("failure", "USDS DEPEG"))


async def test_a_page_that_is_too_long_for_its_service_is_split_between_assets(watching, pager, monkeypatch):
    monkeypatch.setattr(NotifyJSON, "body_maxlen", 300)
    async with watching(*COINS) as bot:
        for coin in COINS:
            bot.service.journal.record(alarm(bot, coin))
        await bot.clock.sleep(5)
    assert named_in(pager.new()) == sorted(COINS)


async def test_an_asset_whose_page_is_rejected_holds_up_no_other(watching, pager, clock):
    async with watching(*COINS) as bot:
        # The page for both, then the first one's own.
        pager.receiver.status = lambda _: 200 if len(pager.receiver.requests) == 2 else 400
        for coin in COINS[:2]:
            bot.service.journal.record(alarm(bot, coin))
        await clock.sleep(60)
        pager.expect(("failure", "PYUSD DEPEG"))
        await bot.restart()
        pager.receiver.status = 200
        await clock.sleep(70)
    pager.expect(("failure", "USDG DEPEG"))


async def test_a_fault_in_the_wording_costs_no_alert(watching, pager, monkeypatch):
    async with watching() as bot:
        monkeypatch.setattr(markup, "for_a_shell", None)
        await bot.move("USDC", 100)
    assert "USDC DEPEG" in pager.new()[-1]["message"]


async def test_as_an_operator_it_hears_that_a_black_swan_began_though_a_chat_would_not_ring(watching, pager):
    async with watching() as bot:
        await bot.move("USDC", 3000)
    assert "USDC BLACK_SWAN" in pager.new()[-1]["title"]


@pytest.mark.slow
async def test_after_its_own_outage_it_hears_how_things_stand_and_operators_heard_of_that(
    watching, pager, clock
):
    async with watching() as bot:
        pager.receiver.status = 503
        for bps in (30, 100, 300):
            await bot.move("USDC", bps)
        assert "Apprise address 1 (JSON): HTTP 503" in bot.api.last(OPERATOR).text
        pager.receiver.status = 200
        await clock.sleep(70)
        assert "takes alerts again" in bot.api.last(OPERATOR).text
    pager.expect(("failure", "USDC CRITICAL"))


@pytest.mark.slow
async def test_it_hears_operators_notices_and_that_a_webhook_is_failing(watching, pager, clock):
    missing = {"webhook_urls": "http://127.0.0.1:9/hook", "webhook_secret": WEBHOOK_SECRET}
    async with watching(notify_min_level="CRITICAL", **missing) as bot:
        bot.service.journal.record(
            Notice(topic=Topic.UPGRADE, at=clock.now(), detail=f"@everyone {pager.address}")
        )
        bot.service.journal.record(
            Notice(topic=Topic.NEW_HOLDING, at=clock.now(), asset="USDC"), only_chat=ALICE
        )
        await bot.move("USDC", 30, seconds=700)
    upgrade, outage = pager.expect(("warning", "upgraded"), ("warning", "outlets"))
    assert upgrade["message"].startswith("@\u200beveryone [hidden]")
    assert outage["message"].startswith("Webhook 1: HTTP 404")


async def test_it_hears_once_that_telegram_is_down_and_chats_never_do(watching, pager, clock):
    async with watching() as bot:
        bot.api.down = True
        await bot.move("USDC", 100)
        titles = [page["title"] for page in pager.new()]
        assert [sum(words in title for title in titles) for words in ("Telegram is down", "DEPEG")] == [1, 1]
        bot.api.down = False
        await clock.sleep(180)
        pager.expect(("success", "Telegram works again"))
        assert not [each for each in bot.api.messages(OPERATOR) if "Telegram" in each.text]


async def test_with_the_database_down_it_hears_that_and_urgent_alerts_and_neither_twice(
    watching, pager, clock, monkeypatch
):
    async with watching() as bot:
        with monkeypatch.context() as patch:
            break_database(patch, bot.service.db)
            await bot.move("USDC", 100)
            pager.expect(("failure", "database"), ("failure", "USDC DEPEG"))
        await clock.sleep(30)
        pager.expect(("success", "database"))
        await bot.move("USDC", 0)
    pager.expect(("success", "USDC PEGGED"))


async def test_what_waited_for_the_database_does_not_overtake_what_was_sent_directly(
    watching, pager, clock, monkeypatch
):
    async with watching() as bot:
        with monkeypatch.context() as patch:
            break_database(patch, bot.service.db)
            for bps in (100, 0, 100):
                await bot.move("USDC", bps)
        await clock.sleep(30)
    assert "DEPEG" in [page["title"] for page in pager.new() if "USDC" in page["title"]][-1]


@pytest.mark.slow
async def test_an_upstreams_outage_is_one_page_and_so_is_its_end(watching, pager, clock):
    async with watching(*COINS[:3]) as bot:
        bot.world.set_weather("solana", Weather.DOWN)
        await clock.sleep(1000)
        pager.expect(("warning", "cannot see 3 assets"))
        bot.world.set_weather("solana", Weather.FINE)
        await clock.sleep(240)
    pager.expect(("success", "outage over"))
