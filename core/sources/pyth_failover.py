"""With a Pyth key: the stream, and for each feed that it fails, what would be read with no key."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from core.sources.accounts import ChainFeed
from core.sources.feed import Fault, Feed, Observation, Problem, Result, Sink, attempt, require_usable
from core.sources.hermes import Hermes
from core.sources.polling import ChainPoll, SourceHealth, WebPoll, polls_for
from core.sources.pyth import PythFeed, PythRate
from core.sources.solana import SolanaRpc
from core.sources.transport.failover import Failover, Pace
from core.sources.web_feed import Web, WebFeed

# Two publishers of one rate differ by their lag. A wider gap than this is news that one of them lacks.
PUBLISHERS_AGREE_WITHIN = 0.01

# With a poll's wait and a hung host's on top, this fits in the 30 s that a streamed price stays fresh.
_QUIET_S = 10.0
_SILENCE = Fault(Problem.STALE, f"no new price on the stream for {_QUIET_S:g} s")
_READS_A_VALUE_LASTS = 2.5
# The stream paces its own reconnections, and the daily one must not be told.
_PACE = Pace(first_rest_s=0, longest_rest_s=0, settles_s=20)
_STREAM, _BOTH, _KEYLESS = "stream", "both", "keyless"


@dataclass
class _Line:
    feed: PythFeed
    standby: Feed
    trusted_until: float  # the stream, for this feed
    fault: Fault = _SILENCE  # the stream's, once it is not trusted
    streamed: Observation | None = None
    has_left: bool = False  # whether the standby has served since the stream last did
    stand_in: Observation | None = None  # the standby's last answer since then, if it was usable


class PythFailover:
    def __init__(
        self,
        standbys: Mapping[PythFeed, Feed | None],
        web: Web,
        rpc: SolanaRpc,
        sink: Sink,
        hurry: Callable[[], bool],
    ) -> None:
        """A feed with no standby of another kind falls back on its own accounts."""
        self._clock = web.clock
        self._sink = sink
        self._moved_at: float | None = None  # when any price on the stream last had a new stamp
        self._web, self._rpc = web, rpc
        self._lines: dict[PythFeed, _Line] = {}
        self.health = SourceHealth("hermes")
        self.stream = Hermes(web, (), self._take_streamed)
        self.follow(standbys, hurry)
        keyless = " + ".join(sorted({_title(feed) for feed in self._by_standby}, reverse=True))
        names = {_STREAM: "Hermes", _BOTH: f"Hermes + {keyless}", _KEYLESS: keyless}
        self.failover = Failover("Pyth", names, self._clock, _PACE)

    def follow(self, standbys: Mapping[PythFeed, Feed | None], hurry: Callable[[], bool]) -> None:
        self._lines = {
            feed: self._lines.get(feed)
            or _Line(feed, _standby(feed, other), self._clock.monotonic() + _QUIET_S)
            for feed, other in standbys.items()
        }
        self._by_standby: dict[Feed, list[_Line]] = defaultdict(list)
        for line in self._lines.values():
            self._by_standby[line.standby].append(line)
        self.stream.follow(self._lines)
        self._hurry = hurry
        polls = polls_for(self._by_standby, self._web, self._rpc, self._take_standby, self._hurries, True)
        self.polls = [partial(self._poll_if_wanted, poll) for poll in polls]

    def _lines_of(self, standbys: Sequence[Feed]) -> list[_Line]:
        return [line for standby in standbys for line in self._by_standby[standby]]

    def _hurries(self, standbys: Sequence[Feed]) -> bool:
        return self._hurry() or not any(line.stand_in for line in self._lines_of(standbys))

    async def _poll_if_wanted(self, poll: ChainPoll | WebPoll) -> None:
        if not all(map(self._streams, self._lines_of(poll.feeds))):
            await poll.run()
        self._note_way()

    def _streams(self, line: _Line) -> bool:
        return self._clock.monotonic() < line.trusted_until

    def _take_streamed(self, feed: Feed, result: Result) -> None:
        assert isinstance(feed, PythFeed)
        line, now = self._lines[feed], self._clock.now()
        self.health.record(now, now, result if isinstance(result, Fault) else None)
        result = _vetted(result, now)
        if isinstance(result, Observation):
            result = self._follow_stream(line, result)
        elif result.problem is Problem.FX_CLOSED:
            line.trusted_until = self._clock.monotonic() + _QUIET_S
        if isinstance(result, Fault) and result.problem is not Problem.FX_CLOSED:
            line.trusted_until, line.fault = -math.inf, result
        elif self._streams(line):
            line.fault, line.has_left, line.stand_in = _SILENCE, False, None
            self._sink(feed, result)

    def _follow_stream(self, line: _Line, price: Observation) -> Result:
        last, line.streamed, now = line.streamed, price, self._clock.monotonic()
        if line.stand_in and line.stand_in.way:
            gap = abs(price.value / line.stand_in.value - 1)
            if gap > PUBLISHERS_AGREE_WITHIN:
                return Fault(Problem.DISAGREE, f"Pyth's rate is {gap:.1%} from {line.stand_in.way}'s")
        if isinstance(line.feed, PythRate):
            # A rate may stand for hours, so the prices beside it show whether the stream is alive.
            line.trusted_until = (now if self._moved_at is None else self._moved_at) + _QUIET_S
        elif last is None or price.stamp != last.stamp:
            self._moved_at, line.trusted_until = now, now + _QUIET_S
        return price

    def _take_standby(self, standby: Feed, result: Result) -> None:
        result = _vetted(result, self._clock.now())
        for line in self._by_standby[standby]:
            if self._streams(line):
                continue
            if isinstance(result, Observation):
                line.has_left, line.stand_in = True, _standing_in(line, result)
                self._sink(line.feed, line.stand_in)
            elif result.problem is Problem.FX_CLOSED:
                self._sink(line.feed, result)
            else:
                line.stand_in = None
                detail = f"{line.fault.detail}; {_title(standby)}: {result.detail}"
                self._sink(line.feed, Fault(line.fault.problem, detail))

    def _note_way(self) -> None:
        lines = self._lines.values()
        left = [line for line in lines if line.has_left]
        streaming = any(line.streamed and self._streams(line) for line in lines)
        if any(line.stand_in for line in left):
            self.health.failing_since = None  # nothing is lost by it
            for way in (_STREAM, _BOTH):
                self.failover.failed(way, left[0].fault)
            self.failover.served(_BOTH if streaming else _KEYLESS)
        elif streaming and not left:
            self.failover.served(_STREAM)


def _standby(feed: PythFeed, other: Feed | None) -> Feed:
    return other if isinstance(other, ChainFeed | WebFeed) and other.unit == feed.unit else feed


def _standing_in(line: _Line, seen: Observation) -> Observation:
    if line.standby != line.feed:
        return seen._replace(way=line.standby.title, good_for_s=_READS_A_VALUE_LASTS * line.standby.every_s)
    if (last := line.streamed) and (last.stamp or 0) >= (seen.stamp or 0):
        # Until the account catches up, the stream's last price is the newest, and may be as old as it may.
        return last._replace(max_age_s=seen.max_age_s)
    return seen


def _vetted(result: Result, now: float) -> Result:
    return attempt(require_usable, result, now) if isinstance(result, Observation) else result


def _title(standby: Feed) -> str:
    return "Solana accounts" if isinstance(standby, ChainFeed) else standby.title
