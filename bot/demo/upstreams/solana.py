"""Solana's JSON-RPC."""

import json
from base64 import b64encode
from typing import Any

from bot.demo.upstreams.ledger import slot_at, token_account
from bot.demo.upstreams.mints import WITH_EVERY_SWITCH
from bot.demo.upstreams.wire import Request, Response, as_json
from bot.demo.upstreams.world import World
from core.sources.accounts import SOL_MINT, TOKEN, TOKEN_2022, Account
from core.sources.clusters import MAINNET
from core.wallets.scanner import usual_account

_WINDOW_S = 10
_RENT = {"executable": False, "lamports": 2_039_280, "rentEpoch": 2**64 - 1, "space": 165}
_UNDER_TOKEN_2022 = (*WITH_EVERY_SWITCH, "sUSD")


def answer(world: World, request: Request) -> Response:
    if _over_the_limit(world):
        return as_json({"error": {"code": 429, "message": "Too many requests"}}, 429, {"retry-after": "10"})
    call = json.loads(request.body)
    if world.rpc_lag_s and (world.requests["solana_primary"] + world.requests["solana"]) % 2:
        world = world.seen_by_lagging_node()

    def reply(**outcome: object) -> Response:
        return as_json({"jsonrpc": "2.0", "id": call["id"], **outcome})

    match call["method"], call.get("params"):
        case "getGenesisHash", _:
            return reply(result=MAINNET)
        case "getMultipleAccounts", [keys, _] if len(keys) > world.rpc_max_keys:
            return reply(error={"code": -32602, "message": "Too many inputs provided"})
        case "getMultipleAccounts", [keys, options]:
            usual = _usual_accounts(world)
            value = [
                _encoded(usual.get(key) or world.ledger.account(world, key), options.get("dataSlice"))
                for key in keys
            ]
        case "getTokenAccountsByOwner", [owner, {"programId": program}, _]:
            junk = [token_account(program, SOL_MINT, 0)] * world.lending.empty_accounts.get(owner, 0)
            value = [
                {"pubkey": owner, "account": _RENT | (_encoded(account) or {})}
                for account in _holdings(world, owner, program) + junk
            ]
        case _:
            return reply(error={"code": -32601, "message": "Method not found"})
    return reply(result={"context": {"slot": slot_at(world.now())}, "value": value})


def _over_the_limit(world: World) -> bool:
    window, now = world.rpc_window, world.clock.monotonic()
    window.append(now)
    while window[0] <= now - _WINDOW_S:
        window.popleft()
    world.rpc_busiest = max(world.rpc_busiest, len(window))
    refused = world.rpc_limit is not None and len(window) > world.rpc_limit
    world.rpc_429s += refused
    return refused


def _holdings(world: World, owner: str, program: str) -> list[Account]:
    held = [(world.assets[symbol], tokens) for symbol, tokens in world.wallets.get(owner, {}).items()]
    receipts = world.lending.receipts(owner) if program == TOKEN else {}
    return [token_account(program, mint, units) for mint, units in receipts.items()] + [
        token_account(program, asset.mint, round(tokens * 10**asset.decimals))
        for asset, tokens in held
        if program == (TOKEN_2022 if asset.symbol in _UNDER_TOKEN_2022 else TOKEN)
    ]


def _usual_accounts(world: World) -> dict[str, Account]:
    """Only of the wallets that are too large to list, since nobody asks for the others'."""
    return {
        usual_account(owner, account.address(0), program): account
        for owner in world.lending.empty_accounts
        for program in (TOKEN, TOKEN_2022)
        for account in _holdings(world, owner, program)
    }


def _encoded(account: Account | None, part: dict[str, int] | None = None) -> dict[str, Any] | None:
    if account is None:
        return None
    data = account.data[part["offset"] :][: part["length"]] if part else account.data
    return {"owner": account.owner, "data": [b64encode(data).decode(), "base64"]}
