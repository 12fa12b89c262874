"""Whether Telegram, webhooks, Redis and Apprise can be used. Nothing is sent unless that is asked."""

import asyncio
from urllib.parse import urlsplit

import httpx

from bot.doctor.advice import FAULT, NOTE, OK, Finding
from bot.doctor.hosts import listens
from core.clock import Clock
from core.errors import UserError
from core.redaction import Redactor
from core.settings import Settings
from core.sources.transport.proxies import Proxies

_TEST = "A test from pegwatch\nAlerts will arrive here. Nothing is wrong."
_SEND_A_TEST = "To send each Apprise address a test message, run `pegwatch doctor --notify`."


async def check_outlets(settings: Settings, notify: bool = False) -> list[Finding]:
    return await asyncio.gather(
        *(_check_webhook(url, n) for n, url in enumerate(dict.fromkeys(settings.webhook_urls), start=1)),
        *([_check_redis(settings.redis_url, Redactor(settings))] if settings.redis_url else []),
        *(_check_apprise(url, n, notify) for n, url in enumerate(settings.notify_urls, start=1)),
    )


async def _check_webhook(url: str, number: int) -> Finding:
    subject, parts = f"Webhook {number}", urlsplit(url)
    match await _listens(parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)):
        case None:
            return Finding(NOTE, subject, "not tried, since it is behind a proxy")
        case True:
            return Finding(OK, subject, "its server takes connections")
    return Finding(FAULT, subject, "its server cannot be reached", "Check PEGWATCH_WEBHOOK_URLS.")


async def _check_redis(url: str, redact: Redactor) -> Finding:
    from bot.outlets import redis_feed

    try:
        redis = redis_feed.redis_client(url)
    except UserError as error:
        return Finding(FAULT, "Redis", "the address cannot be read", str(error))
    found: dict[str, object] = {}

    async def try_it() -> None:
        # A write is what a replica, a full server or a user without rights would refuse.
        await redis.set("pegwatch:doctor", "", px=1)
        found["type"] = await redis.type(redis_feed.ALERTS)

    async def ask_how_it_saves() -> None:
        found.update(await redis.info("persistence"))

    async with redis:
        if failure := await redis_feed.attempt(try_it(), redact):
            return Finding(FAULT, "Redis", failure.reason, "Check PEGWATCH_REDIS_URL, and the server.")
        await redis_feed.attempt(ask_how_it_saves(), redact)
    if found["type"] not in (b"none", b"stream", "none", "stream"):
        return Finding(FAULT, "Redis", f"{redis_feed.ALERTS} is not a stream", "Delete or rename that key.")
    if found.get("aof_enabled") == 0:
        fix = "Start Redis with `--appendonly yes`."
        return Finding(NOTE, "Redis", "it takes writes, but would lose unread alerts in a crash", fix)
    return Finding(OK, "Redis", "it takes writes")


async def _check_apprise(url: str, number: int, notify: bool) -> Finding:
    from bot.outlets.apprise_address import AppriseAddress, Notification, Priority

    subject, fix = f"Apprise {number}", "Check PEGWATCH_NOTIFY_URLS."
    try:
        address = AppriseAddress(url, number)
    except UserError as error:
        return Finding(FAULT, subject, "the address cannot be read", str(error))
    if notify:
        if failure := await address.send(Notification(_TEST, Priority.INFO)):
            return Finding(FAULT, subject, f"{address.service} took no test: {failure.reason}", fix)
        return Finding(OK, subject, f"{address.service} took a test message")
    if address.server and await _listens(*address.server) is False:
        return Finding(FAULT, subject, f"its {address.service} server cannot be reached", fix)
    return Finding(OK, subject, f"a well-formed address for {address.service}", _SEND_A_TEST)


async def _listens(host: str, port: int) -> bool | None:
    """None where a proxy would make the connection, and this machine may have no way of its own."""
    proxies = Proxies()
    try:
        urls = [httpx.URL(scheme=scheme, host=host, port=port) for scheme in proxies.by_scheme]
    except (UnicodeError, httpx.InvalidURL):
        return False
    return None if any(map(proxies.for_url, urls)) else await listens(host, port)


async def check_token(settings: Settings, client: httpx.AsyncClient, clock: Clock) -> Finding:
    """Through the session that `run` uses, and not through `client`."""
    if settings.telegram_token is None:
        fix = "For alerts in Telegram, get a token from @BotFather and set PEGWATCH_TELEGRAM_TOKEN."
        return Finding(NOTE, "Telegram", "no token, so alerts go to the terminal", fix)
    # aiogram takes seconds to load, so only a bot with a token pays for it.
    from bot.doctor._telegram import ask_for_name

    return await ask_for_name(settings, clock)


def check_operators(settings: Settings) -> list[Finding]:
    if settings.telegram_token is None or settings.operators:
        return []
    fix = "Put your Telegram user id in PEGWATCH_OPERATORS."
    return [Finding(NOTE, "Operators", "none, so nobody can /ack a BLACK_SWAN from a chat", fix)]
