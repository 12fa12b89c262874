"""Every outlet that the settings ask for. A library is loaded only when its outlet is used."""

from bot.health import Health
from bot.outlets.outlet import Outlet
from bot.outlets.queue import deliver
from bot.outlets.webhook import webhooks
from core.events import Notice, Topic
from core.service import Service
from core.settings import Settings

_LOOK_EVERY_S = 5.0
# So that a link that comes and goes is one outage.
_BACK_AFTER_S = 60.0


def report_telegram_outages(service: Service, health: Health) -> None:
    clock = service.clock
    last_down_at: float | None = None

    async def look() -> None:
        nonlocal last_down_at
        if problem := health.problems().get("delivery"):
            if last_down_at is None:
                service.journal.record(Notice(topic=Topic.TELEGRAM_DOWN, at=clock.now(), detail=problem))
            last_down_at = clock.monotonic()
        elif last_down_at is not None and clock.monotonic() - last_down_at >= _BACK_AFTER_S:
            service.journal.record(Notice(topic=Topic.TELEGRAM_BACK, at=clock.now()))
            last_down_at = None

    service.every(_LOOK_EVERY_S, look, "Telegram's outages")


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
