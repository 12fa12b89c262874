"""Tells operators and the log when the bot cannot see: a source fails, or the bot is stopped or restarting.

An outage is one notice, however many assets it blinds.
"""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from core.clock import Clock
from core.events import Blindness, Notice, Topic
from core.monitor import Monitor
from core.sources.feed import Fault, Problem, span
from core.status import UnknownReason
from core.store import state
from core.store.database import Database
from core.store.journal import Journal
from core.watch.latest import Latest, Quoted
from core.watch.watch import Watch

log = logging.getLogger(__name__)

CHECK_S = 10
_ALIVE, _STARTS = "alive_at", "recent_starts"
_TOO_MANY_STARTS, _STARTS_WITHIN_S = 3, 600
# A restart is quicker than this, even counting from the last time that was stored before a crash.
_GAP_S = 90
_LASTING_S = 40
_LOGGED_AFTER_S = 20
_OVER_AFTER_S = 120
# On a holiday the two FX venues part and meet again all day, which is one piece of news.
_DISAGREEMENT_OVER_AFTER_S = 6 * 3600
# A failed read matters once the last good value is about to expire. A daily rate can outlast the failure.
_EXPIRING_S = 120
# Any other problem is with one asset's data, and waits as long as its subscribers do.
_OF_AN_UPSTREAM = (
    Problem.UNREACHABLE,
    Problem.THROTTLED,
    Problem.REFUSED,
    Problem.MALFORMED,
    Problem.STALE,
    Problem.CLOCK,
)
_HARMLESS = (Problem.STARTING, Problem.FX_CLOSED, Problem.SWITCHED_OFF)


@dataclass
class _Failure:
    """Of one source. Its times are monotonic."""

    since: float
    last_at: float
    blindness: Blindness
    due_after_s: float
    is_known: bool = False
    began_at: float | None = None  # its present spell, since one that is known may pause and go on
    is_logged: bool = False

    @property
    def over_after_s(self) -> float:
        disagrees = self.blindness.reason.problem is Problem.DISAGREE
        return _DISAGREEMENT_OVER_AFTER_S if disagrees else _OVER_AFTER_S


