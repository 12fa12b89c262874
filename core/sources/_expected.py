"""Accounts that ought to exist, since some hosts answer null for programs that they do not index."""

from collections.abc import Collection, Iterable

from core.clock import Clock
from core.sources.accounts import CLOCK, Accounts

# How long an account counts as missing: when every host has said so, and when one could not be asked.
_MISSING_FOR_S, _UNSURE_FOR_S = 600.0, 20.0


class ExpectedAccounts:
    """One is expected once a host has served it, or a caller has found that it needs it."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._from: dict[str, float] = {}  # when each is expected again
        self._lacked: dict[str, str] = {}  # by host

    def add(self, addresses: Iterable[str]) -> bool:
        """Whether any is new."""
        new = [address for address in addresses if address not in self._from]
        self._from |= dict.fromkeys(new, self._clock.monotonic())
        return bool(new)

    def last_lacked(self, url: str) -> list[str]:
        """Every read asks the host for this account too, so that all reads fail over from it together."""
        return [self._lacked[url]] if url in self._lacked else []

    def lacking(self, url: str, asked: Iterable[str], accounts: Accounts) -> list[str]:
        now = self._clock.monotonic()
        self._from |= dict.fromkeys(accounts.found.keys() - {CLOCK}, now)
        lacks = [
            each for each in asked if each not in accounts.found and self._from.get(each, now + 1) <= now
        ]
        self._lacked.pop(url, None)
        if lacks:
            self._lacked[url] = lacks[0]
        return lacks

    def give_up(self, addresses: Collection[str], every_host_said_so: bool) -> None:
        wait_s = _MISSING_FOR_S if every_host_said_so else _UNSURE_FOR_S
        self._from |= dict.fromkeys(addresses, self._clock.monotonic() + wait_s)
        self._lacked = {url: each for url, each in self._lacked.items() if each not in addresses}
