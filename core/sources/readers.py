"""Keeps a job running for each group of feeds that can be read together, and Pyth's stream with a key."""

import logging
from collections.abc import Callable, Collection, Mapping
from functools import partial

from core.jobs import Job, Jobs
from core.sources.feed import Feed, Sink
from core.sources.polling import WEB_TICK_S, SourceHealth, polls_for
from core.sources.pyth import PythFeed
from core.sources.pyth_failover import PythFailover
from core.sources.solana import SolanaRpc
from core.sources.web_feed import Web

log = logging.getLogger(__name__)

_RESTART_STREAM_S = 10.0


class Readers:
    """`is_awaited` says whether an alert hangs on a new value of any of some feeds."""

    def __init__(
        self, web: Web, rpc: SolanaRpc, jobs: Jobs, sink: Sink, is_awaited: Callable[[Collection[Feed]], bool]
    ) -> None:
        self.sources: list[SourceHealth] = []
        self.pyth: PythFailover | None = None
        self._web, self._rpc, self._jobs = web, rpc, jobs
        self._sink = sink
        self._is_awaited = is_awaited
        self._scheduled: list[str] = []

    def follow(self, feeds: Mapping[Feed, Feed | None]) -> None:
        """Read these from now on. Each comes with the feed that replaces it when Pyth's key fails."""
        has_key = self._web.settings.pyth_key
        streamed = {feed: other for feed, other in feeds.items() if has_key and isinstance(feed, PythFeed)}
        for name in self._scheduled:
            self._jobs.cancel(name)
        earlier, self.sources, self._scheduled = {each.name: each for each in self.sources}, [], []
        polled = (feed for feed in feeds if feed not in streamed)
        for poll in polls_for(polled, self._web, self._rpc, self._sink, self._is_awaited):
            if taken := sum(source.name.startswith(poll.health.name) for source in self.sources):
                poll.health.name += f"_{taken + 1}"
            poll.health = earlier.get(poll.health.name, poll.health)
            self.sources.append(poll.health)
            self._schedule(poll.health.name, poll.every_s, poll.run)
        if streamed or self.pyth:
            hurry = partial(self._is_awaited, [feed for feed in streamed if streamed[feed]])
            self.pyth = self.pyth or PythFailover(streamed, self._web, self._rpc, self._sink, hurry)
            self.pyth.follow(streamed, hurry)
            self.sources += [self.pyth.health] if streamed else []
            for place, standby in enumerate(self.pyth.polls):
                self._schedule(f"standby {place}", WEB_TICK_S, standby, first_after=1)

    async def stream(self) -> None:
        while True:
            try:
                if self.pyth:
                    await self.pyth.stream.run()
            except Exception:
                log.exception("The Pyth stream failed, and will start again; please report this")
            await self._web.clock.sleep(_RESTART_STREAM_S)

    def _schedule(self, name: str, every_s: float, job: Job, first_after: float = 0.0) -> None:
        self._scheduled.append(name)
        self._jobs.every(every_s, job, name, first_after)
