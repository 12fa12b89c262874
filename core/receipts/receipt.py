"""A decision with all that is needed to recompute it offline.

A receipt shows that the decision follows from the recorded inputs. It cannot show that they were true.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Generic, Literal, TypeVar, cast

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, TypeAdapter

from core.engine import Ladder, escalation, nav_drop, peg, safeguards
from core.engine.escalation import Escalation, EscalationRules, EscalationStep
from core.engine.facts import Read
from core.engine.nav_drop import Fall, Nav, NavRules, Rate
from core.engine.peg import Ack, Blind, Gauge, Input, Move, Peg, PegRules, RatioReading, Reading
from core.engine.safeguards import AccountFinding, Guard, SafeguardRules, Step
from core.engine.stored import SpelledOut, spelled_out
from core.engine.supply import Supply
from core.receipts import explain

VERSION = 1
MAX_INPUTS = 10_000

_INPUT_TYPES: dict[str, type[Input]] = {"reading": Reading, "ratio": RatioReading, "blind": Blind, "ack": Ack}
_INPUT_PARSERS: dict[str, TypeAdapter[Input]] = {
    name: TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False, defer_build=True))
    for name, kind in _INPUT_TYPES.items()
}
_FEWEST_KEPT = 8

S = TypeVar("S")
T = TypeVar("T", Input, Rate)


def _tag(given: Input) -> dict[str, object]:
    name = next(name for name, kind in _INPUT_TYPES.items() if isinstance(given, kind))
    return {"type": name, **cast(dict[str, object], spelled_out(given))}


def _untag(given: Any) -> Any:
    """By its type alone. Inputs are tuples, so by shape an acknowledgement would pass for a loss of sight."""
    if isinstance(given, Input):
        return given
    if not isinstance(given, dict) or str(given.get("type")) not in _INPUT_PARSERS:
        raise ValueError(f"each input needs a type, one of {', '.join(_INPUT_TYPES)}")
    return _INPUT_PARSERS[given["type"]].validate_python({k: v for k, v in given.items() if k != "type"})


_Inputs = Annotated[
    list[Annotated[Input, PlainValidator(_untag), PlainSerializer(_tag)]],
    Field(min_length=1, max_length=MAX_INPUTS),
]


class _Receipt(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    version: Literal[1] = 1
    id: str
    asset: str
    at: float = Field(description="The server's time of the decision, in Unix seconds")
    unit: str
    intrinsic_source: str


class PegReceipt(_Receipt):
    """A move of the spread's ladder, the collateral ratio's, or a personal line."""

    kind: Literal["peg"] = "peg"
    market_source: str | None
    rules: Annotated[PegRules, SpelledOut]
    before: Annotated[Peg, SpelledOut]
    inputs: _Inputs
    outcome: Annotated[Move, SpelledOut]
    smoothed: float = Field(description="The deciding ladder's average after the last input")

    def steps(self) -> Iterator[tuple[Input, Peg, Move | None]]:
        """Each input, with the state after it and the move that it made."""
        state = self.before
        for given in self.inputs:
            state, move = peg.advance(state, self.rules, given)
            yield given, state, move

    def recompute(self) -> list[str]:
        steps = list(self.steps())
        _, state, move = steps[-1]
        found = _compare("smoothed", self.smoothed, average_of(state, self.outcome.gauge))
        if move == self.outcome:
            return found
        recomputed = f"recomputed {describe(move)}" if move else "but the last input makes no move"
        early = [n for n, (*_, made) in enumerate(steps[:-1], 1) if made == self.outcome]
        causes = [f"inputs: number {n} already makes this move" for n in early[-1:]]
        causes = causes or self._unmet(steps[-2][1] if len(steps) > 1 else self.before, state)
        return [f"outcome: recorded {describe(self.outcome)}, {recomputed}", *causes, *found]

    def _unmet(self, before: Peg, after: Peg) -> list[str]:
        gauge, level = self.outcome.gauge, self.outcome.beneath
        rules = self.rules.of(gauge)
        unit = "%" if rules.falling else " bps"
        return explain.on_ladder(rules, ladder_of(before, gauge), ladder_of(after, gauge), level, unit)


class TurnReceipt(_Receipt):
    """A deeper fall, a change of side, or a rise of the lower of two ladders."""

    kind: Literal["turn"] = "turn"
    market_source: str | None
    rules: Annotated[PegRules, SpelledOut]
    course_rules: Annotated[EscalationRules, SpelledOut]
    before: Annotated[Peg, SpelledOut]
    course: Annotated[Escalation, SpelledOut]
    inputs: _Inputs
    outcome: Annotated[EscalationStep, SpelledOut]

    def steps(self) -> Iterator[tuple[Input, Peg, Escalation, EscalationStep | None]]:
        state, followed = self.before, self.course
        for given in self.inputs:
            was, (state, _) = state, peg.advance(state, self.rules, given)
            followed, turn = escalation.step(followed, self.course_rules, self.rules, was, state)
            yield given, state, followed, turn

    def recompute(self) -> list[str]:
        *earlier, (_, state, followed, turn) = self.steps()
        if turn and turn[:2] == self.outcome[:2]:
            pairs = zip(EscalationStep._fields[2:], self.outcome[2:], turn[2:], strict=True)
            return [line for name, said, found in pairs for line in _compare(f"outcome.{name}", said, found)]
        early = [n for n, (*_, made) in enumerate(earlier, 1) if made == self.outcome]
        causes = [f"inputs: number {n} already makes this turn" for n in early[-1:]]
        if not (causes or turn or self.outcome.way is escalation.EscalationKind.LOWER_LADDER):
            line = escalation.next_line(followed, self.course_rules, self.rules.spread)
            was = earlier[-1][1] if earlier else self.before
            causes = explain.of_turn(self.rules.spread, followed, line, was.spread, state.spread)
        recomputed = f"recomputed {turn.way}" if turn else "but the last input makes no turn"
        return [f"outcome: recorded {self.outcome.way}, {recomputed}", *causes]


class NavReceipt(_Receipt):
    kind: Literal["nav_drop"] = "nav_drop"
    rules: Annotated[NavRules, SpelledOut]
    before: Annotated[Nav, SpelledOut]
    inputs: list[Annotated[Rate, SpelledOut]] = Field(min_length=1, max_length=MAX_INPUTS)
    outcome: Annotated[Fall, SpelledOut]

    def steps(self) -> Iterator[tuple[Rate, Nav, Fall | None]]:
        state = self.before
        for read in self.inputs:
            state, fall = nav_drop.step(state, self.rules, read)
            yield read, state, fall

    def recompute(self) -> list[str]:
        steps = list(self.steps())
        read, state, fall = steps[-1]
        if fall is None:
            early = [n for n, (*_, made) in enumerate(steps, 1) if made]
            causes = [f"inputs: number {n} already raises the alert" for n in early[-1:]]
            return [
                f"outcome: recorded a fall of {self.outcome.drop_bps:g} bps, but the last input raises none",
                *(causes or explain.of_fall(self.rules, state, read)),
            ]
        pairs = zip(Fall._fields, self.outcome, fall, strict=True)
        return [line for name, said, found in pairs for line in _compare(f"outcome.{name}", said, found)]


class SafeguardReceipt(_Receipt):
    """A change in a mint or a pool, with the reads that agreed on it."""

    kind: Literal["safeguard"] = "safeguard"
    rules: Annotated[SafeguardRules, SpelledOut]
    before: Guard
    supply: Annotated[Supply, SpelledOut]
    inputs: list[Read] = Field(min_length=1, max_length=MAX_INPUTS)
    outcome: AccountFinding

    def steps(self) -> Iterator[tuple[Read, Step]]:
        step = Step(self.before, self.supply)
        for read in self.inputs:
            step = safeguards.step(step.guard, step.supply, self.rules, read)
            yield read, step

    def recompute(self) -> list[str]:
        *_, (_, step) = self.steps()
        said = self.outcome
        found = next((each for each in step.findings if each.concern is said.concern), None)
        if found is None:
            slots = [self.before.slot, *(read.slot for read in self.inputs)]
            in_order = all(a < b for a, b in pairwise(slots))
            cause = "no two reads agree on such a change" if in_order else "each must be at a later slot"
            return [f"outcome: recorded {said.concern}, but the last input raises none", f"inputs: {cause}"]
        return [
            f"outcome.{name}: recorded {value!r}, recomputed {getattr(found, name)!r}"
            for name, value in vars(said).items()
            if value != getattr(found, name)
        ]


Receipt = Annotated[PegReceipt | TurnReceipt | NavReceipt | SafeguardReceipt, Field(discriminator="kind")]


def differences(receipt: Receipt) -> list[str]:
    """What in a receipt does not follow from the rest of it. Empty when it all does."""
    times = [given.at for given in receipt.inputs]
    found = [
        f"inputs: number {n + 2} is earlier than the one before"
        for n, (a, b) in enumerate(pairwise(times))
        if b < a
    ]
    found += [
        f"inputs: number {n} has a price that is not above zero"
        for n, given in enumerate(receipt.inputs, 1)
        if min(_prices(given), default=1) <= 0
    ]
    if times[-1] != receipt.at:
        found.append(f"at: recorded {receipt.at}, but the last input is at {times[-1]}")
    try:
        return found + receipt.recompute()
    except (ArithmeticError, TypeError, ValueError) as error:
        return [*found, f"the rules, state and inputs do not fit together ({error})"]


def ladder_of(state: Peg, gauge: Gauge) -> Ladder:
    return state.ratio if gauge is Gauge.RATIO and state.ratio else state.spread


def average_of(state: Peg, gauge: Gauge) -> float:
    return ladder_of(state, gauge).smoothed


def describe(move: Move) -> str:
    beneath = f" with {move.beneath.name} beneath" if move.beneath != move.after else ""
    return f"{move.before.name} to {move.after.name}{beneath} by the {move.gauge}"


def _prices(given: object) -> list[float]:
    found = (getattr(given, name, None) for name in ("market", "intrinsic", "rate"))
    return [price for price in found if price is not None]


def _compare(name: str, said: float, found: float) -> list[str]:
    same = math.isclose(said, found, rel_tol=1e-9, abs_tol=1e-9)
    return [] if same else [f"{name}: recorded {said:.10g}, recomputed {found:.10g}"]


class Trail(Generic[S, T]):
    """The latest inputs, reaching back over a dwell, and the state that the oldest of them met."""

    def __init__(self, span_s: float) -> None:
        self._span_s = span_s
        self._steps: deque[tuple[S, T]] = deque(maxlen=MAX_INPUTS)

    def add(self, before: S, given: T) -> None:
        steps = self._steps
        if steps and given.at < steps[-1][1].at:
            steps.clear()
        steps.append((before, given))
        while len(steps) > _FEWEST_KEPT and given.at - steps[1][1].at >= self._span_s:
            steps.popleft()

    def clear(self) -> None:
        self._steps.clear()

    @property
    def before(self) -> S:
        return self._steps[0][0]

    @property
    def inputs(self) -> list[T]:
        return [given for _, given in self._steps]
