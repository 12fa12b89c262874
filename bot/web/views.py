"""From the monitor's own objects to the public models, leaving secrets and people behind."""

import math
from datetime import UTC, datetime

from bot.web import models
from bot.web.models import PUBLIC_KINDS as PUBLIC_KINDS
from core.engine import BPS, Gauge, Rules
from core.engine.facts import Fee
from core.engine.safeguards import FactChange
from core.events import Alert, Event, Kind
from core.redaction import Redactor
from core.sources.jupiter import JupiterQuote
from core.status import OpenTrouble, PastIncident, Snapshot, Status, utc
from core.watch.detectors import Point
from core.watch.latest import Latest
from core.watch.watch import Watch

_SCALE = {Gauge.SPREAD: BPS, Gauge.RATIO: 100}


def as_public(event: Event | None) -> Alert | None:
    """The event, if it is an alert that anyone may see."""
    return event if isinstance(event, Alert) and event.kind in PUBLIC_KINDS else None


def snapshot(status: Status, redact: Redactor) -> Snapshot:
    """A reason can quote an upstream's error, and that can quote our key."""
    shown = Snapshot.of(status)
    return shown.model_copy(update={"reason": redact(shown.reason)}) if shown.reason else shown


def alert(event: Alert, redact: Redactor) -> models.PublicAlert:
    status, fall = event.status, event.fall
    gauge = Gauge(event.trouble.kind) if event.trouble and event.trouble.kind.has_ladder else status.gauge
    nav_fall = fall and models.NavFall(
        high=fall.high, rate=fall.rate, unit=event.rate_unit, drop=_fraction(fall.drop_bps)
    )
    return models.PublicAlert(
        id=event.id,
        seq=event.seq,
        incident_id=status.incident_id,
        kind=event.kind.value,
        asset=event.asset,
        time=utc(event.at),
        from_level=(event.before if event.kind is Kind.TRANSITION else status.level).name,
        to_level=status.level.name,
        beneath=status.beneath.name,
        awaits_ack=status.latched and event.kind is not Kind.ACKNOWLEDGED,
        gauge=gauge,
        line=_fraction(event.line, gauge),
        moved=status.moved,
        nav_fall=nav_fall,
        trouble=OpenTrouble.of(event.trouble) if event.trouble else None,
        lapsed=event.lapsed,
        changes=[_change(change) for change in event.finding.changes] if event.finding else [],
        blind_since=None if event.blind_since is None else utc(event.blind_since),
        note=(status.incident.note or None) if status.incident else None,
        snapshot=snapshot(status, redact),
    )


def alert_with_receipt(event: Alert, redact: Redactor) -> models.AlertWithReceipt:
    return models.AlertWithReceipt(**dict(alert(event, redact)), receipt=event.receipt)


def incident(past: PastIncident, public_url: str | None) -> models.PublicIncident:
    held = past.incident
    troubles = sorted(held.troubles, key=lambda each: -each.level) if past.ended_at is None else []
    return models.PublicIncident(
        id=past.id,
        asset=past.asset,
        started_at=utc(held.started_at),
        ended_at=None if past.ended_at is None else utc(past.ended_at),
        unwatched=held.unwatched,
        peak=held.peak.name,
        kinds=held.kinds,
        troubles=[OpenTrouble.of(trouble) for trouble in troubles],
        worst_discount=_fraction(held.worst_bps),
        worst_collateral_ratio=held.worst_ratio,
        worst_nav_drop=_fraction(held.worst_drop_bps),
        note=held.note or None,
        url=public_url and f"{public_url}/incidents/{past.id}",
    )


def reading(point: Point) -> models.Reading:
    time = datetime.fromtimestamp(point.at, UTC)
    if point.gauge is Gauge.RATIO:
        return models.Reading(time=time, collateral_ratio=_fraction(point.raw, Gauge.RATIO))
    return models.Reading(
        time=time,
        discount=_fraction(point.smoothed),
        discount_raw=_fraction(point.raw),
        market=point.market,
        intrinsic=point.intrinsic,
    )


def extra(watch: Watch) -> models.Extra:
    asset, prices, spread = watch.asset, watch.prices, watch.rules.spread
    nav = asset.parameters.nav_rules()
    nav_drop = nav and models.NavDropRule(
        drop=_fraction(nav.drop_bps), further_drop=_fraction(nav.further_bps), window_s=nav.window_s
    )
    return models.Extra(
        asset=asset.symbol,
        name=asset.name,
        asset_class=asset.asset_class,
        mint=asset.mint,
        unit=asset.unit,
        thresholds=_thresholds(spread, Gauge.SPREAD),
        collateral_ratio_thresholds=_thresholds(watch.rules.ratio, Gauge.RATIO),
        alpha=spread.alpha,
        cadence_s=spread.cadence_s,
        entry_dwell_s=spread.entry_dwell_s,
        exit_dwell_s=spread.exit_dwell_s,
        regain_sight_s=spread.regain_sight_s,
        nav_drop=nav_drop,
        probe_usd=asset.parameters.probe_usd if isinstance(asset.market, JupiterQuote) else None,
        intrinsic_source=_source(prices.intrinsic),
        market_source=_source(prices.market) if prices.market else None,
    )


def _change(change: FactChange) -> models.AccountChange:
    before, after = (
        models.TransferFee(rate=_fraction(value.bps), most=value.most, from_epoch=value.epoch)
        if isinstance(value, Fee)
        else value
        for value in (change.before, change.after)
    )
    return models.AccountChange(what=change.sign, account=change.account, before=before, after=after)


def _thresholds(rules: Rules | None, gauge: Gauge) -> list[models.Threshold]:
    return [
        models.Threshold(
            level=rung.level.name,
            entry=_fraction(rung.entry, gauge),
            exit=_fraction(rung.exit, gauge),
            counts_premium=rung.counts_premium,
        )
        for rung in (rules.rungs if rules else ())
    ]


def _source(latest: Latest) -> models.Source:
    """Not the feed's own fields, among which an issuer's address could hold a key."""
    feed = latest.feed
    return models.Source(
        source=feed.source,
        title=feed.title,
        unit=feed.unit,
        verified=feed.verified,
        stale_after_s=latest.patience_s if math.isfinite(latest.patience_s) else None,
    )


def _fraction(value: float | None, gauge: Gauge = Gauge.SPREAD) -> float | None:
    return None if value is None else round(value / _SCALE[gauge], 8) + 0.0
