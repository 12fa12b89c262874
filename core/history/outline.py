"""Released names of `core.outline`."""

from core.outline import *  # noqa: F403
