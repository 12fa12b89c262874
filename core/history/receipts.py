"""Released names of `core.receipts`."""

from core.receipts import *  # noqa: F403
