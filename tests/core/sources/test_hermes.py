import asyncio
import json
from collections import defaultdict
from itertools import pairwise

import pytest
from aiohttp.web import Response
from pytest import approx

from core.sources.feed import Fault, Observation, Problem
from core.sources.hermes import Hermes, decode_prices
from core.sources.pyth import PythSpot
from tests.core.sources.support import asset, busiest

USDC, SUSDE, RATE = asset("USDC").market, asset("sUSDe").market, asset("PST").intrinsic


@pytest.fixture
def listen(web):
    async def listen(seconds, *feeds):
        """Each feed's results, in order."""
        heard = defaultdict(list)
        keyed = web._replace(settings=web.settings.model_copy(update={"pyth_key": "k3y"}))
        hermes = Hermes(keyed, feeds, lambda feed, result: heard[feed].append(result))
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(hermes.run(), seconds)
        return heard

    return listen


def update(ids, at, price="99950000"):
    fields = {"price": price, "conf": "20000", "expo": -8, "publish_time": int(at)}
    return {"parsed": [{"id": each, "price": fields} for each in ids]}


def event(document):
    return f"data:{json.dumps(document)}\n\n".encode()


def hermes(clock, events=10**9, then=b"", knows=lambda _: True):
    """Streams the feeds that it knows each second. After `events`, it sends `then` for ever, or hangs up."""

    async def stream(ids):
        for _ in range(events):
            yield event(update(ids, clock.now()))
            await clock.sleep(1)
        while then:
            yield then
            await clock.sleep(1)

    def answer(asked):
        ids = list(filter(knows, asked.query.getall("ids[]")))
        return update(ids, clock.now()) if asked.path.endswith("latest") else stream(ids)

    return answer


def spot(feed_id):
    return PythSpot(source="pyth_spot", feed_id=feed_id)


def problems(results):
    return {result.problem for result in results if isinstance(result, Fault)}


def gaps(upstream):
    return [later.at - earlier.at for earlier, later in pairwise(upstream.asked)]


async def test_the_recorded_stream_gives_its_prices(upstream, listen, prices):
    body = prices.bytes("hermes_stream.sse").rstrip() + b"\n\n"
    upstream.answer = lambda _: Response(body=body, content_type="text/event-stream")
    expected = [entry for (entry,) in prices.expected["hermes_stream.sse"]]
    (heard,) = (await listen(1, spot(expected[0]["id"]))).values()
    assert [(seen.value, seen.stamp) for seen in heard[:2]] == [
        (float(entry["value"]), entry["publish_time"]) for entry in expected
    ]


def test_the_recorded_latest_prices_decode(prices):
    entries = [*prices.json("hermes_latest.json")["parsed"], prices.json("hermes_parsed_entry_2026.json")]
    expected = [*prices.expected["hermes_latest.json"], prices.expected["hermes_parsed_entry_2026.json"]]
    assert {key: (seen.value, seen.stamp) for key, seen in decode_prices({"parsed": entries}).items()} == {
        entry["id"]: (float(entry["value"]), entry["publish_time"]) for entry in expected
    }


async def test_one_keyed_connection_carries_every_feed(upstream, listen, clock):
    upstream.answer = hermes(clock)
    heard = await listen(59.5, USDC, SUSDE)
    (asked,) = upstream.asked
    assert (asked.path, asked.headers["authorization"]) == ("/hermes/v2/updates/price/stream", "Bearer k3y")
    assert asked.query["ignore_invalid_price_ids"] == "true"
    assert [(seen.value, seen.max_age_s) for seen in heard[SUSDE]] == [(0.9995, 30)] * 60


async def test_a_daily_rate_that_is_not_streamed_is_fetched_once_and_stays_fresh(upstream, listen, clock):
    streams, has = hermes(clock, knows=lambda each: each != RATE.feed_id), hermes(clock)
    upstream.answer = lambda asked: (has if asked.path.endswith("latest") else streams)(asked)
    heard = await listen(60, USDC, RATE)
    assert len(upstream.asked) == 2
    assert len(heard[RATE]) >= 60
    assert {(seen.value, seen.max_age_s) for seen in heard[RATE]} == {(0.9995, 36 * 3600)}


async def test_a_feed_that_hermes_silently_leaves_out_is_reported(upstream, listen, clock):
    upstream.answer = hermes(clock, knows=lambda each: each != SUSDE.feed_id)
    heard = await listen(5, USDC, SUSDE)
    assert (problems(heard[USDC]), problems(heard[SUSDE])) == (set(), {Problem.MISSING})


