"""What each chat has heard of an incident, mutes by level, gathered news, and alerts that edits keep true."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("subscription", sa.Column("muted_level", sa.Integer(), nullable=True))
    op.add_column("subscription", sa.Column("heard", sa.JSON(none_as_null=True), nullable=True))
    op.add_column("outbox", sa.Column("gathered_until", sa.Double(), nullable=True))
    op.create_table(
        "posted",
        sa.Column("chat_id", sa.BigInteger(), nullable=False),
        sa.Column("message_id", sa.BigInteger(), nullable=False),
        sa.Column("html", sa.String(), nullable=False),
        sa.Column("keyboard", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("is_shared", sa.Boolean(), nullable=False),
        sa.Column("touched_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["chat_id"], ["chat.id"], name="fk_posted_chat_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("chat_id", "message_id", name="pk_posted"),
    )
    op.create_table(
        "live_line",
        sa.Column("chat_id", sa.BigInteger(), nullable=False),
        sa.Column("asset", sa.String(), nullable=False),
        sa.Column("message_id", sa.BigInteger(), nullable=False),
        sa.Column("shown", sa.String(), nullable=False),
        sa.Column("html", sa.String(), nullable=False),
        sa.Column("followed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["chat_id", "asset"],
            ["subscription.chat_id", "subscription.asset"],
            name="fk_live_line_chat_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("chat_id", "asset", name="pk_live_line"),
    )
    op.create_index("ix_live_line_followed", "live_line", ["followed", "asset", "shown"])
