"""One change in an asset as a recipient sees it, and the decision on how it is sent."""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import TYPE_CHECKING, NamedTuple

from core.engine import Incident, Level, Trouble, TroubleKind
from core.events import WITH_RECEIPTS, Alert, LoanNews, Notice
from core.notify.log import NotificationLog
from core.status import Status

if TYPE_CHECKING:
    from core.wallets.holdings import Holding


class ChangeKind(StrEnum):
    WORSE = auto()
    STILL = auto()
    DEEPER = auto()
    WIDER = auto()  # not yet deeper, but well past a message that is old or gone
    CHANGED_SIDE = auto()
    NAV_DROP = auto()
    TROUBLE = auto()  # one that has no price
    EASED = auto()
    LINE_MOVED = auto()  # the level came down because an operator moved a line
    PRICE_BACK = auto()  # to a chat that had not heard how bad it was
    ENDED = auto()  # one trouble, while another goes on
    RECOVERED = auto()
    BENEATH = auto()  # a released name; a move under BLACK_SWAN is now told like any other
    LINE_CROSSED = auto()
    LINE_BACK = auto()
    SIGHT_LOST = auto()
    BLIND = auto()
    SIGHT_BACK = auto()
    UNWATCHED = auto()  # switched off in the middle of an incident
    ACCOUNT = auto()  # a change in a mint or a pool that is no trouble


# What a recovery replies to.
ALARMS = (
    ChangeKind.WORSE,
    ChangeKind.STILL,
    ChangeKind.DEEPER,
    ChangeKind.WIDER,
    ChangeKind.CHANGED_SIDE,
    ChangeKind.NAV_DROP,
    ChangeKind.TROUBLE,
)


class Sound(StrEnum):
    RING = auto()
    SILENT = auto()
    EDIT = auto()
    NOTHING = auto()


class Reason(StrEnum):
    NOT_SUBSCRIBED = auto()
    BELOW_THEIR_LEVEL = auto()
    MUTED = auto()
    QUIET_HOURS = auto()
    QUIET_HOURS_ENDED = auto()
    ASKED_FOR_SILENCE = auto()
    BURST = auto()
    DRIFT = auto()
    DRIFT_AGAIN = auto()
    FIRST_TIME = auto()
    SAME_FIGURE = auto()
    RANG_ALREADY = auto()
    HOURS_LATER = auto()
    AN_HOUR_ON = HOURS_LATER  # a released name
    WORSE_HAS_RUNG = auto()
    PREMIUM = auto()
    WIDER = auto()
    LINE_MOVED = auto()
    DEEPER = auto()
    NO_DEEPER = auto()
    CHANGED_SIDE = auto()
    NO_ROUTE_AGAIN = auto()
    ANNOUNCED_BEFORE = auto()
    PRICE_BACK = auto()
    EASING = auto()
    ENDED = auto()
    RECOVERY = auto()
    SIGHT_LOST = auto()
    SIGHT_AGAIN = auto()
    LONG_OUTAGE = auto()
    THEIR_LINE = auto()
    IMPLIED = auto()
    UNWATCHED = auto()
    ACCOUNT = auto()


_HUSHED = (Reason.QUIET_HOURS, Reason.ASKED_FOR_SILENCE, Reason.BURST)


class Decision(NamedTuple):
    sound: Sound
    reason: Reason

    @property
    def is_message(self) -> bool:
        return self.sound in (Sound.RING, Sound.SILENT)

    @property
    def would_ring(self) -> bool:
        """But for the recipient's wish for silence, or a ring just before."""
        return self.sound is Sound.RING or self.reason in _HUSHED

    @property
    def rewrites(self) -> bool:
        """Whether it is an edit to the last message itself, and not only to its last line."""
        return self.sound is Sound.EDIT and self.reason in (Reason.SAME_FIGURE, *_HUSHED)


