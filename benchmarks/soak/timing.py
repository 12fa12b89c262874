"""When the bot could see and speak, and so by when it must have, from the script and the method alone."""

import math
from functools import cache

from benchmarks.soak.host import RETRY_START_S
from benchmarks.soak.play import RETRY_AFTER_S
from benchmarks.soak.script import DAY_S, HOUR_S, KEY_LASTS_S, OPERATOR, RESCAN_S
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
# The same in readings, where those come slowly.
_READINGS_TO_NOTICE, _READINGS_TO_SETTLE = 8, 22
# More troubled assets than this cannot all be quoted every 15 s with no key.
_A_CROWD = 3
# With Telegram and the database working for this long, every chat has had its turn.
DELIVER_S = 120
DWELL_S = 30
LOANS = "loans"  # which go out of sight as an asset does

# A clock that is wrong by more than this cannot tell fresh stamps from stale ones.
_TOLERABLE_CLOCK_ERROR_S = 45
_PATIENCE_S = 30
_IN_FLIGHT_S = 2
_FROZEN_QUOTE_S = 80  # 300 slots, and a read of the chain to compare with
_STICKY_S = 60
_QUOTES_A_SECOND = 0.5 / 1.05 - 2 / 15  # less the two screening calls
# A run starts on a Tuesday at noon UTC. In winter, currencies rest from 22:00 on Friday to 22:00 on Sunday.
_FX_CLOSES_S = 3 * DAY_S + 10 * HOUR_S


