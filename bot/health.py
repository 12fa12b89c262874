"""Whether the bot can see, store and deliver, for /healthz, `pegwatch health` and the heartbeat."""

import asyncio
import logging
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from prometheus_client import Histogram

from bot import health_file
from bot.health_file import Pulse, Role
from core.clock import Clock
from core.redaction import Redactor
from core.service import Service
from core.settings import Settings
from core.sources.feed import Fault, Problem, span
from core.sources.transport.http import fetch

log = logging.getLogger(__name__)

_SOURCE_GRACE_S = 60.0
_TELEGRAM_GRACE_S = 30.0
_HEARTBEAT_S = 60.0
_HEARTBEAT_RETRY_S = 10.0
_HEARTBEAT_TIMEOUT_S = 10.0
_DELIVERY_BUCKETS_S = (0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 900, 3600)
# Errors from Telegram and from the database can quote a chat's id.
_CHAT_ID = re.compile(r"-?\d{6,}")


class Health:
    def __init__(self, service: Service) -> None:
        self.delivery_times = Histogram(
            "pegwatch_delivery_seconds",
            "Time from an event to Telegram accepting its message",
            buckets=_DELIVERY_BUCKETS_S,
            registry=None,
        )
        self.telegram_errors = 0
        self.file_problem: Callable[[], str | None] = lambda: None  # of an SQLite database
        self._service = service
        self._clock = service.clock
        self._redact = Redactor(service.settings)
        self._telegram_failing_since: float | None = None
        self._telegram_failure = ""

    def telegram_worked(self) -> None:
        self._telegram_failing_since = None

    def telegram_failed(self, reason: str) -> None:
        self.telegram_errors += 1
        self._telegram_failure = reason
        if self._telegram_failing_since is None:
            self._telegram_failing_since = self._clock.monotonic()

    def delivered(self, seconds: float) -> None:
        self.delivery_times.observe(max(seconds, 0.0))

    def problems(self) -> dict[str, str]:
        """What is wrong with "readings", "database" or "delivery", in words that are safe to show anyone."""
        since = self._telegram_failing_since
        lasted = 0.0 if since is None else self._clock.monotonic() - since
        undelivered = f"Telegram has failed for {span(lasted)} ({self._telegram_failure})"
        found = {
            "readings": self._trouble_reading(),
            "database": self._service.journal.failure or self.file_problem(),
            "delivery": undelivered if lasted > _TELEGRAM_GRACE_S else "",
        }
        return {part: _CHAT_ID.sub("[number]", self._redact(text)) for part, text in found.items() if text}

    async def run(self) -> None:
        settings = self._service.settings
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(_keep_file_fresh(settings, self._clock, "leader", self.problems))
            if settings.heartbeat_url:
                tasks.create_task(self._beat(settings.heartbeat_url))

    def _trouble_reading(self) -> str:
        monitor, now = self._service.monitor, self._clock.now()
        troubles = [
            f"{source.name} has failed for {span(now - source.failing_since)} ({source.fault})"
            for source in monitor.sources
            if source.failing_since is not None and now - source.failing_since > _SOURCE_GRACE_S
        ]
        try:
            checked_at = monitor.now()
            found = [watch.reason(checked_at) for watch in monitor.watches.values() if watch.asset.market]
        except Exception:
            # The monitor carries on through a bug in one asset, and the check on it must not stop it.
            log.exception("Could not check the assets; please report this")
            return "an asset could not be checked; see the log"
        reasons = [reason.problem if reason else None for reason in found]
        expected = len(reasons) - reasons.count(Problem.FX_CLOSED)
        # An unconfirmed spread is being read well: it only waits for its dwell.
        usable = reasons.count(None) + reasons.count(Problem.UNCONFIRMED)
        if expected and usable * 2 <= expected:
            troubles.insert(0, f"{expected - usable} of {expected} assets cannot be seen")
        return "; ".join(troubles)

    async def _beat(self, url: str) -> None:
        failing = False
        while True:
            wait_s = _HEARTBEAT_RETRY_S
            if not self.problems():
                try:
                    (await fetch(self._service.client, url, timeout_s=_HEARTBEAT_TIMEOUT_S)).require_ok()
                except Fault as fault:
                    if not failing:
                        log.warning("The heartbeat failed (%s). Check PEGWATCH_HEARTBEAT_URL", fault)
                    failing = True
                else:
                    failing, wait_s = False, _HEARTBEAT_S
            await self._clock.sleep(wait_s)


async def standing_by(settings: Settings, clock: Clock) -> None:
    """Runs until cancelled. A standby sends no heartbeat, or it would hide a leader that has hung."""
    await _keep_file_fresh(settings, clock, "standby", dict)


async def _keep_file_fresh(
    settings: Settings, clock: Clock, role: Role, problems: Callable[[], dict[str, str]]
) -> None:
    path, failing = health_file.path_for(settings, role), False
    loop = asyncio.get_running_loop()
    # One thread, so that a stalled disk stops nothing else and the removal follows the last write.
    writer = ThreadPoolExecutor(1, "health")
    try:
        while True:
            pulse = Pulse(at=clock.wall(), role=role, problems=problems())
            try:
                await loop.run_in_executor(writer, health_file.write, path, pulse)
                failing = False
            except OSError as error:
                if not failing:
                    log.warning("Cannot write %s (%s), so `pegwatch health` will fail", path, error.strerror)
                failing = True
            # Another process reads it, by the machine's time and not the clock's.
            await asyncio.sleep(health_file.WRITE_EVERY_S)
    finally:
        with suppress(OSError):
            await asyncio.shield(loop.run_in_executor(writer, path.unlink))
        writer.shutdown(wait=False)
