"""States, incidents and alerts in English with no markup, for the pages, the feed and the CSV.

A `tone` is a class in the style sheet.
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from bot.messages.formats import Formats
from core.engine import UNKNOWN, Gauge, Incident, Level, Trouble
from core.events import INCIDENT_KINDS, Alert, Kind
from core.sources.feed import Problem
from core.status import Status

formats = Formats("en", str)

# What XML cannot hold, and what would turn the text after it around.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NO_PRICE_EXPECTED = (Problem.FX_CLOSED, Problem.NO_MARKET, Problem.RETIRED)
# By cause, or else by kind: while it lasts, and once it has ended.
_TROUBLES = {
    "spread": ("off its peg", "its price is back in line"),
    "ratio": ("short of collateral", "its collateral ratio has recovered"),
    "nav_drop": ("its redemption value fell {size}", "its redemption value has recovered"),
    "no_route": ("it cannot be sold on Jupiter", "it can be sold again"),
    "underlying": ("the USDC that it redeems into is {size} below $1", "USDC has come out of DEPEG"),
    "paused": ("transfers are paused", "transfers are no longer paused"),
    "redemption_stopped": ("redemption is paused", "redemption is no longer paused"),
    "excess_supply": ("more tokens exist than its pool records", "its supply matches its pool's record"),
    "foreign_minter": ("its pool does not control its minting", "its pool controls its minting again"),
}
_NOTICES = {
    Kind.UNWATCHED: "No longer watched. This is no recovery",
    Kind.ACKNOWLEDGED: "An operator reviewed the BLACK_SWAN",
    Kind.NOTE: "An operator withdrew the note",
    Kind.SIGHT_LOST: "Its price can no longer be seen. This is no recovery",
    Kind.BLIND: "Its price still cannot be seen",
    Kind.SIGHT_BACK: "Its price can be seen again",
    Kind.TERMS_CHANGED: "The terms of its transfers changed",
    Kind.CONTROL_CHANGED: "One of the keys that control it changed",
    Kind.SUPPLY_JUMPED: "Its supply on Solana jumped",
}
_MOVED = {
    "market_fell": "The market fell. As far as is known, redemption value held.",
    "market_rose": "The market rose. As far as is known, redemption value held.",
    "backing_fell": "The backing fell and the market held.",
    "backing_rose": "Redemption value rose and the market did not follow.",
    "both_fell": "The backing fell, and so did the market.",
}


class Badge(NamedTuple):
    word: str
    tone: str


class Step(NamedTuple):
    """What one alert adds to its incident."""

    title: str
    tone: str
    turn: Literal["worse", "easing", "end", "notice"]


def one_line(text: str) -> str:
    return " ".join(_UNPRINTABLE.sub(" ", text).split())


def tone(level: Level) -> str:
    return level.name.lower()


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def is_blind(status: Status) -> bool:
    """Whether it should have a price, and has none."""
    return status.state == UNKNOWN and not (status.reason and status.reason.problem in _NO_PRICE_EXPECTED)


def headline(statuses: Sequence[Status]) -> tuple[Badge, list[str]]:
    """The answer to "is anything wrong?", and what else there is to say."""
    troubled = sorted((each for each in statuses if each.troubles), key=lambda each: each.severity)
    blind, total = list(filter(is_blind, statuses)), len(statuses)
    reviews = [each.asset for each in statuses if each.latched and not each.troubles]
    unpriced = [each for each in statuses if each.state == UNKNOWN and not is_blind(each)]
    pegged = sum(each.state == "PEGGED" and not each.troubles for each in statuses)
    more = [f"{_names(reviews)}: the price came back, and its BLACK_SWAN awaits review."] if reviews else []
    more += [f"{each.asset} has no price: {each.reason.text}." for each in unpriced[:3] if each.reason]
    cannot_see = f"{_names([each.asset for each in blind], f'{len(blind)} of {total} assets')} cannot be seen"
    rest = [f"{counted(pegged, 'other asset')} {'is' if pegged == 1 else 'are'} pegged."] if pegged else []
    if troubled:
        worst, said = troubled[-1], summary(troubled[-1])
        level = max(each.troubles[0].present_level for each in troubled)
        shade = tone(level) if level else "review"
        more = [f"{cannot_see}."] * bool(blind) + rest + more
        if len(troubled) == 1:
            return Badge(said, shade), more
        title = f"{len(troubled)} of {total} assets are in trouble"
        return Badge(title, shade), [f"The worst is {worst.asset}.", *more]
    if blind:
        title = "No asset can be seen right now" if len(blind) == total > 1 else cannot_see
        causes = sorted({each.reason.text for each in blind if each.reason})
        return Badge(title, "unknown"), [f"Why: {'; '.join(causes)}.", "This is no all-clear.", *rest, *more]
    if not pegged and not reviews:
        return Badge("No price is being watched right now", "unknown"), more
    if pegged < total:
        return Badge("No incident is open", "pegged"), [f"{pegged} of {total} pegged.", *more]
    return Badge(f"All {total} assets are pegged" if total > 1 else summary(statuses[0]), "pegged"), more


def summary(status: Status) -> str:
    if status.troubles:
        return f"{status.asset} {badge(status).word}: {trouble(status, status.troubles[0])}"
    return f"{status.asset} is {status.state.lower()}"


def badge(status: Status) -> Badge:
    """Nothing is called well while it has a trouble, nor by a price that is stale."""
    worst = status.troubles[0] if status.troubles else None
    if status.state == UNKNOWN and (worst is None or worst.kind.has_ladder):
        return Badge(UNKNOWN, "unknown")
    if worst is None:
        return Badge("IN REVIEW", "review") if status.latched else Badge("PEGGED", "pegged")
    if worst.eased_to is not None:
        return Badge("EASING", tone(worst.eased_to) if worst.eased_to else "review")
    return Badge(_word(worst), tone(worst.level))


def trouble(status: Status, which: Trouble) -> str:
    if not which.kind.has_ladder:
        return _trouble_words(which)[0].format(size=formats.percent(which.figure or 0))
    size = _size(status, Gauge(which.kind))
    if size is None:
        return f"last seen in {which.level.name}, and no current price"
    return f"{size}, last confirmed as {which.level.name}" if status.state == UNKNOWN else size


def prices(status: Status) -> str:
    """Both, where they are known. A price says what it is."""
    market, intrinsic = (formats.price(each, status.unit) for each in (status.market, status.intrinsic))
    sale = f"Selling {formats.round_money(status.probe_usd)}" if status.probe_usd else "Selling"
    parts = [f"Oracle price {market}" if status.oracle_price else f"{sale} pays {market} each"]
    parts = parts * (status.market is not None)
    if status.intrinsic is not None:
        parts.append(f"Redeems for {intrinsic}{'' if status.verified else ' (unverified)'}")
    return " · ".join(parts)


def worst(incident: Incident, asset_class: str | None) -> str:
    figures = {
        "spread": incident.worst_bps and spread(incident.worst_bps, asset_class),
        "ratio": incident.worst_ratio and f"collateral ratio {formats.ratio(incident.worst_ratio)}",
        "nav_drop": f"redemption value down {formats.percent(incident.worst_drop_bps or 0)}",
        "no_route": "no route to sell it",
        "halted": "transfers or redemption paused",
        "unbacked": "supply outside its pool's books",
        "underlying": "USDC, which it redeems into, at a discount",
    }
    kinds = incident.kinds or ("spread", "ratio")  # release 0.1 stored none
    return "; ".join(text for kind in kinds if (text := figures.get(kind, kind.replace("_", " "))))


def spread(bps: float, asset_class: str | None) -> str:
    value = "its peg" if asset_class in ("fiat", "fx") else "redemption value"
    if abs(bps) < 0.5:
        return f"at {value}"
    return f"{formats.percent(bps)} {'below' if bps > 0 else 'above'} {value}"


def step(alert: Alert) -> Step:
    kind, status, named = alert.kind, alert.status, alert.trouble
    if kind in (Kind.TRANSITION, Kind.BENEATH):
        return _move(alert)
    if kind is Kind.NOTE and status.incident and status.incident.note:
        return Step("An operator wrote a note", "review", "notice")
    if kind is Kind.TROUBLE_ENDED and named:
        over = (
            f"{_word(named)} has lapsed, and was not put right" if alert.lapsed else _trouble_words(named)[1]
        )
        shade = "review" if alert.lapsed or status.troubles else "pegged"
        return Step(over[0].upper() + over[1:], shade, "easing" if status.troubles else "end")
    if kind in _NOTICES or kind not in INCIDENT_KINDS:
        title = _NOTICES.get(kind) or kind.replace("_", " ").capitalize()
        shade = "unknown" if status.state == UNKNOWN else "review"
        return Step(title, shade, "end" if kind is Kind.UNWATCHED else "notice")
    if named is None:  # as release 0.1 stored it
        size = f": {formats.percent(alert.fall.drop_bps)}" if alert.fall else ""
        return Step(kind.upper().replace("_", " ") + size, tone(max(status.stress, Level.DRIFT)), "worse")
    said = trouble(status, named)
    if kind is Kind.UNDERLYING and named.level < alert.before:
        return Step(f"Eased to {named.level.name}: {said}", tone(named.level), "easing")
    is_deeper = kind in (Kind.DEEPER, Kind.DRIFT_DEEPER) or named.level == alert.before
    lead = "Deeper" if is_deeper else "Now a discount" if kind is Kind.CHANGED_SIDE else _word(named)
    return Step(f"{lead}: {said}", tone(named.level), "worse")


def details(alert: Alert) -> list[str]:
    """The sentences under a step's title."""
    status, turn = alert.status, step(alert).turn
    said = [f"{prices(status)}."] if prices(status) and alert.kind is not Kind.NOTE else []
    if status.state == UNKNOWN and status.reason and alert.kind is not Kind.UNWATCHED:
        said.append(f"Why it cannot be seen: {status.reason.text}.")
    if turn == "worse" and alert.line is not None and alert.kind in (Kind.TRANSITION, Kind.BENEATH):
        line = formats.ratio(alert.line / 100) if status.gauge is Gauge.RATIO else formats.percent(alert.line)
        said.append(f"The line is {line}.")
    if turn == "worse" and any(each.kind in ("spread", "nav_drop") for each in status.troubles):
        said += filter(None, [_MOVED.get(status.moved or "")])
    if turn == "worse" and status.venues:
        said.append(f"Quoted through {', '.join(venue[:40] for venue in status.venues[:3])}.")
    if turn == "end" and status.latched:
        said.append("Its BLACK_SWAN stands until an operator reviews it.")
    return said


