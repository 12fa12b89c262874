"""What one chat has heard about one asset, against which each new message and its sound are chosen."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import TypeAdapter

from core.engine import UNKNOWN, Level, Trouble, TroubleKind
from core.engine.stored import spelled_out
from core.notify.change import ALARMS, Change, ChangeKind, Decision, Reason, Sound

if TYPE_CHECKING:
    from core.store.tables import Subscription


class Known(NamedTuple):
    """One trouble of the present incident."""

    kind: TroubleKind
    level: Level = Level.PEGGED
    rang: Level = Level.PEGGED  # the worst level that had a sound
    bps: float = 0.0  # the worst discount or drop that was announced
    premium: bool = False  # whether the last word was a premium


class Ring(NamedTuple):
    at: float
    level: Level
    bps: float | None = None


class Drift(NamedTuple):
    at: float
    bps: float  # negative for a premium, and zero for a collateral ratio
    rang: bool

    def is_on_the_side_of(self, bps: float) -> bool:
        return (self.bps > 0, self.bps < 0) == (bps > 0, bps < 0)

    def covers(self, earlier: "Drift") -> bool:
        """Whether it makes familiar all that the earlier one does."""
        is_as_large = self.is_on_the_side_of(earlier.bps) and abs(self.bps) >= abs(earlier.bps)
        return is_as_large and self.rang >= earlier.rang


class NotificationLog(NamedTuple):
    level: Level = Level.PEGGED  # at least DRIFT while the chat is owed a recovery
    line: bool = False
    blind: bool = False
    alert_message_id: int | None = None

    incident_at: float | None = None  # the start of the last one that it heard of
    troubles: tuple[Known, ...] = ()
    peak: Level = Level.PEGGED
    lost_sight: bool = False  # whether it has heard of a gap in this incident
    by_edit: bool = False  # whether it has heard of this incident only by an edit

    sent_at: float = 0.0
    ring: Ring | None = None
    drifts: tuple[Drift, ...] = ()  # those lately announced
    calm_at: float = 0.0  # when a spread or a ratio last came back
    no_route_at: float = 0.0  # when each of these last rang
    line_at: float = 0.0

    @classmethod
    def of(cls, row: "Subscription") -> "NotificationLog":
        level = Level(row.told_level)
        heard = cls.parse(row.heard) if row.heard else cls(peak=level)
        return heard._replace(
            level=level, line=row.told_line, blind=row.told_blind, alert_message_id=row.alert_message_id
        )

    @classmethod
    def parse(cls, data: Mapping[str, Any]) -> "NotificationLog":
        return _PARSER.validate_python(data)

    def as_json(self) -> Any:
        return spelled_out(self)

    def known(self, kind: TroubleKind) -> Known:
        # Release 0.1 kept only a level, which was a ladder's and had rung.
        unrecorded = (
            self.level if kind.has_ladder and not self.troubles and not self.sent_at else Level.PEGGED
        )
        return next(
            (each for each in self.troubles if each.kind is kind), Known(kind, unrecorded, unrecorded)
        )


class ChatLog(NamedTuple):
    """What a whole recipient has been told. Each asset's part is stored with its subscription."""

    assets: Mapping[str, NotificationLog] = {}
    sent_at: float = 0.0
    rings: Mapping[str, Ring] = {}  # the last for each asset

    @classmethod
    def parse(cls, data: Mapping[str, Any] | None, assets: Mapping[str, NotificationLog]) -> "ChatLog":
        return _CHAT_PARSER.validate_python(data or {})._replace(assets=assets)

    def as_json(self) -> Any:
        return {
            "sent_at": self.sent_at,
            "rings": {key: spelled_out(ring) for key, ring in self.rings.items()},
        }

    def of(self, asset: str) -> NotificationLog:
        return self.assets.get(asset) or NotificationLog()

    def after(self, told: Mapping[str, NotificationLog]) -> "ChatLog":
        assets = {**self.assets, **told}
        rings = {asset: log.ring for asset, log in assets.items() if log.ring}
        return ChatLog(assets, max((log.sent_at for log in assets.values()), default=0.0), rings)


_PARSER, _CHAT_PARSER = TypeAdapter(NotificationLog), TypeAdapter(ChatLog)


