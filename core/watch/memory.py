"""What an asset's watch keeps across a restart. Clocks and averages are left out: downtime is not dwell."""

from typing import Annotated

from pydantic import BaseModel

from core.engine import incident
from core.engine.escalation import Escalation
from core.engine.incident import COUNTS_AS, Incident, Trouble, TroubleKind
from core.engine.ladder import Ladder, Level, Sight, level_of
from core.engine.nav_drop import Rate
from core.engine.peg import Gauge, Peg, PegRules, start
from core.engine.rate_gate import Gate
from core.engine.route import Route
from core.engine.stored import LevelName, SpelledOut
from core.engine.valuation import Pair, spread_bps


class Memory(BaseModel):
    source: str = ""  # rates are comparable only while they come from the same source
    since: float | None = None  # None until the asset has been seen
    level: LevelName = Level.PEGGED
    beneath: LevelName = Level.PEGGED
    spread_level: LevelName = Level.PEGGED
    ratio_level: LevelName = Level.PEGGED
    gauge: Gauge = Gauge.SPREAD
    latched_at: float | None = None
    incident: Incident | None = None
    calm: Annotated[Pair, SpelledOut] | None = None
    course: Annotated[Escalation, SpelledOut] | None = None  # under its stored name; None in release 0.1
    route: Annotated[Route, SpelledOut] = Route()
    lines: dict[Gauge, list[float]] = {}  # by which the levels were judged

    blind_since: float | None = None
    told_lost: bool = False
    told_blind: bool = False

    gate: Annotated[Gate, SpelledOut] = Gate()
    highs: Annotated[tuple[Rate, ...], SpelledOut] = ()
    nav_alerted_rate: float | None = None
    fx_rate: tuple[float, float] | None = None  # when the FX rate was last good, and what it was
    crossed_lines: list[int] = []

    def for_source(self, source: str) -> "Memory":
        """A copy, without the rates if they came from another source."""
        no_rates = {"calm": None, "gate": Gate(), "highs": (), "nav_alerted_rate": None, "fx_rate": None}
        return self.model_copy(update=None if source == self.source else {"source": source, **no_rates})

    def under(self, rules: PegRules, now: float) -> "Memory":
        """A copy in which no level stands on a line that has since been changed."""
        memory = self.model_copy() if self.course else self._with_troubles(now)
        memory.lines = {gauge: [rung.entry for rung in rules.of(gauge).rungs] for gauge in Gauge}
        for gauge, field in ((Gauge.SPREAD, "spread_level"), (Gauge.RATIO, "ratio_level")):
            trouble = incident.find(memory.incident, TroubleKind(gauge))
            if trouble and trouble.figure is not None and memory.lines[gauge] != self.lines.get(gauge):
                setattr(memory, field, min(getattr(memory, field), level_of(rules.of(gauge), trouble.figure)))
        return memory

    def _with_troubles(self, now: float) -> "Memory":
        """Release 0.1 kept only levels. Its worst counts as announced, so an upgrade rings nobody."""
        held = self.incident
        bps, ratio = (held.worst_bps, held.worst_ratio) if held else (None, None)
        since = held.started_at if held else self.since or now
        levels = {
            Gauge.SPREAD: (self.spread_level, bps),
            Gauge.RATIO: (self.ratio_level, ratio and ratio * 100),
        }
        troubles = [
            Trouble(kind=TroubleKind(gauge), since=since, level=level, figure=figure)
            for gauge, (level, figure) in levels.items()
            if level
        ]
        if self.nav_alerted_rate and self.highs:
            kind, (at, high, *_) = TroubleKind.NAV_DROP, self.highs[0]
            drop = spread_bps(self.nav_alerted_rate, high)
            troubles += [
                Trouble(kind=kind, since=at, level=COUNTS_AS[kind], figure=drop, high=high, inherited=True)
            ]
        held = held and held.model_copy(update={"calm": self.calm, "ended_at": None if troubles else now})
        for trouble in troubles:
            held = incident.begin(held, trouble, self.calm)
        course = Escalation(self.spread_level, self.ratio_level, self.spread_level, bps or 0.0, now)
        return self.model_copy(update={"incident": held, "course": course})

    def differs_from(self, saved: "Memory | None") -> bool:
        """In more than the calm prices and the times of rates and routes, which change at every reading."""
        return saved is None or self._essentials() != saved._essentials()

    def _essentials(self) -> dict[str, object]:
        gate, highs = self.gate._replace(at=0), [high.rate for high in self.highs]
        route = self.route.lost, self.route.had_at is None
        prices = {"calm": self.calm is None, "fx_rate": self.fx_rate is None}
        return vars(self) | prices | {"gate": gate, "highs": highs, "route": route}

    def peg(self, rules: PegRules) -> Peg:
        if self.since is None:
            return start(rules)
        ratio = None if rules.ratio is None else Ladder(self.ratio_level, Sight.BLIND)
        spread = Ladder(self.spread_level, Sight.BLIND)
        return Peg(spread, ratio, self.level, self.beneath, self.latched_at is not None)
