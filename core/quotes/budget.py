"""Who gets the next slot of Jupiter's allowance. No I/O and no clock.

In order: a quote that can confirm an alert or repeats a failed one, the screening call, a person's /quote,
the strongest claim, a depth probe, then whoever has waited longest. Whatever the crisis, every third quote
goes to that last, so nobody starves. In that share a fall that last trades show goes first, and the wait of
an asset that somebody listens to counts fourfold.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from operator import attrgetter
from typing import NamedTuple

# People's own quotes take at most one slot in this many, unless the slot would go unused.
_SALE_EVERY_SLOTS = 6
# The same for depth probes, which come sooner after an alert.
_DEPTH_EVERY_SLOTS = 14
_DEPTH_AFTER_ALERT_SLOTS = 3
# A depth probe is compared with the asset's own quote, so the market must have no time to move between them.
_DEPTH_WITHIN_S = 5.0
LISTENED_TURNS = 4
# Last trades can be wrong again and again, so they do not get the whole of the calm assets' share.
_FALLS_IN_A_ROW = 3


class Errand(Enum):
    SCREEN = auto()
    SALE = auto()


class Claim(IntEnum):
    """Weakest first. Old last trades make mild suspicion common, so it must not crowd out real trouble."""

    NONE = 0
    DRIFTING = auto()
    SUSPECTED_DRIFT = auto()
    STRESSED = auto()  # in DEPEG or worse, or with an entry clock running
    SUSPECTED_DEPEG = auto()
    UNTOLD = SUSPECTED_DEPEG  # a fall that awaits its first alert, which near a line takes several quotes


@dataclass(eq=False)
class QuoteSlot:
    symbol: str
    cadence_s: float
    asked_at: float = -math.inf
    standing: Claim = Claim.NONE  # to a quote at every cadence
    suspicion: Claim = Claim.NONE  # to one quote, at once
    confirm_at: float = math.inf  # when a dwell ends that no quote has yet been asked after
    repeat: bool = False
    probed_at: float = -math.inf  # when a quote of the usual size last came
    depth_at: float = -math.inf  # when its depth is next due
    alerted: bool = False  # since its depth was last probed
    has_fallen: bool = False  # by its last trade, since it was last quoted
    turns: int = 1  # in each round of the calm assets


class DepthProbe(NamedTuple):
    """A slot for a larger quote, to measure this asset's depth."""

    slot: QuoteSlot


