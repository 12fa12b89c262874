"""Token-2022's interest-bearing extension: dollars per raw token, as the issuer has set them to accrue."""

import math
from typing import ClassVar, Literal

from core.sources.accounts import TOKEN_2022, Account, Accounts, ChainFeed
from core.sources.feed import Address, Fault, Observation, Positive, Problem, span
from core.sources.mints import Extension, Interest, walk_extensions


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
        interest = _interest(mint)
        standing = now - interest.changed_at
        if interest.rate_bps > self.high_rate_bps and standing > self.high_rate_lasts_s:
            raise Fault(
                Problem.UNUSABLE, f"{interest.rate_bps / 100:g}% a year has stood for {span(standing)}"
            )
        if abs(growth := interest.growth(now)) > 20:
            raise Fault(Problem.UNUSABLE, "the interest dates make no sense")
        return Observation(math.exp(growth), slot=accounts.slot)


def _interest(mint: Account) -> Interest:
    """It reads no further, so that a fault in a later extension does not cost the rate."""
    if mint.unsigned(165, 1) != 1:
        raise Fault(Problem.LAYOUT, "the account is not a mint with extensions")
    for kind, value in walk_extensions(mint):
        if kind == Extension.INTEREST:
            return Interest.of(value)
    raise Fault(Problem.LAYOUT, "the mint has no interest-bearing extension")
