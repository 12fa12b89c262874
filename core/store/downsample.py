"""The shape of a long history in few points: its unbroken stretches, and their extremes in each column."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Literal

from core.watch.detectors import Point

Field = Literal["raw", "smoothed", "market", "intrinsic"]

# With no marker, as after a crash, a step is a gap only if it is long and far longer than those around it.
_SHORTEST_GAP_S = 180
_GAP_IN_USUAL_STEPS = 5
_NEIGHBOURS = 8


def stretches(points: Sequence[Point], column_s: float) -> Iterator[Sequence[Point]]:
    """Runs of readings with no blindness between them. The points are oldest first."""
    shortest_gap_s = max(_SHORTEST_GAP_S, 2 * column_s)
    start = 0
    for index, point in enumerate(points):
        if point.raw is None:
            if index > start:
                yield points[start:index]
            start = index + 1
        elif index > start and point.at - points[index - 1].at > shortest_gap_s and _is_gap(points, index):
            yield points[start:index]
            start = index
    if start < len(points):
        yield points[start:]


def extremes(stretch: Sequence[Point], field: Field, column_s: float) -> list[Point]:
    """A stretch's two ends, and the lowest and highest of each column, oldest first."""
    value_of = attrgetter(field)
    kept = {stretch[0], stretch[-1]}
    for _, points in groupby(stretch, lambda point: point.at // column_s):
        if column := [point for point in points if value_of(point) is not None]:
            kept |= {min(column, key=value_of), max(column, key=value_of)}
    return sorted((point for point in kept if value_of(point) is not None), key=attrgetter("at"))


def _is_gap(points: Sequence[Point], index: int) -> bool:
    around = range(max(1, index - _NEIGHBOURS), min(len(points), index + _NEIGHBOURS + 1))
    steps = sorted(points[n].at - points[n - 1].at for n in around if n != index)
    usual_s = steps[len(steps) * 3 // 4] if steps else float("inf")
    return points[index].at - points[index - 1].at > usual_s * _GAP_IN_USUAL_STEPS
