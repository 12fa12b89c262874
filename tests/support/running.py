"""The whole program, between simulated upstreams and the Bot API stand-in."""

import asyncio
from contextlib import asynccontextmanager, suppress
from functools import cache

from bot.app import App
from bot.demo.upstreams import World, WorldTransport, addresses
from core.assets.file import load_registry
from core.settings import Settings
from tests.support.bot_api import TOKEN

OPERATOR = 900
ALICE, BOB, GROUP, CHANNEL = 11, 12, -1001, -1002


@cache
def shipped_registry():
    return load_registry(Settings(**addresses()))


class Running:
    def __init__(self, clock, api, database_url, symbols, registry=None, **settings):
        self.clock, self.api = clock, api
        self.registry = (registry or shipped_registry()).watching(symbols)
        self.world = World(self.registry, clock)
        self.settings = Settings(
            **addresses()
            | {"telegram_token": TOKEN, "telegram_url": api.url or "http://127.0.0.1:9"}
            | {"database_url": database_url, "operators": (OPERATOR,)}
            | settings
        )
        self.over_http = bool(api.url)  # to Telegram
        self.app = self._task = None

    @property
    def service(self):
        return self.app.service

    def state(self, symbol):
        return self.service.monitor.status(symbol).state

    async def start(self):
        session = None if self.over_http else self.api.session()
        self.app = App(self.settings, self.registry, self.clock, WorldTransport(self.world), session)
        self._task = asyncio.create_task(self.app.run())
        leading = asyncio.create_task(self.app.leading.wait())
        await asyncio.wait([self._task, leading], return_when=asyncio.FIRST_COMPLETED)
        leading.cancel()
        if self._task.done():
            self._task.result()

    async def stop(self):
        self._task.cancel()
        with suppress(asyncio.CancelledError):
            await self._task

    async def restart(self, down_for_s=0):
        await self.stop()
        await self.clock.sleep(down_for_s)
        await self.start()

    @asynccontextmanager
    async def running(self, warm_up_s=20):
        await self.start()
        try:
            await self.clock.sleep(warm_up_s)
            yield self
        finally:
            await self.stop()

    async def ask(self, chat_id, text, **how):
        """Send a command and return the bot's next message in that chat."""
        return await self.answer_to(chat_id, lambda: self.api.say(chat_id, text, **how))

    async def answer_to(self, chat_id, act, timeout=30):
        seen = len(self.api.messages(chat_id))
        act()
        return (await self.api.wait_for(lambda: self.api.messages(chat_id)[seen:], timeout))[0]

    async def press(self, sent, button, user_id=None):
        """Press a button, let the bot finish, and return the text of its pop-up."""
        query_id = self.api.press(sent, button, user_id)
        await self.clock.sleep(5)
        return next(toast.text for toast in self.api.toasts if toast.query_id == query_id)

    async def heard(self, chat_id, seconds):
        """The messages that a chat gets in this much time."""
        seen = len(self.api.messages(chat_id))
        await self.clock.sleep(seconds)
        return self.api.messages(chat_id)[seen:]

    async def move(self, symbol, bps, chat_id=ALICE, seconds=None):
        """Set a discount, wait for the ladder to settle, and return what the chat heard."""
        self.world.set_discount(symbol, bps)
        return await self.heard(chat_id, seconds or (180 if bps else 420))


def first_lines(messages):
    return [message.text.partition("\n")[0] for message in messages]


def rings(messages):
    return [message for message in messages if not message.silent]


def words(message):
    return len(message.text.split())
