"""Two ways to reach the Bot API stand-in: HTTP on loopback, and an aiogram session with no socket."""

import asyncio
import json

from aiogram.client.session.base import BaseSession
from aiogram.exceptions import TelegramNetworkError
from aiohttp import web

from tests.support.bot_api_records import Upload
from tests.support.telegram_errors import MALFORMED_REPLY, Disconnected
from tests.support.telegram_limits import MAX_DOCUMENT_BYTES


async def serve(api):
    """Start a server on a free loopback port, and return its runner."""

    async def handle(request):
        params = await _read_params(request)
        try:
            status, body = await api.call(request.match_info["method"], params, request.match_info["token"])
        except Disconnected as failure:
            if request.transport:
                if failure.breakage is MALFORMED_REPLY:
                    request.transport.write(b"this is not HTTP\r\n\r\n")
                request.transport.close()
            return web.Response()
        if isinstance(body, str):
            return web.Response(status=status, text=body, content_type="text/html")
        return web.json_response(body, status=status)

    app = web.Application(client_max_size=2 * MAX_DOCUMENT_BYTES)
    app.router.add_route("*", "/bot{token}/{method}", handle)
    runner = web.AppRunner(app, access_log=None, handler_cancellation=True, shutdown_timeout=0.1)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    return runner


async def _read_params(request):
    if request.content_type == "application/json":
        return await request.json()
    params = dict(request.query)
    # aiohttp's own `post()` spools uploads in a thread, which a virtual-time loop would not wait for.
    if request.content_type != "multipart/form-data":
        return params | dict(await request.post())
    async for part in await request.multipart():
        content = bytes(await part.read())
        params[part.name] = Upload(part.filename, content) if part.filename else content.decode()
    return params


class InProcessSession(BaseSession):
    """Encodes requests and raises errors as aiogram's HTTP session does."""

    def __init__(self, stand_in, **options):
        super().__init__(**options)
        self._stand_in = stand_in

    async def make_request(self, bot, method, timeout=None):
        files = {}
        fields = method.model_dump(warnings=False, exclude_none=True).items()
        params = {key: text for key, value in fields if (text := self.prepare_value(value, bot, files))}
        for key, file in files.items():
            params[key] = Upload(file.filename or key, b"".join([chunk async for chunk in file.read(bot)]))
        try:
            async with asyncio.timeout(self.timeout if timeout is None else timeout):
                status, body = await self._stand_in.call(method.__api_method__, params, bot.token)
        except TimeoutError as error:
            raise TelegramNetworkError(method, "Request timeout error") from error
        except Disconnected as error:
            message = "ServerDisconnectedError: Server disconnected"
            if error.breakage is MALFORMED_REPLY:
                url = f"http://127.0.0.1/bot{bot.token}/{method.__api_method__}"
                message = f"ClientResponseError: 400, message='Bad status line', url='{url}'"
            raise TelegramNetworkError(method, message) from error
        content = body if isinstance(body, str) else json.dumps(body)
        return self.check_response(bot, method, status, content).result

    async def stream_content(self, url, *args, **options):
        raise NotImplementedError("the stand-in serves no downloads")

    async def close(self):
        """There is no connection to close."""
