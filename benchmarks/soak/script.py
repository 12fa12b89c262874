"""What happens in a run. Times are true seconds from its start, whatever the bot's clock says."""

from dataclasses import dataclass, field
from typing import NamedTuple

from core.assets import Registry
from core.engine.ladder import Level

OPERATOR = 900
VISITOR = 901  # subscribes to nothing, and asks for /status
NOISE_BPS = 3


class Phase(NamedTuple):
    """A time for which an asset is really in trouble."""

    start: float
    end: float
    level: Level
    size: float  # a discount or a fall of the rate in basis points, or a collateral ratio


class Episode(NamedTuple):
    symbol: str
    kind: str  # "spread", "ratio" or "nav"
    phases: tuple[Phase, ...]
    acknowledged_at: float | None = None

    @property
    def start(self):
        return self.phases[0].start

    @property
    def end(self):
        return self.phases[-1].end

    @property
    def over_at(self):
        return self.acknowledged_at or self.end


class Glitch(NamedTuple):
    """One bad quote, or with `seconds`, a wrong price that lasts less than the dwell."""

    symbol: str
    at: float
    bps: float
    seconds: float = 0.0


class Fault(NamedTuple):
    start: float
    end: float
    part: str  # an upstream, "telegram", "process", "database" or "clock"
    how: str | float  # for the clock, its error in seconds


class Wish(NamedTuple):
    lowest: Level
    line_bps: int | None = None


@dataclass
class Script:
    seed: int
    seconds: float
    registry: Registry
    chats: dict[int, dict[str, Wish]]
    episodes: list[Episode] = field(default_factory=list)
    glitches: list[Glitch] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    visits: list[float] = field(default_factory=list)
    pyth_every_s: int = 1

    def faults_of(self, *parts):
        return [fault for fault in self.faults if fault.part in parts]

    def episodes_of(self, symbol):
        return sorted((each for each in self.episodes if each.symbol == symbol), key=lambda each: each.start)


def moment(seconds):
    minutes, second = divmod(int(seconds), 60)
    return f"day {minutes // 1440 + 1} {minutes // 60 % 24:02}:{minutes % 60:02}:{second:02}"
