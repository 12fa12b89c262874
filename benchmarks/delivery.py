"""A fan-out in real time, to a Bot API in another process that answers in 50 ms and takes 30 a second.

Meanwhile 1,000 of the subscribers have an open alert for a second asset, whose last line is being edited.
"""

import asyncio
import gc
import logging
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
from core.store.tables import Chat, FanOut, Owed, Subscription
from tests.support.bot_api import BotApi
from tests.support.rig import registry_with
from tests.support.running import Running

ASKERS = range(1, 1000)
FIRST_SUBSCRIBER = 10_000
EDITED_CHATS = range(FIRST_SUBSCRIBER, FIRST_SUBSCRIBER + 1000)
# The rounds come seconds apart, and each must be news as if it came alone.
ASSETS = f"""{ASSET}
burst_s = 0.01
same_figure_s = 0.01
{ASSET.replace("BENCH", "EDITED").replace("1" * 32, "1" * 31 + "2")}
burst_s = 0.01
edit_every_s = 1.0
"""
# Far enough apart to change a line's meaning, and neither is a new level or a deeper fall.
FIRST_PRICE, EASED_PRICE = 0.982, 0.992


def telegram(pipe):
    """Serves until told to stop. An order is a chat that asks for /status, or a call for some records."""

    async def serve():
        sends, asked = [], {}
        async with BotApi(latency=0.05) as api:
            api.on_send = lambda sent: sends.append((time.monotonic(), sent.chat_id))
            gc.freeze()
            pipe.send(api.url)
            while (order := await asyncio.to_thread(pipe.recv)) != "stop":
                if order == "records":
                    pipe.send((sends[:], asked, [each for each in api.refusals if each.status == 429]))
                    sends.clear()
                    asked.clear()
                elif order == "edits":
                    alerts = [sent for chat_id in EDITED_CHATS for sent in api.messages(chat_id)]
                    pipe.send([[edit.at for edit in sent.edits] for sent in alerts if "EDITED" in sent.text])
                else:
                    asked[order] = time.monotonic()
                    api.say(order, "/status")

    asyncio.run(serve())


def subscribe(session, count):
    ids = range(FIRST_SUBSCRIBER, FIRST_SUBSCRIBER + count)
    chat, row = Chat(id=0).model_dump(), Subscription(chat_id=0, asset="BENCH").model_dump()
    insert_new(session, Chat, [chat | {"id": each} for each in ids])
    insert_new(session, Subscription, [row | {"chat_id": each} for each in ids])
    insert_new(session, Subscription, [row | {"chat_id": each, "asset": "EDITED"} for each in EDITED_CHATS])


def drop_unsent_alerts(session):
    """The queue's edits, which have no event, stay."""
    session.exec(Owed.__table__.delete().where(Owed.event_seq.is_not(None)))
    session.exec(FanOut.__table__.delete())


async def ask(pipe, order):
    pipe.send(order)
    return await asyncio.to_thread(pipe.recv)


class OpenAlerts:
    """Holds the second asset in DEPEG, and reads what Telegram has seen of its alerts."""

    def __init__(self, bot, pipe):
        self._bot, self._pipe = bot, pipe
        self._price = FIRST_PRICE

    async def quote(self):
        while True:
            self._bot.service.monitor.watches["EDITED"].take_market(
                Observation(self._price), self._bot.clock.now()
            )
            await asyncio.sleep(1)

    async def until(self, holds, every_s, within_s=300):
        """Waits for something to hold of the times at which each alert was edited, and returns those."""
        async with asyncio.timeout(within_s):
            while not holds(edits := await ask(self._pipe, "edits")):
                await asyncio.sleep(every_s)
        return edits

    async def being_edited(self):
        """Returns just after an edit. When a round has ended, the price changes to start another."""
        now = time.monotonic()

        def has_one(edits):
            self._price = (EASED_PRICE, FIRST_PRICE)[min(map(len, edits)) % 2]
            return any(times[-1] > now for times in edits)

        await self.until(has_one, every_s=0.1)

    async def round_of_edits(self):
        """How long it takes from a change of price, and the CPU time of an edit."""
        self._price, started, cpu = EASED_PRICE, time.monotonic(), time.process_time()
        edits = await self.until(all, every_s=1)
        return max(times[0] for times in edits) - started, (time.process_time() - cpu) / len(edits)


