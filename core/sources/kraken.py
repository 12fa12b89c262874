"""Kraken's mid prices, with no key: a currency's while Coinbase agrees, and USDC's for when Pyth has none."""

import asyncio
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import ClassVar, Literal, Self

from pydantic import Field

from core.sources.feed import (
    Fault,
    Observation,
    Positive,
    Problem,
    dig,
    number_at,
    require_fx_open,
    start_of,
    value_at,
)
from core.sources.transport.http import SMALL_BODY_BYTES, fetch
from core.sources.web_feed import Web, WebFeed

# Between bid and ask, as a share of the mid. Both books are usually 1 bp wide.
_WIDEST_BOOK = 0.05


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
        currency, rates = feeds[0].currency, f"{web.settings.coinbase_url}/v2/exchange-rates"
        kraken, coinbase = await asyncio.gather(
            _ask(web, "Kraken", _ticker_url(web), ("pair", f"{currency}USD")),
            _ask(web, "Coinbase", rates, ("currency", currency)),
        )
        return {"kraken": kraken, "coinbase": coinbase}

    def decode(self, document: object, now: float) -> Observation:
        mid = _mid(dig(document, "kraken"), self.currency).value
        with _blaming("Coinbase"):
            check = number_at(dig(document, "coinbase"), "data", "rates", "USD")
        if round(abs(check / mid - 1) * 10_000, 4) > self.agree_within_bps:
            raise Fault(Problem.DISAGREE, f"Kraken {mid:.5f}, Coinbase {check:.5f}")
        return Observation(mid)


class KrakenUsdc(WebFeed):
    """Coinbase has no such book to check it by."""

    title: ClassVar[str] = "Kraken"
    every_s: ClassVar[float] = 5.0

    source: Literal["kraken_usdc"] = "kraken_usdc"

    @classmethod
    async def fetch(cls, feeds: Sequence[Self], web: Web) -> object:
        return await _ask(web, "Kraken", _ticker_url(web), ("pair", "USDCUSD"))

    def decode(self, document: object, now: float) -> Observation:
        return _mid(document, "USDC")


def _mid(reply: object, currency: str) -> Observation:
    if isinstance(reply, dict) and (errors := reply.get("error")):
        if re.search("rate limit|too many requests", str(errors), re.I):
            problem = Problem.THROTTLED
        else:
            problem = (
                Problem.UNREACHABLE if re.search("EService|Internal", str(errors)) else Problem.MALFORMED
            )
        raise Fault(problem, f"Kraken says {errors} as its error")
    with _blaming("Kraken"):
        return _book(reply, currency)


def _book(reply: object, currency: str) -> Observation:
    # Kraken answers under its own name for the pair, such as ZEURZUSD or USDC/USD.
    names = [name for name in value_at(dict, reply, "result") if re.fullmatch(f"Z?{currency}[/Z]?USD", name)]
    if len(names) != 1:
        raise Fault(Problem.MALFORMED, f"its result has no {currency}/USD pair: {start_of(reply)}")
    ask, bid = (number_at(reply, "result", names[0], side, 0) for side in "ab")
    mid = ask / 2 + bid / 2
    if not 0 <= ask - bid < mid * _WIDEST_BOOK:
        raise Fault(Problem.UNUSABLE, f"a crossed or hollow book, with a at {ask:g} and b at {bid:g}")
    if _is_dead(dig(reply, "result", names[0])):
        raise Fault(Problem.STALE, "the pair has not traded for a day")
    return Observation(mid, interval=(ask - mid) / mid)


def _is_dead(book: object) -> bool:
    """By the day's trades, or else its volume. A pair that is closed to trading still shows prices."""
    for key in "tv":
        with suppress(Fault):
            return number_at(book, key, 1) == 0
    return False


def _ticker_url(web: Web) -> str:
    if web.settings.kraken_url is None:
        raise Fault(Problem.SWITCHED_OFF, "PEGWATCH_KRAKEN_URL")
    return f"{web.settings.kraken_url}/0/public/Ticker"


async def _ask(web: Web, venue: str, url: str, query: tuple[str, str]) -> object:
    with _blaming(venue):
        return (await fetch(web.client, url, params=[query], max_bytes=SMALL_BODY_BYTES)).require_ok().json()


@contextmanager
def _blaming(venue: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise Fault(fault.problem, f"{venue}: {fault.detail}", fault.retry_after_s) from None
