import time
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest
from sqlalchemy import update
from standardwebhooks import Webhook, WebhookVerificationError

from bot.outlets.listed import serve_outlets
from core.engine.ladder import Level
from core.events import Kind, Notice, Topic
from core.store import outbox
from core.store.tables import EventRow
from tests.support.served import (
    WEBHOOK_SECRET,
    alert_of,
    break_database,
    free_port,
    idle_service,
    in_background,
    receiving,
)

HOUR = 3600


@pytest.fixture
async def receiver(clock):
    async with receiving(clock) as receiver:
        yield receiver


@asynccontextmanager
async def delivering(clock, database_url, *urls):
    async with (
        idle_service(clock, database_url, webhook_urls=urls, webhook_secret=WEBHOOK_SECRET) as (service, _),
        in_background(serve_outlets(service, None)),
    ):
        yield service


@pytest.fixture
async def service(clock, sqlite_url, receiver):
    async with delivering(clock, sqlite_url, receiver.url) as service:
        yield service


async def raise_alert(service, *args, **facts):
    service.journal.record(alert := alert_of(service.clock, *args, **facts))
    await service.journal.store_events()
    await service.clock.sleep(0.1)
    return alert.id


async def test_the_standard_library_verifies_our_signature(clock, database_url, receiver):
    clock.offset += time.time() - clock.now()
    async with delivering(clock, database_url, receiver.url, receiver.url) as service:
        alert_id = await raise_alert(service)
        assert await service.db.run(outbox.depth) == (0, 0, None)
    (request,) = receiver.requests
    payload = Webhook(WEBHOOK_SECRET).verify(request.body, request.headers)
    assert (payload["type"], payload["data"]["to"]) == ("alert.transition", "DEPEG")
    assert payload["data"]["id"] == request.headers["webhook-id"] == alert_id
    with pytest.raises(WebhookVerificationError):
        Webhook(WEBHOOK_SECRET).verify(request.body.replace(b"DEPEG", b"DRIFT"), request.headers)


async def test_personal_alerts_and_notices_are_not_sent(service, receiver, clock):
    service.journal.record(Notice(topic=Topic.UPGRADE, at=clock.now()))
    await raise_alert(service, kind=Kind.LINE, personal_bps=20)
    assert [await raise_alert(service)] == receiver.accepted


async def test_retries_go_on_for_hours_with_one_id_and_fresh_timestamps(service, receiver, clock):
    receiver.status = 502
    alert_id = await raise_alert(service)
    await clock.sleep(3 * HOUR)
    receiver.status = 204
    await clock.sleep(HOUR)
    assert receiver.accepted == [alert_id]
    assert len({(each.headers["webhook-id"], each.body) for each in receiver.requests}) == 1
    assert all(int(each.headers["webhook-timestamp"]) == int(each.at) for each in receiver.requests)
    waits = [round(later.at - earlier.at) for earlier, later in pairwise(receiver.requests)]
    assert waits[:9] == [1, 5, 15, 30, 60, 120, 300, 300, 300]


async def test_a_recovery_never_overtakes_its_depeg_and_prompts_a_try_at_once(service, receiver, clock):
    receiver.status = 503
    depeg = await raise_alert(service)
    await clock.sleep(HOUR)
    receiver.status = 204
    recovery = await raise_alert(service, Level.PEGGED)
    assert receiver.accepted == [depeg, recovery]


@pytest.mark.parametrize("status", [422, 500])
async def test_an_alert_that_the_endpoint_rejects_does_not_block_later_ones(service, receiver, clock, status):
    receiver.status = status
    rejected = await raise_alert(service)
    receiver.status = lambda headers: status if headers["webhook-id"] == rejected else 204
    later = await raise_alert(service)
    await clock.sleep(10)
    assert receiver.accepted == [later]
    receiver.status = 204
    await clock.sleep(60)
    assert receiver.accepted == [later, rejected]


