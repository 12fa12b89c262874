import asyncio
from datetime import datetime, timedelta, timezone

import pytest
from pydantic import TypeAdapter

from bot.demo.upstreams import Weather
from bot.web import views
from bot.web.api import MAX_QUEUED_READS
from core.engine.ladder import Level
from core.events import PERSONAL_KINDS, Kind, Notice, Topic
from core.receipts import Receipt, differences
from core.store import events
from tests.support.served import API_TOKEN, alert_of, break_database, served


async def test_assets_are_listed_as_snapshots(api):
    listed = {each["asset"]: each for each in await api.get("/v1/assets")}
    assert {each["state"] for each in listed.values()} == {"PEGGED"}
    assert listed.keys() == {"USDC", "PYUSD", "jitoSOL", "hyUSD"}
    assert listed["jitoSOL"]["class"] == "lst"
    assert listed["jitoSOL"]["intrinsic_sol"] == pytest.approx(api.world.rate("jitoSOL"))
    assert listed["PYUSD"]["market_sol"] is None
    chosen = await api.get("/v1/assets?asset=hyusd,usdc&asset=USDC")
    assert [each["asset"] for each in chosen] == ["USDC", "hyUSD"]


@pytest.mark.parametrize("name", ["USDC", "usdc", "$USDC", "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v"])
async def test_state_shows_both_prices_by_any_name(usdc, name):
    await usdc.reach("USDC", "DEPEG", 100)
    state = await usdc.get(f"/v1/assets/{name}/state")
    assert (state["state"], state["intrinsic_usd"]) == ("DEPEG", 1)
    assert (state["market_usd"], state["discount_raw"]) == pytest.approx((0.99, 0.01))


async def test_a_stale_asset_is_not_pegged_even_before_the_timer_notices(usdc, clock):
    usdc.service.monitor.watches["USDC"].prices.market.expires_at = clock.now() - 1
    usdc.service.monitor.watches["USDC"].check_at = clock.now() - 1
    async with usdc.http.get("/v1/assets/USDC/state") as response:
        state = await response.json()
    assert (state["state"], state["reason_code"], state["market_usd"]) == ("UNKNOWN", "stale", None)
    assert response.headers["Cache-Control"] == "no-store"


async def test_a_retired_asset_answers_when_named_and_is_otherwise_left_out(usdc):
    state = await usdc.get("/v1/assets/susd/state")
    assert (state["state"], state["reason_code"]) == ("UNKNOWN", "retired")
    assert [each["asset"] for each in await usdc.get("/v1/assets?asset=susd,usdc")] == ["USDC", "sUSD"]
    assert [each["asset"] for each in await usdc.get("/v1/assets")] == ["USDC"]
    async with usdc.http.get("/v1/assets/sUSD/extra") as response:
        assert "It is retired" in (await response.json())["message"]


async def test_a_symbol_with_a_plus_is_not_taken_for_the_one_without(clock, sqlite_url):
    async with served(clock, sqlite_url, ("hyloSOL", "hyloSOL+")) as api:
        assert (await api.get("/v1/assets/hyloSOL+/state"))["asset"] == "hyloSOL+"
        assert [each["asset"] for each in await api.get("/v1/assets?asset=hyloSOL+")] == ["hyloSOL+"]


async def test_extra_gives_the_rules_in_force(api):
    usdc, hyusd, jito = [await api.get(f"/v1/assets/{name}/extra") for name in ("USDC", "hyUSD", "jitoSOL")]
    assert usdc["thresholds"][0] == {
        "level": "DRIFT",
        "entry": 0.0015,
        "exit": 0.001005,
        "counts_premium": True,
    }
    assert (usdc["alpha"], usdc["entry_dwell_s"], usdc["exit_dwell_s"]) == (0.3, 30, 60)
    assert (usdc["market_source"]["source"], usdc["probe_usd"], usdc["nav_drop"]) == ("pyth_spot", None, None)
    assert [each["entry"] for each in hyusd["collateral_ratio_thresholds"]] == [1.3, 1.15, 1.05, 1]
    assert (jito["unit"], jito["probe_usd"], jito["nav_drop"]["drop"]) == ("SOL", 1000, 0.005)


async def test_history_pages_without_loss_or_repeat_and_marks_gaps(clock, database_url):
    async with served(clock, database_url) as api:
        await api.reach("USDC", "DEPEG", 100)
        api.world.set_weather("solana", Weather.DOWN)
        await api.reach("USDC", "UNKNOWN")
        whole = await api.get("/v1/assets/usdc/history")
        paged, cursor = [], {}
        while cursor is not None:
            page = await api.get("/v1/assets/usdc/history", limit=2, **cursor)
            paged += page["readings"]
            cursor = page["next_cursor"] and {"cursor": page["next_cursor"]}
    assert paged == whole["readings"]
    assert [paged[0]["discount_raw"], paged[-2]["discount_raw"], paged[-1]["discount_raw"]] == [0, 0.01, None]


