"""An upgrade can change what a program's accounts mean, with their addresses and sizes as they were."""

import logging

from core.events import Notice, Topic
from core.monitor import Monitor
from core.sources.accounts import ChainFeed
from core.sources.feed import Fault
from core.store import state
from core.store.database import Database
from core.store.journal import Journal

log = logging.getLogger(__name__)


async def check_for_upgrades(monitor: Monitor, db: Database, journal: Journal) -> None:
    """Tell operators when a program whose accounts are decoded has been deployed again."""
    feeds = [feed for feed in monitor.feeds if isinstance(feed, ChainFeed)]
    for program, title in {p: feed.title for feed in feeds for p in feed.upgradable_programs}.items():
        try:
            slot = await monitor.rpc.deploy_slot(program)
        except Fault as fault:
            log.info("Could not check %s for an upgrade: %s", title, fault)
            continue
        key = f"deploy_slot {program}"
        if (known := await db.run(state.note, key)) is not None and slot <= int(known):
            continue
        if known is not None:
            journal.record(
                Notice(topic=Topic.UPGRADE, at=monitor.now(), detail=f"{title}, {program}, slot {slot}")
            )
        journal.keep(key, str(slot))
        await journal.store_events()
