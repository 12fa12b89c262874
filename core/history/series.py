"""An asset's recorded inputs, from a file or the database, packed tightly enough to hold millions."""

import math
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from itertools import pairwise
from statistics import median

from core.engine import Blind, Gauge, Input, RatioReading, Reading

DAY_S = 86_400

_SAMPLED = 2000


class Record(IntEnum):
    """What a row is. Rows of one instant reach the engine in this order."""

    RATIO_LOST = 0
    SPREAD_LOST = 1
    RATIO = 2
    READING = 3


@dataclass
class Series:
    """Parallel columns, oldest first. `values` holds a reading's market price, or a collateral ratio."""

    times: "array[float]" = field(default_factory=lambda: array("d"))
    records: bytearray = field(default_factory=bytearray)
    values: "array[float]" = field(default_factory=lambda: array("d"))
    intrinsics: "array[float]" = field(default_factory=lambda: array("d"))
    thinned_until: float = -math.inf  # before this, only extremes were kept
    notes: list[str] = field(default_factory=list)  # how it was read
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.times)

    def add(self, at: float, record: Record, value: float = 0.0, intrinsic: float = 0.0) -> None:
        self.times.append(at)
        self.records.append(record)
        self.values.append(value)
        self.intrinsics.append(intrinsic)

    def inputs(self) -> Iterator[Input]:
        reading, ratio = Record.READING.value, Record.RATIO.value
        columns = self.times, self.records, self.values, self.intrinsics
        for at, record, value, intrinsic in zip(*columns, strict=True):
            if record == reading:
                yield Reading(at, value, intrinsic)
            elif record == ratio:
                yield RatioReading(at, value)
            else:
                yield Blind(at, Gauge.RATIO if record == Record.RATIO_LOST else Gauge.SPREAD)

    def select(self, rows: Sequence[int]) -> None:
        """Keep these rows, in this order."""
        self.records = bytearray(map(self.records.__getitem__, rows))
        self.times, self.values, self.intrinsics = (
            array("d", map(column.__getitem__, rows)) for column in (self.times, self.values, self.intrinsics)
        )

    def trim(self, since: float, until: float) -> None:
        """Keep from `since` up to but not including `until`."""
        rows = range(bisect_left(self.times, since), bisect_left(self.times, until))
        if len(rows) < len(self):
            self.select(rows)

    def first_readings(self) -> list[int]:
        """Enough rows to judge the rest by."""
        return [row for row, record in enumerate(self.records[:_SAMPLED]) if record == Record.READING]

    def usual_step_s(self) -> float:
        steps = [self.times[b] - self.times[a] for a, b in pairwise(self.first_readings())]
        return median(steps) if steps else 0.0


def iso(at: float) -> str:
    """In UTC, with a fraction only where the time has one."""
    moment = datetime.fromtimestamp(0, UTC) + timedelta(seconds=at)
    return moment.isoformat().removesuffix("+00:00") + "Z"


def duration(seconds: float) -> str:
    """Its two largest units, as in `2 d 5 h`."""
    left = round(seconds)
    parts: list[str] = []
    for unit, size in (("d", DAY_S), ("h", 3600), ("min", 60), ("s", 1)):
        count, left = divmod(left, size)
        if count or parts:
            parts.append(f"{count} {unit}" if count else "")
    return " ".join(parts[:2]).strip() or "0 s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
