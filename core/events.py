"""Things that happened and that someone may be owed a message about."""

import secrets
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from core.engine import Level, Trouble, TroubleKind
from core.engine.loan import LoanKind
from core.engine.nav_drop import Fall
from core.engine.safeguards import AccountFinding
from core.engine.stored import LevelName, SpelledOut
from core.receipts import Receipt
from core.status import PastIncident, Status, UnknownReason

# No letters that look like digits, since people type these ids.
_ID_ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz"


def new_id() -> str:
    return "".join(secrets.choice(_ID_ALPHABET) for _ in range(8))


class Kind(StrEnum):
    TRANSITION = "transition"
    BENEATH = "beneath"  # the ladder moved under a standing BLACK_SWAN
    DEEPER = "deeper"  # at DEPEG or worse
    DRIFT_DEEPER = "drift_deeper"
    CHANGED_SIDE = "changed_side"  # a premium became a discount
    LOWER_LADDER = "lower_ladder"  # the lower of two ladders rose, which leaves the state as it was
    NAV_DROP = "nav_drop"
    NO_ROUTE = "no_route"
    HALTED = "halted"
    UNBACKED = "unbacked"
    UNDERLYING = "underlying"  # it began, changed level or deepened
    TROUBLE_ENDED = "trouble_ended"  # where no transition says so
    UNWATCHED = "unwatched"  # the asset was switched off, which ends its incident and is no recovery
    TERMS_CHANGED = "terms_changed"
    CONTROL_CHANGED = "control_changed"
    SUPPLY_JUMPED = "supply_jumped"
    ACKNOWLEDGED = "acknowledged"
    NOTE = "note"  # an operator wrote, changed or withdrew the incident's note
    SIGHT_LOST = "sight_lost"  # during DEPEG or worse
    BLIND = "blind"  # for a quarter of an hour
    SIGHT_BACK = "sight_back"
    LINE = "line"  # a personal line was crossed, in either direction
    STANDING = "standing"  # the present state, for one chat that may not know it


# These concern one chat, so the API and webhooks leave them out.
PERSONAL_KINDS = (Kind.LINE, Kind.STANDING)
LADDER_KINDS = (
    Kind.TRANSITION,
    Kind.BENEATH,
    Kind.DEEPER,
    Kind.DRIFT_DEEPER,
    Kind.CHANGED_SIDE,
    Kind.LOWER_LADDER,
)
# These tell an incident's story, and each carries the incident as it then stood.
INCIDENT_KINDS = (
    *LADDER_KINDS,
    Kind.NAV_DROP,
    Kind.NO_ROUTE,
    Kind.HALTED,
    Kind.UNBACKED,
    Kind.UNDERLYING,
    Kind.TROUBLE_ENDED,
    Kind.UNWATCHED,
)
# Each tells one fact about a mint or a pool. It is no trouble, and has no end.
ACCOUNT_NOTICES = (Kind.TERMS_CHANGED, Kind.CONTROL_CHANGED, Kind.SUPPLY_JUMPED)
WITH_RECEIPTS = (*LADDER_KINDS, *ACCOUNT_NOTICES, Kind.NAV_DROP, Kind.HALTED, Kind.UNBACKED, Kind.LINE)


