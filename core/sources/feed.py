"""What every source has in common: a feed to read, and an observation or a fault for an answer."""

import json
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from itertools import islice
from typing import Annotated, ClassVar, Literal, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from solders.pubkey import Pubkey

log = logging.getLogger(__name__)

T = TypeVar("T")

# Publishers' clocks lead ours by a second or two, and a server's may drift. Beyond this, a stamp is no guide.
MAX_LEAD_S = 60
_MAX_DETAIL = 160


class Problem(StrEnum):
    """Why an asset cannot be seen. Each has a sentence in every language."""

    STARTING = "starting"
    UNCONFIRMED = "unconfirmed"
    REGAINING = "regaining"
    NO_MARKET = "no_market"
    RETIRED = "retired"
    UNWATCHED = "unwatched"
    NO_ROUTE = "no_route"
    UNREACHABLE = "unreachable"
    THROTTLED = "throttled"
    REFUSED = "refused"
    MALFORMED = "malformed"
    STALE = "stale"
    CLOCK = "clock"
    LAGGING = "lagging"
    MISSING = "missing"
    FOREIGN = "foreign"
    LAYOUT = "layout"
    UNUSABLE = "unusable"
    IMPLAUSIBLE = "implausible"
    WIDE = "wide"
    DISAGREE = "disagree"
    HALTED = "halted"
    FX_CLOSED = "fx_closed"
    SWITCHED_OFF = "switched_off"


class Fault(Exception):
    """A read that gave nothing usable. `detail` is short, technical and holds no secret."""

    def __init__(self, problem: Problem, detail: str = "", retry_after_s: float | None = None) -> None:
        self.problem = problem
        self.detail = one_short_line(detail)
        self.retry_after_s = retry_after_s
        super().__init__(f"{problem}: {self.detail}" if self.detail else problem)

    @property
    def voids_last_value(self) -> bool:
        """Other faults drop one read, and leave the last good value to age."""
        return self.problem in (Problem.LAYOUT, Problem.FX_CLOSED, Problem.HALTED)


def one_line(text: str) -> str:
    """A stranger's words end up in terminals, messages and the database, so only what prints is kept."""
    if not text.isprintable():
        text = "".join(char if char.isprintable() else " " for char in text)
    return " ".join(text.split())


def one_short_line(text: str) -> str:
    line = one_line(head := text[: 10 * _MAX_DETAIL])
    if len(line) <= _MAX_DETAIL and len(head) == len(text):
        return line
    # Half of a key would get past the redactor, so a long line is cut between words.
    return line[:_MAX_DETAIL].rpartition(" ")[0] + "…"


def start_of(document: object) -> str:
    """As much of some decoded JSON as a fault has room for, with spaces at which it can be cut."""
    pieces = json.JSONEncoder(ensure_ascii=False, default=str).iterencode(document)
    return "".join(islice(pieces, _MAX_DETAIL + 1))


class Observation(NamedTuple):
    value: float
    stamp: float | None = None  # the source's own time for the value
    max_age_s: float = math.inf  # by that stamp
    slot: int | None = None
    interval: float = 0.0  # Pyth's confidence interval, as a share of the value
    impact_bps: float = 0.0  # a quote's gap to Jupiter's own reference price, which is not depth
    weak: bool = False  # real, but a poor guide to what a holder would get
    repeated: bool = False  # the last answer again, from a source that has not kept up with the chain
    ratio: float | None = None  # collateral ratio
    leverage: float | None = None
    value_fault: Fault | None = None  # set when only the ratio is good
    oracle_replaced: bool = False  # the issuer's own oracle cannot be read, so Pyth prices the collateral
    sold_usd: float | None = None  # a quote's size
    venues: tuple[str, ...] = ()  # that a quote's route passes through
    fee_bps: float = 0.0  # an endpoint's own fee, where the value may still be short of it
    way: str = ""  # set when it comes from another publisher than the feed's own
    good_for_s: float = 0.0  # set when that publisher is read less often
    awaits_epoch: bool = False  # its pool has yet to be updated for this epoch, and may refuse swaps


Result = Observation | Fault

