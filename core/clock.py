"""Time, injected, so that the demo can speed it up and tests can own it."""

import asyncio
import time


class Clock:
    """Wall time in Unix seconds. At a `speed` above 1, every duration passes that many times faster."""

    def __init__(self, speed: float = 1.0, start: float | None = None) -> None:
        self.speed = speed
        self._real_start = time.time()
        self._start = self._real_start if start is None else start

    def now(self) -> float:
        return self._start + (time.time() - self._real_start) * self.speed

    def wall(self) -> float:
        """The machine's own time, whatever the speed."""
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic() * self.speed

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds / self.speed)
