"""The schema. Times are Unix seconds, and levels are their numbers. A change here needs a migration."""

from typing import Any

from sqlalchemy import JSON, BigInteger, Double, ForeignKeyConstraint, Index, Integer, text
from sqlmodel import Field, SQLModel

# SQLite numbers rows by itself only when the key is spelled INTEGER.
_SERIAL: Any = BigInteger().with_variant(Integer(), "sqlite")
_JSON: Any = JSON(none_as_null=True)
_WAITING = text("failed IS NULL AND chat_id IS NOT NULL AND gathered_until IS NULL")
_NOT_YET = text("gathered_until IS NOT NULL")
_TO_WEBHOOK = text("webhook IS NOT NULL")
_UNSEEN = text("raw IS NULL")

# Named constraints can be altered by a later migration on SQLite too.
SQLModel.metadata.naming_convention = {
    "ix": "ix_%(column_0_label)s",
    "uq": "uq_%(table_name)s_%(column_0_name)s",
    "fk": "fk_%(table_name)s_%(column_0_name)s",
    "pk": "pk_%(table_name)s",
}


def _partial_index(name: str, where: str, *columns: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


class Chat(SQLModel, table=True):
    """`id` is Telegram's: positive for a person, negative for a group or a channel."""

    __table_args__ = (
        _partial_index("ix_chat_paused", "paused IS NOT NULL", "paused"),
        _partial_index("ix_chat_board", "board_message_id IS NOT NULL", "board_message_id"),
        _partial_index("ix_chat_holdings", "holdings IS NOT NULL", "id"),
    )

    id: int = Field(primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False})
    thread_id: int | None = Field(default=None, sa_type=BigInteger)
    language: str = "en"
    language_chosen: bool = False  # by /language, so that Telegram's own setting no longer applies
    timezone: str = "UTC"
    quiet_from: int | None = None  # minutes after local midnight
    quiet_until: int | None = None
    critical_rings: bool = True
    digest_minute: int | None = None
    digest_due_at: float | None = Field(default=None, sa_type=Double, index=True)
    board_message_id: int | None = Field(default=None, sa_type=BigInteger)
    paused: str | None = None  # Telegram's reason for refusing messages
    heard: dict[str, Any] | None = Field(default=None, sa_type=_JSON)  # a `ChatLog`
    due_at: float | None = Field(default=None, sa_type=Double, index=True)  # when to look at it again
    fanned_out_to: int | None = Field(default=None, sa_type=BigInteger)  # the last `FanOut` that it has had
    is_channel: bool = False
    wake: bool = False  # by /wake
    answered_at: float | None = Field(default=None, sa_type=Double)  # its last word, while `wake` is on
    repeats: bool = False  # `due_at` is only for a waking's next ring
    holdings: dict[str, Any] | None = Field(default=None, sa_type=_JSON)  # typed with /hold, by symbol
    presets: dict[str, Any] | None = Field(default=None, sa_type=_JSON)  # those that it follows as they grow
    board_assets: list[str] | None = Field(default=None, sa_type=_JSON)  # None for every asset


class Subscription(SQLModel, table=True):
    """The `told_` columns are what the chat last heard, against which each new message is worded."""

    __table_args__ = (
        Index("ix_subscription_asset", "asset", "chat_id"),
        Index("ix_subscription_next_bps", "asset", "next_bps"),
        _partial_index("ix_subscription_line", "line_bps IS NOT NULL", "asset", "line_bps", "chat_id"),
    )

    chat_id: int = Field(primary_key=True, foreign_key="chat.id", ondelete="CASCADE", sa_type=BigInteger)
    asset: str = Field(primary_key=True)
    min_level: int = 1
    line_bps: int | None = None
    muted_until: float | None = Field(default=None, sa_type=Double, index=True)
    muted_level: int | None = None  # by an alert's button, which lets worse news through
    told_level: int = 0
    told_line: bool = False
    told_blind: bool = False
    alert_message_id: int | None = Field(default=None, sa_type=BigInteger)
    heard: dict[str, Any] | None = Field(default=None, sa_type=_JSON)  # the rest of a `NotificationLog`
    next_bps: float | None = Field(default=None, sa_type=Double)  # from that log, to be searched by
    silent: bool = False


class Posted(SQLModel, table=True):
    """An alert as it was sent, since an edit must give the whole text again."""

    chat_id: int = Field(primary_key=True, foreign_key="chat.id", ondelete="CASCADE", sa_type=BigInteger)
    message_id: int = Field(primary_key=True, sa_type=BigInteger)
    html: str
    keyboard: dict[str, Any] | None = Field(default=None, sa_type=_JSON)
    is_shared: bool = False  # by several assets
    touched_at: float = Field(sa_type=Double)
    sent_at: float | None = Field(default=None, sa_type=Double)


class LiveLine(SQLModel, table=True):
    """The last line of a chat's latest message about an asset."""

    __tablename__ = "live_line"
    __table_args__ = (
        ForeignKeyConstraint(
            ["chat_id", "asset"], ["subscription.chat_id", "subscription.asset"], ondelete="CASCADE"
        ),
        Index("ix_live_line_followed", "followed", "asset", "shown"),
    )

    chat_id: int = Field(primary_key=True, sa_type=BigInteger)
    asset: str = Field(primary_key=True)
    message_id: int = Field(sa_type=BigInteger)
    shown: str  # what the message now means
    html: str = ""  # empty until the first edit
    followed: bool = True


