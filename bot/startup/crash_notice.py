"""Tells operators why the bot cannot run, with no database, and at most once an hour."""

import asyncio
import hashlib
import logging
import os
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

import httpx
from platformdirs import user_data_path

from bot.messages import markup
from bot.messages.languages import ENGLISH
from bot.messages.wording import wording
from bot.startup import crash_notice
from core.clock import Clock
from core.errors import UserError
from core.redaction import Redactor
from core.settings import Settings
from core.sources.feed import Fault
from core.sources.transport.http import fetch, new_client

log = logging.getLogger(__name__)

_AT_MOST_EVERY_S = 3600
_TIMEOUT_S = 10.0
_LONGEST_REASON = 1000


async def tell_why_it_cannot_run(settings: Settings, reason: str, clock: Clock) -> None:
    if not (settings.notify_urls or (settings.telegram_token and settings.operators)):
        return
    # Taken first, since a supervisor may kill this process in the middle of a send.
    if (stamp := _take_turn(settings, clock.wall())) is None:
        return
    reason = Redactor(settings)(reason)[:_LONGEST_REASON]
    html = wording(ENGLISH).render("crash_notice.cannot_run", host=socket.gethostname(), reason=reason)
    if not any(
        await asyncio.gather(_by_telegram(settings, html), crash_notice.tell_operators(settings, html))
    ):
        with suppress(OSError):
            os.utime(stamp, (0, 0))


async def _by_telegram(settings: Settings, html: str) -> bool:
    if not settings.telegram_token:
        return False
    url = f"{settings.telegram_url}/bot{settings.telegram_token}/sendMessage"
    # A proxy's address may be the very thing that is wrong.
    with suppress(UserError):
        async with new_client() as client:
            return any(await asyncio.gather(*(_send(client, url, chat, html) for chat in settings.operators)))
    return False


async def _send(client: httpx.AsyncClient, url: str, chat_id: int, html: str) -> bool:
    message = {"chat_id": chat_id, "text": html, "parse_mode": "HTML"}
    try:
        (await fetch(client, url, post=message, timeout_s=_TIMEOUT_S)).require_ok()
    except Fault as fault:
        log.debug("An operator could not be told (%s)", fault)
        return False
    return True


def _take_turn(settings: Settings, now: float) -> Path | None:
    """The empty file whose time says when operators were last told. A full disk has room for that."""
    audience = repr((settings.telegram_token, settings.operators, settings.notify_urls))
    name = f".pegwatch-{hashlib.sha256(audience.encode()).hexdigest()[:12]}.told"
    lasting, spare = user_data_path("pegwatch") / name, _temporary_folder() / name
    if any(abs(now - (_told_at(stamp) or 0)) < _AT_MOST_EVERY_S for stamp in (lasting, spare)):
        return None
    if _set_time(lasting, now):
        return lasting
    # A container's /tmp is emptied at each restart, so it counts only once a file has survived one.
    survived = _told_at(spare) is not None
    return spare if _set_time(spare, now if survived else 0) and survived else None


def _temporary_folder() -> Path:
    try:
        return Path(tempfile.gettempdir())
    except OSError:  # it tries each folder with a write, which a full disk refuses
        return Path("/tmp")


def _told_at(stamp: Path) -> float | None:
    try:
        return stamp.lstat().st_mtime
    except OSError:
        return None


def _set_time(stamp: Path, at: float) -> bool:
    try:
        stamp.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            stamp.touch(mode=0o600, exist_ok=False)
        if stamp.is_symlink():
            return False
        os.utime(stamp, (at, at))
    except OSError:
        return False
    return True


async def tell_operators(settings: Settings, html: str) -> bool:
    """Whether any address took it. A wrong one is passed over, since it may be what there is to tell."""
    text = Redactor(settings)(markup.plain(html))
    addresses = enumerate(dict.fromkeys(settings.notify_urls), start=1)
    return any(await asyncio.gather(*(_tell(address, number, text) for number, address in addresses)))


async def _tell(address: str, number: int, text: str) -> bool:
    from bot.outlets.apprise_address import AppriseAddress, Notification, Priority

    try:
        target = AppriseAddress(address, number)
    except UserError:
        return False
    if failure := await target.send(Notification(text, Priority.URGENT)):
        log.warning("%s could not be told (%s)", target.name, failure.reason)
    return failure is None
