"""Sanctum's sol-value API. It has no timestamp and has served frozen rates, so it is nobody's default."""

from collections.abc import Sequence
from typing import ClassVar, Literal, Self

from core.sources.feed import Address, Fault, Observation, Problem, number_at, start_of, value_at
from core.sources.transport.http import SMALL_BODY_BYTES, fetch
from core.sources.web_feed import Web, WebFeed


class SanctumValue(WebFeed):
    title: ClassVar[str] = "Sanctum API"

    source: Literal["sanctum"]
    unit: Literal["SOL"] = "SOL"
    verified: bool = False
    mint: Address
    lst: str | None = None  # Sanctum's own symbol, where the mint should not be used

    @property
    def key(self) -> str:
        return self.lst or self.mint

    @classmethod
    async def fetch(cls, feeds: Sequence[Self], web: Web) -> object:
        url = f"{web.settings.sanctum_url}/v1/sol-value/current"
        query = [("lst", feed.key) for feed in feeds]
        reply = await fetch(web.client, url, params=query, max_bytes=SMALL_BODY_BYTES)
        return reply.require_ok().json()

    def decode(self, document: object, now: float) -> Observation:
        if self.key not in value_at(dict, document, "solValues"):
            raise Fault(Problem.MISSING, f"Sanctum's solValues lack {self.key}: {start_of(document)}")
        return Observation(number_at(document, "solValues", self.key) / 1e9)
