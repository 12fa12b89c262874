"""What the bot could have known and said, and by when, worked out from the script and the method alone."""

import math
from functools import cache

from benchmarks.soak.host import RETRY_START_S
from benchmarks.soak.play import DAY_S, RETRY_AFTER_S
from core.sources.accounts import ChainFeed
from core.sources.ethereum import EthereumCall
from core.sources.hylo import HyloFeed
from core.sources.jupiter import JupiterQuote
from core.sources.kraken import KrakenFx
from core.sources.pyth import PythFeed
from tests.support.virtual_time import START

# With its sources working for this long, an asset has had its turn for a quote, and a rise its dwell.
NOTICE_S = 330
# And an average has come down from any height, with the exit dwell after it.
SETTLE_S = 600
# With Telegram and the database working for this long, every chat has had its turn.
DELIVER_S = 120
DWELL_S = 30

# A clock that is wrong by more than this cannot tell fresh stamps from stale ones.
_TOLERABLE_CLOCK_ERROR_S = 45
_PATIENCE_S = 30
_IN_FLIGHT_S = 2
_FROZEN_QUOTE_S = 80  # 300 slots, and a read of the chain to compare with
_STICKY_S = 60
_QUOTES_A_SECOND = 0.5 / 1.05 - 2 / 15  # less the two screening calls
# A run starts on a Tuesday at noon UTC. In winter, currencies rest from 22:00 on Friday to 22:00 on Sunday.
_FX_CLOSES_S = 3 * DAY_S + 10 * 3600