class Outages:
    def __init__(self, monitor: Monitor, journal: Journal, clock: Clock) -> None:
        self._monitor = monitor
        self._journal = journal
        self._clock = clock
        self._failures: dict[tuple[str, bool], _Failure] = {}
        self._alive_at: float | None = None
        self._earlier_starts: list[float] | None = None  # until this one has been counted
        self._long_blind = {watch for watch in monitor.watches.values() if watch.memory().told_blind}

    async def recall(self, db: Database) -> None:
        if note := await db.run(state.note, _ALIVE):
            self._alive_at = float(note)
        starts = await db.run(state.note, _STARTS)
        self._earlier_starts = json.loads(starts or "[]")

    async def check(self) -> None:
        now, uptime = self._monitor.now(), self._clock.monotonic()
        if self._alive_at is not None and now - self._alive_at > _GAP_S * self._clock.speed:
            self._journal.record(Notice(topic=Topic.STOPPED, at=now, since=self._alive_at))
        self._alive_at = now
        self._journal.keep(_ALIVE, repr(now))
        self._follow_failures(now, uptime)
        self._tell_of_new(now, uptime)
        self._tell_of_ended(now, uptime)
        if self._earlier_starts is not None:
            await self._count_start(self._earlier_starts, now)

    async def _count_start(self, earlier: list[float], now: float) -> None:
        """A run that is shorter than a dwell confirms nothing. Told once, when the loop begins."""
        starts, self._earlier_starts = [*earlier, now][-_TOO_MANY_STARTS - 1 :], None
        if _is_a_loop(starts) and not _is_a_loop(starts[:-1]):
            log.error("This is the third start in ten minutes. A bot that keeps restarting confirms no fall")
            self._journal.record(Notice(topic=Topic.RESTARTING, at=now, since=starts[-_TOO_MANY_STARTS]))
        self._journal.keep(_STARTS, json.dumps(starts))
        await self._journal.store_events()  # now, since this run may be cut short too

    def _follow_failures(self, now: float, uptime: float) -> None:
        self._long_blind = {watch for watch in self._long_blind if not watch.peg.in_sight}
        blinded: dict[tuple[str, bool], dict[Watch, UnknownReason]] = defaultdict(dict)
        for watch in self._monitor.watches.values():
            for reason in self._failing_inputs(watch, now):
                blinded[reason.source, reason.problem in _OF_AN_UPSTREAM][watch] = reason
        for key, reasons in blinded.items():
            watch, reason = next(iter(reasons.items()))
            blindness = Blindness(reason=reason, assets=[each.asset.symbol for each in reasons])
            due_after_s = _LASTING_S if key[1] else watch.asset.parameters.blind_notice_s
            # A restart may have been meant to mend an upstream, but it cannot mend one asset's data.
            is_known = not key[1] and reasons.keys() <= self._long_blind
            failure = self._failures.setdefault(
                key, _Failure(uptime, uptime, blindness, due_after_s, is_known)
            )
            failure.last_at, failure.blindness = uptime, blindness
        self._log_changes(uptime)
        self._failures = {
            key: each for key, each in self._failures.items() if each.is_known or key in blinded
        }

    def _log_changes(self, uptime: float) -> None:
        """Inputs that fail together for one reason, as those of one RPC host do, share a line."""
        begun: dict[str, list[_Failure]] = defaultdict(list)
        ended: dict[str, list[_Failure]] = defaultdict(list)
        for each in self._failures.values():
            since = uptime if each.began_at is None else each.began_at
            each.began_at = since if each.last_at == uptime else None
            is_lasting = each.began_at is not None and uptime - since >= _LOGGED_AFTER_S
            if is_lasting and not each.is_logged:
                begun[str(each.blindness.reason)].append(each)
            elif each.is_logged and not is_lasting:
                ended[span(uptime - since)].append(each)
            each.is_logged = is_lasting
        for reason, failures in begun.items():
            assets = dict.fromkeys(asset for each in failures for asset in each.blindness.assets)
            log.warning("Outage of %s: %s. It affects %s", _sources(failures), reason, ", ".join(assets))
        for lasted, failures in ended.items():
            log.info("Outage of %s is over, after %s", _sources(failures), lasted)

    def _failing_inputs(self, watch: Watch, now: float) -> Iterator[UnknownReason]:
        for _, latest in watch.prices.needs:
            if (fault := self._fault_of(latest, now)) and fault.problem not in _HARMLESS:
                yield UnknownReason(problem=fault.problem, source=latest.title, detail=fault.detail)

    def _fault_of(self, latest: Latest, now: float) -> Fault | None:
        # Each quote waits its turn, so the desk knows of an outage minutes before most assets do.
        if isinstance(latest, Quoted) and self._monitor.quotes.health.fault:
            return self._monitor.quotes.health.fault
        if latest.fault and latest.expires_at < now + _EXPIRING_S:
            return latest.fault
        return latest.trouble(now) or (latest.observation.value_fault if latest.observation else None)

    def _tell_of_new(self, now: float, uptime: float) -> None:
        present = [each for each in self._failures.values() if each.last_at == uptime]
        due = [each for each in present if not each.is_known and uptime - each.since >= each.due_after_s]
        told_of = {asset for each in present if each.is_known for asset in each.blindness.assets}
        if any(asset not in told_of for each in due for asset in each.blindness.assets):
            due = [
                each
                for each in present
                if not each.is_known and (each in due or each.due_after_s == _LASTING_S)
            ]
            self._announce(Topic.SOURCE_DOWN, due, now, uptime)
            for failure in due:
                failure.is_known = True

    def _tell_of_ended(self, now: float, uptime: float) -> None:
        ended = {key: each for key, each in self._failures.items() if each.last_at < uptime}
        if any(uptime - each.last_at >= each.over_after_s for each in ended.values()):
            # Those that are nearly over go with it.
            ended = {k: f for k, f in ended.items() if uptime - f.last_at > f.over_after_s - _OVER_AFTER_S}
            self._failures = {key: each for key, each in self._failures.items() if key not in ended}
            last_at = max(each.last_at for each in ended.values())
            self._announce(Topic.SOURCE_BACK, list(ended.values()), now - (uptime - last_at), last_at)

    def _announce(self, topic: Topic, failures: list[_Failure], now: float, uptime: float) -> None:
        since = now - (uptime - min(each.since for each in failures))
        self._journal.record(
            Notice(topic=topic, at=now, since=since, blindness=[each.blindness for each in failures])
        )


def _sources(failures: list[_Failure]) -> str:
    return ", ".join(each.blindness.reason.source for each in failures)


def _is_a_loop(starts: list[float]) -> bool:
    return len(starts) >= _TOO_MANY_STARTS and 0 <= starts[-1] - starts[-_TOO_MANY_STARTS] <= _STARTS_WITHIN_S
