"""Released names. Webhooks are one of `bot.outlets`."""

from bot.outlets.queue import GIVE_UP_AFTER_S, deliver
from bot.outlets.webhook import RETRY_AFTER_S, TIMEOUT_S, signed_headers, webhooks
from core.service import Service

__all__ = ["GIVE_UP_AFTER_S", "RETRY_AFTER_S", "TIMEOUT_S", "deliver_webhooks", "signed_headers"]


async def deliver_webhooks(service: Service) -> None:
    """Runs until cancelled."""
    await deliver(service, webhooks(service))
