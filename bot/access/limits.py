"""How often one person, and everyone together, may ask for something costly, and how they are refused."""

import math
from collections import Counter, OrderedDict, deque
from typing import Generic, NamedTuple, TypeVar


class Refusal(Exception):
    """Ends a command with a one-line answer: the macro of this name in templates/problem.html."""

    def __init__(self, macro: str, /, **facts: object) -> None:
        self.message = f"problem.{macro}"
        self.facts = facts


class _Limit(NamedTuple):
    each: int
    in_all: float
    window_s: float = 60.0


_LIMITS = {
    # Each is more than a chat can be answered. What the bot can take in all is up to the gate.
    "update": _Limit(90, math.inf),  # a message or a press that only asks
    "change": _Limit(90, math.inf),
    "flood notice": _Limit(1, math.inf),
    "inline": _Limit(120, 3000),  # one comes with each key that is typed
    "quote": _Limit(3, 60),
    "wallet": _Limit(6, 120),
    "chart": _Limit(10, 600),
    "drawing": _Limit(10, 60),  # a chart that nobody else has just asked for
    "new chat": _Limit(100, 20_000, 86_400),
}


class Rations:
    def __init__(self) -> None:
        self._used: dict[str, deque[tuple[float, set[int]]]] = {what: deque() for what in _LIMITS}
        self._counts: dict[str, Counter[int]] = {what: Counter() for what in _LIMITS}

    def spend(self, what: str, chat_id: int, now: float, person_id: int | None = None) -> None:
        """It counts against the chat and the person, so that neither many groups nor many members help."""
        limit, used, counts = _LIMITS[what], self._used[what], self._counts[what]
        while used and now - used[0][0] >= limit.window_s:
            for key in used.popleft()[1]:
                counts[key] -= 1
                if not counts[key]:
                    del counts[key]
        keys = {chat_id, person_id or chat_id}
        if spent := {key for key in keys if counts[key] >= limit.each}:
            wait_s = max(next(at for at, whose in used if whose & spent) + limit.window_s - now, 1)
            if limit.window_s > 60:
                raise Refusal("enough_for_now", wait_s=wait_s)
            raise Refusal("rationed", limit=limit.each, wait_s=wait_s)
        if len(used) >= limit.in_all:
            raise Refusal("busy", wait_s=max(used[0][0] + limit.window_s - now, 1))
        used.append((now, keys))
        counts.update(keys)

    def allows(self, what: str, chat_id: int, now: float) -> bool:
        """Like `spend`, where there is nobody to tell of a refusal."""
        try:
            self.spend(what, chat_id, now)
        except Refusal:
            return False
        return True


K = TypeVar("K")
V = TypeVar("V")

_KEPT = 5000


class Recent(Generic[K, V]):
    """Remembers the last few thousand things put in it. A restart forgets them."""

    def __init__(self) -> None:
        self._items: OrderedDict[K, V] = OrderedDict()

    def get(self, key: K) -> V | None:
        return self._items.get(key)

    def put(self, key: K, value: V) -> None:
        self._items[key] = value
        self._items.move_to_end(key)
        if len(self._items) > _KEPT:
            self._items.popitem(last=False)
