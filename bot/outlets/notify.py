"""Reaches the operator's Apprise addresses with no database and no queue: for a bot that cannot start."""

import asyncio
import logging

from bot.messages import markup
from core.errors import UserError
from core.redaction import Redactor
from core.settings import Settings

log = logging.getLogger(__name__)


async def tell_operators(settings: Settings, html: str) -> bool:
    """Whether any address took it. A wrong one is passed over, since it may be what there is to tell."""
    text = Redactor(settings)(markup.plain(html))
    addresses = enumerate(dict.fromkeys(settings.notify_urls), start=1)
    return any(await asyncio.gather(*(_tell(address, number, text) for number, address in addresses)))


async def _tell(address: str, number: int, text: str) -> bool:
    from bot.outlets.apprise_address import AppriseAddress, Notification, Priority

    try:
        target = AppriseAddress(address, number)
    except UserError:
        return False
    if failure := await target.send(Notification(text, Priority.URGENT)):
        log.warning("%s could not be told (%s)", target.name, failure.reason)
    return failure is None