class Truth:
    def __init__(self, script):
        self.script = script
        self.assets = {asset.symbol: asset for asset in script.registry.watched}
        self._quoted = sum(isinstance(asset.market, JupiterQuote) for asset in self.assets.values())
        weeks = range(int(script.seconds // (7 * DAY_S)) + 1)
        self._weekends = [(at := _FX_CLOSES_S + week * 7 * DAY_S, at + 2 * DAY_S) for week in weeks]
        self._downtime = [self._without_a_bot(fault) for fault in script.faults_of("process")]
        outages = [(f.start, f.end + RETRY_AFTER_S) for f in script.faults_of("telegram", "database")]
        self._unreachable = sorted(self._downtime + outages)
        self._blind = {symbol: sorted(self._blind_spans(asset)) for symbol, asset in self.assets.items()}
        self._staleness_limits = cache(self._staleness_limits)
        self._lap_s = cache(self._lap_s)

    def seen_by(self, symbol, since, needs_s):
        """The end of the first stretch of this length in which nothing hid the asset."""
        return _first_gap(self._blind[symbol], since, needs_s)

    def delivered_by(self, since):
        return _first_gap(self._unreachable, since, DELIVER_S)

    def known_by(self, symbol, since):
        """When every subscriber must have heard the last of a change."""
        return self.delivered_by(self.seen_by(symbol, since, SETTLE_S))

    def regain_s(self, at):
        """Sight returns with two readings, which for a calm asset are a lap of quotes apart."""
        return 2 * self._lap_s(at - 2 * SETTLE_S, at) + 2 * _STICKY_S

    def was_hidden(self, symbol, since, until):
        return any(start <= until and since <= end for start, end in self._blind[symbol])

    def was_unreachable(self, since, until):
        return any(start <= until and since <= end + DELIVER_S for start, end in self._unreachable)

    def may_be_repeated(self, at):
        """Whether the bot was kept from learning, or from storing, that a message had been accepted."""
        for fault in self.script.faults_of("telegram", "process"):
            if fault.how == "lost answers" and fault.start <= at <= fault.end:
                return True
            if fault.part == "process":
                locked_at = self._without_a_bot(fault)[0]
                if (fault.how == "killed" or locked_at < fault.start) and locked_at - 0.1 <= at <= fault.end:
                    return True
        return False

    def stale_because(self, symbol, at):
        """The fault that has kept an input away for longer than the method allows, if any has."""
        if isinstance(self.assets[symbol].intrinsic, KrakenFx) and any(
            start + _PATIENCE_S + _IN_FLIGHT_S < at < end for start, end in self._weekends
        ):
            return "the FX market was closed"
        for fault, limit_s in self._staleness_limits(symbol):
            if fault.start + limit_s + _IN_FLIGHT_S < at < fault.end:
                return f"{fault.part} had been in {fault.how!r} for {at - fault.start:.0f} s"
        return None

    def backing_was_hidden(self, symbol, at):
        """Whether a change of the rate may have reached the market before the bot could read it."""
        feed = self.assets[symbol].intrinsic
        sources = _sources(feed)
        until_published_s = -(START + at) % self.script.pyth_every_s
        if "pyth" in sources and until_published_s + feed.every_s >= DWELL_S:
            return True
        return any(f.start <= at + DWELL_S and at <= f.end for f in self.script.faults_of(*sources))

    def _without_a_bot(self, stop):
        """A bot that is stopped while its database is locked loses what it held, and may not start again."""
        start, end = stop.start, stop.end
        for lock in self.script.faults_of("database"):
            start = lock.start if lock.start <= stop.start <= lock.end + 1 else start
            end = lock.end + RETRY_START_S if lock.start <= stop.end + 1 and stop.end <= lock.end else end
        return start, end

    def _feeds(self, asset):
        feeds = [asset.intrinsic, asset.market]
        return feeds + [self.script.registry.usdc_usd] * any(feed.unit == "USDC" for feed in feeds)

    def _blind_spans(self, asset):
        yield from self._downtime
        yield 0, 0
        # A leap in xSOL's value is not believed until a quote bears it out.
        for episode in self.script.episodes_of("hyUSD") if asset.symbol == "xSOL" else ():
            yield from ((phase.end, phase.end) for phase in episode.phases if episode.kind == "ratio")
        for fault in self.script.faults_of(*(name for feed in self._feeds(asset) for name in _sources(feed))):
            yield fault.start, fault.end
        for fault in self.script.faults_of("clock"):
            if abs(fault.how) > _TOLERABLE_CLOCK_ERROR_S:
                yield fault.start, fault.end
            else:
                yield from ((fault.start, fault.start), (fault.end, fault.end))
        if isinstance(asset.intrinsic, KrakenFx):
            yield from (
                (start - _TOLERABLE_CLOCK_ERROR_S, end + _TOLERABLE_CLOCK_ERROR_S)
                for start, end in self._weekends
            )

    def _staleness_limits(self, symbol):
        feeds = self._feeds(self.assets[symbol])
        return [
            (fault, self._limit_s(feed, fault))
            for feed in feeds
            for fault in self.script.faults_of(*_sources(feed))
        ]

    def _limit_s(self, feed, fault):
        patience_s = _PATIENCE_S if feed.every_s <= 15 else 2.5 * feed.every_s
        if fault.part == "jupiter":
            patience_s = max(
                2.5 * self._lap_s(fault.start - SETTLE_S, fault.start + _FROZEN_QUOTE_S), _PATIENCE_S
            )
        if fault.how != "freeze":
            return patience_s
        # A frozen answer shows only by its stamp, which a slow clock flatters.
        overlapping = [
            f for f in self.script.faults_of("clock") if f.start < fault.end and fault.start < f.end
        ]
        slow_s = max([-f.how for f in overlapping if -_TOLERABLE_CLOCK_ERROR_S <= f.how < 0], default=0)
        if fault.part == "pyth":
            return getattr(feed, "max_age_s", 120) + slow_s
        return {"jupiter": _FROZEN_QUOTE_S, "solana": 120, "ethereum": 180}[fault.part] + slow_s + patience_s

    def _lap_s(self, since, until):
        """How long a calm asset waits between quotes, while troubled ones take up to two slots in three."""
        troubled = sum(
            each.start < until and since < self.seen_by(each.symbol, each.end, SETTLE_S)
            for each in self.script.episodes
        ) + sum(since < each.at < until for each in self.script.glitches)
        return self._quoted / max(_QUOTES_A_SECOND - troubled / 15, _QUOTES_A_SECOND / 3)


def _sources(feed):
    """The upstreams that a feed cannot do without. One RPC host of two is not among them."""
    if isinstance(feed, PythFeed | HyloFeed):
        return "solana", "pyth"
    kinds = {
        ChainFeed: ("solana",),
        JupiterQuote: ("jupiter",),
        EthereumCall: ("ethereum",),
        KrakenFx: ("kraken", "coinbase"),
    }
    return next((sources for kind, sources in kinds.items() if isinstance(feed, kind)), ())


def _first_gap(spans, since, length):
    for start, end in spans if since < math.inf else ():
        if start >= since + length:
            break
        since = max(since, end)
    return since + length
