"""How many accounts an RPC host takes in one request. Refusals are worded freely, so it is tried out."""

import re
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from core.clock import Clock
from core.sources.feed import Fault, Problem, dig
from core.sources.transport.http import Reply, rpc_result

T = TypeVar("T")

# A plan may have been upgraded, or a bad spell mistaken for a limit.
_FORGET_AFTER_S = 3600.0
# A key that is wrong, a rate limit and a gateway with nothing behind it care nothing for size.
_NOT_FOR_SIZE = (401, 429, 502, 503, 504)
_STATED_LIMIT = re.compile(
    r"\b(?:max(?:imum)?(?: of)?|limited to(?: a)?|at most|up to) (\d{1,3})\b(?! ?(?:/|req|call|per|rps))",
    re.I,
)


class BatchRefusal(Fault):
    """One that the request's size could explain."""

    def __init__(self, problem: Problem, detail: str) -> None:
        super().__init__(problem, detail)
        stated = _STATED_LIMIT.search(detail)
        self.stated_limit = int(stated[1]) if stated else 0


def refusal_in(reply: Reply) -> BatchRefusal | None:
    if reply.status in _NOT_FOR_SIZE:
        return None
    if reply.status >= 400:
        return BatchRefusal(Problem.REFUSED if reply.status == 413 else reply.problem, reply.summary)
    # An error is short, and an answer is not worth parsing twice.
    if b'"error"' in reply.body[:200]:
        try:
            document = reply.json()
            # A batch of calls may be refused in a list, with an error for each or one for all.
            if not (isinstance(document, list) and any(map(_has_result, document))):
                rpc_result(dig(document, 0) if isinstance(document, list) else document)
        except Fault as fault:
            return None if fault.problem is Problem.THROTTLED else BatchRefusal(fault.problem, fault.detail)
    return None


def _has_result(answer: object) -> bool:
    return isinstance(answer, dict) and "result" in answer


class BatchLimit:
    def __init__(self, largest: int, clock: Clock) -> None:
        self._largest = self._size = largest
        self._clock = clock
        self._learned_at = 0.0

    @property
    def size(self) -> int:
        return self._size if self._clock.monotonic() - self._learned_at < _FORGET_AFTER_S else self._largest

    async def ask(self, keys: Sequence[str], request: Callable[[Sequence[str]], Awaitable[T]]) -> T | None:
        """The answer, or None once `size` has shrunk below these keys."""
        try:
            return await request(keys)
        except BatchRefusal as refusal:
            if len(keys) == 1:
                raise
            if 0 < refusal.stated_limit < len(keys):
                self._shrink(refusal.stated_limit)
                return None
        # Size is to blame only if one key passes, and all of them are then refused again.
        await request(keys[:1])
        try:
            return await request(keys)
        except BatchRefusal:
            self._shrink((len(keys) + 1) // 2)
            return None

    def _shrink(self, size: int) -> None:
        self._size, self._learned_at = min(size, self.size), self._clock.monotonic()
