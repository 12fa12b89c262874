"""Things that happened and that someone may be owed a message about."""

import secrets
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from core.engine.ladder import Level
from core.engine.nav_drop import Fall
from core.receipts import Receipt
from core.status import PastIncident, Status
from core.stored import LevelName, SpelledOut

# No letters that look like digits, since people type these ids.
_ID_ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz"


def new_id() -> str:
    return "".join(secrets.choice(_ID_ALPHABET) for _ in range(8))


class Kind(StrEnum):
    TRANSITION = "transition"
    BENEATH = "beneath"  # the ladder moved under a standing BLACK_SWAN
    NAV_DROP = "nav_drop"
    ACKNOWLEDGED = "acknowledged"
    SIGHT_LOST = "sight_lost"  # during DEPEG or worse
    BLIND = "blind"  # for a quarter of an hour
    SIGHT_BACK = "sight_back"
    LINE = "line"  # a personal line was crossed, in either direction
    STANDING = "standing"  # the present state, for one chat that may not know it


# These concern one chat, so the API and webhooks leave them out.
PERSONAL_KINDS = (Kind.LINE, Kind.STANDING)
WITH_RECEIPTS = (Kind.TRANSITION, Kind.BENEATH, Kind.NAV_DROP, Kind.LINE)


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
    blind_since: float | None = None
    long_outage: bool = False
    mute_ended: bool = False
    by: str | None = None
    receipt: Receipt | None = Field(None, exclude=True)

    @property
    def at(self) -> float:
        return self.status.at

    @property
    def asset(self) -> str:
        return self.status.asset

    @property
    def urgent(self) -> bool:
        if self.kind in (Kind.TRANSITION, Kind.STANDING):
            return self.status.level >= Level.DEPEG and self.status.level > self.before
        if self.kind is Kind.BENEATH:
            return self.status.beneath >= Level.DEPEG and self.status.beneath > self.was_beneath
        if self.kind is Kind.LINE:
            return self.personal_crossed and self.status.beneath >= Level.DEPEG
        return self.kind in (Kind.NAV_DROP, Kind.SIGHT_LOST)


class Topic(StrEnum):
    REVIEW = "review"  # the ladder has come down under a BLACK_SWAN that nobody has acknowledged
    UPGRADE = "upgrade"
    DATABASE_DOWN = "database_down"
    DATABASE_BACK = "database_back"
    DIGEST = "digest"
    NEW_HOLDING = "new_holding"  # a wallet has gained an asset that its chat does not subscribe to
    FOLLOWED_HOLDING = "followed_holding"  # the same, and the chat has been subscribed to it


class Digest(BaseModel):
    statuses: list[Status]
    incidents: list[PastIncident]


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


Event = Alert | Notice
