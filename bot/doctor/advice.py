"""What a check found, and what a person can do about each problem that a source can have."""

from enum import StrEnum
from typing import NamedTuple

from core.settings import Settings
from core.sources.accounts import ChainFeed
from core.sources.feed import Fault, Feed, Problem
from core.sources.pyth import PythFeed
from core.sources.transport.http import UNTRUSTED
from core.status import UnknownReason


class Upstream(NamedTuple):
    address: str  # where its address is set
    if_refused: str = ""
    if_throttled: str = ""


_SOLANA_HOST = "Put an RPC host of your own first in PEGWATCH_SOLANA_RPC_URLS, and check any key in it."
_ETHEREUM_HOST = "Put another host first in PEGWATCH_ETHEREUM_RPC_URLS, and check any key in it."

SOLANA = Upstream("PEGWATCH_SOLANA_RPC_URLS", _SOLANA_HOST, _SOLANA_HOST)
ETHEREUM = Upstream("PEGWATCH_ETHEREUM_RPC_URLS", _ETHEREUM_HOST, _ETHEREUM_HOST)

# By the start of a source's name.
_UPSTREAMS = {
    "solana": SOLANA,
    "ethereum": ETHEREUM,
    "jupiter": Upstream(
        "PEGWATCH_JUPITER_URL",
        "Jupiter refuses every endpoint that pegwatch knows. Check PEGWATCH_JUPITER_URL, "
        "put a working key in PEGWATCH_JUPITER_KEY, or upgrade pegwatch.",
        "A running pegwatch shares Jupiter's allowance. If there is none, lower PEGWATCH_JUPITER_RPS.",
    ),
    "hermes": Upstream(
        "PEGWATCH_HERMES_URL",
        "Check that PEGWATCH_PYTH_KEY is right and covers the feed, or unset it to read Pyth on chain.",
    ),
    "kraken": Upstream("PEGWATCH_KRAKEN_URL and PEGWATCH_COINBASE_URL"),
    "sanctum": Upstream("PEGWATCH_SANCTUM_URL"),
}
_IN_ASSETS_FILE = Upstream("the source's url in assets.toml")

REPORT = "upgrade pegwatch, or report it with the file from `pegwatch doctor --record FILE`."
_LEAVE_OUT = "leave the asset out of PEGWATCH_ASSETS"
_CHECK_ADDRESSES = (
    "Check the asset's mint and addresses in assets.toml, and that the RPC host serves mainnet."
)
_MAY_PASS = f"The source is at fault, and the asset is UNKNOWN meanwhile. If it lasts, {_LEAVE_OUT}."
_BY_PROBLEM = {
    Problem.CLOCK: "Turn on time synchronisation (NTP) on this machine.",
    Problem.STALE: "If the clock and the RPC hosts are right, the feed has slowed or stopped. "
    "Raise its max_age_s in assets.toml, or choose another source.",
    Problem.MISSING: _CHECK_ADDRESSES,
    Problem.FOREIGN: _CHECK_ADDRESSES,
    Problem.LAYOUT: f"The issuer has changed its accounts, so {REPORT}",
    Problem.SWITCHED_OFF: f"Unset PEGWATCH_KRAKEN_URL, or {_LEAVE_OUT}.",
    Problem.NO_ROUTE: f"Check the mint and lower probe_usd in assets.toml, or {_LEAVE_OUT}.",
    Problem.IMPLAUSIBLE: "Check the intrinsic source's unit and the asset's decimals in assets.toml.",
}


def upstream_named(source: str) -> Upstream:
    return _UPSTREAMS.get(source.partition("_")[0], _IN_ASSETS_FILE)


def upstream_of(feed: Feed, settings: Settings) -> Upstream:
    if isinstance(feed, PythFeed) and settings.pyth_key:
        return upstream_named("hermes")
    return SOLANA if isinstance(feed, ChainFeed) else upstream_named(feed.source)


def advise(problem: Problem, upstream: Upstream) -> str:
    check_address = f"Check {upstream.address}, and this machine's network."
    if problem is Problem.UNREACHABLE:
        return check_address
    if problem is Problem.MALFORMED:
        return f"The source's reply has changed. Check {upstream.address}. If that is right, {REPORT}"
    if problem is Problem.REFUSED:
        return (
            upstream.if_refused
            or f"The source turns this machine away. Check {upstream.address}, and any key."
        )
    if problem is Problem.THROTTLED:
        return upstream.if_throttled or "Wait a minute, and run this again."
    return _BY_PROBLEM.get(problem, _MAY_PASS)


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"  # worth knowing, and no bar to running
    FAULT = "FAULT"


OK, NOTE, FAULT = Verdict


class Finding(NamedTuple):
    verdict: Verdict
    subject: str
    text: str
    fix: str = ""
    took_s: float | None = None


def with_certificate_advice(finding: Finding) -> Finding:
    """Whichever host it was, the cause and the cure are the same."""
    fix = "If a proxy signs this machine's connections, name its authority's PEM file in SSL_CERT_FILE."
    return finding._replace(fix=fix) if UNTRUSTED in finding.text else finding


def in_words(fault: Fault) -> str:
    return str(UnknownReason(problem=fault.problem, detail=fault.detail))
