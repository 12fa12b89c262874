"""An asset at one moment, for messages (`Status`) and for other programs (`Snapshot`)."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from core.assets import Asset, AssetClass
from core.engine import UNKNOWN, Gauge, Level, Trouble, TroubleKind
from core.engine.incident import Incident as Incident
from core.engine.incident import begin, find
from core.engine.stored import LevelName
from core.engine.valuation import BPS, Confidence, Depth, Moved
from core.sources.feed import Problem, one_line

State = Literal["PEGGED", "DRIFT", "DEPEG", "CRITICAL", "BLACK_SWAN", "UNKNOWN"]
Side = Literal["market", "intrinsic"]


def translatable(text: str) -> str:
    """Marks text for the catalogues. It is translated where it is shown."""
    return text


PROBLEM_TEXT = {
    Problem.STARTING: translatable("waiting for a first reading"),
    Problem.UNCONFIRMED: translatable("unconfirmed"),
    Problem.REGAINING: translatable("waiting for a minute of fresh readings"),
    Problem.NO_MARKET: translatable("it has no market, so only its redemption value is watched"),
    Problem.RETIRED: translatable("retired, since its issuer has wound it down"),
    Problem.UNWATCHED: translatable("it is no longer watched"),
    Problem.NO_ROUTE: translatable("no route to sell it"),
    Problem.UNREACHABLE: translatable("the source is not answering"),
    Problem.THROTTLED: translatable("the source is rate-limiting requests"),
    Problem.REFUSED: translatable("the source refused access"),
    Problem.MALFORMED: translatable("the source's reply has changed"),
    Problem.STALE: translatable("the data is stale"),
    Problem.CLOCK: translatable("the source's clock and this server's disagree"),
    Problem.LAGGING: translatable("the rate lags behind the chain and is stale"),
    Problem.MISSING: translatable("an account or feed is missing"),
    Problem.FOREIGN: translatable("the data has the wrong owner or mint"),
    Problem.LAYOUT: translatable("the account's layout is not the expected one"),
    Problem.UNUSABLE: translatable("the value is unusable"),
    Problem.IMPLAUSIBLE: translatable("the rate is implausibly far above the market"),
    Problem.WIDE: translatable("the oracle's confidence interval is too wide"),
    Problem.DISAGREE: translatable("the two reference rates disagree"),
    Problem.HALTED: translatable("redemption has stopped"),
    Problem.FX_CLOSED: translatable("FX market closed"),
    Problem.SWITCHED_OFF: translatable("the source is switched off"),
}


# An upstream's words, which must not pass for a line of the bot's own.
_Line = Annotated[str, AfterValidator(one_line)]


class UnknownReason(BaseModel):
    """Why an asset cannot be seen, and which input is to blame."""

    model_config = ConfigDict(frozen=True)

    problem: Problem
    side: Side | None = None
    source: str = ""
    detail: _Line = ""

    @property
    def text(self) -> str:
        return PROBLEM_TEXT[self.problem]

    def __str__(self) -> str:
        blame = f"{self.side} source ({self.source}): " if self.side else ""
        return blame + self.text + (f" ({self.detail})" if self.detail else "")


def incident_id(asset: str, started_at: float) -> str:
    """As in pyusd-20261215-031200. It needs no database, and is safe in an address or as a pager's key."""
    name = "".join(sign if sign.isascii() and sign.isalnum() else f"{ord(sign):x}" for sign in asset.lower())
    return f"{name}-{utc(started_at):%Y%m%d-%H%M%S}"


class PastIncident(BaseModel):
    asset: str
    incident: Incident
    ended_at: float | None = None

    @property
    def id(self) -> str:
        return incident_id(self.asset, self.incident.started_at)


class SupplyTrend(BaseModel):
    """Over a day, or for as long as the supply has been watched."""

    model_config = ConfigDict(frozen=True)

    tokens: float
    change: float | None = None  # as a fraction
    over_s: float = 0.0
    large: bool = False


