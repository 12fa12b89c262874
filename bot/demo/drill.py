"""The demo's story. It moves only the simulated world; every message is the program's own."""

from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager, nullcontext

from bot.console.alerts import console
from bot.demo.upstreams import Weather, World
from bot.demo.upstreams.lending import made_up_address
from bot.messages.buttons import FollowWallet
from core.service import Service
from core.sources.feed import Problem

_PATIENCE_S = 900
_TO_READ_S = 60  # four real seconds, at the usual speed
_BORROWER = made_up_address("the demo's borrower")


def narrate(text: str) -> None:
    console.print(f"▶ {text}\n", style="bold yellow", markup=False)


class Drill:
    """`at_most` cuts an answer to a number of lines, so that the story can be read as it runs."""

    def __init__(
        self,
        service: Service,
        world: World,
        type_: Callable[[str], Awaitable[None]],
        at_most: Callable[[int], AbstractContextManager[None]] = lambda _: nullcontext(),
    ) -> None:
        self._monitor = service.monitor
        self._clock = service.clock
        self._world = world
        self._type = type_
        self._at_most = at_most

    async def open(self) -> None:
        await self._until(lambda: all(status.state == "PEGGED" for status in self._monitor.statuses()), 120)
        narrate("You follow every asset, and a made-up wallet with a loan against USDe.")
        self._world.lending.open(_BORROWER, {"USDe": 100_000}, {"USDC": 88_000})
        with self._at_most(0):
            for step in ("/subscribe all", f"/wallet {_BORROWER}", FollowWallet(address=_BORROWER).pack()):
                await self._type(step)
        await self._ask("/hold 50k PYUSD", lines=1)
        await self._ask("/thresholds PYUSD")

    async def play(self) -> None:
        world = self._world
        narrate("1 of 5. jitoSOL is quoted 28% low, once.")
        world.bad_quote("jitoSOL", 2800)
        quoted = world.quoted["jitoSOL"]
        await self._until(lambda: world.quoted["jitoSOL"] > quoted)
        await self._clock.sleep(35)
        narrate(f"jitoSOL is {self._state('jitoSOL')}, and nobody was woken.")

        narrate("2 of 5. PYUSD falls 1.2%, and stays there.")
        world.set_discount("PYUSD", 120)
        await self._until(lambda: self._state("PYUSD") == "DEPEG")
        await self._clock.sleep(_TO_READ_S)
        with self._at_most(0):
            await self._type("/note PYUSD This is a drill.")
        await self._ask("/status")
        await self._ask("/explain PYUSD", lines=3)
        await self._ask("/chart PYUSD 1h")

        narrate("3 of 5. Jupiter stops answering.")
        world.set_weather("jupiter", Weather.DOWN)
        await self._until(lambda: self._problem("PYUSD") is Problem.UNREACHABLE)
        await self._clock.sleep(45)

        narrate("4 of 5. Jupiter is back, and PYUSD recovers.")
        world.set_weather("jupiter", Weather.FINE)
        world.set_discount("PYUSD", 0)
        await self._until(lambda: self._state("PYUSD") == "PEGGED")
        await self._clock.sleep(65)
        await self._ask("/history")

        narrate("5 of 5. USDe falls 1.3%, under your loan.")
        world.set_discount("USDe", 130)
        await self._until(lambda: self._state("USDe") not in ("PEGGED", "UNKNOWN"))
        await self._clock.sleep(30)

    async def _ask(self, command: str, lines: int = 20) -> None:
        with self._at_most(lines):
            await self._type(command)
        await self._clock.sleep(_TO_READ_S)

    def _state(self, symbol: str) -> str:
        return self._monitor.status(symbol).state

    def _problem(self, symbol: str) -> Problem | None:
        reason = self._monitor.status(symbol).reason
        return reason.problem if reason else None

    async def _until(self, happened: Callable[[], bool], at_most_s: float = _PATIENCE_S) -> None:
        give_up_at = self._clock.monotonic() + at_most_s
        while not happened() and self._clock.monotonic() < give_up_at:
            await self._clock.sleep(2)
