"""Hands the sources' requests straight to the simulated world.

Parsing addresses and cookies costs more than all that pegwatch does with an answer. The tests of the
sources, and those of real processes, go through httpx.
"""

import json as json_module
from contextlib import asynccontextmanager

from bot.demo.upstreams import WorldTransport
from bot.demo.upstreams.routes import NO_SOCKET, answer
from bot.demo.upstreams.wire import Request
from core.sources.transport.http import new_client


class _Response:
    def __init__(self, status, body, headers):
        self.status_code, self._body, self.headers = status, body, headers

    async def aiter_raw(self):
        yield self._body


def direct_if_simulated(transport=None):
    client = new_client(transport)
    return directly_to(transport._world, client) if type(transport) is WorldTransport else client


def directly_to(world, client, base_url=NO_SOCKET):
    through_httpx = client.stream

    def stream(method, url, **options):
        is_fetch = "json" in options  # the stream from Hermes and webhooks need a real response
        if is_fetch and url.startswith(f"{base_url}/") and "?" not in url:
            return _answer(world, url.removeprefix(base_url), **options)
        return through_httpx(method, url, **options)

    client.stream = stream
    return client


@asynccontextmanager
async def _answer(world, path, params, headers, json):
    query = {}
    for name, value in params or ():
        query.setdefault(name, []).append(value)
    headers = {name.lower(): value for name, value in (headers or {}).items()}
    body = b"" if json is None else json_module.dumps(json).encode()
    yield _Response(*await answer(world, Request(path, query, headers, body)))
