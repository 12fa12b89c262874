"""The ways to each source: which is in use, and whether Jupiter's spare endpoints would answer."""

from bot.doctor.advice import ETHEREUM, SOLANA, advise, upstream_named
from bot.doctor.finding import Finding, Verdict, in_words
from core.monitor import Monitor
from core.sources.feed import Fault, Problem
from core.sources.jupiter import JupiterQuote
from core.sources.transport.failover import WayChange

_FIXES = {
    "Jupiter": "Quotes go on, so nothing is urgent. If Jupiter has ended that endpoint, upgrade pegwatch.",
    "Pyth": advise(Problem.REFUSED, upstream_named("hermes")),
    "Solana": advise(Problem.UNREACHABLE, SOLANA),
    "Ethereum": advise(Problem.UNREACHABLE, ETHEREUM),
}
_DEAD_JUPITER_KEY = "Jupiter refuses PEGWATCH_JUPITER_KEY, so quotes come more slowly. Renew it, or unset it."


async def check_ways(monitor: Monitor) -> list[Finding]:
    """Call it once the monitor has read its sources."""
    detours = [
        Finding(Verdict.NOTE, "Fallback", each.sentence, _fix(each, monitor)) for each in monitor.detours
    ]
    return [*detours, *await _check_spare_endpoints(monitor)]


def _fix(detour: WayChange, monitor: Monitor) -> str:
    is_for_the_key = detour.source == "Jupiter" and monitor.jupiter.key_is_refused
    return _DEAD_JUPITER_KEY if is_for_the_key else _FIXES.get(detour.source, "")


async def _check_spare_endpoints(monitor: Monitor) -> list[Finding]:
    markets = [watch.prices.market for watch in monitor.watches.values() if watch.prices.market]
    quoted = [each.feed for each in markets if each.observation and isinstance(each.feed, JupiterQuote)]
    findings = []
    for way in monitor.jupiter.spare_ways if quoted else ():
        try:
            await monitor.jupiter.quote_through(way, quoted[0], 10)
        except Fault as fault:
            findings.append(Finding(Verdict.NOTE, "Spare", f"Jupiter's {way}: {in_words(fault)}"))
        else:
            findings.append(Finding(Verdict.OK, "Spare", f"Jupiter's {way} answers"))
    return findings
