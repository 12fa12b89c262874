"""More real accounts: every stake pool program, INF's present layout, a Pyth rate and a retired mint."""

import pytest
from pytest import approx

from core.sources.feed import Problem, require_usable
from tests.core.sources.conftest import Recordings
from tests.core.sources.support import asset, refused
from tests.core.sources.test_recorded_accounts import at_epoch, read


@pytest.fixture(scope="module")
def rates(shared):
    return Recordings(shared / "recorded/rates")


def test_pools_of_all_three_programs_give_their_rates(rates):
    programs = set()
    for name in ("stake_pool_bsol", "stake_pool_picosol", "stake_pool_jupsol"):
        expected, accounts = rates.expected[name], rates.accounts(f"{name}.json")
        seen = read(expected["asset"], at_epoch(accounts, expected["last_update_epoch"]))
        assert seen.value == approx(expected["sol_per_token"], abs=1e-12)
        programs |= {account.owner for account in accounts.found.values()}
    assert len(programs) == 3


@pytest.mark.parametrize(
    ("capture", "files"), [("marinade_state_router", "marinade_state_router.json"), ("inf_v2", "inf_v2_*")]
)
def test_marinade_and_infinity_give_what_their_own_programs_compute(rates, capture, files):
    expected = rates.expected[capture]
    assert read(expected["asset"], rates.accounts(files)).value == approx(expected["sol_per_token"], abs=1e-8)


def test_syrupusdcs_rate_is_read_and_is_stale_after_an_hour(rates):
    expected = rates.expected["pyth_syrupusdc_rr"]
    published = expected["publish_time"]
    seen = read("syrupUSDC", rates.accounts("pyth_syrupusdc_rr.json"), published)
    assert (seen.value, seen.stamp, seen.slot) == (
        approx(expected["value"]),
        published,
        expected["posted_slot"],
    )
    require_usable(seen, published + 3600)
    with refused(Problem.STALE):
        require_usable(seen, published + 3601)


def test_a_token_account_gives_its_balance_of_its_own_mint_only(rates):
    accounts = rates.accounts("token_account_syrupusdc.json")
    [address] = accounts.found
    assert (
        accounts.balance(address, asset("syrupUSDC").mint)
        == rates.expected["token_account_syrupusdc"]["amount"]
    )
    with refused(Problem.FOREIGN):
        accounts.balance(address, asset("USDC").mint)


def test_susds_mint_still_decodes_to_more_than_its_vault_can_pay_so_it_is_retired(rates):
    expected = rates.expected["susd_mint_2026-10_REBUILT"]
    scale = read("sUSD", rates.accounts("susd_mint_2026-10_REBUILT.json"), expected["at"]).value
    assert scale == approx(expected["scale"], abs=1e-9)
    assert scale > expected["usdc_per_raw_token_backing"] * 1.03
    assert asset("sUSD").retired
