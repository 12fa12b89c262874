"""Tells a chat how things stand, if it may not know: after subscribing, a pause or a mute."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from core.engine import UNKNOWN
from core.events import Alert, Kind
from core.monitor import Monitor
from core.store import chats
from core.store.database import Database
from core.store.journal import Journal
from core.store.tables import Subscription


class CatchUp:
    def __init__(self, db: Database, journal: Journal, monitor: Monitor) -> None:
        self._db = db
        self._journal = journal
        self._monitor = monitor
        self._left_in_doubt: dict[str, set[int]] = defaultdict(set)

    async def tell(self, chat_id: int, mute_ended: Collection[str] = (), only: Collection[str] = ()) -> None:
        """Of all its assets, unless `only` names some."""
        for subscription in await self._db.run(chats.subscriptions, chat_id):
            if subscription.asset not in self._monitor.watches or (only and subscription.asset not in only):
                continue
            for alert in self._how_it_stands(subscription, subscription.asset in mute_ended):
                self._journal.record(alert, only_chat=chat_id)
                if self._is_in_doubt(alert.asset):
                    self._left_in_doubt[alert.asset].add(chat_id)

    async def follow_up(self) -> None:
        """A short blind spell, or a price that falls back, raises no event for those who were told of it."""
        for symbol in [
            each for each, left in self._left_in_doubt.items() if left and not self._is_in_doubt(each)
        ]:
            for chat_id in list(self._left_in_doubt[symbol]):
                await self.tell(chat_id, only=[symbol])
                if not self._is_in_doubt(symbol):
                    self._left_in_doubt[symbol].discard(chat_id)

    async def end_mutes(self) -> None:
        now = self._monitor.now()
        ended: dict[int, list[str]] = defaultdict(list)
        for subscription in await self._db.run(chats.ended_mutes, now):
            ended[subscription.chat_id].append(subscription.asset)
        for chat_id, assets in ended.items():
            await self.tell(chat_id, mute_ended=assets)
        if ended:
            # In this order, a crash repeats the reminder and does not lose it.
            await self._journal.store_events()
            await self._db.run(chats.clear_ended_mutes, now)

    def _is_in_doubt(self, symbol: str) -> bool:
        status = self._monitor.present(symbol)
        return status is not None and (
            status.state == UNKNOWN or any(trouble.eased_to is not None for trouble in status.troubles)
        )

    def _how_it_stands(self, subscription: Subscription, mute_ended: bool) -> Iterator[Alert]:
        watch, line = self._monitor.watches[subscription.asset], subscription.line_bps
        status, crossed = (
            self._monitor.status(subscription.asset),
            line is not None and watch.is_past_line(line),
        )
        if status.state == UNKNOWN:  # a price that is not yet confirmed may be one bad quote
            status = status.model_copy(update={"raw_bps": None, "market": None, "market_usd": None})
        if (
            status.stress
            or crossed
            or subscription.told_level
            or subscription.told_line
            or subscription.told_blind
        ):
            yield Alert(
                kind=Kind.STANDING,
                status=status,
                personal_bps=line,
                personal_crossed=crossed,
                mute_ended=mute_ended,
            )
        if status.state == UNKNOWN and watch.memory().told_blind and not subscription.told_blind:
            yield Alert(kind=Kind.BLIND, status=status, blind_since=status.since)
