"""Hylo's real accounts, as they were recorded and with one thing changed."""

import pytest
from pytest import approx

from core.sources import hylo, hylo_pairs, pyth
from core.sources.accounts import ASSOCIATED_TOKEN, CLOCK, TOKEN, Account, Accounts, derive, key_bytes
from core.sources.feed import Problem
from core.sources.hylo_pairs import EXCHANGE, HYUSD, REGISTRY, ROUTER, STATE
from tests.core.sources.support import asset, patched, refused, without

BTC, HYPE = hylo_pairs.KNOWN_EXOS[:2]


@pytest.fixture
def august(onchain):
    return onchain.accounts("hylo_2026-08/*")


@pytest.fixture
def expected(onchain):
    return onchain.expected["hylo_2026-08"]


def read(symbol, chain):
    """Sees only the accounts that the feed asks for, starting from nothing."""
    feed, accounts = asset(symbol).intrinsic, Accounts(0, {})
    for _ in range(4):
        accounts = without(chain, *chain.found.keys() - {CLOCK, *feed.addresses(accounts)})
    return feed.decode(accounts, chain.time)


def scaled(accounts, address, offset, factor):
    return patched(accounts, address, offset, round(accounts.found[address].unsigned(offset) * factor))


def with_btc_backing_a_tenth(august):
    extra = august.found[BTC.pair].unsigned(134) * 2
    grown = scaled(scaled(august, BTC.pair, 134, 3), BTC.vault, 64, 3)
    return patched(grown, HYUSD, 36, august.mint(HYUSD).supply + extra)


def test_hyusds_ratio_is_the_sol_pairs_collateral_over_its_own_supply(august, expected):
    seen = read("hyUSD", august)
    assert (seen.value, seen.weak, seen.value_fault) == (1.0, False, None)
    assert seen.ratio == approx(float(expected["sol_pair_cr_spot"]), abs=1e-9)


def test_every_pair_gives_its_supply_and_ratio(august, expected):
    usdc, btc, hype = hylo_pairs.other_pairs(august, august.time)
    for pair in usdc, btc, hype:
        assert pair.virtual_supply == approx(float(expected["pairs"][pair.name.lower()]["virtual_supply"]))
    for pair in btc, hype:
        ratio = pair.collateral.value / pair.virtual_supply
        assert ratio == approx(float(expected["pairs"][pair.name.lower()]["cr_spot"]), abs=1e-9)


def test_xsol_is_the_sol_pairs_equity_per_token(august, expected):
    seen, ratio = read("xSOL", august), float(expected["sol_pair_cr_spot"])
    assert seen.value == approx(float(expected["xsol_nav_spot"]), abs=1e-9)
    assert seen.leverage == approx(ratio / (ratio - 1))


def test_shyusd_is_the_pools_hyusd_per_token(august, expected):
    assert read("sHYUSD", august).value == approx(float(expected["shyusd_rate_hyusd_only"]), abs=1e-9)


@pytest.mark.parametrize("symbol", ["hyUSD", "xSOL", "sHYUSD"])
def test_the_v1_capture_is_refused_by_name(onchain, symbol):
    with refused(Problem.LAYOUT, "V1 layout") as caught:
        read(symbol, onchain.accounts("hylo_v1_2026-01/*"))
    assert caught.value.voids_last_value


def test_an_undercollateralised_pair_lowers_hyusd_by_its_share_and_wipes_out_xsol(august, expected):
    crashed, ratio = scaled(august, STATE, 312, 0.5), float(expected["sol_pair_cr_spot"]) / 2
    share = float(expected["sol_pair_virtual_supply"]) / float(expected["sum_virtual_supply"])
    assert read("hyUSD", crashed).value == approx(1 - share * (1 - ratio))
    xsol = read("xSOL", crashed)
    assert (xsol.ratio, xsol.value_fault.problem) == (approx(ratio), Problem.HALTED)


def test_a_weak_pair_sets_the_ratio_only_if_it_backs_five_percent(august):
    assert read("hyUSD", scaled(august, BTC.vault, 64, 0.7)).ratio == approx(1.487277903)
    weak = scaled(with_btc_backing_a_tenth(august), BTC.vault, 64, 0.7)
    assert read("hyUSD", weak).ratio == approx(1.533221504 * 0.7)


def test_a_pair_with_no_price_blinds_hyusd_only_if_it_backs_five_percent(august):
    oracle = august.found[BTC.pair].address(44)
    assert read("hyUSD", without(august, oracle)).value == 1.0
    with refused(Problem.MISSING, "cbBTC pair"):
        read("hyUSD", without(with_btc_backing_a_tenth(august), oracle))


def test_with_no_usdc_price_the_ratio_is_still_known_and_the_value_is_not(august):
    seen = read("hyUSD", without(august, hylo_pairs.USDC_VAULT))
    assert (seen.ratio, seen.value_fault.problem) == (approx(1.487277903), Problem.MISSING)


def test_supply_that_no_pair_accounts_for_is_never_read_as_backed(august):
    with refused(Problem.MISSING, "back only 83%"):
        read("hyUSD", scaled(august, HYUSD, 36, 1.2))


