"""Each source and asset, read by the same monitor that the bot runs."""

from bot.console.first_look import look
from bot.console.status_table import discount, price
from bot.doctor.advice import advise, upstream_named, upstream_of
from bot.doctor.failover import check_ways
from bot.doctor.finding import Finding, Verdict, in_words
from core.monitor import Monitor
from core.settings import Settings
from core.sources.feed import Problem, span
from core.sources.fixed import Fixed
from core.sources.polling import SourceHealth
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
        verdict = Verdict.FAULT if health.ok_at is None else Verdict.NOTE
        fix = advise(health.fault.problem, upstream_named(health.name))
        return Finding(verdict, health.name, in_words(health.fault), fix)
    text = f"{health.reads - health.errors} of {health.reads} reads succeeded"
    return Finding(Verdict.NOTE if health.errors else Verdict.OK, health.name, text, took_s=health.took_s)


def _reference(latest: Latest, name: str, now: float, settings: Settings) -> Finding:
    if fault := latest.trouble(now):
        # An asset that needs it reports the fault in its own line.
        return Finding(
            Verdict.NOTE, name, in_words(fault), advise(fault.problem, upstream_of(latest.feed, settings))
        )
    return Finding(Verdict.OK, name, _reading(latest, now))


def _asset(status: Status, prices: Prices, settings: Settings) -> Finding:
    sides = {"market": prices.market, "intrinsic": prices.intrinsic}
    lines = [
        f"{side} {_reading(latest, status.at)}"
        for side, latest in sides.items()
        if latest and _has_value(latest)
    ]
    figures = [] if status.raw_bps is None else [f"discount {discount(status.raw_bps)}"]
    figures += [] if status.ratio is None else [f"collateral ratio {status.ratio:.1%}"]
    figures += [] if status.verified else ["unverified"]
    reason = status.reason
    text = "\n".join([", ".join([str(reason) if reason else status.state, *figures]), *lines])
    if reason is None or reason.problem in _NO_FAULT:
        return Finding(Verdict.NOTE if reason else Verdict.OK, status.asset, text)
    blamed = next((latest for _, latest in prices.needs if latest.title == reason.source), prices.intrinsic)
    return Finding(
        Verdict.FAULT, status.asset, text, advise(reason.problem, upstream_of(blamed.feed, settings))
    )


def _has_value(latest: Latest) -> bool:
    return latest.observation is not None and latest.observation.value_fault is None


def _reading(latest: Latest, now: float) -> str:
    assert latest.observation is not None
    value = price(latest.observation.value, latest.feed.unit)
    if isinstance(latest.feed, Fixed):
        return f"{value}, fixed"
    age = max(now - (latest.observation.stamp or latest.read_at), 0)
    return f"{value} from {latest.observation.way or latest.feed.title}, {span(age)} old"
