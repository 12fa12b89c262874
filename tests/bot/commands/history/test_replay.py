import json
import subprocess
import sys
from pathlib import Path

import pytest

from bot.commands.history import console
from tests.support.history import START, price_file

DEPEG = [0] + [300] * 20 + [0] * 40


@pytest.fixture
def replay(pegwatch, tmp_path):
    def run(spreads, *flags):
        return pegwatch("replay", price_file(tmp_path / "prices.csv", spreads), "--asset", "usdc", *flags)

    return run


@pytest.mark.slow
def test_the_real_series_give_the_expected_transitions(pegwatch, shared):
    expected = json.loads((shared / "history/expected.json").read_text())
    assert len(expected) == 9
    for name, case in expected.items():
        ran = pegwatch(
            "replay", shared / "history/series" / name, "--asset", case["asset"], "--ack", "--json"
        )
        assert [f"{each['time']} {each['to']}" for each in ran.json] == case["transitions"], name
        assert "Warning" not in ran.err


def test_json_is_alone_on_standard_output_and_the_columns_go_to_standard_error(replay):
    ran = replay(DEPEG, "--json")
    assert ran.json[0] == {
        "time": "2023-03-10T00:00:45Z",
        "from": "PEGGED",
        "to": "DEPEG",
        "discount": 0.01971,
    }
    assert ran.err.splitlines() == [
        "Time from 'time', market from 'market', intrinsic from 'intrinsic'.",
        "Skipped 0 rows.",
    ]


def test_the_summary_gives_incidents_the_worst_spread_and_time_in_each_state(replay):
    out = " ".join(replay(DEPEG).out.split())
    assert "Incidents: 1 Alerts: 2," in out
    assert "Worst spread: 300.0 bps discount at 2023-03-10T00:00:15Z" in out
    assert "PEGGED 7 min 15 s 48.3% DRIFT 45 s 5.0% DEPEG 1 min 15 s 8.3% CRITICAL 5 min 45 s 38.3%" in out


def test_black_swan_stands_unless_it_is_acknowledged(replay):
    crash = [0] + [1300] * 3 + [0] * 40
    assert replay(crash, "--json").states == ["BLACK_SWAN"]
    assert "add --ack" in replay(crash).out
    assert replay(crash, "--json", "--ack").states[-1] == "PEGGED"


def test_a_file_that_starts_in_trouble_moves_from_pegged(replay):
    assert [(each["from"], each["to"]) for each in replay([70] * 9, "--json").json] == [("PEGGED", "DEPEG")]


def test_a_file_too_short_to_confirm_anything_is_not_called_pegged(replay):
    assert "UNKNOWN  15 s  100.0%" in replay([70, 70]).out


def test_a_gap_is_unknown_only_with_max_age(replay):
    spreads = [0, 60, *[None] * 40, 60, 0, 0, 0, 0]
    assert replay(spreads, "--json").states == ["DRIFT"]
    assert replay(spreads, "--json", "--max-age", "1m").json == [
        {"time": "2023-03-10T00:01:15Z", "from": "PEGGED", "to": "UNKNOWN", "discount": None},
        {"time": "2023-03-10T00:11:30Z", "from": "UNKNOWN", "to": "PEGGED", "discount": 0.0014406},
    ]


@pytest.mark.parametrize(
    ("flags", "states"),
    [
        ([], ["DRIFT"]),
        (["--drift-bps", 35], []),
        (["--depeg-bps", 20], ["DRIFT", "DEPEG"]),
        (["--entry-dwell-s", 600], []),
        (["--alpha", 0.01], []),
        (["--set", "premium_reaches=pegged"], []),
    ],
)
def test_flags_override_thresholds(replay, flags, states):
    assert replay([0] + [-22] * 20, "--json", *flags).states == states


def test_a_period_can_be_chosen(replay):
    assert replay(DEPEG, "--json", "--since", "2023-03-10T00:10").states == []
    assert replay(DEPEG, "--json", "--until", "2023-03-10 00:01").states == ["DEPEG"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--drift-bps", 60], "depeg_bps (50) must be above drift_bps (60)"),
        (["--alpha", "nan"], "alpha should be"),
        (["--set", "drift_bsp=3"], "Did you mean drift_bps?"),
        (["--set", "alpha"], "KEY=VALUE"),
        (["--set", "drift_cr_pct=140"], "no collateral ratio"),
        (["--max-age", "soon"], "such as 90s"),
        (["--since", "03/10/2023"], "such as 2023-03-10"),
        (["--since", "2024-01-01"], "no readings of USDC"),
        (["--timezone", "Mars/Olympus"], "Europe/Berlin"),
        (["--intrinsic", 0], "above zero"),
        (["--chart", "prices.csv"], "prices.png"),
        (["--asset", "UDSC"], "Did you mean USDC?"),
    ],
)
def test_a_wrong_flag_is_one_line_with_the_fix(replay, flags, cause):
    assert cause in replay(DEPEG, *flags).refusal


def test_a_missing_file_or_database_is_named_and_not_created(pegwatch, tmp_path):
    assert "Cannot read gone.csv: No such file" in pegwatch("replay", "gone.csv", "--asset", "USDC").refusal
    assert "no history at" in pegwatch("replay", "--asset", "USDC").refusal
    assert not list(tmp_path.rglob("*.db"))


def test_a_collateral_ratio_is_replayed_beside_the_spread(pegwatch):
    rows = "".join(f"{START + 15 * n},1,1,{ratio}\n" for n, ratio in enumerate([1.5, 1.1, 1.1, 1.1]))
    Path("hy.csv").write_text("time,market,intrinsic,collateral_ratio\n" + rows)
    [move] = pegwatch("replay", "hy.csv", "--asset", "hyUSD", "--json", "--chart", "hy.png").json
    assert (move["to"], move["collateral_ratio"]) == ("DEPEG", 1.1)
    assert Path("hy.png").read_bytes().startswith(b"\x89PNG")


def test_without_a_ratio_only_the_spread_is_replayed_and_it_says_so(replay):
    ran = replay(DEPEG, "--asset", "hyUSD", "--json")
    assert ran.states[-1] == "PEGGED"
    assert "no collateral_ratio" in ran.err


def test_a_chart_that_cannot_be_written_does_not_cost_the_result(replay):
    ran = replay(DEPEG, "--chart", "nowhere/out.png")
    assert (ran.code, "Incidents: 1" in ran.out, "Cannot write" in ran.err) == (1, True, True)


def test_a_long_run_shows_progress(replay, monkeypatch):
    monkeypatch.setattr(console, "_LOG_EVERY", 50)
    assert "Replaying: 50%\nReplaying: 100%\n" in replay([0] * 100).err


@pytest.mark.slow
def test_a_piped_file_is_replayed_without_loading_the_heavy_libraries(tmp_path):
    command = [sys.executable, "-X", "importtime", "-c", "from bot.cli import main; main()"]
    ran = subprocess.run(
        [*command, "replay", "-", "--asset", "USDC", "--json"],
        input=price_file(tmp_path / "prices.csv", DEPEG).read_text(),
        env={
            "PYTHONPATH": str(Path(console.__file__).parents[3]),
            "HOME": str(tmp_path),
            "PYTHONDONTWRITEBYTECODE": "1",
        },
        capture_output=True,
        text=True,
        check=True,
    )
    assert len(json.loads(ran.stdout)) == 5
    assert [name for name in ("aiogram", "matplotlib", "sqlalchemy") if name in ran.stderr] == []