class Status(BaseModel):
    """Prices are in `unit`. What is stale is None, so that it cannot be shown as current."""

    model_config = ConfigDict(frozen=True)

    asset: str
    asset_class: AssetClass
    at: float
    state: State
    level: LevelName = Level.PEGGED  # the last known, when the state is UNKNOWN
    beneath: LevelName = Level.PEGGED
    latched: bool = False
    gauge: Gauge = Gauge.SPREAD  # the ladder that set the level
    reason: UnknownReason | None = None
    since: float | None = None
    updated_at: float | None = None
    unit: Literal["USD", "SOL"] = "USD"
    market: float | None = None
    intrinsic: float | None = None
    market_usd: float | None = None
    intrinsic_usd: float | None = None
    raw_bps: float | None = None
    smoothed_bps: float | None = None
    ratio: float | None = None
    leverage: float | None = None
    confidence: Confidence | None = None
    verified: bool = True
    moved: Moved | None = None
    incident: Incident | None = None
    probe_usd: float | None = None  # the size quoted, if the market price is a sale's
    oracle_price: bool = False  # if it is an oracle's instead
    venues: tuple[_Line, ...] = ()
    issuer_venue: _Line | None = None  # the one among them that is the issuer's own swap
    depth: Depth | None = None
    is_thin: bool = False  # a larger sale has come to lose far more than it did
    usdc_assumed: bool = False  # USDC/USD is stale, so the discount is the least that it can be
    usdc_from_kraken: bool = False  # Kraken's USDC/USD stands in for Pyth's, which is stale
    fx_rate_at: float | None = None  # set when the intrinsic value is the last good FX rate, of that time
    oracle_replaced: bool = False  # Pyth prices the collateral, in place of the issuer's own oracle
    supply: SupplyTrend | None = None
    held_bps: float | None = None  # as much of `discount` as has lasted for the entry dwell
    fell_at: float | None = None  # since when its readings have been past the DRIFT line, confirmed or not

    @classmethod
    def of_retired(cls, asset: Asset, now: float) -> Self:
        return cls(
            asset=asset.symbol,
            asset_class=asset.asset_class,
            at=now,
            state="UNKNOWN",
            reason=UnknownReason(problem=Problem.RETIRED, detail=asset.retired or ""),
            unit=asset.unit,
        )

    @property
    def troubles(self) -> tuple[Trouble, ...]:
        """Those that are open, worst first."""
        if self.incident and self.incident.kinds:
            held = self.incident.troubles
            return held if len(held) < 2 else tuple(sorted(held, key=lambda trouble: -trouble.present_level))
        # As release 0.1 stored it, with only the ladder that set its level.
        kind, since = TroubleKind(self.gauge), self.incident.started_at if self.incident else self.at
        figure = self.raw_bps if kind is TroubleKind.SPREAD else self.ratio and self.ratio * 100
        return (Trouble(kind=kind, since=since, level=self.beneath, figure=figure),) if self.beneath else ()

    @property
    def discount(self) -> Trouble | None:
        """The open trouble whose figure a holder loses by."""
        discounts = [each for each in self.troubles if each.kind.is_a_discount]
        return max(discounts, key=lambda each: each.figure or 0.0, default=None)

    def steady(self) -> Self:
        """With the price that two readings agree on, and its level, for what no dwell has confirmed."""
        spread = find(self.incident, TroubleKind.SPREAD)
        if spread is None or (bps := spread.figure) is None or not (self.market and self.intrinsic):
            return self
        if abs(bps - (self.raw_bps or 0.0)) < 0.5:
            return self
        incident = begin(self.incident, spread.model_copy(update={"eased_to": spread.figure_eased_to}), None)
        market = self.intrinsic * (1 - bps / BPS)
        market_usd = self.market_usd and self.market_usd * market / self.market
        prices = {"raw_bps": bps, "market": market, "market_usd": market_usd}
        return self.model_copy(update={**prices, "incident": incident})

    @property
    def incident_id(self) -> str | None:
        return incident_id(self.asset, self.incident.started_at) if self.incident else None

    @property
    def stress(self) -> Level:
        """The worst that its level or any trouble counts as. PEGGED only if all is well."""
        return max([self.level, *(trouble.level for trouble in self.troubles)])

    def cannot_see(self, trouble: Trouble) -> bool:
        """Whether the price that it rests on is missing. USDC's shows in either price of its wrapper."""
        readings = {
            TroubleKind.SPREAD: self.raw_bps,
            TroubleKind.RATIO: self.ratio,
            TroubleKind.UNDERLYING: self.market or self.intrinsic,
        }
        return readings.get(trouble.kind, 0.0) is None

    @property
    def level_unseen(self) -> Level:
        """The worst level that an outage hides: its own, or that of the USDC which it redeems into."""
        return max([self.beneath, *(each.level for each in self.troubles if self.cannot_see(each))])

    @property
    def calm_value(self) -> float:
        """What a token redeemed for before its open troubles, unless that is more now. 0 if unknown."""
        worth = [self.intrinsic or 0.0]
        if self.troubles and self.incident and self.incident.calm:
            worth.append(self.incident.calm.intrinsic)
        price = self.intrinsic or self.market
        for trouble in self.troubles:
            if trouble.kind in (TroubleKind.NAV_DROP, TroubleKind.UNDERLYING) and trouble.figure and price:
                worth.append(price / (1 - trouble.figure / BPS))
        return max(worth)

    @property
    def backing_fell(self) -> bool:
        """As a real part of an open incident, and not as the jitter of a rate."""
        moved = self.moved in (Moved.BACKING_FELL, Moved.BOTH_FELL)
        return any(moved or trouble.kind is TroubleKind.NAV_DROP for trouble in self.troubles)

    @property
    def loss(self) -> float | None:
        """What a token would now bring short of its last calm value, so that a fall of the backing counts."""
        price = self.market or self.intrinsic
        if price and any(each.kind is TroubleKind.NAV_DROP for each in self.troubles):
            price = min(price, self.intrinsic or price)  # the last quote may be from before the drop
        return None if price is None else max(self.calm_value - price, 0.0)

    @property
    def loss_usd(self) -> float | None:
        price, usd = (self.market, self.market_usd) if self.market else (self.intrinsic, self.intrinsic_usd)
        return None if self.loss is None or not price or usd is None else self.loss * usd / price

    @property
    def severity(self) -> tuple[float, float]:
        """Sorts the worst last. Not seeing is worse than PEGGED, and as bad as the last level seen."""
        unseen = 0.5 if self.state == UNKNOWN else 0.0
        return self.stress + unseen, abs(self.raw_bps or 0.0)


