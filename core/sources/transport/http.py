"""HTTP with a bound on time and size, and failover between mirrors of one source."""

import asyncio
import json
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from urllib.parse import urlsplit

import httpx

from core.clock import Clock
from core.sources.feed import Fault, Problem
from core.sources.transport.failover import Failover, Pace
from core.sources.transport.proxies import Proxies, ProxyTransport

# Short enough that a hung host and its mirror both fit inside the 30 s that a value stays fresh.
TIMEOUT_S = 4.0
MAX_BODY_BYTES = 4_000_000
_HOST_PACE = Pace(first_rest_s=30, longest_rest_s=30, settles_s=45)
_MAX_RETRY_AFTER_S = 120.0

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
            raise Fault(Problem.MALFORMED, f"HTTP {self.status} with a body that is not JSON") from None

    def require_ok(self) -> "Reply":
        if self.status == 429:
            wait = self.headers.get("retry-after", "")
            seconds = min(float(wait), _MAX_RETRY_AFTER_S) if wait.isascii() and wait.isdigit() else None
            raise Fault(Problem.THROTTLED, "HTTP 429", retry_after_s=seconds)
        if self.status in (401, 403):
            raise Fault(Problem.REFUSED, f"HTTP {self.status}")
        if not 200 <= self.status < 300:
            raise Fault(Problem.UNREACHABLE, f"HTTP {self.status}")
        return self


def new_client(transport: httpx.AsyncBaseTransport | None = None) -> httpx.AsyncClient:
    headers = {"user-agent": "pegwatch", "accept-encoding": "gzip"}
    limits = httpx.Limits(max_connections=None, keepalive_expiry=30)
    transport = transport or ProxyTransport(Proxies(), limits)
    return httpx.AsyncClient(headers=headers, timeout=None, transport=transport)


async def fetch(
    client: httpx.AsyncClient,
    url: str,
    *,
    params: Sequence[tuple[str, str]] = (),
    headers: Mapping[str, str] | None = None,
    post: object = None,
    timeout_s: float = TIMEOUT_S,
) -> Reply:
    """GET, or POST `post` as JSON. Faults name the host alone, since the rest of an address may be a key."""
    method, query = "GET" if post is None else "POST", tuple(params) or None
    try:
        async with (
            asyncio.timeout(timeout_s),
            client.stream(method, url, params=query, headers=headers, json=post) as response,
        ):
            return Reply(response.status_code, response.headers, await read_body(response))
    except TimeoutError:
        raise Fault(Problem.UNREACHABLE, f"no answer from {host_of(url)} in {timeout_s:g} s") from None
    except NETWORK_ERRORS as error:
        raise Fault(Problem.UNREACHABLE, f"{type(error).__name__} from {host_of(url)}") from None


async def read_body(response: httpx.Response) -> bytes:
    """Unzips here and not in httpx, which would inflate a whole chunk before its size could be checked."""
    body = bytearray()
    async for chunk in response.aiter_raw():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            break
    if response.headers.get("content-encoding") == "gzip" and len(body) <= MAX_BODY_BYTES:
        try:
            body = bytearray(zlib.decompressobj(wbits=31).decompress(body, MAX_BODY_BYTES + 1))
        except zlib.error:
            raise Fault(Problem.MALFORMED, "a broken gzip body") from None
    if len(body) > MAX_BODY_BYTES:
        raise Fault(Problem.MALFORMED, f"a body of over {MAX_BODY_BYTES // 10**6} MB")
    return bytes(body)


def host_of(url: str) -> str:
    return urlsplit(url).hostname or ""


class Mirrors(Failover):
    """Hosts in order of preference."""

    def __init__(self, urls: Sequence[str], clock: Clock, source: str = "RPC") -> None:
        hosts = {url: host_of(url) for url in urls}
        shared = {host for host, count in Counter(hosts.values()).items() if count > 1}
        names = {
            url: f"{host} (host {place})" if host in shared else host
            for place, (url, host) in enumerate(hosts.items(), 1)
        }
        super().__init__(source, names, clock, _HOST_PACE)


def rpc_request(method: str, params: object, number: int = 1) -> object:
    return {"jsonrpc": "2.0", "id": number, "method": method, "params": params}


def rpc_result(answer: object) -> object:
    """The result in a JSON-RPC answer, whose errors often come inside an HTTP 200."""
    if isinstance(answer, dict) and isinstance(error := answer.get("error"), dict):
        problem = Problem.THROTTLED if error.get("code") == 429 else Problem.UNREACHABLE
        raise Fault(problem, f"RPC error {error.get('code')}: {error.get('message')}")
    if not isinstance(answer, dict) or answer.get("result") is None:
        raise Fault(Problem.MALFORMED, "an RPC answer with no result")
    return answer["result"]
