"""An allowance of RPC calls, for reading wallets or loans. Prices are no part of it."""

import asyncio
from collections import deque

from core.clock import Clock

# Solana's public host allows 40 calls of one method in 10 s, and prices take about five.
CALLS = 12
# The extra second keeps two bursts out of one of the host's windows, whatever delays they meet.
WINDOW_S = 11.0


class CallBudget:
    """A sliding window, so that one person's scan goes at once and only a crowd waits."""

    def __init__(self, clock: Clock, calls: int = CALLS) -> None:
        self.calls = calls  # which may be lowered later
        self._clock = clock
        self._made_at: deque[float] = deque(maxlen=calls)
        self._line = asyncio.Lock()

    @property
    def free(self) -> int:
        now = self._clock.monotonic()
        return max(self.calls - sum(now - at < WINDOW_S for at in self._made_at), 0)

    async def spend(self) -> None:
        """Waits until one more call is allowed. First come, first served."""
        async with self._line:
            if not self.free:
                await self._clock.sleep(self._made_at[-self.calls] + WINDOW_S - self._clock.monotonic())
            self._made_at.append(self._clock.monotonic())