class Timing:
    def __init__(self, script):
        self.script = script
        self.assets = {asset.symbol: asset for asset in script.registry.watched}
        self._quoted = sum(isinstance(asset.market, JupiterQuote) for asset in self.assets.values())
        weeks = range(int(script.seconds // (7 * DAY_S)) + 1)
        self._weekends = [(at := _FX_CLOSES_S + week * 7 * DAY_S, at + 2 * DAY_S) for week in weeks]
        self._downtime = [self._without_a_bot(fault) for fault in script.faults_of("process")]
        outages = [(f.start, f.end + RETRY_AFTER_S) for f in script.faults_of("telegram", "database")]
        self._unreachable = sorted(self._downtime + outages)
        self._routeless = {
            symbol: [(each.start, each.end) for each in script.episodes_of(symbol) if each.kind == "no_route"]
            for symbol in self.assets
        }
        self._blind = {symbol: sorted(self._blind_spans(asset)) for symbol, asset in self.assets.items()}
        # A first host that has frozen is left once its stamps are stale.
        first_host = [(f.start, min(f.end, f.start + 180)) for f in script.faults_of("solana_primary")]
        hiding = [(f.start, f.end) for f in script.faults_of("solana", "clock")] + self._downtime + first_host
        self._blind[LOANS] = sorted((start, end + _STICKY_S) for start, end in hiding)
        self._routeless[LOANS] = []
        # A scan that fails is tried again at the next rescan.
        self.wallets_read_by = self.seen_by(LOANS, RESCAN_S * self.was_hidden(LOANS, 0, 200), 200)
        self._staleness_limits = cache(self._staleness_limits)
        for name in (
            "_lap_s",
            "noticed_by",
            "told_by",
            "settled_by",
            "regained_by",
            "regain_s",
            "_in_doubt",
            "loan_told_by",
        ):
            setattr(self, name, cache(getattr(self, name)))
        self._clock_faults = script.faults_of("clock")

    def seen_by(self, symbol, since, needs_s):
        """The end of the first stretch of this length in which nothing hid the asset."""
        return _first_gap(self._blind[symbol], since, needs_s)

    def delivered_by(self, since):
        return _first_gap(self._unreachable, since, DELIVER_S)

    def noticed_by(self, symbol, since):
        needs_s = max(NOTICE_S, _READINGS_TO_NOTICE * self._pace_s(symbol, since))
        # No last trade gives a lost route away, so it is found in the asset's turn.
        if any(since == start for start, _ in self._routeless[symbol]):
            needs_s += self._lap_s(since - SETTLE_S, since + SETTLE_S)
        return self.seen_by(symbol, since, needs_s)

    def told_by(self, symbol, since):
        """When every subscriber must have heard of a change for the worse."""
        return self.delivered_by(self.noticed_by(symbol, since))

    def settled_by(self, symbol, since):
        """When they must have heard the last of any change. In a crowd, worse news takes the quotes."""
        pace_s, crowd = self._pace_s(symbol, since), self._troubled(since, since + SETTLE_S)
        if len(crowd) > _A_CROWD:
            since = max(since, sorted(episode.end for episode in crowd)[-_A_CROWD - 1])
        return self.delivered_by(self.seen_by(symbol, since, max(SETTLE_S, _READINGS_TO_SETTLE * pace_s)))

    def loan_seen_by(self, since, needs_s):
        return self.seen_by(LOANS, since, needs_s)

    def loan_told_by(self, since, needs_s):
        """A loan's news goes first, so with no fault in the way it gets no time to wait its turn."""
        seen_at = self.loan_seen_by(since, needs_s)
        if not self.was_unreachable(since, seen_at):
            return seen_at
        return self.delivered_by(self.loan_seen_by(self.delivered_by(since), needs_s))

    def regained_by(self, symbol, since):
        """When they must have heard that it is back in sight."""
        seen_at = self.seen_by(symbol, since, SETTLE_S)
        since = max((since, *(end for start, end in self._routeless[symbol] if start < seen_at + HOUR_S)))
        return self.delivered_by(
            self.seen_by(symbol, since, max(SETTLE_S, self.regain_s(seen_at) + _STICKY_S))
        )

    def regain_s(self, at):
        """Sight returns with two readings, which for a calm asset are a lap of quotes apart."""
        return 2 * self._lap_s(at - 2 * SETTLE_S, at) + 2 * _STICKY_S

    def was_hidden(self, symbol, since, until):
        spans = (*self._blind[symbol], *self._routeless[symbol])
        return any(start <= until and since <= end for start, end in spans)

    def was_switched(self, symbol, since, until):
        return any(s.symbol == symbol and s.start <= until and since <= s.end for s in self.script.switches)

    def had_seen_it_calm(self, symbol, at):
        """Since it was last switched on."""
        switches = (each.end for each in self.script.switches if each.symbol == symbol and each.start < at)
        return self.seen_by(symbol, max(switches, default=0), 200) < at

    def was_unreachable(self, since, until):
        return any(start <= until and since <= end + DELIVER_S for start, end in self._unreachable)

    def was_out_of_sight(self, symbol, since, until):
        """All the while."""
        return self.seen_by(symbol, since, _IN_FLIGHT_S) > until

    def was_clear(self, symbol, since, until):
        """Whether no fault was in the way, or had just been."""
        return not (self.was_hidden(symbol, since - NOTICE_S, until) or self.was_unreachable(since, until))

    def clock_was_wrong(self, since, until):
        return any(fault.start <= until and since <= fault.end for fault in self._clock_faults)

    def clock_gained(self, since, until):
        return sum(
            f.how * ((f.start <= until < f.end) - (f.start <= since < f.end)) for f in self._clock_faults
        )

    def may_be_repeated(self, chat_id, at):
        """Whether the bot was kept from learning, or from storing, that a message had been accepted."""
        return any(start <= at <= end for start, end in self._in_doubt(chat_id == OPERATOR))

    def stale_because(self, symbol, at):
        """The fault that has kept an input away for longer than the method allows, if any has."""
        # Only its own clock tells the bot that currencies are at rest.
        shown_at = [each + self.clock_gained(0, each) for each in (at - _PATIENCE_S - _IN_FLIGHT_S, at)]
        if isinstance(self.assets[symbol].intrinsic, KrakenFx) and any(
            all(start < each < end for each in shown_at) for start, end in self._weekends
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

    def _in_doubt(self, is_operator):
        spans = [(f.start, f.end) for f in self.script.faults_of("telegram") if f.how == "lost answers"]
        for fault in self.script.faults_of("process"):
            locked_at = self._without_a_bot(fault)[0]
            if fault.how == "killed" or locked_at < fault.start:
                spans.append((locked_at - 0.1, fault.end))
        # While the database is down, operators get urgent alerts directly, and again from the outbox.
        return spans + [(f.start, f.end + 2) for f in self.script.faults_of("database") if is_operator]

    def _troubled(self, since, until):
        """The episodes that may be taking quotes. An average takes a while to come down after one."""
        return [each for each in self.script.episodes if each.start < until and since < each.end + HOUR_S / 2]

    def _pace_s(self, symbol, at):
        """Between the readings of an asset in trouble."""
        asset, troubled = self.assets[symbol], self._troubled(at, at + SETTLE_S)
        if not isinstance(asset.market, JupiterQuote):
            return self.script.pyth_every_s
        follows_usdc = asset.intrinsic.unit == "USDC" and any(each.symbol == "USDC" for each in troubled)
        return max(len(troubled) / (_QUOTES_A_SECOND * 2 / 3), self.script.pyth_every_s * follows_usdc)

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
        yield from ((each.start, each.end) for each in self.script.switches if each.symbol == asset.symbol)
        # A leap in xSOL's value is not believed until a quote bears it out.
        for episode in self.script.episodes_of("hyUSD") if asset.symbol == "xSOL" else ():
            yield from ((phase.end, phase.end) for phase in episode.phases if episode.kind == "ratio")
        yield from ((end, end) for _, end in self._routeless[asset.symbol])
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
            if not (isinstance(feed, PythFeed) and fault.part == "solana" and self._may_stream(fault))
        ]

    def _may_stream(self, fault):
        keys = [f for f in self.script.faults_of("key") if f.how == "pyth"]
        return any(f.start - KEY_LASTS_S < fault.end and fault.start < f.start + 120 for f in keys)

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
            each.start < until and since < self.settled_by(each.symbol, each.end)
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