class Budget:
    def __init__(self, slots: Sequence[QuoteSlot], gap_s: float, screen_calls: int) -> None:
        self._gap_s = gap_s
        self._screened_at: list[float] = []
        self.share_among(slots, screen_calls)
        self.reset()

    def share_among(self, slots: Sequence[QuoteSlot], screen_calls: int) -> None:
        """`screen_calls` is how many requests one screening of all the assets takes."""
        self._slots, self._calls_to_screen = slots, screen_calls
        self._cadence_s = min((slot.cadence_s for slot in slots), default=math.inf)
        gap_s, self._gap_s = self._gap_s, math.nan
        self.set_gap(gap_s)

    def set_gap(self, gap_s: float) -> None:
        """The time between slots, which grows while a key is refused."""
        if gap_s == self._gap_s:
            return
        self._gap_s = gap_s
        # With slots enough to quote everything in time there is nothing to screen for. With hardly any, a
        # screen would use them all.
        short = len(self._slots) * gap_s > self._cadence_s >= 2 * self._calls_to_screen * gap_s
        self.screen_calls = self._calls_to_screen if short else 0
        if len(self._screened_at) != self.screen_calls:
            self._screened_at = [-math.inf] * self.screen_calls

    def reset(self) -> None:
        self._screened_at = [-math.inf] * self.screen_calls
        self._favoured_in_a_row = self._falls_in_a_row = 0
        self._slots_since_sale = _SALE_EVERY_SLOTS
        self._slots_since_depth = 0
        for slot in self._slots:
            slot.asked_at = slot.probed_at = slot.depth_at = -math.inf

    def choose(self, now: float, sale_waiting: bool = False) -> QuoteSlot | DepthProbe | Errand | None:
        self._slots_since_sale += 1
        self._slots_since_depth += 1
        waiting = sorted(self._slots, key=attrgetter("asked_at"))
        longest = self._next_in_calm_share(waiting, now)
        starving = longest is not None and self._favoured_in_a_row >= 2

        urgent = [slot for slot in waiting if slot.repeat or slot.confirm_at <= now]
        if urgent and not starving:
            return self._give(min(urgent, key=lambda slot: slot.confirm_at), longest, now)
        if self._screened_at and self._is_due(self._screened_at[0], self._cadence_s, now):
            self._screened_at = [*self._screened_at[1:], now]
            return Errand.SCREEN
        claimants = [slot for slot in waiting if slot.standing or slot.suspicion]
        claims = {slot: claim for slot in claimants if (claim := self._claim(slot, now))}
        favoured = max(claims, key=claims.__getitem__, default=None)
        if sale_waiting and (self._slots_since_sale >= _SALE_EVERY_SLOTS or not (longest or favoured)):
            self._slots_since_sale = 0
            return Errand.SALE
        if not (starving or favoured) and (depth_probe := self._depth_probe(now, longest)):
            return depth_probe
        chosen = longest if starving else favoured or longest
        return chosen and self._give(chosen, longest, now)

    def allow_sale(self) -> None:
        """However recent the last one was. Quotes that can confirm an alert still go first."""
        self._slots_since_sale = _SALE_EVERY_SLOTS

    def next_in_turn(self, now: float) -> QuoteSlot | None:
        """For one quick lap, with no screening and no favourites."""
        slot = min(self._slots, key=lambda slot: (not slot.repeat, slot.asked_at), default=None)
        if slot is None or not (slot.repeat or self._is_due(slot.asked_at, slot.cadence_s, now)):
            return None
        return self._give(slot, slot, now)

    def intervals(self, turns: int = 1) -> tuple[float, float]:
        """The time between quotes for an asset with a standing claim, and for one with only these turns."""
        rate = 1 / self._gap_s - self.screen_calls / self._cadence_s
        hot = len([slot for slot in self._slots if slot.standing])
        lap = len(self._slots) / rate
        hot_rate = min(hot / self._cadence_s, rate * 2 / 3)
        calm_lap = (len(self._slots) - hot) / (rate - hot_rate)
        hot_lap = min(hot / hot_rate, lap) if hot else 0.0
        calm = [slot.turns for slot in self._slots if not slot.standing] or [turns]
        return hot_lap, max(calm_lap, lap) * sum(calm) / len(calm) / turns

    def _next_in_calm_share(self, waiting: Sequence[QuoteSlot], now: float) -> QuoteSlot | None:
        due = [slot for slot in waiting if self._is_due(slot.asked_at, slot.cadence_s, now)]
        if self._falls_in_a_row < _FALLS_IN_A_ROW and (fallen := [slot for slot in due if slot.has_fallen]):
            due = fallen
        # One with a standing claim has its extra turns already. Of those never quoted, the listened go first.
        return max(
            due,
            key=lambda slot: ((now - slot.asked_at) * (1 if slot.standing else slot.turns), slot.turns),
            default=None,
        )

    def _claim(self, slot: QuoteSlot, now: float) -> Claim:
        # A quote just before a dwell ends would only be asked for again.
        if slot.standing and slot.confirm_at > now + 2 * self._gap_s:
            due = self._is_due(slot.asked_at, slot.cadence_s, now)
            return max(slot.standing, slot.suspicion) if due else slot.suspicion
        return slot.suspicion

    def _depth_probe(self, now: float, longest: QuoteSlot | None) -> DepthProbe | None:
        if longest and longest.asked_at == -math.inf:
            return None  # every asset has its first quote first
        within_s = max(_DEPTH_WITHIN_S, 1.5 * self._gap_s)
        for slot in self._slots:
            if now - slot.probed_at > within_s or not (slot.alerted or slot.depth_at <= now):
                continue
            every_slots = _DEPTH_AFTER_ALERT_SLOTS if slot.alerted else _DEPTH_EVERY_SLOTS
            if longest is None or self._slots_since_depth >= every_slots:
                self._slots_since_depth, slot.alerted = 0, False
                return DepthProbe(slot)
        return None

    def _is_due(self, last_at: float, cadence_s: float, now: float) -> bool:
        """Whether waiting for the slot after this one would be late."""
        return now - last_at + self._gap_s > cadence_s

    def _give(self, slot: QuoteSlot, longest: QuoteSlot | None, now: float) -> QuoteSlot:
        self._favoured_in_a_row = 0 if longest in (slot, None) else self._favoured_in_a_row + 1
        if slot is longest:
            self._falls_in_a_row = self._falls_in_a_row + 1 if slot.has_fallen else 0
        slot.asked_at, slot.confirm_at = now, math.inf
        slot.suspicion, slot.repeat, slot.has_fallen = Claim.NONE, False, False
        return slot
