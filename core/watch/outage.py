"""Decides when an asset has been UNKNOWN for long enough to tell its subscribers."""

import math

from core.engine import Level
from core.events import Kind
from core.sources.feed import Problem
from core.watch.memory import Memory

# A restarted bot needs a lap of quotes and a minute of readings before its blindness means anything.
_FIRST_READINGS_S = 120.0


class Outage:
    def __init__(self, memory: Memory, notice_after_s: float, now: float) -> None:
        self._notice_after_s = notice_after_s
        self.since: float | None = now if memory.blind_since is None else min(memory.blind_since, now)
        self.told_lost, self.told_blind = memory.told_lost, memory.told_blind
        self.last_since = self.since
        self._counted_from = now
        self._quiet_until = now + _FIRST_READINGS_S

    @property
    def notice_due_at(self) -> float:
        """When it will have been out of sight for long enough to say so."""
        return (
            math.inf if self.since is None or self.told_blind else self._counted_from + self._notice_after_s
        )

    def restart(self, now: float) -> None:
        """The wall clock has stepped, so no duration measured by it can be trusted."""
        self._counted_from, self._quiet_until = now, now + _FIRST_READINGS_S
        self.since = now

    def seen(self) -> None:
        self.since, self._quiet_until = None, 0.0

    def unseen(self, now: float, level: Level, problem: Problem | None) -> Kind | None:
        """`problem` is None while every input is back and only the wait for fresh readings remains."""
        if self.since is None:
            self.since = self.last_since = self._counted_from = now
        if problem is Problem.FX_CLOSED:
            self._counted_from = now
        failing = problem not in (None, Problem.STARTING)
        if failing and level >= Level.DEPEG and not self.told_lost and now >= self._quiet_until:
            self.told_lost = True
            return Kind.SIGHT_LOST
        return None

    def review(self, now: float) -> Kind | None:
        """The notices that can wait for a shared moment, so that an outage is one message and not twenty."""
        if self.since is None and (self.told_lost or self.told_blind):
            self.told_lost = self.told_blind = False
            return Kind.SIGHT_BACK
        if now >= self.notice_due_at:
            self.told_blind = True
            return Kind.BLIND
        return None
