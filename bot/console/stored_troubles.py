"""The troubles that one look cannot find, as the bot last stored them."""

import logging
from collections.abc import Sequence
from contextlib import closing

from core.assets import Registry
from core.engine import incident
from core.engine.incident import Trouble, TroubleKind
from core.engine.parameters import Parameters
from core.engine.valuation import spread_bps
from core.status import Status
from core.store import state
from core.store.database import Database, StoreError
from core.watch.memory import Memory

log = logging.getLogger(__name__)


def with_remembered_troubles(looks: Sequence[Status], registry: Registry, database_url: str) -> list[Status]:
    memories, statuses = _memories(database_url), []
    for status in looks:
        stored, shown = memories.get(status.asset, Memory()).incident, status.incident
        for trouble in stored.troubles if stored else ():
            if _still_stands(trouble, status, registry.require(status.asset).parameters):
                shown = incident.begin(shown, trouble, None)
        statuses.append(status.model_copy(update={"incident": shown}))
    return statuses


def _memories(database_url: str) -> dict[str, Memory]:
    """A look neither creates a database nor depends on one."""
    with closing(Database(database_url)) as db:
        try:
            return db.call(state.memories) if db.path is None or db.path.is_file() else {}
        except StoreError as error:
            log.warning("Cannot read %s (%s), so a NAV drop or a lost route would not show", db, error)
            return {}


def _still_stands(trouble: Trouble, status: Status, parameters: Parameters) -> bool:
    """The bot may have been stopped since, so what was just read has the last word."""
    if trouble.kind is TroubleKind.NO_ROUTE:
        return status.market is None
    if trouble.kind is not TroubleKind.NAV_DROP or status.at - trouble.since > parameters.nav_drop_window_s:
        return False
    return (
        not (status.intrinsic and trouble.high)
        or spread_bps(status.intrinsic, trouble.high) > parameters.nav_drop_bps * parameters.exit_share
    )
