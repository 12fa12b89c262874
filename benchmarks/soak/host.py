"""The machine that the bot runs on: its supervisor, its clock and its database file."""

import asyncio
import sqlite3
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import partial

from benchmarks.soak.client import straight_to
from benchmarks.soak.script import OPERATOR
from bot.app import App
from bot.demo.upstreams import WorldTransport, addresses
from core.errors import UserError
from core.settings import Settings
from core.store import chats
from core.store.database import Database
from tests.support.virtual_time import LoopClock

RETRY_START_S = 5


class Host:
    def __init__(self, folder, script, world, api):
        self.clock = LoopClock()
        self._path = folder / "pegwatch.db"
        self._script = script
        self._world = world
        self._api = api
        self._settings = partial(
            Settings,
            **addresses(),
            telegram_token=api.token,
            telegram_url="http://127.0.0.1:9",
            operators=(OPERATOR,),
            # Waiting for a lock would take real seconds.
            database_url=f"sqlite:///{self._path}?timeout=0",
        )
        self._app = self._session = self._supervisor = None
        self._locked = False

    def subscribe(self, wallets):
        """`wallets` are addresses, by chat."""

        def write(session):
            for chat_id, wishes in self._script.chats.items():
                for symbol, wish in wishes.items():
                    chats.subscribe(session, chat_id, symbol, *wish)
            for chat_id, address in wallets.items():
                chats.save_wallet(session, chat_id, address, followed=True)

        with closing(Database(self._settings().database_url)) as db:
            db.migrate()
            db.call(write)

    def states(self):
        """What /status, the boards and the API would show now. Nothing, while the bot is down."""
        if not self._app.leading.is_set():
            return {}
        return {
            status.asset: "TROUBLED" if status.state == "PEGGED" and status.troubles else status.state
            for status in self._app.service.monitor.statuses()
        }

    def start(self, tasks):
        self._supervisor = tasks.create_task(self._supervise())

    async def stop(self, abruptly=False):
        """Killed, the bot gets no further word to its database or to Telegram."""
        if abruptly:
            self._session.make_request = _dead
            if self._app.leading.is_set():
                self._app.service.db.run = _dead
        self._supervisor.cancel()
        with suppress(asyncio.CancelledError):
            await self._supervisor

    @contextmanager
    def database_locked(self):
        with closing(sqlite3.connect(self._path, isolation_level=None)) as rival:
            rival.execute("BEGIN IMMEDIATE")
            self._locked = True
            try:
                yield
            finally:
                self._locked = False

    async def _supervise(self):
        """The bot may refuse to start on a locked database. Any other exit ends the run."""
        loop = asyncio.get_running_loop()
        while True:
            self._session, started = self._api.session(), loop.time()
            world, service = self._world, self._script.key_at(started)
            settings = self._settings(**{f"{service}_key": "a-key-that-will-die"} if service else {})
            world.jupiter_limit = round(settings.jupiter_allowance * 10)
            self._app = App(settings, self._script.registry, self.clock, WorldTransport(world), self._session)
            try:
                # The stream needs the real client.
                with nullcontext() if settings.pyth_key else straight_to(world):
                    await self._app.run()
            except UserError:
                if not self._locked or loop.time() - started > RETRY_START_S:
                    raise
            await asyncio.sleep(RETRY_START_S)


async def _dead(*arguments, **options):
    raise asyncio.CancelledError
