"""Every outlet that the settings ask for. A library is loaded only when its outlet is used."""

from bot.health import Health
from bot.outlets.outlet import Outlet
from bot.outlets.queue import deliver
from bot.outlets.telegram_outage import report_telegram_outages
from bot.outlets.webhook import webhooks
from core.service import Service
from core.settings import Settings


def check_addresses(settings: Settings) -> None:
    """Raises UserError for one that its library cannot use. A standby must not learn it at a takeover."""
    if settings.redis_url:
        from bot.outlets.redis_feed import redis_client

        redis_client(settings.redis_url)
    for number, address in enumerate(settings.notify_urls, start=1):
        from bot.outlets.apprise_address import AppriseAddress

        AppriseAddress(address, number)


async def serve_outlets(service: Service, health: Health) -> None:
    """Runs until cancelled."""
    settings = service.settings
    outlets: list[Outlet] = webhooks(service)
    if settings.redis_url:
        from bot.outlets.redis_feed import RedisFeed

        outlets.append(RedisFeed(settings, service.monitor, service.clock))
    if settings.notify_urls:
        from bot.outlets.pager import pagers

        outlets += pagers(service)
        if settings.telegram_token:
            report_telegram_outages(service, health)
    await deliver(service, outlets)
