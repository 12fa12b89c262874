"""A stand-in for the Telegram Bot API, with its limits and its failures.

    async with BotApi() as api:           # HTTP at api.url; api.session() needs no server
        api.fail(errors.retry_after(5), chat_id=7)
        api.say(7, "/status")
        reply = await api.wait_for(lambda: api.last(7))

It tells time by the event loop alone, so it also runs on a virtual-time loop.
"""

import asyncio
import itertools
from contextlib import suppress
from dataclasses import dataclass

from tests.support import telegram_errors as errors
from tests.support.bot_api_methods import Methods
from tests.support.bot_api_records import Refusal, Request, Sent
from tests.support.bot_api_transports import InProcessSession, serve
from tests.support.telegram_errors import Disconnected, Refused
from tests.support.telegram_limits import Rates, decoded, require

__all__ = ["TOKEN", "BotApi", "Sent", "errors"]

TOKEN = "123456:TEST-token-for-the-loopback-stand-in"
LONGEST_POLL = 50


@dataclass
class Fault:
    error: errors.Error | errors.Breakage
    chat_id: int | None
    methods: tuple
    times: int | None

    def strikes(self, method, chat_id):
        return self.chat_id in (None, chat_id) and (
            method in self.methods or errors.ANY_METHOD in self.methods
        )


class BotApi(Methods):
    """A request takes effect when it arrives, and is answered `latency` seconds later."""

    def __init__(self, token=TOKEN, username="pegwatch_test_bot", latency=0.0, limits=True, now=None):
        me = {"id": int(token.split(":")[0]), "is_bot": True, "first_name": "pegwatch", "username": username}
        super().__init__(me, now, self._wake_held_requests, Rates() if limits else None)
        self.token = token
        self.username = username
        self.latency = latency
        self.url = None
        self.requests = []
        self.refusals = []
        self.allowed_updates = []
        self._down = False
        self._faults = []
        self._healings = 0
        self._newest_poll = None
        self._changed = asyncio.Event()
        self._requested = asyncio.Event()
        self._handlers["deleteWebhook"] = self._delete_webhook

    async def __aenter__(self):
        self._runner = await serve(self)
        self.url = f"http://127.0.0.1:{self._runner.addresses[0][1]}"
        return self

    async def __aexit__(self, *exception):
        self.down = True
        await self._runner.cleanup()

    def session(self, **options):
        """An aiogram session that reaches this stand-in with no socket."""
        return InProcessSession(self, **options)

    @property
    def down(self):
        """While true every connection drops, open long polls included."""
        return self._down

    @down.setter
    def down(self, down):
        self._down = down
        self._wake_held_requests()

    def fail(self, error, chat_id=None, method=None, times=1):
        """Fail the next `times` matching requests, or all of them if `times` is None.

        With no `method`, an error strikes where it naturally arises (for most, sends and edits), so that
        a long poll cannot use it up. "*" means every method.
        """
        self._faults.append(Fault(error, chat_id, (method,) if method else error.methods, times))
        self._wake_held_requests()

    def heal(self):
        """End the outage and every `fail`, and drop hung requests. Blocks and kicks stay."""
        self._faults.clear()
        self._healings += 1
        self.down = False

    async def wait_for(self, predicate, timeout=5.0):
        """Return the first true value of `predicate()`, which is tried again after each request."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                while not (value := predicate()):
                    await self._requested.wait()
                return value
        if value := predicate():
            return value
        latest = [(sent.chat_id, sent.text[:200]) for sent in self.sent[-3:]]
        raise TimeoutError(f"not true after {timeout} s; last sent {latest}, refused {self.refusals[-3:]}")

    async def call(self, method, params, token=None):
        """Answer one request as (status, body), or raise Disconnected. A body that is not JSON is a str."""
        self.requests.append(Request(method, asyncio.get_running_loop().time()))
        chat_id = self._chat_id(params)
        try:
            answer = 200, {"ok": True, "result": await self._perform(method, params, chat_id, token)}
        except Refused as refused:
            self.refusals.append(Refusal(refused.error.status, refused.error.description, chat_id))
            answer = refused.error.status, refused.error.body
        finally:
            _pulse(self._requested)
            # Always yield, as a real request does, so that a client's retry loop cannot starve the test.
            await asyncio.sleep(0)
        if self.latency:
            await asyncio.sleep(self.latency)
        return answer

    async def _perform(self, method, params, chat_id, token):
        require(self._down or token in (None, self.token), errors.UNAUTHORIZED)
        if method == "getUpdates":
            return await self._get_updates(params)
        drop_answer = await self._suffer_faults(method, chat_id)
        require(method in self._handlers, errors.UNKNOWN_METHOD)
        result = self._handlers[method](params)
        if drop_answer:
            raise Disconnected(errors.ACCEPT_THEN_DROP)
        return result

    async def _suffer_faults(self, method, chat_id):
        """Raise the fault that is due. True if the request should take effect and lose its answer."""
        if self._down:
            raise Disconnected(errors.DROP)
        fault = next((each for each in self._faults if each.strikes(method, chat_id)), None)
        if fault is None:
            return False
        if fault.times is not None:
            fault.times -= 1
            if fault.times <= 0:
                self._faults.remove(fault)
        if isinstance(fault.error, errors.Error):
            raise Refused(fault.error)
        if fault.error is errors.ACCEPT_THEN_DROP:
            return True
        if fault.error is errors.HANG:
            _pulse(self._requested)
            healings = self._healings
            while healings == self._healings and not self._down:
                await self._changed.wait()
        raise Disconnected(fault.error)

    async def _get_updates(self, params):
        await self._check_poll()
        self._newest_poll = poll = object()
        self._wake_held_requests()
        if "allowed_updates" in params:
            self.allowed_updates = decoded(params["allowed_updates"])
        offset, pending = int(params.get("offset", 0)), self.pending_updates
        while pending and pending[0]["update_id"] < offset:
            pending.popleft()
        _pulse(self._requested)
        with suppress(TimeoutError):
            async with asyncio.timeout(min(float(params.get("timeout", 0)), LONGEST_POLL)):
                while not any(self._deliverable()):
                    await self._changed.wait()
                    await self._check_poll()
                    require(self._newest_poll is poll, errors.CONFLICT)
        return list(itertools.islice(self._deliverable(), int(params.get("limit", 100))))

    async def _check_poll(self):
        if await self._suffer_faults("getUpdates", None):
            raise Disconnected(errors.ACCEPT_THEN_DROP)

    def _deliverable(self):
        allowed = self.allowed_updates
        return (update for update in self.pending_updates if not allowed or update.keys() & allowed)

    def _delete_webhook(self, params):
        self._faults = [fault for fault in self._faults if fault.error is not errors.WEBHOOK_ACTIVE]
        if decoded(params.get("drop_pending_updates")):
            self.pending_updates.clear()
        return True

    def _wake_held_requests(self):
        _pulse(self._changed)


def _pulse(event):
    """Wake those who are waiting now, and nobody later."""
    event.set()
    event.clear()