class Wallet(SQLModel, table=True):
    chat_id: int = Field(primary_key=True, foreign_key="chat.id", ondelete="CASCADE", sa_type=BigInteger)
    address: str = Field(primary_key=True)
    holdings: dict[str, float] = Field(default_factory=dict, sa_type=_JSON)  # whole tokens by symbol
    followed: bool = False  # whether its chat is subscribed to whatever it comes to hold
    checked_at: float = Field(default=0.0, sa_type=Double, index=True)  # when a scan was last tried
    contents: dict[str, Any] | None = Field(default=None, sa_type=_JSON)  # its positions, and the scan's age
    loans: dict[str, Any] | None = Field(default=None, sa_type=_JSON)  # a `LoanLog` for each, by address


class AssetState(SQLModel, table=True):
    __tablename__ = "asset_state"

    asset: str = Field(primary_key=True)
    memory: dict[str, Any] = Field(sa_type=_JSON)


class EventRow(SQLModel, table=True):
    __tablename__ = "event"
    __table_args__ = (
        Index("ix_event_asset_at", "asset", "at"),
        Index("ix_event_kind", "kind", "seq"),
        {"sqlite_autoincrement": True},
    )

    seq: int | None = Field(default=None, primary_key=True, sa_type=_SERIAL)
    id: str = Field(unique=True)
    kind: str
    asset: str | None = None
    at: float = Field(sa_type=Double, index=True)
    data: dict[str, Any] = Field(sa_type=_JSON)
    receipt: dict[str, Any] | None = Field(default=None, sa_type=_JSON)
    incident_id: str | None = Field(default=None, index=True)


class IncidentRow(SQLModel, table=True):
    __tablename__ = "incident"
    __table_args__ = (Index("ix_incident_asset", "asset", "started_at"),)

    id: str = Field(primary_key=True)
    asset: str
    started_at: float = Field(sa_type=Double, index=True)
    ended_at: float | None = Field(default=None, sa_type=Double, index=True)
    data: dict[str, Any] = Field(sa_type=_JSON)  # an `Incident`


class Owed(SQLModel, table=True):
    """One event owed to one chat or outlet. The row goes once accepted, or stays with why it failed.

    With no event, it only asks for the chat to be looked at. It joins the queue at `gathered_until`.
    """

    __tablename__ = "outbox"
    __table_args__ = (
        Index("ix_outbox_waiting", "priority", "id", sqlite_where=_WAITING, postgresql_where=_WAITING),
        Index("ix_outbox_due", "gathered_until", sqlite_where=_NOT_YET, postgresql_where=_NOT_YET),
        Index("ix_outbox_webhook", "webhook", "id", sqlite_where=_TO_WEBHOOK, postgresql_where=_TO_WEBHOOK),
        _partial_index("ix_outbox_failed", "failed IS NOT NULL", "event_seq"),
        {"sqlite_autoincrement": True},
    )

    id: int | None = Field(default=None, primary_key=True, sa_type=_SERIAL)
    event_seq: int | None = Field(default=None, foreign_key="event.seq", sa_type=BigInteger, index=True)
    chat_id: int | None = Field(
        default=None, foreign_key="chat.id", ondelete="CASCADE", sa_type=BigInteger, index=True
    )
    webhook: str | None = None  # a digest of the address, which may hold a key
    priority: int = 0
    attempts: int = 0
    failed: str | None = None
    gathered_until: float | None = Field(default=None, sa_type=Double)


class FanOut(SQLModel, table=True):
    """One alert owed to more subscribers than is worth a row each. It stands in the queue for them all."""

    __tablename__ = "fan_out"

    event_seq: int = Field(
        primary_key=True,
        foreign_key="event.seq",
        sa_type=BigInteger,
        sa_column_kwargs={"autoincrement": False},
    )
    asset: str
    level: int  # it concerns those who subscribe from here or lower, or else those with this line:
    line_bps: int | None = None
    priority: int
    behind_row: int = Field(sa_type=BigInteger)  # the outbox's last when it joined


class ReadingRow(SQLModel, table=True):
    """`raw` and `smoothed` are basis points, or percent for a ratio. With no `raw`, sight ended here."""

    __tablename__ = "reading"
    __table_args__ = (
        Index("ix_reading_gap", "asset", "gauge", "at", sqlite_where=_UNSEEN, postgresql_where=_UNSEEN),
        {"sqlite_with_rowid": False},
    )

    asset: str = Field(primary_key=True)
    gauge: str = Field(primary_key=True)
    at: float = Field(primary_key=True, sa_type=Double)
    raw: float | None = Field(default=None, sa_type=Double)
    smoothed: float | None = Field(default=None, sa_type=Double)
    market: float | None = Field(default=None, sa_type=Double)
    intrinsic: float | None = Field(default=None, sa_type=Double)


class AckRequest(SQLModel, table=True):
    """Left by `pegwatch ack` for the bot. It holds only for the BLACK_SWAN entered at `latched_at`."""

    __tablename__ = "ack_request"

    asset: str = Field(primary_key=True)
    latched_at: float = Field(sa_type=Double)
    requested_by: str
    requested_at: float = Field(sa_type=Double)


class Note(SQLModel, table=True):
    """Small facts with no table of their own, such as the slot at which a program was last deployed."""

    key: str = Field(primary_key=True)
    value: str
