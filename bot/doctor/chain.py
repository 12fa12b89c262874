"""This machine's clock and assets.toml, each against what is on chain."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from bot.doctor.advice import SOLANA, advise
from bot.doctor.finding import Finding, Verdict, in_words
from bot.doctor.tokens import describe_token
from core.assets import Asset
from core.sources import pyth
from core.sources.accounts import Accounts
from core.sources.feed import Fault, Problem, require_usable, span
from core.sources.infinity import Infinity
from core.sources.marinade import Marinade
from core.sources.perena import PerenaVault
from core.sources.piggybank import PiggybankVault
from core.sources.solana import SolanaRpc
from core.sources.stake_pool import StakePool
from core.sources.token_facts import token_addresses
from core.sources.web_feed import Web

# The sources whose account names its token's mint.
_POOLS = (StakePool, Marinade, Infinity, PerenaVault, PiggybankVault)
_GOOD_CLOCK_WITHIN_S = 30


async def check_against_chain(assets: Sequence[Asset], web: Web) -> list[Finding]:
    pools = {asset.symbol: asset.intrinsic for asset in assets if isinstance(asset.intrinsic, _POOLS)}
    groups = [pyth.price_addresses(pyth.USDC_USD)]
    groups += [pool.addresses(Accounts(0, {})) for pool in pools.values()]
    groups += [token_addresses(asset.mint, asset.intrinsic, Accounts(0, {})) for asset in assets]
    try:
        accounts = await SolanaRpc(web.client, web.settings.solana_rpc_urls, web.clock).read(groups)
        clock = _check_clock(accounts, web.clock.now())
    except Fault as fault:
        text = f"the clock, mints and pools were not checked: {in_words(fault)}"
        return [Finding(Verdict.FAULT, "Chain", text, advise(fault.problem, SOLANA))]

    findings = [clock]
    findings += list(_wrong_decimals(assets, accounts)) or [
        Finding(Verdict.OK, "Mints", f"{len(assets)} checked: the decimals are as in assets.toml")
    ]
    if pools:
        findings += list(_wrong_pools(assets, accounts, web.clock.now())) or [
            Finding(Verdict.OK, "Pools", f"{len(pools)} checked: each is for its asset's mint")
        ]
    return findings + [finding for asset in assets for finding in describe_token(asset, accounts)]


def _check_clock(accounts: Accounts, now: float) -> Finding:
    lead = now - accounts.time
    text = f"{span(abs(lead))} {'ahead of' if lead >= 0 else 'behind'} the chain's"
    if abs(lead) <= _GOOD_CLOCK_WITHIN_S:
        return Finding(Verdict.OK, "Clock", text)
    # The chain's own clock can drift. What matters is whether fresh prices look fresh.
    with suppress(Fault):
        require_usable(pyth.newest_price(accounts, pyth.USDC_USD, now), now)
        fix = advise(Problem.CLOCK, SOLANA)
        return Finding(Verdict.NOTE, "Clock", f"{text}, but Pyth's prices still count as fresh", fix)
    fix = advise(Problem.CLOCK, SOLANA) + (" If it is on, the RPC host is behind." if lead > 0 else "")
    return Finding(Verdict.FAULT, "Clock", text, fix)


def _wrong_decimals(assets: Sequence[Asset], accounts: Accounts) -> Iterator[Finding]:
    for asset in assets:
        try:
            decimals = accounts.mint(asset.mint).decimals
        except Fault as fault:
            yield Finding(
                Verdict.FAULT, "Mints", f"{asset.symbol}: {fault.detail}", advise(Problem.FOREIGN, SOLANA)
            )
            continue
        if decimals != asset.decimals:
            text = f"{asset.symbol} has {decimals} decimals on chain, and {asset.decimals} in assets.toml"
            yield Finding(Verdict.FAULT, "Mints", text, f"Set decimals = {decimals} for {asset.symbol}.")


def _wrong_pools(assets: Sequence[Asset], accounts: Accounts, now: float) -> Iterator[Finding]:
    for asset in assets:
        if not isinstance(asset.intrinsic, _POOLS):
            continue
        try:
            asset.intrinsic.model_copy(update={"mint": asset.mint}).decode(accounts, now)
        except Fault as fault:
            # Any other fault comes after the mint has matched, and shows in the asset's own line.
            if fault.problem in (Problem.MISSING, Problem.FOREIGN, Problem.LAYOUT):
                yield Finding(
                    Verdict.FAULT, "Pools", f"{asset.symbol}: {fault.detail}", advise(fault.problem, SOLANA)
                )
