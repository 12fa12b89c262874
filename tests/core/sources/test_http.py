import gzip
import socket

import pytest
from aiohttp.web import Response

from core.sources.feed import Problem
from core.sources.transport.http import MAX_BODY_BYTES, TIMEOUT_S, fetch
from tests.core.sources.support import refused


async def get(client, url):
    return (await fetch(client, url)).require_ok().json()


async def test_a_gzipped_document_is_read(upstream, client):
    upstream.answer = lambda _: Response(body=gzip.compress(b"[1]"), headers={"content-encoding": "gzip"})
    assert await get(client, upstream.url) == [1]


@pytest.mark.parametrize(
    ("body", "encoding", "saying"),
    [
        (b"<html>Checking your browser</html>", "identity", "not JSON"),
        (b"", "identity", "not JSON"),
        (b'{"a": [1, ', "identity", "not JSON"),
        (b"[" * 200_000, "identity", "not JSON"),
        (b"\xff\xfe\xfd", "identity", "not JSON"),
        (b" " * (MAX_BODY_BYTES + 1), "identity", "over 4 MB"),
        (gzip.compress(b" " * 2 * MAX_BODY_BYTES), "gzip", "over 4 MB"),
        (b"not gzip", "gzip", "broken gzip"),
    ],
    ids=["html", "empty", "cut", "deep", "binary", "huge", "inflating", "broken"],
)
async def test_a_body_that_is_no_document_is_malformed(upstream, client, body, encoding, saying):
    upstream.answer = lambda _: Response(body=body, headers={"content-encoding": encoding})
    with refused(Problem.MALFORMED, saying):
        await get(client, upstream.url)


async def test_an_endless_body_is_dropped_at_the_size_limit(upstream, client, clock):
    async def flood(_):
        while True:
            yield b" " * 65_536
            await clock.sleep(0.001)

    upstream.answer = flood
    with refused(Problem.MALFORMED, "over 4 MB"):
        await get(client, upstream.url)


async def test_a_body_that_drips_for_ever_is_dropped_at_the_time_limit(upstream, client, clock):
    async def drip(_):
        while True:
            yield b" "
            await clock.sleep(1)

    upstream.answer, started = drip, clock.monotonic()
    with refused(Problem.UNREACHABLE, "no answer from 127.0.0.1 in 4 s"):
        await get(client, upstream.url)
    assert clock.monotonic() - started == pytest.approx(TIMEOUT_S, abs=0.1)


@pytest.mark.parametrize(
    ("status", "problem"),
    [
        (301, Problem.UNREACHABLE),
        (401, Problem.REFUSED),
        (403, Problem.REFUSED),
        (429, Problem.THROTTLED),
        (502, Problem.UNREACHABLE),
    ],
)
async def test_a_status_is_named_and_its_body_ignored(upstream, client, status, problem):
    upstream.answer = lambda _: Response(status=status, text="[1]")
    with refused(problem, f"HTTP {status}"):
        await get(client, upstream.url)


@pytest.mark.parametrize(("header", "wait_s"), [("10", 10), ("86400", 120), ("-1", None), ("tomorrow", None)])
async def test_retry_after_is_kept_within_reason(upstream, client, header, wait_s):
    upstream.answer = lambda _: Response(status=429, headers={"retry-after": header})
    with refused(Problem.THROTTLED) as caught:
        await get(client, upstream.url)
    assert caught.value.retry_after_s == wait_s


async def test_a_failed_connection_names_the_host_and_nothing_else_of_the_address(client):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        port = closed.getsockname()[1]
    with refused(Problem.UNREACHABLE) as caught:
        await get(client, f"http://me:secret@127.0.0.1:{port}/secret?key=secret")
    assert caught.value.detail == "ConnectError from 127.0.0.1"


async def test_an_address_that_httpx_will_not_parse_is_a_fault(upstream, client):
    with refused(Problem.UNREACHABLE, "InvalidURL"):
        await get(client, f"{upstream.url}/{'a' * 70_000}")


async def test_a_key_in_the_address_is_sent(upstream, client):
    upstream.answer = lambda asked: asked.query["api-key"]
    assert await get(client, f"{upstream.url}/?api-key=abc") == "abc"
