"""From an RPC host's answers to a loan's distance. No loop, and no debt with all its reserves, has been
captured, so those accounts are synthetic."""

import struct

import pytest

from bot.demo.upstreams import Weather, World, WorldTransport, addresses
from bot.demo.upstreams.lending import PRICES, made_up_address, reserve_address
from core.sources import kamino
from core.sources.accounts import Account
from core.sources.kamino_api import KaminoApi
from core.sources.solana import SolanaRpc
from core.sources.transport.http import new_client
from core.status import Status
from core.wallets.account_cache import SharedAccountCache
from core.wallets.basis import Follows
from core.wallets.loans import Distance, Loans
from core.wallets.scanner import Scanner
from tests.support.kamino_captures import Captures
from tests.support.rig import overwrite
from tests.support.running import shipped_registry

OWNER, STRANGER = made_up_address("owner"), made_up_address("stranger")


class Desk:
    def __init__(self, clock, world, client):
        self.clock, self.world, self.lending = clock, world, world.lending
        self.registry = shipped_registry().watching(["USDC", "USDe", "jitoSOL", "bSOL"])
        rpc = SolanaRpc(client, addresses()["solana_rpc_urls"], clock)
        api, cache = KaminoApi(client, addresses()["kamino_url"], clock), SharedAccountCache(rpc, clock)
        self.loans = Loans(self.registry, cache, clock)
        self.scanner = Scanner(self.registry, rpc, api, cache, clock, self._status)
        self.contents = None

    def _status(self, symbol):
        return Status(asset=symbol, asset_class="fiat", at=0, state="PEGGED", intrinsic_usd=1)

    def serve(self, found):
        """These accounts in place of the simulated chain's."""
        self.world.ledger.account = lambda _, address: found.get(address)

    async def scan(self, owner=OWNER):
        holdings, self.contents = await self.scanner.scan(owner, self.contents)
        self.loans.track(self.contents.positions)
        await self.loans.refresh()
        return holdings

    def exposure(self, symbol):
        (position,) = self.contents.positions
        return self.loans.exposure(position, self.registry.require(symbol))


@pytest.fixture
async def desk(clock):
    world = World(shipped_registry(), clock)
    async with new_client(WorldTransport(world)) as client:
        yield Desk(clock, world, client)


def captured_in_2024(shared, desk):
    """Serves the accounts, sets the clock to when they were read, and returns them and what is expected."""
    captures = Captures(shared)
    names = ["obligation", "market_main", "scope_prices", "reserve_usdc", "reserve_sol", "reserve_jitosol"]
    found = dict(captures.account(f"kamino_2024-10/{name}") for name in names)
    found.update([captures.account("kamino_2025-11/scope_mappings_3NJY")])
    desk.serve(found)
    desk.clock.offset += 1_730_163_590 - desk.clock.now()
    return found, captures.expected["kamino_2024-10/obligation"]


async def test_the_2025_capture_holds_189_567_usdc(shared, desk):
    captures = Captures(shared)
    desk.serve(dict(captures.account(f"kamino_2025-11/{name}") for name in ("obligation", "reserve_usdc")))
    want = captures.expected["kamino_2025-11/obligation"]
    assert await desk.scan(want["owner"]) == {"USDC": pytest.approx(want["usdc_held"], rel=1e-12)}
    assert not desk.contents.incomplete


async def test_the_2024_capture_lacks_a_reserve_so_it_has_amounts_and_a_price_but_no_distance(shared, desk):
    _, want = captured_in_2024(shared, desk)
    assert await desk.scan(want["owner"]) == {"USDC": pytest.approx(want["usdc_held"], rel=1e-12)}
    unread, sol = desk.contents.positions[0].debts
    assert (unread.mint, sol.name, sol.tokens) == (None, "SOL", pytest.approx(want["sol_owed"], rel=1e-12))
    exposure = desk.exposure("USDC")
    assert (exposure.distance, exposure.move, exposure.basis.follows) == (Distance.NO_TERMS, None, "market")
    assert exposure.price * want["usdc_held"] == pytest.approx(want["usdc_value_at_scope"])


async def test_the_2024_capture_without_that_debt_weighs_the_other_by_its_borrow_factor(shared, desk):
    found, want = captured_in_2024(shared, desk)
    address = kamino.ordinary_obligation(want["owner"], want["market"])
    found[address] = overwrite(1208, bytes(200))(found[address])
    await desk.scan(want["owner"])
    health = want["usdc_value_at_scope"] * 0.90 / (want["sol_debt_value_at_scope"] * 1.25)
    assert desk.exposure("USDC").move == pytest.approx(1 / health - 1)


async def test_a_loop_takes_its_groups_threshold_and_no_borrow_factor_and_ignores_sols_price(desk):
    desk.world.set_rate("jitoSOL", 1.25)
    desk.lending.open(OWNER, {"jitoSOL": 800}, {"SOL": 828}, loop=True)
    for sol_usd in (150, 60):
        desk.world.sol_usd = sol_usd
        await desk.clock.sleep(15)
        assert await desk.scan() == {"jitoSOL": pytest.approx(800)}
        loop = desk.exposure("jitoSOL")
        assert (loop.price, loop.unit, loop.moves_with_sol) == (pytest.approx(1.25), "SOL", False)
        assert (loop.distance, loop.move) == (Distance.FALL, pytest.approx(828 / (1000 * 0.92) - 1))


