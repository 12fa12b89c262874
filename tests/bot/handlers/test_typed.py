from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bot.access.limits import Refusal
from bot.parsing import typed
from bot.parsing.zones import find_zone


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("5k", ".", 5000), ("5,000", ".", 5000), ("5.000", ",", 5000), ("5 000", ".", 5000),
        ("1.5M", ".", 1.5e6), ("1,5k", ".", 1500), ("1,234.5", ",", 1234.5), ("1.234,5", ".", 1234.5),
        ("1,000,000", ",", 1e6), ("1.234", ".", 1.234), ("0,125", ".", 0.125), (".5", ".", 0.5),
        ("5 mil", ",", 5000),
        ("0", ".", None), ("-5", ".", None), ("1e9", ".", None), ("1,2,3", ".", None), ("nan", ".", None),
    ],
)  # fmt: skip
def test_amounts(text, mark, value):
    assert typed.amount(text, mark) == value


@pytest.mark.parametrize(("text", "mark"), [("5.000", "."), ("5,000", ","), ("1,234", ",")])
def test_an_amount_that_could_be_a_thousand_times_off_is_asked_about(text, mark):
    with pytest.raises(Refusal, match="ambiguous_amount"):
        typed.amount(text, mark)


@pytest.mark.parametrize("text", ["0.4%", "0,4%", ".4 %", "40bps", "40 BP", "-0.4%", "0.4 percent", ">0.4%"])
def test_lines(text):
    line, rest = typed.take_line(f"usdc, {text}")
    assert (line, rest.split()) == (pytest.approx(40), ["usdc,"])


@pytest.mark.parametrize("text", ["2h", "2 hours", "120m", "1h 60min", "1h60", "2 horas", "2,0H"])
def test_durations(text):
    seconds, rest = typed.take_duration(f"mSOL {text} hyUSD")
    assert (seconds, rest.split()) == (7200, ["mSOL", "hyUSD"])


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("an hour", 3600), ("meia hora", 1800), ("usdc week", 604_800), ("30s", 30), ("1h 2h", None)],
)
def test_durations_in_words_and_two_durations_at_once(text, seconds):
    assert typed.take_duration(text)[0] == seconds


@pytest.mark.parametrize(
    "text",
    [
        "from 23 to 7",
        "das 23h às 7h",
        "de las 23 a las 7",
        "23:00-07:00",
        "11pm-7am",
        "11 PM to 7 a.m.",
        "23-7",
        "23h–7h",
        "2300 0700",
        "23.00 - 7.00",
        "23h às 7h",
    ],
)
def test_quiet_hours(text):
    assert typed.hours(text) == (23 * 60, 7 * 60)


def test_the_edges_of_the_clock():
    times = ("12am", "12pm", "24:00", "24:01", "13pm", "7:60")
    assert [typed.time_of_day(text) for text in times] == [0, 720, 0, None, None, None]
    for text in ("11-7", "11:00-7:00", "10:30-7am"):
        with pytest.raises(Refusal, match="ambiguous_hour"):
            typed.hours(text)
    assert typed.hours("9:00-17:00") == (540, 1020)


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        ("europe/madrid", "Europe/Madrid"),
        ("New York", "America/New_York"),
        ("Colombia", "America/Bogota"),
        ("Ciudad de México", "America/Mexico_City"),
        ("brasilia", "America/Sao_Paulo"),
        ("EST", "America/New_York"),
        ("pacific time", "America/Los_Angeles"),
        ("horário de Brasília", "America/Sao_Paulo"),
        ("España", "Europe/Madrid"),
        ("gmt-3", "UTC-03:00"),
        ("+5.5", "UTC+05:30"),
        ("+5:30", "UTC+05:30"),
    ],
)
def test_zones(text, zone):
    assert find_zone(text) == zone


@pytest.mark.parametrize("text", ["IST", "CST", "Brazil", "London, Ontario", "../../etc/passwd", "UTC+25"])
def test_a_zone_that_is_not_one_place_is_refused(text):
    with pytest.raises(Refusal, match="unknown_zone"):
        find_zone(text)


@given(st.text("0123456789.,:-+ %$hmkdapbs²٣", max_size=14))
def test_nothing_typed_causes_a_crash(text):
    for parse in (
        typed.take_line,
        typed.take_price,
        typed.take_duration,
        typed.hours,
        typed.time_of_day,
        find_zone,
    ):
        with suppress(Refusal):
            parse(text)
    with suppress(Refusal):
        assert (typed.amount(text, ".") or 1) > 0
