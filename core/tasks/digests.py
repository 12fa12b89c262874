"""The daily digest, for chats that have asked for one."""

from typing import TYPE_CHECKING

from core.events import Digest, Notice, Topic
from core.notify.local_time import next_at
from core.store import chats, incidents

if TYPE_CHECKING:
    from core.service import Service

_DAY_S = 86_400
_CHATS_A_ROUND = 50
_MAX_INCIDENTS = 200


async def send_due_digests(service: "Service") -> None:
    db, now = service.db, service.clock.now()
    while due := await db.run(chats.due_a_digest, now, _CHATS_A_ROUND):
        latest = await db.read(incidents.latest, list(service.monitor.watches), _MAX_INCIDENTS, now - _DAY_S)
        statuses = service.monitor.statuses()
        for chat in due:
            chosen = {each.asset for each in await db.run(chats.subscriptions, chat.id)}
            digest = Digest(
                statuses=[status for status in statuses if status.asset in chosen or not chosen],
                incidents=[past for past in latest if past.asset in chosen or not chosen],
            )
            service.journal.record(Notice(topic=Topic.DIGEST, at=now, digest=digest), only_chat=chat.id)
            await service.journal.store_events()
            due_at = next_at(chat.digest_minute or 0, chat.timezone, now)
            await db.run(chats.amend, chat.id, digest_due_at=due_at)
