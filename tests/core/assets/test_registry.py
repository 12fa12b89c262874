"""The packaged assets, and finding them by name."""

import csv

import pytest

from core.errors import UserError
from core.sources import hylo, hylo_pairs
from core.sources.jupiter import JupiterQuote
from tests.support.rig import registry_with

REGISTRY = registry_with()
DEFAULTS = (
    "USDC USDT PYUSD USDS USDe jitoSOL bSOL bbSOL JupSOL hyloSOL hyloSOL+ "
    "mSOL INF USDY syrupUSDC sUSDe ONyc USD* hyUSD sHYUSD xSOL EURC USDG USD1 USX JupUSD"
)
CLASS_LINES = {
    "fiat": "15/50/200/400",
    "lst": "30/200/500/1000",
    "yield": "100/250/500/1000",
    "fx": "30/100/300/600",
    "cdp": "50/150/400/800",
    "leveraged": "1500/3000/6000",
}
# By the table's name for a source: ours, and the reference that the table should hold.
INTRINSIC = {
    "fixed_1_usd": ("fixed", lambda feed: "" if feed.value == 1 else feed.value),
    "spl_stake_pool": ("stake_pool", lambda feed: feed.pool),
    "marinade_state": ("marinade", lambda feed: feed.state),
    "sanctum_infinity_pool": ("infinity", lambda feed: feed.pool),
    "hylo_cr": ("hylo_hyusd", lambda _: hylo_pairs.STATE),
    "hylo_xsol_nav": ("hylo_xsol", lambda _: hylo_pairs.STATE),
    "hylo_shyusd_rate": ("hylo_shyusd", lambda _: hylo.POOL_CONFIG),
    "fx_http_median": ("kraken_fx", lambda feed: f"{feed.currency}/USD"),
    "pyth_fx_cross": ("pyth_fx", lambda feed: f"0x{feed.feed_id}"),
    "evm_view_nav": ("ethereum_call", lambda feed: feed.to),
    "pyth_redemption_rate": ("pyth_rate", lambda feed: f"0x{feed.feed_id}"),
    "solayer_susd_rate": ("interest_bearing", lambda feed: feed.mint),
    "piggybank_pb_vault": ("piggybank_vault", lambda feed: feed.vault),
    "jupiter_perps_pool_nav": ("jlp_pool", lambda feed: feed.pool),
    "perena_vault_nav": ("perena_vault", lambda feed: feed.vault),
}


@pytest.fixture(scope="module")
def table(shared):
    """Each row of the reference table, with the asset of that symbol."""
    with (shared / "assets/assets.csv").open(encoding="utf-8") as file:
        return [(row, REGISTRY.require(row["symbol"])) for row in csv.DictReader(file)]


def symbols(assets):
    return {asset.symbol for asset in assets}


def test_all_72_assets_have_the_tables_name_mint_decimals_and_class(table):
    assert len(table) == len(REGISTRY.known) == 72
    for row, asset in table:
        ours = asset.symbol, asset.name, asset.mint, str(asset.decimals), asset.asset_class
        assert ours == (row["symbol"], row["name"], row["mint"], row["decimals"], row["class"])


def test_every_asset_has_the_tables_lines_and_probe(table):
    for row, asset in table:
        lines = CLASS_LINES[row["class"]] if row["lines_bps"] == "default" else row["lines_bps"]
        lines = "25/50/200/400" if asset.symbol == "USDT" else lines
        assert "/".join(f"{line:g}" for line in asset.parameters.lines_bps.values()) == lines, asset.symbol
        assert asset.parameters.probe_usd == float(row["probe_usd"]), asset.symbol


def test_every_asset_reads_the_tables_intrinsic_source_at_its_address(table):
    for row, asset in table:
        source, reference = INTRINSIC[row["intrinsic_source"]]
        assert (asset.intrinsic.source, reference(asset.intrinsic)) == (source, row["intrinsic_ref"])


