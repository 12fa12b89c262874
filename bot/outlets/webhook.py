"""Posts each alert to an endpoint, signed by the Standard Webhooks scheme."""

import asyncio
import base64
import hmac
import logging
from collections.abc import Sequence

from bot.outlets.outlet import Blame, Failure, Outlet
from bot.web import views
from bot.web.models import WebhookPayload
from core.events import Alert, Event
from core.redaction import Redactor
from core.service import Service
from core.sources.transport.http import NETWORK_ERRORS
from core.store.outlet_queue import webhook_key

log = logging.getLogger(__name__)

TIMEOUT_S = 15.0
RETRY_AFTER_S = (1, 5, 15, 30, 60, 120, 300)
_MAX_PAUSE_S = 3600
_GONE = 410


def webhooks(service: Service) -> list[Outlet]:
    urls = enumerate(dict.fromkeys(service.settings.webhook_urls), start=1)
    return [_Webhook(url, number, service) for number, url in urls]


def signed_headers(secret: str, message_id: str, at: float, body: bytes) -> dict[str, str]:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{message_id}.{int(at)}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(at)),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


class _Webhook(Outlet):
    noun = "the webhook"
    retry_after_s = RETRY_AFTER_S

    def __init__(self, url: str, number: int, service: Service) -> None:
        self.key = webhook_key(url)
        self.name = f"Webhook {number}"
        self._url = url
        self._service = service
        self._redact = Redactor(service.settings)

    async def send(self, events: Sequence[Event]) -> Failure | None:
        (event,) = events
        secret = self._service.settings.webhook_secret
        assert isinstance(event, Alert) and secret
        alert = views.alert(event, self._redact)
        payload = WebhookPayload(type=f"alert.{alert.kind}", timestamp=alert.time, data=alert)
        body = payload.model_dump_json().encode()
        headers = signed_headers(secret, alert.id, self._service.clock.wall(), body)
        request = self._service.client.stream("POST", self._url, content=body, headers=headers)
        try:
            # Streamed, so that the answer's body is never read.
            async with asyncio.timeout(TIMEOUT_S), request as response:
                return self._judge(response.status_code, response.headers.get("retry-after", ""))
        except TimeoutError:
            return Failure(f"no answer in {TIMEOUT_S:g} s")
        except NETWORK_ERRORS as error:
            return Failure(type(error).__name__)

    def _judge(self, status: int, pause: str) -> Failure | None:
        if 200 <= status < 300:
            return None
        if status == _GONE:
            log.warning("%s answers 410 Gone. Remove it from PEGWATCH_WEBHOOK_URLS", self.name)
            return Failure("the webhook is gone (HTTP 410)", Blame.FINAL)
        asked = status in (429, 503) and pause.isascii() and pause.isdigit()
        pause_s = min(float(pause), _MAX_PAUSE_S) if asked else 0
        return Failure(f"HTTP {status}", Blame.for_status(status), pause_s)