async def test_history_of_a_collateral_ratio(api):
    api.world.set_ratio(1.25)
    await api.reach("hyUSD", "DRIFT")
    readings = (await api.get("/v1/assets/hyUSD/history", gauge="ratio"))["readings"]
    assert readings[-1]["collateral_ratio"] == pytest.approx(1.25, abs=1e-4)
    alert = await api.latest_alert(asset="hyUSD")
    assert (alert["gauge"], alert["line"]) == ("ratio", 1.3)


async def test_a_time_means_the_same_however_it_is_written(usdc, clock):
    await clock.sleep(60)
    at = int(clock.now())
    await usdc.reach("USDC", "DEPEG", 100)
    in_athens = datetime.fromtimestamp(at, timezone(timedelta(hours=2)))
    plain = (in_athens - timedelta(hours=2)).replace(tzinfo=None).isoformat()
    spellings = [at, f"{plain}Z", plain, in_athens.isoformat()]
    answers = [(await usdc.get(f"/v1/assets/USDC/history?since={each}"))["readings"] for each in spellings]
    assert all(answer == answers[0] for answer in answers)
    assert 0 < len(answers[0]) < len((await usdc.get("/v1/assets/USDC/history"))["readings"])


async def test_alerts_page_newest_first_while_more_arrive(clock, database_url):
    async with served(clock, database_url) as api:
        journal, alerts = api.service.journal, [alert_of(clock) for _ in range(4)]
        for alert in alerts:
            journal.record(alert)
        await journal.store_events()
        first = await api.get("/v1/alerts", limit=2)
        journal.record(alert_of(clock))
        await journal.store_events()
        second = await api.get("/v1/alerts", limit=2, cursor=first["next_cursor"])
    assert [each["id"] for each in first["alerts"] + second["alerts"]] == [each.id for each in alerts[::-1]]
    assert second["next_cursor"] is None


@pytest.mark.slow
async def test_alerts_filter_by_asset_kind_and_time(api, clock):
    await api.reach("PYUSD", "DRIFT", 30)
    await clock.sleep(2)
    since = int(clock.now())
    api.world.set_rate("jitoSOL", api.world.rate("jitoSOL") * 0.9)
    await clock.sleep(300)
    for query in ({"kind": "nav_drop"}, {"asset": "jitosol", "kind": "nav_drop,blind"}):
        (fall,) = (await api.get("/v1/alerts", **query))["alerts"]
        assert (fall["nav_fall"]["drop"], fall["nav_fall"]["unit"]) == (pytest.approx(0.1), "SOL")
    assert (await api.get("/v1/alerts", asset="PYUSD", since=since))["alerts"] == []
    drift = await api.latest_alert(asset="PYUSD")
    assert [drift[key] for key in ("from", "to", "line", "moved")] == [
        "PEGGED",
        "DRIFT",
        0.0015,
        "market_fell",
    ]


async def test_an_alert_comes_with_a_receipt_that_recomputes(usdc):
    await usdc.reach("USDC", "DEPEG", 100)
    listed = await usdc.latest_alert()
    for alert_id in (listed["id"], listed["id"].upper()):
        alert = await usdc.get(f"/v1/alerts/{alert_id}")
        assert differences(TypeAdapter(Receipt).validate_python(alert.pop("receipt"))) == []
        assert alert == listed


def test_every_kind_of_alert_is_either_public_or_personal():
    assert sorted([*views.PUBLIC_KINDS, *PERSONAL_KINDS]) == sorted(Kind)


async def test_personal_alerts_and_notices_are_not_served(usdc, clock):
    private = [alert_of(clock, kind=kind) for kind in PERSONAL_KINDS]
    private.append(Notice(topic=Topic.UPGRADE, at=clock.now()))
    for event in private:
        usdc.service.journal.record(event)
    await usdc.service.journal.store_events()
    assert (await usdc.get("/v1/alerts"))["alerts"] == []
    for event in private:
        assert (await usdc.get(f"/v1/alerts/{event.id}", 404))["error"] == "unknown_alert"


async def test_the_operator_acknowledges_a_black_swan_once_and_it_is_recorded(usdc, clock):
    await usdc.reach("USDC", "BLACK_SWAN", 1300)
    swan = await usdc.latest_alert()
    assert swan["awaits_ack"]
    usdc.world.set_discount("USDC", 0)
    await clock.sleep(600)
    status, snapshot = await usdc.ack(swan["id"])
    assert (status, snapshot["state"]) == (200, "PEGGED")
    ((_, record),) = await usdc.service.db.read(events.alerts, [Kind.ACKNOWLEDGED])
    assert (record.by, record.at) == ("API token from 127.0.0.1", pytest.approx(clock.now(), abs=1))
    status, refusal = await usdc.ack(swan["id"])
    assert (status, refusal["error"]) == (409, "nothing_to_acknowledge")


