"""What 500 wallets and a crowd that adds more cost the RPC host and the alerts, in virtual time."""

import asyncio
import logging
import re
import time
from contextlib import closing
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bot.demo.upstreams.lending import made_up_address
from core.store import chats
from core.store.database import Database
from core.wallets import RESCAN_S
from tests.support.bot_api import BotApi
from tests.support.running import ALICE, Running
from tests.support.virtual_time import LoopClock, VirtualTimeLoop, scheduler_time, until

WALLETS = 500
MOST_CALLS = 30  # 12 for scans, 12 for loans, and the prices
# Solana's public host, for calls of one method. Here it is held against all calls together.
HOST_LIMIT = 40
CROWD, ASKS_A_MINUTE = 50, 6
# USDC is priced by the RPC host, and goes last because every other dollar price leans on it.
FALLING = ("PYUSD", "jitoSOL", "USDe", "mSOL", "USDC")
_FALL_EVERY_S = 97
_FIRST_RESCAN_AFTER_S = 60


class Run(NamedTuple):
    alert_s: dict[str, float]
    busiest: int
    refused: int
    rescan_s: float
    core_share: float


def stock(session, world, count, now=None):
    """Two in three have a loan, and the first is the subscriber's. With `now`, they fall due in turn."""
    chats.subscribe_if_new(session, ALICE, FALLING)
    for number in range(count):
        chat_id, address = 1000 + number if number else ALICE, made_up_address(f"wallet {number}")
        world.wallets[address] = dict.fromkeys(FALLING, 100)
        if number % 3 == 0:
            world.lending.open(address, {"USDe": 5000, "PYUSD": 5000}, {"USDC": 7000})
        if number % 3 == 1:
            world.lending.open(address, {"jitoSOL": 50}, {"SOL": 40}, loop=True)
        chats.ensure(session, [chat_id])
        checked = {} if now is None else {"checked_at": now - RESCAN_S * number / count}
        chats.save_wallet(session, chat_id, address, holdings=world.wallets[address], **checked)


async def seconds_to_alert(bot, symbol, after_s):
    await bot.clock.sleep(after_s)
    bot.world.set_discount(symbol, 300)

    def told():
        return any(re.search(rf"(?m)^\W*{symbol} .*%", sent.text) for sent in bot.api.messages(ALICE))

    return await until(bot.clock, told, step_s=0.1)


async def crowd(bot):
    for turn in range(ASKS_A_MINUTE):
        for chat_id in range(100, 100 + CROWD):
            bot.api.say(chat_id, f"/wallet {made_up_address(f'{chat_id} {turn % 5}')}")
        await bot.clock.sleep(60 / ASKS_A_MINUTE)


async def measure(database_url, wallets, crowded):
    clock = LoopClock()
    bot = Running(clock, BotApi(latency=0.05), database_url, ["default"])
    bot.world.rpc_limit = HOST_LIMIT
    with closing(Database(database_url)) as db:
        db.migrate()
        db.call(stock, bot.world, wallets)
    with scheduler_time(clock):
        async with bot.running(warm_up_s=_FIRST_RESCAN_AFTER_S):
            started, cpu_s = clock.now(), time.process_time()
            falls = [seconds_to_alert(bot, s, _FALL_EVERY_S * n) for n, s in enumerate(FALLING, 1)]
            delays = await asyncio.gather(*falls, *([crowd(bot)] if crowded else []))
            while not crowded and await bot.service.db.read(chats.wallets_checked_before, started, 1):
                await clock.sleep(5)
            took_s = clock.now() - started
            core_share = (time.process_time() - cpu_s) / took_s
    alert_s = dict(zip(FALLING, delays, strict=False))
    return Run(alert_s, bot.world.rpc_busiest, bot.world.rpc_429s, took_s, core_share)


def run(wallets, crowded=False):
    with TemporaryDirectory() as folder, asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
        return runner.run(measure(f"sqlite:///{folder}/pegwatch.db", wallets, crowded))


def main():
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    alone, full = run(0), run(WALLETS)
    cases = {
        "No wallets": alone,
        f"{WALLETS} wallets": full,
        f"And {CROWD} chats that each send {ASKS_A_MINUTE} more in a minute": run(WALLETS, crowded=True),
    }
    missed = False
    for title, case in cases.items():
        delays = ", ".join(f"{symbol} {seconds:.1f} s" for symbol, seconds in case.alert_s.items())
        print(
            f"{title}: at most {case.busiest} RPC calls in 10 s (target under {MOST_CALLS}), "
            f"{case.refused} refused (target 0). From a 3% fall to its first alert: {delays}"
        )
        slower = any(case.alert_s[symbol] > alone.alert_s[symbol] + 0.5 for symbol in FALLING)
        missed |= case.busiest >= MOST_CALLS or case.refused > 0 or slower
    print(
        f"A full rescan takes {full.rescan_s / 60:.1f} min, at {full.core_share:.2%} of a core "
        f"against {alone.core_share:.2%} with no wallets, the simulated upstreams included"
    )
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
