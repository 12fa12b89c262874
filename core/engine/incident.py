"""All that is wrong with one asset, from its first trouble to the end of its last.

The incident is the unit of news. It knows each open trouble, the worst that they came to, and the prices
that were last calm, which a holder's loss is measured from. An incident that has ended is kept as it was, and
the next trouble opens a new one.
"""

import math
from enum import StrEnum
from statistics import median
from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict

from core.engine.escalation import Escalation
from core.engine.ladder import Ladder, Level, borne_out
from core.engine.peg import Gauge, Peg, PegRules
from core.engine.stored import LevelName, SpelledOut
from core.engine.valuation import Pair


class TroubleKind(StrEnum):
    SPREAD = "spread"
    RATIO = "ratio"
    NAV_DROP = "nav_drop"
    NO_ROUTE = "no_route"
    HALTED = "halted"
    UNBACKED = "unbacked"
    UNDERLYING = "underlying"  # the USDC that it redeems into is itself at a discount

    @property
    def has_ladder(self) -> bool:
        return self in (TroubleKind.SPREAD, TroubleKind.RATIO)

    @property
    def is_a_discount(self) -> bool:
        """Whether its figure is a spread, which can deepen."""
        return self in (TroubleKind.SPREAD, TroubleKind.UNDERLYING)

    @property
    def reaches_all(self) -> bool:
        """Whether a subscriber hears of it whatever their lowest level."""
        return COUNTS_AS.get(self) is Level.CRITICAL


COUNTS_AS = {
    TroubleKind.NAV_DROP: Level.CRITICAL,
    TroubleKind.NO_ROUTE: Level.DEPEG,
    TroubleKind.HALTED: Level.CRITICAL,
    TroubleKind.UNBACKED: Level.CRITICAL,
}


class Leg(NamedTuple):
    """Where a discount stood when its next fall began to be measured afresh."""

    at: float
    level: Level
    bps: float


class Trouble(BaseModel):
    model_config = ConfigDict(frozen=True)

    kind: TroubleKind
    since: float
    level: LevelName
    figure: float | None = (
        None  # now, where one bad read cannot move it: basis points, or percent for a ratio
    )
    eased_to: LevelName | None = None  # set while the level lags a price that has come back
    figure_eased_to: LevelName | None = None  # the same, by `figure` and not by the latest reading
    heading_to: LevelName | None = None  # set while the level lags two readings that are past a higher line
    leg: Annotated[Leg, SpelledOut] | None = None  # set once the worst of the fall has been forgotten
    high: float | None = None  # the rate that a NAV drop is measured from
    cause: str = ""
    account: str = ""
    part: str = ""  # of a protocol, that has stopped redemption
    inherited: bool = False  # announced by a release that kept no record of who was told

    @property
    def present_level(self) -> Level:
        return self.level if self.eased_to is None else self.eased_to

    @property
    def rate_is_back(self) -> bool:
        """Whether a NAV drop has been made good, and only waits out its dwell."""
        return self.kind is TroubleKind.NAV_DROP and self.figure is not None and round(self.figure) <= 0


class Incident(BaseModel):
    model_config = ConfigDict(frozen=True)

    started_at: float
    peak: LevelName
    worst_bps: float | None = None
    worst_ratio: float | None = None
    worst_drop_bps: float | None = None
    kinds: tuple[TroubleKind, ...] = ()  # all that it has had; release 0.1 stored none
    troubles: tuple[Trouble, ...] = ()  # those that are open
    calm: Annotated[Pair, SpelledOut] | None = None
    ended_at: float | None = None
    unwatched: bool = False  # it ended only because the asset was switched off
    note: str = ""  # what an operator has said of it


def find(incident: Incident | None, kind: TroubleKind) -> Trouble | None:
    return (
        next((trouble for trouble in incident.troubles if trouble.kind is kind), None) if incident else None
    )


