"""A mass fall while everyone types: the real process, in real time, until it is killed. Linux only.

The upstreams and Telegram are served from this process, so their work is not counted. Dwells are cut to a
few seconds, so that a run takes three minutes. How soon an asset goes stale is left as it is.
"""

import argparse
import asyncio
import gc
import os
import random
import re
import signal
import sys
import time
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
from sqlmodel import select

from benchmarks.cost import cpu_s
from benchmarks.lag import p95
from benchmarks.memory import resident_mb
from bot.demo.upstreams.lending import made_up_address
from core.events import INCIDENT_KINDS
from core.store import events, outbox
from core.store.database import insert_new
from core.store.tables import Chat, Subscription, Wallet
from tests.support.databases import new_postgres_database
from tests.support.processes import staged
from tests.support.rig import registry_with
from tests.support.served import free_port

FOLLOWED, FALLING, SECOND_COIN = 15, 14, "USDT"
CHANNEL, GROUPS, FIRST_PERSON = -1000, range(-120, -100), 10_000
LINES = range(10, 410, 10)
# Each with its share. {} is an asset, and a line is one of LINES.
COMMANDS = {
    "/status": 45,
    "/status {}": 20,
    "/subscribe {}": 12,
    "/subscribe {} {line}bps": 3,
    "/mute {} 1h": 3,
    "/list": 4,
    "/history": 3,
    "/explain {}": 3,
    "/chart {}": 2,
    "how much have I lost?": 5,
}
_POSTS = ("sendMessage", "sendPhoto", "editMessageText")
_ROOT = Path(__file__).parents[1]


def populate(session, count, symbols, world):
    """Of every hundred people, two have a line on all their assets, and one has a wallet."""
    chance, people = random.Random(1), range(FIRST_PERSON, FIRST_PERSON + count)
    chat, row = Chat(id=0).model_dump(), Subscription(chat_id=0, asset="").model_dump()
    everyone = [CHANNEL, *GROUPS, *people]
    insert_new(session, Chat, [chat | {"id": each, "is_channel": each == CHANNEL} for each in everyone])
    for start in range(0, len(everyone), 2000):
        rows = []
        for chat_id in everyone[start : start + 2000]:
            line = chance.choice(LINES) if chat_id > 0 and chat_id % 50 == 0 else None
            assets = symbols[:FOLLOWED] if chat_id == CHANNEL else chance.sample(symbols, FOLLOWED)
            rows += [row | {"chat_id": chat_id, "asset": each, "line_bps": line} for each in assets]
        insert_new(session, Subscription, rows)
    for chat_id in people[7::100]:
        address = made_up_address(f"wallet {chat_id}")
        world.wallets[address] = {each: 10 ** chance.uniform(1, 5) for each in chance.sample(symbols, 3)}
        session.add(
            Wallet(chat_id=chat_id, address=address, holdings=world.wallets[address], checked_at=time.time())
        )


def after_the_kill(session, reached, bystanders, typists):
    """Who was lost, and who will hear twice. Those next in line are where a loss would be."""
    has_heard = (Subscription.told_level > 0) | Subscription.told_line
    told = set(session.exec(select(Subscription.chat_id).where(has_heard).distinct()))
    next_in_line = [each for each in bystanders if each not in reached][:1000]
    dropped = [each for each in next_in_line if not outbox.backlog(session, each)]
    return len(told - reached) + len(dropped), len(reached - told - typists)