# USDe, USX and hyUSD count at their peg, so that a depeg of the underlying shows in its wrapper.
Unit = Literal["USD", "USDC", "SOL", "USDe", "USX", "hyUSD"]


def is_address(text: str) -> bool:
    try:
        Pubkey.from_string(text)
    except ValueError:
        return False
    return True


def _solana_address(text: str) -> str:
    if not is_address(text):
        raise ValueError("is not a Solana address")
    return text


Address = Annotated[str, AfterValidator(_solana_address)]
Decimals = Annotated[int, Field(ge=0, le=18, strict=True)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True)]


class Feed(BaseModel):
    """One number from one upstream, as assets.toml names it. Equal feeds are read once."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    title: ClassVar[str]
    every_s: ClassVar[float]

    source: str
    unit: Unit = "USD"
    verified: bool = True


Sink = Callable[[Feed, Result], None]


def as_fault(error: Exception, culprit: str = "adapter") -> Fault:
    """A bug in an adapter becomes a reason like any other, and costs only that adapter's feeds."""
    if isinstance(error, Fault):
        return error.with_traceback(None)
    log.error("The %s failed; please report this", culprit, exc_info=error)
    return Fault(Problem.MALFORMED, f"the {culprit} failed with {type(error).__name__}")


def attempt(decode: Callable[..., Observation], *arguments: object) -> Result:
    """Whatever goes wrong in one decoder costs only its own feed."""
    try:
        return decode(*arguments)
    except Exception as error:
        return as_fault(error, "decoder")


def require_usable(observation: Observation, now: float) -> Observation:
    if observation.stamp is not None:
        age = now - observation.stamp
        if age < -MAX_LEAD_S:
            raise Fault(Problem.CLOCK, f"stamped {span(-age)} ahead of this machine's clock")
        if age > observation.max_age_s:
            raise Fault(Problem.STALE, f"published {span(age)} ago")
    if observation.value_fault is None and not 1e-30 < observation.value < 1e30:
        raise Fault(Problem.UNUSABLE, f"value {observation.value:g}")
    return observation


def quotient(amount: float, shares: float, what: str) -> float:
    if shares <= 0:
        raise Fault(Problem.UNUSABLE, f"{what} is zero")
    return amount / shares


def number(value: object, what: str) -> float:
    """A finite number from JSON, where APIs send it bare or in a string."""
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            if math.isfinite(float(value)):
                return float(value)
    raise Fault(Problem.MALFORMED, f"{what} is not a number: {start_of(value)}")


def dig(document: object, *path: str | int) -> object:
    """The value at a path in decoded JSON."""
    found = document
    for key in path:
        if isinstance(found, dict) and key in found:  # noqa: SIM114
            found = found[key]
        elif isinstance(found, list) and isinstance(key, int) and 0 <= key < len(found):
            found = found[key]
        else:
            raise Fault(Problem.MALFORMED, f"the reply has no {_dotted(path)}: {start_of(document)}")
    return found


def number_at(document: object, *path: str | int) -> float:
    return number(dig(document, *path), _dotted(path))


def value_at(kind: type[T], document: object, *path: str | int) -> T:
    """The string, list or object at a path."""
    if not isinstance(found := dig(document, *path), kind):
        raise Fault(Problem.MALFORMED, f"{_dotted(path)} is of another type: {start_of(found)}")
    return found


def _dotted(path: tuple[str | int, ...]) -> str:
    return ".".join(map(str, path))


def span(seconds: float) -> str:
    for unit, size in (("d", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"


class Fixed(Feed):
    title: ClassVar[str] = "fixed peg"
    every_s: ClassVar[float] = float("inf")

    source: Literal["fixed"]
    value: Positive


_NEW_YORK = ZoneInfo("America/New_York")
_CLOSES, _OPENS = (4, 17), (6, 17)  # Friday and Sunday, 17:00


def require_fx_open(now: float) -> None:
    local = datetime.fromtimestamp(now, _NEW_YORK)
    if _CLOSES <= (local.weekday(), local.hour) < _OPENS:
        raise Fault(Problem.FX_CLOSED)
