"""Delivers the outbox's webhook rows, signed by the Standard Webhooks scheme.

Each endpoint has its own task, so a dead one delays no other. Every round starts from the oldest alert and
stops at the first failure, because a recovery that overtook its depeg would leave the receiver believing
the wrong thing. The exception is an alert that the endpoint itself keeps rejecting: later ones pass it.
"""

import asyncio
import base64
import hmac
import logging
from contextlib import suppress
from typing import NamedTuple

from pydantic import ValidationError

from bot.web import views
from bot.web.models import WebhookPayload
from core.events import Alert
from core.redaction import Redactor
from core.service import Service, webhook_key
from core.sources.http import NETWORK_ERRORS
from core.store import outbox, webhook_queue
from core.store.webhook_queue import Delivery

log = logging.getLogger(__name__)

TIMEOUT_S = 15.0
RETRY_AFTER_S = (1, 5, 15, 30, 60, 120, 300)  # the last is repeated
GIVE_UP_AFTER_S = 24 * 3600
_MAX_PAUSE_S = 3600
# These can be about one alert. Any other failure is the endpoint's as a whole.
_REJECTIONS = (400, 409, 413, 422, 500)
_REJECTIONS_BEFORE_PASSING = 3
_GONE = 410


class _Failure(NamedTuple):
    reason: str
    status: int | None = None
    pause_s: float = 0.0  # as the endpoint asked


async def deliver_webhooks(service: Service) -> None:
    """Runs until cancelled."""
    urls = list(dict.fromkeys(service.settings.webhook_urls))
    keys, reason = [webhook_key(url) for url in urls], "the webhook is no longer configured"
    if dropped := await service.persist(webhook_queue.give_up_on_others, keys, reason):
        log.warning("Gave up on %d alerts owed to webhooks that are no longer configured", dropped)
    async with asyncio.TaskGroup() as tasks:
        for number, url in enumerate(urls, start=1):
            tasks.create_task(_Endpoint(service, url, number).run())
        await asyncio.Future()


def signed_headers(secret: str, message_id: str, at: float, body: bytes) -> dict[str, str]:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{message_id}.{int(at)}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(at)),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


class _Endpoint:
    def __init__(self, service: Service, url: str, number: int) -> None:
        self._service = service
        self._clock = service.clock
        self._url = url
        self._key = webhook_key(url)
        # By its place in the setting, since even a host name can be the secret.
        self._name = f"Webhook {number}"
        self._redact = Redactor(service.settings)
        self._stored = asyncio.Event()

    async def run(self) -> None:
        self._service.journal.on_stored.append(self._stored.set)
        try:
            while True:
                newest = await self._service.persist(webhook_queue.newest, self._key)
                await self._wait_for_news(newest, await self._round())
        finally:
            self._service.journal.on_stored.remove(self._stored.set)

    async def _wait_for_news(self, newest: int, limit_s: float | None) -> None:
        """A new alert is worth a try at once, however long the endpoint has been failing."""
        with suppress(TimeoutError):
            async with asyncio.timeout(limit_s and limit_s / self._clock.speed):
                while await self._service.persist(webhook_queue.newest, self._key) <= newest:
                    await self._stored.wait()
                    self._stored.clear()

    async def _round(self) -> float | None:
        """Returns when to try again, or None if nothing is left."""
        last_id, waits = 0, []
        while delivery := await self._service.persist(webhook_queue.next_after, self._key, last_id):
            last_id, attempts = delivery.row_id, delivery.attempts + 1
            if (failure := await self._deliver(delivery)) is None:
                continue
            await self._note_failure(delivery.row_id, attempts, failure)
            wait_s = RETRY_AFTER_S[min(attempts, len(RETRY_AFTER_S)) - 1]
            waits.append(max(wait_s - failure.pause_s, 0))
            await self._clock.sleep(failure.pause_s)
            if failure.status not in _REJECTIONS or attempts < _REJECTIONS_BEFORE_PASSING:
                break
        return min(waits, default=None)

    async def _deliver(self, delivery: Delivery) -> _Failure | None:
        """None once the row is settled, one way or the other."""
        try:
            alert = views.alert(Alert.model_validate(delivery.event), self._redact)
        except ValidationError:
            log.exception("A stored alert cannot be read; please report this")
            await self._service.persist(outbox.give_up, [delivery.row_id], "the alert could not be read")
            return None
        payload = WebhookPayload(type=f"alert.{alert.kind}", timestamp=alert.time, data=alert)
        failure = await self._post(alert.id, payload.model_dump_json().encode())
        if failure is None:
            await self._service.persist(webhook_queue.accept, delivery.row_id)
            if delivery.attempts:
                log.info("%s accepted alert %s at last", self._name, alert.id)
        elif failure.status == _GONE:
            log.warning("%s answers 410 Gone. Remove it from PEGWATCH_WEBHOOK_URLS", self._name)
            await self._service.persist(outbox.give_up, [delivery.row_id], "the webhook is gone (HTTP 410)")
            return None
        return failure

    async def _post(self, message_id: str, body: bytes) -> _Failure | None:
        secret = self._service.settings.webhook_secret
        assert secret is not None
        headers = signed_headers(secret, message_id, self._clock.wall(), body)
        try:
            # Streamed, so that the answer's body is never read.
            async with (
                asyncio.timeout(TIMEOUT_S),
                self._service.client.stream("POST", self._url, content=body, headers=headers) as response,
            ):
                status, pause = response.status_code, response.headers.get("retry-after", "")
        except TimeoutError:
            return _Failure(f"no answer in {TIMEOUT_S:g} s")
        except NETWORK_ERRORS as error:
            return _Failure(type(error).__name__)
        if 200 <= status < 300:
            return None
        asked = status in (429, 503) and pause.isascii() and pause.isdigit()
        return _Failure(f"HTTP {status}", status, min(float(pause), _MAX_PAUSE_S) if asked else 0.0)

    async def _note_failure(self, row_id: int, attempts: int, failure: _Failure) -> None:
        await self._service.persist(webhook_queue.count_attempts, row_id, attempts)
        if attempts == 1:
            log.warning("%s failed (%s), and will be tried again", self._name, failure.reason)
        # Counting attempts too gives an alert its chances after the bot itself was down for a day.
        if attempts > len(RETRY_AFTER_S):
            before = self._clock.now() - GIVE_UP_AFTER_S
            reason = f"the webhook failed for a day ({failure.reason})"
            if lost := await self._service.persist(webhook_queue.give_up_before, self._key, before, reason):
                log.error(
                    "%s has failed for a day (%s): gave up on %d alerts", self._name, failure.reason, lost
                )
