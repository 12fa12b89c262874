"""A token's supply over time: sudden rises, and the change over a day.

A rise is measured from the lowest supply of the last hour. Both of its ends must have held for two reads in
a row, so one wrong answer is neither a jump nor a low to jump from. After a gap, the hour reaches back to
the last read before it.
"""

from typing import NamedTuple

DAY_S = 86_400

_MARK_EVERY_S = 3600
# Over longer than a day or so, a quarter more supply is ordinary growth.
_LONGEST_GAP_S = DAY_S + 3600
_TIME_TO_CONFIRM_S = 180


class SupplyRules(NamedTuple):
    rise: float
    rise_usd: float
    window_s: float
    flood_multiple: float
    flood_usd: float


class Sample(NamedTuple):
    at: float
    tokens: float


class Low(NamedTuple):
    at: float
    tokens: float
    until: float


class Jump(NamedTuple):
    since: float
    before: float
    at: float
    after: float
    usd: float
    flood: bool


class Supply(NamedTuple):
    last: Sample | None = None
    lows: tuple[Low, ...] = ()  # rising, so the first is the lowest
    told: Jump | None = None
    unconfirmed: bool = False


def step(state: Supply, rules: SupplyRules, read: Sample, price_usd: float) -> tuple[Supply, Jump | None]:
    at = read.at
    if state.last is None or at - state.last.at > _LONGEST_GAP_S:
        return Supply(read, (Low(*read, at + rules.window_s),)), None

    *older, newest = state.lows
    lows = [low for low in older if low.until >= at]
    lows.append(newest._replace(until=max(newest.until, at + _TIME_TO_CONFIRM_S)))
    told = state.told if state.told and at - state.told.at <= rules.window_s else None
    at_least, at_most = sorted((state.last.tokens, read.tokens))

    jump = _jump(rules, lows[0], told, Sample(at, at_least), price_usd)
    unconfirmed = _jump(rules, lows[0], jump or told, read, price_usd) is not None
    lows = [*(low for low in lows if low.tokens < at_most), Low(at, at_most, at + rules.window_s)]
    return Supply(read, tuple(lows), jump or told, unconfirmed), jump


def marked(marks: tuple[Sample, ...], read: Sample) -> tuple[Sample, ...]:
    """Hourly samples. The first is the last one that is a day old, or else the oldest that there is."""
    kept = [mark for mark in marks if mark.at <= read.at]
    if not kept or read.at - kept[-1].at >= _MARK_EVERY_S:
        kept.append(read)
    day_old = sum(read.at - mark.at >= DAY_S for mark in kept)
    return tuple(kept[max(day_old - 1, 0) :])


def _jump(rules: SupplyRules, low: Low, told: Jump | None, now: Sample, price_usd: float) -> Jump | None:
    """One jump is told once. It is news again when it has grown by as much, or has become a flood."""

    def is_up(before: float, multiple: float, usd: float) -> bool:
        return now.tokens >= before * multiple and (now.tokens - before) * price_usd >= usd

    if not is_up(low.tokens, 1 + rules.rise, rules.rise_usd):
        return None
    flood = is_up(low.tokens, rules.flood_multiple, rules.flood_usd)
    if told and flood <= told.flood and not is_up(told.after, 1 + rules.rise, rules.rise_usd):
        return None
    return Jump(low.at, low.tokens, *now, round((now.tokens - low.tokens) * price_usd, 2), flood)
