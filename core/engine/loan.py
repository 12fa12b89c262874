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
_CONFIRMS_WITHIN_S = 60.0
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

    def differs_from(self, other: "Amounts") -> bool:
        return any(map(_has_fallen, self, other)) or any(map(_has_fallen, other, self))


class LoanReading(NamedTuple):
    at: float  # when the oracle was read
    room: float | None  # None if it cannot be known
    debt_usd: float = 0.0
    amounts: Amounts | None = None  # if they have just been read
    room_before: float | None = None  # that the earlier amounts would have, at these prices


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
    last_at: float = 0.0
    unknown_since: float | None = None

    @property
    def lasting(self) -> "LoanLog":
        """Without what every read changes, and a restart can afford to lose."""
        return self._replace(last=None, last_at=0.0, unknown_since=None)


def step(log: LoanLog, reading: LoanReading) -> tuple[LoanLog, LoanChange | None]:
    room, amounts = reading.room, reading.amounts
    if amounts is not None:
        if log.amounts is not None and amounts.differs_from(log.amounts):
            return _changed(log, reading, log.amounts, amounts)
        log = log._replace(amounts=log.amounts or amounts, was_tight=log.was_tight and _is_tight(log.last))
    if room is None:
        return _unknown(log, reading.at)
    if reading.debt_usd < _DUST_USD:
        return LoanLog(log.amounts), None
    earlier, since_s = log.last, reading.at - log.last_at
    log = log._replace(
        last=room, last_at=reading.at, unknown_since=None, was_tight=log.was_tight or _is_tight(room)
    )
    if log.most is None:
        log = log._replace(most=room)
        return _told(log, room, LoanChange(LoanKind.FIRST_SEEN)) if 0 < room <= NEAR else (log, None)
    # It takes two reads, so that one bad price at the oracle makes no news in either direction.
    if earlier is None or not 0 < since_s <= _CONFIRMS_WITHIN_S:
        return log, None
    return _confirmed(log, room, least=min(earlier, room), most=max(earlier, room))


def _confirmed(log: LoanLog, room: float, least: float, most: float) -> tuple[LoanLog, LoanChange | None]:
    """The first case that holds. The last two reads lie between `least` and `most`."""
    was = max(least, log.most or 0.0)
    log = log._replace(most=was, least_rung=1.0 if least > TIGHT else log.least_rung)
    if most <= 0 < log.least_rung:
        return _told(log, room, LoanChange(LoanKind.LIQUIDATABLE, True, was))
    has_halved = room > 0 and most <= min(NEAR, was / 2)
    if has_halved and log.least_rung >= _AT_THE_LINE:
        return _told(log, room, LoanChange(LoanKind.NEARER, True, was))
    if log.rang is not None and least > TIGHT and least >= 2 * log.rang:
        return _told(log._replace(rang=None, rang_unknown=False), room, LoanChange(LoanKind.EASED))
    has_crossed = log.told is not None and (most <= 0 < log.told or log.told <= 0 < least)
    if has_halved or has_crossed or log.told_unknown:
        # An edit makes no sound, so the next ring is still measured from what the person knows.
        update = LoanChange(LoanKind.UPDATE, was=log.told if has_crossed else None)
        return log._replace(most=room if has_halved else was, told=room, told_unknown=False), update
    return log, None


def _changed(
    log: LoanLog, reading: LoanReading, old: Amounts, new: Amounts
) -> tuple[LoanLog, LoanChange | None]:
    """By its owner, or by a liquidator, who repays some debt and takes some collateral for it."""
    room = reading.room
    fresh = LoanLog(new, room, log.told, log.rang, was_tight=_is_tight(room), last=room, last_at=reading.at)
    was_tight = log.was_tight or _is_tight(reading.room_before)
    # A liquidator does not leave it empty, as an owner who closes it does.
    is_closed = not (new.deposits or new.debts) and log.least_rung > 0
    if was_tight and all(map(_has_fallen, old, new)) and not is_closed:
        change = LoanChange(LoanKind.MAYBE_LIQUIDATED, True)
        return _told(fresh, room, change) if room is not None and new.debts else (fresh, change)
    if not new.debts:
        return LoanLog(new), None if log.told is None else LoanChange(LoanKind.REPAID)
    # A change that came with a fall, and did not make up for it, must not hide that fall.
    rooms = (room, reading.room_before)
    has_halved = all(each is not None and each <= min(NEAR, (log.most or 0.0) / 2) for each in rooms)
    return fresh._replace(most=log.most if has_halved else room, told_unknown=log.told_unknown), None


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


def _is_tight(room: float | None) -> bool:
    return room is not None and room < TIGHT


def _has_fallen(old: Mapping[str, float], new: Mapping[str, float]) -> bool:
    return any(new.get(reserve, 0.0) < units * (1 - _SAME_AMOUNT) for reserve, units in old.items())
