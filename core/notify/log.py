"""What one chat has heard about one asset, against which each new message and its sound are chosen."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from core.engine.incident import TroubleKind
from core.engine.ladder import Level
from core.engine.stored import spelled_out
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
    def of(cls, row: Subscription) -> "NotificationLog":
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


_PARSER = TypeAdapter(NotificationLog)