# Under another asset's sound, or before the morning, but still the chat's first word of a DRIFT.
_ANNOUNCED_DRIFT = (Reason.DRIFT, Reason.CHANGED_SIDE, Reason.QUIET_HOURS, Reason.BURST)
_DRIFTS_KEPT = 8


def learn(log: NotificationLog, change: Change, decision: Decision, now: float) -> NotificationLog:
    if decision.sound is Sound.NOTHING and decision.reason is not Reason.IMPLIED:
        return log
    rang, kind = decision.sound is Sound.RING, change.kind
    if kind in (ChangeKind.RECOVERED, ChangeKind.UNWATCHED) or (
        kind is ChangeKind.PRICE_BACK and not change.trouble
    ):
        log = _closed(log, change, now)
    elif kind in (*ALARMS, ChangeKind.EASED, ChangeKind.PRICE_BACK, ChangeKind.ENDED) and change.trouble:
        log = _of_trouble(log, change, change.trouble, decision, now)
    elif kind in (ChangeKind.LINE_CROSSED, ChangeKind.LINE_BACK):
        log = log._replace(line=kind is ChangeKind.LINE_CROSSED, line_at=now if rang else log.line_at)
    elif kind is not ChangeKind.ACCOUNT:
        lost_sight = log.lost_sight or kind is ChangeKind.SIGHT_LOST
        log = log._replace(blind=kind is not ChangeKind.SIGHT_BACK, lost_sight=lost_sight)

    if decision.is_message:
        log = log._replace(sent_at=now)
    return (
        log._replace(ring=Ring(now, change.gravity, change.bps if change.gravity else None)) if rang else log
    )


def _closed(log: NotificationLog, change: Change, now: float) -> NotificationLog:
    incident = change.alert.status.incident
    return log._replace(
        level=Level.PEGGED,
        blind=log.blind and change.alert.status.state == UNKNOWN,
        incident_at=incident.started_at if incident else None,
        troubles=(),
        peak=Level.PEGGED,
        lost_sight=False,
        by_edit=False,
        calm_at=now,
    )


def _of_trouble(
    log: NotificationLog, change: Change, trouble: Trouble, decision: Decision, now: float
) -> NotificationLog:
    status, kind, rang = change.alert.status, change.kind, decision.sound is Sound.RING
    level = (
        Level.PEGGED
        if kind is ChangeKind.ENDED
        else trouble.level
        if kind is ChangeKind.EASED
        else trouble.present_level
    )
    known = log.known(trouble.kind)._replace(level=level)
    if kind is ChangeKind.CHANGED_SIDE:
        known = known._replace(rang=Level.PEGGED)
    if kind is ChangeKind.ENDED and trouble.kind.has_ladder:
        log = log._replace(calm_at=now)

    if kind in ALARMS and decision.is_message:
        bps = change.worst_bps or 0.0
        known = known._replace(premium=(change.bps or 0.0) < 0)
        if rang or decision.reason is Reason.SAME_FIGURE:
            known = known._replace(rang=max(known.rang, change.gravity))
        if decision.reason not in (Reason.RANG_ALREADY, Reason.NO_ROUTE_AGAIN):
            known, log = (
                known._replace(bps=max(known.bps, bps)),
                log._replace(peak=max(log.peak, change.gravity)),
            )
        if change.gravity == Level.DRIFT and decision.reason in _ANNOUNCED_DRIFT:
            latest = Drift(now, bps, rang)
            others = [drift for drift in log.drifts if not latest.covers(drift)]
            log = log._replace(drifts=(*others, latest)[-_DRIFTS_KEPT:])
        if rang and trouble.kind is TroubleKind.NO_ROUTE:
            log = log._replace(no_route_at=now)
    if decision.is_message and trouble.kind.has_ladder:
        log = log._replace(blind=status.state == UNKNOWN)

    troubles = (*(each for each in log.troubles if each.kind is not trouble.kind), known)
    return log._replace(
        level=max(Level.DRIFT, *(each.level for each in troubles)),
        troubles=troubles,
        incident_at=status.incident.started_at if status.incident else None,
        by_edit=not decision.is_message and (log.by_edit or not log.level),
    )
