"""The registry of assets, and the file that it is read from."""

from core.assets.registry import *  # noqa: F403