async def test_several_deposits_and_debts_each_count_by_their_own_terms(desk):
    desk.world.set_rate("jitoSOL", 1.2)
    desk.lending.open(OWNER, {"jitoSOL": 100, "USDe": 2000}, {"USDC": 9000, "SOL": 16})
    await desk.scan()
    room = 18_000 * 0.9 + 2000 * 0.9 - 9000 - 2400 * 1.25
    staked = desk.exposure("jitoSOL")
    assert (staked.move, staked.unit, staked.moves_with_sol) == (pytest.approx(-room / 16_200), "USD", True)
    assert desk.exposure("USDe").distance is Distance.NOT_ALONE
    owed = desk.exposure("USDC")
    assert (owed.distance, owed.move, owed.is_collateral) == (
        Distance.RISE,
        pytest.approx(room / 9000),
        False,
    )


async def test_a_loan_past_its_line_is_said_to_be_so_from_fresh_prices_with_no_new_scan(desk):
    desk.lending.open(OWNER, {"USDe": 1000}, {"USDC": 880})
    await desk.scan()
    desk.world.set_discount("USDe", 300)
    await desk.clock.sleep(15)
    await desk.loans.refresh()
    assert desk.exposure("USDe").distance is Distance.REACHED


@pytest.mark.parametrize(
    ("address", "change", "distance"),
    [
        (reserve_address("SOL"), lambda _: None, Distance.NO_TERMS),
        (kamino.MAIN_MARKET, lambda _: None, Distance.NO_TERMS),
        (kamino.MAIN_MARKET, overwrite(272, bytes(72)), Distance.NO_TERMS),  # the group is gone
        (kamino.MAIN_MARKET, overwrite(3307, b"\1"), Distance.SWITCHED_OFF),
        (reserve_address("SOL"), overwrite(5144, b"\xff\xff"), Distance.NO_ORACLE),
        (reserve_address("SOL"), overwrite(5144, struct.pack("<H", 600)), Distance.NO_ORACLE),
        (PRICES, lambda _: None, Distance.NO_ORACLE),
        (PRICES, overwrite(48, struct.pack("<Q", 2**63)), Distance.NO_ORACLE),  # SOL's exponent
        (PRICES, overwrite(40, bytes(8)), Distance.STALE_ORACLE),  # its value
        (PRICES, overwrite(64, struct.pack("<Q", 1_700_000_000)), Distance.STALE_ORACLE),  # its time
        (PRICES, overwrite(64, struct.pack("<Q", 2_700_000_000)), Distance.STALE_ORACLE),
    ],
)
async def test_what_cannot_be_read_leaves_the_amounts_and_gives_no_distance(desk, address, change, distance):
    desk.lending.open(OWNER, {"jitoSOL": 100}, {"SOL": 50}, loop=True)
    desk.world.tamper(address, change)
    assert await desk.scan() == {"jitoSOL": pytest.approx(100)}
    assert (desk.exposure("jitoSOL").distance, desk.exposure("jitoSOL").move) == (distance, None)


async def test_a_price_that_can_no_longer_be_read_is_not_shown_but_its_basis_is(desk):
    desk.lending.open(OWNER, {"jitoSOL": 100}, {"SOL": 50}, loop=True)
    await desk.scan()
    desk.world.set_weather("solana", Weather.DOWN)
    await desk.clock.sleep(75)
    await desk.loans.refresh()
    loop = desk.exposure("jitoSOL")
    assert (loop.price, loop.distance, loop.basis.follows) == (None, Distance.NO_ORACLE, Follows.REDEMPTION)


async def test_a_loop_once_found_is_still_read_while_the_api_is_down(desk):
    address = desk.lending.open(OWNER, {"jitoSOL": 100}, {"SOL": 50}, loop=True)
    await desk.scan()
    desk.world.set_weather("kamino", Weather.DOWN)
    desk.lending.obligations[address].deposits = {"jitoSOL": 70}
    assert await desk.scan() == {"jitoSOL": pytest.approx(70)} and desk.contents.incomplete
    del desk.lending.obligations[address]
    assert await desk.scan() == {}


async def test_an_account_that_is_not_the_wallets_own_obligation_is_ignored(desk):
    sold = desk.lending.open(OWNER, {"jitoSOL": 100}, {}, loop=True)
    desk.world.tamper(sold, overwrite(64, kamino.key_bytes(STRANGER)))
    funded = desk.lending.open(OWNER, {"USDC": 100}, {})
    desk.world.tamper(funded, lambda _: Account("1" * 32, b""))
    assert await desk.scan() == {} and not desk.contents.incomplete


@pytest.mark.parametrize("part", ["obligation", "reserve"])
async def test_a_layout_that_changes_keeps_the_last_amounts_and_says_so(desk, part):
    address = desk.lending.open(OWNER, {"USDe": 1000}, {"USDC": 500})
    await desk.scan()
    changed = address if part == "obligation" else reserve_address("USDe")
    desk.world.tamper(changed, lambda account: account._replace(data=account.data + bytes(64)))
    await desk.clock.sleep(601)
    assert await desk.scan() == {"USDe": pytest.approx(1000)} and desk.contents.incomplete


async def test_reserves_and_oracles_are_read_once_for_everyone(desk):
    owners = [made_up_address(str(n)) for n in range(6)]
    for owner in owners:
        desk.lending.open(owner, {"USDe": 1000}, {"USDC": 500})
    await desk.scan(owners[0])
    before = desk.world.requests["solana_primary"]
    for owner in owners[1:]:
        await desk.scan(owner)
    assert desk.world.requests["solana_primary"] - before == 5 * 3
