"""Follows each asset's depth readings, and tells large holders when its market thins."""

from core.engine import thinning
from core.engine.thinning import Thinning
from core.events import Notice, Topic
from core.monitor import Monitor
from core.store import chats, state
from core.store.database import Database
from core.store.journal import Journal
from core.watch.latest import Quoted
from core.watch.watch import Watch

_NOTE = "thinning "


class ThinMarkets:
    def __init__(self, monitor: Monitor, db: Database, journal: Journal) -> None:
        self._monitor, self._db, self._journal = monitor, db, journal
        self._states: dict[str, Thinning] = {}  # by the key of the note that stores each

    async def check(self) -> None:
        if not self._states:
            notes = await self._db.read(state.notes, _NOTE)
            self._states = {key: Thinning.model_validate_json(text) for key, text in notes.items()}
        for watch in list(self._monitor.watches.values()):
            key, market, lines = _NOTE + watch.asset.mint, watch.prices.market, watch.asset.parameters
            known = self._states.setdefault(key, Thinning())
            depth = market.depth(self._monitor.now()) if isinstance(market, Quoted) else None
            if depth and depth.at != known.read_at:
                known = thinning.step(known, depth, lines.depeg_bps, lines.critical_bps)
                if known.told_at == depth.at:
                    await self._tell_holders(watch)
                self._states[key] = known
                self._journal.keep(key, known.model_dump_json())
            watch.is_thin = known.is_thin

    async def _tell_holders(self, watch: Watch) -> None:
        symbol, status = watch.asset.symbol, watch.status(self._monitor.now())
        price_usd = status.intrinsic_usd or status.market_usd
        # With no dollar price, a holder is better told needlessly than not at all.
        probe = watch.asset.parameters.probe_usd / price_usd if price_usd else 0.0
        for chat_id in await self._db.read(chats.holders, symbol, probe, status.at):
            notice = Notice(topic=Topic.MARKET_THINNED, at=status.at, asset=symbol, statuses=[status])
            self._journal.record(notice, only_chat=chat_id)