class Alert(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str = Field(default_factory=new_id)
    kind: Kind
    status: Status
    before: LevelName = Level.PEGGED
    was_beneath: LevelName = Level.PEGGED  # differs from `before` only under a standing BLACK_SWAN
    line: float | None = None  # the one crossed: basis points, or percent for a collateral ratio
    personal_bps: int | None = None
    personal_crossed: bool = False
    fall: Annotated[Fall, SpelledOut] | None = None
    rate_unit: str | None = None
    trouble: Trouble | None = None  # the one that began, grew worse or ended
    lapsed: bool = False  # it ended by growing old, and was not put right
    finding: AccountFinding | None = None  # what changed in a mint or a pool
    blind_since: float | None = None
    long_outage: bool = False
    mute_ended: bool = False
    quiet_ended: bool = False
    line_moved: bool = False  # the level changed because an operator moved a line
    by: str | None = None
    receipt: Receipt | None = Field(None, exclude=True)
    seq: int | None = Field(None, exclude=True)  # its place in the stored order, where a reader has set it

    @property
    def at(self) -> float:
        return self.status.at

    @property
    def asset(self) -> str:
        return self.status.asset

    @property
    def rings(self) -> bool:
        """Of one of the ACCOUNT_NOTICES."""
        return self.finding is not None and self.finding.rings

    @property
    def begins_black_swan(self) -> bool:
        return self.kind is Kind.TRANSITION and self.status.level is Level.BLACK_SWAN

    @property
    def concerns_operators(self) -> bool:
        """Whether they hear of it without subscribing."""
        return self.begins_black_swan or self.kind is Kind.CONTROL_CHANGED

    def raises(self, kind: TroubleKind) -> bool:
        """Whether it announces that trouble, or a higher level of it."""
        if self.kind in (Kind.TRANSITION, Kind.BENEATH):
            return self.status.beneath > self.was_beneath and self.status.gauge.value == kind.value
        if self.kind is Kind.UNDERLYING:
            return self.trouble is not None and self.trouble.kind is kind and self.trouble.level > self.before
        if self.kind is Kind.LOWER_LADDER:
            return self.trouble is not None and self.trouble.kind is kind
        return self.kind.value == kind.value

    @property
    def urgent(self) -> bool:
        if self.kind in (Kind.TRANSITION, Kind.STANDING):
            return self.status.level >= Level.DEPEG and self.status.level > self.before
        if self.kind is Kind.BENEATH:
            return self.status.beneath >= Level.DEPEG and self.status.beneath > self.was_beneath
        if self.kind is Kind.LINE:
            return self.personal_crossed and self.status.beneath >= Level.DEPEG
        if self.trouble and self.kind is not Kind.TROUBLE_ENDED:
            return self.trouble.present_level >= Level.DEPEG
        return self.rings or self.kind in (Kind.NAV_DROP, Kind.SIGHT_LOST)


class Topic(StrEnum):
    REVIEW = "review"  # the ladder has come down under a BLACK_SWAN that nobody has acknowledged
    UPGRADE = "upgrade"
    WAY_CHANGED = "way_changed"  # a source is reached by a way that is not the preferred one
    WAY_BACK = "way_back"
    WRONG_CLUSTER = "wrong_cluster"  # a Solana host that does not serve mainnet
    PACE_SLOWED = "pace_slowed"  # by Jupiter's lasting 429s
    PACE_BACK = "pace_back"
    RESTARTING = "restarting"  # too often to confirm a fall
    SOURCE_DOWN = "source_down"
    SOURCE_BACK = "source_back"
    STOPPED = "stopped"  # the bot itself was not running, or its machine slept
    DATABASE_DOWN = "database_down"
    DATABASE_BACK = "database_back"
    DATABASE_DELETED = "database_deleted"  # its file, which has been written again
    DATABASE_REPLACED = "database_replaced"
    DATABASE_UNSAVED = "database_unsaved"  # either of those, and no copy could be made
    DATABASE_EMPTY = "database_empty"
    TELEGRAM_DOWN = "telegram_down"
    TELEGRAM_BACK = "telegram_back"
    OUTLET_DOWN = "outlet_down"
    OUTLET_BACK = "outlet_back"
    CHAT_CLOSED = "chat_closed"  # a group or a channel in which the bot may not post
    DIGEST = "digest"
    MARKET_THINNED = "market_thinned"  # for one who holds more than the probe
    RETIRED = "retired"  # an asset that the chat subscribes to
    SWITCHED_OFF = "switched_off"  # the same
    ASSET_WANTED = "asset_wanted"  # a chat asked for one that it could not switch on
    RELOAD_FAILED = "reload_failed"  # of assets.toml
    NEW_HOLDING = "new_holding"  # a wallet has gained an asset that its chat does not subscribe to
    FOLLOWED_HOLDING = "followed_holding"  # the same, and the chat has been subscribed to it
    LOAN = "loan"  # for its borrower alone
    LOANS_BEHIND = "loans_behind"  # there are more than can be read each minute
    SAMPLE = "sample"  # a /test that was asked for ahead of time


# A chat could hear these only once they were over.
NOT_FOR_CHATS = (Topic.TELEGRAM_DOWN, Topic.TELEGRAM_BACK)
_SILENT = (
    Topic.RETIRED,
    Topic.SWITCHED_OFF,
    Topic.ASSET_WANTED,
    Topic.REVIEW,
    Topic.CHAT_CLOSED,
    Topic.LOAN,
    Topic.MARKET_THINNED,
)
# Alerts are being missed, or data lost, until someone acts.
_URGENT = (
    Topic.SAMPLE,
    Topic.RESTARTING,
    Topic.DATABASE_REPLACED,
    Topic.DATABASE_UNSAVED,
    Topic.DATABASE_EMPTY,
    Topic.DATABASE_DOWN,
    Topic.TELEGRAM_DOWN,
)


class Digest(BaseModel):
    statuses: list[Status]
    incidents: list[PastIncident]
    tokens: dict[str, float] = {}  # that the reader holds
    lows: dict[str, float] = {}  # each asset's deepest spread of the day, in basis points


class Blindness(BaseModel):
    """Assets that one cause keeps out of sight."""

    reason: UnknownReason
    assets: list[str]


class LoanState(BaseModel):
    """One loan at one moment, at Kamino's prices. It holds no address, since it outlives a /stop."""

    key: str
    deposits: list[tuple[str, float | None]] = []  # names and amounts, as wallets show them
    debts: list[tuple[str, float | None]] = []
    room: float | None = None
    distance: str = ""  # why the room is unknown, or does not matter
    debt_usd: float = 0.0
    token: str = ""  # the one whose price matters most
    price: float | None = None
    line: float | None = None  # the price of it at which the loan can be liquidated
    unit: str = "USD"

    @property
    def name(self) -> str:
        """Its collateral and its debt, as in USDe/USDC."""
        return "/".join(
            "+".join(name or "?" for name, _ in legs) for legs in (self.deposits, self.debts) if legs
        )


class LoanNews(BaseModel):
    kind: LoanKind
    state: LoanState
    name: str = ""  # which it keeps once repaid
    rings: bool = False
    was: float | None = None  # the room that it is measured from
    amounts_age_s: float | None = None  # if they could not be read again in time


class Notice(BaseModel):
    """A message that is not about a change in an asset's state."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(default_factory=new_id)
    kind: Literal["notice"] = "notice"
    topic: Topic
    at: float
    asset: str | None = None
    detail: str = ""
    digest: Digest | None = None
    since: float | None = None
    blindness: list[Blindness] = []
    statuses: list[Status] = []  # of the assets that await review, as the reminder is sent
    loan: LoanNews | None = None

    @property
    def urgent(self) -> bool:
        return self.loan.rings if self.loan else self.topic in _URGENT

    @property
    def is_good_news(self) -> bool:
        return self.topic.endswith("_back")

    @property
    def is_silent(self) -> bool:
        return self.is_good_news or self.topic in _SILENT


Event = Alert | Notice
