import pytest
import tomli

from core.assets.file import load_registry
from core.settings import Settings
from core.store import readings
from tests.support.history import points, price_file

NOISY_DAY = ([3] * 90 + [22] * 10) * 3


@pytest.mark.parametrize("spelling", [["usdc", "--file", "p.csv"], ["p.csv", "--asset", "usdc"]])
def test_it_compares_the_lines_and_prints_a_block_to_paste(pegwatch, tmp_path, spelling):
    price_file(tmp_path / "p.csv", NOISY_DAY, every_s=300)
    ran = pegwatch("calibrate", *spelling)
    assert "p50 3, p99 22, p99.9 22 bps" in ran.out
    assert "DRIFT incidents a week 20.2 0.0 Incidents 3 0 Alerts 3 0 Rings 1 0" in " ".join(ran.out.split())
    block = tomli.loads(ran.out[ran.out.index("#") :])
    assert block == {"extends": "packaged", "assets": {"USDC": {"drift_bps": 24}}}
    assert "Under seven days" in ran.err


def test_what_it_prints_is_a_file_that_later_results_can_be_added_to(pegwatch, tmp_path, monkeypatch):
    file, mine = price_file(tmp_path / "p.csv", NOISY_DAY, every_s=300), tmp_path / "mine.toml"

    def block(*arguments):
        out = pegwatch("calibrate", *arguments, "--file", file).out
        return out[out.index("#") :]

    mine.write_text(block("USDC"))
    monkeypatch.setenv("PEGWATCH_ASSETS_FILE", str(mine))
    mine.write_text(mine.read_text() + block("PYUSD", "--set", "depeg_bps=80"))
    pyusd = load_registry(Settings(assets_file=mine)).require("PYUSD").parameters
    assert (pyusd.drift_bps, pyusd.depeg_bps) == (24, 80)
    assert block("USDC") == "# These are the present lines.\n"


@pytest.mark.slow
def test_a_real_calm_month_needs_no_warning_and_keeps_the_packaged_line(pegwatch, shared):
    ran = pegwatch("calibrate", "USDe", "--file", shared / "history/series/usde-2025-10-calm.csv")
    assert "p50 7, p99 9, p99.9 11 bps" in ran.out
    assert "These are the present lines" in ran.out
    assert "Warning" not in ran.err


def test_under_a_day_is_refused(pegwatch, tmp_path):
    file = price_file(tmp_path / "p.csv", [0] * 240)
    assert "readings for 1 h" in pegwatch("calibrate", "USDC", "--file", file).refusal


@pytest.mark.parametrize("spelling", [["p.csv"], ["--file", "p.csv"]])
def test_a_file_needs_its_asset(pegwatch, spelling):
    assert "Say whose prices" in pegwatch("calibrate", *spelling).refusal


def test_with_no_asset_each_watched_one_is_done_or_explained(pegwatch, bot_db, monkeypatch):
    monkeypatch.setenv("PEGWATCH_ASSETS", "USDC,USDT,PYUSD")
    bot_db.call(readings.add, points(NOISY_DAY, every_s=300) + points([0] * 4, "USDT"))
    ran = pegwatch("calibrate")
    assert (ran.code, ran.out.count("[assets.")) == (0, 1)
    assert "USDT has readings for 1 min" in ran.err
    assert "no readings of PYUSD" in ran.err


def calibrated(pegwatch, tmp_path, symbol, spreads_bps, *flags, every_s=600):
    file = price_file(tmp_path / "p.csv", spreads_bps, every_s)
    return pegwatch("calibrate", symbol, "--file", file, *flags)


@pytest.mark.parametrize("symbol", ["USDC", "USDe", "jitoSOL"])
def test_a_slow_slide_gets_no_block_and_is_told_why(pegwatch, tmp_path, symbol):
    ran = calibrated(pegwatch, tmp_path, symbol, [46 * n / 1152 for n in range(1152)])
    assert f"No lines are suggested for {symbol}: its discount trends" in ran.out
    assert "docs/calibration.md" in ran.out
    assert (ran.code, "#" in ran.out, "[assets" in ran.out) == (0, False, False)


def test_the_days_before_a_real_collapse_are_left_out_so_its_warning_stands(pegwatch, shared):
    ran = pegwatch("calibrate", "USDC", "--file", shared / "history/long/deusd-2025-11-collapse.csv")
    assert "Left out 2025-10-30" in ran.out
    assert "These are the present lines" in ran.out


def test_a_steady_premium_widens_no_line_and_is_a_reason_to_doubt_the_source(pegwatch, tmp_path):
    ran = calibrated(pegwatch, tmp_path, "jitoSOL", [-150] * 300)
    assert "These are the present lines" in ran.out
    assert "a frozen rate looks the same" in ran.err


def test_a_quiet_week_does_not_tighten_a_packaged_line(pegwatch, tmp_path):
    assert "These are the present lines" in calibrated(pegwatch, tmp_path, "USDT", [1] * 1100).out


@pytest.mark.parametrize(
    ("bps", "flags", "said"),
    [
        (20, (), "drift_bps = 19"),
        (20, ("--aim", "25"), "These are the present lines"),
        (40, (), "DRIFT stops at half of DEPEG, 25 bps, and calm discounts reach 40 bps"),
    ],
)
def test_short_wobbles_get_a_line_that_quietens_them_or_the_reason_why_not(
    pegwatch, tmp_path, bps, flags, said
):
    days = ([2] * 238 + [bps] * 4 + [2] * 238) * 6
    assert said in calibrated(pegwatch, tmp_path, "USDC", days, *flags, every_s=60).out


@pytest.mark.parametrize("aim", ["-1", "nan"])
def test_an_aim_that_is_no_count_is_refused(pegwatch, tmp_path, aim):
    assert "--aim takes" in calibrated(pegwatch, tmp_path, "USDC", [1] * 200, "--aim", aim).refusal
