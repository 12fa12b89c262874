"""Sends plain text to one Apprise address. Only this module loads Apprise."""

import asyncio
import logging
import os
import re
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType

from bot.outlets.outlet import Blame, Failure
from core.errors import UserError
from core.outlet_addresses import split_min_level

log = logging.getLogger(__name__)

T = TypeVar("T")

_TIMEOUT_S = 20.0
# For what Apprise and the guard against mentions add to a text.
_ROOM_TO_SPARE = 50
# These have a scale of their own, which Apprise does not set from a message's type.
_WITH_PRIORITIES = ("ntfy", "Gotify", "Pushover", "Opsgenie", "Prowl")
# With no time limit of its own, Apprise stays in our thread, and not in a pool that one address could fill.
_ASSET = AppriseAsset(
    app_id="pegwatch", app_desc="pegwatch", app_url="", image_url_mask="", image_url_logo="",
    async_mode=False, service_timeout=0,
)  # fmt: skip
# @everyone, <!channel>, <users/all> and their like. A space of no width breaks each, and cannot be seen.
_MENTION = re.compile(r"([@<])(?=\S)")

# Their lines quote addresses, in pieces that no redaction could recognise.
for _library in ("apprise", "urllib3", "requests_oauthlib", "oauthlib"):
    logging.getLogger(_library).propagate = False
    logging.getLogger(_library).addHandler(logging.NullHandler())
# Its lines are all that tells why a message failed, and whether anyone got it.
logging.getLogger("apprise").setLevel(logging.INFO)


class Priority(Enum):
    """As Apprise's type of message, and as the word that services with a scale of their own take."""

    CALM = NotifyType.SUCCESS, "low"
    RELIEF = NotifyType.SUCCESS, "normal"
    INFO = NotifyType.INFO, "normal"
    WARNING = NotifyType.WARNING, "normal"
    URGENT = NotifyType.FAILURE, "high"
    EMERGENCY = NotifyType.FAILURE, "emergency"


class Notification(NamedTuple):
    text: str  # its first line is its title
    priority: Priority


class AppriseAddress:
    def __init__(self, address: str, number: int) -> None:
        self._address, self.min_level = split_min_level(address)
        _let_a_socks_proxy_resolve_names()
        plugin = _plugin(self._address)
        if plugin is None:
            raise UserError(
                f"PEGWATCH_NOTIFY_URLS has an address, number {number}, that Apprise cannot use. "
                "Compare it with its service's page at https://appriseit.com/services."
            )
        self.service = str(plugin.service_name)
        self.name = f"Apprise address {number} ({self.service})"
        self.room: int = plugin.body_maxlen - _ROOM_TO_SPARE
        # Without a port, what stands in the host's place may be a token.
        host = getattr(plugin, "smtp_host", None) or plugin.host
        self.server: tuple[str, int] | None = (
            (host.strip("[]"), plugin.port) if host and plugin.port else None
        )

    async def send(self, notification: Notification) -> Failure | None:
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                return await asyncio.get_running_loop().run_in_executor(_Apart(), self._send, notification)
        except TimeoutError:
            return Failure(f"no answer in {_TIMEOUT_S:g} s")

    def _send(self, notification: Notification) -> Failure | None:
        notify_type, priority = notification.priority.value
        # A service would refuse a text that is too long for it, and the first line is true by itself.
        defaults = {"overflow": "truncate"} | (
            {"priority": priority} if self.service in _WITH_PRIORITIES else {}
        )
        title, _, body = _MENTION.sub("\\1\u200b", notification.text).partition("\n")
        if not body.strip():
            title, body = "", title
        apprise = Apprise(_plugin(_with_defaults(self._address, defaults)), asset=_ASSET)
        with apprise.notify(
            body.strip(), title, notify_type, NotifyFormat.TEXT, log_level=logging.INFO
        ) as result:
            if result:
                return None
            said = "\n".join(entry.message for entry in result.logs())
        # Another try would page those who have it again, for as long as the one recipient is wrong.
        if re.search(r"(?m)^Sent ", said):
            log.warning("%s reached only some of its recipients", self.name)
            return None
        if status := re.search(r"error=([1-5][0-9]{2})\b", said):
            return Failure(f"HTTP {status[1]}", Blame.for_status(int(status[1])))
        return Failure(
            "it cannot be reached" if "connection error" in said.lower() else "it refused the message"
        )


def _plugin(address: str) -> NotifyBase | None:
    """Apprise's own errors are not shown, since they quote the address."""
    with suppress(Exception):
        plugin = Apprise.instantiate(address, _ASSET)
        if plugin is not None and 0 < (plugin.port or 1) < 65_536 and len(plugin):
            return plugin
    return None


def _let_a_socks_proxy_resolve_names() -> None:
    """As for the rest of the bot. Apprise takes a proxy only from the environment, and in this spelling."""
    for name, value in os.environ.items():
        if name.lower() in ("http_proxy", "https_proxy", "all_proxy"):
            os.environ[name] = re.sub(r"(?i)^socks5?://", "socks5h://", value.strip())


def _with_defaults(address: str, options: dict[str, str]) -> str:
    for name, value in options.items():
        if not re.search(rf"[?&]{name}=", address, re.I):
            address += f"{'&' if '?' in address else '?'}{name}={value}"
    return address


class _Apart(Executor):
    """A thread for each call, which neither another call nor the process's exit ever waits for."""

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()

        def work() -> None:
            try:
                future.set_result(fn(*args, **kwargs))
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=work, name="apprise", daemon=True).start()
        return future
