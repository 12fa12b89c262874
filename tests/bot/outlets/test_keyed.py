"""Services that key their incidents, through the real Apprise, with each one's host moved to loopback."""

import re
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import pytest
import requests
from aiohttp import web

from bot.demo.upstreams import Weather
from bot.doctor.outlets import check_outlets
from bot.outlets.apprise_address import Action, AppriseAddress, Notification, Priority
from core.engine import Level
from core.events import Alert, Kind, Notice, Topic
from core.settings import Settings
from core.store.incidents import latest
from tests.bot.messages.samples import NEW_DELEGATE
from tests.support.bot_api import BotApi
from tests.support.running import OPERATOR, Running
from tests.support.served import break_database

PAGERDUTY, OPSGENIE, SPLUNK = "pagerduty://integration@key", "opsgenie://key", "splunk://route@key"


class Desk:
    """Takes every service's requests, and keeps those that it accepted."""

    def __init__(self):
        self.status = lambda request: 200
        self.taken = []

    async def handle(self, request):
        if (status := self.status(request)) == 200:
            self.taken.append({"request": f"{request.method} {request.path_qs}", **await request.json()})
        return web.json_response({"requestId": "request-1"}, status=status)

    def pages(self):
        """As PagerDuty reads them: what each does, its key, and its first line."""
        return [
            (
                each["event_action"],
                each["dedup_key"],
                each.get("payload", {}).get("summary", "").split("\r")[0],
            )
            for each in self.taken
        ]

    def open_keys(self):
        last = {key: action for action, key, _ in self.pages()}
        return [key for key, action in last.items() if action == "trigger"]