class Panic:
    def __init__(self, stage, chats, symbols):
        self.stage, self.api, self.symbols = stage, stage.api, symbols
        self.people = range(FIRST_PERSON, FIRST_PERSON + chats)
        self.http = httpx.AsyncClient(base_url=f"http://{stage.settings['http_listen']}", timeout=60)
        self.chance = random.Random(2)
        self.answers_s, self.unknown, self.typists, self.lines = [], set(), set(), {}
        self.pid = None

    async def out_of_sight(self):
        assets = (await self.http.get("/v1/assets")).json()
        return {each["asset"] for each in assets if each["state"] == "UNKNOWN"} & set(self.symbols)

    async def counts(self):
        """Seconds, the bot's CPU, posts that Telegram accepted, and how many of those were alerts."""
        metrics = (await self.http.get("/metrics")).text
        alerts = float(re.search(r"^pegwatch_delivery_seconds_count (\S+)", metrics, re.MULTILINE)[1])
        posts = sum(each.method in _POSTS for each in self.api.requests) - len(self.api.refusals)
        return time.monotonic(), cpu_s(self.pid), posts, alerts

    async def over(self, work):
        before = await self.counts()
        await work
        return [now - then for now, then in zip(await self.counts(), before, strict=True)]

    async def type(self, a_minute, seconds, commands=COMMANDS):
        started = time.monotonic()
        for number in range(round(a_minute * seconds / 60)):
            await asyncio.sleep(started + number * 60 / a_minute - time.monotonic())
            (command,) = self.chance.choices(list(commands), list(commands.values()))
            chat_id, symbol = self.chance.choice(self.people), self.chance.choice(self.symbols)
            line = self.chance.choice(LINES)
            if command.startswith("/subscribe"):
                self.lines[chat_id, symbol] = line if "line" in command else None
            self.typists.add(chat_id)
            self.api.say(chat_id, command.format(symbol, line=line))

    async def watch_the_api(self):
        while True:
            asked_at = time.monotonic()
            self.unknown |= await self.out_of_sight()
            self.answers_s.append(time.monotonic() - asked_at)
            await asyncio.sleep(0.5)

    def fall(self, times):
        for place, symbol in enumerate(self.symbols[1 : FALLING + 1]):
            self.stage.world.set_discount(symbol, (60 + 25 * place) * times)

    async def second_coin(self, after_s):
        """When the channel first has it on show."""
        await asyncio.sleep(after_s)
        self.stage.world.set_discount(SECOND_COIN, 400)
        while not any(re.search(rf"\b{SECOND_COIN}\b", each.text) for each in self.api.messages(CHANNEL)):
            await asyncio.sleep(0.05)
        return time.time()

    def lost_settings(self, session):
        stored = {key: session.get(Subscription, key) for key in self.lines}
        return sum(row is None or row.line_bps != self.lines[key] for key, row in stored.items())


