"""Tokens that exist on the simulated chain and that the bot does not know.

The replies to a scan and to a token search are synthetic, in the shapes that their hosts document.
"""

import json
import struct

from bot.demo.upstreams import World
from bot.demo.upstreams.wire import as_json
from core.assets.discovery import _METAPLEX, _metadata_address
from core.sources.accounts import TOKEN, Account, derive, key_bytes
from tests.support.rig import registry_with

NEWSOL, POOL, NEWUSD = (derive(TOKEN, seed) for seed in (b"newSOL", b"its pool", b"NEWUSD"))
TABLES = f"""
[assets.newSOL]
name = "New Staked SOL"
class = "lst"
mint = "{NEWSOL}"
decimals = 9
intrinsic = {{ source = "stake_pool", pool = "{POOL}" }}

[assets.NEWUSD]
name = "New Dollar"
class = "fiat"
mint = "{NEWUSD}"
decimals = 6
"""


class Strangers(World):
    def __init__(self, clock, tables=TABLES):
        super().__init__(registry_with(tables), clock)
        self.pools, self.listings, self.refuses_scans, self.scanned_at = [POOL], {}, False, []
        self.rewrites |= {"solana": self._scan, "solana_primary": self._scan, "jupiter": self._search}
        self.name(NEWSOL, "New Staked SOL", "newSOL")
        self.name(NEWUSD, "New Dollar", "NEWUSD")

    def name(self, mint, name, symbol):
        texts = b"".join(struct.pack("<I", 64) + each.encode().ljust(64, b"\0") for each in (name, symbol))
        self.ledger.place(
            _metadata_address(mint), Account(_METAPLEX, b"\4" + bytes(32) + key_bytes(mint) + texts)
        )

    def _scan(self, request, response):
        if (call := json.loads(request.body))["method"] != "getProgramAccounts":
            return response
        self.scanned_at.append(self.clock.now())
        if self.refuses_scans:
            return as_json({"error": {"code": -32602, "message": "Indexed requests require a token"}}, 403)
        program, options = call["params"]
        (tag, mint), found = (each["memcmp"] for each in options["filters"]), []
        assert tag == {"offset": 0, "bytes": "2"}
        for address in self.pools:
            pool = self.ledger.account(self, address)
            if pool.owner == program and pool.address(mint["offset"]) == mint["bytes"]:
                found.append({"pubkey": address, "account": {"owner": program}})
        return as_json({"jsonrpc": "2.0", "id": call["id"], "result": found})

    def _search(self, request, response):
        if not request.path.endswith("/tokens/v2/search") or response.status == 429:
            return response
        mint = request.param("query")
        return as_json([{"id": mint, **self.listings[mint]}] if mint in self.listings else [])
