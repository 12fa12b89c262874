"""When a borrower is told about a loan, as a step from one reading to the next.

A loan's room is how far its collateral can fall against its debt before it can be liquidated. What makes
news is a share of the room that the person knew of, and not a fixed line: a loop that always runs with 2%
is left alone until that halves, and a loan that had 40% rings at 10%, 5%, 2.5% and so on.
"""

from collections.abc import Mapping
from enum import StrEnum, auto
from typing import NamedTuple

NEAR = 0.10
TIGHT = 0.03
_AT_THE_LINE = 0.01
_DUST_USD = 10.0
_UNKNOWN_AFTER_S = 300.0
# Amounts are compared without their interest, so only rounding moves them.
_SAME_AMOUNT = 0.001


class LoanKind(StrEnum):
    FIRST_SEEN = auto()  # and already near its line
    NEARER = auto()
    LIQUIDATABLE = auto()
    MAYBE_LIQUIDATED = auto()
    UNKNOWN = auto()
    UPDATE = auto()  # to the last message, by an edit
    EASED = auto()
    REPAID = auto()


class LoanChange(NamedTuple):
    kind: LoanKind
    rings: bool = False
    was: float | None = None  # the room that it is measured from


class Amounts(NamedTuple):
    """By reserve, in units that interest does not change."""

    deposits: Mapping[str, float] = {}
    debts: Mapping[str, float] = {}


class LoanReading(NamedTuple):
    at: float
    room: float | None  # None if it cannot be known
    debt_usd: float = 0.0
    amounts: Amounts | None = None  # if they have just been read


class LoanLog(NamedTuple):
    """What is remembered of one loan, for one borrower."""

    amounts: Amounts | None = None
    most: float | None = None  # its most room since they were last told of it, or last changed it
    told: float | None = None  # the room in the last message
    rang: float | None = None  # the room at the last ring, until it has recovered
    least_rung: float = 1.0  # since it last had 3% of room, or changed
    was_tight: bool = False  # under 3%, at some read since the amounts were last found the same
    rang_unknown: bool = False
    told_unknown: bool = False
    last: float | None = None  # the room at the last read that had one
    unknown_since: float | None = None


def step(log: LoanLog, reading: LoanReading) -> tuple[LoanLog, LoanChange | None]:
    if reading.amounts is not None:
        before, log = log, log._replace(amounts=reading.amounts)
        if before.amounts is not None and not all(map(_are_the_same, before.amounts, reading.amounts)):
            return _changed(before, reading, before.amounts, reading.amounts)
        log = log._replace(was_tight=log.was_tight and (log.last is None or log.last < TIGHT))
    if reading.room is None:
        return _unknown(log, reading.at)
    if reading.debt_usd < _DUST_USD:
        return LoanLog(log.amounts), None
    earlier = log.last if log.unknown_since is None else None
    log = log._replace(last=reading.room, unknown_since=None, was_tight=log.was_tight or reading.room < TIGHT)
    if earlier is None:
        return log._replace(most=reading.room if log.most is None and reading.room > NEAR else log.most), None
    # One bad price at the oracle makes no news, in either direction.
    return _confirmed(log, reading.room, least=min(earlier, reading.room), most=max(earlier, reading.room))


def _confirmed(log: LoanLog, room: float, least: float, most: float) -> tuple[LoanLog, LoanChange | None]:
    """The first case that holds. The last two reads lie between `least` and `most`."""
    is_first, was = log.most is None, max(least, log.most or least)
    log = log._replace(most=was, least_rung=1.0 if least > TIGHT else log.least_rung)
    if most <= 0 < log.least_rung:
        return _told(log, room, LoanChange(LoanKind.LIQUIDATABLE, True, was))
    if is_first and most <= NEAR:
        return _told(log, room, LoanChange(LoanKind.FIRST_SEEN))
    has_halved = room > 0 and most <= min(NEAR, was / 2)
    if has_halved and log.least_rung >= _AT_THE_LINE:
        return _told(log, room, LoanChange(LoanKind.NEARER, True, was))
    if log.rang is not None and least > TIGHT and least >= 2 * log.rang:
        return _told(log._replace(rang=None, rang_unknown=False), room, LoanChange(LoanKind.EASED))
    has_crossed = log.told is not None and (most <= 0 < log.told or log.told <= 0 < least)
    if has_halved or has_crossed or log.told_unknown:
        # An edit makes no sound, so the next ring is still measured from what the person knows.
        log = log._replace(most=room if has_halved else was, told=room, told_unknown=False)
        return log, LoanChange(LoanKind.UPDATE)
    return log, None


def _changed(
    log: LoanLog, reading: LoanReading, old: Amounts, new: Amounts
) -> tuple[LoanLog, LoanChange | None]:
    """By its owner, or by a liquidator, who repays some debt and takes some collateral for it."""
    room = reading.room
    fresh = LoanLog(new, room, log.told, log.rang, was_tight=(room or 0) < TIGHT, last=room)
    # A liquidator does not leave it empty, as an owner who closes it does.
    is_closed = not (new.deposits or new.debts) and log.least_rung > 0
    if log.was_tight and all(map(_has_fallen, old, new)) and not is_closed:
        change = LoanChange(LoanKind.MAYBE_LIQUIDATED, True)
        return _told(fresh, room, change) if room is not None and new.debts else (fresh, change)
    if not new.debts:
        return LoanLog(new), None if log.told is None else LoanChange(LoanKind.REPAID)
    return fresh._replace(told_unknown=log.told_unknown), None


def _unknown(log: LoanLog, now: float) -> tuple[LoanLog, LoanChange | None]:
    since = now if log.unknown_since is None else min(log.unknown_since, now)
    log = log._replace(unknown_since=since)
    matters = log.rang is not None or (log.last is not None and log.last < NEAR)
    if now - since < _UNKNOWN_AFTER_S or log.told_unknown or not matters:
        return log, None
    rings = log.rang is not None and not log.rang_unknown
    log = log._replace(told_unknown=True, rang_unknown=log.rang_unknown or rings)
    return log, LoanChange(LoanKind.UNKNOWN, rings, log.last)


def _told(log: LoanLog, room: float, change: LoanChange) -> tuple[LoanLog, LoanChange]:
    if change.rings:
        log = log._replace(rang=room, least_rung=min(log.least_rung, room))
    return log._replace(most=room, told=room, told_unknown=False), change


def _are_the_same(old: Mapping[str, float], new: Mapping[str, float]) -> bool:
    return not _has_fallen(old, new) and not _has_fallen(new, old)


def _has_fallen(old: Mapping[str, float], new: Mapping[str, float]) -> bool:
    return any(new.get(reserve, 0.0) < units * (1 - _SAME_AMOUNT) for reserve, units in old.items())