async def test_a_price_that_turns_to_zero_is_not_covered_by_the_last_good_one(upstream, listen, clock):
    upstream.answer = hermes(clock, events=1, then=event(update([SUSDE.feed_id], clock.now(), price="0")))
    heard = await listen(5, USDC, SUSDE)
    assert problems(heard[USDC]) == set()
    assert {result.problem for result in heard[SUSDE][1:]} == {Problem.UNUSABLE}


async def test_reconnection_backs_off_to_half_a_minute_and_starts_afresh_after_a_price(
    upstream, listen, clock
):
    upstream.answer = lambda asked: (
        hermes(clock, 1)(asked) if len(upstream.asked) == 7 else Response(status=502)
    )
    heard = await listen(105, USDC)
    assert gaps(upstream) == approx([2.6, 5.2, 10.4, 20.8, 30, 30, 1 + 2.6], abs=0.1)
    assert problems(heard[USDC]) == {Problem.UNREACHABLE}


async def test_a_stream_that_keeps_hanging_up_is_never_asked_over_the_limit(upstream, listen, clock):
    body = event(update([USDC.feed_id], clock.now()))
    upstream.answer = lambda _: Response(body=body, content_type="text/event-stream")
    await listen(60, USDC, RATE)
    assert 5 < busiest([asked.at for asked in upstream.asked], 10) <= 10


async def test_a_429_is_sat_out_for_the_whole_minute(upstream, listen):
    upstream.answer = lambda _: Response(status=429)
    assert problems((await listen(100, USDC))[USDC]) == {Problem.THROTTLED}
    assert gaps(upstream) == approx([60], abs=0.1)


@pytest.mark.parametrize("noise", [b":\n\n", b"data:{\n\n", b"event:error\ndata:Error receiving update\n\n"])
async def test_a_connection_with_no_prices_is_replaced_before_they_go_stale(upstream, listen, clock, noise):
    upstream.answer = hermes(clock, events=1, then=noise)
    before, silence, after = (await listen(29, USDC))[USDC]
    assert "silent" in silence.detail
    assert 20 <= after.stamp - before.stamp < 30


async def test_an_endless_event_is_dropped(upstream, listen, clock):
    upstream.answer = hermes(clock, events=0, then=b"x" * 1_000_000)
    assert problems((await listen(6, USDC))[USDC]) == {Problem.MALFORMED}


async def test_a_web_page_in_place_of_the_stream_is_a_fault(upstream, listen):
    upstream.answer = lambda _: Response(text="<html>", content_type="text/html")
    assert problems((await listen(1, USDC))[USDC]) == {Problem.UNREACHABLE}


async def assert_dropped_alone(upstream, listen, clock, feed, refusal):
    upstream.answer = lambda asked: (
        refusal() if feed.feed_id in asked.query.getall("ids[]") else hermes(clock)(asked)
    )
    heard = await listen(10, USDC, feed)
    assert [(fault.problem, "not entitled" in fault.detail) for fault in heard[feed]] == [
        (Problem.REFUSED, True)
    ]
    assert len(heard[USDC]) >= 8
    assert all(isinstance(seen, Observation) for seen in heard[USDC])


async def test_a_feed_refused_as_recorded_is_dropped_and_the_rest_carry_on(upstream, listen, clock, prices):
    text = prices.bytes("hermes_403_not_entitled.txt").decode()
    await assert_dropped_alone(
        upstream, listen, clock, spot(text.split()[3]), lambda: Response(status=403, text=text)
    )


async def test_a_feed_refused_on_the_stream_is_dropped_and_the_rest_carry_on(upstream, listen, clock):
    text = f"event:error\ndata:Not entitled: feed 0x{SUSDE.feed_id}\n\n"
    await assert_dropped_alone(
        upstream, listen, clock, SUSDE, lambda: Response(text=text, content_type="text/event-stream")
    )


async def test_the_recorded_401_is_a_refusal_of_every_feed(upstream, listen, prices):
    upstream.answer = lambda _: Response(status=401, body=prices.bytes("hermes_401.txt"))
    heard = await listen(1, USDC, SUSDE)
    assert problems(heard[USDC]) == problems(heard[SUSDE]) == {Problem.REFUSED}
