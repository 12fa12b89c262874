"""Tells a first run from one on a database that has been lost, by signs that are kept outside it."""

import hashlib
import logging
from contextlib import suppress
from pathlib import Path

import httpx
from platformdirs import user_data_path
from sqlmodel import Session, select

from core.clock import Clock
from core.events import Notice, Topic
from core.settings import Settings
from core.sources.feed import Fault, dig
from core.sources.transport.http import fetch
from core.store.database import Database
from core.store.journal import Journal
from core.store.tables import AssetState, Chat

log = logging.getLogger(__name__)

# Every release has put these in Telegram's menu, which outlives a container and its volume.
_OUR_COMMANDS = {"subscribe", "thresholds", "why"}


async def report_if_emptied(
    settings: Settings, db: Database, journal: Journal, client: httpx.AsyncClient, clock: Clock
) -> None:
    """Call before anything is stored, and before the menu is registered."""
    marker = _marker_of(db)
    if await db.run(_is_empty):
        if marker.exists() or await _has_our_menu(settings, client):
            log.error("%s is empty, though this bot has run before. Nobody is subscribed", db)
            journal.record(Notice(topic=Topic.DATABASE_EMPTY, at=clock.now(), detail=str(db)))
        await journal.store_events(every_asset=True)
    with suppress(OSError):
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()


def _is_empty(session: Session) -> bool:
    return all(session.exec(select(table).limit(1)).first() is None for table in (AssetState, Chat))


def _marker_of(db: Database) -> Path:
    """Hidden, so that `rm pegwatch.db*` leaves it."""
    if db.path:
        return db.path.with_name(f".{db.path.name}.used")
    digest = hashlib.sha256(f"{db} {db.url.port}".encode()).hexdigest()[:8]
    return user_data_path("pegwatch") / f".postgresql-{digest}.used"


async def _has_our_menu(settings: Settings, client: httpx.AsyncClient) -> bool:
    if not settings.telegram_token:
        return False
    try:
        reply = await fetch(client, f"{settings.telegram_url}/bot{settings.telegram_token}/getMyCommands")
        menu = dig(reply.require_ok().json(), "result")
        return isinstance(menu, list) and {str(dig(each, "command")) for each in menu} >= _OUR_COMMANDS
    except Fault:
        return False
