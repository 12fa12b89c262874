"""What a recipient has been told, against which each new message and its sound are chosen."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import TypeAdapter

from core.engine import Level, TroubleKind
from core.engine.stored import spelled_out

if TYPE_CHECKING:
    from core.store.tables import Subscription

_DRIFTS_KEPT = 8


class Known(NamedTuple):
    """One trouble of the present incident."""

    kind: TroubleKind
    level: Level = Level.PEGGED
    rang: Level = Level.PEGGED  # the worst level that had a sound, or came under a worse figure that had
    bps: float = 0.0  # the worst discount or drop that was announced, from which a deeper fall is measured
    premium: bool = False  # whether the last word was a premium
    rang_bps: float = 0.0  # the worst that had a sound
    left_at: tuple[float, ...] = (0.0,) * len(Level)  # when it last fell under each level
    leg_at: float = 0.0  # when the leg of the fall that these figures belong to began
    hushed: bool = False  # quiet hours kept a DEPEG or worse from ringing


class Ring(NamedTuple):
    at: float
    level: Level
    bps: float | None = None


class Drift(NamedTuple):
    at: float  # when the asset was last that far off
    bps: float  # negative for a premium, and zero for a collateral ratio
    rang: bool

    def is_on_the_side_of(self, bps: float) -> bool:
        return (self.bps > 0, self.bps < 0) == (bps > 0, bps < 0)

    def covers(self, earlier: "Drift") -> bool:
        """Whether it makes familiar all that the earlier one does."""
        is_as_large = self.is_on_the_side_of(earlier.bps) and abs(self.bps) >= abs(earlier.bps)
        return is_as_large and self.rang >= earlier.rang


class NotificationLog(NamedTuple):
    """About one asset."""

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
    said_bps: float = 0.0  # the discount in the last message
    messages: int = 0  # about this incident
    stands_alone: bool = False  # the last one held nothing else, so it can be rewritten
    is_listed: bool = False  # its last alert is the message that many assets share
    reposted: bool = False  # after the alert was deleted
    next_bps: float | None = None  # a discount that would be news, even if it raises no event
    heard_it_is_off: bool = False  # the last word was that it is no longer watched

    @classmethod
    def of(cls, row: "Subscription") -> "NotificationLog":
        level = Level(row.told_level)
        heard = cls.parse(row.heard) if row.heard else cls(peak=level)
        return heard._replace(
            level=level,
            line=row.told_line,
            blind=row.told_blind,
            alert_message_id=row.alert_message_id,
            next_bps=row.next_bps,
        )

    @classmethod
    def parse(cls, data: Mapping[str, Any]) -> "NotificationLog":
        return _PARSER.validate_python(data)

    def as_json(self) -> Any:
        return spelled_out(self)

    def known(self, kind: TroubleKind) -> Known:
        # A level with no trouble recorded was a ladder's, and has rung.
        unrecorded = (
            self.level if kind.has_ladder and not self.troubles and not self.sent_at else Level.PEGGED
        )
        return next(
            (each for each in self.troubles if each.kind is kind), Known(kind, unrecorded, unrecorded)
        )

    def switched_off(self) -> "NotificationLog":
        """All is news again once it is back on, and no edit may stand above the word that it is off."""
        return self._replace(line=False, calm_at=0.0, heard_it_is_off=True)

    def with_drift(self, latest: Drift) -> "NotificationLog":
        others = (each for each in self.drifts if not latest.covers(each))
        return self._replace(drifts=(*others, latest)[-_DRIFTS_KEPT:])

    def knowing(self, known: Known) -> "NotificationLog":
        return self._replace(
            troubles=(*(each for each in self.troubles if each.kind is not known.kind), known)
        )


class Shared(NamedTuple):
    """One message about many assets that fell together."""

    assets: tuple[str, ...]  # that are still in trouble; with none, it is over
    joins_until: float
    ring: Ring  # its last, with the worst level then
    loss_usd: float = 0.0  # at that ring
    recovered: tuple[str, ...] = ()
    message_id: int | None = None
    owes_ring: bool = False  # for worse news that came too soon after the last
    reposted: bool = False


class Waking(NamedTuple):
    """A ring that is repeated until it is answered."""

    assets: tuple[str, ...]
    loans: tuple[str, ...]
    answered_at: float  # the chat's last word when it began
    due_at: float  # of the next repeat
    rings: int = 1  # so far, with the alert itself
    message_id: int | None = None  # of the last repeat
    answers_from: float = 0.0  # a word that was sent before this is no answer


class ChatLog(NamedTuple):
    """About everything. Each asset's part is stored with its subscription, and the rest with the chat."""

    assets: Mapping[str, NotificationLog] = {}
    sent_at: float = 0.0
    rings: Mapping[str, Ring] = {}  # the last for each asset
    alarms: Mapping[str, float] = {}  # when each asset last had news that would ring
    shared: Shared | None = None
    reviews: Mapping[str, str | None] = {}  # the incidents whose BLACK_SWAN it was asked to review
    loans: Mapping[str, int] = {}  # the last message about each
    waking: Waking | None = None

    def only_repeats_at(self, at: float | None) -> bool:
        return self.waking is not None and self.waking.due_at == at

    @classmethod
    def parse(cls, data: Mapping[str, Any] | None, assets: Mapping[str, NotificationLog]) -> "ChatLog":
        return _CHAT_PARSER.validate_python(data or {})._replace(assets=assets)

    def as_json(self) -> Any:
        return spelled_out(self._replace(assets={}))

    def of(self, asset: str) -> NotificationLog:
        return self.assets.get(asset) or NotificationLog()

    def without_message(self, message_id: int | None = None) -> "ChatLog":
        """Once that one has been deleted, or with no id, once all are out of reach."""
        shared = self.shared
        is_gone = shared is not None and message_id in (None, shared.message_id)
        return self._replace(
            shared=shared._replace(message_id=None) if shared and is_gone else shared,
            loans={key: each for key, each in self.loans.items() if message_id not in (None, each)},
        )

    def after(self, told: Mapping[str, NotificationLog]) -> "ChatLog":
        return self._replace(
            assets={**self.assets, **told},
            sent_at=next(
                (log.sent_at for key, log in told.items() if log.sent_at != self.of(key).sent_at),
                self.sent_at,
            ),
            rings={**self.rings, **{asset: log.ring for asset, log in told.items() if log.ring}},
        )


_PARSER, _CHAT_PARSER = TypeAdapter(NotificationLog), TypeAdapter(ChatLog)
