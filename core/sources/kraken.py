"""A currency's dollar rate with no key: Kraken's mid price, while Coinbase agrees with it."""

import asyncio
from collections.abc import Sequence
from typing import ClassVar, Literal, Self

from pydantic import Field

from core.sources.feed import Fault, Observation, Positive, Problem, dig, number, quotient, require_fx_open
from core.sources.transport.http import fetch
from core.sources.web_feed import Web, WebFeed


class KrakenFx(WebFeed):
    title: ClassVar[str] = "Kraken, checked by Coinbase"
    # A currency can move past a DRIFT line within a minute, and a rate that old would look like a spread.
    every_s: ClassVar[float] = 15.0

    source: Literal["kraken_fx"]
    currency: str = Field(pattern="^[A-Z]{3}$")
    agree_within_bps: Positive = 10

    @property
    def batch(self) -> str:
        return f"{self.currency}/USD"

    @classmethod
    async def fetch(cls, feeds: Sequence[Self], web: Web) -> object:
        require_fx_open(web.clock.now())
        currency, settings = feeds[0].currency, web.settings
        kraken, coinbase = await asyncio.gather(
            _ask(web, "Kraken", f"{settings.kraken_url}/0/public/Ticker", ("pair", f"{currency}USD")),
            _ask(web, "Coinbase", f"{settings.coinbase_url}/v2/exchange-rates", ("currency", currency)),
        )
        return {"kraken": kraken, "coinbase": coinbase}

    def decode(self, document: object, now: float) -> Observation:
        if errors := dig(document, "kraken", "error"):
            raise Fault(Problem.UNREACHABLE, f"Kraken says {errors}")
        pairs = dig(document, "kraken", "result")
        # Kraken answers under its own name for the pair, such as ZEURZUSD.
        names = [name for name in pairs if self.currency in name] if isinstance(pairs, dict) else []
        if len(names) != 1:
            raise Fault(Problem.MALFORMED, f"Kraken's reply has no {self.currency} pair")
        mid = sum(number(dig(pairs, names[0], side, 0), "Kraken's price") for side in "ab") / 2
        check = number(dig(document, "coinbase", "data", "rates", "USD"), "Coinbase's rate")
        gap_bps = abs(quotient(check, mid, "Kraken's price") - 1) * 10_000
        if round(gap_bps, 4) > self.agree_within_bps:
            raise Fault(Problem.DISAGREE, f"Kraken {mid:.5f}, Coinbase {check:.5f}")
        return Observation(mid)


async def _ask(web: Web, venue: str, url: str, query: tuple[str, str]) -> object:
    try:
        return (await fetch(web.client, url, params=[query])).require_ok().json()
    except Fault as fault:
        raise Fault(fault.problem, f"{venue}: {fault.detail}", fault.retry_after_s) from None
