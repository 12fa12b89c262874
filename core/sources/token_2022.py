"""Token-2022's interest-bearing extension: dollars per raw token, as the issuer has set them to accrue."""

import math
from typing import ClassVar, Literal

from core.sources.accounts import TOKEN_2022, Account, Accounts, ChainFeed
from core.sources.feed import Address, Fault, Observation, Positive, Problem, span

_INTEREST_BEARING = 10
_YEAR_S = 31_556_736


class InterestBearing(ChainFeed):
    title: ClassVar[str] = "Token-2022 interest rate"

    source: Literal["interest_bearing"]
    mint: Address
    # Extrapolating a high rate that nobody has reset would invent a NAV.
    high_rate_bps: Positive = 1000
    high_rate_lasts_s: Positive = 7 * 86_400

    def addresses(self, last: Accounts) -> list[str]:
        return [self.mint]

    def decode(self, accounts: Accounts, now: float) -> Observation:
        mint = accounts.get(self.mint, [TOKEN_2022])
        at = _extension(mint, _INTEREST_BEARING, size=52)
        created, past_bps = mint.signed(at + 32), mint.signed(at + 40, 2)
        changed, current_bps = mint.signed(at + 42), mint.signed(at + 50, 2)
        standing = now - changed
        if current_bps > self.high_rate_bps and standing > self.high_rate_lasts_s:
            raise Fault(Problem.UNUSABLE, f"{current_bps / 100:g}% a year has stood for {span(standing)}")
        growth = (past_bps * (changed - created) + current_bps * standing) / 10_000 / _YEAR_S
        if abs(growth) > 20:
            raise Fault(Problem.UNUSABLE, "the interest dates make no sense")
        return Observation(math.exp(growth), slot=accounts.slot)


def _extension(mint: Account, wanted: int, size: int) -> int:
    """The offset of an extension's value."""
    if mint.unsigned(165, 1) != 1:
        raise Fault(Problem.LAYOUT, "the account is not a mint with extensions")
    at = 166
    while at + 4 <= len(mint.data) and (kind := mint.unsigned(at, 2)):
        length = mint.unsigned(at + 2, 2)
        if (kind, length) == (wanted, size):
            return at + 4
        at += 4 + length
    raise Fault(Problem.LAYOUT, "the mint has no interest-bearing extension")
