"""Incidents, periods of alerts and a socket that resumes, for programs."""

import asyncio
import csv
from contextlib import contextmanager

import aiohttp
import pytest

from bot.web import _archive
from core.engine import Level
from core.status import utc
from core.store.database import StoreError
from tests.bot.web.test_stream import next_of
from tests.support.past import DAY_S, add_incident
from tests.support.served import alert_of, break_database, served


async def add_incidents(api, days_ago, symbol="USDC"):
    """Each is a DEPEG of an hour. Returns their ids."""
    now, calm = api.service.clock.now(), api.service.monitor.status(symbol)
    steps = [
        [(now - ago * DAY_S, Level.DEPEG, 100), (now - ago * DAY_S + 3600, Level.PEGGED, 0)]
        for ago in days_ago
    ]
    return [await api.service.db.run(add_incident, calm, each) for each in steps]


async def every_page(api, name, **query):
    found, page = [], {"next_cursor": None}
    while not found or page["next_cursor"]:
        page = await api.get(f"/v1/{name}", **query, **({"cursor": page["next_cursor"]} if found else {}))
        found += page[name]
    return found


@contextmanager
def locked(monkeypatch, db):
    """As by another writer: reads go on, and writes fail."""

    async def refuse(*args, **kwargs):
        raise StoreError("database is locked")

    with monkeypatch.context() as patch:
        patch.setattr(db, "run", refuse)
        yield


async def test_an_incident_opens_deepens_and_ends_as_one_thing(clock, database_url):
    async with served(clock, database_url, public_url="https://example.com") as api:
        await api.reach("USDC", "DRIFT", 30)
        (opened,) = (await api.get("/v1/incidents", open="true"))["incidents"]
        await api.reach("USDC", "CRITICAL", 300)
        await api.reach("USDC", "PEGGED", 0)
        assert await api.get("/v1/incidents", open="true") == {"incidents": [], "next_cursor": None}
        ended = await api.get(f"/v1/incidents/{opened['id']}")
        alerts = await every_page(api, "alerts", incident=opened["id"], limit=2)
    assert (opened["asset"], opened["peak"], opened["ended_at"]) == ("USDC", "DRIFT", None)
    assert (ended["peak"], ended["started_at"], ended["troubles"]) == ("CRITICAL", opened["started_at"], [])
    assert ended["url"] == f"https://example.com/incidents/{opened['id']}"
    timeline = ended["timeline"]
    assert timeline == alerts[::-1] and {each["incident_id"] for each in timeline} == {opened["id"]}
    assert [each["seq"] for each in timeline] == sorted({each["seq"] for each in timeline})
    assert (timeline[0]["to"], timeline[-1]["to"], timeline[-1]["time"]) == (
        "DRIFT",
        "PEGGED",
        ended["ended_at"],
    )


async def test_incidents_are_paged_and_chosen_by_asset_and_period(clock, database_url):
    async with served(clock, database_url, ("USDC", "PYUSD")) as api:
        usdc, pyusd = [await add_incidents(api, (3, 2, 1), symbol) for symbol in ("USDC", "PYUSD")]

        async def ids(**query):
            return [each["id"] for each in await every_page(api, "incidents", limit=1, **query)]

        assert await ids() == [each for pair in zip(pyusd, usdc, strict=True) for each in pair][::-1]
        within = int(clock.now() - 2 * DAY_S + 60)
        assert await ids(asset="usdc", since=within, until=within + 60) == [usdc[1]]
        assert (await api.get("/v1/incidents/nope", 404))["error"] == "unknown_incident"
        assert "next_cursor" in (await api.get("/v1/incidents", 400, cursor="x"))["message"]


