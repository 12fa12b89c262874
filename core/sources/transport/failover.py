"""Several ways to one source: hosts, endpoints, or a stream and the accounts behind it.

The first way that works is used at once. One that failed rests at the back, and is tried again when its rest
is over. People hear of a change only once it has lasted, so a hiccup is no news.
"""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from core.clock import Clock
from core.sources.feed import Fault, Problem

T = TypeVar("T")

_REST_GROWTH = 4
_RETURN_SETTLES_S = 60.0
# A way that fails again soon after its return must prove itself for longer, or each bout is two notices.
_RELAPSE_WITHIN_S, _RETURN_AFTER_RELAPSE_S = 3600.0, 1800.0


class Pace(NamedTuple):
    first_rest_s: float
    longest_rest_s: float
    settles_s: float  # longer than the first rest, so that one failure is never told


class WayChange(NamedTuple):
    source: str
    way: str
    instead_of: str
    cause: str = ""  # why the better way is not used; empty when `way` is the better one

    def __str__(self) -> str:
        """The same in every language."""
        return f"{self.source}: {self.instead_of} → {self.way}" + (f" ({self.cause})" if self.cause else "")

    @property
    def sentence(self) -> str:
        if not self.cause:
            return f"{self.source} is read through {self.way} again"
        return f"{self.source} is read through {self.way}, since {self.instead_of} failed ({self.cause})"


@dataclass
class _Record:
    fault: Fault | None = None
    rest_s: float = 0.0
    rests_until: float = 0.0
    barred_until: float = 0.0  # by its own Retry-After


class Failover:
    def __init__(self, source: str, names: Mapping[str, str], clock: Clock, pace: Pace) -> None:
        """`names` holds each way, best first, with what to call it. A way itself may hold a key."""
        self.source = source
        self.names = names
        self.preferred = self.in_use = self._told = next(iter(names))
        self.changes = 0  # that were told
        self.on_change: Callable[[WayChange], None] = lambda _: None  # once it has lasted
        self.on_switch: Callable[[WayChange], None] = lambda _: None  # at once
        self._clock = clock
        self._pace = pace
        self._records = {way: _Record() for way in names}
        self._away_since: float | None = None  # from the way that was last told
        self._returned_at: float | None = None
        self._return_settles_s = _RETURN_SETTLES_S

    @property
    def detour(self) -> WayChange | None:
        """How the source is reached just now, unless that is by the preferred way."""
        return None if self.in_use == self.preferred else self._change(self.preferred)

    async def ask(
        self, request: Callable[[str], Awaitable[T]], may_pass: Callable[[Fault], bool] = lambda _: False
    ) -> T:
        """The first answer. The way in use is not left for a fault that `may_pass`."""
        now, faults = self._clock.monotonic(), []
        for way in sorted(self.names, key=self.is_resting):
            if self._records[way].barred_until > now:
                continue
            try:
                answer = await request(way)
            except Fault as fault:
                if way == self.in_use and may_pass(fault):
                    raise
                faults.append(fault)
                self.failed(way, fault)
            else:
                self.served(way)
                return answer
        # The source itself is down, which says nothing of one way against another.
        for record in self._records.values():
            record.rest_s = 0.0
        self._records[self.in_use].rests_until = 0.0
        raise faults[0] if faults else Fault(Problem.THROTTLED, "waiting as the host asked")

    def is_resting(self, way: str) -> bool:
        return self._records[way].rests_until > self._clock.monotonic()

    def failed(self, way: str, fault: Fault) -> None:
        record, now, pace = self._records[way], self._clock.monotonic(), self._pace
        if record.rests_until <= now or not record.rest_s:
            record.rest_s = min(record.rest_s * _REST_GROWTH or pace.first_rest_s, pace.longest_rest_s)
        record.fault = Fault(fault.problem, fault.detail)  # without the frames that it would keep alive
        record.rests_until, record.barred_until = now + record.rest_s, now + (fault.retry_after_s or 0)

    def served(self, way: str) -> None:
        now = self._clock.monotonic()
        self._records[way].rest_s = self._records[way].rests_until = 0.0
        former, self.in_use = self.in_use, way
        if way != former:
            self.on_switch(self._change(former))
        if way == self._told:
            self._away_since = None
            return
        if self._away_since is None:
            self._away_since = now
        is_return = self._is_better(way, self._told)
        if now - self._away_since >= (self._return_settles_s if is_return else self._pace.settles_s):
            self._tell(is_return, now)

    def _tell(self, is_return: bool, now: float) -> None:
        if is_return:
            self._returned_at = now
        else:
            relapsed = self._returned_at is not None and now - self._returned_at < _RELAPSE_WITHIN_S
            self._return_settles_s = _RETURN_AFTER_RELAPSE_S if relapsed else _RETURN_SETTLES_S
        change = self._change(self._told)
        self._told, self._away_since = self.in_use, None
        self.changes += 1
        self.on_change(change)

    def _change(self, former: str) -> WayChange:
        fault = self._records[former].fault or Fault(Problem.UNREACHABLE)
        return WayChange(
            source=self.source,
            way=self.names[self.in_use],
            instead_of=self.names[former],
            cause="" if self._is_better(self.in_use, former) else fault.detail or fault.problem,
        )

    def _is_better(self, way: str, other: str) -> bool:
        order = list(self.names)
        return order.index(way) < order.index(other)
