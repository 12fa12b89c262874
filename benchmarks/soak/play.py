"""Acts a script out around the real program."""

import asyncio
import gc
import logging
import math
import random
from collections import defaultdict
from contextlib import contextmanager

from benchmarks.memory import resident_mb
from benchmarks.soak.borrowers import Borrowers
from benchmarks.soak.host import Host
from benchmarks.soak.record import Recorder
from benchmarks.soak.script import DAY_S, HOUR_S, NOISE_BPS, OPERATOR, Question
from benchmarks.soak.telegram import Telegram
from bot.demo.upstreams import Weather, World
from tests.support.bot_api import errors
from tests.support.virtual_time import START, LoopClock, scheduler_time

RETRY_AFTER_S = 20
_JUST_BEFORE_S = 0.001
_TELEGRAM_ERRORS = {
    "hang": errors.HANG,
    "502": errors.HTML_502,
    "429": errors.retry_after(RETRY_AFTER_S),
    "lost answers": errors.ACCEPT_THEN_DROP,
}
_LOST_ANSWERS = 20
_YIELD_AN_HOUR = 0.07 / 365 / 24
_ENDPOINTS = {"/swap/v1/quote": 410, "/swap/v2/quote": 404}
_CALM_RATIO_PCT = 160
_LIQUIDATOR_LOOKS_S = 200


