"""Released names of `bot` that have moved or been renamed, in the form that `core._moved` describes."""

MOVED = {}

RENAMED = {}
