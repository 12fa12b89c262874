import csv
from pathlib import Path

import pytest

from core.engine.peg import Gauge
from core.events import Kind
from core.store import events, readings, retention
from core.watch.detectors import Point
from tests.core.store.builders import alert
from tests.support.history import START, points, ratio_points

SPREADS = [0, *[80] * 8, None, *[0] * 8]


@pytest.fixture
def history(bot_db):
    bot_db.call(readings.add, points(SPREADS, since=START + 1 / 3) + points([0] * 12, "hyUSD"))
    bot_db.call(
        readings.add, [*ratio_points([150] * 3 + [110] * 4), Point("hyUSD", Gauge.RATIO, START + 100)]
    )
    return bot_db


@pytest.mark.parametrize(
    ("symbol", "states"), [("USDC", ["DEPEG", "UNKNOWN", "PEGGED"]), ("hyUSD", ["DEPEG", "UNKNOWN"])]
)
def test_an_export_replays_exactly_as_the_stored_history_does(pegwatch, history, symbol, states):
    assert pegwatch("export", "-o", "all.csv").err == "Exported 38 rows of hyUSD, USDC.\n"
    stored = pegwatch("replay", "--asset", symbol, "--json")
    assert stored.states == states
    assert pegwatch("replay", "all.csv", "--asset", symbol, "--json").json == stored.json


def test_another_assets_ratios_are_not_counted_as_missing_prices(pegwatch, history):
    pegwatch("export", "-o", "all.csv")
    notes = pegwatch("replay", "all.csv", "--asset", "USDC").err
    assert "of other assets" in notes and "no price" not in notes


def test_a_ratio_is_read_back_from_deep_in_an_export_of_many_assets(pegwatch, history):
    history.call(readings.add, points([0] * 1500, "AUSD"))
    pegwatch("export", "-o", "all.csv")
    assert pegwatch("replay", "all.csv", "--asset", "hyUSD", "--json").states == ["DEPEG", "UNKNOWN"]


def test_assets_and_a_period_can_be_chosen(pegwatch, history):
    out = pegwatch("export", "$usdc", "--since", "2023-03-10T00:00:15", "--until", "2023-03-10T00:00:30").out
    assert out.splitlines() == [
        "time,asset,market,intrinsic,collateral_ratio,spread_bps,smoothed_bps,record",
        "2023-03-10T00:00:15.333333Z,USDC,0.992,1.0,,80.0,24.0,reading",
    ]


def test_thinned_history_is_marked_and_replayed_only_on_request(pegwatch, bot_db):
    bot_db.call(readings.add, points([0, 90] * 300))
    while bot_db.call(retention.thin, START + retention.WHOLE_FOR_S + 3600):
        pass
    pegwatch("export", "-o", "all.csv")
    records = [row["record"] for row in csv.DictReader(Path("all.csv").read_text().splitlines())]
    assert records == ["extreme"] * 6 + ["reading"] * 360
    for source in ([], ["all.csv"]):
        ran = pegwatch("replay", *source, "--asset", "USDC")
        assert "360 rows" in ran.out
        assert "Left out the thinned history" in ran.err
        ran = pegwatch("replay", *source, "--asset", "USDC", "--since", "2023-01-01")
        assert "366 rows" in ran.out
        assert "only the extremes" in ran.err


def test_a_symbol_cannot_become_a_spreadsheet_formula(pegwatch, bot_db):
    bot_db.call(readings.add, points([0], "=1+1"))
    assert ",'=1+1," in pegwatch("export").out


def test_an_export_of_nothing_leaves_an_earlier_file_alone(pegwatch, history):
    Path("old.csv").write_text("kept")
    assert "no such readings" in pegwatch("export", "jitoSOL", "-o", "old.csv").refusal
    assert Path("old.csv").read_text() == "kept"


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_an_export_never_overwrites_the_database(pegwatch, history):
    assert "the database itself" in pegwatch("export", "-o", history.path).refusal


def test_a_file_that_is_no_database_is_named(pegwatch, monkeypatch):
    Path("notes.db").write_text("not a database, " * 100)
    monkeypatch.setenv("PEGWATCH_DATABASE_URL", "sqlite:///notes.db")
    assert "notes.db: file is not a database" in pegwatch("export").refusal


def test_a_retired_assets_past_is_exported_and_no_other(pegwatch, history):
    history.call(readings.add, points([300] * 4, "sUSD"))
    assert pegwatch("export", "susd").err.endswith("Exported 4 rows of sUSD.\n")


def test_the_alerts_of_a_period_are_exported(pegwatch, bot_db):
    stored = [alert(at=START + days * 86_400) for days in range(3)]
    for each in (*stored, alert(asset="PYUSD", at=START + 86_400), alert(at=START + 86_400, kind=Kind.LINE)):
        bot_db.call(events.add, each)
    ran = pegwatch("export", "usdc", "--alerts", "--since", "2023-03-11", "--until", "2023-03-12")
    assert [row["id"] for row in csv.DictReader(ran.out.splitlines())] == [stored[1].id]
    assert pegwatch("export", "--alerts", "-o", "all.csv").err == "Exported 4 alerts.\n"
