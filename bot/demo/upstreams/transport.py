"""The world as an httpx transport, with no socket."""

from collections.abc import AsyncGenerator, AsyncIterator
from urllib.parse import parse_qs

import httpx

from bot.demo.upstreams.routes import answer
from bot.demo.upstreams.wire import Request
from bot.demo.upstreams.world import World


class WorldTransport(httpx.AsyncBaseTransport):
    def __init__(self, world: World) -> None:
        self._world = world

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        query = parse_qs(request.url.query.decode())
        asked = Request(request.url.path, query, request.headers, await request.aread())
        status, body, headers = await answer(self._world, asked)
        stream = httpx.ByteStream(body) if isinstance(body, bytes) else _Stream(body)
        return httpx.Response(status, headers=headers, stream=stream)


class _Stream(httpx.AsyncByteStream):
    def __init__(self, chunks: AsyncGenerator[bytes, None]) -> None:
        self._chunks = chunks

    def __aiter__(self) -> AsyncIterator[bytes]:
        return self._chunks

    async def aclose(self) -> None:
        await self._chunks.aclose()
