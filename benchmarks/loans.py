"""How soon a fall in SOL rings its borrowers, and what following their loans costs the RPC host."""

import asyncio
import logging
import time
from contextlib import closing
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.wallets import HOST_LIMIT
from bot.demo.upstreams.lending import made_up_address, reserve_address
from core.sources import kamino
from core.sources.accounts import SOL_MINT
from core.store import chats
from core.store.database import Database
from core.wallets.contents import Contents, Leg, Position
from tests.support.bot_api import BotApi
from tests.support.running import OPERATOR, Running
from tests.support.virtual_time import LoopClock, VirtualTimeLoop, scheduler_time

FIRST_RING_S = 45
_FIRST_CHAT = 1000


class Run(NamedTuple):
    rings_s: list[float]
    busiest: int
    refused: int
    unknown: int
    operator_told: bool
    core_share: float


def stock(session, world, now, wallets, each):
    """One loan of each wallet has 12% of room, and any others 44%."""
    usdc = world.assets["USDC"].mint
    for chat_id in range(_FIRST_CHAT, _FIRST_CHAT + wallets):
        owner, positions = made_up_address(f"wallet {chat_id}"), []
        for number in range(each):
            sol, owed = 100 + number, (50 if number else 79.2) * world.sol_usd
            address = world.lending.open(owner, {"SOL": sol}, {"USDC": owed})
            world.lending.obligations[key := made_up_address(f"{owner} {number}")] = (
                world.lending.obligations.pop(address)
            )
            deposit = Leg(reserve=reserve_address("SOL"), mint=SOL_MINT, name="SOL", tokens=sol)
            debt = Leg(reserve=reserve_address("USDC"), mint=usdc, name="USDC", tokens=owed)
            positions.append(
                Position(address=key, market=kamino.MAIN_MARKET, deposits=[deposit], debts=[debt])
            )
        chats.ensure(session, [chat_id])
        contents = Contents(read_at=now, positions=positions).stored()
        chats.save_wallet(session, chat_id, owner, followed=True, contents=contents)


async def measure(database_url, wallets, each):
    clock = LoopClock()
    bot = Running(clock, BotApi(latency=0.05), database_url, ["default"])
    bot.world.rpc_limit = HOST_LIMIT
    with closing(Database(database_url)) as db:
        db.migrate()
        db.call(stock, bot.world, clock.now(), wallets, each)
    with scheduler_time(clock):
        # The fall comes just after a read of the oracle, which is the worst moment.
        async with bot.running(warm_up_s=241):
            fell_at, cpu_s, unknown = clock.monotonic(), time.process_time(), set()
            bot.world.sol_usd *= 0.91
            for _ in range(120):
                await clock.sleep(1)
                unknown |= {each.asset for each in bot.service.monitor.statuses() if each.state == "UNKNOWN"}
            core_share = (time.process_time() - cpu_s) / 120
    rings_s = sorted(
        sent.at - fell_at
        for chat_id in range(_FIRST_CHAT, _FIRST_CHAT + wallets)
        for sent in bot.api.messages(chat_id)
        if "from liquidation" in sent.text and not sent.silent
    )
    told = any("more loans than" in sent.text for sent in bot.api.messages(OPERATOR))
    return Run(rings_s, bot.world.rpc_busiest, bot.world.rpc_429s, len(unknown), told, core_share)


def main():
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    missed = False
    for wallets, each, is_too_many in ((500, 2, False), (500, 8, False), (500, 12, True)):
        with TemporaryDirectory() as folder, asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
            run = runner.run(measure(f"sqlite:///{folder}/pegwatch.db", wallets, each))
        print(
            f"{wallets} wallets, {wallets * each:,} loans: {len(run.rings_s)} rings, the first after "
            f"{run.rings_s[0]:.1f} s (target {FIRST_RING_S}) and the last after {run.rings_s[-1]:.1f} s. "
            f"At most {run.busiest} RPC calls in 10 s, {run.refused} refused, {run.unknown} assets UNKNOWN. "
            f"Operators {'were' if run.operator_told else 'were not'} told of too many loans. "
            f"{run.core_share:.1%} of a core, the simulated upstreams included"
        )
        missed |= len(run.rings_s) != wallets or run.rings_s[0] > FIRST_RING_S
        missed |= bool(run.refused or run.unknown) or run.operator_told != is_too_many
    raise SystemExit(missed)


if __name__ == "__main__":
    main()
