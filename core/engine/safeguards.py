"""Trouble that has no price: what changed in a token's mint or pool, and what sort of news that is.

Each read is reduced to signs, such as "paused" or "the freeze authority". A sign takes a new value when two
reads in a row agree on it. Reads count only in the chain's order, so a host that lags cannot bring back an
old state. A sign whose account could not be read keeps its value.

At the first read, terms and authorities are taken as they are. Troubles are taken as absent, so that a
token that is already paused is reported.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from core.engine import supply
from core.engine.facts import Fee, MintFacts, PoolFacts, Read
from core.engine.supply import Sample, Supply, SupplyRules

# One absurd slot must not end the checks, so a chain clock this much later counts as later too.
_SURELY_LATER_S = 600


class Concern(StrEnum):
    HALTED = "halted"
    UNBACKED = "unbacked"
    TERMS = "terms_changed"
    CONTROL = "control_changed"
    SUPPLY = "supply_jumped"


class Sign(StrEnum):
    PAUSED = "paused"
    REDEMPTION_STOPPED = "redemption_stopped"
    EXCESS_SUPPLY = "excess_supply"
    FOREIGN_MINTER = "foreign_minter"
    FROZEN_BY_DEFAULT = "frozen_by_default"
    HOOK = "hook"
    FEE = "fee"
    MINT_AUTHORITY = "mint_authority"
    FREEZE_AUTHORITY = "freeze_authority"
    DELEGATE = "delegate"
    PAUSE_AUTHORITY = "pause_authority"
    HOOK_AUTHORITY = "hook_authority"
    FEE_AUTHORITY = "fee_authority"
    MANAGER = "manager"
    SUPPLY = "supply"


# Each trouble's causes, the gravest first.
TROUBLES = {
    Concern.HALTED: (Sign.PAUSED, Sign.REDEMPTION_STOPPED),
    Concern.UNBACKED: (Sign.EXCESS_SUPPLY, Sign.FOREIGN_MINTER),
}
_CAUSES = tuple(sign for signs in TROUBLES.values() for sign in signs)
_TERMS = (Sign.FROZEN_BY_DEFAULT, Sign.HOOK, Sign.FEE)
_AUTHORITIES = (
    *(Sign.MINT_AUTHORITY, Sign.FREEZE_AUTHORITY, Sign.DELEGATE),
    *(Sign.PAUSE_AUTHORITY, Sign.HOOK_AUTHORITY, Sign.FEE_AUTHORITY),
)

Value = bool | float | str | Fee | None


class SafeguardRules(NamedTuple):
    excess: float  # of a mint's supply over its pool's record, as a fraction
    excess_ends: float
    material_share: float  # a stop on less of the supply is no halt
    supply: SupplyRules


@dataclass(frozen=True)
class FactChange:
    """For the causes of `unbacked`, `before` is what the pool expects and `after` what the mint has."""

    sign: Sign
    account: str
    before: Value = None
    after: Value = None
    since: float | None = None  # of a jump in supply
    usd: float | None = None

    @property
    def part(self) -> str:
        """The part of a protocol that has stopped redemption."""
        return str(self.after or "") if self.sign is Sign.REDEMPTION_STOPPED else ""


@dataclass(frozen=True)
class AccountFinding:
    concern: Concern
    changes: tuple[FactChange, ...]
    rings: bool = False  # of a notice. A trouble's sound is decided with its incident
    standing: tuple[FactChange, ...] = ()  # a trouble's causes from now on; none when it has ended

    @property
    def is_graver(self) -> bool:
        """A worse cause has joined the one that stood."""
        return len(self.standing) > 1 and self.standing[0] in self.changes


@dataclass(frozen=True)
class Guard:
    slot: int = -1
    chain_time: int = 0
    known: Mapping[Sign, Value] = field(default_factory=dict)
    seen_once: Mapping[Sign, Value] = field(default_factory=dict)
    causes: tuple[FactChange, ...] = ()  # how each cause of an open trouble began

    def standing(self, concern: Concern) -> tuple[FactChange, ...]:
        return tuple(cause for sign in TROUBLES[concern] for cause in self.causes if cause.sign is sign)


class Step(NamedTuple):
    guard: Guard
    supply: Supply
    findings: tuple[AccountFinding, ...] = ()

    @property
    def awaits_confirmation(self) -> bool:
        return bool(self.guard.seen_once) or self.supply.unconfirmed


def is_later(guard: Guard, read: Read) -> bool:
    return read.slot > guard.slot or read.chain_time > guard.chain_time + _SURELY_LATER_S


def step(guard: Guard, held: Supply, rules: SafeguardRules, read: Read) -> Step:
    if not is_later(guard, read):
        return Step(guard, held)

    known, seen_once, changes = dict(guard.known), {}, []
    for value, change in _signs(guard.known, rules, read):
        sign = change.sign
        if value == known.setdefault(sign, None if sign in _CAUSES else value):
            continue
        if sign in guard.seen_once and guard.seen_once[sign] == value:
            known[sign] = value
            changes.append(change)
        else:
            seen_once[sign] = value

    changed = {change.sign for change in changes}
    causes = [cause for cause in guard.causes if cause.sign not in changed]
    causes += [change for change in changes if change.sign in _CAUSES and known[change.sign]]
    guard = Guard(read.slot, read.chain_time, known, seen_once, tuple(causes))
    findings = list(_findings(guard, changes))

    if read.mint:
        held, jump = supply.step(held, rules.supply, Sample(read.at, read.mint.tokens), read.price_usd or 0.0)
        if jump:
            change = FactChange(Sign.SUPPLY, read.mint.address, jump.before, jump.after, jump.since, jump.usd)
            findings.append(AccountFinding(Concern.SUPPLY, (change,), rings=jump.flood or read.discounted))
    return Step(guard, held, tuple(findings))


def _findings(guard: Guard, changes: list[FactChange]) -> Iterator[AccountFinding]:
    for concern, signs in TROUBLES.items():
        if found := tuple(change for change in changes if change.sign in signs):
            yield AccountFinding(concern, found, standing=guard.standing(concern))
    if found := tuple(change for change in changes if change.sign in _TERMS and _is_harsher(change)):
        yield AccountFinding(Concern.TERMS, found, rings=True)
    if found := tuple(change for change in changes if change.sign in (*_AUTHORITIES, Sign.MANAGER)):
        yield AccountFinding(Concern.CONTROL, found)


def _is_harsher(change: FactChange) -> bool:
    if isinstance(change.before, Fee) and isinstance(change.after, Fee):
        return change.after.exceeds(change.before)
    return bool(change.after)


def _signs(
    known: Mapping[Sign, Value], rules: SafeguardRules, read: Read
) -> Iterator[tuple[Value, FactChange]]:
    """Each sign's value in this read, and how to tell of it if it is new. A cause that is absent is None."""

    def plain(sign: Sign, account: str, value: Value) -> tuple[Value, FactChange]:
        return value, FactChange(sign, account, known.get(sign), value)

    mint, pool = read.mint, read.pool
    if mint:
        yield mint.paused or None, FactChange(Sign.PAUSED, mint.address, not mint.paused, mint.paused)
        yield plain(Sign.FROZEN_BY_DEFAULT, mint.address, mint.frozen_by_default)
        yield plain(Sign.HOOK, mint.address, mint.hook)
        rising = mint.next_fee and mint.next_fee.exceeds(mint.fee)
        yield plain(Sign.FEE, mint.address, mint.next_fee if rising else mint.fee)
        yield from (plain(sign, mint.address, getattr(mint, sign)) for sign in _AUTHORITIES)
    if pool:
        # A part's share moves with every deposit, so a stop that has been told stands until it is lifted.
        told = known.get(Sign.REDEMPTION_STOPPED)
        stop = next((s for s in pool.stops if s.share >= rules.material_share or s.part == told), None)
        yield plain(
            Sign.REDEMPTION_STOPPED, stop.account if stop else pool.address, stop.part if stop else None
        )
        if pool.books:
            yield plain(Sign.MANAGER, pool.address, pool.books.manager)
    if mint and pool:
        yield from _backing(known, rules, mint, pool)


def _backing(
    known: Mapping[Sign, Value], rules: SafeguardRules, mint: MintFacts, pool: PoolFacts
) -> Iterator[tuple[Value, FactChange]]:
    if (books := pool.books) is None:
        return
    surplus = mint.supply - books.supply
    line = rules.excess_ends if known.get(Sign.EXCESS_SUPPLY) else rules.excess
    excess = surplus > 0 and surplus >= round(books.supply * line)
    recorded = replace(mint, supply=books.supply).tokens
    yield excess or None, FactChange(Sign.EXCESS_SUPPLY, mint.address, recorded, mint.tokens)

    foreign = mint.mint_authority != books.minter
    before = books.minter if foreign else known.get(Sign.MINT_AUTHORITY)
    yield foreign or None, FactChange(Sign.FOREIGN_MINTER, mint.address, before, mint.mint_authority)
