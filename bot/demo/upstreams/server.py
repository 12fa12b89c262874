"""The world as an HTTP server on loopback."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from functools import partial
from urllib.parse import parse_qs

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
