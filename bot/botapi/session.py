"""aiogram's session, with the same proxies and trusted certificates as every other connection."""

import asyncio
import re
from typing import Any

import httpx
from aiogram import Bot
from aiogram.client.session.aiohttp import AiohttpSession
from aiogram.client.session.base import BaseSession
from aiogram.client.telegram import TelegramAPIServer
from aiogram.exceptions import TelegramNetworkError
from aiogram.methods.base import TelegramMethod, TelegramType
from aiohttp import ClientSession, TCPConnector
from aiohttp_socks import ProxyConnectionError, ProxyConnector, ProxyError, ProxyTimeoutError

from core.settings import Settings
from core.sources.transport.proxies import Proxies, port_of, trust_store

_PROXY_ERRORS = (ProxyConnectionError, ProxyError, ProxyTimeoutError, asyncio.IncompleteReadError, OSError)


def http_session(settings: Settings) -> BaseSession:
    options: dict[str, Any] = {"api": TelegramAPIServer.from_base(settings.telegram_url), "timeout": 30}
    proxy = Proxies().for_url(settings.telegram_url)
    return _DirectSession(**options) if proxy is None else ProxiedSession(proxy, **options)


class _DirectSession(AiohttpSession):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._connector_init["ssl"] = trust_store()


class ProxiedSession(AiohttpSession):
    """aiogram's own knows no HTTPS proxy, and lets a proxy's errors escape."""

    def __init__(self, through: httpx.URL, **options: Any) -> None:
        super().__init__(**options)
        self._through = through

    async def create_session(self) -> ClientSession:
        if self._session is None or self._session.closed:
            proxy, trusted = self._through, trust_store()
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
