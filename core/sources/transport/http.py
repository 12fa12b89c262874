"""HTTP with a bound on time and size, and failover between mirrors of one source."""

import asyncio
import json
import re
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit

import httpx

from core.clock import Clock
from core.sources.feed import Fault, Problem, start_of
from core.sources.transport.failover import Failover, Pace
from core.sources.transport.proxies import Proxies, ProxyTransport, is_untrusted

# Short enough that a hung host and its mirror both fit inside the 30 s that a value stays fresh.
TIMEOUT_S = 4.0
# Decoded JSON can take 25 times its size in memory, so each source asks for a limit near its real replies.
MAX_BODY_BYTES = 4_000_000
SMALL_BODY_BYTES = 200_000
_HOST_PACE = Pace(first_rest_s=30, longest_rest_s=30, settles_s=45)
_MAX_RETRY_AFTER_S = 120.0
_PROBLEM_BY_STATUS = {
    429: Problem.THROTTLED,
    **dict.fromkeys((401, 402, 403, 407, 451), Problem.REFUSED),
    # The service is there, and does not take a request that it used to take.
    **dict.fromkeys((400, 404, 405, 410, 422), Problem.MALFORMED),
}

# Hosts reuse JSON-RPC's codes freely, so the words come first. An error that fits none of these is a refusal.
_RPC_PROBLEMS = (
    (r"^RPC error -?(32)?429:|rate.?limit|too many requests(?!.*batch)|quota", Problem.THROTTLED),
    (r"\bbehind\b|unhealthy|minimum context slot", Problem.STALE),
    (r"\bkey\b|token|unauthori[sz]ed|forbidden|\bplan\b", Problem.REFUSED),
    (r"^RPC error -32603:|internal error|time.?out|timed out|unavailable|try again", Problem.UNREACHABLE),
    # It does not take a request that it used to take, as with HTTP 400.
    (r"^RPC error -32(700|60[012]):|reverted", Problem.MALFORMED),
)
UNTRUSTED = "an untrusted certificate"

# A host name that cannot be encoded raises one of the last two, and only once it is used.
NETWORK_ERRORS = (httpx.HTTPError, OSError, httpx.InvalidURL, UnicodeError)


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> object:
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            detail = f"HTTP {self.status} with a body that is not JSON: {self._text() or '(empty)'}"
        raise Fault(Problem.MALFORMED, detail)

    def require_ok(self) -> "Reply":
        if 200 <= self.status < 300:
            return self
        wait = self.headers.get("retry-after", "") if self.status == 429 else ""
        seconds = min(float(wait), _MAX_RETRY_AFTER_S) if wait.isascii() and wait.isdigit() else None
        raise Fault(self.problem, self.summary, seconds)

    @property
    def problem(self) -> Problem:
        """What its status means, if it is an error."""
        return _PROBLEM_BY_STATUS.get(self.status, Problem.UNREACHABLE)

    @property
    def summary(self) -> str:
        """The status with the error's message, or else the start of the body, unless that adds nothing."""
        said = self._text()
        with suppress(ValueError, RecursionError):
            said = _message_in(json.loads(self.body[:SMALL_BODY_BYTES]))
        is_plain = said.casefold() in ("", httpx.codes.get_reason_phrase(self.status).casefold())
        return f"HTTP {self.status}" if is_plain else f"HTTP {self.status}: {said}"

    def _text(self) -> str:
        """Spaced out, since a fault's detail is cut only between words."""
        return re.sub(r'(",|>(?=<))', r"\1 ", self.body[:2000].decode(errors="replace")).strip()


def _message_in(document: object) -> str:
    """APIs put it under `error` or `message`, and JSON-RPC under both."""
    if isinstance(document, dict) and (said := document.get("error") or document.get("message")):
        extra = (document.get(key) for key in ("message", "errorCode"))
        return ", ".join(
            [_message_in(said), *(each for each in extra if isinstance(each, str) and each != said)]
        )
    return document if isinstance(document, str) else start_of(document)


