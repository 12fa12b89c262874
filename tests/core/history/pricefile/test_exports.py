"""Files exactly as exchanges and data sites hand them out."""

import pytest

from core.history.pricefile.reader import read_prices
from core.history.series import iso
from tests.support.engine import asset

EXPORTS = {
    "binance-USDCUSDT-1m-2022-05-12.csv": (300, "2022-05-12T00:00", 1.0058, "2022-05-12T04:59", 1.0067),
    "coingecko-usdc-usd-max.csv": (299, "2018-10-05T00:00", 1.00624188, "2019-07-30T00:00", 1.00063907),
    "coinmarketcap-usdc-2023.csv": (299, "2023-03-08T00:00", 0.99986935, "2023-12-31T00:00", 1.00006965),
    "cryptodatadownload-Binance_BTCUSDT_1h.csv": (
        298,
        "2020-12-17T11:00",
        22752.16,
        "2020-12-30T00:00",
        27392.05,
    ),
    "kraken-ohlcvt-BTCUSDC-1m.csv": (300, "2023-01-01T00:00", 16522.66, "2023-01-01T19:04", 16591.69),
    "spreadsheet-resaved-Binance_USDCUSDT_1h.csv": (
        299,
        "2021-11-23T14:00",
        0.9997,
        "2021-12-06T00:00",
        0.9989,
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_as_it_is(shared, name):
    rows, first, first_close, last, last_close = EXPORTS[name]
    series = read_prices(shared / "history/exports" / name, asset("USDC"))
    assert len(series) == rows
    assert (iso(series.times[0]), iso(series.times[-1])) == (f"{first}:00Z", f"{last}:00Z")
    assert (series.values[0], series.values[-1]) == pytest.approx((first_close, last_close), abs=1e-8)
    assert set(series.intrinsics) == {1}
    assert "Skipped 0 rows." in series.notes
    assert any("another asset's" in warning for warning in series.warnings) == ("BTC" in name)


def test_no_export_is_left_untested(shared):
    assert {path.name for path in (shared / "history/exports").iterdir()} == set(EXPORTS)
