"""A wallet's lending positions, and how its last scan went."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("wallet", sa.Column("contents", sa.JSON(none_as_null=True), nullable=True))
