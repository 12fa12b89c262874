"""What Kamino's prices follow, from its oracle's mappings as captured on mainnet."""

import struct

import pytest

from core.sources.scope import decode_mappings
from core.wallets.basis import Bases, Basis, Follows
from tests.support.kamino_captures import Captures
from tests.support.rig import overwrite
from tests.support.running import shipped_registry

OLDER, NEWER = "kamino_2025-11/scope_mappings_3NJY", "kamino_2026/scope_mappings_3t4J"
MARKET, REDEMPTION = Basis(Follows.MARKET), Basis(Follows.REDEMPTION)
BOUNDED = Basis(Follows.MARKET, floor=0.97, cap=1.0)


def basis(shared, capture, symbol, chain, change=lambda account: account):
    registry, mappings = shipped_registry(), Captures(shared).decoded(capture, decode_mappings, change)
    return Bases(registry).of(registry.require(symbol), mappings, chain)


@pytest.mark.parametrize(
    ("capture", "symbol", "chain", "expected"),
    [
        (OLDER, "jitoSOL", (51, 0), REDEMPTION),
        (OLDER, "bSOL", (72, 0), REDEMPTION),
        (OLDER, "mSOL", (122, 0), REDEMPTION),
        (OLDER, "JupSOL", (383, 0), REDEMPTION),
        (OLDER, "bbSOL", (497, 0), REDEMPTION),
        (OLDER, "INF", (248, 0), REDEMPTION),
        (OLDER, "INF", (401,), MARKET),
        (OLDER, "syrupUSDC", (287, 20), REDEMPTION),
        (OLDER, "USDC", (20,), MARKET),
        (OLDER, "USDe", (483,), MARKET),
        (OLDER, "sUSDe", (485,), MARKET),
        (OLDER, "EURC", (311,), Basis()),
        (OLDER, "jitoSOL", (0,), Basis(Follows.ANOTHER_ASSET, "SOL")),
        (NEWER, "USDC", (13,), BOUNDED),
        (NEWER, "USDT", (16,), BOUNDED),
        (NEWER, "USDS", (19,), BOUNDED),
        (NEWER, "PYUSD", (148,), BOUNDED),
        (NEWER, "USDe", (142,), Basis(Follows.MARKET, cap=1.0)),
        (NEWER, "USDe", (388,), Basis(Follows.ANOTHER_ASSET, "USDT", 0.98, 1.0, guard_bps=100)),
        (NEWER, "hyloSOL", (177, 3), REDEMPTION),
        (NEWER, "jitoSOL", (210, 3), REDEMPTION),
        (NEWER, "bSOL", (211, 3), REDEMPTION),
        (NEWER, "JupSOL", (224, 3), REDEMPTION),
        (NEWER, "bbSOL", (230, 3), REDEMPTION),
        (NEWER, "mSOL", (235, 3), REDEMPTION),
        (NEWER, "INF", (218, 3), REDEMPTION),
        (NEWER, "syrupUSDC", (247, 13), REDEMPTION),
        (NEWER, "syrupUSDC", (314, 13), Basis(Follows.REDEMPTION, guard_bps=30)),
        (NEWER, "ONyc", (246,), REDEMPTION),
        (NEWER, "ONyc", (350,), Basis(Follows.REDEMPTION, guard_bps=100)),
        (NEWER, "ONyc", (348,), MARKET),
        (NEWER, "ONyc", (349,), Basis()),
        (NEWER, "USDe", (12,), Basis(Follows.NOTHING)),
    ],
)
def test_the_chain_says_what_a_price_follows(shared, capture, symbol, chain, expected):
    assert basis(shared, capture, symbol, chain) == expected


@pytest.mark.parametrize(
    ("kind", "expected"), [(13, MARKET), (0x85, REDEMPTION), (26, Basis()), (99, Basis())]
)
def test_a_staking_token_is_not_assumed_to_follow_its_rate(shared, kind, expected):
    assert basis(shared, NEWER, "jitoSOL", (210, 3), overwrite(16_392 + 210, bytes([kind]))) == expected


def test_an_entry_made_of_itself_is_unknown(shared):
    circular = overwrite(19_464 + 20 * 9, struct.pack("<4H", 9, 9, 9, 9))
    assert basis(shared, NEWER, "USDC", (9,), circular) == Basis()