@dataclass(frozen=True)
class Change:
    kind: ChangeKind
    alert: Alert
    told: Level = Level.PEGGED  # what the chat knew of this trouble
    missed: Incident | None = None  # set if the chat never heard of something worse than the present
    silent: bool = False
    holding: float = 0.0
    about: Trouble | None = None
    told_bps: float = 0.0
    begins_black_swan: bool = False
    decision: Decision | None = None
    stake: "Holding | None" = None  # where the holding sits, and the loans that rest on it
    is_first: bool = True  # of the incident's messages to this recipient

    @property
    def is_message(self) -> bool:
        return self.decision is None or self.decision.is_message

    @property
    def would_ring(self) -> bool:
        return self.decision is not None and self.decision.would_ring

    @property
    def rewrites(self) -> bool:
        return self.decision is not None and self.decision.rewrites

    @property
    def is_the_end(self) -> bool:
        """Of the whole incident."""
        is_back = self.kind is ChangeKind.PRICE_BACK and not self.trouble
        return is_back or self.kind in (ChangeKind.RECOVERED, ChangeKind.UNWATCHED)

    @property
    def worst_told(self) -> Level:
        """Or would have been, had the news reached the recipient in time."""
        return max(self.told, self.missed.peak if self.missed else Level.PEGGED)

    @property
    def trouble(self) -> Trouble | None:
        return self.about or next(iter(self.alert.status.troubles), None)

    @property
    def bps(self) -> float | None:
        """The figure of its first line, where that is a discount, a premium or a drop."""
        if self.trouble and (self.kind is ChangeKind.NAV_DROP or self.trouble.kind is TroubleKind.UNDERLYING):
            return self.trouble.figure
        is_priced = self.kind not in (ChangeKind.TROUBLE, ChangeKind.ACCOUNT, ChangeKind.ENDED)
        by_ratio = self.trouble is not None and self.trouble.kind is TroubleKind.RATIO
        return self.alert.status.raw_bps if is_priced and not by_ratio else None

    @property
    def worst_bps(self) -> float | None:
        """Or the worst that the chat missed."""
        missed = self.missed.worst_bps if self.missed and self.bps is not None else None
        return missed if missed and self.kind is not ChangeKind.NAV_DROP else self.bps

    @property
    def gravity(self) -> Level:
        """The level that this news should be treated as. Good news is PEGGED, however bad things were."""
        level = self.trouble.present_level if self.trouble else Level.PEGGED
        if self.kind in ALARMS:
            return max(level, self.missed.peak if self.missed else Level.PEGGED)
        if self.kind is ChangeKind.LINE_CROSSED:
            return max(self.alert.status.beneath, Level.DRIFT)
        return level if self.kind is ChangeKind.SIGHT_LOST else Level.PEGGED

    @property
    def is_of_an_account(self) -> bool:
        """Whether it tells what a mint or a pool shows, and so rests on no price."""
        if self.kind is ChangeKind.TROUBLE:
            return self.trouble is not None and bool(self.trouble.account)
        return (
            self.kind in (ChangeKind.ACCOUNT, ChangeKind.ENDED, ChangeKind.RECOVERED)
            and self.alert.finding is not None
        )

    @property
    def has_receipt(self) -> bool:
        return self.alert.kind in WITH_RECEIPTS


@dataclass
class Item:
    """All that is said about one asset, or one notice. A message is never split inside one."""

    row_ids: list[int] = field(default_factory=list)  # the numbers of the events that it covers
    changes: list[Change] = field(default_factory=list)  # those that are worth a message
    log: NotificationLog = field(default_factory=NotificationLog)  # once it has been sent
    notice: Notice | None = None
    asset: str = ""
    due_at: float = 0.0

    @property
    def status(self) -> Status:
        return max((change.alert.status for change in self.changes), key=lambda status: status.at)

    @property
    def loan(self) -> LoanNews | None:
        return self.notice.loan if self.notice else None

    @property
    def kinds(self) -> list[ChangeKind]:
        return [change.kind for change in self.changes]

    @property
    def would_ring(self) -> bool:
        return any(change.would_ring for change in self.changes)

    @property
    def rank(self) -> tuple[float, ...]:
        if self.notice:
            return (Level.DRIFT if self.notice.urgent else -1,)
        return max((change.gravity, *change.alert.status.severity) for change in self.changes)
