from zoneinfo import ZoneInfo

import pytest

from core.errors import UserError
from core.history.series import iso


def file_of(*cells, header="time"):
    return f"{header};market\n" + "".join(f"{cell};0.99{n}\n" for n, cell in enumerate(cells))


def times_of(series):
    return [iso(at) for at in series.times]


@pytest.mark.parametrize(
    "cell",
    [
        "2023-03-13T21:56:00Z",
        "2023-03-13 21:56",
        "2023-03-13 21:56:00 UTC",
        "2023-03-13 21:56:00.000 +0000 UTC",
        "2023-03-14T03:26:00+05:30",
        "2023-03-13 16:56:00 -0500",
        "2023/03/13 21:56",
        "20230313T215600Z",
        "20230313215600",
        "13.03.2023 21:56:00",
        "3/13/2023 9:56 PM",
        "3/13/2023, 9:56:00\u202fp.m.",
        "Mar 13, 2023 21:56",
        "13-Mar-23 21:56",
        "13 de março de 2023 21:56",
        "Mon, 13 Mar 2023 21:56:00 GMT",
        "Mon Mar 13 2023 22:56:00 GMT+0100 (Central European Standard Time)",
        "1678744560",
        "1678744560.0",
        "1,678,744,560",
        "1678744560000",
        "1678744560000000",
        "1678744560000000000",
        "1.67874456E+12",
        "44998.91388889",
        "44998,91388889",
    ],
)
def test_one_moment_reads_the_same_in_every_spelling(read, cell):
    assert times_of(read(file_of(cell))) == ["2023-03-13T21:56:00Z"]


def test_a_file_may_change_from_milliseconds_to_microseconds(read):
    series = read(file_of("1735689540000", "1735689600000000"))
    assert times_of(series) == ["2024-12-31T23:59:00Z", "2025-01-01T00:00:00Z"]


def test_seconds_may_count_from_zero(read):
    assert list(read(file_of(0, 15, 30)).times) == [0, 15, 30]


def test_an_ambiguous_date_is_refused_and_the_flag_settles_it(read):
    content = file_of("03/10/2023 10:00", "03/11/2023 10:00")
    with pytest.raises(UserError, match=r"'03/10/2023' could be day first or month first.*--date-order mdy"):
        read(content)
    assert times_of(read(content, date_order="mdy"))[0] == "2023-03-10T10:00:00Z"
    assert times_of(read(content, date_order="dmy"))[0] == "2023-10-03T10:00:00Z"


def test_one_telling_date_settles_the_order_however_late_it_comes(read):
    early = [f"03/12/2023 {n // 60}:{n % 60:02}" for n in range(1400)]
    series = read(file_of(*early, "03/13/2023 0:00"))
    assert times_of(series)[0] == "2023-03-12T00:00:00Z"
    assert "month first" in series.notes[0]


def test_a_two_digit_year_is_not_taken_for_the_day(read):
    assert times_of(read(file_of("13/03/23", "14/03/23")))[0] == "2023-03-13T00:00:00Z"
    assert times_of(read(file_of("23/03/13", "23/03/14")))[0] == "2023-03-13T00:00:00Z"


def test_a_rounded_column_still_settles_the_order_of_another(read):
    series = read("unix,date,close\n1.67841E+12,03/10/23 01:00,0.99\n1.67841E+12,03/10/23 02:00,0.98\n")
    assert times_of(series) == ["2023-03-10T01:00:00Z", "2023-03-10T02:00:00Z"]


def test_a_column_that_was_rounded_and_written_out_again_gives_way_to_a_finer_one(read):
    series = read(
        "unix,date,close\n1678410000000,2023-03-10 01:00,0.99\n1678410000000,2023-03-10 02:00,0.98\n"
    )
    assert len(series) == 2


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1.67841E+12", "1.67842E+12"], "rounded.*--time-column"),
        (["1,67841E+12", "1,67842E+12"], "rounded.*--time-column"),
        (["2023-03-10 21:56"] * 4 + ["2023-03-10 21:57"] * 4, "rounded.*--time-column"),
        (["13/03/2023", "03/14/2023"], "more than one order"),
        (["2023-03-10 21:56 CST"], "unreadable time, first on line 2"),
    ],
)
def test_times_that_cannot_be_recovered_are_refused(read, cells, cause):
    with pytest.raises(UserError, match=cause):
        read(file_of(*cells))


def test_times_without_a_zone_are_utc_and_the_note_says_so(read):
    assert "taken as UTC" in read(file_of("2023-03-10 12:00")).notes[0]


def test_a_zone_comes_from_the_header_or_the_flag(read):
    assert times_of(read(file_of("2023-03-10 12:00", header="Time (UTC+8)"))) == ["2023-03-10T04:00:00Z"]
    local = file_of("2023-03-10 12:00", "2023-03-13 12:00", header="Time (ET)")
    with pytest.raises(UserError, match="--timezone"):
        read(local)
    series = read(local, timezone=ZoneInfo("America/New_York"))
    assert times_of(series) == ["2023-03-10T17:00:00Z", "2023-03-13T16:00:00Z"]


def test_the_hour_that_happens_twice_is_skipped_and_counted(read):
    content = file_of("2023-11-05 00:30", "2023-11-05 01:30", "2023-11-05 02:30")
    series = read(content, timezone=ZoneInfo("America/New_York"))
    assert times_of(series) == ["2023-11-05T04:30:00Z", "2023-11-05T07:30:00Z"]
    assert "Skipped 1 row" in series.notes[1]
