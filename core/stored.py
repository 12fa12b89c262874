"""Released names of `core.engine.stored`."""

from core.engine.stored import *  # noqa: F403
