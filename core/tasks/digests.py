"""The daily digest. It is filled in as it is sent, so that it is of one moment."""

import asyncio
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING

from core.clock import Clock
from core.events import Digest, Notice, Topic
from core.notify.local_time import next_at
from core.status import PastIncident, Status
from core.store import chats, incidents, prices
from core.store.database import Database

if TYPE_CHECKING:
    from core.service import Service

_DAY_S = 86_400
_CHATS_A_ROUND = 50
_MAX_INCIDENTS = 200
_FRESH_S = 5
_LOWS_FRESH_S = 300  # they take a day of readings to find


class Digests:
    def __init__(self, db: Database, clock: Clock, present: Callable[[], Mapping[str, Status]]) -> None:
        self._db, self._clock, self._present = db, clock, present
        self._past: list[PastIncident] = []
        self._lows: dict[str, float] = {}
        self._read_at = self._lows_at = 0.0
        self._reading = asyncio.Lock()

    async def refresh(self) -> None:
        """Call before `as_of_now`."""
        async with self._reading:
            if abs((now := self._clock.now()) - self._read_at) > _FRESH_S:
                self._past = await self._db.read(incidents.latest, None, _MAX_INCIDENTS, now - _DAY_S)
                self._read_at = now
            if abs(now - self._lows_at) > _LOWS_FRESH_S:
                self._lows = await self._db.read(prices.lows, list(self._present()), now - _DAY_S)
                self._lows_at = now

    def as_of_now(self, notice: Notice, chosen: Collection[str], tokens: Mapping[str, float] = {}) -> Notice:
        """With these assets, or with all if none is chosen. `tokens` are what the reader holds."""
        tokens = {asset: held for asset, held in tokens.items() if held}
        chosen = {*chosen, *tokens}
        statuses = [each for each in self._present().values() if each.asset in chosen or not chosen]
        day = {past.id: past for past in self._past if past.asset in chosen or not chosen}
        for status in (each for each in statuses if each.troubles):
            assert status.incident
            day[status.incident_id or ""] = PastIncident(asset=status.asset, incident=status.incident)
        lows = {each.asset: self._lows[each.asset] for each in statuses if each.asset in self._lows}
        for past in day.values():  # one may be newer than the stored lows
            if (worst_bps := past.incident.worst_bps) and past.incident.started_at > self._lows_at - _DAY_S:
                lows[past.asset] = max(worst_bps, lows.get(past.asset, worst_bps))
        open_first = sorted(day.values(), key=lambda past: past.ended_at is not None)
        digest = Digest(statuses=statuses, incidents=open_first, tokens=tokens, lows=lows)
        return notice.model_copy(update={"at": self._clock.now(), "digest": digest})


async def send_due_digests(service: "Service") -> None:
    db, now = service.db, service.clock.now()
    while due := await db.run(chats.due_a_digest, now, _CHATS_A_ROUND):
        for chat in due:
            service.journal.record(Notice(topic=Topic.DIGEST, at=now), only_chat=chat.id)
            await service.journal.store_events()
            await db.run(
                chats.amend, chat.id, digest_due_at=next_at(chat.digest_minute or 0, chat.timezone, now)
            )
