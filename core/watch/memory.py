"""What an asset's watch keeps across a restart. Clocks and averages are left out: downtime is not dwell."""

from typing import Annotated

from pydantic import BaseModel

from core.engine.ladder import Ladder, Level, Sight
from core.engine.nav_drop import Rate
from core.engine.peg import Gauge, Peg, PegRules, start
from core.engine.rate_gate import Gate
from core.engine.valuation import Pair
from core.status import Incident
from core.stored import LevelName, SpelledOut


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

    blind_since: float | None = None
    told_lost: bool = False
    told_blind: bool = False

    gate: Annotated[Gate, SpelledOut] = Gate()
    highs: Annotated[tuple[Rate, ...], SpelledOut] = ()
    nav_alerted_rate: float | None = None
    crossed_lines: list[int] = []

    def for_source(self, source: str) -> "Memory":
        """A copy, without the rates if they came from another source."""
        no_rates = {"calm": None, "gate": Gate(), "highs": (), "nav_alerted_rate": None}
        return self.model_copy(update=None if source == self.source else {"source": source, **no_rates})

    def differs_from(self, saved: "Memory | None") -> bool:
        """In more than the last calm prices and the times of the rates, which change at every reading."""
        return saved is None or self._essentials() != saved._essentials()

    def _essentials(self) -> dict[str, object]:
        gate, highs = self.gate._replace(at=0), [high.rate for high in self.highs]
        return vars(self) | {"calm": self.calm is None, "gate": gate, "highs": highs}

    def peg(self, rules: PegRules) -> Peg:
        if self.since is None:
            return start(rules)
        ratio = None if rules.ratio is None else Ladder(self.ratio_level, Sight.BLIND)
        spread = Ladder(self.spread_level, Sight.BLIND)
        return Peg(spread, ratio, self.level, self.beneath, self.latched_at is not None)
