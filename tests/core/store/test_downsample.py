from core.store.downsample import extremes, stretches
from tests.support.history import START, points


def lengths(history):
    return [len(stretch) for stretch in stretches(history, column_s=10)]


def test_a_marked_loss_of_sight_breaks_the_line():
    assert lengths(points([0, 0, None, 0, None])) == [2, 1]


def test_an_unmarked_silence_breaks_it_too():
    assert lengths(points([0] * 20) + points([0] * 30, since=START + 3600)) == [20, 30]


def test_rows_that_are_always_far_apart_are_one_line():
    assert lengths(points([0] * 20, every_s=86_400)) == [20]


def test_a_spike_survives_in_the_outline():
    kept = extremes(points([0] * 5000 + [900, -40] + [0] * 5000), "raw", column_s=3600)
    assert len(kept) < 100
    assert {point.raw for point in kept} == {0, 900, -40}
