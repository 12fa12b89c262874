"""The one place where the parts are put together."""

import asyncio
import logging
from collections.abc import Coroutine
from contextlib import AsyncExitStack
from typing import TYPE_CHECKING, Any

import httpx

from bot.console.alerts import TerminalAlerts
from bot.console.first_look import nothing_answered
from bot.health import Health, standing_by
from bot.messages import languages
from bot.messages.wording import wording
from bot.outlets.listed import serve_outlets
from bot.startup.lost_database import report_if_emptied
from core.assets import Registry
from core.assets.file import load_registry
from core.clock import Clock
from core.errors import UserError
from core.events import Notice, Topic
from core.redaction import Redactor
from core.service import Service
from core.settings import Settings
from core.sources.transport.http import new_client
from core.store import watchlist
from core.store.database import Database, StoreError
from core.store.file_guard import FileGuard
from core.store.leadership import Leadership, LeadershipLost

if TYPE_CHECKING:
    from aiogram.client.session.base import BaseSession

    from bot.telegram import Telegram

log = logging.getLogger(__name__)

_FIRST_ANSWERS_WITHIN_S = 120
_RELOAD_AGAIN_S = 5


class App:
    """`transport` and `session` stand in for the network, towards the sources and towards Telegram."""

    service: Service
    health: Health
    telegram: "Telegram"

    def __init__(
        self,
        settings: Settings,
        registry: Registry,
        clock: Clock,
        transport: httpx.AsyncBaseTransport | None = None,
        session: "BaseSession | None" = None,
    ) -> None:
        self.leading = asyncio.Event()
        self._settings = settings
        self._registry = registry
        self._clock = clock
        self._transport = transport
        self._session = session
        self._reload_asked = asyncio.Event()

    def reload(self) -> None:
        """Have the assets file read again. A standby reads it when it takes over."""
        self._reload_asked.set()

    async def run(self) -> None:
        """Until cancelled, or until a UserError."""
        db = Database(self._settings.database_url)
        try:
            if db.path is None:
                db.migrate()  # PostgreSQL's leader is recorded in a table
            async with new_client(self._transport) as client:
                while True:
                    await self._serve_a_term(db, client)
        except* UserError as errors:
            raise _first(errors) from None
        except* StoreError as errors:
            cause = str(_first(errors))
            raise UserError(f"Cannot use {db}: {cause}. {db.advice_on(cause)}") from None
        finally:
            db.close()

    async def _serve_a_term(self, db: Database, client: httpx.AsyncClient) -> None:
        leadership = Leadership(db, self._clock)
        async with AsyncExitStack() as term:
            standby = asyncio.create_task(standing_by(self._settings, self._clock))
            try:
                await term.enter_async_context(leadership.held())
            finally:
                standby.cancel()
            db.migrate()
            self.service = await Service.load(self._settings, self._registry, self._clock, client, db)
            self.health = Health(self.service)
            journal, sentries = self.service.journal, [leadership.watch]
            await report_if_emptied(self._settings, db, journal, client, self._clock)
            if db.path:
                guard = FileGuard(db, journal, self._clock)
                await term.enter_async_context(guard.guarding())
                self.health.file_problem = guard.problem
                sentries.append(guard.run)
            try:
                async with asyncio.TaskGroup() as tasks:
                    for part in (*self._parts(), *(sentry() for sentry in sentries)):
                        tasks.create_task(part)
                    self.leading.set()
            except* LeadershipLost:
                log.warning("Another instance has taken over; this one has stopped sending")
            finally:
                self.leading.clear()

    def _parts(self) -> list[Coroutine[Any, Any, None]]:
        settings, service = self._settings, self.service
        if settings.telegram_token:
            from bot.telegram import Telegram

            self.telegram = Telegram(service, self.health, self._session)
            outlet = self.telegram.run()
        else:
            outlet = TerminalAlerts(service).run()
        parts = [
            service.run(),
            outlet,
            self.health.run(),
            _say_how_it_started(service),
            self._keep_reloading(),
        ]
        if settings.http_listen:
            from bot.web.server import serve_api

            parts.append(serve_api(service, self.health))
        return [*parts, serve_outlets(service, self.health)]

    async def _keep_reloading(self) -> None:
        service = self.service
        while await self._reload_asked.wait():
            self._reload_asked.clear()
            try:
                added = (await service.db.read(watchlist.choices)).added
                registry = await asyncio.to_thread(load_registry, self._settings, added)
                await service.apply(registry)
            except StoreError:  # which the journal reports
                await self._clock.sleep(_RELOAD_AGAIN_S)
                self._reload_asked.set()
            except UserError as error:
                reason = Redactor(self._settings, self._registry.issuer_urls)(str(error))
                log.error("Nothing was reloaded. %s", reason)
                service.journal.record(Notice(topic=Topic.RELOAD_FAILED, at=self._clock.now(), detail=reason))
            else:
                self._registry = registry
                log.info("Reloaded the assets file, and watching %d assets", len(service.monitor.watches))


def warm_up_telegram() -> None:
    """Do the slow imports and compiling first, so that neither a takeover nor an alert waits for them."""
    import bot.telegram  # noqa: F401

    for language in languages.available():
        wording(language).warm_up()


async def _say_how_it_started(service: Service) -> None:
    await asyncio.sleep(1)  # so that a refused token or a port in use is the only line
    log.info("Watching %s, with data in %s", ", ".join(service.monitor.watches), service.db)
    if not service.settings.telegram_token:
        log.info("Alerts print here, since PEGWATCH_TELEGRAM_TOKEN is not set. Ctrl-C stops it")
    for _ in range(_FIRST_ANSWERS_WITHIN_S):
        await service.clock.sleep(1)
        if nothing_answered(service.monitor):
            log.warning(
                "No source can be reached, so every asset is UNKNOWN; still trying. "
                "To see pegwatch work with no network, run `make demo` or `pegwatch demo`"
            )
            return


def _first(errors: BaseException) -> BaseException:
    return _first(errors.exceptions[0]) if isinstance(errors, BaseExceptionGroup) else errors
