"""Files that hold several tokens or chains. USDe always reads 0.97 and 0.96 in them."""

import re

import pytest

from core.errors import UserError
from tests.support.engine import asset

A, B = "2025-10-10T21:00:00Z", "2025-10-10T21:01:00Z"
USDE = [0.97, 0.96]


def side_by_side(header):
    return f"{header}\n{A},1.001,0.97\n{B},1.002,0.96\n"


def interleaved(header, other, ours):
    return f"{header}\n{A},{other},1.001\n{A},{ours},0.97\n{B},{other},1.002\n{B},{ours},0.96\n"


def stacked(other, ours, header="time,price\n"):
    return f"{other}\ntime,price\n{A},1.001\n{B},1.002\n\n{ours}\n{header}{A},0.97\n{B},0.96\n"


LAYOUTS = [
    side_by_side("minute,usdc_price,usde_price"),
    "minute,usdc_price,usde_price\n45940.875,1.001,0.97\n45940.8756944,1.002,0.96\n",
    side_by_side("minute,price_usdc,price_usde"),
    side_by_side("Date,USDC,USDe"),
    side_by_side("Date,USDC Price (USD),USDe Price (USD)"),
    side_by_side("Date,Close (USDC),Close (USDe)"),
    side_by_side("time,usdcClose,USDeClose"),
    side_by_side("time,USDCUSDT,USDEUSDT"),
    side_by_side("time,usd-coin,ethena-usde"),
    side_by_side("time,sUSDe,USDe"),
    side_by_side("time,price,usde_price"),
    side_by_side("time,usdc_price,price"),
    side_by_side("time,usdc_nav,usde_price"),
    side_by_side("time,usde_volume,usde"),
    side_by_side(",USDC,USDe\ntime,price,price"),
    side_by_side("symbol,USDC,USDe\nchain,solana,solana\ntime,price,price"),
    side_by_side("time,Staked USDe,USDe"),
    f"time,price,USDe\n{A},0.97,5000\n{B},0.96,120\n",
    interleaved("time,name,price", "Circle (USDC)", "Ethena (USDe)"),
    side_by_side("Price,Close,Close\nTicker,USDC-USD,USDE-USD\nDate,,"),
    f",USDC,,USDe,\ntime,open,close,open,close\n{A},1,1.001,1,0.97\n{B},1,1.002,1,0.96\n",
    f"USDC,,USDe,\ntime,price,time,price\n2025-01-01,1.001,{A},0.97\n2025-01-02,1.002,{B},0.96\n",
    interleaved("timestamp,token_symbol,price", "USDC", "USDe"),
    interleaved("timestamp,coin_id,price", "usd-coin", "ethena-usde"),
    interleaved("timestamp,coin_id,price", "ethena-staked-usde", "ethena-usde"),
    interleaved("timestamp,Token Name,price", "Tether", "Ethena USDe"),
    interleaved("timestamp,mint,price", asset("USDC").mint, asset("USDe").mint),
    interleaved("timestamp,series,price", "DAI", "usde"),
    interleaved("timestamp,market,price", "USDC/USDE", "USDE/USDT"),
    interleaved("timestamp,symbol,price", "USDe.e", "USDe"),
    interleaved("timestamp,quote_symbol,base_symbol,price", "USDe,USDC", "USDT,USDe"),
    interleaved("timestamp,chain,symbol,price", "ethereum,USDC", "solana,USDe"),
    interleaved("", "USDC", "USDe"),
    "time,token,price\n"
    + "".join(f"2025-01-0{n + 1},{'' if n else 'USDC'},1\n" for n in range(5))
    + f"{A},USDe,0.97\n{B},,0.96\n",
    stacked("USDC", "USDe"),
    f"time,usde_price,volume\n{A},0.97,5\n{B},0.96,5\ntime,usdc_price,volume\n2025-11-01,1,5\n",
    stacked("# Token: USD Coin", "# Token: Ethena USDe"),
    stacked("USDC", "USDe", header=""),
    stacked("Foo Dollar", "USDe prices in USDC"),
    f"time,usdc_price\n{A},1.001\n{B},1.002\n\ntime,usde_price\n{A},0.97\n{B},0.96\n",
]


@pytest.mark.parametrize("content", LAYOUTS, ids=range(len(LAYOUTS)))
def test_the_token_that_was_asked_for_is_taken_from_a_file_of_several(read, content):
    series = read(content, "USDe")
    assert (list(series.values), set(series.intrinsics), series.warnings) == (USDE, {1}, [])
    assert series.times[0] == 1_760_130_000


def test_each_token_keeps_its_own_intrinsic_value(read):
    content = f"time,msol_price,msol_nav,jitosol_price,jitosol_nav\n{A},1.30,1.31,1.17,1.18\n"
    series = read(content, "jitoSOL")
    assert (series.values[0], series.intrinsics[0], series.warnings) == (1.17, 1.18, [])


