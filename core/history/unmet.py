"""Released names of `core.engine.unmet`."""

from core.engine.unmet import *  # noqa: F403
