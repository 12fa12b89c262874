"""What the sources answered during one examination, in a file that holds no secret.

No request header is kept, and no address: a key may be anywhere in one, so each is replaced by its host and
its setting's name. Whatever a source sent back passes through the redactor, since a reply may quote a key.
"""

import dataclasses
from collections.abc import AsyncIterator, Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import httpx
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from bot.doctor.advice import Finding
from core.assets import Asset, Registry
from core.clock import Clock
from core.errors import UserError
from core.files.text import guess_encoding, read_bytes
from core.redaction import Redactor
from core.settings import Settings
from core.sources.feed import Fault, Feed, Problem
from core.sources.issuer import IssuerJson
from core.sources.kinds import KINDS
from core.sources.transport.http import NETWORK_ERRORS, name_of, read_body

_HOST_LISTS = "solana_rpc_urls", "ethereum_rpc_urls"
_BASES = "jupiter_url", "hermes_url", "sanctum_url", "kraken_url", "coinbase_url", "kamino_url"
_KEYS = "jupiter_key", "pyth_key"
_HEADERS = "content-type", "retry-after", "x-ratelimit-"
# More than any source may answer the doctor with.
_MAX_BODY_BYTES = 2_000_000
_MAX_FILE_BYTES = 100_000_000

_Seconds = Annotated[float, Field(ge=0, le=86_400)]  # since the recording began


class Exchange(BaseModel):
    """With neither a status nor an error, it was never answered."""

    url: str
    request: str = ""
    sent_s: _Seconds = 0
    answered_s: _Seconds = 0
    status: int | None = None
    headers: dict[str, str] = {}
    body: str = ""
    stream: list[tuple[_Seconds, str | None]] | None = None  # whole lines as they came, and None at its end
    error: str | None = None  # of the network
    fault: tuple[Problem, str] | None = None  # a body that could not be kept


class Recording(BaseModel):
    recording: Literal[1] = 1  # the format
    version: str
    started_at: float = Field(ge=0, le=1e10)
    settings: dict[str, Any]  # only those that the sources depend on
    findings: dict[str, list[Finding]] = {}  # by section, as they were printed
    exchanges: list[Exchange] = []
    assets: list[dict[str, Any]]
    watched: list[str]
    references: tuple[dict[str, Any], dict[str, Any]]

    @classmethod
    def read(cls, path: Path) -> Self:
        data = read_bytes(path, _MAX_FILE_BYTES)
        try:
            recording = cls.model_validate_json(data.decode(guess_encoding(data), errors="replace"))
            recording.setup()
        except ValidationError as error:
            first = error.errors()[0]
            cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".removeprefix(": ")
            fix = "Make one with `pegwatch doctor --record FILE`."
            raise UserError(
                f"{path} is not a recording that this version can play ({cause}). {fix}"
            ) from None
        return recording

    def setup(self) -> tuple[Settings, Registry]:
        known = tuple(TypeAdapter(list[Asset]).validate_python(list(map(_with_feeds, self.assets))))
        watched = tuple(asset for asset in known if asset.symbol in self.watched)
        if not known:
            raise UserError(
                "The recording lists no asset. Make another with `pegwatch doctor --record FILE`."
            )
        usdc_usd, sol_usd = map(_feed, self.references)
        return Settings.model_validate(self.settings), Registry(known, watched, usdc_usd, sol_usd)


def _feed(fields: dict[str, Any]) -> Feed:
    if (kind := KINDS.get(str(fields.get("source")))) is None:
        raise UserError("The recording names a source that this version lacks. Upgrade pegwatch.")
    return kind.model_validate(fields)


def _with_feeds(asset: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _feed(each) if isinstance(each, dict) and "source" in each else each
        for key, each in asset.items()
    }


