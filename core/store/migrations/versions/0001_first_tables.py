"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "ack_request",
        sa.Column("asset", sa.String(), nullable=False),
        sa.Column("latched_at", sa.Double(), nullable=False),
        sa.Column("requested_by", sa.String(), nullable=False),
        sa.Column("requested_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("asset", name=op.f("pk_ack_request")),
    )
    op.create_table(
        "asset_state",
        sa.Column("asset", sa.String(), nullable=False),
        sa.Column("memory", sa.JSON(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("asset", name=op.f("pk_asset_state")),
    )
    op.create_table(
        "chat",
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("thread_id", sa.BigInteger(), nullable=True),
        sa.Column("language", sa.String(), nullable=False),
        sa.Column("language_chosen", sa.Boolean(), nullable=False),
        sa.Column("timezone", sa.String(), nullable=False),
        sa.Column("quiet_from", sa.Integer(), nullable=True),
        sa.Column("quiet_until", sa.Integer(), nullable=True),
        sa.Column("critical_rings", sa.Boolean(), nullable=False),
        sa.Column("digest_minute", sa.Integer(), nullable=True),
        sa.Column("digest_due_at", sa.Double(), nullable=True),
        sa.Column("board_message_id", sa.BigInteger(), nullable=True),
        sa.Column("paused", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_chat")),
    )
    op.create_index(op.f("ix_chat_digest_due_at"), "chat", ["digest_due_at"], unique=False)
    op.create_table(
        "event",
        sa.Column("seq", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("asset", sa.String(), nullable=True),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("data", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("receipt", sa.JSON(none_as_null=True), nullable=True),
        sa.PrimaryKeyConstraint("seq", name=op.f("pk_event")),
        sa.UniqueConstraint("id", name=op.f("uq_event_id")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_event_asset_at", "event", ["asset", "at"], unique=False)
    op.create_table(
        "note",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("value", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_note")),
    )
    op.create_table(
        "reading",
        sa.Column("asset", sa.String(), nullable=False),
        sa.Column("gauge", sa.String(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("raw", sa.Double(), nullable=True),
        sa.Column("smoothed", sa.Double(), nullable=True),
        sa.Column("market", sa.Double(), nullable=True),
        sa.Column("intrinsic", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("asset", "gauge", "at", name=op.f("pk_reading")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "outbox",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("event_seq", sa.BigInteger(), nullable=False),
        sa.Column("chat_id", sa.BigInteger(), nullable=True),
        sa.Column("webhook", sa.String(), nullable=True),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("failed", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["chat_id"], ["chat.id"], name=op.f("fk_outbox_chat_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["event_seq"], ["event.seq"], name=op.f("fk_outbox_event_seq")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_outbox")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_outbox_chat_id"), "outbox", ["chat_id"], unique=False)
    op.create_index(
        "ix_outbox_waiting",
        "outbox",
        ["priority", "id"],
        unique=False,
        sqlite_where=sa.text("failed IS NULL AND chat_id IS NOT NULL"),
        postgresql_where=sa.text("failed IS NULL AND chat_id IS NOT NULL"),
    )
    op.create_index(
        "ix_outbox_webhook",
        "outbox",
        ["webhook", "id"],
        unique=False,
        sqlite_where=sa.text("webhook IS NOT NULL"),
        postgresql_where=sa.text("webhook IS NOT NULL"),
    )
    op.create_table(
        "subscription",
        sa.Column("chat_id", sa.BigInteger(), nullable=False),
        sa.Column("asset", sa.String(), nullable=False),
        sa.Column("min_level", sa.Integer(), nullable=False),
        sa.Column("line_bps", sa.Integer(), nullable=True),
        sa.Column("muted_until", sa.Double(), nullable=True),
        sa.Column("told_level", sa.Integer(), nullable=False),
        sa.Column("told_line", sa.Boolean(), nullable=False),
        sa.Column("told_blind", sa.Boolean(), nullable=False),
        sa.Column("alert_message_id", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(
            ["chat_id"], ["chat.id"], name=op.f("fk_subscription_chat_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("chat_id", "asset", name=op.f("pk_subscription")),
    )
    op.create_index(op.f("ix_subscription_asset"), "subscription", ["asset"], unique=False)
    op.create_index(op.f("ix_subscription_muted_until"), "subscription", ["muted_until"], unique=False)
    op.create_table(
        "wallet",
        sa.Column("chat_id", sa.BigInteger(), nullable=False),
        sa.Column("address", sa.String(), nullable=False),
        sa.Column("holdings", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("followed", sa.Boolean(), nullable=False),
        sa.Column("checked_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["chat_id"], ["chat.id"], name=op.f("fk_wallet_chat_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("chat_id", "address", name=op.f("pk_wallet")),
    )