def begin(incident: Incident | None, trouble: Trouble, calm: Pair | None) -> Incident:
    """Open a trouble, or bring an open one up to date."""
    if incident is None or incident.ended_at is not None:
        incident = Incident(started_at=trouble.since, peak=trouble.level, calm=calm)
    if earlier := find(incident, trouble.kind):
        trouble = trouble.model_copy(update={"since": earlier.since})
    update: dict[str, object] = {
        "peak": max(incident.peak, trouble.level),
        "kinds": tuple(dict.fromkeys([*incident.kinds, trouble.kind])),
        "troubles": tuple({each.kind: each for each in (*incident.troubles, trouble)}.values()),
    }
    if trouble.kind is TroubleKind.NAV_DROP and trouble.figure is not None:
        update["worst_drop_bps"] = max(trouble.figure, incident.worst_drop_bps or 0.0)
    return incident.model_copy(update=update)


def end(incident: Incident, kind: TroubleKind, at: float) -> Incident:
    left = tuple(trouble for trouble in incident.troubles if trouble.kind is not kind)
    return incident.model_copy(update={"troubles": left, "ended_at": None if left else at})


def follow(
    incident: Incident | None,
    escalation: Escalation,
    was: Peg,
    now: Peg,
    at: float,
    calm: Pair | None,
    is_confirmed: bool = False,
) -> Incident | None:
    """Bring the ladders' troubles up to date after one input. One that confirms news sets the figure."""
    ladders = {Gauge.SPREAD: (was.spread, now.spread), Gauge.RATIO: (was.ratio, now.ratio)}
    for gauge, (before, after) in ladders.items():
        if level := escalation.level(gauge):
            kind = TroubleKind(gauge)
            held = find(incident, kind)
            figure, leg = _steady(held, level, before, after, is_confirmed), held.leg if held else None
            if gauge is Gauge.SPREAD and escalation.leg_at == at:
                leg = Leg(at, escalation.peak, escalation.bps)
            incident = begin(
                incident, Trouble(kind=kind, since=at, level=level, figure=figure, leg=leg), calm
            )
    if incident is None or incident.ended_at is not None:
        return incident
    if escalation.spread or escalation.ratio:
        incident = worsened(incident, was, now)
    for gauge in ladders:
        if not escalation.level(gauge) and find(incident, TroubleKind(gauge)):
            incident = end(incident, TroubleKind(gauge), at)
    return incident


def worsened(incident: Incident, was: Peg, now: Peg) -> Incident:
    """A spread counts as the worst only if it confirmed a level or came twice, which one bad quote cannot."""
    worst_bps, worst_ratio = incident.worst_bps, incident.worst_ratio
    if now.spread.at is not None and now.spread.at != was.spread.at:
        confirmed = now.spread.level > was.spread.level
        spread = now.spread.raw if confirmed else min(was.spread.raw, now.spread.raw, key=abs)
        worst_bps = max(spread, worst_bps or 0.0, key=abs)
    if now.ratio and now.ratio.at is not None and now.ratio.level > Level.PEGGED:
        worst_ratio = min(now.ratio.raw / 100, worst_ratio or math.inf)
    peak = max(incident.peak, now.beneath)
    return incident.model_copy(update={"peak": peak, "worst_bps": worst_bps, "worst_ratio": worst_ratio})


def priced(incident: Incident, rules: PegRules, values: dict[Gauge, float | None]) -> Incident:
    """Marks each level that the present prices no longer bear out, so that no alarm meets a calm figure."""

    def marked(trouble: Trouble) -> Trouble:
        if not trouble.kind.has_ladder or (value := values[gauge := Gauge(trouble.kind)]) is None:
            return trouble
        prices = {"eased_to": value, "figure_eased_to": value if trouble.figure is None else trouble.figure}
        levels = {mark: borne_out(rules.of(gauge), trouble.level, each) for mark, each in prices.items()}
        marks = {mark: level for mark, level in levels.items() if level != trouble.level}
        return trouble.model_copy(update=marks) if marks else trouble

    return incident.model_copy(update={"troubles": tuple(map(marked, incident.troubles))})


def _steady(
    held: Trouble | None, level: Level, before: Ladder | None, after: Ladder | None, is_confirmed: bool
) -> float | None:
    figure = held.figure if held else None
    if after is None or after.at is None or after is before:
        return figure
    is_news = is_confirmed or held is None or level > held.level
    if is_news or figure is None or before is None or before.at is None:
        return after.raw
    return median((figure, before.raw, after.raw))