def test_every_market_is_a_sale_on_solana_but_for_two_oracle_prices(table):
    for row, asset in table:
        if row["has_market"] == "false":
            assert asset.market is None, asset.symbol
        elif asset.symbol in ("USDC", "sUSDe"):
            assert (asset.market.source, f"0x{asset.market.feed_id}") == (
                "pyth_spot",
                row["pyth_spot_feed_id"],
            )
        else:
            assert isinstance(asset.market, JupiterQuote)
            assert asset.market.unit == ("SOL" if row["class"] == "lst" else "USDC")
            assert (asset.market.mint, asset.market.decimals) == (asset.mint, asset.decimals)


def test_rates_that_are_not_in_dollars_say_what_they_are_in():
    units = {a.symbol: a.intrinsic.unit for a in REGISTRY.known if a.intrinsic.unit not in ("USD", "SOL")}
    assert units == {
        "syrupUSDC": "USDC",
        "PST": "USDC",
        "pbUSDC": "USDC",
        "sUSDe": "USDe",
        "eUSX": "USX",
        "sHYUSD": "hyUSD",
    }


def test_only_layouts_that_no_issuer_published_are_unverified():
    assert symbols(asset for asset in REGISTRY.known if not asset.verified) == {"USD*", "pbUSDC"}


def test_only_tokens_that_move_by_design_are_exempt_from_nav_drops():
    accruing = [asset for asset in REGISTRY.known if asset.asset_class in ("lst", "yield", "leveraged")]
    assert symbols(asset for asset in accruing if not asset.parameters.nav_drop) == {"JLP", "xSOL"}


def test_a_pyth_key_moves_only_usdy_and_susde_to_pyth():
    changed = [keyed for keyed in registry_with("", True).known if keyed not in REGISTRY.known]
    assert {(asset.symbol, asset.intrinsic.source, asset.intrinsic.unit) for asset in changed} == {
        ("USDY", "pyth_rate", "USD"),
        ("sUSDe", "pyth_rate", "USDe"),
    }


def test_26_assets_are_on_by_default_and_others_can_join_them():
    assert symbols(REGISTRY.watched) == set(DEFAULTS.split())
    assert symbols(REGISTRY.watching(["default", "jlp", "USDC"]).watched) == {*DEFAULTS.split(), "JLP"}


def test_all_means_all_that_have_a_market_and_are_not_retired():
    left_out = symbols(REGISTRY.known) - symbols(REGISTRY.watching(["ALL"]).watched)
    assert left_out == {"AUSD", "BRZ", "pbUSDC", "dSOL", "sharkSOL", "sUSD"}


@pytest.mark.parametrize(
    ("typed", "symbol"),
    [
        ("JITOSOL", "jitoSOL"),
        (" $usdc, ", "USDC"),
        ("usd*", "USD*"),
        ("hylosol+", "hyloSOL+"),
        ("eHYUSD", "sHYUSD"),
        ("fwdsol", "dumSOL"),
        ("Es9vMFrzaCERmJfrF4H2FYD4KCoNkY11McCe8BenwNYB", "USDT"),
    ],
)
def test_an_asset_answers_to_its_symbol_in_any_case_its_other_name_and_its_mint(typed, symbol):
    assert REGISTRY.find(typed).symbol == symbol


@pytest.mark.parametrize(
    ("typed", "meant"), [("UDSC", "USDC"), ("jitosl", "jitoSOL"), ("bonksool", "bonkSOL")]
)
def test_a_typo_gets_a_suggestion(typed, meant):
    with pytest.raises(UserError, match=f"no asset called '{typed}'. Did you mean {meant}"):
        REGISTRY.require(typed)


@pytest.mark.parametrize("typed", ["", "bitcoin", "x" * 10_000])
def test_a_name_that_is_near_nothing_gets_no_suggestion(typed):
    assert (REGISTRY.find(typed), REGISTRY.suggest(typed)) == (None, None)
