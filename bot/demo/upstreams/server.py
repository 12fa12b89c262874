"""Two ways to reach the simulated upstreams: HTTP on loopback, or a transport with no socket."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from functools import partial
from urllib.parse import parse_qs

import httpx
from aiohttp import web

from bot.demo.upstreams.routes import answer
from bot.demo.upstreams.wire import Request
from bot.demo.upstreams.world import World


@asynccontextmanager
async def serve(world: World) -> AsyncIterator[str]:
    """Yields the base address, on a free port."""
    server = web.Server(partial(_handle, world), handler_cancellation=True, access_log=None)
    runner = web.ServerRunner(server, shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        yield f"http://127.0.0.1:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


async def _handle(world: World, request: web.BaseRequest) -> web.StreamResponse:
    query = parse_qs(request.rel_url.raw_query_string)
    asked = Request(request.path, query, request.headers, await request.read())
    status, body, headers = await answer(world, asked)
    if isinstance(body, bytes):
        return web.Response(status=status, body=body, headers=headers)
    response = web.StreamResponse(status=status, headers=headers)
    with suppress(ConnectionError):
        await response.prepare(request)
        async with aclosing(body):
            async for chunk in body:
                await response.write(chunk)
    return response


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
