"""Pyth's Hermes stream, which is preferred to the on-chain accounts when there is a key."""

import asyncio
import logging
import re
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from functools import partial

import httpx
from httpx_sse import EventSource

from core.sources.feed import (
    Fault,
    Observation,
    Problem,
    Result,
    Sink,
    attempt,
    number_at,
    start_of,
    value_at,
)
from core.sources.pyth import PythFeed, scaled_price
from core.sources.transport.http import NETWORK_ERRORS, SMALL_BODY_BYTES, Reply, fetch, name_of, read_body
from core.sources.web_feed import Web

log = logging.getLogger(__name__)

# Prices come every second. Giving up well inside 30 s leaves time to reconnect before they are stale.
_SILENCE_S = 20.0
# Hermes allows ten requests in 10 s, and bars for a minute whoever makes more. A connection that is
# refused costs one request, and one that opens may cost two.
_REQUEST_GAP_S, _BARRED_S = 1.3, 60.0
_FIRST_BACKOFF_S, _MAX_BACKOFF_S = 2 * _REQUEST_GAP_S, 30.0
_RETRY_UNENTITLED_S = 300.0


class _FeedDropped(Exception):
    """One feed was refused, and the rest are worth asking for again."""


class Hermes:
    def __init__(self, web: Web, feeds: Iterable[PythFeed], sink: Sink) -> None:
        self._web = web
        self.follow(feeds)
        self._sink = sink
        self._headers = {"authorization": f"Bearer {web.settings.pyth_key}"}
        self._prices: dict[str, Observation] = {}
        self._unentitled_until: dict[str, float] = {}
        self._backoff_s = _FIRST_BACKOFF_S
        self._instead: Fault | None = None  # what the stream has sent since its last price

    def follow(self, feeds: Iterable[PythFeed]) -> None:
        self._feeds, self._outdated = list(feeds), True

    async def run(self) -> None:
        while True:
            wait = _REQUEST_GAP_S
            try:
                if self._ids():
                    await self._listen()
            except _FeedDropped:
                pass
            except Fault as fault:
                self._fail(self._ids(), fault)
                wait = _BARRED_S if fault.problem is Problem.THROTTLED else self._backoff_s
                self._backoff_s = min(self._backoff_s * 2, _MAX_BACKOFF_S)
            await self._web.clock.sleep(wait)

    async def _listen(self) -> None:
        url, ids = f"{self._web.settings.hermes_url}/v2/updates/price/stream", self._ids()
        self._outdated, self._instead = False, None
        headers = {**self._headers, "accept": "text/event-stream", "accept-encoding": "identity"}
        silence_s, loop = _SILENCE_S / self._web.clock.speed, asyncio.get_running_loop()
        try:
            async with (
                asyncio.timeout(silence_s) as deadline,
                self._web.client.stream("GET", url, params=_query(ids), headers=headers) as response,
            ):
                if response.status_code != 200:
                    body = await read_body(response, SMALL_BODY_BYTES)
                    self._check(Reply(response.status_code, response.headers, body))
                response.stream = bounded = _BoundedEvents(response.stream)
                first = True
                async for event in EventSource(response).aiter_sse():
                    bounded.since_event = 0
                    if self._outdated:
                        return  # to ask for the feeds that are now wanted
                    if event.event == "error":
                        self._drop_unentitled(event.data)
                        self._instead = Fault(Problem.UNREACHABLE, f"Hermes says {event.data}")
                    elif self._take_text(event.data):
                        deadline.reschedule(loop.time() + silence_s)
                        self._backoff_s, self._instead = _FIRST_BACKOFF_S, None
                        if first:
                            first = False
                            await self._fill_in(ids)
        except TimeoutError:
            raise self._ended(f"the stream was silent for {_SILENCE_S:g} s") from None
        except NETWORK_ERRORS as error:
            raise self._ended(f"{name_of(error)} on the stream") from None
        raise self._ended("the stream ended")

    def _ended(self, how: str) -> Fault:
        if self._instead is None:
            return Fault(Problem.UNREACHABLE, how)
        return Fault(self._instead.problem, f"{how}; {self._instead.detail}")

    async def _fill_in(self, ids: list[str]) -> None:
        """A rate that is published daily may not come by on the stream for hours."""
        slow = {feed.feed_id for feed in self._feeds if feed.source == "pyth_rate"}
        if wanted := [each for each in ids if each in slow or each not in self._prices]:
            # Hermes leaves out an id that it does not know, and says nothing.
            reason = Fault(Problem.MISSING, "Hermes has no such feed")
            try:
                url = f"{self._web.settings.hermes_url}/v2/updates/price/latest"
                reply = await fetch(
                    self._web.client,
                    url,
                    params=_query(wanted),
                    headers=self._headers,
                    max_bytes=SMALL_BODY_BYTES,
                )
                self._check(reply)
                self._take(reply.json())
            except Fault as fault:
                reason = fault
            self._fail(set(wanted) - self._prices.keys(), reason)

    def _check(self, reply: Reply) -> None:
        if reply.status == 403:
            self._drop_unentitled(reply.body.decode(errors="replace"))
        reply.require_ok()

    def _drop_unentitled(self, text: str) -> None:
        named = re.search(r"not entitled: feed (?:0x)?([0-9a-f]{64})", text.lower())
        if named and named[1] in self._ids():
            log.debug("The Pyth key does not cover feed %s", named[1])
            self._unentitled_until[named[1]] = self._web.clock.monotonic() + _RETRY_UNENTITLED_S
            self._prices.pop(named[1], None)
            self._fail([named[1]], Fault(Problem.REFUSED, f"the key is not entitled to feed {named[1][:8]}"))
            raise _FeedDropped

    def _take_text(self, text: str) -> bool:
        try:
            return self._take(Reply(200, {}, text.encode()).json())
        except Fault as fault:
            self._instead = fault.with_traceback(None)
            return False

    def _take(self, document: object) -> bool:
        """Offers every price again: a live stream is a read of all its feeds, and stamps give their age."""
        prices = decode_prices(document)
        for feed_id in prices.keys() & self._ids():
            if isinstance(result := prices[feed_id], Fault):
                self._prices.pop(feed_id, None)
                self._fail([feed_id], result)
            else:
                self._prices[feed_id] = result
        now = self._web.clock.now()
        for feed in self._feeds:
            if price := self._prices.get(feed.feed_id):
                self._sink(feed, attempt(partial(feed.interpret, streamed=True), price, now))
        return bool(prices)

    def _fail(self, ids: Iterable[str], fault: Fault) -> None:
        failed = set(ids)
        for feed in self._feeds:
            if feed.feed_id in failed:
                self._sink(feed, fault)

    def _ids(self) -> list[str]:
        now = self._web.clock.monotonic()
        ids = dict.fromkeys(feed.feed_id for feed in self._feeds)
        return [feed_id for feed_id in ids if self._unentitled_until.get(feed_id, now) <= now]


