"""What happens in a run. Times are true seconds from its start, whatever the bot's clock says."""

from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple

from core.assets import Registry
from core.engine.ladder import Level

OPERATOR = 900
VISITOR = 901  # subscribes to nothing, and asks for /status
NOISE_BPS = 3
HOUR_S, DAY_S = 3600, 86_400
PYTH_EVERY_S = 55  # the pace of its sponsored accounts
KEY_LASTS_S = 400
RESCAN_S = HOUR_S  # of each wallet
COLLATERAL_USD = 50_000
_SOL_STEP = 0.01
_WARM_UP_S, _WIND_DOWN_S = 230, 300  # of an excerpt


class Phase(NamedTuple):
    """A time for which an asset is really in trouble."""

    start: float
    end: float
    size: float = 0.0  # a discount or a fall of the rate in basis points, or a collateral ratio in percent


class Episode(NamedTuple):
    symbol: str
    kind: str  # "spread", "ratio", "nav_drop", "no_route" or "halted"
    phases: tuple[Phase, ...]
    shape: str = "steps"  # which only the report counts
    acknowledged_at: float | None = None

    @property
    def start(self):
        return self.phases[0].start

    @property
    def end(self):
        return self.phases[-1].end


class Glitch(NamedTuple):
    """One bad quote, or with `seconds`, a wrong price that lasts less than the dwell."""

    symbol: str
    at: float
    bps: float
    seconds: float = 0.0


class Fault(NamedTuple):
    start: float
    end: float
    part: str  # an upstream, "telegram", "process", "database", "clock", "endpoint" or "key"
    how: str | float  # for the clock, its error in seconds; for endpoints, how many end; for a key, whose


class Mute(NamedTuple):
    chat_id: int
    symbol: str
    at: float
    typed_s: int | None = None  # with none, the button under the last alert is pressed


class Switch(NamedTuple):
    """The operator sends /unwatch, and later /watch."""

    symbol: str
    start: float
    end: float


class Question(NamedTuple):
    chat_id: int
    at: float
    text: str


class Loan(NamedTuple):
    chat_id: int
    collateral: str
    debt: str
    room: float  # at the start
    repaid_at: float | None = None  # in part
    has_a_liquidator: bool = False

    @property
    def is_a_loop(self):
        return self.debt == "SOL"


class SolFall(NamedTuple):
    """SOL slides down a step each minute, lies there, and climbs back."""

    start: float
    depth: float  # a share of its price
    seconds: float  # at the bottom

    @property
    def end(self):
        return self.start + 2 * 60 * self.depth / _SOL_STEP + self.seconds

    def share_left(self, at):
        return 1 - max(min(self.depth, min(at - self.start, self.end - at) / 60 * _SOL_STEP), 0)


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
    mutes: list[Mute] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    holdings: dict[int, dict[str, float]] = field(default_factory=dict)  # in dollars at the start, by chat
    loans: list[Loan] = field(default_factory=list)  # of chats that have holdings, one each
    sleepers: list[int] = field(default_factory=list)  # the chats that ask to be woken
    sol_falls: list[SolFall] = field(default_factory=list)
    pyth_every_s: int = PYTH_EVERY_S

    def faults_of(self, *parts):
        return [fault for fault in self.faults if fault.part in parts]

    def episodes_of(self, symbol):
        return sorted((each for each in self.episodes if each.symbol == symbol), key=lambda each: each.start)

    def lowest_sol(self, since, until):
        """As a share of its usual price."""
        return 1 - max((f.depth for f in self.sol_falls if f.start < until and since < f.end), default=0)

    def excerpt(self, since, until):
        """The bot is stopped until `since`, so a finding can be traced without playing the whole week."""

        def within(events, time_of=lambda each: each.at):
            return [each for each in events if since < time_of(each) < until - _WIND_DOWN_S]

        start_of = attrgetter("start")
        return replace(
            self,
            seconds=until,
            faults=[Fault(_WARM_UP_S, since, "process", "stopped"), *within(self.faults, start_of)],
            episodes=[each for each in self.episodes if since < each.end and each.start < until],
            switches=within(self.switches, start_of),
            glitches=within(self.glitches),
            mutes=within(self.mutes),
            questions=within(self.questions),
        )

    def key_at(self, at):
        """The service that a bot started now has a key for, dead or alive."""
        return next((f.how for f in self.faults_of("key") if f.start - KEY_LASTS_S - 1 <= at < f.end), None)


def key_that_dies(service, start, end):
    """The bot has no keys, but for this one: it is restarted to be given it, and again to be rid of it."""
    given_at = start - KEY_LASTS_S
    return [
        Fault(given_at - 2, given_at, "process", "stopped"),
        Fault(start, end, "key", service),
        Fault(end, end + 2, "process", "stopped"),
    ]


def moment(seconds):
    minutes, second = divmod(int(seconds), 60)
    return f"day {minutes // 1440 + 1} {minutes // 60 % 24:02}:{minutes % 60:02}:{second:02}"