async def fan_out(bot, pipe, seconds, askers=()):
    """A depeg, cut short after `seconds`. Returns its time, the sends, the asks and the 429s."""
    watch, moved = bot.service.monitor.watches["BENCH"], []
    # Beside the sender's own listener, which makes edits give way.
    listeners = bot.service.journal.on_event
    listeners.append(lambda event: isinstance(event, Alert) and moved.append(time.monotonic()))

    async def price(value):
        for _ in range(2):
            await asyncio.sleep(0.02)
            watch.take_market(Observation(value), bot.clock.now())

    await ask(pipe, "records")
    await price(0.99)
    for asker in askers:
        await asyncio.sleep(seconds / len(askers))
        pipe.send(asker)
    await asyncio.sleep(1 if askers else seconds)
    async with asyncio.timeout(30):
        while not (records := await ask(pipe, "records"))[0]:  # late, which the figures must show
            await asyncio.sleep(seconds)

    listeners.pop()
    await price(1.0)
    await bot.service.journal.store_events()
    await bot.service.db.run(drop_unsent_alerts)
    await asyncio.sleep(1.6)
    return moved[0], *records


def p95(values):
    return quantiles(values, n=20, method="inclusive")[-1]


async def measure(pipe, url, subscribers, rounds, target):
    with TemporaryDirectory(dir=".") as folder:
        symbols = ["default", "BENCH", "EDITED"]
        bot = Running(
            Clock(), SimpleNamespace(url=url), f"sqlite:///{folder}/db", symbols, registry_with(ASSETS)
        )
        async with bot.running(warm_up_s=2), asyncio.TaskGroup() as tasks:
            await bot.service.db.run(subscribe, subscribers)
            gc.freeze()
            alerts = OpenAlerts(bot, pipe)
            quoting = tasks.create_task(alerts.quote())
            await alerts.until(lambda edits: len(edits) == len(EDITED_CHATS), every_s=1)
            round_s, cpu_s = await alerts.round_of_edits()
            firsts = []
            for _ in range(rounds):
                await alerts.being_edited()
                at, sends, _, _ = await fan_out(bot, pipe, 0.3 if subscribers <= 1000 else 1.5)
                firsts.append(sends[0][0] - at)
            await alerts.being_edited()
            _, sends, asked, refused = await fan_out(bot, pipe, 30, ASKERS[:60])
            quoting.cancel()
    answers = [at - asked[chat_id] for at, chat_id in sends if chat_id in asked]
    assert len(answers) == len(asked), "a command went unanswered"
    rate = (len(sends) - 1) / (sends[-1][0] - sends[0][0])
    print(f"{subscribers:,} subscribers, with edits running for {len(EDITED_CHATS):,}:")
    print(
        f"  a round of edits, by itself: {round_s:.0f} s, with {cpu_s * 1000:.0f} ms of the bot's CPU an edit"
    )
    print(f"  transition to first request: {p95(firsts) * 1000:.0f} ms at p95 of {rounds} (target {target})")
    print(
        f"  sustained for 30 s: {rate:.1f} sends a second, {len(refused)} refused with 429 (target 28, none)"
    )
    print(f"  /status meanwhile: {p95(answers) * 1000:.0f} ms at p95 (target 200 ms)")


def against_a_new_telegram(subscribers, rounds, target):
    ours, theirs = multiprocessing.Pipe()
    server = multiprocessing.get_context("spawn").Process(target=telegram, args=[theirs], daemon=True)
    server.start()
    asyncio.run(measure(ours, ours.recv(), subscribers, rounds, target))
    ours.send("stop")
    server.join()


def main():
    logging.getLogger("apscheduler").setLevel(logging.ERROR)  # a round of edits outlasts its interval
    warm_up_telegram()
    against_a_new_telegram(1000, 40, "50 ms")
    against_a_new_telegram(100_000, 5, "1 s")


if __name__ == "__main__":
    main()