@pytest.mark.parametrize(
    ("content", "cause", "hints"),
    [
        (
            interleaved("time,blockchain,price", "ethereum", "solana"),
            "'ethereum', 'solana'.*--pick solana",
            {},
        ),
        (interleaved("time,symbol,net,price", "USDe,Base", "USDe,Solana"), "'Base', 'Solana', in 'net'", {}),
        (stacked("USDe on Ethereum", "Solana"), "in its titles.*--pick", {}),
        (interleaved("time,chain_id,price", "1", "101"), "'1', '101'.*--pick", {"pick": ("101",)}),
        (interleaved("time,venue,price", "Orca", "Bybit"), "'Orca', 'Bybit'.*--pick", {"pick": ("bybit",)}),
        (interleaved("time,pair,price", "USDE/USDC", "USDE/USDT"), "--pick", {"pick": ("USDE/USDT",)}),
        (interleaved("time,coin_id,price", "3408", "29470"), "None is known as USDe", {"pick": ("29470",)}),
        (interleaved("time,coin,price", "USDC", "synth"), "None is known as USDe", {"pick": ("synth",)}),
        (side_by_side("time,usde_ethereum,usde_solana"), "--market-column", {"market_column": "3"}),
        (side_by_side("time,usdc_price,synth_price"), "no column is called USDe's", {"market_column": "3"}),
        (side_by_side("time,close,usde"), "one of 'close', 'usde'", {"market_column": "usde"}),
        (side_by_side("time,price,price.1"), "--market-column 2 or 3", {"market_column": "3"}),
        (interleaved("time,pool_id,price", "1", "2"), "'1', '2', in 'pool_id'", {"pick": ("2",)}),
        (interleaved("time,pool,price", "9" * 43, "7" * 43), "in 'pool'.*--pick", {"pick": ("7" * 43,)}),
        (interleaved("time,chain,price", "eth", "sol"), "--pick sol", {"pick": ("sol",)}),
        (
            f"time,id,price\n2025-01-01,foo,1\n2025-01-02,foo,1\n{A},bar,0.97\n{B},bar,0.96\n",
            "None is known as USDe",
            {"pick": ("bar",)},
        ),
    ],
    ids=range(16),
)
def test_what_could_be_either_is_refused_with_the_flag_that_picks(read, content, cause, hints):
    with pytest.raises(UserError, match=cause):
        read(content, "USDe")
    series = read(content, "USDe", **(hints or {"pick": ("solana",)}))
    assert (list(series.values), series.warnings) == (USDE, [])


def test_a_pick_that_matches_nothing_says_so(read):
    with pytest.raises(UserError, match="no row is labelled 'tron'"):
        read(interleaved("time,chain,price", "ethereum", "solana"), pick=("tron",))


def test_another_token_s_rows_do_not_stand_in_for_empty_ones(read):
    with pytest.raises(UserError, match="rows for USDe hold no prices"):
        read(f"time,token,price\n{A},USDC,1\n{A},USDe,\n", "USDe")


@pytest.mark.parametrize(
    "top",
    [
        "time,usdc_price",
        "time,USDC",
        "USD Coin price history\ntime,price",
        "# symbol: USDC\ntime,price",
        "Pair,USDC/USDe\ntime,price",
    ],
)
def test_a_file_that_names_another_token_gets_a_warning(read, top):
    [warning] = read(f"{top}\n{A},0.97\n", "USDe").warnings
    assert "prices of 'USDC', not of USDe" in warning


@pytest.mark.parametrize(("top", "token"), [("# token: FOO\ntime,price", "FOO"), ("time,gho_price", "GHO")])
def test_so_does_one_that_names_a_token_which_is_not_watched(read, top, token):
    [warning] = read(f"{top}\n{A},0.97\n", "USDe").warnings
    assert f"prices of '{token}'" in warning


def test_a_file_s_name_counts_only_where_its_contents_name_no_token(read):
    bare, name = f"time,price\n{A},0.97\n", "USDCUSDT-1m-2025-10.csv"
    assert read(bare, "USDe", name).notes[-1] == "The file is named after USDC, and was read as USDe."
    assert "named" not in read(bare, "USDC", name).notes[-1]
    assert "named" not in read(side_by_side("time,usdc,usde"), "USDe", name).notes[-1]


RESAVED = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "european": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "padded": lambda text: text.replace(",", " , ").upper(),
    "titled": lambda text: f"USDC and USDe,,\n,,\n{text},,\n",
    "indexed": lambda text: "".join(f"{n or ''},{line}\n" for n, line in enumerate(text.split())),
    "newest first": lambda text: "\n".join([text.split()[0], *text.split()[:0:-1]]),
    "columns reversed": lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.split()),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_two_token_file_reads_the_same_however_it_was_saved(read, form):
    for clean in (
        side_by_side("minute,usdc_price,usde_price"),
        interleaved("time,coin,price", "USDC", "USDe"),
    ):
        series = read(RESAVED[form](clean), "USDe")
        assert (list(series.values), series.times[0], series.warnings) == (USDE, 1_760_130_000, [])


@pytest.mark.parametrize(
    "top",
    ["time,price_usdc", "Prices in USDC\ntime,price", "Saved at 9 PST\ntime,price", "USDe-USDC\ntime,price"],
)
def test_a_unit_or_a_time_zone_is_not_another_token(read, top):
    assert read(f"{top}\n{A},0.97\n", "USDe").warnings == []


@pytest.mark.parametrize("remark", ["# USDC begins to fall about here", "Page 2\ntime,price", "time,price"])
def test_a_remark_or_a_new_page_does_not_split_one_token_s_rows(read, remark):
    content = f"USDe\ntime,price\n2025-10-09,1\n{A},0.97\n{remark}\n{B},0.96\n"
    assert list(read(content, "USDe").values) == [1, *USDE]


def test_one_series_may_change_its_source(read):
    assert list(read(f"time,source,price\n{A},pyth,0.97\n{B},jupiter,0.96\n").values) == USDE


def test_a_header_that_returns_in_another_order_is_refused(read):
    with pytest.raises(UserError, match="another order"):
        read(f"time,usdc,usde\n{A},1,0.97\ntime,usde,usdc\n{B},0.96,1\n", "USDe")
