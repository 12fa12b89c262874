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
    r"\S+ \S+ (?P<state>[A-Z_]+): .*?(?:(?P<percent>[\d.]+)% (?P<side>below|premium)|at \w+)"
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
            yield at, truth.get(at), chat.hear(alerts, at)


@settings(max_examples=200)
@given(cases)
@example(Case("USDC", [(500, 9), (1500, 25), (4500, 25)]))
def test_a_discount_that_stays_at_three_times_the_worst_announced_rings_within_five_minutes(case):
    floor_bps = asset(case.symbol).parameters.lines_bps[max(case.min_level, Level.DEPEG)]
    announced_bps, past_since, line_bps = 0.0, None, floor_bps
    for at, bps, messages in lived(case):
        # A silent message does not stop the clock, or it could stand in for the ring.
        line_bps = line_bps if past_since else max(3 * announced_bps, floor_bps)
        past_since = (past_since or at) if bps is not None and bps >= line_bps + 0.01 else None
        for message in messages:
            is_over = not any(news.alert.status.troubles for news in message.news)
            announced_bps = 0.0 if is_over else max(announced_bps, message.bps or 0.0)
            past_since = None if message.sound is Sound.RING else past_since
        assert past_since is None or at - past_since <= 300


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
            if said["state"] == "PEGGED":
                assert abs(said_bps) < lines_bps[Level.DRIFT], line
            else:
                assert abs(said_bps) >= lines_bps[Level[said["state"]]] * 0.67, line
