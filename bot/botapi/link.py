"""Whether Telegram is answering. An outage is logged when it starts and ends, and not at every retry."""

import logging
from typing import Literal

from bot.botapi.errors import reason_of
from bot.health import Health
from core.redaction import Redactor

log = logging.getLogger(__name__)

Direction = Literal["sending", "receiving"]


class Link:
    def __init__(self, health: Health, redact: Redactor) -> None:
        self._health = health
        self._redact = redact
        self._failing: set[Direction] = set()

    def failed(self, direction: Direction, error: Exception) -> None:
        reason = self._redact(reason_of(error))
        if not self._failing:
            log.warning("Telegram is failing (%s). Monitoring goes on, and alerts are kept", reason)
        self._failing.add(direction)
        self._health.telegram_failed(reason)

    def worked(self, direction: Direction) -> None:
        if self._failing == {direction}:
            log.info("Telegram works again")
        self._failing.discard(direction)
        if not self._failing:
            self._health.telegram_worked()
