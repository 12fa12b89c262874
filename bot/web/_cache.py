"""Makes each page once for everyone who asks for it, so that no crowd can slow an alert."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from bot.web.queries import ApiError

T = TypeVar("T")

_MOST_KEPT = 100
_MOST_WAITING = 16
_RETRY_S = 1.0
# After each making it rests this many times as long, which leaves most of the processor to the rest.
_REST = 9
_LONGEST_REST_S = 1.0


@dataclass
class _Entry(Generic[T]):
    version: Hashable
    asked_at: float
    task: asyncio.Task[T]


class Cache(Generic[T]):
    """One thing is made at a time. Times are real seconds, at any speed of the clock."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, _Entry[T]] = {}  # the least lately used first
        self._turn = asyncio.Lock()
        self._rests_until = self._waits_until = -math.inf

    async def get(
        self, key: Hashable, version: Hashable, max_age_s: float, make: Callable[[], Awaitable[T]]
    ) -> T:
        """Made anew when it is too old, or of another version."""
        now, entry = asyncio.get_running_loop().time(), self._entries.pop(key, None)
        if entry and entry.task.done():
            is_old = now - entry.asked_at >= (_RETRY_S if entry.task.exception() else max_age_s)
            if is_old or (entry.version != version and now >= self._rests_until):
                entry = None
        if entry is None:
            if sum(not each.task.done() for each in self._entries.values()) >= _MOST_WAITING:
                raise ApiError(429, "busy", "Too many pages are being made. Try again.", {"Retry-After": "5"})
            entry = _Entry(version, now, asyncio.create_task(self._make(make)))
        self._entries[key] = entry
        if len(self._entries) > _MOST_KEPT:
            del self._entries[next(key for key, each in self._entries.items() if each.task.done())]
        return await asyncio.shield(entry.task)

    def pause(self, seconds: float) -> None:
        """Make nothing for this long. Those who ask meanwhile wait for it."""
        self._waits_until = asyncio.get_running_loop().time() + seconds

    def close(self) -> None:
        while self._entries:
            self._entries.popitem()[1].task.cancel()

    async def _make(self, make: Callable[[], Awaitable[T]]) -> T:
        time = asyncio.get_running_loop().time
        async with self._turn:
            await asyncio.sleep(max(self._rests_until - time(), 0))
            await asyncio.sleep(max(self._waits_until - time(), 0))  # which may have been set meanwhile
            started = time()
            try:
                return await make()
            finally:
                self._rests_until = time() + min((time() - started) * _REST, _LONGEST_REST_S)
