import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

from bot.charts._sheet import Labels, round_values
from bot.charts.draw import draw_chart
from bot.charts.lines import dots, useful_start
from core.engine.ladder import Level
from core.engine.peg import Gauge
from tests.support.engine import asset
from tests.support.history import START, points, ratio_points

HOUR, DAY = 3600, 86_400
BLUE, GREY, GREEN = (0x16, 0x68, 0xD9), (0xE7, 0xE9, 0xED), (0x1E, 0x9E, 0x5A)


def picture(history, moves=(), symbol="USDC", span_s=HOUR, **options):
    png = draw_chart(asset(symbol), history, moves, START, START + span_s, **options)
    return (imread(io.BytesIO(png))[:, :, :3] * 255).round()


def has(pixels, colour):
    return (pixels == colour).all(axis=2)


def middle(pixels):
    """A strip down the spread's panel, at about half time."""
    return pixels[700:980, 560:640]


@pytest.mark.slow
def test_a_blind_stretch_is_grey_and_no_line_crosses_it():
    seeing = middle(picture(points([5] * 240)))
    blind = middle(picture(points([5] * 80 + [None] * 80 + [5] * 80)))
    assert has(seeing, BLUE).any()
    assert not has(blind, BLUE).any()
    assert has(blind, GREY).mean() > 0.7


def test_a_transition_is_marked_in_the_colour_of_its_level():
    history = points([20] * 110 + [0] * 130)
    assert not has(middle(picture(history)), GREEN).any()
    assert has(middle(picture(history, [(START + HOUR / 2, Level.PEGGED)])), GREEN).any()


def test_the_latest_price_heads_the_chart_only_while_it_is_current():
    def corner(history):
        return picture(history)[:100, 700:]

    assert corner(points([5] * 240)).min() < 100
    assert corner(points([5] * 120)).min() == 255
    assert corner(points([5] * 239 + [None])).min() == 255


def test_a_collateral_ratio_gets_a_panel_of_its_own():
    plain = picture(points([5] * 240), symbol="hyUSD")
    with_ratio = picture(points([5] * 240), symbol="hyUSD", ratio_points=ratio_points([140] * 240))
    assert has(with_ratio[len(plain) + 50 :], BLUE).any()


@pytest.mark.parametrize(
    ("history", "span_s"),
    [
        ([], DAY),
        (points([None]), HOUR),
        (points([0]), 0),
        (points([9999.99, -2e8, 0], every_s=400 * DAY), 800 * DAY),
    ],
    ids=["nothing", "only blindness", "one instant", "absurd prices over years"],
)
def test_any_history_makes_a_picture_that_fits_a_phone(history, span_s):
    assert picture(history, [(START, Level.DRIFT)], span_s=span_s).shape == (1076, 1080, 3)


def test_words_are_translated_and_never_read_as_mathematics():
    history = points([5] * 240)
    translated = picture(history, translate=lambda text: f"$\\{text}{{$", locale="pt_BR")
    assert not numpy.array_equal(translated, picture(history, locale="pt_BR"))


def test_a_move_is_marked_on_the_gauge_that_caused_it():
    rules = asset("hyUSD").parameters.peg_rules()
    ladders = {
        Gauge.SPREAD: (rules.spread, points([5] * 20)),
        Gauge.RATIO: (rules.ratio, ratio_points([125] * 10 + [140] * 10)),
    }
    placed = dots([(START + 30, Level.DRIFT), (START + 210, Level.PEGGED)], ladders)
    assert placed[Gauge.SPREAD] == []
    assert [dot.value for dot in placed[Gauge.RATIO]] == [125, 140]


def test_a_new_bot_s_first_hours_fill_the_chart():
    assert useful_start(30 * DAY - 2 * HOUR, 0, 30 * DAY) == 30 * DAY - 3 * HOUR
    assert useful_start(20 * DAY, 0, 30 * DAY) == 0


def test_ticks_keep_to_the_reader_s_clock_when_it_changes():
    zone = ZoneInfo("America/New_York")
    since = datetime(2023, 3, 11, 20, tzinfo=zone).timestamp()
    assert list(Labels(zone, "en").times(since, since + DAY).values()) == [
        "Mar 12",
        "06:00",
        "12:00",
        "18:00",
    ]


@given(st.integers(0, 2 * 10**9), st.floats(2, 9))
def test_any_period_gets_a_few_ticks(since, power):
    assert 1 <= len(Labels(UTC, "es").times(since, since + 10**power)) <= 6


def test_figures_are_round_and_in_the_reader_s_format():
    values, digits = round_values(0.9985, 1.0012)
    assert [Labels(UTC, "pt_BR").number(value, digits) for value in values][1:3] == ["0,9990", "0,9995"]