async def test_an_earlier_alert_cannot_acknowledge_a_later_black_swan(usdc):
    await usdc.reach("USDC", "BLACK_SWAN", 1300)
    first = await usdc.latest_alert()
    await usdc.ack(first["id"])
    await usdc.reach("USDC", "CRITICAL", 250)
    critical = await usdc.latest_alert()
    await usdc.reach("USDC", "BLACK_SWAN", 1300)
    for earlier in (first, critical):
        status, refusal = await usdc.ack(earlier["id"])
        assert (status, refusal["error"]) == (409, "wrong_alert")
    assert (await usdc.ack((await usdc.latest_alert())["id"]))[0] == 200


async def test_acknowledging_needs_the_right_token(usdc):
    await usdc.reach("USDC", "BLACK_SWAN", 1300)
    swan = await usdc.latest_alert()
    assert (await usdc.ack(swan["id"], {}))[0] == 401
    for header in (
        "Bearer",
        API_TOKEN,
        f"Basic {API_TOKEN}",
        f"Bearer {API_TOKEN[:-1]}",
        "Bearer contraseña",
    ):
        assert (await usdc.ack(swan["id"], {"Authorization": header}))[0] == 401
    assert usdc.service.monitor.status("USDC").latched


async def test_with_no_token_configured_nobody_may_acknowledge(clock, sqlite_url):
    async with served(clock, sqlite_url, api_token=None) as api:
        await api.reach("USDC", "BLACK_SWAN", 1300)
        swan = await api.latest_alert()
        for headers in ({}, {"Authorization": "Bearer "}, {"Authorization": "Bearer None"}):
            status, refusal = await api.ack(swan["id"], headers)
            assert (status, refusal["error"]) == (403, "no_token_set")
        assert api.service.monitor.status("USDC").latched


async def test_bad_requests_get_json_that_names_the_cause(usdc):
    for path, status, code, words in [
        ("/v2", 404, "not_found", "/openapi.json"),
        ("/v1/assets/UDSC/state", 404, "unknown_asset", "Did you mean USDC?"),
        ("/v1/assets/PYUSD/extra", 404, "not_watched", "pegwatch watch PYUSD"),
        ("/v1/alerts/%00", 404, "unknown_alert", "/v1/alerts"),
        ("/v1/alerts?limit=201", 400, "bad_request", "200"),
        ("/v1/alerts?limit=1&limit=2", 400, "bad_request", "more than once"),
        ("/v1/alerts?assets=USDC", 400, "bad_request", "takes: asset,"),
        ("/v1/alerts?kind=line", 400, "bad_request", "'transition'"),
        ("/v1/alerts?cursor=" + "9" * 30, 400, "bad_request", "next_cursor"),
        ("/v1/assets?asset=" + "USDC," * 201, 400, "bad_request", "200"),
        ("/v1/assets/USDC/history?since=yesterday", 400, "bad_request", "Unix seconds"),
        ("/v1/assets/USDC/history?since=2000&until=1000", 400, "bad_request", "later than"),
        ("/v1/me/alerts/abc/ack", 405, "method_not_allowed", "POST"),
        ("/v1/ws", 426, "upgrade_required", "WebSocket"),
    ]:
        error = await usdc.get(path, status)
        assert error["error"] == code, path
        assert words in error["message"], path


async def test_states_new_alerts_and_acknowledgement_outlast_the_database(usdc, clock, monkeypatch):
    await usdc.reach("USDC", "BLACK_SWAN", 1300)
    swan = await usdc.latest_alert()
    with monkeypatch.context() as patch:
        break_database(patch, usdc.service.db)
        assert (await usdc.get("/v1/alerts", 503))["error"] == "database_unavailable"
        assert (await usdc.get("/v1/assets/USDC/state"))["state"] == "BLACK_SWAN"
        assert (await usdc.get(f"/v1/alerts/{swan['id']}"))["receipt"]
        assert (await usdc.ack(swan["id"]))[0] == 200
    await clock.sleep(5)
    assert (await usdc.latest_alert())["kind"] == "acknowledged"


async def test_queries_past_the_limit_are_refused_and_not_queued(usdc, clock, monkeypatch):
    read = usdc.service.db.read

    async def slow_read(*args, **kwargs):
        await clock.sleep(2)
        return await read(*args, **kwargs)

    monkeypatch.setattr(usdc.service.db, "read", slow_read)
    answers = await asyncio.gather(*(usdc.http.get("/v1/alerts") for _ in range(MAX_QUEUED_READS + 3)))
    assert sorted(each.status for each in answers) == [200] * MAX_QUEUED_READS + [429] * 3
    assert await usdc.get("/v1/alerts") == {"alerts": [], "next_cursor": None}


async def test_an_alert_that_is_no_transition_has_one_level(usdc, clock):
    usdc.service.journal.record(alert_of(clock, Level.CRITICAL, kind=Kind.SIGHT_LOST))
    await usdc.service.journal.store_events()
    alert = await usdc.latest_alert()
    assert alert["from"] == alert["to"] == "CRITICAL"
