"""Mints and pools: real ones, ones made by the real Token-2022 program, and spoiled ones."""

import json
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from solders.instruction import AccountMeta, Instruction
from solders.keypair import Keypair
from solders.litesvm import LiteSVM
from solders.pubkey import Pubkey
from solders.system_program import create_account
from solders.transaction import Transaction
from solders.transaction_metadata import TransactionMetadata

from bot.demo.upstreams import World
from core.engine.facts import Fee
from core.sources import hylo, hylo_pairs
from core.sources.accounts import CLOCK, TOKEN, TOKEN_2022, Account, Accounts
from core.sources.feed import Problem
from core.sources.mints import Extension, decode_mint
from core.sources.stake_pool_layout import Ratio, decode_pool
from core.sources.token_facts import decode_token, token_addresses
from tests.core.sources.conftest import Recordings
from tests.core.sources.support import StoppedClock, asset, changed, patched, without
from tests.support.rig import registry_with
from tests.support.tokens import Reader, changes

NO_POOL = asset("USDC").intrinsic


def with_clock(found, epoch=900):
    return Accounts(1, {**found, CLOCK: Account("", struct.pack("<16xQ16x", epoch))})


def token(symbol, accounts, had=()):
    return decode_token(asset(symbol).mint, asset(symbol).intrinsic, accounts, had)


def simulated(symbol, world=None):
    world = world or World(registry_with(), StoppedClock())
    wanted = [CLOCK, *token_addresses(asset(symbol).mint, asset(symbol).intrinsic, Accounts(0, {}))]
    return Accounts(1, {each: held for each in wanted if (held := world.ledger.account(world, each))})


@pytest.fixture(scope="session")
def mints(shared):
    return Recordings(shared / "recorded/mints")


def mint_values(account, address):
    """In the shape of expected.json."""
    mint = decode_mint(with_clock({address: account}), address)
    facts, before = mint.facts(epoch=10**6), mint.facts(epoch=0)

    def fee(value):
        return {"maximum_fee": value.most * 10**mint.decimals, "bps": value.bps}

    extras = {
        Extension.DELEGATE: {"delegate": facts.delegate},
        Extension.TRANSFER_FEE: {
            "authority": facts.fee_authority,
            "withdraw_withheld_authority": mint.key(Extension.TRANSFER_FEE, 32),
            "older": fee(before.fee),
            "newer": fee(facts.fee) | {"epoch": before.next_fee and before.next_fee.epoch},
        },
        Extension.HOOK: {"authority": facts.hook_authority, "program_id": facts.hook},
        Extension.DEFAULT_STATE: {"state": 1 + facts.frozen_by_default},
        Extension.PAUSABLE: {"authority": facts.pause_authority, "paused": facts.paused},
    }
    extensions = {
        kind: {"length": len(value.data), **(extras.get(kind) or {"authority": mint.key(kind)})}
        for kind, value in mint.extensions.items()
    }
    if Extension.SCALED_AMOUNT in extensions:
        extensions[Extension.SCALED_AMOUNT] |= {
            "multiplier": mint.ui_multiplier(-1),
            "new_multiplier": mint.ui_multiplier(2e9),
        }
    assert mint.unknown_extensions == []
    return vars(facts), extensions


def within(found, expected):
    """The part of `expected` that has the keys of `found`."""
    return {key: within(found[key], expected[key]) for key in found} if isinstance(found, dict) else expected


def test_every_recorded_account_gives_its_values(mints):
    assert set(mints.expected) == {path.name for path in mints.folder.glob("*_*.json")}
    for name, expected in mints.expected.items():
        ((address, account),) = mints.accounts(name).found.items()
        if expected["kind"] == "mint":
            facts, extensions = mint_values(account, address)
            for key in ("mint_authority", "supply", "decimals", "freeze_authority"):
                assert facts[key] == expected[key], name
            by_type = {each["type"]: each for each in expected["extensions"].values()}
            assert list(extensions) == list(by_type) and extensions == within(extensions, by_type), name
        else:
            pool = decode_pool(account)._asdict()
            pool = {
                key: value._asdict() if isinstance(value, Ratio) else value for key, value in pool.items()
            }
            del pool["withdraw_bump"], pool["lockup"]
            assert pool == {key: expected[key] for key in pool}, name
            assert set(expected) - set(pool) == {
                *("kind", "length", "rate", "offsets", "used_bytes", "nonzero_bytes_after_end")
            }


@pytest.mark.parametrize("symbol", ["jitoSOL", "BNSOL", "dSOL", "bbSOL"])
def test_real_pools_control_and_account_for_their_mints(mints, symbol):
    facts = token(symbol, with_clock(mints.accounts(f"{symbol.lower()}_*_e793.json").found))
    assert facts.mint.mint_authority == facts.pool.books.minter
    assert Reader().twice(facts.mint, facts.pool) == []


