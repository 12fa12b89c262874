"""A row for each incident, what a whole chat has been told, and a queue with priority apart from due time."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from core.engine import Incident
from core.store.incidents import row_of

revision = "0004"
down_revision = "0003"

_JSON = sa.JSON(none_as_null=True)
_COLUMNS: list[tuple[str, str, Any]] = [
    ("chat", "heard", _JSON),
    ("chat", "due_at", sa.Double),
    ("chat", "fanned_out_to", sa.BigInteger),
    ("chat", "is_channel", sa.Boolean),
    ("chat", "wake", sa.Boolean),
    ("chat", "answered_at", sa.Double),
    ("chat", "repeats", sa.Boolean),
    ("chat", "holdings", _JSON),
    ("chat", "presets", _JSON),
    ("chat", "board_assets", _JSON),
    ("wallet", "loans", _JSON),
    ("subscription", "next_bps", sa.Double),
    ("subscription", "silent", sa.Boolean),
    ("posted", "sent_at", sa.Double),
    ("event", "incident_id", sa.String),
]
_INDEXES = {
    "waiting": (["priority", "id"], "failed IS NULL AND chat_id IS NOT NULL AND gathered_until IS NULL"),
    "due": (["gathered_until"], "gathered_until IS NOT NULL"),
    "webhook": (["webhook", "id"], "webhook IS NOT NULL"),
}


def upgrade() -> None:
    for table, name, kind in _COLUMNS:
        default = sa.false() if kind is sa.Boolean else None
        op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=default))
    op.create_index("ix_chat_due_at", "chat", ["due_at"])
    op.create_index("ix_subscription_next_bps", "subscription", ["asset", "next_bps"])
    op.create_index("ix_event_incident_id", "event", ["incident_id"])
    op.create_index("ix_event_at", "event", ["at"])
    unseen = sa.text("raw IS NULL")
    op.create_index(
        "ix_reading_gap", "reading", ["asset", "gauge", "at"], sqlite_where=unseen, postgresql_where=unseen
    )
    incident = op.create_table(
        "incident",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("asset", sa.String(), nullable=False),
        sa.Column("started_at", sa.Double(), nullable=False, index=True),
        sa.Column("ended_at", sa.Double(), index=True),
        sa.Column("data", _JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_incident"),
    )
    op.create_index("ix_incident_asset", "incident", ["asset", "started_at"])
    op.bulk_insert(incident, _incidents())
    _log_whole_chats()

    op.drop_index("ix_outbox_waiting", "outbox")
    op.drop_index("ix_outbox_webhook", "outbox")
    with op.batch_alter_table("outbox", table_kwargs={"sqlite_autoincrement": True}) as outbox:
        outbox.alter_column("event_seq", existing_type=sa.BigInteger(), nullable=True)
    op.execute("UPDATE outbox SET priority = CASE WHEN chat_id > 0 THEN 1000 ELSE 0 END")
    op.create_index("ix_outbox_event_seq", "outbox", ["event_seq"])
    for name, (columns, where) in _INDEXES.items():
        only = sa.text(where)
        op.create_index(f"ix_outbox_{name}", "outbox", columns, sqlite_where=only, postgresql_where=only)
    _prepare_for_crowds()


def _prepare_for_crowds() -> None:
    op.create_table(
        "fan_out",
        sa.Column("event_seq", sa.BigInteger(), nullable=False, autoincrement=False),
        sa.Column("asset", sa.String(), nullable=False),
        sa.Column("level", sa.Integer(), nullable=False),
        sa.Column("line_bps", sa.Integer()),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("behind_row", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("event_seq", name="pk_fan_out"),
        sa.ForeignKeyConstraint(["event_seq"], ["event.seq"], name="fk_fan_out_event_seq"),
    )
    op.drop_index("ix_subscription_asset", "subscription")
    op.create_index("ix_subscription_asset", "subscription", ["asset", "chat_id"])
    op.create_index("ix_event_kind", "event", ["kind", "seq"])
    op.create_index("ix_wallet_checked_at", "wallet", ["checked_at"])
    for table, name, columns, present in (
        ("chat", "paused", ["paused"], "paused"),
        ("chat", "board", ["board_message_id"], "board_message_id"),
        ("chat", "holdings", ["id"], "holdings"),
        ("subscription", "line", ["asset", "line_bps", "chat_id"], "line_bps"),
        ("outbox", "failed", ["event_seq"], "failed"),
    ):
        only = sa.text(f"{present} IS NOT NULL")
        op.create_index(f"ix_{table}_{name}", table, columns, sqlite_where=only, postgresql_where=only)


def _rows(query: str, json: str) -> list[Any]:
    return list(op.get_bind().execute(sa.text(query).columns(**{json: _JSON})))


def _incidents() -> list[dict[str, Any]]:
    """Each alert carries its incident as it then stood, and an asset's state has the one still open."""
    found: dict[str, dict[str, Any]] = {}
    members = []
    alerts = "SELECT seq, asset, at, data FROM event WHERE kind NOT IN ('notice', 'line', 'standing')"
    for seq, asset, at, data in _rows(f"{alerts} ORDER BY seq", "data"):
        try:
            row = row_of(asset, Incident.model_validate(data["status"]["incident"]))
        except (KeyError, TypeError, ValueError):
            continue  # it was in no incident, or cannot be read
        found[row["id"]] = row | {"ended_at": row["ended_at"] or at}
        members.append({"seq": seq, "id": row["id"]})
    for asset, memory in _rows("SELECT asset, memory FROM asset_state", "memory"):
        if memory.get("incident"):
            row = row_of(asset, Incident.model_validate(memory["incident"]))
            found[row["id"]] = row
    if members:
        op.get_bind().execute(sa.text("UPDATE event SET incident_id = :id WHERE seq = :seq"), members)
    return list(found.values())


def _log_whole_chats() -> None:
    logs: dict[int, dict[str, Any]] = {}
    for chat_id, asset, heard in _rows("SELECT chat_id, asset, heard FROM subscription", "heard"):
        if heard:
            log = logs.setdefault(chat_id, {"sent_at": 0.0, "rings": {}})
            log["sent_at"] = max(log["sent_at"], heard["sent_at"])
            log["rings"] |= {asset: heard["ring"]} if heard["ring"] else {}
    update = sa.text("UPDATE chat SET heard = :log WHERE id = :id").bindparams(
        sa.bindparam("log", type_=_JSON)
    )
    if logs:
        op.get_bind().execute(update, [{"id": chat_id, "log": log} for chat_id, log in logs.items()])
