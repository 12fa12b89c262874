"""Kamino's API, for the addresses of obligations that cannot be derived. Its figures can be days old."""

from typing import NamedTuple

import httpx

from core.clock import Clock
from core.sources.accounts import key_bytes
from core.sources.feed import Fault, Problem
from core.sources.transport.http import Mirrors, fetch

_SECTIONS = ("lending", "multiply", "leverage")
_MAX_ADDRESSES = 40
_MAX_BYTES = 500_000
_TIMEOUT_S = 15.0  # what its other clients allow it


class ObligationListing(NamedTuple):
    addresses: list[str]
    complete: bool


class KaminoApi:
    def __init__(self, client: httpx.AsyncClient, url: str, clock: Clock) -> None:
        self._client = client
        self._mirrors = Mirrors([url], clock)

    async def obligations(self, wallet: str) -> ObligationListing:
        """This tells Kamino the wallet's address. Raises Fault."""

        async def from_host(url: str) -> ObligationListing:
            address = f"{url}/portfolio/{wallet}"
            reply = await fetch(self._client, address, timeout_s=_TIMEOUT_S, max_bytes=_MAX_BYTES)
            return decode_portfolio(reply.require_ok().json())

        return await self._mirrors.ask(from_host)


def decode_portfolio(document: object) -> ObligationListing:
    if not isinstance(document, dict) or not any(isinstance(document.get(name), list) for name in _SECTIONS):
        raise Fault(Problem.MALFORMED, f"the reply has no list named {', '.join(_SECTIONS)}")
    rows = [row for name in _SECTIONS if isinstance(section := document.get(name), list) for row in section]
    found = list(map(_address_in, rows))
    addresses = list(dict.fromkeys(filter(None, found)))
    complete = all(found) and len(addresses) <= _MAX_ADDRESSES and not _admits_errors(document)
    return ObligationListing(addresses[:_MAX_ADDRESSES], complete)


def _address_in(row: object) -> str | None:
    """Clients of the API read it under either name."""
    address = str(row.get("obligation") or row.get("address")) if isinstance(row, dict) else ""
    try:
        key_bytes(address)
    except ValueError:
        return None
    return address


def _admits_errors(document: dict[str, object]) -> bool:
    sections = document.get("sections")
    reports = [sections.get(name) for name in _SECTIONS] if isinstance(sections, dict) else []
    return any(isinstance(report, dict) and report.get("errors") for report in reports)