def test_the_two_real_pyusd_mints_in_turn_raise_nothing(mints):
    reader = Reader()
    for month in ("04", "07", "04"):
        mint = token("PYUSD", with_clock(mints.accounts(f"pyusd_mint_2026-{month}.json").found)).mint
        assert mint.delegate and reader.twice(mint) == []


def test_the_two_real_jitosol_pools_give_one_change_of_control(mints):
    reader, names = Reader(), ("jitosol_pool_e539.json", "jitosol_pool_e793.json")
    pools = [token("jitoSOL", with_clock(mints.accounts(name).found)).pool for name in names]
    managers = [mints.expected[name]["manager"] for name in names]
    found = [finding for pool in pools for finding in reader.twice(None, pool)]
    assert changes(found) == [("control_changed", "manager", *managers)]


@pytest.mark.parametrize(
    ("symbol", "files", "switches"),
    [
        ("mSOL", "marinade_state.json", {(asset("mSOL").intrinsic.state, 608): "Marinade"}),
        ("INF", "inf_v1_*", {(asset("INF").intrinsic.pool, 13): "Sanctum Infinity", (None, 14): None}),
        ("xSOL", "hylo_2026-08/*", {(hylo_pairs.STATE, 478): "Hylo", (None, 479): "Hylo SOL"}),
        ("sHYUSD", "hylo_2026-08/*", {(hylo.POOL_CONFIG, 52): "Hylo Earn", (hylo_pairs.STATE, 479): None}),
        (
            "hyUSD",
            "hylo_2026-08/*",
            {(hylo_pairs.STATE, 479): "Hylo SOL", (hylo_pairs.KNOWN_EXOS[0].pair, 286): "Hylo cbBTC"},
        ),
    ],
)
def test_real_pools_are_running_until_their_own_switch_is_set(onchain, symbol, files, switches):
    accounts = with_clock(onchain.accounts(files).found)
    assert token(symbol, accounts).pool.stops == ()
    first = next(iter(switches))[0]
    for (address, offset), part in switches.items():
        stops = token(symbol, patched(accounts, address or first, offset, b"\1")).pool.stops
        assert [stop.part for stop in stops] == [part] * bool(part)


class RealMint:
    """A mint with every switch, made and changed only by the program's own instructions."""

    def __init__(self):
        self.svm, self.issuer, mint = LiteSVM(), Keypair.from_seed(bytes(32)), Keypair.from_seed(b"m" * 32)
        self.key, issuer = mint.pubkey(), bytes(self.issuer.pubkey())
        self.program = Pubkey.from_string(TOKEN_2022)
        self.svm.airdrop(self.issuer.pubkey(), 10**11)
        extensions = [
            b"\x1a\0\1" + issuer + b"\1" + issuer + struct.pack("<HQ", 0, 0),
            b"\x1c\0\1",
            b"\x23" + issuer,
            b"\x24\0" + issuer + bytes(32),
            b"\x2c\0" + issuer,
        ]
        size = 166 + sum(4 + size for size in (108, 1, 32, 64, 33))
        start = b"\x14\6" + issuer + b"\1" + issuer
        self._run(
            [self._create(mint, size), *(self._call(data, self.key) for data in (*extensions, start))], mint
        )

    def send(self, data, *accounts):
        self._run([self._call(data, self.key, *accounts, self.issuer.pubkey())])

    def mint_to(self, amount):
        holder = Keypair.from_seed(b"h" * 32)
        start = self._call(b"\x12" + bytes(self.issuer.pubkey()), holder.pubkey(), self.key)
        self._run([self._create(holder, 300), start], holder)
        self.send(b"\7" + struct.pack("<Q", amount), holder.pubkey())

    def facts(self, epoch=0):
        held = self.svm.get_account(self.key)
        accounts = with_clock({str(self.key): Account(str(held.owner), bytes(held.data))}, epoch)
        return decode_token(str(self.key), NO_POOL, accounts).mint

    def _create(self, key, size):
        payer = self.issuer.pubkey()
        return create_account(
            {
                "from_pubkey": payer,
                "to_pubkey": key.pubkey(),
                "lamports": 10**9,
                "space": size,
                "owner": self.program,
            }
        )

    def _call(self, data, *keys):
        return Instruction(
            self.program, data, [AccountMeta(k, k == self.issuer.pubkey(), True) for k in keys]
        )

    def _run(self, instructions, *signers):
        signed = Transaction.new_signed_with_payer(
            instructions, self.issuer.pubkey(), [self.issuer, *signers], self.svm.latest_blockhash()
        )
        outcome = self.svm.send_transaction(signed)
        assert isinstance(outcome, TransactionMetadata), outcome


