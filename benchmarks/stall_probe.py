"""`pegwatch`, which from SIGUSR1 on prints each longer stall of its event loop. For benchmarks.cost."""

import asyncio
import signal

from bot.cli import main

_TICK_S = 0.005


def tick(loop, due_at, longest_s):
    now = loop.time()
    if now - due_at > longest_s:
        longest_s = now - due_at
        print(f"stalled {longest_s:.4f}", flush=True)
    loop.call_at(now + _TICK_S, tick, loop, now + _TICK_S, longest_s)


def start_ticking(*_):
    loop = asyncio.get_running_loop()
    loop.call_soon_threadsafe(tick, loop, loop.time(), 0.0)


if __name__ == "__main__":
    signal.signal(signal.SIGUSR1, start_ticking)
    main()
