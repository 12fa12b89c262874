"""The same quarter of an hour at two sizes, in virtual time. The cost benchmark runs it."""

import asyncio
import gc
import logging
import random
import time
from contextlib import closing
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import NamedTuple

from solders.pubkey import Pubkey

from benchmarks.memory import resident_mb
from benchmarks.wallets import stock
from bot.app import warm_up_telegram
from bot.commands.run import loading
from core.settings import KEYLESS_JUPITER_RPS
from core.store import chats
from core.store.database import Database
from tests.support.bot_api import BotApi
from tests.support.running import Running, shipped_registry
from tests.support.virtual_time import LoopClock, VirtualTimeLoop, scheduler_time

CHATS, WALLETS = 100, 15
_SUBSCRIPTIONS_A_CHAT = 4
_DEPEGS = 2
# A discount, its seconds, and the state that it ends in. The easing is told by edits.
_COURSE = ((300, 240, "DEPEG"), (220, 210, "DEPEG"), (0, 450, "PEGGED"))
_PAUSED = "PYUSD"


class Cost(NamedTuple):
    assets: int
    messages: int
    edits: int
    cpu_s: float
    megabytes: float
    added_mb: float  # over the loaded libraries


def cost_at(scale):
    """Call in a fresh process. Assets, chats, wallets, depegs and Jupiter's allowance all grow by `scale`."""
    logging.getLogger("apscheduler").setLevel(logging.ERROR)  # as `pegwatch run` does
    with loading():
        warm_up_telegram()
    with TemporaryDirectory() as folder, asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
        return runner.run(_measure(f"sqlite:///{folder}/pegwatch.db", scale))


async def _measure(database_url, scale):
    dice, clock, api = random.Random(1), LoopClock(), BotApi(latency=0.05)
    registry = _multiplied(shipped_registry().watching(["default"]), scale, dice)
    symbols = [asset.symbol for asset in registry.watched]
    bot = Running(clock, api, database_url, symbols, registry, jupiter_rps=KEYLESS_JUPITER_RPS * scale)
    with closing(Database(database_url)) as db:
        db.migrate()
        loaded_mb = resident_mb()
        db.call(_subscribe, CHATS * scale, symbols)
        db.call(stock, bot.world, WALLETS * scale, clock.now())

    bot.world.jupiter_limit, bot.world.noise_bps = None, 3
    falling = [asset for asset in registry.watched if asset.asset_class == "lst"][: _DEPEGS * scale]
    with scheduler_time(clock):
        async with bot.running(warm_up_s=90):
            started = time.process_time()
            for bps, seconds, state in _COURSE:
                bot.world.pause(_PAUSED, bool(bps))
                for asset in falling:
                    bot.world.set_discount(asset.symbol, bps)
                await clock.sleep(seconds)
                assert {bot.state(asset.symbol) for asset in falling} == {state}
            cpu_s = time.process_time() - started
            gc.collect()
            edits = sum(len(sent.edits) for sent in api.sent)
            assert edits and bot.world.sounded and bot.world.requests["kamino"] >= WALLETS * scale
            assert any("transfers are paused" in sent.text for sent in api.sent)
            return Cost(len(symbols), len(api.sent), edits, cpu_s, resident_mb(), resident_mb() - loaded_mb)


def _subscribe(session, count, symbols):
    for number in range(count * _SUBSCRIPTIONS_A_CHAT):
        chats.subscribe(session, 1000 + number // _SUBSCRIPTIONS_A_CHAT, symbols[number % len(symbols)])


def _multiplied(registry, scale, dice):
    """Made-up assets, each with a quote of its own, and for a staking token a pool of its own."""
    made_up = []
    for number in range(len(registry.watched) * (scale - 1)):
        model = registry.require("jitoSOL" if number % 2 else "PYUSD")
        mint, pool = (str(Pubkey(dice.randbytes(32))) for _ in range(2))
        asset = replace(
            model, symbol=f"T{number}", mint=mint, aliases=(), market=_changed(model.market, mint=mint)
        )
        if model.asset_class == "lst":
            asset = replace(asset, intrinsic=_changed(model.intrinsic, mint=mint, pool=pool))
        made_up.append(asset)
    return replace(registry, known=(*registry.known, *made_up), watched=(*registry.watched, *made_up))


def _changed(feed, **fields):
    return type(feed)(**dict(feed) | fields)
