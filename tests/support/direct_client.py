"""An HTTP client that hands the sources' requests straight to the simulated world.

Parsing addresses and cookies costs more than all that pegwatch does with an answer. The tests of the
sources, and those of real processes, go through httpx.
"""

import json as json_module
from contextlib import asynccontextmanager

import httpx

from bot.demo.upstreams import WorldTransport
from bot.demo.upstreams.routes import NO_SOCKET, answer
from bot.demo.upstreams.wire import Request
from core.sources.http import new_client


def direct_if_simulated(transport=None):
    return DirectClient(transport) if type(transport) is WorldTransport else new_client(transport)


class _Response:
    def __init__(self, status, body, headers):
        self.status_code, self._body, self.headers = status, body, headers

    async def aiter_raw(self):
        yield self._body


class DirectClient(httpx.AsyncClient):
    def __init__(self, transport):
        super().__init__(transport=transport, timeout=None)
        self._world = transport._world

    def stream(self, method, url, **options):
        is_fetch = "json" in options  # the stream from Hermes and webhooks need a real response
        if is_fetch and url.startswith(f"{NO_SOCKET}/") and "?" not in url:
            return self._answer(url.removeprefix(NO_SOCKET), **options)
        return super().stream(method, url, **options)

    @asynccontextmanager
    async def _answer(self, path, params, headers, json):
        query = {}
        for name, value in params or ():
            query.setdefault(name, []).append(value)
        headers = {name.lower(): value for name, value in (headers or {}).items()}
        body = b"" if json is None else json_module.dumps(json).encode()
        yield _Response(*await answer(self._world, Request(path, query, headers, body)))
