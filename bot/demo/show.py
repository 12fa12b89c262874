"""Runs the real program on a throwaway database, between simulated upstreams and a chat in the terminal."""

import asyncio
import os
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from bot.app import App
from bot.botapi.session import http_session
from bot.console.logs import configure_logging
from bot.demo import controls
from bot.demo.drill import Drill, narrate
from bot.demo.terminal_chat import CHAT_ID, TerminalChat, at_most, echo
from bot.demo.upstreams import World, addresses, serve
from bot.web.server import listening
from core.assets.file import load_registry
from core.clock import Clock
from core.settings import Settings
from core.sources.feed import is_address
from core.store import chats

_NO_TOKEN = "2:demo"
_JUPITER_RPS = 1.0
_ANY_WALLET_HOLDS = {"PYUSD": 12_000.0, "jitoSOL": 85.5}
_WAIT_FOR_VISITOR_S = 120
_HINTS = (
    "Your turn. Type a button's number, or a command: /help, /wallet, /digest now, /why.\n"
    f"{controls.HINTS}    To leave: Ctrl-C"
)


class Show:
    """It takes only the Telegram settings from the user's, so that nothing else hears a made-up price."""

    def __init__(self, own: Settings, clock: Clock, database: Path | None, listen: str | None = None) -> None:
        self._listen_on = listen or "127.0.0.1:0"
        self._own = own
        self._database = database
        self._clock = clock
        self._registry = load_registry(Settings())
        self._world = World(self._registry, self._clock, noise_bps=2.0)
        self._world.jupiter_limit = None
        self._chat = TerminalChat(http_session(own) if own.telegram_token else None)

    async def run(self) -> None:
        with tempfile.TemporaryDirectory(prefix="pegwatch-demo-") as folder:
            async with serve(self._world) as base_url:
                settings = self._settings(base_url, self._database or Path(folder, "demo.db"))
                configure_logging(settings)
                self._app = App(settings, self._registry, self._clock, session=self._chat)
                tasks = [asyncio.create_task(part) for part in (self._app.run(), self._direct())]
                try:
                    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                    done.pop().result()
                finally:
                    for task in tasks:
                        task.cancel()
                    await asyncio.wait(tasks)

    def _settings(self, base_url: str, database: Path) -> Settings:
        own = self._own
        return Settings.model_validate(
            {
                **addresses(base_url),
                "jupiter_rps": _JUPITER_RPS,
                "database_url": f"sqlite:///{database}",
                "telegram_token": own.telegram_token or _NO_TOKEN,
                "operators": (CHAT_ID, *own.operators),
                "allowed_chats": own.allowed_chats,
                "log_level": "error",
            }
        )

    async def _direct(self) -> None:
        await self._app.leading.wait()
        async with listening(self._app.service, self._app.health, self._listen_on) as port:
            await self._perform(f"http://{self._listen_on.rpartition(':')[0]}:{port}/")

    async def _perform(self, page_url: str) -> None:
        drill = Drill(self._app.service, self._world, self._type, at_most)
        await drill.open()
        narrate(f"Follow it on the status page: {page_url}")
        if self._own.telegram_token:
            await self._gather_audience()
        lines = _lines_from_stdin()
        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(self._listen(lines))
            await drill.play()
            if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
                narrate(f"{_HINTS}\nThe status page: {page_url}")
            else:
                await lines.join()
                listening.cancel()
                narrate("That is all. In a terminal you could go on, and type commands.")

    async def _gather_audience(self) -> None:
        """Operators get the drill. With none set, it waits for someone to say hello."""
        if not self._own.operators:
            narrate(
                "To get this drill in Telegram, open your bot there and send /start. Waiting two minutes."
            )
            for _ in range(_WAIT_FOR_VISITOR_S):
                if self._chat.visitors:
                    break
                await asyncio.sleep(1)
        symbols = [asset.symbol for asset in self._registry.watched]
        for chat_id in {*self._own.operators, *self._chat.visitors}:
            if self._app.service.permits(chat_id):
                await self._app.service.db.run(chats.subscribe_if_new, chat_id, symbols)
                narrate(f"Telegram chat {chat_id} gets this too, marked as a drill.")

    async def _listen(self, lines: asyncio.Queue[str | None]) -> None:
        while (line := await lines.get()) is not None:
            if line:
                await self._obey(line)
            lines.task_done()
        lines.task_done()

    async def _obey(self, line: str) -> None:
        if outcome := controls.steer(self._world, self._registry, line):
            narrate(outcome)
            return
        for address in filter(is_address, line.split()):
            self._world.wallets.setdefault(address, dict(_ANY_WALLET_HOLDS))
        await self._type(line, is_echoed=not sys.stdin.isatty())

    async def _type(self, text: str, is_echoed: bool = True) -> None:
        if is_echoed:
            echo(text)
        await self._app.telegram.gate.handle(self._chat.update_for(text, self._clock.now()))


def _lines_from_stdin() -> asyncio.Queue[str | None]:
    """Read in a thread that can be abandoned, since nothing interrupts a read. None marks the end."""
    lines: asyncio.Queue[str | None] = asyncio.Queue()
    loop = asyncio.get_running_loop()

    def read() -> None:
        with suppress(OSError, RuntimeError), os.fdopen(os.dup(0), errors="replace") as stdin:
            for line in stdin:
                loop.call_soon_threadsafe(lines.put_nowait, line.strip())
            loop.call_soon_threadsafe(lines.put_nowait, None)

    threading.Thread(target=read, daemon=True).start()
    return lines


def fast_clock(speed: float) -> Clock:
    """It starts now, or a few days ago, so that the FX market is open for EURC."""
    now = time.time()
    return Clock(speed, now - max(time.gmtime(now).tm_wday - 2, 0) * 86_400)