def new_client(transport: httpx.AsyncBaseTransport | None = None) -> httpx.AsyncClient:
    headers = {"user-agent": "pegwatch", "accept-encoding": "gzip"}
    return httpx.AsyncClient(headers=headers, timeout=None, transport=transport or network_transport())


def network_transport() -> httpx.AsyncBaseTransport:
    return ProxyTransport(Proxies(), httpx.Limits(max_connections=None, keepalive_expiry=30))


async def fetch(
    client: httpx.AsyncClient,
    url: str,
    *,
    params: Sequence[tuple[str, str]] = (),
    headers: Mapping[str, str] | None = None,
    post: object = None,
    timeout_s: float = TIMEOUT_S,
    max_bytes: int = MAX_BODY_BYTES,
) -> Reply:
    """GET, or POST `post` as JSON. Faults name the host alone, since the rest of an address may be a key."""
    method, query = "GET" if post is None else "POST", tuple(params) or None
    try:
        async with (
            asyncio.timeout(timeout_s),
            client.stream(method, url, params=query, headers=headers, json=post) as response,
        ):
            return Reply(response.status_code, response.headers, await read_body(response, max_bytes))
    except TimeoutError:
        raise Fault(Problem.UNREACHABLE, f"no answer from {host_of(url)} in {timeout_s:g} s") from None
    except NETWORK_ERRORS as error:
        raise Fault(Problem.UNREACHABLE, f"{name_of(error)} from {host_of(url)}") from None


def name_of(error: Exception) -> str:
    """Its text may quote an address, with its key."""
    return UNTRUSTED if is_untrusted(error) else type(error).__name__


async def read_body(response: httpx.Response, max_bytes: int = MAX_BODY_BYTES) -> bytes:
    """Unzips here and not in httpx, which would inflate a whole chunk before its size could be checked."""
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        if len(body) > max_bytes:
            break
    is_too_large = len(body) > max_bytes
    if response.headers.get("content-encoding") == "gzip":
        try:
            body = bytearray(zlib.decompressobj(wbits=31).decompress(body, max_bytes + 1))
        except zlib.error:
            raise Fault(Problem.MALFORMED, "a broken gzip body") from None
    if is_too_large or len(body) > max_bytes:
        start = Reply(response.status_code, {}, bytes(body[:2000])).summary
        raise Fault(Problem.MALFORMED, f"a body of over {max_bytes / 10**6:.2g} MB, with {start}")
    return bytes(body)


def host_of(url: str) -> str:
    return urlsplit(url).hostname or ""


class Mirrors(Failover):
    """Hosts in order of preference."""

    def __init__(self, urls: Sequence[str], clock: Clock, source: str = "RPC") -> None:
        super().__init__(source, host_names(urls), clock, _HOST_PACE)


def host_names(urls: Sequence[str]) -> dict[str, str]:
    """What to call each address, with its place in the list where two share a host."""
    hosts = {url: host_of(url) for url in urls}
    shared = {host for host, count in Counter(hosts.values()).items() if count > 1}
    return {
        url: f"{host} (host {place})" if host in shared else host
        for place, (url, host) in enumerate(hosts.items(), 1)
    }


def rpc_request(method: str, params: object, number: int = 1) -> object:
    return {"jsonrpc": "2.0", "id": number, "method": method, "params": params}


def rpc_result(answer: object) -> object:
    """The result in a JSON-RPC answer, whose errors often come inside an HTTP 200."""
    if isinstance(answer, dict) and isinstance(error := answer.get("error"), dict):
        detail = f"RPC error {error.get('code', 'with no code')}: {_message_in(error)}"
        named = (problem for words, problem in _RPC_PROBLEMS if re.search(words, detail[:500], re.I))
        raise Fault(next(named, Problem.REFUSED), detail)
    if not isinstance(answer, dict) or answer.get("result") is None:
        raise Fault(Problem.MALFORMED, f"an RPC answer with no result: {start_of(answer)}")
    return answer["result"]