@pytest.fixture
async def desk(monkeypatch):
    desk, send = Desk(), requests.Session.request
    runner = web.ServerRunner(web.Server(desk.handle, access_log=None), shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()

    def to_loopback(session, method, url, **options):
        local = urlsplit(url)._replace(scheme="http", netloc=f"127.0.0.1:{runner.addresses[0][1]}")
        return send(session, method, local.geturl(), **options)

    monkeypatch.setattr(requests.Session, "request", to_loopback)
    yield desk
    await runner.cleanup()


@pytest.fixture
def paging(clock, migrated_sqlite_url, desk, no_logged_crashes):
    @asynccontextmanager
    async def paging(address, *symbols, **settings):
        bot = Running(
            clock, BotApi(), migrated_sqlite_url, symbols or ["USDG"], notify_urls=address, **settings
        )
        async with bot.running():
            yield bot

    return paging


async def incident_ids(bot):
    return [each.id for each in reversed(await bot.service.db.read(latest, None, 10))]


async def test_two_incidents_go_to_pagerduty_under_two_keys_and_each_is_resolved(paging, desk):
    async with paging(PAGERDUTY, "USDG", "PYUSD") as bot:
        bot.world.set_discount("PYUSD", 100)
        await bot.move("USDG", 300)
        await bot.restart()
        bot.world.set_discount("PYUSD", 0)
        await bot.move("USDG", 0)
        ids = await incident_ids(bot)
    assert {key for _, key, _ in desk.pages()} == set(ids) and len(ids) == 2
    for key, last_level in zip(sorted(ids), ("PYUSD DEPEG", "USDG CRITICAL"), strict=True):
        *triggers, resolve = [page for page in desk.pages() if page[1] == key]
        assert {action for action, _, _ in triggers} == {"trigger"} and resolve[0] == "resolve"
        assert last_level in triggers[-1][2]
    for page in (each for each in desk.taken if "payload" in each):
        assert len(set(re.findall("USDG|PYUSD", page["payload"]["summary"]))) == 1


async def test_a_deeper_fall_and_a_level_that_a_chat_hears_silently_go_under_the_same_key(paging, desk):
    async with paging(PAGERDUTY) as bot:
        for bps in (60, 130, 210):
            await bot.move("USDG", bps)
    said = [line.partition("USDG ")[2] for _, _, line in desk.pages()]
    assert [line.partition(" below")[0] for line in said[-3:]] == [
        "DEPEG: 0.60%",
        "DEPEG: deeper, now 1.30%",
        "CRITICAL: 2.10%",
    ]
    assert len(desk.open_keys()) == 1


async def test_one_of_two_assets_recovers_on_splunk_and_only_that_one_is_resolved(paging, desk):
    async with paging(SPLUNK, "USDG", "PYUSD") as bot:
        bot.world.set_discount("PYUSD", 100)
        await bot.move("USDG", 100)
        await bot.move("USDG", 0)
    last = {each["entity_id"].split("-")[0]: each["message_type"] for each in desk.taken}
    assert last == {"pyusd": "CRITICAL", "usdg": "RECOVERY"}


@pytest.mark.parametrize("address", [OPSGENIE, "jira://key?action=map"])
async def test_critical_is_p1_on_opsgenie_and_its_recovery_closes_it_after_a_restart(paging, desk, address):
    async with paging(address) as bot:
        await bot.move("USDG", 30)
        await bot.move("USDG", 300)
        await bot.restart()
        await bot.move("USDG", 0)
        (key,) = await incident_ids(bot)
    opened = [each for each in desk.taken if each["request"].endswith("/alerts")]
    assert {each["alias"] for each in opened} == {key}
    assert (opened[0]["priority"], opened[-1]["priority"]) == ("P3", "P1")
    priority, title, close = desk.taken[-3:]
    assert (
        priority["request"].endswith(f"/{key}/priority?identifierType=alias") and priority["priority"] == "P1"
    )
    assert "USDG CRITICAL" in title["message"]
    assert close["request"].endswith(f"/{key}/close?identifierType=alias") and "USDG PEGGED" in close["note"]


async def test_a_key_that_may_not_raise_a_priority_holds_up_no_page(paging, desk, caplog):
    desk.status = lambda request: 403 if request.method == "PUT" else 200
    async with paging(OPSGENIE) as bot:
        for bps in (30, 100, 0):
            await bot.move("USDG", bps)
    assert [each.get("priority") for each in desk.taken] == ["P3", "P2", None]
    assert "not its higher priority (HTTP 403)" in caplog.text


async def test_the_doctors_test_arrives_on_opsgenie(desk):
    (finding,) = await check_outlets(Settings(notify_urls=OPSGENIE), notify=True)
    assert "took a test message" in str(finding)
    assert [(each["message"], each["priority"]) for each in desk.taken] == [("A test from pegwatch", "P3")]


async def test_a_resolve_is_owed_through_the_services_outage_and_a_restart(paging, desk, clock):
    async with paging(PAGERDUTY) as bot:
        await bot.move("USDG", 100)
        desk.status = lambda _: 503
        await bot.move("USDG", 0)
        await bot.restart()
        assert len(desk.open_keys()) == 1
        desk.status = lambda _: 200
        await clock.sleep(70)
    assert desk.open_keys() == []


@pytest.mark.slow
@pytest.mark.parametrize(("moves", "is_open"), [((0, 30), True), ((0, 100, 0), False)])
async def test_an_incident_that_gave_way_to_another_unheard_is_resolved(paging, desk, clock, moves, is_open):
    async with paging(PAGERDUTY) as bot:
        await bot.move("USDG", 300)
        desk.status = lambda _: 503
        for bps in moves:
            await bot.move("USDG", bps)
        desk.status = lambda _: 200
        await clock.sleep(70)
        assert desk.open_keys() == [max(await incident_ids(bot))] * is_open
    assert not is_open or desk.taken[-1]["payload"]["severity"] == "warning"


@pytest.mark.slow
async def test_the_end_of_one_trouble_resolves_nothing_while_another_is_open(paging, desk):
    async with paging(PAGERDUTY) as bot:
        bot.world.pause("USDG")
        await bot.move("USDG", 100)
        bot.world.pause("USDG", False)
        await bot.move("USDG", 100)
        assert {action for action, _, _ in desk.pages()} == {"trigger"}
        await bot.move("USDG", 0)
    assert desk.open_keys() == []


async def test_an_asset_that_is_switched_off_leaves_no_page_open(paging, desk, clock):
    async with paging(PAGERDUTY, "USDG", "PYUSD") as bot:
        await bot.move("USDG", 100)
        await bot.service.apply(bot.registry.watching(["PYUSD"]))
        await clock.sleep(5)
    assert desk.pages()[-1][0] == "resolve" and desk.open_keys() == []


async def test_a_change_of_control_has_a_key_of_its_own_and_outlasts_the_incident(paging, desk):
    async with paging(PAGERDUTY) as bot:
        await bot.move("USDG", 100)
        alert = Alert(
            kind=Kind.CONTROL_CHANGED, status=bot.service.monitor.status("USDG"), finding=NEW_DELEGATE
        )
        bot.service.journal.record(alert)
        await bot.move("USDG", 0)
    assert desk.open_keys() == [f"pegwatch-{alert.id}"]


@pytest.mark.slow
async def test_a_black_swan_is_resolved_when_its_price_is_back_and_its_review_pages_nobody(paging, desk):
    async with paging(PAGERDUTY) as bot:
        await bot.move("USDG", 1300)
        await bot.move("USDG", 0)
        assert bot.state("USDG") == "BLACK_SWAN" and desk.open_keys() == []
        await bot.ask(OPERATOR, "/ack usdg")
        await bot.move("USDG", 0)
    assert [action for action, _, _ in desk.pages()].count("resolve") == 1 and desk.open_keys() == []


async def test_an_outage_is_resolved_when_the_last_of_its_sources_is_back(paging, desk, clock):
    async with paging(PAGERDUTY, "jitoSOL") as bot:
        for source in ("solana", "jupiter"):
            bot.world.set_weather(source, Weather.DOWN)
        await clock.sleep(600)
        assert desk.open_keys()
        bot.world.set_weather("jupiter", Weather.FINE)
        await clock.sleep(300)
        assert desk.open_keys()
        bot.world.set_weather("solana", Weather.FINE)
        await clock.sleep(400)
    assert desk.open_keys() == []


async def test_each_outlets_outage_is_resolved_by_its_own_return(paging, desk, clock):
    async with paging(PAGERDUTY) as bot:
        down = [
            Notice(topic=Topic.OUTLET_DOWN, at=clock.now(), detail=f"Webhook {n}: HTTP 404") for n in (1, 2)
        ]
        for notice in (*down, Notice(topic=Topic.OUTLET_BACK, at=clock.now(), detail="Webhook 1")):
            bot.service.journal.record(notice)
        await clock.sleep(5)
    assert desk.open_keys() == [f"pegwatch-{down[1].id}"]


async def test_what_was_paged_while_the_database_was_down_is_resolved(paging, desk, clock, monkeypatch):
    async with paging(PAGERDUTY) as bot:
        with monkeypatch.context() as patch:
            break_database(patch, bot.service.db)
            await bot.move("USDG", 100)
            assert len(desk.open_keys()) == 2
        await clock.sleep(30)
        assert desk.open_keys() == await incident_ids(bot)
        await bot.move("USDG", 0)
    assert desk.open_keys() == []


async def test_a_page_links_to_its_incident_and_carries_the_operators_note(paging, desk):
    async with paging(PAGERDUTY, public_url="https://status.example.com/pegs") as bot:
        await bot.move("USDG", 100)
        await bot.ask(OPERATOR, "/note usdg The issuer has paused minting")
        await bot.move("USDG", 300)
        (key,) = await incident_ids(bot)
    assert desk.taken[-1]["payload"]["summary"].endswith(
        f"📝 USDG: The issuer has paused minting\nhttps://status.example.com/pegs/incidents/{key}"
    )


async def test_an_incident_below_the_addresss_level_is_neither_opened_nor_resolved(paging, desk):
    async with paging(f"{PAGERDUTY}?min_level={Level.CRITICAL.name}") as bot:
        for bps in (100, 0):
            await bot.move("USDG", bps)
    assert desk.taken == []


@pytest.mark.parametrize(
    ("address", "key_field", "field", "resolved"),
    [
        (f"{PAGERDUTY}?dedup=mine&action=trigger", "dedup_key", "event_action", "resolve"),
        (f"{SPLUNK}/mine?action=critical", "entity_id", "message_type", "RECOVERY"),
        ("ilert://key", "alertKey", "eventType", "RESOLVE"),
        ("squadcast://key", "event_id", "status", "resolve"),
        ("incidentio://source/token", "deduplication_key", "status", "resolved"),
        ("goalert://127.0.0.1/3f1c2a9e-8d4b-4c6e-9a7f-2b5d8e1c4f60", "dedup", "action", "close"),
        ("signl4://secret?external_id=mine", "X-S4-ExternalID", "X-S4-Status", "resolved"),
        ("pagertree://int_abcdefghijk?thirdparty=mine", "id", "event_type", "resolve"),
        ("firehydrant://token", "idempotency_key", "status", "CLOSED"),
        ("opsimate://key@127.0.0.1", "id", "status", "resolved"),
    ],
)
async def test_each_service_opens_and_resolves_under_our_key(desk, address, key_field, field, resolved):
    service = AppriseAddress(address, 1)
    assert await service.send(Notification("USDG DEPEG\n1%", Priority.URGENT, "usdg-1")) is None
    assert (
        await service.send(Notification("USDG PEGGED\n0%", Priority.RELIEF, "usdg-1", Action.RESOLVE)) is None
    )
    assert [(each[key_field], each.get(field) == resolved) for each in desk.taken] == [
        ("usdg-1", False),
        ("usdg-1", True),
    ]
