"""A released name of `core.engine.incident`."""

from core.engine.incident import worsened as worsened
