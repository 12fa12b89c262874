import pytest
import tomli

from core.assets.file import load_registry
from core.settings import Settings
from core.store import readings
from tests.support.history import points, price_file

NOISY_DAY = ([3] * 90 + [24] * 10) * 3


@pytest.mark.parametrize("spelling", [["usdc", "--file", "p.csv"], ["p.csv", "--asset", "usdc"]])
def test_it_compares_the_lines_and_prints_a_block_to_paste(pegwatch, tmp_path, spelling):
    price_file(tmp_path / "p.csv", NOISY_DAY, every_s=300)
    ran = pegwatch("calibrate", *spelling)
    assert "p50 3, p99 24, p99.9 24 bps" in ran.out
    assert "Alerts 3 0" in " ".join(ran.out.split())
    block = tomli.loads(ran.out[ran.out.index("#") :])
    assert block == {"extends": "packaged", "assets": {"USDC": {"drift_bps": 30}}}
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
    assert (pyusd.drift_bps, pyusd.depeg_bps) == (30, 80)
    assert block("USDC") == "# These are the present lines.\n"


@pytest.mark.slow
def test_a_real_calm_month_needs_no_warning_and_falls_back_to_the_class_s_line(pegwatch, shared):
    ran = pegwatch("calibrate", "USDe", "--file", shared / "history/series/usde-2025-10-calm.csv")
    assert "p50 7, p99 9, p99.9 11 bps" in ran.out
    assert "drift_bps = 15" in ran.out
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


def test_a_standing_spread_is_a_reason_to_doubt_the_source(pegwatch, tmp_path):
    file = price_file(tmp_path / "p.csv", [-230] * 300, every_s=300)
    assert "a frozen rate looks the same" in pegwatch("calibrate", "jitoSOL", "--file", file).err
