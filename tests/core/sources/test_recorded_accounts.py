"""Real mainnet bytes, through the feeds that assets.toml names."""

import base64
import struct

import pytest
from pytest import approx

from core.sources import pyth
from core.sources.accounts import CLOCK, TOKEN, Account, Accounts, key_bytes
from core.sources.feed import Problem, require_usable
from core.sources.solana import decode_accounts
from tests.core.sources.support import asset, refused
from tests.support.rig import registry_with


def read(symbol, accounts, now=0):
    feed = asset(symbol).intrinsic
    asked = {CLOCK, *feed.addresses(accounts)}
    return feed.decode(
        accounts._replace(found={a: accounts.found[a] for a in asked & accounts.found.keys()}), now
    )


def exactly(text):
    return approx(float(text), abs=1e-9)


def at_epoch(accounts, epoch):
    return accounts._replace(found={**accounts.found, CLOCK: Account("", struct.pack("<16xQ16x", epoch))})


def test_the_jitosol_pool_gives_its_rate(onchain):
    expected = onchain.expected["stake_pool_jitosol"]
    accounts = at_epoch(onchain.accounts("stake_pool_jitosol.json"), expected["last_update_epoch"])
    assert read("jitoSOL", accounts).value == exactly(expected["sol_per_token"])


@pytest.mark.parametrize("symbol", ["jitoSOL", "hyloSOL"])
def test_pools_of_two_programs_give_their_rates_with_a_real_clock(onchain, symbol):
    expected = onchain.expected["hylo_2026-08"][f"{symbol.lower()}_pool"]
    assert read(symbol, onchain.accounts("hylo_2026-08/*")).value == exactly(expected["sol_per_token"])


def test_julys_pool_is_lagging_by_augusts_clock(onchain):
    with refused(Problem.LAGGING, "23 epochs"):
        read("jitoSOL", onchain.accounts("stake_pool_jitosol.json", "hylo_2026-08/clock.json"))


@pytest.mark.parametrize(
    ("symbol", "files", "capture", "figure"),
    [
        ("mSOL", "marinade_state.json", "marinade_state", "sol_per_msol"),
        ("INF", "inf_v1_*", "inf_v1", "sol_per_inf"),
        ("pbUSDC", "pbusdc_vault.json", "pbusdc_vault", "nav"),
        ("JLP", "jlp_*", "jlp", "nav"),
    ],
)
def test_a_pool_or_vault_gives_its_value(onchain, symbol, files, capture, figure):
    seen = read(symbol, onchain.accounts(files))
    assert seen.value == exactly(onchain.expected[capture][figure])
    assert not seen.weak


def test_jlp_is_stamped_with_the_pools_own_time(onchain):
    assert read("JLP", onchain.accounts("jlp_*")).stamp == onchain.expected["jlp"]["aum_usd_updated_at"]


def test_usd_star_gives_its_share_price_and_not_its_assets_over_supply(onchain):
    capture, expected = onchain.json("usdstar_vault_slices.json"), onchain.expected["usdstar_vault"]
    data = bytearray(capture["space"])
    for part in capture["slices"]:
        content = base64.b64decode(part["data_base64"])
        data[part["offset"] : part["offset"] + len(content)] = content
    made_up_mint = Account(TOKEN, struct.pack("<I32sQBB36x", 1, key_bytes(capture["address"]), 1, 6, 1))
    found = {capture["address"]: Account(capture["owner"], bytes(data)), expected["mint"]: made_up_mint}
    seen = read("USD*", Accounts(0, found))
    assert (seen.value, seen.stamp) == (exactly(expected["nav"]), expected["last_update_ts"])


def test_susd_accrues_at_its_past_and_present_rates(onchain):
    accounts, expected = onchain.accounts("susd_mint.json"), onchain.expected["susd_mint"]
    *within_a_week, months_later = expected["scale_at"]
    for at in within_a_week:
        assert read("sUSD", accounts, int(at)).value == exactly(expected["scale_at"][at])
    with refused(Problem.UNUSABLE, "25.4% a year"):
        read("sUSD", accounts, int(months_later))


def test_real_mints_have_the_decimals_in_the_registry(onchain):
    accounts = onchain.accounts("*_mint.json", "hylo_2026-08/*_mint.json")
    known = [each for each in registry_with().known if each.mint in accounts.found]
    assert {each.symbol for each in known} == {"INF", "JLP", "sUSD", "hyUSD", "xSOL", "sHYUSD"}
    assert [accounts.mint(each.mint).decimals for each in known] == [each.decimals for each in known]


def price_account(prices, name):
    address = prices.expected[name]["account"]
    if name.endswith(".json"):
        result = prices.json(name)["result"]
        return decode_accounts([address], {**result, "value": [result["value"]]})
    owner = pyth.RECEIVERS["legacy" in name]
    return Accounts(0, {address: Account(owner, base64.b64decode(prices.bytes(name)))})


@pytest.mark.parametrize("program", ["legacy", "upgraded"])
@pytest.mark.parametrize(
    ("feed", "name"), [("sol_usd", "pyth_rpc_sol_usd_{}.json"), ("usdc_usd", "pyth_account_usdc_usd_{}.b64")]
)
def test_a_pyth_account_gives_its_price_interval_time_and_slot(prices, feed, name, program):
    expected = prices.expected[name := name.format(program)]
    seen = getattr(registry_with(), feed).decode(price_account(prices, name), expected["publish_time"])
    assert seen.value == exactly(expected["value"])
    assert seen.interval * 10_000 == approx(float(expected["conf_bps"]), abs=0.001)
    assert (seen.stamp, seen.slot) == (expected["publish_time"], expected["posted_slot"])


def test_of_augusts_and_octobers_accounts_the_newer_is_used_and_the_older_is_stale(prices):
    august, october = (
        price_account(prices, f"pyth_account_usdc_usd_{p}.b64") for p in ("upgraded", "legacy")
    )
    expected = prices.expected["pyth_account_usdc_usd_legacy.b64"]
    feed, now = asset("USDC").market, expected["publish_time"] + 10
    both = Accounts(0, {**august.found, **october.found})
    assert require_usable(feed.decode(both, now), now).value == exactly(expected["value"])
    with refused(Problem.STALE, "61 d"):
        require_usable(feed.decode(august, now), now)
