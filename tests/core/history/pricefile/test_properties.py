"""However a file is written, it gives the prices that went into it or a plain refusal."""

import csv
import io
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.errors import UserError

# Each example overwrites the one file.
reusing_the_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)

PLAIN_TIMES = [
    lambda at: f"{at:%Y-%m-%dT%H:%M:%SZ}",
    lambda at: f"{at:%Y-%m-%d %H:%M:%S} UTC",
    lambda at: f"{at:%b %d, %Y %I:%M:%S %p}",
    lambda at: at.astimezone(timezone(timedelta(hours=-3.5))).isoformat(),
    *(lambda at, unit=unit: str(int(at.timestamp()) * unit) for unit in (1, 1000, 10**6)),
]
AMBIGUOUS_DATES = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y-%m-%d"]


@st.composite
def histories(draw, digits=4):
    start = draw(st.integers(1_500_000_000, 1_900_000_000))
    steps = draw(st.lists(st.sampled_from([1, 15, 60, 3600, 86_400, 31 * 86_400]), min_size=1, max_size=12))
    prices = st.integers(int(0.5 * 10**digits), int(1.1 * 10**digits)).map(lambda n: n / 10**digits)
    return [(start + sum(steps[: n + 1]), draw(prices)) for n in range(len(steps))]


def written(draw, history, spell_time, digits=4):
    mark, dress = draw(st.sampled_from(".,")), draw(st.sampled_from(["{}", "${}", "{} USD", " {} "]))
    header = [
        draw(st.sampled_from(["time", "Date", " TIMESTAMP "])),
        draw(st.sampled_from(["market", "Close"])),
    ]
    rows = [
        [
            spell_time(datetime.fromtimestamp(at, UTC)),
            dress.format(f"{price:.{digits}f}".replace(".", mark)),
            "é",
        ]
        for at, price in draw(st.permutations(history))
    ]
    order = draw(st.permutations(range(3)))
    table = [[row[n] for n in order] for row in ([*header, "note"], *rows)]
    table.insert(draw(st.integers(0, len(table))), [])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(draw(st.sampled_from([[], [["Prices of 2023"]]])) + table)
    return text.getvalue().encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    )


@pytest.mark.slow
@reusing_the_file
@given(histories(), st.sampled_from(PLAIN_TIMES), st.data())
def test_any_unambiguous_way_of_writing_a_history_reads_back_exactly(read, history, spell_time, data):
    series = read(written(data.draw, history, spell_time))
    assert list(zip(series.times, series.values, strict=True)) == history


@pytest.mark.slow
@reusing_the_file
@given(histories(digits=3), st.sampled_from(AMBIGUOUS_DATES), st.data())
def test_an_ambiguous_one_reads_back_exactly_or_names_the_flag(read, history, pattern, data):
    try:
        series = read(written(data.draw, history, lambda at: f"{at:{pattern} %H:%M:%S}", digits=3))
    except UserError as error:
        assert "--date-order" in str(error) or "--decimal" in str(error)
    else:
        assert list(zip(series.times, series.values, strict=True)) == history


@pytest.mark.slow
@reusing_the_file
@given(histories(), st.data())
def test_a_damaged_file_gives_usable_prices_or_one_line_and_never_a_crash(read, history, data):
    content = bytearray(written(data.draw, history, data.draw(st.sampled_from(PLAIN_TIMES))))
    damage = st.binary(max_size=4) | st.sampled_from([b'"', b",", b"\n", b"e999", b"\0", b"-", b"nan"])
    for _ in range(data.draw(st.integers(1, 5))):
        place = data.draw(st.integers(0, len(content)))
        content[place : place + data.draw(st.integers(0, 6))] = data.draw(damage)
    try:
        series = read(bytes(content))
    except UserError as error:
        assert "\n" not in str(error)
    else:
        assert list(series.times) == sorted(set(series.times))
        assert all(0 < price < float("inf") for price in series.values)


@pytest.mark.parametrize("row", ["soon,0.99", "1678406400,cheap"])
def test_a_file_that_is_mostly_unreadable_is_refused(read, row):
    with pytest.raises(UserError, match="Cannot read"):
        read("time,market\n1678406400,0.99\n" + f"{row}\n" * 3)
