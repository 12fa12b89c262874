"""The demo's story. It moves only the simulated world; every message is the program's own."""

from collections.abc import Awaitable, Callable

from bot.console.alerts import console
from bot.demo.upstreams import Weather, World
from bot.demo.upstreams.lending import made_up_address
from core.service import Service
from core.sources.feed import Problem

_PATIENCE_S = 900
_BORROWER = made_up_address("the demo's borrower")


def narrate(text: str) -> None:
    console.print(f"▶ {text}\n", style="bold yellow", markup=False)


class Drill:
    def __init__(self, service: Service, world: World, type_: Callable[[str], Awaitable[None]]) -> None:
        self._monitor = service.monitor
        self._clock = service.clock
        self._world = world
        self._type = type_

    async def open(self) -> None:
        await self._type("/subscribe all")
        await self._until(lambda: all(status.state == "PEGGED" for status in self._monitor.statuses()), 120)
        await self._type("/status")
        narrate("A made-up wallet, with two loans on Kamino: one against PYUSD, and a jitoSOL loop.")
        lending, staked = self._world.lending, 400 * self._world.rate("jitoSOL")
        self._world.wallets[_BORROWER] = {"PYUSD": 2500}
        lending.open(_BORROWER, {"PYUSD": 50_000}, {"USDC": 40_000})
        lending.open(_BORROWER, {"jitoSOL": 400}, {"SOL": round(0.8 * staked)}, loop=True)
        await self._type(f"/wallet {_BORROWER}")

    async def play(self) -> None:
        world = self._world
        narrate("1 of 6. One bad quote: jitoSOL is quoted 28% low, once.")
        world.bad_quote("jitoSOL", 2800)
        quoted = world.quoted["jitoSOL"]
        await self._until(lambda: world.quoted["jitoSOL"] > quoted)
        await self._clock.sleep(35)
        narrate(f"It is ignored: jitoSOL is {self._state('jitoSOL')}, and nobody was woken.")

        narrate("2 of 6. A depeg: PYUSD falls 1% and stays there.")
        world.set_discount("PYUSD", 100)
        await self._until(lambda: self._state("PYUSD") == "DEPEG")
        await self._clock.sleep(30)

        narrate("3 of 6. It deepens, to 5% and then to 15%. There is no worse level, and it still rings.")
        world.set_discount("PYUSD", 500)
        await self._until(lambda: self._state("PYUSD") == "BLACK_SWAN")
        await self._clock.sleep(20)
        await self._type("/ack PYUSD")
        await self._type("/note PYUSD A drill: here an operator says what is known.")
        world.set_discount("PYUSD", 1500)
        await self._clock.sleep(100)

        narrate("4 of 6. An outage: Jupiter stops answering, in the middle of it.")
        world.set_weather("jupiter", Weather.DOWN)
        await self._until(lambda: self._problem("PYUSD") is Problem.UNREACHABLE)
        await self._clock.sleep(45)

        narrate("5 of 6. A recovery: Jupiter is back, and then PYUSD regains its peg.")
        world.set_weather("jupiter", Weather.FINE)
        await self._until(lambda: self._state("PYUSD") != "UNKNOWN")
        await self._clock.sleep(30)
        world.set_discount("PYUSD", 0)
        await self._until(lambda: self._state("PYUSD") == "PEGGED")
        await self._clock.sleep(30)

        narrate("6 of 6. A pause: USDG's transfers stop, and then resume. Its price never moves.")
        world.pause("USDG")
        await self._until(lambda: self._is_troubled("USDG"))
        await self._clock.sleep(30)
        world.pause("USDG", False)
        await self._until(lambda: not self._is_troubled("USDG"))
        await self._clock.sleep(65)
        await self._type("/history")

    def _is_troubled(self, symbol: str) -> bool:
        return bool(self._monitor.status(symbol).troubles)

    def _state(self, symbol: str) -> str:
        return self._monitor.status(symbol).state

    def _problem(self, symbol: str) -> Problem | None:
        reason = self._monitor.status(symbol).reason
        return reason.problem if reason else None

    async def _until(self, happened: Callable[[], bool], at_most_s: float = _PATIENCE_S) -> None:
        give_up_at = self._clock.monotonic() + at_most_s
        while not happened() and self._clock.monotonic() < give_up_at:
            await self._clock.sleep(2)