class Recorder(httpx.AsyncBaseTransport):
    """Passes each request on to `transport`, and notes what came of it in `recording`."""

    def __init__(
        self, transport: httpx.AsyncBaseTransport, settings: Settings, registry: Registry, clock: Clock
    ) -> None:
        self._transport, self._clock = transport, clock
        self._began = clock.monotonic()
        self._stand_ins: dict[str, str] = {}  # by address
        self._redactor = Redactor(
            settings, registry.issuer_urls, public=[each.mint for each in registry.known]
        )
        kept: dict[str, Any] = {"jupiter_rps": settings.jupiter_rps}
        kept |= {name: "[hidden]" for name in _KEYS if getattr(settings, name)}
        for name in _HOST_LISTS:
            kept[name] = [self._stand_in(url, name) for url in getattr(settings, name)]
        for name in _BASES:
            kept[name] = self._stand_in(url, name) if (url := getattr(settings, name)) else "off"
        # A token that redeems into USDC follows USDC's state, watched or not.
        assets = (*registry.chosen, *(each for each in registry.known if each.market == registry.usdc_usd))
        self.recording = Recording(
            version=version("pegwatch"),
            started_at=clock.now(),
            settings=kept,
            assets=[self._plain(asset) for asset in {each.symbol: each for each in assets}.values()],
            watched=[asset.symbol for asset in registry.watched],
            references=(self._plain(registry.usdc_usd), self._plain(registry.sol_usd)),
        )

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        exchange = Exchange(
            url=self._public(request.url), request=request.content.decode(), sent_s=self._elapsed_s()
        )
        self.recording.exchanges.append(exchange)
        hide = self._redactor.in_data
        try:
            response = await self._transport.handle_async_request(request)
            headers = {name: each for name, each in response.headers.items() if name.startswith(_HEADERS)}
            if _is_a_stream(request, response):
                stream: httpx.AsyncByteStream = _RecordedStream(response, exchange, hide, self._elapsed_s)
            else:
                try:
                    body = await read_body(response, _MAX_BODY_BYTES)
                finally:
                    await response.aclose()
                stream, exchange.body = httpx.ByteStream(body), hide(body.decode(errors="replace"))
        except NETWORK_ERRORS as error:
            exchange.error = name_of(error)
            raise
        except Fault as fault:
            exchange.fault = fault.problem, hide(fault.detail)
            raise
        finally:
            exchange.answered_s = self._elapsed_s()
        exchange.status = response.status_code
        exchange.headers = {hide(name): hide(each) for name, each in headers.items()}
        return httpx.Response(response.status_code, headers=httpx.Headers(headers, "utf-8"), stream=stream)

    async def aclose(self) -> None:
        await self._transport.aclose()

    def _elapsed_s(self) -> float:
        return round(self._clock.monotonic() - self._began, 6)

    def _stand_in(self, address: str, setting: str) -> str:
        url = httpx.URL(address)
        name = f"/{setting.partition('_')[0]}{len(self._stand_ins)}"
        return self._stand_ins.setdefault(
            str(url), str(httpx.URL(scheme=url.scheme, host=url.host, path=name))
        )

    def _public(self, url: httpx.URL) -> str:
        """What follows a setting's address is the adapter's own."""
        asked = str(url)
        bases = [each for each in self._stand_ins if asked == each or asked.startswith(f"{each}/")]
        if base := max(bases, key=len, default=None):
            return self._stand_ins[base] + asked.removeprefix(base)
        return str(httpx.URL(scheme=url.scheme, host=url.host))

    def _plain(self, value: Any) -> Any:
        if isinstance(value, Asset):
            return {each.name: self._plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
        if isinstance(value, IssuerJson):
            return value.model_dump() | {"url": self._stand_in(value.url, "issuer")}
        return value.model_dump() if isinstance(value, BaseModel) else value


def _is_a_stream(request: httpx.Request, response: httpx.Response) -> bool:
    kinds: Iterable[str] = request.headers.get("accept", ""), response.headers.get("content-type", "")
    return response.status_code == 200 and all("text/event-stream" in kind for kind in kinds)


class _RecordedStream(httpx.AsyncByteStream):
    """Keeps only whole lines, since half of a key would get past the redactor."""

    def __init__(
        self,
        response: httpx.Response,
        exchange: Exchange,
        hide: Callable[[str], str],
        elapsed_s: Callable[[], float],
    ) -> None:
        self._response, self._hide, self._elapsed_s = response, hide, elapsed_s
        self._exchange = exchange
        self._parts = exchange.stream = []

    async def __aiter__(self) -> AsyncIterator[bytes]:
        rest = b""
        try:
            async for chunk in self._response.aiter_raw():
                lines, newline, rest = (rest + chunk).rpartition(b"\n")
                if newline:
                    self._parts.append((self._elapsed_s(), self._hide(f"{lines.decode(errors='replace')}\n")))
                yield chunk
        except NETWORK_ERRORS as error:
            self._exchange.error = name_of(error)
            self._parts.append((self._elapsed_s(), None))
            raise
        self._parts.append((self._elapsed_s(), None))

    async def aclose(self) -> None:
        await self._response.aclose()
