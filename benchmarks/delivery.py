"""A fan-out in real time, to a Bot API in another process that answers in 50 ms and takes 30 a second."""

import asyncio
import gc
import multiprocessing
import time
from statistics import quantiles
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from benchmarks.asset import ASSET
from bot.app import warm_up_telegram
from core.clock import Clock
from core.events import Alert
from core.sources.feed import Observation
from core.store.database import insert_new
from core.store.tables import Chat, Owed, Subscription
from tests.support.bot_api import BotApi
from tests.support.rig import registry_with
from tests.support.running import Running

ASKERS = range(1, 1000)
FIRST_SUBSCRIBER = 10_000


def telegram(pipe):
    """Serves until told to stop. An order is a chat that asks for /status, or a call for the records."""

    async def serve():
        sends, asked = [], {}
        async with BotApi(latency=0.05) as api:
            api.on_send = lambda sent: sends.append((time.time(), sent.chat_id))
            gc.freeze()
            pipe.send(api.url)
            while (order := await asyncio.to_thread(pipe.recv)) != "stop":
                if order == "records":
                    pipe.send((sends[:], asked, [each for each in api.refusals if each.status == 429]))
                    sends.clear()
                    asked.clear()
                else:
                    asked[order] = time.time()
                    api.say(order, "/status")

    asyncio.run(serve())


def subscribe(session, count):
    ids = range(FIRST_SUBSCRIBER, FIRST_SUBSCRIBER + count)
    chat, row = Chat(id=0).model_dump(), Subscription(chat_id=0, asset="BENCH").model_dump()
    insert_new(session, Chat, [chat | {"id": each} for each in ids])
    insert_new(session, Subscription, [row | {"chat_id": each} for each in ids])


async def fan_out(bot, pipe, seconds, askers=()):
    """A depeg, cut short after `seconds`. Returns its time, the sends, the asks and the 429s."""
    watch, moved = bot.service.monitor.watches["BENCH"], []
    bot.service.journal.on_event[:] = [lambda event: isinstance(event, Alert) and moved.append(time.time())]

    async def price(value):
        for _ in range(2):
            await asyncio.sleep(0.02)
            watch.take_market(Observation(value), bot.clock.now())

    await price(0.99)
    for asker in askers:
        await asyncio.sleep(seconds / len(askers))
        pipe.send(asker)
    await asyncio.sleep(1 if askers else seconds)
    pipe.send("records")
    records = await asyncio.to_thread(pipe.recv)

    await price(1.0)
    await bot.service.journal.store_events()
    await bot.service.db.run(lambda session: session.exec(Owed.__table__.delete()))
    await asyncio.sleep(1.6)
    pipe.send("records")
    await asyncio.to_thread(pipe.recv)
    return moved[0], *records


def p95(values):
    return quantiles(values, n=20, method="inclusive")[-1]


async def measure(pipe, url, subscribers, rounds, target):
    with TemporaryDirectory(dir=".") as folder:
        symbols = ["default", "BENCH"]
        bot = Running(
            Clock(), SimpleNamespace(url=url), f"sqlite:///{folder}/db", symbols, registry_with(ASSET)
        )
        async with bot.running(warm_up_s=2):
            await bot.service.db.run(subscribe, subscribers)
            gc.freeze()
            firsts = []
            for _ in range(rounds):
                at, sends, _, _ = await fan_out(bot, pipe, 0.3 if subscribers <= 1000 else 1.5)
                firsts.append(sends[0][0] - at)
            _, sends, asked, refused = await fan_out(bot, pipe, 30, ASKERS[:60])
    answers = [at - asked[chat_id] for at, chat_id in sends if chat_id in asked]
    assert len(answers) == len(asked), "a command went unanswered"
    rate = (len(sends) - 1) / (sends[-1][0] - sends[0][0])
    print(f"{subscribers:,} subscribers:")
    print(f"  transition to first request: {p95(firsts) * 1000:.0f} ms at p95 of {rounds} (target {target})")
    print(
        f"  sustained for 30 s: {rate:.1f} sends a second, {len(refused)} refused with 429 (target 28, none)"
    )
    print(f"  /status meanwhile: {p95(answers) * 1000:.0f} ms at p95 (target 200 ms)")


def main():
    ours, theirs = multiprocessing.Pipe()
    server = multiprocessing.get_context("spawn").Process(target=telegram, args=[theirs], daemon=True)
    server.start()
    warm_up_telegram()
    url = ours.recv()
    asyncio.run(measure(ours, url, 1000, 20, "50 ms"))
    asyncio.run(measure(ours, url, 100_000, 5, "1 s"))
    ours.send("stop")
    server.join()


if __name__ == "__main__":
    main()
