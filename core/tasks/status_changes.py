"""The present statuses, for those who read them often and those who must hear as soon as one changes."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self, TypeVar

from core.clock import Clock
from core.monitor import Monitor
from core.status import Status

# In real seconds at any speed of the clock, since it bounds the work done for a burst of readings.
_COALESCE_S = 0.1
_REUSE_S = 0.5  # since an input also changes by growing old
_KEPT = 16

T = TypeVar("T")


class Present:
    """Every watched asset's status, made once for all who ask before the next change."""

    def __init__(self, monitor: Monitor, clock: Clock) -> None:
        self._monitor = monitor
        self._clock = clock
        self._statuses: Mapping[str, Status] = {}
        self._made_at = -math.inf
        self._made: deque[tuple[object, Any]] = deque(maxlen=_KEPT)
        monitor.on_change.append(self.forget)

    def __call__(self) -> Mapping[str, Status]:
        if not 0 <= self._clock.now() - self._made_at < _REUSE_S:
            self._statuses = {status.asset: status for status in self._monitor.statuses()}
            self._made_at = self._clock.now()
            self._made.clear()
        return self._statuses

    def once(self, key: object, make: Callable[[], T]) -> T:
        """What many chats share, made once from the statuses last given. Keys need only compare equal."""
        value: T | None = next((value for known, value in self._made if known == key), None)
        if value is None:
            self._made.append((key, value := make()))
        return value

    def forget(self) -> None:
        self._made_at = -math.inf


class Changes:
    """Listens for as long as it is entered."""

    def __init__(self, monitor: Monitor, clock: Clock) -> None:
        self._monitor = monitor
        self._clock = clock
        self._stirred = asyncio.Event()
        self._woke_at = -math.inf

    def __enter__(self) -> Self:
        self._monitor.on_change.append(self._stirred.set)
        return self

    def __exit__(self, *_: object) -> None:
        self._monitor.on_change.remove(self._stirred.set)

    async def wait(self, limit_s: float) -> None:
        """Until the monitor takes an input or one goes stale. The first of a burst waits for nothing."""
        loop = asyncio.get_running_loop()
        with suppress(TimeoutError):
            async with asyncio.timeout(min(limit_s, self._next_expiry_s())):
                await self._stirred.wait()
        await asyncio.sleep(max(self._woke_at + _COALESCE_S - loop.time(), 0))
        self._woke_at = loop.time()
        self._stirred.clear()

    def _next_expiry_s(self) -> float:
        expires_at = min((watch.check_at for watch in self._monitor.watches.values()), default=math.inf)
        # An input is still fresh at the very instant of its expiry.
        return max(expires_at - self._clock.now(), 0) / self._clock.speed + 0.001