class OpenTrouble(BaseModel):
    """One thing that is wrong with an asset."""

    model_config = ConfigDict(frozen=True)

    kind: TroubleKind
    since: datetime
    level: Literal["DRIFT", "DEPEG", "CRITICAL", "BLACK_SWAN"] = Field(description="What it counts as")
    drop: float | None = Field(description="How far a NAV drop's rate is under its high, as a fraction")
    cause: str | None = Field(description="Which kind of halt, or of unbacked supply")
    account: str | None = Field(description="The account that shows it")

    @classmethod
    def of(cls, trouble: Trouble) -> Self:
        return cls(
            kind=trouble.kind,
            since=utc(trouble.since),
            level=trouble.level.name,
            drop=_fraction(trouble.figure) if trouble.kind is TroubleKind.NAV_DROP else None,
            cause=trouble.cause or None,
            account=trouble.account or None,
        )


class LargerSale(BaseModel):
    """A sale of ten times the usual size. It grades confidence, and never sets the state."""

    model_config = ConfigDict(frozen=True)

    size_usd: float
    has_route: bool
    loss: float | None = Field(description="Against the usual quote of that moment, as a fraction")
    measured_at: datetime

    @classmethod
    def of(cls, depth: Depth) -> Self:
        return cls(
            size_usd=depth.usd,
            has_route=depth.loss_bps is not None,
            loss=_fraction(depth.loss_bps),
            measured_at=utc(depth.at),
        )


class Snapshot(BaseModel):
    """An asset's present state. What is unknown or does not apply is null."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, serialize_by_alias=True)

    asset: str
    asset_class: AssetClass = Field(alias="class")
    state: State
    reason: str | None = Field(description="Why the asset, or one of its two ladders, cannot be seen")
    reason_code: Problem | None
    discount: float | None = Field(description="Smoothed, as a fraction. Negative is a premium")
    discount_raw: float | None
    intrinsic_usd: float | None
    market_usd: float | None
    intrinsic_sol: float | None
    market_sol: float | None
    collateral_ratio: float | None = Field(description="1.5 is 150%")
    leverage: float | None
    confidence: Confidence | None
    verified: bool
    since: datetime | None
    updated_at: datetime | None
    supply: float | None = Field(None, description="Tokens on Solana, by the mint")
    troubles: list[OpenTrouble] = Field([], description="Worst first. Empty when all is well")
    probe_usd: float | None = Field(None, description="The size of the sale quoted. Null for an oracle price")
    venues: list[str] = Field([], description="That the quote's route passes through")
    issuer_venue: str | None = Field(None, description="The one among them that is the issuer's own swap")
    depth: LargerSale | None = None
    usdc_assumed: bool = Field(False, description="USDC/USD is stale, so the discount may be larger")
    usdc_from_kraken: bool = Field(False, description="Kraken's USDC/USD stands in for Pyth's")
    fx_rate_at: datetime | None = Field(None, description="The time of an old FX rate that is in use")
    oracle_replaced: bool = Field(False, description="Pyth stands in for the issuer's own collateral oracle")

    @classmethod
    def of(cls, status: Status) -> Self:
        in_sol = status.unit == "SOL"
        return cls(
            asset=status.asset,
            asset_class=status.asset_class,
            state=status.state,
            reason=str(status.reason) if status.reason else None,
            reason_code=status.reason.problem if status.reason else None,
            discount=_fraction(status.smoothed_bps),
            discount_raw=_fraction(status.raw_bps),
            intrinsic_usd=status.intrinsic_usd,
            market_usd=status.market_usd,
            intrinsic_sol=status.intrinsic if in_sol else None,
            market_sol=status.market if in_sol else None,
            collateral_ratio=status.ratio,
            leverage=status.leverage,
            confidence=status.confidence,
            verified=status.verified,
            since=None if status.since is None else utc(status.since),
            updated_at=None if status.updated_at is None else utc(status.updated_at),
            supply=status.supply.tokens if status.supply else None,
            troubles=[OpenTrouble.of(trouble) for trouble in status.troubles],
            probe_usd=status.probe_usd,
            venues=list(status.venues),
            issuer_venue=status.issuer_venue,
            depth=status.depth and LargerSale.of(status.depth),
            usdc_assumed=status.usdc_assumed,
            usdc_from_kraken=status.usdc_from_kraken,
            fx_rate_at=None if status.fx_rate_at is None else utc(status.fx_rate_at),
            oracle_replaced=status.oracle_replaced,
        )


def utc(at: float) -> datetime:
    return datetime.fromtimestamp(int(at), UTC)


def _fraction(bps: float | None) -> float | None:
    return None if bps is None else round(bps / BPS, 8) + 0.0