def _move(alert: Alert) -> Step:
    status, level = alert.status, alert.status.beneath
    size = _size(status, status.gauge) or "no current price"
    if level == alert.was_beneath:
        return Step(f"Now {status.level.name}, after that review", "review", "notice")
    moved = f"Now {level.name}, since an operator moved the line" if alert.line_moved else None
    if level > alert.was_beneath:
        return Step(f"{moved or level.name}: {size}", tone(level), "worse")
    if status.troubles:
        level = level if any(each.present_level for each in status.troubles) else Level.PEGGED
        eased = f"Eased to {level.name}" if level else "Back in line"
        return Step(f"{moved or eased}: {size}", tone(level) if level else "review", "easing")
    return Step(f"{moved or 'Recovered'}: {size}", "pegged", "end")


def _size(status: Status, gauge: Gauge) -> str | None:
    if gauge is Gauge.RATIO:
        return None if status.ratio is None else f"collateral ratio {formats.ratio(status.ratio)}"
    if status.raw_bps is None:
        return None
    return "at least " * (status.usdc_assumed and status.raw_bps > 0) + spread(
        status.raw_bps, status.asset_class
    )


def _word(which: Trouble) -> str:
    is_a_level = which.kind in ("spread", "ratio", "underlying")
    return which.level.name if is_a_level else which.kind.upper().replace("_", " ")


def _trouble_words(which: Trouble) -> tuple[str, str]:
    name = which.kind.replace("_", " ")
    return _TROUBLES.get(which.cause) or _TROUBLES.get(which.kind) or (name, f"{name} has ended")


def _names(symbols: Sequence[str], otherwise: str = "") -> str:
    if len(symbols) > 2:
        return otherwise or counted(len(symbols), "asset")
    return " and ".join(symbols)
