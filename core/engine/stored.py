"""Engine values as JSON that people can read: fields by name, and levels by their word."""

from enum import Enum
from typing import Annotated

from pydantic import PlainSerializer

from core.engine.ladder import Level


def spelled_out(value: object) -> object:
    if isinstance(value, Level):
        return value.name
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, dict):
        return {key: spelled_out(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        items = [spelled_out(item) for item in value]
        fields = getattr(value, "_fields", None)
        return dict(zip(fields, items, strict=True)) if fields else items
    return value


SpelledOut = PlainSerializer(spelled_out)
LevelName = Annotated[Level, SpelledOut]
