"""The geometry of the pages' pictures: an asset's last 30 days, and an incident's chart."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from bot.charts.ticks import Labels, round_values
from bot.web import _words
from core.engine import Gauge, Level, Rules
from core.events import Alert
from core.status import PastIncident, Status
from core.store.downsample import Field, extremes
from core.watch.detectors import Point

Period = tuple[float, float]

DAYS = 30
DAY_S = 86_400
# A day is drawn as blind from this much, which is when chats are told. Any less gets a dot.
_BLIND_DAY_S = 900
# Worse is taller, so that no day is told by its colour alone.
HEIGHTS = {"none": 2, "pegged": 8, "unknown": 14, "drift": 12, "depeg": 16, "critical": 20, "black_swan": 24}
_COLUMNS = 250
_LABELS = Labels(UTC, "en")


class Coverage(NamedTuple):
    first_at: float | None  # of its first reading ever
    gaps: list[Period]


class Strip(NamedTuple):
    paths: dict[str, str]  # by tone, in a box ten wide for each day
    blind_s: float
    days: int  # for which there is any history


def first_day(now: float) -> float:
    return (now // DAY_S - DAYS + 1) * DAY_S


def strip(
    status: Status, coverage: Coverage, past: Iterable[PastIncident], alerts: Mapping[str, list[Alert]]
) -> Strip:
    """A bar for each UTC day, showing its worst. `alerts` are by incident, oldest first."""
    now, start = status.at, first_day(status.at)

    def days_of(since: float, until: float) -> range:
        return range(max(int((since - start) // DAY_S), 0), min(int((until - start) // DAY_S) + 1, DAYS))

    gaps = coverage.gaps
    if _words.is_blind(status) and status.since is not None:  # which the database hears of late
        earlier = [(since, min(until, status.since)) for since, until in gaps if since < status.since]
        gaps = [*earlier, (status.since, now)]
    blind_s: dict[int, float] = defaultdict(float)
    for since, until in gaps:
        for day in days_of(since, until):
            blind_s[day] += min(until, start + (day + 1) * DAY_S) - max(since, start + day * DAY_S)

    tones = dict.fromkeys(days_of(coverage.first_at or now, now), "pegged")
    tones |= {day: "unknown" for day, seconds in blind_s.items() if seconds >= _BLIND_DAY_S}
    tones |= {DAYS - 1: "unknown"} if status.state == "UNKNOWN" else {}
    levels: dict[int, Level] = {}
    for each in past:
        for since, until, level in _levels(each, alerts.get(each.id, []), now):
            levels |= {day: max(level, levels.get(day, level)) for day in days_of(since, until) if level}
    tones |= {day: _words.tone(level) for day, level in levels.items()}

    paths: dict[str, str] = defaultdict(str)
    for day in range(DAYS):
        tone = tones.get(day, "none")
        paths[tone] += f"M{day * 10 + 5} 24v-{HEIGHTS[tone]}"
        if blind_s.get(day, 0) >= 1 and tone != "unknown":
            paths["dot"] += f"M{day * 10 + 5} 28h0"
    never_priced = coverage.first_at is None and status.state == "UNKNOWN"
    return Strip(paths, sum(blind_s.values()), 0 if never_priced else len(tones))


def _levels(past: PastIncident, alerts: Sequence[Alert], now: float) -> list[tuple[float, float, Level]]:
    """An incident's level through time. Before its earliest alert at hand, that is its peak."""
    steps = [(each.at, max([Level.PEGGED, *(t.level for t in each.status.troubles)])) for each in alerts]
    steps = [(past.incident.started_at, past.incident.peak), *steps, (past.ended_at or now, Level.PEGGED)]
    spans = [(since, until, level) for (since, level), (until, _) in pairwise(steps)]
    return [span for span in spans if span[1] > span[0]] or spans[:1]


class Line(NamedTuple):
    """A level's line, and its band. Here and below, places are in percent from the top left."""

    level: Level
    y: float
    top: float
    height: float


