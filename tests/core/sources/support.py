"""What the adapters' tests share: a scripted HTTP server, and ways to make and spoil accounts."""

import base64
import inspect
import json
from contextlib import contextmanager
from typing import NamedTuple

import pytest
from aiohttp import web

from bot.demo.upstreams import World
from core.sources.accounts import CLOCK, Accounts
from core.sources.feed import Fault
from tests.support.rig import registry_with
from tests.support.virtual_time import START


class Asked(NamedTuple):
    at: float
    host: str  # the first step of the path, so that one server can stand for several
    path: str
    query: object
    headers: object
    json: object


class Upstream:
    """Answers with `answer(asked)`: a response, a JSON document, or an async generator of chunks."""

    def __init__(self, clock):
        self.clock = clock
        self.asked = []
        self.answer = None
        self.url = None

    @property
    def hosts(self):
        return [asked.host for asked in self.asked]

    async def handle(self, request):
        body = await request.read()
        host = request.path.split("/")[1]
        document = json.loads(body) if body else None
        asked = Asked(self.clock.monotonic(), host, request.path, request.query, request.headers, document)
        self.asked.append(asked)
        answer = self.answer(asked)
        if inspect.isawaitable(answer):
            answer = await answer
        if inspect.isasyncgen(answer):
            response = web.StreamResponse(headers={"content-type": "text/event-stream"})
            await response.prepare(request)
            async for chunk in answer:
                await response.write(chunk)
            return response
        return answer if isinstance(answer, web.Response) else web.json_response(answer)


def busiest(times, window_s):
    """The most requests in any window."""
    return max(sum(start <= at <= start + window_s for at in times) for start in times)


@contextmanager
def refused(problem, saying=""):
    with pytest.raises(Fault) as caught:
        yield caught
    assert caught.value.problem is problem, caught.value
    assert saying in caught.value.detail


def asset(symbol):
    return registry_with().require(symbol)


class StoppedClock:
    def now(self):
        return START


def simulated_chain(feed):
    """Made-up accounts, as of START, for everything that a feed reads."""
    world, accounts = World(registry_with(), StoppedClock()), Accounts(1, {})
    for _ in range(3):
        wanted = {
            address: world.ledger.account(world, address) for address in (CLOCK, *feed.addresses(accounts))
        }
        accounts = Accounts(1, {address: account for address, account in wanted.items() if account})
    return accounts


def patched(accounts, address, offset, value):
    """With bytes, or an integer as a u64, written over part of one account."""
    value = value.to_bytes(8, "little") if isinstance(value, int) else value
    data = accounts.found[address].data
    return changed(accounts, address, data=data[:offset] + value + data[offset + len(value) :])


def changed(accounts, address, **fields):
    return accounts._replace(found={**accounts.found, address: accounts.found[address]._replace(**fields)})


def without(accounts, *addresses):
    return accounts._replace(
        found={key: each for key, each in accounts.found.items() if key not in addresses}
    )


def rpc_answer(accounts, addresses):
    """What getMultipleAccounts says of these addresses."""
    values = [
        account and {"owner": account.owner, "data": [base64.b64encode(account.data).decode(), "base64"]}
        for account in map(accounts.found.get, addresses)
    ]
    return {"jsonrpc": "2.0", "id": 1, "result": {"context": {"slot": accounts.slot}, "value": values}}
