"""Finding what a token is from its mint."""

import csv
import json
import re
import struct
from base64 import b64decode
from pathlib import Path

import pytest

from bot.demo.upstreams import WorldTransport, addresses
from bot.demo.upstreams.wire import as_json
from bot.messages import languages
from bot.messages.findings import word_refusal
from bot.messages.wording import wording
from core.assets import discovery
from core.assets.discovery import (
    Discovery,
    Request,
    Unwatchable,
    _metadata_address,
    _names_of_mint,
    _pools_in,
    _require_own_symbol,
)
from core.settings import Settings
from core.sources.accounts import CLOCK, TOKEN, TOKEN_2022, Account, Accounts, derive
from core.sources.clusters import Clusters
from core.sources.feed import Fault, Problem
from core.sources.jupiter import Jupiter
from core.sources.mints import MintAccount, decode_mint
from core.sources.transport.http import new_client
from tests.support.rig import overwrite, registry_with
from tests.support.strangers import NEWSOL, NEWUSD, POOL, TABLES, Strangers


@pytest.fixture
def world(clock):
    return Strangers(clock)


async def identify(world, *request, **more):
    settings, clock = Settings(**addresses()), world.clock
    async with new_client(WorldTransport(world)) as client:
        clusters = Clusters(client, settings.solana_rpc_urls, clock)
        finder = Discovery(client, settings, clock, Jupiter(client, settings, clock), clusters)
        await clock.sleep(10)
        return await finder.identify(Request(*request, **more), registry_with())


async def refusal(world, *request, **more):
    with pytest.raises(Unwatchable) as raised:
        await identify(world, *request, **more)
    return raised.value.reason


async def test_a_stake_pools_token_needs_only_its_mint_and_scans_keep_the_public_hosts_pace(world):
    world.set_discount("newSOL", 10)
    found = await identify(world, NEWSOL)
    assert (found.asset.symbol, found.asset.asset_class, found.asset.intrinsic.pool) == (
        "newSOL",
        "lst",
        POOL,
    )
    assert (found.intrinsic, found.spread_bps) == pytest.approx((world.rate("newSOL"), 10), abs=0.01)
    assert world.scanned_at[1] - world.scanned_at[0] >= 6
    assert world.jupiter_429s == 0


async def test_a_pool_that_names_the_mint_but_does_not_issue_it_proves_nothing(world):
    world.change_mint("newSOL", mint_authority=derive(TOKEN, b"someone else"))
    assert await refusal(world, NEWSOL) == "no_peg"
    assert await refusal(world, NEWSOL, pool=POOL) == "wrong_pool"


async def test_a_refused_scan_is_not_taken_for_no_pool_and_jupiter_or_the_operator_can_name_it(world):
    world.refuses_scans = True
    assert await refusal(world, NEWSOL) == "scan_refused"
    assert await refusal(world, NEWSOL, is_dollar=True) == "not_a_dollar"
    assert (await identify(world, NEWSOL, pool=POOL)).asset.intrinsic.pool == POOL
    world.listings[NEWSOL] = {"firstPool": {"id": POOL}}
    assert (await identify(world, NEWSOL)).asset.intrinsic.pool == POOL


async def test_what_cannot_be_priced_is_refused(world):
    assert await refusal(world, POOL) == await refusal(world, derive(TOKEN, b"nothing")) == "not_a_mint"
    assert await refusal(world, NEWUSD) == "no_peg"
    assert await refusal(world, NEWSOL, is_dollar=True) == "staked_not_a_dollar"
    world.epoch_lag["newSOL"] = 12
    assert await refusal(world, NEWSOL) == "dead_pool"
    world.set_market("NEWUSD", 1.16)
    assert await refusal(world, NEWUSD, is_dollar=True) == "not_a_dollar"
    world.route_limit_usd["NEWUSD"] = 0
    assert await refusal(world, NEWUSD, is_dollar=True) == "no_route"
    interest = b"\1" + struct.pack("<HH", 10, 52) + bytes(52)
    world.tamper(NEWUSD, lambda held: Account(TOKEN_2022, held.data.ljust(165, b"\0") + interest))
    assert await refusal(world, NEWUSD, is_dollar=True) == "earns"


async def test_a_thin_market_is_probed_with_a_tenth_and_a_real_fall_is_not(world):
    world.set_discount("NEWUSD", 300)
    found = await identify(world, NEWUSD, is_dollar=True)
    assert (found.asset.parameters.probe_usd, found.would_alert) == (1000, True)
    world.route_limit_usd["NEWUSD"] = 500
    assert (await identify(world, NEWUSD, is_dollar=True)).asset.parameters.probe_usd == 100


async def test_jupiter_gives_the_symbol_only_where_the_chain_has_none_and_only_for_this_mint(world):
    world.listings[NEWUSD] = {"symbol": "JUPSAYS", "isVerified": True}
    assert (await identify(world, NEWUSD, is_dollar=True)).asset.symbol == "NEWUSD"
    world.tamper(_metadata_address(NEWUSD), lambda _: None)
    found = await identify(world, NEWUSD, is_dollar=True)
    assert (found.asset.symbol, found.is_verified) == ("JUPSAYS", True)
    world.listings[NEWUSD] |= {"id": NEWSOL}
    assert await refusal(world, NEWUSD, is_dollar=True) == "odd_symbol"


