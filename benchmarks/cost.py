"""What the real process costs with the default assets, and how that grows with assets, chats and wallets.

The upstreams and Telegram are served from this process, so their work is not counted. Linux only.
"""

import asyncio
import math
import os
import re
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.growth import CHATS, WALLETS, cost_at
from benchmarks.memory import resident_mb
from benchmarks.wallets import stock
from core.engine.peg import Gauge
from core.store import readings
from core.watch.detectors import Point
from tests.support.processes import staged

CORE_TARGET, MEMORY_TARGET_MB, STALL_TARGET_S, GROWTH_TARGET = 0.01, 350, 0.1, 10
SUBSCRIBERS = range(1000, 2000)
CHARTS = ("USDC 1h", "USDC 24h", "USDC 7d", "USDC 30d", "hyUSD 1h", "jitoSOL 1h")
CALM_WALLETS = 100
# By then the rescans of wallets have begun, and have caught up.
_SETTLE_S, _CALM_S = 120, 120
_PROBE = Path(__file__).with_name("stall_probe.py")


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def week_of_usdc():
    now = time.time()
    spreads = ((now - ago, 4 * math.sin(ago / 3000)) for ago in range(7 * 86_400, 0, -5))
    return [Point("USDC", Gauge.SPREAD, at, bps, bps, 1 - bps / 10_000, 1.0) for at, bps in spreads]


async def measure_process(folder):
    """The share of a core when calm; then the peak memory and longest stall through charts and a depeg."""
    async with staged(folder, f"sqlite:///{folder}/pegwatch.db") as stage:
        world, api = stage.world, stage.api
        world.noise_bps = 3
        stage.subscribe(SUBSCRIBERS, "USDT")
        stage.query(readings.add, week_of_usdc())
        stage.query(stock, world, CALM_WALLETS, time.time())
        bot = await stage.start(_PROBE, "run", program=sys.executable)
        pid = bot.process.pid
        await bot.says("Connected to Telegram")
        await asyncio.sleep(_SETTLE_S)

        before_s, sounded, scans = cpu_s(pid), world.sounded.total(), world.requests["kamino"]
        await asyncio.sleep(_CALM_S)
        share = (cpu_s(pid) - before_s) / _CALM_S
        assert world.sounded.total() > sounded, "no depth was measured"
        assert world.requests["kamino"] > scans, "no wallet was read"

        bot.process.send_signal(signal.SIGUSR1)
        world.set_discount("USDT", 100)
        for chat_id, chart in enumerate(CHARTS, start=1):
            api.say(chat_id, f"/chart {chart}")
            reply = await bot.until(lambda chat_id=chat_id: api.last(chat_id))
            assert reply.file, reply.text
        await bot.until(lambda: len(api.sent) >= len(SUBSCRIBERS) and all(map(api.last, SUBSCRIBERS)))
        stall_s = float(re.findall(r"stalled (\S+)", bot.output)[-1])
        return share, resident_mb(pid, peak=True), stall_s


def in_a_fresh_process(scale):
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pool.submit(cost_at, scale).result()


def main():
    with TemporaryDirectory() as folder:
        share, megabytes, stall_s = asyncio.run(measure_process(Path(folder)))
    print(
        f"Default assets and {CALM_WALLETS} wallets, calm: {share:.2%} of a core (target {CORE_TARGET:.0%})"
    )
    print(f"Through {len(CHARTS)} charts and an alert to {len(SUBSCRIBERS)} chats:")
    print(f"  peak memory {megabytes:.0f} MB (target {MEMORY_TARGET_MB} MB)")
    print(
        f"  longest stall of the event loop {stall_s * 1000:.0f} ms (target {STALL_TARGET_S * 1000:.0f} ms)"
    )

    small, large = in_a_fresh_process(1), in_a_fresh_process(10)
    for cost, scale in ((small, 1), (large, 10)):
        print(
            f"{cost.assets} assets, {CHATS * scale} chats, {WALLETS * scale} wallets,"
            f" {cost.messages} messages, {cost.edits} edits: {cost.cpu_s:.1f} s of CPU,"
            f" {cost.megabytes:.0f} MB, of which {cost.added_mb:.0f} MB is not libraries"
        )
    slower, larger = large.cpu_s / small.cpu_s, large.megabytes / small.megabytes
    print(f"  {slower:.1f} times the CPU and {larger:.1f} times the memory (target {GROWTH_TARGET} each)")
    met = share < CORE_TARGET, megabytes < MEMORY_TARGET_MB, stall_s < STALL_TARGET_S
    raise SystemExit(not all(met) or max(slower, larger) > GROWTH_TARGET)


if __name__ == "__main__":
    main()
