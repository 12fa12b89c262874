"""Examines a recording: the real adapters get its replies, each at its time, with no network and no wait."""

import asyncio
import io
import selectors
from collections import defaultdict, deque
from collections.abc import AsyncIterator
from contextlib import redirect_stderr
from typing import Any

import httpx

from bot.doctor.examination import WALLETS, check_sources
from bot.doctor.recording import Exchange, Recording
from bot.doctor.report import Report
from core.clock import Clock
from core.sources.feed import Fault, Problem
from core.sources.transport.http import new_client

# Of the machine that made the recording, so they can only be shown as they were found.
_AS_RECORDED = "Setup", "assets.toml", "Outlets", "Proxies"
# A look that ends where the recorded one did has cancelled such a request by then.
_REPEAT_AFTER_S = 1.0


def play(recording: Recording, report: Report) -> None:
    async def examine() -> None:
        settings, registry = recording.setup()
        clock = _RecordedClock(start=recording.started_at)
        async with new_client(_Player(recording.exchanges, clock)) as client:
            with_wallets = WALLETS in recording.findings
            async for title, findings in check_sources(settings, registry, clock, client, with_wallets):
                recorded = enumerate(recording.findings.get(title, ()))
                took = {(row, each.subject): each.took_s for row, each in recorded}
                timed = (
                    each._replace(took_s=took.get((row, each.subject))) for row, each in enumerate(findings)
                )
                report.section(title, timed)

    for title in _AS_RECORDED:
        report.section(title, recording.findings.get(title, ()))
    # The progress bar would announce a wait that never comes.
    with asyncio.Runner(loop_factory=_VirtualTimeLoop) as runner, redirect_stderr(io.StringIO()):
        runner.run(examine())


class _Player(httpx.AsyncBaseTransport):
    """Like requests get their replies in the recorded order, and then the last of them again."""

    def __init__(self, exchanges: list[Exchange], clock: Clock) -> None:
        self._clock = clock
        self._waiting: dict[tuple[str, str], deque[Exchange]] = defaultdict(deque)
        self._last: dict[tuple[str, str], Exchange] = {}
        for exchange in exchanges:
            self._waiting[_key(exchange.url, exchange.request)].append(exchange)

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        key = _key(str(request.url), request.content.decode())
        if self._waiting[key]:
            self._last[key] = self._waiting[key].popleft()
        elif key in self._last:
            await self._clock.sleep(_REPEAT_AFTER_S)
        else:
            raise Fault(Problem.UNREACHABLE, "the recording holds no such request")
        exchange = self._last[key]
        await self._clock.sleep(exchange.answered_s - self._clock.monotonic())
        if exchange.fault:
            raise Fault(*exchange.fault)
        if exchange.status is None:
            raise _error(exchange.error) if exchange.error else await asyncio.Future[Exception]()
        headers = httpx.Headers(exchange.headers, "utf-8")
        return httpx.Response(exchange.status, headers=headers, stream=_Body(exchange, self._clock))


class _Body(httpx.AsyncByteStream):
    def __init__(self, exchange: Exchange, clock: Clock) -> None:
        self._exchange, self._clock = exchange, clock

    async def __aiter__(self) -> AsyncIterator[bytes]:
        if self._exchange.stream is None:
            yield self._exchange.body.encode()
            return
        for at, lines in self._exchange.stream:
            await self._clock.sleep(at - self._clock.monotonic())
            if lines is not None:
                yield lines.encode()
            elif self._exchange.error:
                raise _error(self._exchange.error)
            else:
                return
        await asyncio.Future()


def _key(url: str, body: str) -> tuple[str, str]:
    """A quote's amount follows whichever price came last, so it is not held to."""
    return "&".join(part for part in url.split("&") if not part.startswith("amount=")), body


def _error(name: str) -> Exception:
    """A fault gives a network error's name and nothing else."""
    error: Exception = type(name.replace("\0", ""), (OSError,), {})()
    return error


class _RecordedClock(Clock):
    def monotonic(self) -> float:
        return asyncio.get_running_loop().time()

    def now(self) -> float:
        return self._start + self.monotonic()


class _NoWaiting(selectors.DefaultSelector):
    now = 0.0

    def select(self, timeout: float | None = None) -> Any:
        self.now += timeout or 0
        return super().select(None if timeout is None else 0)


class _VirtualTimeLoop(asyncio.SelectorEventLoop):
    """Its time starts at zero, and jumps to the next timer whenever nothing is left to do."""

    def __init__(self) -> None:
        self._time = _NoWaiting()
        super().__init__(self._time)

    def time(self) -> float:
        return self._time.now
