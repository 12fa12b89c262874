"""A limit on how often one chat may ask for something costly."""

from bot.handlers.refusal import Refusal

_WINDOW_S = 60.0
_A_MINUTE = {"quote": 3, "wallet": 6, "chart": 10}


class Rations:
    def __init__(self) -> None:
        self._used: list[tuple[float, str, int]] = []

    def spend(self, what: str, chat_id: int, now: float) -> None:
        self._used = [use for use in self._used if now - use[0] < _WINDOW_S]
        times = [at for at, *key in self._used if key == [what, chat_id]]
        if len(times) >= _A_MINUTE[what]:
            raise Refusal("rationed", limit=_A_MINUTE[what], wait_s=max(times[0] + _WINDOW_S - now, 1))
        self._used.append((now, what, chat_id))
