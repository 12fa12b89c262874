import pytest

from core.errors import UserError
from core.history.series import Record
from tests.support.history import START


def file_of(header, *rows):
    return "".join(
        [f"{header}\n" if header else "", *(f"{START + 60 * n};{row}\n" for n, row in enumerate(rows))]
    )


@pytest.mark.parametrize(
    ("cell", "price"),
    [
        ("$0.9985", 0.9985),
        ("0,9985 US$", 0.9985),
        ("USD 0.9985", 0.9985),
        ("9,985E-1", 0.9985),
        ("０．９９８５", 0.9985),
        ("0,999", 0.999),
        ("1.001", 1.001),
        ("$27,392.05", 27392.05),
        ("27.392,05", 27392.05),
        ("27\u00a0392,05", 27392.05),
        ("27'392.05", 27392.05),
    ],
)
def test_a_price_reads_in_any_dress(read, cell, price):
    assert list(read(file_of("time;price", cell)).values) == [price]


def test_a_comma_that_could_mark_thousands_is_refused_until_something_settles_it(read):
    with pytest.raises(UserError, match=r"line 2.*'1,001'.*--decimal comma"):
        read(file_of("time;price", "1,001", "1,002"))
    assert read(file_of("time;price", "1,001"), decimal=",").values[0] == 1.001
    assert read(file_of("time;price", "1,001"), decimal=".").values[0] == 1001
    late = read(file_of("time;price", *["1,001"] * 1200, "0,999"))
    assert (len(late), late.values[0]) == (1201, 1.001)


def test_unquoted_decimal_commas_in_a_comma_separated_file_are_refused(read):
    with pytest.raises(UserError, match="split a price in two"):
        read(f"time,market,intrinsic\n{START},1,1\n{START + 60},1,1\n{START + 120},0,87,1\n")


@pytest.mark.parametrize(
    "header", ["Time;Open;Market Price (USD)", "DATE;open;Close*", "ts;price;close", "Fecha;Apertura;Último"]
)
def test_the_market_column_is_found_under_its_usual_names(read, header):
    assert read(file_of(header, "0.5;0.99")).values[0] == 0.99


def test_a_market_column_of_names_is_no_price(read):
    assert read(file_of("time;market;last", "USDC-USD;0.99")).values[0] == 0.99


def test_the_columns_in_the_asset_s_own_unit_are_preferred(read):
    content = file_of("time;market_usd;market_sol;intrinsic_usd;intrinsic_sol", "117;1.17;118;1.18")
    series = read(content, "jitoSOL")
    assert (series.values[0], series.intrinsics[0]) == (1.17, 1.18)


@pytest.mark.parametrize(
    ("rows", "market", "intrinsic"),
    [
        (["0.99"], 0.99, 1),
        (["0.99;1.01", "0.98;1.01"], 0.99, 1.01),
        (["0.98;1.01;0.97;0.99;5000"], 0.99, 1),
        (["0.97;1.01;0.98;0.99;5000"], 0.99, 1),
    ],
    ids=["price", "price and intrinsic", "open high low close", "low high open close"],
)
def test_a_file_with_no_header_is_read_by_its_shape(read, rows, market, intrinsic):
    series = read(file_of("", *rows))
    assert (series.values[0], series.intrinsics[0]) == (market, intrinsic)


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("", ["0.99;1.0", "0.98;5000"], "--market-column one of 1 to 3"),
        ("", ["0.98;0.99;1.01;0.97;5000"], "--market-column"),
        ("time;bid;ask", ["0.98;0.99"], "--market-column one of 'time', 'bid', 'ask'"),
        ("time;volume", ["5000"], "--market-column"),
        ("time;close;close", ["0.98;0.99"], "--market-column 2 or 3"),
        ("time;market;intrinsec", ["0.98;0.99"], "--intrinsic-column 3"),
        ("time;market_usd;intrinsic_sol", ["117;1.18"], "different units"),
    ],
)
def test_columns_that_could_mean_two_things_are_refused(read, header, rows, cause):
    with pytest.raises(UserError, match=cause):
        read(file_of(header, *rows))


