import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.engine.peg import Ack, Blind, Gauge, RatioReading
from core.errors import UserError
from core.history.receipt_file import parse_receipt
from core.receipts import differences
from tests.support.engine import reading
from tests.support.history import START, nav_receipts, peg_receipts, spread_receipts


def depeg():
    return spread_receipts([0] * 10 + [180] * 3)[0]


def recovery():
    return spread_receipts([0] + [20] * 10 + [0] * 10)[-1]


def undercollateralised():
    ratios = [1.5] * 3 + [1.1] * 3
    return peg_receipts((RatioReading(START + 15 * n, ratio) for n, ratio in enumerate(ratios)), "hyUSD")[0]


def nav_fall():
    return nav_receipts([1.18] * 10 + [1.0] * 3)[0]


def checked(receipt, changes=None):
    """What `verify` finds, after a trip through JSON in which each dotted path is given a new value."""
    data = json.loads(receipt.model_dump_json())
    for path, value in (changes or {}).items():
        *parents, last = (int(key) if key.lstrip("-").isdigit() else key for key in path.split("."))
        place = data
        for key in parents:
            place = place[key]
        place[last] = value
    return "\n".join(differences(parse_receipt(json.dumps(data).encode(), "r.json")))


@pytest.mark.parametrize("make", [depeg, recovery, undercollateralised, nav_fall])
def test_an_untouched_receipt_verifies(make):
    assert checked(make()) == ""


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 20, 90, -300, 1500, 1.5, 1.1, 0.9, "ack", *Gauge]), st.integers(1, 9))
    )
)
def test_every_move_of_any_history_has_a_receipt_that_verifies(runs):
    inputs = []
    for n, what in enumerate(what for what, count in runs for _ in range(count)):
        at = START + n * 14.7
        if isinstance(what, str):
            inputs.append(Ack(at) if what == "ack" else Blind(at, what))
        else:
            inputs.append(RatioReading(at, what) if isinstance(what, float) else reading(at, what))
    assert [checked(receipt) for receipt in peg_receipts(inputs, "hyUSD") if checked(receipt)] == []


def test_a_receipt_from_a_fast_stream_holds_the_whole_dwell():
    receipt = peg_receipts(reading(START + n / 4, 0 if n < 400 else 1300) for n in range(600))[0]
    assert receipt.at - receipt.inputs[0].at >= 30
    assert checked(receipt) == ""


@pytest.mark.parametrize(
    ("make", "changes", "named"),
    [
        (
            depeg,
            {"inputs.-1.market": 0.999},
            "the last reading (10 bps) is not past the DEPEG line of 50 bps",
        ),
        (depeg, {"inputs.-1.intrinsic": 0.982}, "the last reading (0 bps) is not past"),
        (depeg, {"inputs.-2.market": 0.98}, "smoothed: recorded 118.26, recomputed 122.46"),
        (depeg, {"inputs.-3.at": START + 155}, "the DEPEG entry clock shows 25 s, and the dwell is 30 s"),
        (depeg, {"inputs.-3.at": START}, "inputs: number 6 is earlier than the one before"),
        (depeg, {"at": START}, f"at: recorded {START}"),
        (
            depeg,
            {"rules.spread.rungs.1.entry": 150},
            "the average (118.26 bps) is not past the DEPEG line of 150",
        ),
        (depeg, {"rules.spread.entry_dwell_s": 45}, "shows 30 s, and the dwell is 45 s"),
        (depeg, {"rules.spread.entry_dwell_s": 15}, "number 7 already makes this move"),
        (depeg, {"rules.spread.rungs.2.entry": 100}, "the readings confirm CRITICAL, whose line is 100 bps"),
        (depeg, {"rules.spread.alpha": 0.5}, "smoothed: recorded"),
        (depeg, {"outcome.after": "CRITICAL"}, "outcome: recorded PEGGED to CRITICAL"),
        (depeg, {"inputs.0.intrinsic": 0}, "number 1 has a price that is not above zero"),
        (depeg, {"rules.spread.rungs": []}, "do not fit together"),
        (recovery, {"inputs.-1.market": 0.9988}, "(12 bps) is not inside the DRIFT exit line of 10.05 bps"),
        (
            recovery,
            {"rules.spread.exit_dwell_s": 90},
            "the DRIFT exit clock shows 60 s, and the dwell is 90 s",
        ),
        (
            undercollateralised,
            {"inputs.-1.ratio": 1.2},
            "the last reading (120%) is not past the DEPEG line of 115%",
        ),
        (undercollateralised, {"rules.ratio.rungs.1.entry": 110}, "not past the DEPEG line of 110%"),
        (nav_fall, {"inputs.-1.rate": 1.18}, "the last rate is 0 bps under its high, and the line is 50 bps"),
        (nav_fall, {"inputs.-1.rate": 0.9}, "outcome.rate: recorded 1, recomputed 0.9"),
        (nav_fall, {"inputs.-3.at": START + 160}, "the rate has been down for 20 s, and the dwell is 30 s"),
        (nav_fall, {"rules.drop_bps": 2000}, "the line is 2000 bps"),
    ],
)
def test_an_altered_receipt_fails_and_the_difference_is_named(make, changes, named):
    assert named in checked(make(), changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "version 2.*Upgrade"),
        ({"kind": "other"}, "at kind"),
        ({"inputs": []}, "at inputs"),
        ({"inputs.0.type": "wish"}, "each input needs a type"),
        ({"inputs.0.market": float("nan")}, "inputs.0.market"),
        ({"rules.spread.alpha": float("inf")}, "rules.spread.alpha"),
        ({"rules.spread.rungs.0.entry": "nan"}, "finite"),
        ({"outcome.after": "FINE"}, "outcome.after"),
        ({"approved": True}, "approved"),
    ],
)
def test_a_malformed_receipt_is_refused_with_the_place(changes, cause):
    with pytest.raises(UserError, match=cause):
        checked(depeg(), changes)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "not a receipt"),
        (b'{"version": 1, "at": 1, "at": 2}', "'at' is given twice"),
    ],
    ids=["empty", "deep", "list", "repeat"],
)
def test_what_is_no_receipt_is_refused(data, cause):
    with pytest.raises(UserError, match=cause):
        parse_receipt(data, "r.json")


@pytest.mark.parametrize("wrapping", ["```json\n%s\n```\n", '{"kind": "transition", "receipt": %s}'])
def test_a_receipt_may_come_from_a_chat_or_straight_from_the_api(wrapping):
    receipt = depeg()
    assert parse_receipt((wrapping % receipt.model_dump_json()).encode(), "r.json") == receipt


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_receipt_survives_a_windows_editor(encoding):
    receipt = depeg()
    saved = receipt.model_dump_json(indent=2).replace("\n", "\r\n").encode(encoding)
    assert parse_receipt(saved, "r.json") == receipt
