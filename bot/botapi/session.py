"""aiogram's session through a proxy. Its own knows no HTTPS proxy, and lets a proxy's errors escape."""

import asyncio
import re
from typing import Any

import httpx
from aiogram import Bot
from aiogram.client.session.aiohttp import AiohttpSession
from aiogram.exceptions import TelegramNetworkError
from aiogram.methods.base import TelegramMethod, TelegramType
from aiohttp import ClientSession, TCPConnector
from aiohttp_socks import ProxyConnectionError, ProxyConnector, ProxyError, ProxyTimeoutError

from core.sources.transport.proxies import port_of

_PROXY_ERRORS = (ProxyConnectionError, ProxyError, ProxyTimeoutError, asyncio.IncompleteReadError, OSError)


class ProxiedSession(AiohttpSession):
    def __init__(self, through: httpx.URL, **options: Any) -> None:
        super().__init__(**options)
        self._through = through

    async def create_session(self) -> ClientSession:
        if self._session is None or self._session.closed:
            proxy, trusted = self._through, httpx.create_ssl_context()
            if proxy.scheme == "socks5":
                connector = ProxyConnector(
                    proxy.host,
                    port_of(proxy),
                    username=proxy.username or None,
                    password=proxy.password or None,
                    rdns=True,
                    ssl=trusted,
                )
                self._session = ClientSession(connector=connector)
            else:
                self._session = ClientSession(connector=TCPConnector(ssl=trusted), proxy=str(proxy))
        return self._session

    async def make_request(
        self, bot: Bot, method: TelegramMethod[TelegramType], timeout: int | None = None
    ) -> TelegramType:
        try:
            return await super().make_request(bot, method, timeout)
        except TelegramNetworkError as error:
            # aiohttp quotes the proxy's address, with its password.
            raise TelegramNetworkError(method, re.sub(r"://\S*@", "://", error.message)) from None
        except _PROXY_ERRORS as error:
            raise TelegramNetworkError(method, f"{type(error).__name__} from the proxy: {error}") from error
