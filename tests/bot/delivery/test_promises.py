"""The two promises, for any prices, gaps and subscription: silence means no worse, and a ring is true."""

import re
from typing import NamedTuple

from hypothesis import example, given, settings
from hypothesis import strategies as st

from bot.delivery.in_memory import InMemoryRecipient
from bot.messages import markup
from core.engine.ladder import Level
from core.events import Alert, Kind
from core.history.reenactment import Reenactment
from core.history.series import Record, Series
from core.notify.change import Sound
from tests.support.engine import asset, registry
from tests.support.history import START

EVERY_S = 15
FIRST_LINE = re.compile(
    r"\S+ \S+ (?P<state>[A-Z_]+|falling fast): .*?(?:(?P<percent>[\d.]+)% (?P<side>below|premium)|at \w+)"
)


class Case(NamedTuple):
    symbol: str
    runs: list  # of a discount, or None for a gap, with its number of readings
    min_level: Level = Level.DRIFT
    joins_at: int = 0  # a reading's number
    ack: bool = False


discounts = st.sampled_from([0, 0, 20, 60, 190, 250, 450, 1300, 3000, 9500, -40, -300]) | st.floats(
    -600, 9900
)
cases = st.builds(
    Case,
    st.sampled_from(["USDC", "USDe", "jitoSOL", "USDY"]),
    st.lists(st.tuples(discounts | st.none(), st.sampled_from([1, 2, 3, 5, 9, 25, 25, 70])), max_size=12),
    st.sampled_from(list(Level)[1:]),
    st.sampled_from([0, 0, 5, 30, 80]),
    st.booleans(),
)


def lived(case):
    """Each moment from the chat's subscribing: the time, the discount then, and the messages sent."""
    series, truth = Series(), {}
    for n, bps in enumerate([0, *(bps for bps, count in case.runs for _ in range(count))]):
        truth[at := START + n * EVERY_S] = bps
        series.add(at, Record.SPREAD_LOST) if bps is None else series.add(
            at, Record.READING, 1 - bps / 1e4, 1
        )
    story, chat = Reenactment(series, asset(case.symbol), case.ack), None
    for at, alerts in story.moments():
        if chat is None and at >= START + case.joins_at * EVERY_S:
            chat, status = InMemoryRecipient(registry(), case.min_level, can_edit=True), story.status(at)
            alerts = [Alert(kind=Kind.STANDING, status=status)] if status.stress else []
        if chat:
            status = story.status(at)
            yield at, truth.get(at), chat.hear(alerts, at, status) if alerts else chat.look(status)


@st.composite
def walks(draw):
    """Small steps with jumps, each held for a few readings."""
    bps, runs = 0.0, []
    steps = st.floats(0.8, 1.3) | st.sampled_from([0.1, 0.2, 2, 3, 8])
    for step, count in draw(st.lists(st.tuples(steps, st.sampled_from([1, 2, 4, 14, 14, 140])), max_size=14)):
        bps = min(max(bps, 12) * step, 9900)
        runs.append((bps, count))
    return draw(cases)._replace(runs=runs)


@settings(max_examples=200)
@given(cases | walks())
@example(Case("USDC", [(500, 9), (1500, 25), (4500, 25)]))
@example(Case("USDC", [(2600, 25), (800, 25), (1900, 25)], joins_at=40))
def test_no_discount_stays_at_twice_the_worst_told_or_ten_points_past_it_without_a_new_message(case):
    floor_bps = max(50, asset(case.symbol).parameters.lines_bps[case.min_level])
    told_bps, past_since = 0.0, None
    for at, bps, messages in lived(case):
        for message in (each for each in messages if each.sound is not Sound.EDIT):
            is_over = not any(change.alert.status.troubles for change in message.news)
            told_bps, past_since = 0.0 if is_over else max(told_bps, message.bps or 0.0), None
        line_bps = max(min(2 * told_bps, told_bps + 1000), floor_bps)
        # The average takes its time over a price that is barely past a line.
        past_since = (past_since or at) if bps is not None and bps >= line_bps * 1.02 else None
        assert past_since is None or at - past_since <= 300


@settings(max_examples=200)
@given(cases | walks())
def test_nothing_rings_but_a_discount_that_is_worse_than_has_rung_or_follows_a_lull(case):
    worst_bps, worst_level, low_since, had_a_lull = 0.0, Level.PEGGED, None, False
    for at, bps, messages in lived(case):
        low_since = (low_since or at) if bps is not None and bps < worst_bps / 4 else None
        had_a_lull |= bps is not None and (bps < 0 or at - (low_since or at) >= 1800)
        for message in (each for each in messages if each.news):
            change = message.news[0]
            if message.sound is Sound.RING and message.bps is not None:
                is_new = message.bps > worst_bps or (
                    message.bps == worst_bps and change.gravity > worst_level
                )
                assert message.bps > 0 and (is_new or had_a_lull), message.html
                worst_bps, worst_level, had_a_lull = message.bps, change.gravity, False
            elif change.is_the_end:
                worst_bps, worst_level = 0.0, Level.PEGGED


@settings(max_examples=200)
@given(cases)
def test_no_rings_first_line_contradicts_its_figure(case):
    lines_bps = asset(case.symbol).parameters.lines_bps
    for _, bps, messages in lived(case):
        for message in (each for each in messages if each.sound is Sound.RING):
            line = markup.plain(message.html).partition("\n")[0]
            if bps is None:
                assert "UNKNOWN" in line and "%" not in line
                continue
            said = FIRST_LINE.match(line.replace(": the price is back", " PEGGED: "))
            said_bps = float(said["percent"] or 0) * (-100 if said["side"] == "premium" else 100)
            assert abs(said_bps - bps) <= 0.51, line
            if said["state"] == "falling fast":
                assert said_bps >= lines_bps[Level.DEPEG], line
            elif said["state"] == "PEGGED":
                assert abs(said_bps) < lines_bps[Level.DRIFT], line
            else:
                assert abs(said_bps) >= lines_bps[Level[said["state"]]] * 0.67, line
