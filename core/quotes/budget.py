"""Who gets the next slot of Jupiter's allowance. No I/O and no clock.

In order: a quote that can confirm an alert, the screening call, a person's /quote, then assets in stress or
under suspicion, then the calm ones in turn. Whatever the crisis, every third quote goes to whoever has waited
longest, so nobody starves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

# People's own quotes take at most one slot in this many, unless the slot would go unused.
_SALE_EVERY_SLOTS = 6


class Errand(Enum):
    SCREEN = auto()
    SALE = auto()


@dataclass(eq=False)
class Seat:
    symbol: str
    cadence_s: float
    asked_at: float = -math.inf
    hot: bool = False  # above PEGGED, or on the way there
    prompt: bool = False  # the screen suspects it, or its last quote needs repeating
    confirm_at: float = math.inf  # when a dwell ends that no quote has yet been asked after


class Budget:
    def __init__(self, seats: Sequence[Seat], gap_s: float, screen_calls: int) -> None:
        """`screen_calls` is how many requests one screening of all the seats takes."""
        self._seats = seats
        self._gap_s = gap_s
        self._cadence_s = min((seat.cadence_s for seat in seats), default=math.inf)
        # With slots enough to quote everything in time there is nothing to screen for. With hardly any, a
        # screen would use them all.
        short = len(seats) * gap_s > self._cadence_s >= 2 * screen_calls * gap_s
        self.screen_calls = screen_calls if short else 0
        self.reset()

    def reset(self) -> None:
        self._screened_at = [-math.inf] * self.screen_calls
        self._favoured_in_a_row = 0
        self._slots_since_sale = _SALE_EVERY_SLOTS
        for seat in self._seats:
            seat.asked_at = -math.inf

    def stop_screening(self) -> None:
        self.screen_calls, self._screened_at = 0, []

    def choose(self, now: float, sale_waiting: bool = False) -> Seat | Errand | None:
        self._slots_since_sale += 1
        waiting = sorted(self._seats, key=lambda seat: seat.asked_at)
        due = [seat for seat in waiting if self._is_due(seat.asked_at, seat.cadence_s, now)]
        longest = due[0] if due else None
        starving = longest is not None and self._favoured_in_a_row >= 2

        confirming = min(waiting, key=lambda seat: seat.confirm_at, default=None)
        if confirming and confirming.confirm_at <= now and not starving:
            return self._give(confirming, longest, now)
        if self._screened_at and self._is_due(self._screened_at[0], self._cadence_s, now):
            self._screened_at = [*self._screened_at[1:], now]
            return Errand.SCREEN
        # A quote just before a dwell ends would only be asked for again.
        stressed = [seat for seat in due if seat.hot and seat.confirm_at > now + 2 * self._gap_s]
        favoured = next((seat for seat in waiting if seat.prompt or seat in stressed), None)
        if sale_waiting and (self._slots_since_sale >= _SALE_EVERY_SLOTS or not (due or favoured)):
            self._slots_since_sale = 0
            return Errand.SALE
        chosen = longest if starving else favoured or longest
        return chosen and self._give(chosen, longest, now)

    def intervals(self) -> tuple[float, float]:
        """How long, at most, a hot and a calm asset wait between quotes under the present load."""
        rate = 1 / self._gap_s - self.screen_calls / self._cadence_s
        hot = sum(seat.hot for seat in self._seats)
        lap = len(self._seats) / rate
        hot_rate = min(hot / self._cadence_s, rate * 2 / 3)
        calm_lap = (len(self._seats) - hot) / (rate - hot_rate)
        hot_lap = min(hot / hot_rate, lap) if hot else 0.0
        return hot_lap, max(calm_lap, lap)

    def _is_due(self, last_at: float, cadence_s: float, now: float) -> bool:
        """Whether waiting for the slot after this one would be late."""
        return now - last_at + self._gap_s > cadence_s

    def _give(self, seat: Seat, longest: Seat | None, now: float) -> Seat:
        self._favoured_in_a_row = 0 if longest in (seat, None) else self._favoured_in_a_row + 1
        seat.asked_at, seat.prompt, seat.confirm_at = now, False, math.inf
        return seat
