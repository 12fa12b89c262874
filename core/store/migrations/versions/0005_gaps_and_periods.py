"""Indexes that find the gaps in a long history, and a period's events."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    only = sa.text("raw IS NULL")
    op.create_index(
        "ix_reading_gap", "reading", ["asset", "gauge", "at"], sqlite_where=only, postgresql_where=only
    )
    op.create_index("ix_event_at", "event", ["at"])