class _BoundedEvents(httpx.AsyncByteStream):
    """Stops an endless line, which the event parser would otherwise keep in memory."""

    def __init__(self, stream: object) -> None:
        assert isinstance(stream, httpx.AsyncByteStream)
        self._stream = stream
        self.since_event = 0

    async def __aiter__(self) -> AsyncIterator[bytes]:
        async for chunk in self._stream:
            self.since_event += len(chunk)
            if self.since_event > SMALL_BODY_BYTES:
                raise Fault(Problem.MALFORMED, "an endless event on the stream")
            yield chunk

    async def aclose(self) -> None:
        await self._stream.aclose()


def decode_prices(document: object) -> dict[str, Result]:
    """Prices by feed id. A broken entry costs only its own feed."""
    entries, prices = value_at(list, document, "parsed"), {}
    for entry in entries:
        with suppress(Fault):
            prices[value_at(str, entry, "id").removeprefix("0x")] = attempt(_price, entry)
    if entries and not prices:
        raise Fault(Problem.MALFORMED, f"no entry in parsed has an id: {start_of(entries)}")
    return prices


def _price(entry: object) -> Observation:
    return scaled_price(
        *(number_at(entry, "price", key) for key in ("price", "conf", "expo", "publish_time"))
    )


def _query(ids: Iterable[str]) -> tuple[tuple[str, str], ...]:
    options = ("parsed", "true"), ("encoding", "base64"), ("ignore_invalid_price_ids", "true")
    return *(("ids[]", feed_id) for feed_id in ids), *options
