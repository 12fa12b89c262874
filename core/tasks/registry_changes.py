"""What chats must hear because a new release or assets.toml has changed what is watched."""

from collections.abc import Mapping

from core.assets import Registry
from core.events import Alert, Kind, Notice, Topic
from core.monitor import Monitor
from core.sources.feed import Problem
from core.status import Status, UnknownReason
from core.store import chats, state
from core.store.database import Database
from core.store.journal import Journal
from core.watch.memory import Memory


async def tell_what_changed(registry: Registry, monitor: Monitor, db: Database, journal: Journal) -> None:
    await _tell_of_retirements(registry, db, journal, monitor.now())
    await _restate_old_nav_drops(monitor, db, journal)


async def _tell_of_retirements(registry: Registry, db: Database, journal: Journal, now: float) -> None:
    """Or its subscribers would take the silence for calm."""
    retired = {asset.symbol: asset.retired for asset in registry.known if asset.retired}
    told = (await db.run(state.note, "retired") or "").split()
    due = {symbol: await db.run(chats.subscribers, symbol) for symbol in retired if symbol not in told}
    for symbol, subscriptions in due.items():
        for each in subscriptions:
            journal.record(
                Notice(topic=Topic.RETIRED, at=now, asset=symbol, detail=retired[symbol]), each.chat_id
            )
    if told != list(retired):
        journal.keep("retired", " ".join(retired))
        await journal.store_events()


async def _restate_old_nav_drops(monitor: Monitor, db: Database, journal: Journal) -> None:
    """Release 0.1 counted one as no loss, and kept no record of who had heard and so is owed its end."""
    for status in monitor.statuses():
        if any(trouble.inherited for trouble in status.troubles):
            for each in await db.run(chats.subscribers, status.asset):
                if each.heard is None:
                    journal.record(Alert(kind=Kind.STANDING, status=status), each.chat_id)


def close_incidents(memories: Mapping[str, Memory], registry: Registry, journal: Journal, now: float) -> None:
    """`memories` are those of the assets that are not watched."""
    for symbol, memory in memories.items():
        if (incident := memory.incident) is None and not memory.crossed_lines:
            continue
        if incident and incident.ended_at is None:
            asset = registry.find(symbol)
            status = Status(
                asset=symbol,
                asset_class=asset.asset_class if asset else "fiat",
                at=now,
                state="UNKNOWN",
                reason=UnknownReason(problem=Problem.UNWATCHED),
                incident=incident.model_copy(update={"troubles": (), "ended_at": now, "unwatched": True}),
            )
            worst = max([memory.beneath, *(trouble.level for trouble in incident.troubles)])
            journal.record(Alert(kind=Kind.UNWATCHED, status=status, before=worst))
        journal.retire(symbol, Memory(source=memory.source, gate=memory.gate))