async def measure(folder, database_url, sizes):
    async with staged(folder, database_url) as stage:
        api, world = stage.api, stage.world
        quoted = [each.symbol for each in registry_with().watched if each.market]
        # USDC stays calm, since every other dollar price leans on it. EURC has no rate at a weekend.
        symbols = [SECOND_COIN, *(each for each in quoted if each not in (SECOND_COIN, "USDC", "EURC"))]
        stage.query(populate, sizes.chats, symbols, world)
        api.channels.add(CHANNEL)
        (folder / "assets.toml").write_text(
            'extends = "packaged"\ndefaults = { entry_dwell_s = 3, regain_sight_s = 1 }\n'
        )
        stage.settings |= {"assets_file": folder / "assets.toml", "jupiter_key": "simulated"}
        stage.settings |= {"http_listen": f"127.0.0.1:{free_port()}", "jupiter_rps": 5}
        world.jupiter_limit = None
        gc.freeze()

        panic = Panic(stage, sizes.chats, symbols)
        probe = _ROOT / "benchmarks/stall_probe.py"
        bot = await stage.start(f"PYTHONPATH={_ROOT}", sys.executable, probe, "run", program="env")
        panic.pid = bot.process.pid
        await bot.says("Watching")
        async with asyncio.timeout(60):
            while await panic.out_of_sight():
                await asyncio.sleep(1)
        bot.process.send_signal(signal.SIGUSR1)
        watching = asyncio.create_task(panic.watch_the_api())

        _, idle_cpu_s, _, _ = await panic.over(asyncio.sleep(5))
        no_charts = {command: share for command, share in COMMANDS.items() if "chart" not in command}
        took_s, cpu, replies, _ = await panic.over(panic.type(1500, 10, no_charts))
        command_ms = (cpu - idle_cpu_s * took_s / 5) / replies * 1000

        panic.fall(1)
        await bot.until(lambda: api.last(CHANNEL))
        took_s, cpu, posts, _ = await panic.over(asyncio.sleep(sizes.seconds / 2))
        message_ms, quiet_rate = (cpu - idle_cpu_s * took_s / 5) / posts * 1000, posts / took_s

        panic.fall(2.5)
        second_coin = asyncio.create_task(panic.second_coin(sizes.seconds / 3))
        took_s, cpu, posts, alerts = await panic.over(panic.type(sizes.commands, sizes.seconds))
        for _ in range(15):  # for the last that were typed
            await asyncio.sleep(1)
            if not stage.query(panic.lost_settings):
                break
        watching.cancel()
        megabytes = resident_mb(panic.pid, peak=True)
        await bot.kill()
        await panic.http.aclose()

        confirmed = stage.query(events.alerts, INCIDENT_KINDS, [SECOND_COIN])
        heard_s = second_coin.result() - confirmed[-1][1].at if second_coin.done() else float("inf")
        bystanders = [each for each in panic.people if each not in panic.typists]
        reached = {each.chat_id for each in api.sent}
        lost, doubled = stage.query(after_the_kill, reached, bystanders, panic.typists)
        stall_s = float(re.findall(r"stalled (\S+)", bot.output)[-1])
        complaints = re.findall(r"(?m)^.*(?:ERROR|database is failing).*$", bot.output)
        print(f"  {cpu / took_s:.0%} of a core, with the machine's load at {os.getloadavg()[0]:.1f}")
        print(f"  With nobody typing: {quiet_rate:.1f} sends a second")
        print(f"  CPU for a command: {command_ms:.1f} ms. Longest stall of the loop: {stall_s * 1000:.0f} ms")
        return [
            ("sends a second", posts / took_s, 28, None),
            ("alerts a second", alerts / took_s, 20, None),
            ("s until a channel hears of a second coin", heard_s, None, 10),
            ("ms of CPU for a message", message_ms, None, 10),
            ("assets that went UNKNOWN", len(panic.unknown), None, 0),
            ("MB at the peak", megabytes, None, 450),
            ("ms for the API's answer, at p95", p95(panic.answers_s) * 1000, None, 250),
            ("posts refused with 429", sum(each.status == 429 for each in api.refusals), None, 0),
            ("errors in the log", len(complaints), None, 0),
            (f"of {len(panic.lines)} subscriptions lost", stage.query(panic.lost_settings), None, 0),
            ("chats lost by kill -9", lost, None, 0),
            ("chats that it will tell twice", doubled, None, 10),
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--chats", type=int, default=50_000)
    parser.add_argument("--commands", type=int, default=3000, help="a minute")
    parser.add_argument("--seconds", type=int, default=60, help="for which everyone types")
    parser.add_argument("--postgres", action="store_true", help="on the server at TEST_POSTGRES_URL")
    sizes = parser.parse_args()
    print(
        f"{sizes.chats:,} chats and {sizes.commands:,} commands a minute,"
        f" on {'PostgreSQL' if sizes.postgres else 'SQLite'}:"
    )
    with TemporaryDirectory() as folder:
        sqlite = nullcontext(f"sqlite:///{folder}/pegwatch.db")
        with new_postgres_database() if sizes.postgres else sqlite as url:
            figures = asyncio.run(measure(Path(folder), url, sizes))
    misses = 0
    for name, figure, least, most in figures:
        missed = figure < least if least else figure > most
        misses += missed
        print(f"  {round(figure, 1):g} {name} (target {least or most}){' MISSED' * missed}")
    raise SystemExit(misses > 0)


if __name__ == "__main__":
    main()