def test_a_pair_listed_only_in_the_registry_is_found_and_counted(august):
    """The registry and the new pair are made up, from cbBTC's real accounts."""
    chain, mint = scaled(with_btc_backing_a_tenth(august), BTC.vault, 64, 0.7), asset("JupUSD").mint
    pair = derive(EXCHANGE, b"exo_pair", key_bytes(mint))
    authority = derive(EXCHANGE, b"exo_vault_auth", key_bytes(mint))
    vault = derive(ASSOCIATED_TOKEN, *map(key_bytes, (authority, TOKEN, mint)))
    added = {
        pair: patched(chain, BTC.pair, 8, key_bytes(mint)).found[BTC.pair],
        vault: patched(chain, BTC.vault, 0, key_bytes(mint)).found[BTC.vault],
        mint: patched(chain, HYUSD, 44, b"\x08").found[HYUSD],
        REGISTRY: Account(ROUTER, bytes.fromhex("3a549dfb113457d2") + b"\1" + bytes(7) + key_bytes(mint) * 2),
    }
    moved = without(chain._replace(found={**chain.found, **added}), BTC.pair, BTC.vault)
    assert read("hyUSD", moved).ratio == approx(1.533221504 * 0.7)


def test_a_vault_is_derived_as_the_real_ones_are(august):
    for exo in BTC, HYPE:
        mint = august.found[exo.pair].raw(8, 32)
        authority = key_bytes(derive(EXCHANGE, b"exo_vault_auth", mint))
        assert derive(EXCHANGE, b"exo_pair", mint) == exo.pair
        assert derive(ASSOCIATED_TOKEN, authority, key_bytes(TOKEN), mint) == exo.vault


def test_the_cached_collateral_may_be_one_epoch_old_but_not_two(august, expected):
    assert read("hyUSD", patched(august, STATE, 304, expected["epoch"] - 1)).value == 1.0
    with refused(Problem.LAGGING, "2 epochs"):
        read("hyUSD", patched(august, STATE, 304, expected["epoch"] - 2))


@pytest.mark.parametrize(
    ("symbol", "address", "offset"),
    [("hyUSD", STATE, 478), ("xSOL", STATE, 479), ("sHYUSD", hylo.POOL_CONFIG, 52)],
)
def test_a_pause_lowers_confidence_and_hides_nothing(august, symbol, address, offset):
    seen = read(symbol, patched(august, address, offset, b"\1"))
    assert (seen.weak, seen.value) == (True, read(symbol, august).value)


OWN_ORACLE = "hyorViHghDYU4Yd15DZFHDQXJBtzXqVHuypcvN3Gj7t"


def with_its_own_oracle(chain, holder, offset):
    """No capture of Hylo's oracle exists, so its account is made up. Only its owner matters."""
    address = derive(OWN_ORACLE, key_bytes(holder))
    chain = chain._replace(found={**chain.found, address: Account(OWN_ORACLE, bytes(200))})
    return patched(chain, holder, offset, key_bytes(address))


@pytest.mark.parametrize("symbol", ["hyUSD", "xSOL"])
def test_pyths_price_of_sol_stands_in_for_an_oracle_that_pyth_does_not_own(august, symbol):
    before, after = read(symbol, august), read(symbol, with_its_own_oracle(august, STATE, 392))
    assert (before.oracle_replaced, after) == (False, before._replace(oracle_replaced=True))


def test_so_does_its_price_of_another_collateral(august):
    chain = scaled(with_btc_backing_a_tenth(august), BTC.vault, 64, 0.7)
    seen = read("hyUSD", with_its_own_oracle(chain, BTC.pair, 44))
    assert (seen.ratio, seen.oracle_replaced) == (approx(1.533221504 * 0.7), True)


def test_with_neither_oracle_there_is_no_value(august):
    with refused(Problem.MISSING, "SOL pair"):
        read("xSOL", without(with_its_own_oracle(august, STATE, 392), *pyth.price_addresses(pyth.SOL_USD)))


def test_a_stale_usdc_price_leaves_hyusd_a_value_to_fall_from(august):
    oracle = next(each for each in pyth.price_addresses(pyth.USDC_USD) if each in august.found)
    seen = read("hyUSD", patched(august, oracle, 93, august.time - 3600))
    assert (seen.value, seen.value_fault) == (1.0, None)


def test_the_last_of_64_registered_pairs_is_found():
    mints = [derive(ROUTER, bytes([number])) for number in range(64)]
    entries = b"".join(key_bytes(mint) * 2 for mint in mints)
    registry = Account(ROUTER, bytes.fromhex("3a549dfb113457d2") + bytes([64]) + bytes(7) + entries)
    mint = Account(TOKEN, bytes(44) + b"\x08\x01" + bytes(36))
    asked = hylo_pairs.other_addresses(Accounts(0, {REGISTRY: registry, **dict.fromkeys(mints, mint)}))
    assert {derive(EXCHANGE, b"exo_pair", key_bytes(each)) for each in mints} <= set(asked)
