"""Everything that other programs are sent. These names and fields are a released interface."""

from datetime import datetime
from typing import Annotated, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, RootModel

from core.assets import AssetClass
from core.engine import Gauge, Moved, TroubleKind
from core.engine.safeguards import Sign
from core.events import PERSONAL_KINDS, Kind
from core.receipts import Receipt
from core.status import OpenTrouble, Snapshot

LevelWord = Literal["PEGGED", "DRIFT", "DEPEG", "CRITICAL", "BLACK_SWAN"]
PUBLIC_KINDS = tuple(kind for kind in Kind if kind not in PERSONAL_KINDS)
AlertKind: TypeAlias = Literal[*map(str, PUBLIC_KINDS)]  # type: ignore[valid-type]
Cursor = Annotated[str | None, Field(description="Pass as `cursor` for the next page. Null on the last")]


class _Model(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        populate_by_name=True,
        serialize_by_alias=True,
        json_schema_serialization_defaults_required=True,
    )


class Snapshots(RootModel[list[Snapshot]]):
    pass


class NavFall(_Model):
    high: float = Field(description="The rate's high in the window")
    rate: float
    unit: str | None
    drop: float = Field(description="As a fraction")


class TransferFee(_Model):
    rate: float = Field(description="As a fraction")
    most: float = Field(description="The most tokens that one transfer pays")
    from_epoch: int | None = Field(description="Null once it is in force")


class AccountChange(_Model):
    """A switch, an address, a number of tokens or a fee. Null where there is none."""

    what: Sign
    account: str
    before: bool | float | str | TransferFee | None = Field(alias="from")
    after: bool | float | str | TransferFee | None = Field(alias="to")


class PublicAlert(_Model):
    """Something that happened to an asset."""

    id: str
    seq: int | None = Field(None, description="Its place in order, with gaps. Null until it is stored")
    incident_id: str | None = Field(None, description="Null outside an incident")
    kind: AlertKind
    asset: str
    time: datetime
    from_level: LevelWord = Field(alias="from", description="Differs from `to` only in a transition")
    to_level: LevelWord = Field(alias="to", description="The last known level, if the asset cannot be seen")
    beneath: LevelWord = Field(description="What the prices say. Differs from `to` only under BLACK_SWAN")
    awaits_ack: bool = Field(description="Whether a BLACK_SWAN was then waiting to be acknowledged")
    gauge: Gauge = Field(description="The ladder that set the level")
    line: float | None = Field(description="The line crossed: a spread as a fraction, or a collateral ratio")
    moved: Moved | None = Field(description="Which price has moved since the last calm reading")
    nav_fall: NavFall | None
    trouble: OpenTrouble | None = Field(None, description="The one that began, grew worse or ended")
    lapsed: bool = Field(False, description="The trouble ended by growing old, and was not put right")
    changes: list[AccountChange] = Field([], description="What changed in the mint or the pool")
    blind_since: datetime | None
    note: str | None = Field(None, description="What an operator had then said of the incident")
    snapshot: Snapshot


class AlertWithReceipt(PublicAlert):
    receipt: Receipt | None = Field(description="What `pegwatch verify` recomputes")


class AlertPage(_Model):
    alerts: list[PublicAlert]
    next_cursor: Cursor


class PublicIncident(_Model):
    """All that was wrong with one asset, from its first trouble to the end of its last."""

    id: str
    asset: str
    started_at: datetime
    ended_at: datetime | None = Field(description="Null while it is open")
    unwatched: bool = Field(description="It ended because the asset was switched off, which is no recovery")
    peak: LevelWord = Field(description="The worst level that any of its troubles counted as")
    kinds: list[TroubleKind] = Field(description="Every trouble that it has had")
    troubles: list[OpenTrouble] = Field(description="Those that are open, worst first")
    worst_discount: float | None = Field(description="As a fraction. Negative is a premium")
    worst_collateral_ratio: float | None
    worst_nav_drop: float | None = Field(description="As a fraction")
    note: str | None = Field(description="What an operator has said of it, as plain text")
    url: str | None = Field(description="Its page. Null unless PEGWATCH_PUBLIC_URL is set")


class IncidentWithTimeline(PublicIncident):
    timeline: list[PublicAlert] = Field(description="Oldest first")
    earlier_cursor: str | None = Field(
        description="If the timeline was too long, the `cursor` for the rest of it in /v1/alerts?incident="
    )


class IncidentPage(_Model):
    incidents: list[PublicIncident]
    next_cursor: Cursor


class Threshold(_Model):
    level: LevelWord
    entry: float
    exit: float
    counts_premium: bool


class NavDropRule(_Model):
    drop: float = Field(description="As a fraction of the high")
    further_drop: float
    window_s: float


class Source(_Model):
    source: str
    title: str
    unit: str
    verified: bool
    stale_after_s: float | None = Field(description="Since the last usable read. Null for a fixed value")


class Extra(_Model):
    """The rules and sources in force for an asset."""

    asset: str
    name: str
    asset_class: AssetClass = Field(alias="class")
    mint: str
    unit: Literal["USD", "SOL"] = Field(description="What the spread is taken in")
    thresholds: list[Threshold] = Field(description="Of the spread, as fractions")
    collateral_ratio_thresholds: list[Threshold] = Field(description="1.3 is 130%")
    alpha: float
    cadence_s: float
    entry_dwell_s: float
    exit_dwell_s: float
    regain_sight_s: float
    nav_drop: NavDropRule | None
    probe_usd: float | None = Field(description="How much a quote sells, where the market is a quote")
    intrinsic_source: Source
    market_source: Source | None


class Reading(_Model):
    """One step of a ladder. When every number is null, sight was lost here."""

    time: datetime
    discount: float | None = None
    discount_raw: float | None = None
    market: float | None = None
    intrinsic: float | None = None
    collateral_ratio: float | None = None


class History(_Model):
    asset: str
    unit: Literal["USD", "SOL"]
    readings: list[Reading]
    next_cursor: Cursor


class HealthReport(_Model):
    ok: bool
    problems: dict[str, str] = Field(description="By part: readings, database or delivery")


class Error(_Model):
    error: str = Field(description="A code for programs")
    message: str = Field(description="The cause and the fix, for people")


class WebhookPayload(_Model):
    type: str = Field(description="`alert.` and the alert's kind")
    timestamp: datetime
    data: PublicAlert
