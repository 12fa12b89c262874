"""Jupiter: what selling a token pays now, and the last-trade prices that say which token to ask about."""

from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar, Literal

import httpx

from core.clock import Clock
from core.settings import Settings
from core.sources.accounts import SOL_MINT, USDC_MINT
from core.sources.feed import Address, Decimals, Fault, Feed, Observation, Problem, dig, number
from core.sources.http import Reply, fetch

MAX_PRICE_IDS = 50
OUTPUTS = {"SOL": (SOL_MINT, 9), "USDC": (USDC_MINT, 6)}

# The allowance is counted over a sliding window, so pacing exactly at it would be refused on any jitter.
_PACE_MARGIN = 1.05
_MAX_HOLD_S = 10.0
_TIMEOUT_S = 8.0
_NO_ROUTE_SIGNS = ("route", "not_tradable", "not tradable", "liquidity")


class JupiterQuote(Feed):
    title: ClassVar[str] = "Jupiter"
    every_s: ClassVar[float] = 15.0

    source: Literal["jupiter"]
    unit: Literal["SOL", "USDC"] = "USDC"
    mint: Address
    decimals: Decimals
    # Venues that swap at the issuer's own NAV, so that a quote through them says nothing of the market.
    echo_routes: tuple[str, ...] = ()

    def decode(self, reply: Reply) -> Observation:
        if reply.status == 400:
            raise _refusal(reply.json())
        quote = reply.require_ok().json()
        if isinstance(quote, dict) and "error" in quote:
            raise _refusal(quote)
        output_mint, output_decimals = OUTPUTS[self.unit]
        if (dig(quote, "inputMint"), dig(quote, "outputMint")) != (self.mint, output_mint):
            raise Fault(Problem.FOREIGN, "the quote is for another pair")
        sold, paid = number(dig(quote, "inAmount"), "inAmount"), number(dig(quote, "outAmount"), "outAmount")
        if sold < 1 or paid < 1:
            raise Fault(Problem.UNUSABLE, "a quote of zero")
        impact, slot = _optional_number(quote, "priceImpactPct"), _optional_number(quote, "contextSlot")
        return Observation(
            (paid / 10**output_decimals) / (sold / 10**self.decimals),
            slot=int(slot) if slot else None,
            impact_bps=min(abs(impact or 0), 1) * 10_000,
            weak=any(label in self.echo_routes for label in route_labels(quote)),
        )


class Jupiter:
    """Quotes and prices share one allowance, so every request takes its turn here."""

    def __init__(self, client: httpx.AsyncClient, settings: Settings, clock: Clock) -> None:
        self._client = client
        self._url = settings.jupiter_url
        self._headers = {"x-api-key": settings.jupiter_key} if settings.jupiter_key else {}
        self._clock = clock
        self._next_turn = 0.0
        self.gap_s = _PACE_MARGIN / settings.jupiter_allowance

    @property
    def wait_s(self) -> float:
        """How long a request made now would wait for its turn."""
        return max(0.0, self._next_turn - self._clock.monotonic())

    async def quote(self, feed: JupiterQuote, tokens: float) -> Observation:
        """The price of one token when selling this many."""
        params = [
            ("inputMint", feed.mint),
            ("outputMint", OUTPUTS[feed.unit][0]),
            ("amount", str(min(max(1, round(tokens * 10**feed.decimals)), 2**64 - 1))),
            ("slippageBps", "50"),
            ("swapMode", "ExactIn"),
        ]
        return feed.decode(await self._get("/swap/v1/quote", params))

    async def last_prices(self, mints: Sequence[str]) -> dict[str, float]:
        return decode_prices((await self._get("/price/v3", [("ids", ",".join(mints))])).require_ok().json())

    async def _get(self, path: str, params: Sequence[tuple[str, str]]) -> Reply:
        wait = self.wait_s
        # Just under a gap, so that callers who already keep the pace never queue behind their own jitter.
        self._next_turn = self._clock.monotonic() + wait + self.gap_s * 0.98
        if wait:
            await self._clock.sleep(wait)
        reply = await fetch(
            self._client, self._url + path, params=params, headers=self._headers, timeout_s=_TIMEOUT_S
        )
        if reply.status == 429:
            self._next_turn = max(self._next_turn, self._clock.monotonic() + self._hold_s(reply))
        return reply

    def _hold_s(self, reply: Reply) -> float:
        with suppress(Fault):
            frees_at = number(reply.headers.get("x-ratelimit-reset"), "the reset time")
            return min(max(frees_at - self._clock.now(), self.gap_s), _MAX_HOLD_S)
        return min(2 * self.gap_s, _MAX_HOLD_S)


def decode_prices(document: object) -> dict[str, float]:
    """Dollars by mint. Jupiter leaves out the mints that it cannot price."""
    if not isinstance(document, dict):
        raise Fault(Problem.MALFORMED, "the prices are not an object")
    prices = {mint: _optional_number(entry, "usdPrice") for mint, entry in document.items()}
    return {mint: price for mint, price in prices.items() if price and price > 0}


def route_labels(quote: object) -> list[str]:
    with suppress(Fault):
        plan = dig(quote, "routePlan")
        return [str(dig(hop, "swapInfo", "label")) for hop in plan] if isinstance(plan, list) else []
    return []


def _optional_number(document: object, key: str) -> float | None:
    with suppress(Fault):
        return number(dig(document, key), key)
    return None


def _refusal(body: object) -> Fault:
    said = str(body.get("errorCode") or body.get("error")) if isinstance(body, dict) else "HTTP 400"
    no_route = any(sign in said.lower() for sign in _NO_ROUTE_SIGNS)
    return Fault(Problem.NO_ROUTE if no_route else Problem.UNREACHABLE, said)
