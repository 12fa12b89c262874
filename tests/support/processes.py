"""The real `pegwatch` command as a child process, with every address on loopback."""

import asyncio
import os
import re
import sys
from contextlib import AsyncExitStack, asynccontextmanager, closing
from pathlib import Path

from bot.demo.upstreams import World, addresses, serve
from core.clock import Clock
from core.store import chats
from core.store.database import Database
from tests.support.bot_api import BotApi
from tests.support.rig import registry_with

PEGWATCH = Path(sys.executable).with_name("pegwatch")
# Only a failing test waits this long. Starting up is slow on a machine that is busy with other tests.
PATIENCE_S = 120


async def until(condition, explain=str, timeout=PATIENCE_S):
    """Return the first true value of `condition()`."""
    give_up_at = asyncio.get_running_loop().time() + timeout
    while not (value := condition()):
        assert asyncio.get_running_loop().time() < give_up_at, f"not true after {timeout} s\n{explain()}"
        await asyncio.sleep(0.01)
    return value


class Child:
    def __init__(self, process, log):
        self.process = process
        self._log = log

    @property
    def output(self):
        return self._log.read_text()

    async def until(self, condition):
        """Fails at once, with its output, if the process ends first."""
        await until(lambda: condition() or self.process.returncode is not None, lambda: self.output)
        value = condition()
        assert value, self.output
        return value

    async def says(self, text):
        await self.until(lambda: text in self.output)

    async def exit_code(self):
        await until(lambda: self.process.returncode is not None, lambda: self.output)
        return self.process.returncode

    async def kill(self):
        if self.process.returncode is None:
            self.process.kill()
        await self.process.wait()


class Stage:
    """Simulated upstreams and a Bot API for children to talk to, and the settings that point them there."""

    def __init__(self, folder, world, api, settings, stack):
        self.folder = folder
        self.world = world
        self.api = api
        self.settings = settings
        self.children = []
        self._stack = stack

    def hurry(self):
        """Watch USDC alone, read from the stream each second, so that a fall alerts within two."""
        (self.folder / "assets.toml").write_text(
            'extends = "packaged"\n'
            "defaults = { alpha = 1, cadence_s = 0.5, entry_dwell_s = 0.5, regain_sight_s = 0.5 }\n"
        )
        self.settings |= {
            "assets_file": self.folder / "assets.toml",
            "assets": "USDC",
            "pyth_key": "simulated",
        }

    def query(self, query, *args):
        with closing(Database(self.settings["database_url"])) as db:
            db.migrate()
            return db.call(query, *args)

    def subscribe(self, chat_ids, asset="USDC"):
        self.query(lambda session: [chats.subscribe(session, chat_id, asset) for chat_id in chat_ids])

    async def start(self, *arguments, program=PEGWATCH, **settings):
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not re.fullmatch(r"PEGWATCH_.*|.*_PROXY|PYTHONPATH|FORCE_COLOR", name, re.IGNORECASE)
        }
        chosen = {
            f"PEGWATCH_{name.upper()}": ",".join(value) if isinstance(value, tuple) else str(value)
            for name, value in (self.settings | settings).items()
        }
        log = self.folder / f"child-{len(self.children)}.log"
        with log.open("w") as output:
            process = await asyncio.create_subprocess_exec(
                program,
                *arguments,
                cwd=self.folder,
                env=inherited | chosen | {"XDG_DATA_HOME": str(self.folder / "data")},
                stdin=asyncio.subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        self.children.append(child := Child(process, log))
        self._stack.push_async_callback(child.kill)
        return child


@asynccontextmanager
async def staged(folder, database_url):
    world = World(registry_with(), Clock())
    # With Telegram's usual delay, a kill finds sends in flight.
    async with serve(world) as base, BotApi(latency=0.05) as api, AsyncExitStack() as stack:
        telegram = {"telegram_url": api.url, "telegram_token": api.token}
        yield Stage(folder, world, api, addresses(base) | telegram | {"database_url": database_url}, stack)