async def test_an_auditor_gets_last_quarters_alerts_by_the_api_and_as_csv(clock, database_url, monkeypatch):
    monkeypatch.setattr(_archive, "_ALERTS_A_READ", 3)
    async with served(clock, database_url) as api:
        _, *wanted, _ = await add_incidents(api, (200, 150, 100, 10))
        period = {"since": "2026-07-01", "until": "2026-10-01"}
        listed = (await every_page(api, "alerts", limit=3, **period))[::-1]
        rows = list(csv.DictReader((await api.text("/v1/alerts.csv", **period)).splitlines()))
        assert "later than" in (await api.get("/v1/alerts.csv", 400, since=2000, until=1000))["message"]
    assert [each["incident_id"] for each in listed] == sorted(wanted * 2)
    assert [(row["id"], row["time"], row["to"]) for row in rows] == [
        (a["id"], a["time"], a["to"]) for a in listed
    ]
    assert (rows[0]["discount_raw"], rows[0]["summary"]) == ("0.01", "DEPEG: 1.00% below its peg")


async def test_an_export_that_the_database_cuts_short_cannot_pass_for_whole(usdc, monkeypatch):
    await add_incidents(usdc, (1,))
    read = usdc.service.db.read

    async def read_once(*args, **kwargs):
        break_database(monkeypatch, usdc.service.db)
        return await read(*args, **kwargs)

    monkeypatch.setattr(usdc.service.db, "read", read_once)
    with pytest.raises(aiohttp.ClientError):
        await usdc.text("/v1/alerts.csv")


async def test_a_socket_that_resumes_gets_what_it_missed_once_and_then_learns_each_seq(usdc, clock):
    await add_incidents(usdc, (2, 1))
    first, *missed = (await usdc.get("/v1/alerts"))["alerts"][::-1]
    async with usdc.http.ws_connect(f"/v1/ws?after={first['seq']}") as client:
        assert [(await client.receive_json())["data"] for _ in missed] == missed
        assert (await client.receive_json())["type"] == "snapshots"
        usdc.service.journal.record(alert := alert_of(clock))
        assert (await next_of(client, "alert"))["id"] == alert.id
        assert await next_of(client, "stored") == [
            {"id": alert.id, "seq": (await usdc.latest_alert())["seq"]}
        ]


async def test_a_socket_that_does_not_resume_gets_no_new_type_of_message(usdc, clock):
    async with usdc.http.ws_connect("/v1/ws") as client:
        usdc.service.journal.record(alert_of(clock))
        await clock.sleep(5)
        usdc.service.journal.record(last := alert_of(clock))
        types = set()
        while last.id not in str(message := await client.receive_json()):
            types.add(message["type"])
    assert types <= {"snapshots", "update", "alert"}


async def test_an_alert_raised_while_the_database_is_locked_reaches_a_client_that_reconnects(
    usdc, clock, monkeypatch
):
    since = utc(clock.now()).isoformat()
    with locked(monkeypatch, usdc.service.db):
        usdc.world.set_discount("USDC", 100)
        await clock.sleep(90)
        (alert,) = (await usdc.get("/v1/alerts", since=since))["alerts"]
        assert (alert["to"], alert["seq"]) == ("DEPEG", None)
        assert (await usdc.get(f"/v1/incidents/{alert['incident_id']}"))["timeline"] == [alert]
        async with usdc.http.ws_connect("/v1/ws?after=0") as client:
            assert await client.receive_json() == {"type": "alert", "data": alert}
    await clock.sleep(5)
    assert [each["id"] for each in (await usdc.get("/v1/alerts", since=since))["alerts"]] == [alert["id"]]


async def test_a_socket_that_cannot_be_told_what_it_missed_gets_a_503(usdc, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
        break_database(patch, usdc.service.db)
        await usdc.http.ws_connect("/v1/ws?after=0")
    assert refusal.value.status == 503


async def test_pages_of_alerts_lose_and_repeat_none_that_is_stored_between_two_of_them(
    usdc, clock, monkeypatch
):
    await add_incidents(usdc, (1,))
    with locked(monkeypatch, usdc.service.db):
        for _ in range(3):
            usdc.service.journal.record(alert_of(clock))
        await asyncio.sleep(1)
        whole = await every_page(usdc, "alerts", limit=1)
        first = await usdc.get("/v1/alerts", limit=2)
    await clock.sleep(5)
    rest = await usdc.get("/v1/alerts", cursor=first["next_cursor"])
    assert [each["id"] for each in first["alerts"] + rest["alerts"]] == [each["id"] for each in whole]
    assert len(whole) == 5