async def test_a_dead_or_hung_endpoint_delays_no_other(clock, sqlite_url, receiver):
    port = free_port()
    async with (
        receiving(clock) as hung,
        delivering(clock, sqlite_url, f"http://127.0.0.1:{port}/", hung.url, receiver.url) as service,
    ):
        hung.status = None
        sent = [await raise_alert(service) for _ in range(3)]
        assert receiver.accepted == sent
        hung.status = 204
        async with receiving(clock, port) as revived:
            await clock.sleep(60)
    assert hung.accepted == revived.accepted == sent


@pytest.mark.parametrize(("asked", "waited"), [("90", 90), ("9" * 400, HOUR)])
async def test_retry_after_is_obeyed_up_to_an_hour(service, receiver, clock, asked, waited):
    receiver.status, receiver.headers = 429, {"Retry-After": asked}
    first = await raise_alert(service)
    receiver.status = 204
    second = await raise_alert(service)
    await clock.sleep(2 * HOUR)
    assert receiver.accepted == [first, second]
    assert receiver.requests[1].at - receiver.requests[0].at == pytest.approx(waited, abs=1)


async def test_a_redirect_is_a_failure_and_is_not_followed(service, receiver, clock):
    async with receiving(clock) as elsewhere:
        receiver.status, receiver.headers = 307, {"Location": elsewhere.url}
        await raise_alert(service)
    assert elsewhere.requests == []
    assert (await service.db.run(outbox.depth)).waiting == 1


async def test_gone_is_not_tried_again(service, receiver, clock):
    receiver.status = 410
    await raise_alert(service)
    await clock.sleep(HOUR)
    assert len(receiver.requests) == 1
    assert await service.db.run(outbox.failures) == [("the webhook is gone (HTTP 410)", 1)]


@pytest.mark.slow
async def test_alerts_are_given_up_after_a_day_and_younger_ones_kept(clock, database_url, receiver):
    receiver.status = 404
    async with delivering(clock, database_url, receiver.url) as service:
        await raise_alert(service)
        await raise_alert(service)
        await clock.sleep(20 * HOUR)
        young = await raise_alert(service)
        await clock.sleep(5 * HOUR)
        receiver.status = 204
        await clock.sleep(HOUR)
        assert await service.db.run(outbox.failures) == [("the webhook failed for a day (HTTP 404)", 2)]
    assert receiver.accepted == [young]


async def test_an_alert_owed_while_the_bot_was_down_for_days_still_gets_retries(clock, sqlite_url, receiver):
    receiver.status = 503
    async with delivering(clock, sqlite_url, receiver.url) as service:
        alert_id = await raise_alert(service)
    await clock.sleep(72 * HOUR)
    async with delivering(clock, sqlite_url, receiver.url):
        await clock.sleep(10)
        receiver.status = 204
        await clock.sleep(60)
    assert receiver.accepted == [alert_id]


@pytest.mark.parametrize("kept", [0, 1])
async def test_rows_of_a_removed_webhook_are_given_up_with_a_reason(clock, database_url, receiver, kept):
    urls = [receiver.url, receiver.url + "/other"]
    receiver.status = 503
    async with delivering(clock, database_url, *urls) as service:
        await raise_alert(service)
    receiver.status = 204
    async with delivering(clock, database_url, *urls[:kept]) as service:
        await clock.sleep(1)
        assert await service.db.run(outbox.failures) == [("the webhook is no longer configured", 2 - kept)]
    assert len(receiver.accepted) == kept


async def test_a_database_outage_neither_loses_nor_repeats_a_delivery(service, receiver, clock, monkeypatch):
    with monkeypatch.context() as patch:
        receiver.status = lambda _: break_database(patch, service.db) or 204
        first = await raise_alert(service)
        await clock.sleep(120)
    receiver.status = 204
    await clock.sleep(2)
    assert [first, await raise_alert(service)] == receiver.accepted


async def test_an_unreadable_alert_does_not_block_the_rest(service, receiver, clock):
    receiver.status = 503
    await raise_alert(service)
    await service.db.run(lambda session: session.exec(update(EventRow).values(data={"kind": "new"})).rowcount)
    receiver.status = 204
    assert [await raise_alert(service)] == receiver.accepted
    assert await service.db.run(outbox.failures) == [("the alert could not be read", 1)]
