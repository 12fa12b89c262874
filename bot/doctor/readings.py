"""Each source, asset and mint, read by the same monitor that the bot runs."""

from collections.abc import Iterator

from bot.console.first_look import look
from bot.console.status_table import discount, price
from bot.doctor.advice import FAULT, NOTE, OK, Finding, advise, in_words, upstream_named, upstream_of
from bot.doctor.hosts import check_ways
from core.assets import Asset
from core.engine import safeguards
from core.engine.facts import Fee, MintFacts, PoolFacts, Read
from core.engine.safeguards import Guard, Sign
from core.engine.supply import Supply
from core.monitor import Monitor
from core.settings import Settings
from core.sources.accounts import Accounts
from core.sources.feed import Fixed, Problem, span
from core.sources.polling import SourceHealth
from core.sources.token_facts import TokenFacts, decode_token
from core.status import Status
from core.watch.latest import Latest
from core.watch.prices import Prices

# The sources work, though they give no state.
_NO_FAULT = (Problem.UNCONFIRMED, Problem.REGAINING, Problem.NO_MARKET, Problem.FX_CLOSED)


async def check_readings(monitor: Monitor, settings: Settings) -> tuple[list[Finding], list[Finding]]:
    """The findings for the sources, and those for the assets."""
    assets: dict[str, Finding] = {}

    def seen(status: Status) -> None:
        assets[status.asset] = _asset(status, monitor.watches[status.asset].prices, settings)

    await look(monitor, seen)
    covered = {"hermes"} if any(detour.source == "Pyth" for detour in monitor.detours) else set()
    sources = [_source(health) for health in monitor.sources if health.reads and health.name not in covered]
    sources += [
        _reference(latest, unit, monitor.now(), settings)
        for latest, unit in zip(monitor.references, ("USDC/USD", "SOL/USD"), strict=True)
        if latest.observation or latest.fault
    ]
    sources += await check_ways(monitor)
    return sources, [assets[symbol] for symbol in monitor.watches]


def _source(health: SourceHealth) -> Finding:
    if health.fault:
        # One that has answered before is judged by its assets' lines.
        verdict = FAULT if health.ok_at is None else NOTE
        fix = advise(health.fault.problem, upstream_named(health.name))
        return Finding(verdict, health.name, in_words(health.fault), fix)
    text = f"{health.reads - health.errors} of {health.reads} reads succeeded"
    return Finding(NOTE if health.errors else OK, health.name, text, took_s=health.took_s)


def _reference(latest: Latest, name: str, now: float, settings: Settings) -> Finding:
    if fault := latest.trouble(now):
        # An asset that needs it reports the fault in its own line.
        return Finding(NOTE, name, in_words(fault), advise(fault.problem, upstream_of(latest.feed, settings)))
    return Finding(OK, name, _reading(latest, now))


def _asset(status: Status, prices: Prices, settings: Settings) -> Finding:
    sides = {"market": prices.market, "intrinsic": prices.intrinsic}
    lines = [
        f"{side} {_reading(latest, status.at)}"
        for side, latest in sides.items()
        if latest and latest.observation and not latest.observation.value_fault
    ]
    figures = [] if status.raw_bps is None else [f"discount {discount(status.raw_bps)}"]
    figures += [] if status.ratio is None else [f"collateral ratio {status.ratio:.1%}"]
    figures += [] if status.verified else ["unverified"]
    reason = status.reason
    text = "\n".join([", ".join([str(reason) if reason else status.state, *figures]), *lines])
    if reason is None or reason.problem in _NO_FAULT:
        return Finding(NOTE if reason else OK, status.asset, text)
    blamed = next((latest for _, latest in prices.needs if latest.title == reason.source), prices.intrinsic)
    return Finding(FAULT, status.asset, text, advise(reason.problem, upstream_of(blamed.feed, settings)))


def _reading(latest: Latest, now: float) -> str:
    assert latest.observation is not None
    value = price(latest.observation.value, latest.feed.unit)
    if isinstance(latest.feed, Fixed):
        return f"{value}, fixed"
    age = max(now - (latest.observation.stamp or latest.read_at), 0)
    return f"{value} from {latest.observation.way or latest.feed.title}, {span(age)} old"


_CHECK_THE_ADDRESS = (
    "Check the asset's addresses in assets.toml. Until then, no halt or change there is reported."
)
_UPGRADE = "Look for a newer pegwatch. The other checks of that mint go on."


def describe_token(asset: Asset, accounts: Accounts) -> Iterator[Finding]:
    facts, subject = decode_token(asset.mint, asset.intrinsic, accounts), f"{asset.symbol} mint"
    if facts.mint:
        yield Finding(OK, subject, "; ".join(_standing(facts.mint, facts.pool)))
    for text in _switches(asset, facts):
        yield Finding(NOTE, subject, text)
    for part, fault in (("mint", facts.mint_fault), ("pool", facts.pool_fault)):
        if fault:
            text = f"its {part} is not checked for halts or changes: {fault.detail}"
            yield Finding(NOTE, subject, text, _CHECK_THE_ADDRESS)
    if facts.unknown_extensions:
        kinds = ", ".join(map(str, facts.unknown_extensions))
        yield Finding(NOTE, subject, f"unknown extension, which is not checked: type {kinds}", _UPGRADE)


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