class Play:
    def __init__(self, script, folder, file, on_day):
        self._script = script
        self._on_day = on_day
        self._recorder = Recorder(file)
        self._now = asyncio.get_running_loop().time
        self._world = World(script.registry, LoopClock(), script.seed, NOISE_BPS)
        self._world.pyth_every_s = script.pyth_every_s
        self._api = Telegram(script, self._recorder, self._world.clock.now)
        self._host = Host(folder, script, self._world, self._api)
        self._borrowers = Borrowers(script, self._world, self._recorder, self._now)
        self._tasks = asyncio.TaskGroup()

    async def run(self):
        script = self._script
        self._host.subscribe(self._borrowers.wallets)
        with scheduler_time(self._host.clock), self._noting_errors():
            async with self._tasks as tasks:
                self._host.start(tasks)
                acts = [
                    *map(self._episode, script.episodes),
                    *map(self._glitch, script.glitches),
                    *map(self._fault, script.faults),
                    *map(self._mute, script.mutes),
                    *map(self._ask, script.questions),
                    *(self._ask(Question(chat_id, 2, "/wake on")) for chat_id in script.sleepers),
                    *map(self._switch, script.switches),
                    *map(self._loan, script.loans),
                    *(self._markets(), self._look(), self._count_days()),
                ]
                acting = [tasks.create_task(act) for act in acts]
                await self._until(script.seconds + 0.1)
                self._note_states()
                for task in acting:
                    task.cancel()
                await self._host.stop()

    async def _episode(self, episode):
        for phase in episode.phases:
            await self._until(phase.start)
            self._set(episode, phase.size)
        await self._until(episode.end)
        self._set(episode, None)
        if episode.acknowledged_at:
            await self._until(episode.acknowledged_at)
            self._api.say(OPERATOR, f"/ack {episode.symbol}")

    def _set(self, episode, size):
        """A size of None ends it."""
        world, symbol = self._world, episode.symbol
        match episode.kind:
            case "spread":
                world.set_discount(symbol, size or 0)
            case "ratio":
                world.set_ratio((size or _CALM_RATIO_PCT) / 100)
            case "nav_drop":
                left = 1 - episode.phases[0].size / 10_000
                world.set_rate(symbol, world.rate(symbol) * (1 / left if size is None else left))
            case "no_route":
                world.route_limit_usd[symbol] = math.inf if size is None else 0
            case "halted":
                world.pause(symbol, size is not None)
        self._borrowers.note_rooms()

    async def _mute(self, mute):
        await self._until(mute.at)
        self._api.mute(mute)

    async def _glitch(self, glitch):
        await self._until(glitch.at)
        if glitch.seconds:
            self._world.set_discount(glitch.symbol, glitch.bps)
            self._borrowers.note_rooms()
            await asyncio.sleep(glitch.seconds)
            self._world.set_discount(glitch.symbol, 0)
            self._borrowers.note_rooms()
        else:
            self._world.bad_quote(glitch.symbol, glitch.bps)
            # One that an outage has left unused must not wait for the next.
            await asyncio.sleep(600)
            self._world.bad_quotes.pop(glitch.symbol, None)

    async def _fault(self, fault):
        await self._until(fault.start)
        if fault.part == "process":
            await self._host.stop(abruptly=fault.how == "killed")
            await self._until(fault.end)
            self._host.start(self._tasks)
        elif fault.part == "database":
            with self._host.database_locked():
                await self._until(fault.end)
        elif fault.part == "clock":
            self._host.clock.offset += fault.how
            await self._until(fault.end)
            self._host.clock.offset -= fault.how
        elif fault.part == "endpoint":
            self._world.ended_endpoints = dict(list(_ENDPOINTS.items())[: fault.how])
            await self._until(fault.end)
            self._world.ended_endpoints = {}
        elif fault.part == "key":
            self._world.dead_keys.add(fault.how)
            await self._until(fault.end)
            self._world.dead_keys.clear()
        elif fault.part == "telegram":
            self._break_telegram(fault.how)
            await self._until(fault.end)
            self._api.heal()
        else:
            self._world.set_weather(fault.part, Weather(fault.how))
            await self._until(fault.end)
            self._world.set_weather(fault.part, Weather.FINE)

    def _break_telegram(self, how):
        if how == "down":
            self._api.down = True
        elif how == "lost answers":
            self._api.fail(_TELEGRAM_ERRORS[how], times=_LOST_ANSWERS)
        else:
            self._api.fail(_TELEGRAM_ERRORS[how], method=errors.ANY_METHOD, times=None)

    async def _ask(self, question):
        await self._until(question.at)
        self._api.say(question.chat_id, question.text)

    async def _switch(self, switch):
        await self._ask(Question(OPERATOR, switch.start, f"/unwatch {switch.symbol}"))
        await self._ask(Question(OPERATOR, switch.end, f"/watch {switch.symbol}"))

    async def _loan(self, loan):
        if loan.repaid_at:
            await self._until(loan.repaid_at)
            self._borrowers.repay(loan)
        elif loan.has_a_liquidator:
            while self._borrowers.room(loan) > 0:
                await asyncio.sleep(_LIQUIDATOR_LOOKS_S)
            self._borrowers.liquidate(loan)

    async def _markets(self):
        """SOL swings through the day, and now and then falls. Staking tokens earn."""
        world, usual, left = self._world, self._world.sol_usd, 1.0
        staked = [asset.symbol for asset in self._script.registry.watched if asset.asset_class == "lst"]
        # On Pyth's beat, or Hylo's collateral would change before the price that makes up for it.
        beat_s = self._script.pyth_every_s
        step_s = beat_s * max(round(60 / beat_s), 1)
        for step in range(1, int(self._script.seconds // step_s)):
            await self._until(step * step_s - START % beat_s - _JUST_BEFORE_S)
            was, left = left, min((f.share_left(self._now()) for f in self._script.sol_falls), default=1.0)
            world.hylo_sol *= was / left  # so that a fall of SOL is news to borrowers alone
            world.sol_usd = usual * left * (1 + 0.02 * math.sin(2 * math.pi * self._now() / DAY_S))
            for symbol in staked if step % (HOUR_S // step_s) == 0 else ():
                world.set_rate(symbol, world.rate(symbol) * (1 + _YIELD_AN_HOUR))
            self._borrowers.note_rooms()

    async def _look(self):
        """Often during a fault, and now and then otherwise."""
        dice = random.Random(self._script.seed)
        while True:
            await asyncio.sleep(dice.uniform(10, 20))
            now = self._now()
            if dice.random() < (0.5 if any(f.start < now < f.end for f in self._script.faults) else 0.05):
                self._note_states()

    async def _count_days(self):
        for day in range(1, int(self._script.seconds // DAY_S) + 1):
            await self._until(day * DAY_S)
            gc.collect()
            self._recorder.note("memory", self._now(), megabytes := resident_mb())
            self._on_day(day, megabytes)

    def _note_states(self):
        symbols = defaultdict(list)
        for symbol, state in self._host.states().items():
            symbols[state].append(symbol)
        self._recorder.note("states", self._now(), {state: " ".join(each) for state, each in symbols.items()})

    @contextmanager
    def _noting_errors(self):
        """A logged traceback is a bug, even if the bot carried on."""
        handler = logging.Handler()
        handler.addFilter(lambda entry: entry.exc_info)
        handler.emit = lambda entry: self._recorder.note("error", self._now(), handler.format(entry))
        logging.root.addHandler(handler)
        try:
            yield
        finally:
            logging.root.removeHandler(handler)

    async def _until(self, at):
        await asyncio.sleep(min(at, self._script.seconds + HOUR_S) - self._now())
