"""What each asset's mint and pool say: its supply, its issuer's powers, and any switch that is on."""

from collections.abc import Iterator

from bot.doctor.finding import Finding, Verdict
from core.assets import Asset
from core.engine import safeguards
from core.engine.facts import Fee, MintFacts, PoolFacts, Read
from core.engine.safeguards import Guard, Sign
from core.engine.supply import Supply
from core.sources.accounts import Accounts
from core.sources.token_facts import TokenFacts, decode_token

_CHECK_THE_ADDRESS = (
    "Check the asset's addresses in assets.toml. Until then, no halt or change there is reported."
)
_UPGRADE = "Look for a newer pegwatch. The other checks of that mint go on."


def describe_token(asset: Asset, accounts: Accounts) -> Iterator[Finding]:
    facts, subject = decode_token(asset.mint, asset.intrinsic, accounts), f"{asset.symbol} mint"
    if facts.mint:
        yield Finding(Verdict.OK, subject, "; ".join(_standing(facts.mint, facts.pool)))
    for text in _switches(asset, facts):
        yield Finding(Verdict.NOTE, subject, text)
    for part, fault in (("mint", facts.mint_fault), ("pool", facts.pool_fault)):
        if fault:
            text = f"its {part} is not checked for halts or changes: {fault.detail}"
            yield Finding(Verdict.NOTE, subject, text, _CHECK_THE_ADDRESS)
    if facts.unknown_extensions:
        kinds = ", ".join(map(str, facts.unknown_extensions))
        yield Finding(
            Verdict.NOTE, subject, f"unknown extension, which is not checked: type {kinds}", _UPGRADE
        )


def _standing(mint: MintFacts, pool: PoolFacts | None) -> Iterator[str]:
    yield f"supply {mint.tokens:,.0f}"
    yield f"minted by {mint.mint_authority or 'nobody'}"
    powers = {
        "freeze": mint.freeze_authority,
        "seize": mint.delegate,
        "pause": mint.pause_authority,
        "charge a fee": mint.fee_authority,
        "set a hook": mint.hook_authority,
    }
    held = ", ".join(power for power, holder in powers.items() if holder)
    yield f"its issuer can {held}" if held else "its mint gives no power over holders"
    if pool and pool.books:
        yield f"pool managed by {pool.books.manager}"


def _switches(asset: Asset, facts: TokenFacts) -> Iterator[str]:
    mint, pool = facts.mint, facts.pool
    read = Read(0, 0, 0, mint, pool)
    seen = safeguards.step(Guard(), Supply(), asset.parameters.safeguard_rules(), read).guard.seen_once
    if Sign.PAUSED in seen:
        yield "halted: transfers are paused"
    if part := seen.get(Sign.REDEMPTION_STOPPED):
        yield f"halted: {part} has stopped redemption"
    if mint is None:
        return
    if pool and pool.books and Sign.EXCESS_SUPPLY in seen:
        yield f"unbacked: it has {mint.supply:,} base units, and its pool records {pool.books.supply:,}"
    if pool and pool.books and Sign.FOREIGN_MINTER in seen:
        yield f"unbacked: its mint authority is not its pool's, {pool.books.minter}"
    if mint.frozen_by_default:
        yield "new accounts start frozen"
    if mint.hook:
        yield f"every transfer must pass the hook {mint.hook}"
    for fee in (mint.fee, mint.next_fee or Fee()):
        if fee.bps:
            yield f"transfer fee of {fee.bps / 100:g}%" + (f" from epoch {fee.epoch}" if fee.epoch else "")
