"""The outbox's rows for outlets. `webhook` is an outlet's key, since its address may hold a secret."""

import hashlib
from collections.abc import Collection, Mapping
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, delete, func, update
from sqlmodel import Session, col, select

from core.outlet_addresses import split_min_level
from core.settings import Settings
from core.store.tables import EventRow, Owed

_WAITING = col(Owed.webhook).is_not(None), col(Owed.failed).is_(None)


class Delivery(NamedTuple):
    row_id: int
    attempts: int
    event: Mapping[str, Any]
    seq: int | None = None  # the event's


def next_after(session: Session, webhook: str, row_id: int) -> Delivery | None:
    return next(iter(waiting_after(session, webhook, row_id, 1)), None)


def waiting_after(session: Session, webhook: str, row_id: int, limit: int) -> list[Delivery]:
    """Oldest first."""
    query = (
        select(Owed.id, Owed.attempts, EventRow.data, Owed.event_seq)
        .join(EventRow)
        .where(*_WAITING, Owed.webhook == webhook, col(Owed.id) > row_id)
    )
    rows = session.exec(query.order_by(col(Owed.id)).limit(limit))
    return [Delivery(row[0] or 0, row[1], row[2], row[3]) for row in rows]


def newest(session: Session, webhook: str) -> int:
    """The id of the last row waiting, or 0."""
    return session.exec(select(func.max(Owed.id)).where(*_WAITING, Owed.webhook == webhook)).one() or 0


def accept(session: Session, row_id: int, *others: int) -> None:
    session.exec(delete(Owed).where(col(Owed.id).in_([row_id, *others])))


def count_attempts(session: Session, row_id: int, attempts: int) -> None:
    session.exec(update(Owed).where(col(Owed.id) == row_id).values(attempts=attempts))


def give_up_before(session: Session, webhook: str, at: float, reason: str) -> int:
    """On every event from before `at`. Returns how many."""
    happened_at = select(EventRow.at).where(EventRow.seq == Owed.event_seq).scalar_subquery()
    return _give_up(session, (col(Owed.webhook) == webhook) & (happened_at < at), reason)


def give_up_on_others(session: Session, webhooks: Collection[str], reason: str) -> int:
    """On all that is owed to any webhook but these. Returns how many."""
    return _give_up(session, col(Owed.webhook).not_in(webhooks), reason)


def depth(session: Session) -> int:
    return sum(depths(session).values())


def depths(session: Session) -> dict[str, int]:
    """How many rows wait for each outlet that is owed any."""
    query = select(Owed.webhook, func.count()).where(*_WAITING).group_by(col(Owed.webhook))
    return {key or "": count for key, count in session.exec(query)}


def _give_up(session: Session, which: ColumnElement[bool], reason: str) -> int:
    return session.exec(update(Owed).where(*_WAITING, which).values(failed=reason)).rowcount


Channel = Literal["webhook", "redis", "apprise"]

# There is only one, so what it is owed outlasts a new password or a move to another host.
REDIS_KEY = "redis"
_APPRISE = "apprise "


def webhook_key(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:16]


def apprise_key(address: str) -> str:
    """What an address is owed, and what it was told, outlast a change of its lowest level."""
    return _APPRISE + webhook_key(split_min_level(address)[0])


def for_programs(settings: Settings) -> list[str]:
    """The outlets that are owed every public alert."""
    return [
        *dict.fromkeys(map(webhook_key, settings.webhook_urls)),
        *([REDIS_KEY] * bool(settings.redis_url)),
    ]


def for_operators(settings: Settings) -> list[str]:
    """The outlets that are owed operators' notices too."""
    return list(dict.fromkeys(map(apprise_key, settings.notify_urls)))


def channel_of(key: str) -> Channel:
    return "redis" if key == REDIS_KEY else "apprise" if key.startswith(_APPRISE) else "webhook"
