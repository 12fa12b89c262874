"""The world with no HTTP library in the way. Parsing addresses and cookies would be an eighth of a run."""

import json as json_module
from contextlib import asynccontextmanager, nullcontext
from unittest.mock import patch

from bot.demo.upstreams.routes import NO_SOCKET, answer
from bot.demo.upstreams.wire import Request


class _Response:
    def __init__(self, status, body, headers):
        self.status_code, self._body, self.headers = status, body, headers

    async def aiter_raw(self):
        yield self._body


class _Client:
    def __init__(self, world):
        self._world = world

    @asynccontextmanager
    async def stream(self, method, url, params, headers, json):
        query = {name: [value] for name, value in params or ()}
        request = Request(url.removeprefix(NO_SOCKET), query, headers or {}, json_module.dumps(json).encode())
        yield _Response(*await answer(self._world, request))


def straight_to(world):
    return patch("bot.app.new_client", lambda transport: nullcontext(_Client(world)))