def test_flags_choose_columns_by_header_or_number(read):
    series = read(file_of("time;bid;ask", "0.98;0.99"), market_column="BID", intrinsic_column="3")
    assert (series.values[0], series.intrinsics[0]) == (0.98, 0.99)
    with pytest.raises(UserError, match="no column 'mid'"):
        read(file_of("time;bid;ask", "0.98;0.99"), market_column="mid")


@pytest.mark.parametrize("symbol", ["jitoSOL", "EURC", "USDY", "hyUSD"])
def test_an_asset_with_no_fixed_peg_asks_for_its_intrinsic_value(read, symbol):
    with pytest.raises(UserError, match=f"{symbol} has no fixed peg.*--intrinsic"):
        read(file_of("time;price", "1.17"), symbol)
    assert read(file_of("time;price", "1.17"), symbol, intrinsic=1.18).intrinsics[0] == 1.18


@pytest.mark.parametrize("cell", ["1.25", "125", "125%", "125,0 %"])
def test_a_collateral_ratio_is_a_multiple_or_a_percentage(read, cell):
    series = read(file_of("time;market;intrinsic;Collateral ratio", f"1;1;{cell}"), "hyUSD")
    assert list(zip(series.records, series.values, strict=True)) == [
        (Record.RATIO, 1.25),
        (Record.READING, 1),
    ]


def test_every_skipped_row_is_counted_under_its_cause(read):
    rows = ["0.99;1", "null;1", "0;1", "#DIV/0!;1", "-1;1", "0.99;1", "0.99;1", "0.99;1", "0.9"]
    series = read(file_of("time;market;intrinsic", *rows) + "\nTotal;3;4\n")
    assert len(series) == 4
    assert series.notes[1] == (
        "Skipped 6 rows: 2 with no price (first on line 3: 'null'); "
        "2 with an unreadable price (first on line 5: '#DIV/0!'); "
        f"1 with too few cells (first on line 10: '{START + 480},0.9'); "
        "1 with an unreadable time (first on line 12: 'Total')."
    )


def test_repeats_are_dropped_and_a_clash_is_a_warning(read):
    rows = [(START, 0.99), (START + 7, 0.98), (START, 0.99), (START + 7, 0.97), (START + 9, 0.96)]
    series = read("time,price\n" + "".join(f"{at},{price}\n" for at, price in rows))
    assert list(series.values) == [0.99, 0.97, 0.96]
    assert "2 at a repeated time" in series.notes[1]
    assert series.warnings == ["1 row gave another price for the same time. The last counts."]


def test_only_the_asset_s_own_rows_are_taken_from_a_file_of_several(read):
    content = file_of("time;symbol;price", "USDTUSD;1.01", "USDC/USD;0.9", "DAI;0.95")
    assert list(read(content).values) == [0.9]
    assert "2 of other assets" in read(content).notes[1]
    with pytest.raises(UserError, match="mixes the prices of 'USDTUSD', 'USDC/USD', 'DAI'"):
        read(content, "PYUSD")


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("time;price", "1.18", "another asset's"),
        ("time;market;intrinsic", "1.18;1.18", "its peg is 1"),
        ("time;symbol;price", "USDT/USD;1", "prices of 'USDT/USD'"),
        ("time;symbol;price", "USDC/EUR;0.93", "marked EUR"),
        ("time;price", "€0.93", "marked EUR"),
    ],
)
def test_prices_that_are_plainly_something_else_s_get_a_warning(read, header, row, warning):
    [said] = read(file_of(header, row)).warnings
    assert warning in said


def test_a_real_collapse_is_not_taken_for_another_asset(read):
    assert read(file_of("time;price", "1", "0.5", "0.1", "0.05", "0.02")).warnings == []
