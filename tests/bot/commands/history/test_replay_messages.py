"""`pegwatch replay --messages`: the chat that a subscriber would have had."""

import subprocess
import sys

import pytest

from core.history.series import iso
from tests.support.history import START, price_file


def sent(chat):
    return [(each["sound"], each["text"].partition("\n")[0]) for each in chat if each["sound"] != "edit"]


@pytest.fixture
def chat(pegwatch, tmp_path):
    def run(spreads, *flags):
        file = price_file(tmp_path / "prices.csv", spreads)
        return pegwatch("replay", file, "--asset", "usdc", "--messages", "--json", *flags).json

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "asset", "messages", "rings", "worst"),
    [
        ("series/usdc-2023-03-svb", "USDC", 12, 8, 0.111),
        ("series/usde-2025-10-binance", "USDe", 4, 3, 0.261),
        ("series/usdt-2022-05-terra", "USDC", 7, 5, 0.048),
        ("series/usdt-2023-03-svb-premium", "USDC", 7, 0, 0),
        ("series/ust-2022-05-collapse", "USDC", 14, 12, 0.69),
        ("lst/bnsol-2025-calm-4-weeks", "jitoSOL", 18, 2, 0.004),
        ("long/fdusd-2025-24-weeks", "USDC", 44, 6, 0.093),
        ("long/aeur-2025-off-peg-for-months", "EURC", 60, 28, 0.224),
        ("long/deusd-2025-11-collapse", "USDe", 7, 2, 0.906),
    ],
)
def test_a_real_depeg_rings_seldom_and_tells_how_bad_it_got(
    pegwatch, shared, name, asset, messages, rings, worst
):
    file = shared / f"history/{name}.csv"
    heard = pegwatch("replay", file, "--asset", asset, "--ack", "--messages", "--json").json
    rung = [each["discount"] for each in heard if each["sound"] == "ring"]
    assert (len(sent(heard)), len(rung), round(max(rung, default=0), 3)) == (messages, rings, worst)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "asset"), [("usdc-2023-03", "USDC"), ("usdt-2023-03", "USDT"), ("usde-2025-10", "USDe")]
)
def test_calm_weeks_say_nothing(pegwatch, shared, name, asset):
    file = shared / f"history/series/{name}-calm.csv"
    assert pegwatch("replay", file, "--asset", asset, "--messages", "--json").json == []


def test_each_entry_has_its_time_sound_text_and_raw_discount(chat):
    heard = chat([0] + [100] * 8 + [0] * 30)
    ring, recovery = (each for each in heard if each["sound"] != "edit")
    assert ring | {"text": ""} == {
        "time": "2023-03-10T00:00:45Z",
        "sound": "ring",
        "text": "",
        "discount": 0.01,
    }
    assert "edit" in {each["sound"] for each in heard}
    assert recovery["text"].startswith("✅ USDC PEGGED") and "/why" not in recovery["text"]


def test_other_lines_and_rules_can_be_tried(chat):
    fall = [0] + [100] * 12 + [160] * 12
    assert len(sent(chat(fall))) == 1
    assert sent(chat(fall, "--depeg-bps", "150"))[-1] == ("ring", "🚨 USDC DEPEG: 1.60% below its peg")
    assert "deeper, now 1.60%" in sent(chat(fall, "--set", "deeper_multiple=1.5"))[-1][1]


def test_a_gap_in_a_depeg_is_lost_sight_and_no_recovery(chat):
    heard = sent(chat([0] + [100] * 20 + [None] * 100 + [100] * 8, "--max-age", "30s"))
    assert heard[1:] == [
        ("ring", "⚠️ USDC UNKNOWN: lost sight of it during DEPEG"),
        ("silent", "❔ USDC UNKNOWN: out of sight for 15 min"),
        ("silent", "👁 USDC DEPEG: back in sight, 1.00% below its peg"),
    ]


def test_a_fall_of_the_backing_rings_though_the_spread_is_calm(pegwatch, tmp_path):
    rates = [1.3] * 20 + [0.91] * 20
    rows = (f"{iso(START + n * 15)},{rate},{rate}\n" for n, rate in enumerate(rates))
    (file := tmp_path / "msol.csv").write_text("time,market,intrinsic\n" + "".join(rows))
    (ring,) = pegwatch("replay", file, "--asset", "mSOL", "--messages", "--json").json
    assert ring["text"].startswith("🚨 mSOL NAV DROP: redemption value fell 30.00%")
    assert ring["discount"] == pytest.approx(0.3)


@pytest.mark.slow
def test_it_sums_up_for_a_reader_and_does_not_load_aiogram(tmp_path):
    file = price_file(tmp_path / "prices.csv", [0] + [100] * 8)
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "bot",
        "replay",
        file,
        "--asset",
        "usdc",
        "--messages",
    ]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ran.stdout.endswith("1 message, of which 1 rang, and 0 edits.\nWorst figure rung: 1.00%.\n")
    assert "jinja2" in ran.stderr and "aiogram" not in ran.stderr
