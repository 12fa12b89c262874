"""Sanctum's sol-value API. It has no timestamp and has served frozen rates, so it is nobody's default."""

from collections.abc import Sequence
from typing import ClassVar, Literal, Self

from core.sources.feed import Address, Fault, Observation, Problem, dig, number
from core.sources.transport.http import fetch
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
        reply = await fetch(web.client, url, params=[("lst", feed.key) for feed in feeds])
        return reply.require_ok().json()

    def decode(self, document: object, now: float) -> Observation:
        values = dig(document, "solValues")
        if not isinstance(values, dict) or self.key not in values:
            raise Fault(Problem.MISSING, "Sanctum has no value for this token")
        return Observation(number(values[self.key], "the value") / 1e9)