class Panel(NamedTuple):
    title: str
    description: str
    path: str  # in a box of 1,000 by 1,000
    times: list[tuple[float, str]]
    values: list[tuple[float, str]]
    lines: list[Line]
    key: list[tuple[Level, str]]
    gaps: list[Period]  # each one's left edge and width
    marks: list[tuple[float, float, _words.Step]]


def point_of(status: Status, gauge: Gauge) -> Point | None:
    if gauge is Gauge.RATIO:
        return Point(status.asset, gauge, status.at, status.ratio * 100) if status.ratio else None
    prices = status.market, status.intrinsic
    return Point(status.asset, gauge, status.at, status.raw_bps, None, *prices) if any(prices) else None


def panel(
    title: str,
    field: Field,
    points: Sequence[Point],
    gaps: Sequence[Period],
    period: Period,
    rules: Rules | None,
    marks: Sequence[tuple[Point, _words.Step]],
) -> Panel | None:
    """None with no readings. Worse is downward, so a discount is drawn as a fall."""
    if not (points := [point for point in points if getattr(point, field) is not None]):
        return None
    since, until = period
    is_spread = field == "raw" and points[0].gauge is Gauge.SPREAD
    scale, unit = -0.01 if is_spread else 1, "%" * (field == "raw")
    rungs = rules.rungs if rules else ()
    figures = [getattr(point, field) * scale for point in points]
    # Never closer in than the first line, or noise would look like a crash.
    shown = [*figures, *(rung.entry * scale for rung in rungs[:1]), 0 if is_spread else max(figures) * 1.001]
    margin = (max(shown) - min(shown)) * 0.1 or 1
    low, high = min(shown) - margin, max(shown) + margin

    def x(at: float) -> float:
        return round(min(max((at - since) / (until - since), 0), 1) * 100, 1)

    def y(figure: float) -> float:
        return round(min(max((high - figure) / (high - low), 0), 1) * 100, 1)

    column_s = (until - since) / _COLUMNS
    cuts = [
        bisect_right(points, start, key=attrgetter("at")) for start, end in gaps if end - start > column_s
    ]
    path = ""
    for first, last in pairwise(sorted({0, *cuts, len(points)})):
        kept = extremes(points[first:last], field, column_s)
        places = (f"{x(each.at) * 10:.0f} {y(getattr(each, field) * scale) * 10:.0f}" for each in kept)
        path += f"M{'L'.join(places)}h0"  # a lone reading is a dot

    lines = []
    for side in (1, -1) if is_spread else (1,):
        own = [
            (rung.level, y(rung.entry * scale * side)) for rung in rungs if side > 0 or rung.counts_premium
        ]
        edges = pairwise([*(at for _, at in own), 100 if side > 0 else 0])
        for (level, _), (near, far) in zip(own, edges, strict=True):
            if 0 < near < 100:
                lines.append(Line(level, near, min(near, far), round(abs(far - near), 1)))

    ticks, digits = round_values(low, high)

    def spelled(figure: float, digits: int | None = digits) -> str:
        return (
            "+" * (is_spread and figure > 0) + _LABELS.number(figure + 0.0, digits).replace("-", "−") + unit
        )

    return Panel(
        title,
        f"From {spelled(figures[0], None)} to {spelled(figures[-1], None)}. "
        f"Lowest {spelled(min(figures), None)}, highest {spelled(max(figures), None)}.",
        path,
        [(x(at), label) for at, label in _LABELS.times(since, until).items()],
        [(y(tick), spelled(tick)) for tick in ticks],
        lines,
        [(rung.level, spelled(rung.entry * scale, None)) for rung in rungs],
        _joined((x(start), x(end)) for start, end in gaps),
        [
            (x(at.at), y(figure * scale), step)
            for at, step in marks
            if (figure := getattr(at, field)) is not None
        ],
    )


def _joined(spans: Iterable[Period]) -> list[Period]:
    """Wide enough to be seen, and so never more than a hundred."""
    joined: list[Period] = []
    for left, right in spans:
        if joined and left - sum(joined[-1]) < 0.5:
            left = joined.pop()[0]
        joined.append((left, round(max(right - left, 0.5), 1)))
    return joined
