"""Runs a series through the engine that the live bot uses, and sums up what it would have said."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from core.engine import Level, Parameters, peg
from core.engine.peg import UNKNOWN, Ack, Blind, Gauge, Input, Move, Peg, RatioReading, Reading
from core.history.series import Record, Series

Observer = Callable[[Input, Peg], None]


class Transition(NamedTuple):
    at: float
    before: str
    after: str
    smoothed_bps: float | None
    ratio: float | None  # given only when it was the collateral ratio that moved the state
    reading: Reading | None


class Worst(NamedTuple):
    at: float
    value: float


@dataclass
class Replay:
    transitions: list[Transition] = field(default_factory=list)  # with those into and out of UNKNOWN
    moves: list[tuple[float, Move]] = field(default_factory=list)  # what subscribers would have heard
    seconds_in: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    worst_bps: Worst | None = None  # the raw spread farthest from zero
    lowest_ratio: Worst | None = None
    end: Peg = field(default_factory=Peg)

    @property
    def alerts(self) -> int:
        """Moves to a worse level. Recoveries are left out."""
        return sum(move.after > move.before for _, move in self.moves)

    @property
    def incidents(self) -> int:
        return sum(move.before == Level.PEGGED for _, move in self.moves)


def replay(
    series: Series,
    parameters: Parameters,
    *,
    ack: bool = False,
    max_age_s: float | None = None,
    observers: Sequence[Observer] = (),
) -> Replay:
    """An observer sees each input with the state after it. `ack` acknowledges BLACK_SWAN at once."""
    rules = parameters.peg_rules()
    if Record.RATIO not in series.records:
        rules = rules._replace(ratio=None)
    state, result = peg.start(rules), Replay()
    # Until it is first seen an asset has no state to leave, so its first move is from PEGGED.
    shown, shown_since, seen = Level.PEGGED.name, series.times[0], False
    reading, worst_bps, lowest_ratio = None, -1.0, math.inf

    for given in inputs_of(series, rules.ratio is not None, max_age_s):
        state, move = peg.advance(state, rules, given)
        if ack and state.latched:
            state, released = peg.advance(state, rules, Ack(given.at))
            move = move or released
        if isinstance(given, Reading):
            reading = given
            if abs(state.spread.raw) > worst_bps:
                worst_bps, result.worst_bps = abs(state.spread.raw), Worst(given.at, state.spread.raw)
        elif isinstance(given, RatioReading) and given.ratio < lowest_ratio:
            lowest_ratio, result.lowest_ratio = given.ratio, Worst(given.at, given.ratio)
        for observe in observers:
            observe(given, state)

        if move and move.before != move.after:
            result.moves.append((given.at, move))
        in_sight = state.latched or state.in_sight
        seen = seen or in_sight
        if seen and (move or in_sight == (shown == UNKNOWN)) and state.state != shown:
            result.transitions.append(_transition(given.at, shown, state, move, reading))
            result.seconds_in[shown] += given.at - shown_since
            shown, shown_since = state.state, given.at

    result.seconds_in[shown if seen else UNKNOWN] += series.times[-1] - shown_since
    result.end = state
    return result


def inputs_of(series: Series, has_ratio: bool, max_age_s: float | None) -> Iterator[Input]:
    for given in _with_gaps(series.inputs(), max_age_s) if max_age_s else series.inputs():
        if has_ratio or not (isinstance(given, Blind) and given.gauge is Gauge.RATIO):
            yield given


def _transition(at: float, before: str, state: Peg, move: Move | None, reading: Reading | None) -> Transition:
    ratio = state.ratio.raw / 100 if state.ratio and move and move.gauge is Gauge.RATIO else None
    smoothed, reading = (None, None) if state.spread.at is None else (state.spread.smoothed, reading)
    return Transition(at, before, state.state, smoothed, ratio, reading)


def _with_gaps(inputs: Iterator[Input], max_age_s: float) -> Iterator[Input]:
    """Adds the moments at which the live bot's timer would have found an input stale."""
    expiries: dict[Gauge, float] = {}
    soonest = math.inf
    for given in inputs:
        if given.at > soonest:
            for gauge, expiry in sorted(expiries.items(), key=lambda item: item[1]):
                if given.at > expiry:
                    del expiries[gauge]
                    yield Blind(expiry, gauge)
        if not isinstance(given, Blind):
            expiries[Gauge.SPREAD if isinstance(given, Reading) else Gauge.RATIO] = given.at + max_age_s
        soonest = min(expiries.values(), default=math.inf)
        yield given