async def test_cut_metadata_and_a_failing_token_search_cost_only_the_name_and_the_warnings(world):
    world.tamper(_metadata_address(NEWUSD), overwrite(65, b"\xff" * 4))
    world.rewrites["jupiter"] = lambda request, usual: as_json({}, 500) if "tokens" in request.path else usual
    found = await identify(world, NEWUSD, is_dollar=True, symbol="MINE")
    assert (found.asset.symbol, found.name, found.is_verified) == ("MINE", "", None)


@pytest.mark.parametrize(
    "symbol",
    [
        *(
            "USDC",
            "usdc",
            "U5DC",
            "jit0S0L",
            "USDC_",
            "fwdSOL",
            "Tether",
            "PayPal",
            "rnSOL",
            "all",
            "DEPEG",
            "SOL",
        ),
        *(
            "USD\N{CYRILLIC CAPITAL LETTER ES}",
            "USD\N{ZERO WIDTH SPACE}C",
            "evil.com",
            "<b>x",
            "✅",
            "a b",
            "",
        ),
        *("1000", "x" * 17),
    ],
)
def test_a_symbol_may_not_pass_for_a_known_asset_or_a_word_of_a_command(symbol):
    with pytest.raises(Unwatchable):
        _require_own_symbol(symbol, registry_with())


@pytest.fixture
def recorded(shared):
    return lambda name: json.loads((shared / "recorded" / f"{name}.json").read_text())


def account_in(recording):
    return Account(recording["owner"], b64decode(recording["data_base64"]))


@pytest.fixture
def real(shared, recorded, clock):
    """A world with one token's recorded accounts and Jupiter's listing of it. Its market is simulated."""

    def real(token):
        folder, expected = shared / "recorded/discovery", recorded("discovery/expected")[token]
        tables = TABLES.replace(NEWSOL if expected.get("decimals") == 9 else NEWUSD, expected["mint"])
        world = Strangers(clock, tables)
        for path in folder.glob(f"{token}_*.json"):
            recording = json.loads(path.read_text())
            world.ledger.place(recording["address"], account_in(recording))
        with (folder / "jupiter_verified_2025-12.excerpt.csv").open() as rows:
            for row in csv.DictReader(rows):
                world.listings[row["id"]] = {"symbol": row["symbol"], "tags": row["tags"].split("|")}
        if expected.get("pool"):
            world.pools = [expected["pool"]]
            world.set_rate("newSOL", expected["sol_per_token"])
            world.tamper(CLOCK, overwrite(16, struct.pack("<Q", expected["last_update_epoch"])))
        return world, expected

    return real


@pytest.mark.parametrize(("token", "symbol"), [("hubsol", "raSOL"), ("fsol", "fSOL"), ("pwrsol", "pwrSOL")])
async def test_real_stake_pools_are_found_from_their_mints(real, token, symbol):
    world, expected = real(token)
    found = await identify(world, expected["mint"])
    asset = found.asset
    assert (asset.symbol, asset.decimals, asset.intrinsic.pool) == (symbol, 9, expected["pool"])
    assert found.intrinsic == pytest.approx(expected["sol_per_token"], abs=1e-9)
    assert found.pool_sol == pytest.approx(expected["total_lamports"] / 1e9)
    assert asset.parameters.probe_usd == (100 if token == "fsol" else 1000)


@pytest.mark.parametrize(
    ("token", "reason", "as_a_dollar"),
    [("stsol", "earns", "earns"), ("jlusdc", "earns", "earns"), ("spam_no_symbol", "no_peg", "odd_symbol")],
)
async def test_real_mints_with_no_pool_are_refused(real, token, reason, as_a_dollar):
    world, expected = real(token)
    assert await refusal(world, expected["mint"]) == reason
    assert await refusal(world, expected["mint"], is_dollar=True) == as_a_dollar


@pytest.mark.parametrize("token", ["jitosol", "jlusdc", "spam_no_symbol"])
def test_real_metadata_is_found_and_read(recorded, token):
    expected = recorded("discovery/expected")[token]
    assert _metadata_address(expected["mint"]) == expected["metadata"]
    accounts = Accounts(1, {expected["metadata"]: account_in(recorded(f"discovery/{token}_metadata"))})
    mint = MintAccount(expected["mint"], Account(TOKEN, b""), {})
    assert _names_of_mint(mint, accounts) == (expected["name"], expected["symbol"])


def test_a_real_token_2022_mint_holds_its_own_name(recorded):
    recording = recorded("mints/pyusd_mint_2026-07")
    accounts = Accounts(1, {recording["address"]: account_in(recording)})
    assert _names_of_mint(decode_mint(accounts, recording["address"]), accounts) == ("PayPal USD", "PYUSD")


def test_real_replies_to_a_scan_are_read(recorded):
    replies = (recorded(f"discovery/rpc_get_program_accounts_{each}.exchange") for each in ("empty", "one"))
    assert [len(_pools_in(reply["body"]["result"])) for reply in replies] == [0, 1]


@pytest.mark.parametrize("language", languages.available())
def test_each_reason_for_a_refusal_has_its_own_words(language):
    reasons = set(re.findall(r'Unwatchable\("(\w+)"', Path(discovery.__file__).read_text()))
    errors = [Fault(Problem.UNREACHABLE), *(Unwatchable(each, "<b>", "x") for each in reasons)]
    texts = {word_refusal(wording(language), Request(NEWUSD), error, Settings()) for error in errors}
    assert len({text.partition("\n")[2].partition("\n")[0] for text in texts}) == len(errors) > 10
    assert not any("<b>" in text for text in texts)
