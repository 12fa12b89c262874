"""Decides which assets are watched: the file's, the operators' choices, and those that chats ask for."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import BaseModel
from sqlmodel import Session

from core.assets import Registry
from core.events import Notice, Topic
from core.monitor import Monitor
from core.settings import Settings
from core.store import chats, presets, state, watchlist
from core.store.database import Database, StoreError
from core.store.journal import Journal
from core.store.outlet_queue import for_operators, for_programs
from core.tasks.catch_up import CatchUp

log = logging.getLogger(__name__)

CHOICES_S = 15.0
_REVIEW_S = 300.0  # for the followers that go unannounced, as by /forget
_SUBSCRIBES_WITHIN_S = 10.0  # after asking for an asset
_MINTS_PASSED_A_DAY = 20
_REQUESTS_KEPT = 500
_RECORD = "watching"


class _LastReview(BaseModel):
    """What the last review left, so that a change made while the bot was down is seen too."""

    members: list[str] | None = None  # of presets: all that is watched, but for those on demand
    on_demand: list[str] = []
    waiting: list[str] = []  # for a place among those
    requests: dict[str, float] = {}  # when operators were told that a symbol or a mint is wanted


class Watchlist:
    """Each review works out what should be watched, and calls `watch` with the registry if that has changed.

    An asset is "on demand" while it is watched only because a chat asked for it.
    """

    def __init__(
        self,
        settings: Settings,
        registry: Registry,
        monitor: Monitor,
        db: Database,
        journal: Journal,
        watch: Callable[[Registry], Awaitable[None]],
        catch_up: CatchUp,
    ) -> None:
        self.choices = watchlist.Choices()
        self._settings = settings
        self._monitor, self._db, self._journal = monitor, db, journal
        self._watch, self._catch_up = watch, catch_up
        self._listed = registry  # by the file and the settings alone
        self._in_force = registry  # with the operators' choices and the assets on demand
        self._record: _LastReview | None = None
        self._asked_at: dict[str, float] = {}
        self._review_at = -math.inf
        self._lock = asyncio.Lock()

    async def apply(self, listed: Registry) -> None:
        async with self._lock:
            await self._review(listed)

    def review_soon(self) -> None:
        """Call after subscriptions have changed."""
        self._review_at = -math.inf

    async def check(self) -> None:
        """`pegwatch watch` leaves its choice in the database, where this finds it."""
        is_due = not 0 < self._review_at - self._monitor.now() <= _REVIEW_S
        if is_due or await self._db.read(watchlist.choices) != self.choices:
            async with self._lock:
                await self._review()

    async def switch_on(self, symbols: Iterable[str]) -> list[str]:
        """For a chat that is about to subscribe. Returns those that stay off, of which operators hear."""
        now, wanted = self._monitor.now(), list(dict.fromkeys(symbols))
        self._asked_at |= {symbol: now for symbol in wanted if self._is_available(symbol)}
        if set(wanted) <= self._monitor.watches.keys():
            return []
        async with self._lock:
            await self._review()
            refused = [symbol for symbol in wanted if symbol not in self._monitor.watches]
            for symbol in filter(self._is_available, refused):
                await self._pass_on(symbol, Notice(topic=Topic.ASSET_WANTED, at=now, asset=symbol))
        return refused

    async def request(self, mint: str) -> bool:
        """Tell operators that someone wants this token. False if there are none, or too many today."""
        async with self._lock:
            now, told = self._monitor.now(), (await self._recall()).requests
            today = [key for key, at in told.items() if now - at < 86_400 and not self._in_force.find(key)]
            if not self._settings.operators or (mint not in told and len(today) >= _MINTS_PASSED_A_DAY):
                return False
            await self._pass_on(mint, Notice(topic=Topic.ASSET_WANTED, at=now, detail=mint))
        return True

    async def switch(self, symbols: Collection[str], on: bool) -> None:
        """An operator's choice. Raises UserError."""
        async with self._lock:
            await self._db.run(watchlist.switch, self._listed, symbols, on)
            await self._review()

    async def add(self, symbol: str, table: dict[str, Any]) -> None:
        """Raises UserError."""
        async with self._lock:
            await self._db.run(watchlist.add, self._listed, symbol, table)
            await self._review()

    def _is_available(self, symbol: str) -> bool:
        asset = self._in_force.find(symbol)
        return asset is not None and not asset.retired

    async def _review(self, listed: Registry | None = None) -> None:
        """`listed` is a newly read file's, which is applied even if the same assets are watched."""
        db, earlier, now = self._db, await self._recall(), self._monitor.now()
        choices = await db.read(watchlist.choices)
        chosen = choices.applied_to(listed or self._listed)
        members = [asset.symbol for asset in chosen.watched]
        on_demand, waiting = await self._in_demand(chosen, choices, earlier, now)
        registry = chosen.watching([*(asset.symbol for asset in chosen.chosen), *on_demand])
        registry = replace(registry, on_demand=frozenset(on_demand))

        before = members if earlier.members is None else earlier.members
        joined = [asset for asset in chosen.watched if asset.symbol not in before]
        preset_chats = await db.run(presets.grow, joined) if joined else []
        gone = {*before, *earlier.on_demand} - {*members, *on_demand}
        left_without = await db.read(_subscribers, filter(self._is_available, gone)) if gone else []
        if listed or joined or registry != self._in_force:
            await self._watch(registry)
        self._listed, self._in_force, self.choices = listed or self._listed, registry, choices

        for chat_id, symbol in left_without:
            self._journal.record(Notice(topic=Topic.SWITCHED_OFF, at=now, asset=symbol), chat_id)
        if earlier.members is not None:
            for symbol in sorted({*members, *on_demand} ^ {*before, *earlier.on_demand}):
                log.info("No longer watching %s" if symbol in gone else "Now watching %s", symbol)
        requests = {key: at for key, at in earlier.requests.items() if key not in self._monitor.watches}
        await self._keep(
            _LastReview(members=members, on_demand=on_demand, waiting=waiting, requests=requests)
        )
        self._review_at = now + (0 if self._asked_at else _REVIEW_S)
        await self._share_quotes()
        # One that was on demand until now may be in trouble already.
        if troubled := [each.symbol for each in joined if self._monitor.status(each.symbol).stress]:
            for chat_id in preset_chats:
                await self._catch_up.tell(chat_id, only=troubled)

    async def _in_demand(
        self, chosen: Registry, choices: watchlist.Choices, earlier: _LastReview, now: float
    ) -> tuple[list[str], list[str]]:
        """The assets on demand, which stay on while a chat follows them, and those past the limit."""
        self._asked_at = {
            key: at for key, at in self._asked_at.items() if 0 <= now - at < _SUBSCRIBES_WITHIN_S
        }
        spare = {asset.symbol for asset in chosen.known if not asset.retired}
        spare -= {*(asset.symbol for asset in chosen.watched), *choices.switched}
        just_asked = list(self._asked_at)
        queue = [
            each
            for each in dict.fromkeys([*earlier.on_demand, *earlier.waiting, *just_asked])
            if each in spare
        ]
        if not queue:
            return [], []
        followed = await self._db.read(watchlist.followed, queue)
        # A chat that has blocked the bot takes no place, but gets one again if it comes back.
        subscribed = await self._db.read(watchlist.followed, queue, or_paused=True)
        placed = [each for each in queue if each in (*followed, *just_asked)][
            : self._settings.on_demand_limit
        ]
        return placed, [each for each in queue if each in (*subscribed, *just_asked) and each not in placed]

    async def _share_quotes(self) -> None:
        """Have the assets that anyone follows quoted more often. An outlet follows them all."""
        listened = set(self._monitor.watches)
        if not (for_programs(self._settings) or for_operators(self._settings)):
            listened = await self._db.read(watchlist.followed, listened)
        self._monitor.quotes.favour(listened)

    async def _pass_on(self, key: str, notice: Notice) -> None:
        """Once, and only to operators' chats, since a stranger's wish must page nobody."""
        record = await self._recall()
        if key in record.requests:
            return
        await self._db.run(chats.ensure, self._settings.operators)
        log.info("A chat asked for %s, which is not watched", key)
        for chat_id in self._settings.operators:
            self._journal.record(Notice(**notice.model_dump(exclude={"id"})), chat_id)
        requests = dict([*record.requests.items(), (key, notice.at)][-_REQUESTS_KEPT:])
        await self._keep(record.model_copy(update={"requests": requests}))

    async def _recall(self) -> _LastReview:
        if self._record is None:
            stored = await self._db.read(state.note, _RECORD)
            self._record = _LastReview.model_validate_json(stored or "{}")
        return self._record

    async def _keep(self, record: _LastReview) -> None:
        if record != self._record:
            self._record = record
            self._journal.keep(_RECORD, record.model_dump_json())
            with suppress(StoreError):  # the journal holds it until the database is back
                await self._journal.store_events()


def _subscribers(session: Session, symbols: Iterable[str]) -> list[tuple[int, str]]:
    """The chats to tell that an asset is off. One in an open incident hears of it as the incident's end."""
    rows = (each for symbol in symbols for each in chats.subscribers(session, symbol))
    return [(each.chat_id, each.asset) for each in rows if not each.told_level]
