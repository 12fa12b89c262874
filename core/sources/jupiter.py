"""Jupiter: what selling a token pays now, and the last-trade prices that say which token to ask about."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import ClassVar, Literal, NamedTuple

import httpx

from core.clock import Clock
from core.settings import KEYLESS_JUPITER_RPS, Settings
from core.sources._throttle import Throttle
from core.sources.accounts import SOL_MINT, USDC_MINT
from core.sources.feed import (
    Address,
    Decimals,
    Fault,
    Feed,
    Observation,
    Problem,
    Result,
    dig,
    number,
    number_at,
    one_short_line,
    start_of,
    value_at,
)
from core.sources.transport.failover import Failover, Pace
from core.sources.transport.http import SMALL_BODY_BYTES, Reply, fetch

MAX_PRICE_IDS = 50
OUTPUTS = {"SOL": (SOL_MINT, 9), "USDC": (USDC_MINT, 6)}

# The allowance is counted over a sliding window, so pacing exactly at it would be refused on any jitter.
_PACE_MARGIN = 1.05
_MAX_HOLD_S = 10.0
_TIMEOUT_S = 8.0
_MAX_SLOTS_BEHIND = 300
_NO_ROUTE = re.compile("route|not.tradable|liquidity|market_not_found", re.I)
# All that /order says of a token with no route, and also of a failure of its own.
_NO_QUOTES = re.compile("failed to get quotes", re.I)
_OTHERS_QUOTE_WITHIN_S = 30.0
_PASSING = re.compile(r"temporar|out of date|stale|time.?out|timed out|try again|unavailable|internal", re.I)

# Best first. v1 is deprecated but proven with no key, and /order charges a fee and gives no slot.
_ENDPOINTS = {
    "/swap/v1/quote": (("slippageBps", "50"), ("swapMode", "ExactIn")),
    "/swap/v2/quote": (("slippageBps", "50"),),
    "/swap/v2/order": (),
}
# Trying a better endpoint again costs a slot.
_PACE = Pace(first_rest_s=10, longest_rest_s=300, settles_s=15)
# Nobody has said how an endpoint will end, so one that fails every request for this long has ended too.
_ENDED_AFTER_S = 120.0
_ENDED_STATUSES = (301, 308, 401, 402, 403, 404, 405, 410, 426, 451, 501)
# A gateway calls a path a route too, and its "no route found" must not read as every market gone.
_ENDED_WORDS = re.compile(
    rb"deprecated|sunset|discontinued|retired|no longer (supported|available)"
    rb"|route[ \w]{0,20}/swap/v|no route matched",
    re.I,
)
_ABOUT_THE_TOKEN = re.compile(
    rb"not.tradable|no.routes.found|find.any.route|market_not_found|to get quotes", re.I
)


class _Way(NamedTuple):
    path: str
    keyed: bool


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
        if fault := _ending(reply):
            raise fault
        if reply.status in (400, 404):
            raise _refusal(reply)
        quote = reply.require_ok().json()
        if isinstance(quote, dict) and quote.get("error"):
            raise _refusal(reply)
        output_mint, output_decimals = OUTPUTS[self.unit]
        for key, mint in ("inputMint", self.mint), ("outputMint", output_mint):
            if (named := value_at(str, quote, key)) != mint:
                raise Fault(Problem.FOREIGN, f"the quote is for another pair: its {key} is {named}")
        sold, paid = _base_units(quote, "inAmount"), _base_units(quote, "outAmount")
        if sold < 1 or paid < 1:
            raise Fault(Problem.UNUSABLE, "a quote of zero")
        impact, slot = _optional_number(quote, "priceImpactPct"), _optional_number(quote, "contextSlot")
        paid, fee_bps = _before_fee(quote, sold, paid)
        venues = tuple(route_labels(quote))
        return Observation(
            (paid / 10**output_decimals) / (sold / 10**self.decimals),
            slot=int(slot) if slot else None,
            impact_bps=min(abs(impact or 0), 1) * 10_000,
            weak=any(label in self.echo_routes for label in venues),
            venues=venues,
            fee_bps=fee_bps,
        )


class Jupiter:
    """Quotes and prices share one allowance, so every request takes its turn here."""

    def __init__(
        self,
        client: httpx.AsyncClient,
        settings: Settings,
        clock: Clock,
        chain_slot: Callable[[], int | None] = lambda: None,
    ) -> None:
        self._client = client
        self._settings = settings
        self._clock = clock
        self._chain_slot = chain_slot
        self.throttle = Throttle()
        self._next_turn = 0.0
        self._quoted_at = -math.inf
        self._is_frozen = False  # whether the way in use last gave an old quote
        self._failing_since: float | None = None
        self._ways = {path: _Way(path, bool(settings.jupiter_key)) for path in _ENDPOINTS}
        if settings.jupiter_key:
            self._ways |= {f"{path} with no key": _Way(path, False) for path in _ENDPOINTS}
        self.failover = Failover("Jupiter", {name: name for name in self._ways}, clock, _PACE)

    @property
    def gap_s(self) -> float:
        """Between requests. It grows while a key is refused, and while 429s keep coming."""
        return self._gap_s(self._is_keyed)

    @property
    def key_is_refused(self) -> bool:
        return bool(self._settings.jupiter_key) and not self._is_keyed

    @property
    def spare_ways(self) -> list[str]:
        """The endpoints after the one in use."""
        names = [name for name, way in self._ways.items() if way.keyed == self._is_keyed]
        return names[names.index(self.failover.in_use) + 1 :]

    @property
    def _is_keyed(self) -> bool:
        return self._ways[self.failover.in_use].keyed

    @property
    def wait_s(self) -> float:
        """How long a request made now would wait for its turn."""
        return max(0.0, self._next_turn - self._clock.monotonic())

    async def quote(self, feed: JupiterQuote, tokens: float) -> Observation:
        """The price of one token when selling this many. Each way that is refused takes one more turn."""

        async def through(way: str) -> Result:
            try:
                return await self.quote_through(way, feed, tokens)
            except Fault as fault:
                if way == self.failover.in_use:
                    self._is_frozen = fault.problem is Problem.STALE
                if fault.problem in (Problem.NO_ROUTE, Problem.UNUSABLE):
                    return fault  # an answer about the token, from an endpoint that works
                if _NO_QUOTES.search(fault.detail) and self._others_quote:
                    return Fault(Problem.NO_ROUTE, fault.detail)
                raise

        result = await self.failover.ask(through, self._may_pass)
        self._failing_since, self._is_frozen = None, False
        if isinstance(result, Fault):
            raise result
        self._quoted_at = self._clock.monotonic()
        return result

    @property
    def _others_quote(self) -> bool:
        return self._clock.monotonic() - self._quoted_at < max(_OTHERS_QUOTE_WITHIN_S, 10 * self.gap_s)

    async def quote_through(self, way: str, feed: JupiterQuote, tokens: float) -> Observation:
        path, keyed = self._ways[way]
        params = [
            ("inputMint", feed.mint),
            ("outputMint", OUTPUTS[feed.unit][0]),
            ("amount", str(min(max(1, round(tokens * 10**feed.decimals)), 2**64 - 1))),
            *_ENDPOINTS[path],
        ]
        return self._require_current(feed.decode(await self._get(path, params, keyed)))

    async def last_prices(self, mints: Sequence[str]) -> dict[str, float]:
        reply = await self._get("/price/v3", [("ids", ",".join(mints))], self._is_keyed)
        return decode_prices(reply.require_ok().json())

    async def search_tokens(self, query: str) -> object:
        reply = await self._get("/tokens/v2/search", [("query", query)], self._is_keyed)
        return reply.require_ok().json()

    def _require_current(self, quote: Observation) -> Observation:
        if quote.slot is None:
            if self._is_frozen:
                # All of Jupiter may have frozen, and this endpoint would only hide it.
                raise Fault(Problem.STALE, "the quote has no slot to show that it is new")
        elif (behind := (self._chain_slot() or 0) - quote.slot) > _MAX_SLOTS_BEHIND:
            raise Fault(Problem.STALE, f"the quote is {behind} slots behind the chain")
        return quote

    def _may_pass(self, fault: Fault) -> bool:
        now = self._clock.monotonic()
        since = now if self._failing_since is None else self._failing_since
        passing = fault.problem not in (Problem.REFUSED, Problem.MALFORMED) and now - since < _ENDED_AFTER_S
        self._failing_since = since if passing else None
        return passing

    def _gap_s(self, keyed: bool) -> float:
        allowance = self._settings.jupiter_allowance
        if self._settings.jupiter_key and not keyed:
            allowance = min(allowance, KEYLESS_JUPITER_RPS)
        return _PACE_MARGIN / allowance * self.throttle.factor

    async def _get(self, path: str, params: Sequence[tuple[str, str]], keyed: bool) -> Reply:
        wait = self.wait_s
        # Just under a gap, so that callers who already keep the pace never queue behind their own jitter.
        self._next_turn = self._clock.monotonic() + wait + self._gap_s(keyed) * 0.98
        if wait:
            await self._clock.sleep(wait)
        url, key = self._settings.jupiter_url + path, self._settings.jupiter_key
        headers = {"x-api-key": key} if key and keyed else {}
        reply = await fetch(
            self._client,
            url,
            params=params,
            headers=headers,
            timeout_s=_TIMEOUT_S,
            max_bytes=SMALL_BODY_BYTES,
        )
        now = self._clock.monotonic()
        if reply.status == 429:
            self._next_turn = max(self._next_turn, now + self._hold_s(reply))
            self.throttle.refused(now)
        elif reply.status < 500:
            self.throttle.answered(now, self._gap_s(keyed))
        # Every way waits out a 429 here, so a Retry-After must not make one of them look ended.
        return reply._replace(headers={})

    def _hold_s(self, reply: Reply) -> float:
        with suppress(Fault):
            frees_at = number(reply.headers.get("x-ratelimit-reset"), "the reset time")
            return min(max(frees_at - self._clock.now(), self.gap_s), _MAX_HOLD_S)
        return min(2 * self.gap_s, _MAX_HOLD_S)


def decode_prices(document: object) -> dict[str, float]:
    """Dollars by mint. Jupiter leaves out the mints that it cannot price."""
    if not isinstance(document, dict):
        raise Fault(Problem.MALFORMED, f"the prices are not an object: {start_of(document)}")
    prices = {mint: _optional_number(entry, "usdPrice") for mint, entry in document.items()}
    if any(each is not None for each in document.values()) and set(prices.values()) == {None}:
        raise Fault(Problem.MALFORMED, f"no entry has a usdPrice: {start_of(document)}")
    return {mint: price for mint, price in prices.items() if price and price > 0}


def route_labels(quote: object) -> list[str]:
    with suppress(Fault):
        return [one_short_line(value_at(str, leg, "label")) for leg in _legs(quote)]
    return []


def _legs(quote: object) -> list[object]:
    plan = dig(quote, "routePlan")
    return [dig(hop, "swapInfo") for hop in plan] if isinstance(plan, list) else []


def _before_fee(quote: object, sold: float, paid: float) -> tuple[float, float]:
    """What is paid before /order's fee, if the route's own legs show it. If not, the fee is returned too."""
    if not (fee_bps := min(max(_fee_bps(quote), 0.0), 100.0)):
        return paid, 0.0
    with suppress(Fault, ZeroDivisionError):
        routed = _routed(quote, "outputMint", "outAmount") * sold / _routed(quote, "inputMint", "inAmount")
        # A market maker's leg is already net of the fee, and legs that differ by anything else are no guide.
        if abs((1 - paid / routed) * 10_000 - fee_bps) < 0.5:
            return routed, 0.0
    return paid, fee_bps


def _fee_bps(quote: object) -> float:
    """/order, which names its router, states its fee twice. An unseen fee would pass for a discount."""
    assert isinstance(quote, dict)
    for stated in (quote, quote.get("platformFee")):
        if (fee_bps := _optional_number(stated, "feeBps")) is not None:
            return fee_bps
    return number_at(quote, "feeBps") if "router" in quote else 0.0


def _base_units(quote: object, key: str) -> float:
    if (amount := number_at(quote, key)) % 1:
        raise Fault(Problem.MALFORMED, f"{key} is not in base units: {amount:g}")
    return amount


def _routed(quote: object, mint: str, amount: str) -> float:
    """What the legs at one end of a route add up to."""
    return sum(number(dig(leg, amount), amount) for leg in _legs(quote) if dig(leg, mint) == dig(quote, mint))


def _ending(reply: Reply) -> Fault | None:
    """A refusal of the endpoint or of the key, as against one of this token or for this moment."""
    words = reply.body[:1000]
    if reply.status in (200, 400, 404) and _ABOUT_THE_TOKEN.search(words):
        return None
    if reply.status in _ENDED_STATUSES:
        return Fault(Problem.REFUSED, reply.summary)
    # A quote that only warns of its endpoint's end is still a quote.
    said = None if b'"outAmount"' in reply.body else _ENDED_WORDS.search(words)
    if said and reply.status in (200, 400):
        return Fault(Problem.REFUSED, reply.summary)
    return None


def _optional_number(document: object, key: str) -> float | None:
    if isinstance(document, dict) and key in document:
        with suppress(Fault):
            return number(document[key], key)
    return None


def _refusal(reply: Reply) -> Fault:
    """One that fits none of Jupiter's known errors means that the endpoint has changed."""
    body = reply.json()
    code, error = (body.get("errorCode"), body.get("error")) if isinstance(body, dict) else (None, None)
    if _NO_ROUTE.search(str(code or error)):
        return Fault(Problem.NO_ROUTE, str(code or error))
    is_known = code or _PASSING.search(reply.summary) or _NO_QUOTES.search(reply.summary)
    return Fault(Problem.UNREACHABLE if is_known else Problem.MALFORMED, reply.summary)
