"""Closes the incident of an asset that has been switched off, since nothing else could ever end it."""

from collections.abc import Mapping

from core.assets import Registry
from core.events import Alert, Kind
from core.sources.feed import Problem
from core.status import Status, UnknownReason
from core.store.journal import Journal
from core.watch.memory import Memory


def close_incidents(memories: Mapping[str, Memory], registry: Registry, journal: Journal, now: float) -> None:
    """`memories` are those of the assets that are not watched."""
    for symbol, memory in memories.items():
        if (incident := memory.incident) is None:
            continue
        if incident.ended_at is None:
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
