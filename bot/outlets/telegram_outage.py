"""Notices that Telegram is down, and back, for the outlets that do not depend on it."""

from bot.health import Health
from core.events import Notice, Topic
from core.service import Service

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
