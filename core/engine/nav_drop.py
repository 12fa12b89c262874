"""A fall in the redemption rate itself, which the spread cannot see when the market falls with it."""

from typing import NamedTuple

from core.engine.ladder import DECIMALS
from core.engine.valuation import BPS, spread_bps

# A slowly falling rate leaves one remembered high an hour, and not one a read.
_HIGH_EVERY_S = 3600


class NavRules(NamedTuple):
    drop_bps: float
    rearm_bps: float
    further_bps: float
    window_s: float
    dwell_s: float
    rearm_dwell_s: float
    settle_s: float = 0.0  # how long a jump that the market ignores must stand, to be a high


class Rate(NamedTuple):
    at: float
    rate: float
    slot: int | None = None
    market: float | None = None  # in the rate's own unit
    way: str = ""  # who published it, if not the usual source


class Nav(NamedTuple):
    highs: tuple[Rate, ...] = ()  # oldest and highest first
    recent: tuple[Rate, ...] = ()  # just enough reads to span the dwell
    under_since: float | None = None
    back_since: float | None = None
    alerted_rate: float | None = None
    jumped_at: float | None = None


class Fall(NamedTuple):
    high: float
    rate: float
    drop_bps: float


def step(nav: Nav, rules: NavRules, read: Rate) -> tuple[Nav, Fall | None]:
    nav = _in_terms_of(read, nav, rules)
    recent = (*nav.recent, read)
    while len(recent) > 2 and read.at - recent[1].at >= rules.dwell_s:
        recent = recent[1:]
    jumped_at = _ignored_jump(nav, rules, read)
    in_doubt = jumped_at is not None and read.at - jumped_at < rules.settle_s
    highs = nav.highs if in_doubt else _remember(nav.highs, rules, recent)
    if not highs:
        return Nav((), recent), None

    high = highs[0].rate
    drop = round(spread_bps(read.rate, high), DECIMALS)
    alerted, under_since, back_since = nav.alerted_rate, None, None
    if alerted is None:
        under = drop >= rules.drop_bps
    else:
        under = round((alerted - read.rate) / high * BPS, DECIMALS) >= rules.further_bps
        if drop <= rules.rearm_bps:
            back_since = read.at if nav.back_since is None else nav.back_since
            if read.at - back_since >= rules.rearm_dwell_s:
                alerted = back_since = None
    if under:
        under_since = read.at if nav.under_since is None else nav.under_since
        if read.at - under_since >= rules.dwell_s:
            return Nav(highs, recent, alerted_rate=read.rate), Fall(high, read.rate, drop)
    return Nav(highs, recent, under_since, back_since, alerted, jumped_at), None


def blind(nav: Nav) -> Nav:
    return Nav(nav.highs, alerted_rate=nav.alerted_rate)


def _in_terms_of(read: Rate, nav: Nav, rules: NavRules) -> Nav:
    """Two publishers of one rate can differ a little, and going from one to the other is no fall."""
    known = nav.recent or nav.highs
    if not known or known[-1].way == read.way:
        return nav
    small = abs(spread_bps(read.rate, known[-1].rate)) < rules.further_bps
    scale = read.rate / known[-1].rate if small else 1.0
    highs, recent = (
        tuple(each._replace(rate=each.rate * scale, way=read.way) for each in rates)
        for rates in (nav.highs, nav.recent)
    )
    return nav._replace(
        highs=highs, recent=recent, alerted_rate=nav.alerted_rate and nav.alerted_rate * scale
    )


def _ignored_jump(nav: Nav, rules: NavRules, read: Rate) -> float | None:
    """Since when the rate has stood well above its high, without the market coming even halfway."""
    if not nav.highs or -spread_bps(read.rate, high := nav.highs[0].rate) < rules.drop_bps / 2:
        return None
    if read.market is not None and read.market >= (high + read.rate) / 2:
        return None
    return read.at if nav.jumped_at is None else nav.jumped_at


def _remember(highs: tuple[Rate, ...], rules: NavRules, recent: tuple[Rate, ...]) -> tuple[Rate, ...]:
    """Only a rate that lasted can be a high, or the end of one bad read would look like a fall."""
    now = recent[-1].at
    highs = tuple(high for high in highs if now - high.at <= rules.window_s)
    if len(recent) < 2 or (highs and now - recent[0].at < rules.dwell_s):
        return highs
    held = min(read.rate for read in recent)
    above = tuple(high for high in highs if high.rate > held)
    if above and above == highs and now - above[-1].at < _HIGH_EVERY_S:
        return highs
    return (*above, Rate(now, held, way=recent[-1].way))