def test_each_switch_of_the_real_program_is_seen():
    real, reader, other = RealMint(), Reader(), Pubkey(b"o" * 32)
    issuer = str(real.issuer.pubkey())

    def after(data):
        real.send(data)
        return changes(reader.twice(real.facts()))

    assert reader.twice(real.facts()) == []
    real.mint_to(20_000_000 * 10**6)
    assert changes(reader.twice(real.facts())) == [("supply_jumped", "supply", 0, 20e6)]
    assert after(b"\x2c\1") == [("halted", "paused", False, True)]
    assert after(b"\x2c\2") == [("halted", "paused", True, False)]
    assert after(b"\x1c\1\2") == [("terms_changed", "frozen_by_default", False, True)]
    assert after(b"\x24\1" + bytes(other)) == [("terms_changed", "hook", None, str(other))]
    assert after(b"\x1a\5" + struct.pack("<HQ", 250, 7 * 10**6)) == [
        ("terms_changed", "fee", Fee(), Fee(250, 7, 2))
    ]
    assert (real.facts(epoch=1).fee, real.facts(epoch=2).fee) == (Fee(), Fee(250, 7))

    roles = {
        0: "mint_authority",
        1: "freeze_authority",
        4: "fee_authority",
        8: "delegate",
        10: "hook_authority",
    }
    for role, sign in roles.items():
        assert after(bytes([6, role, 1]) + bytes(other)) == [("control_changed", sign, issuer, str(other))]
    assert after(bytes([6, 16, 0])) == [("control_changed", "pause_authority", issuer, None)]


def test_a_missing_or_foreign_mint_costs_only_the_mint_s_checks():
    accounts, mint = simulated("mSOL"), asset("mSOL").mint
    for spoiled, problem in (
        (without(accounts, mint), Problem.MISSING),
        (changed(accounts, mint, owner=CLOCK), Problem.FOREIGN),
        (changed(accounts, mint, data=accounts.found[mint].data.ljust(165, b"\0")), Problem.LAYOUT),
    ):
        facts = token("mSOL", spoiled)
        assert (facts.mint, facts.mint_fault.problem, facts.pool.stops) == (None, problem, ())


def test_an_unknown_extension_is_named_and_skipped():
    world = World(registry_with(), StoppedClock())
    world.pause("PYUSD")
    accounts, mint = simulated("PYUSD", world), asset("PYUSD").mint
    data = accounts.found[mint].data
    facts = token("PYUSD", changed(accounts, mint, data=data[:166] + b"\x63\0\2\0ab" + data[166:]))
    assert (facts.unknown_extensions, facts.mint.paused) == ((99,), True)


def test_a_mint_cut_at_any_byte_is_a_fault_and_never_a_change():
    accounts, mint = simulated("PYUSD"), asset("PYUSD").mint
    data, had = accounts.found[mint].data, token("PYUSD", accounts).extensions
    for size in range(len(data)):
        facts = token("PYUSD", changed(accounts, mint, data=data[:size]), had)
        assert (facts.mint, facts.mint_fault.problem, facts.extensions) == (None, Problem.LAYOUT, had), size


CHAINS = {each: simulated(each) for each in ("PYUSD", "jitoSOL", "mSOL", "INF", "USD*", "hyUSD", "sHYUSD")}


@given(st.sampled_from(list(CHAINS)), st.data())
def test_cut_and_altered_bytes_give_facts_or_a_reason(symbol, data):
    accounts = CHAINS[symbol]
    address = data.draw(st.sampled_from([each for each in accounts.found if each != CLOCK]))
    size = len(accounts.found[address].data)
    for offset, value in data.draw(
        st.lists(st.tuples(st.integers(0, min(size, 620)), st.binary(max_size=9)))
    ):
        accounts = patched(accounts, address, offset, value)
    kept = accounts.found[address].data[: data.draw(st.just(size) | st.integers(0, size))]
    owner = data.draw(st.sampled_from([accounts.found[address].owner, TOKEN, TOKEN_2022]))

    facts = token(symbol, changed(accounts, address, data=kept, owner=owner))
    assert (facts.mint is None) != (facts.mint_fault is None)
    assert Problem.MALFORMED not in [fault.problem for fault in (facts.mint_fault, facts.pool_fault) if fault]
    reader, whole = Reader(), token(symbol, CHAINS[symbol])
    reader.twice(whole.mint, whole.pool)
    json.dumps(reader.twice(facts.mint, facts.pool), default=vars, allow_nan=False)
