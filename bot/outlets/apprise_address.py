"""Sends plain text to one Apprise address. Only this module loads Apprise."""

import asyncio
import logging
import os
import re
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode

import requests
from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins.jira import JIRA_API_LOOKUP
from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP

from bot.outlets.outlet import Blame, Failure
from core.errors import UserError
from core.outlet_addresses import split_min_level

log = logging.getLogger(__name__)

T = TypeVar("T")

_TIMEOUT_S = 20.0
# For what Apprise and the guard against mentions add to a text.
_ROOM_TO_SPARE = 50
# These have a scale of their own, which Apprise does not set from a message's type.
_WITH_PRIORITIES = ("ntfy", "Gotify", "Pushover", "Prowl")
# The option that holds an incident's key, where it is not `dedup`.
_KEY_OPTIONS = {
    "Splunk On-Call": "entity_id", "Opsgenie": "alias", "Jira": "alias", "SIGNL4": "external_id",
    "PagerTree": "tid",
}  # fmt: skip
# Apprise opens these services' alerts, but can find one again only by ids that it keeps on disk.
_OPSGENIE_APIS: dict[str, dict[str, str]] = {"Opsgenie": OPSGENIE_API_LOOKUP, "Jira": JIRA_API_LOOKUP}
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


# P1 is the highest. Apprise's words for these run backwards, and would send an emergency as P5.
_OPSGENIE_PRIORITIES = {Priority.EMERGENCY: "p1", Priority.URGENT: "p2"}


class Action(Enum):
    """What a notification does to the incident under its key."""

    TRIGGER = auto()
    ESCALATE = auto()
    RESOLVE = auto()


class Notification(NamedTuple):
    text: str  # its first line is its title
    priority: Priority
    key: str | None = None
    action: Action = Action.TRIGGER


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
        has_dedup = "dedup" in plugin.template_args
        self._key_option = _KEY_OPTIONS.get(self.service, "dedup" if has_dedup else None)
        self.is_keyed = self._key_option is not None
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
        plugin: Any = _plugin(self._address_for(notification))
        title, _, body = _MENTION.sub("\\1\u200b", notification.text).partition("\n")
        is_opsgenie = self.service in _OPSGENIE_APIS
        if is_opsgenie and notification.action is Action.RESOLVE:
            return _ask_opsgenie(plugin, "post", "close", note=f"{title}\n{body}".strip())
        failure = self._notify(plugin, title, body.strip(), notification.priority.value[0])
        if is_opsgenie and notification.action is Action.ESCALATE and not failure:
            # It only counts a second alert under one alias, and would go on showing the first.
            failure = _ask_opsgenie(plugin, "put", "priority", priority=f"P{plugin.priority}")
            failure = failure or _ask_opsgenie(plugin, "put", "message", message=title[:130])
            if failure:
                log.warning("%s took a page, but not its higher priority (%s)", self.name, failure.reason)
            # Trying again is no use if the key lacks the right, and would hold up every later page.
            return None
        return failure

    def _address_for(self, notification: Notification) -> str:
        """An address's own priority wins. Its own key does not, since every incident would share it."""
        # A service would refuse a text that is too long for it, and the first line is true by itself.
        defaults, forced = {"overflow": "truncate"}, {}
        if self.service in _WITH_PRIORITIES:
            defaults["priority"] = notification.priority.value[1]
        if self.service in _OPSGENIE_APIS:
            defaults["priority"] = _OPSGENIE_PRIORITIES.get(notification.priority, "p3")
            forced["action"] = "new"  # or what is no alarm is dropped, and reported as sent
        elif notification.action is Action.RESOLVE:
            forced["action"] = "map"  # by which the type `success` resolves
        if self._key_option and notification.key:
            forced[self._key_option] = notification.key
        wanted = {k: v for k, v in defaults.items() if not re.search(rf"[?&]{k}=", self._address, re.I)}
        # Of two options with one name, Apprise takes the last.
        return f"{self._address}{'&' if '?' in self._address else '?'}{urlencode(wanted | forced)}"

    def _notify(self, plugin: Any, title: str, body: str, notify_type: NotifyType) -> Failure | None:
        if not body:
            title, body = "", title
        apprise = Apprise(plugin, asset=_ASSET)
        with apprise.notify(body, title, notify_type, NotifyFormat.TEXT, log_level=logging.INFO) as result:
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


def _ask_opsgenie(plugin: Any, method: str, what: str, **body: str) -> Failure | None:
    """About the alert under the plugin's alias. With Apprise's own client, so that it goes the same way."""
    api = _OPSGENIE_APIS[plugin.service_name][plugin.region_name]
    try:
        status = getattr(requests, method)(
            f"{api}/{plugin.alias}/{what}",
            params={"identifierType": "alias"},
            headers={"Authorization": f"GenieKey {plugin.apikey}"},
            json=body,
            verify=plugin.verify_certificate,
            timeout=plugin.request_timeout,
        ).status_code
    except requests.RequestException:
        return Failure("it cannot be reached")
    # With a 404 there is nothing to close, as when a person has done it.
    return None if status < 300 or status == 404 else Failure(f"HTTP {status}", Blame.for_status(status))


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
