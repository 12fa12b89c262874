"""`pegwatch replay` as a whole process, start-up included: its speed, its growth and its memory."""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from core.history.series import iso

PEGWATCH = [sys.executable, "-c", "from bot.cli import main; main()"]
START = 1_678_406_400


def write_prices(path, rows):
    """Calm, with a depeg in every 20,000 rows."""
    noise = random.Random(0)
    with path.open("w") as file:
        file.write("time,market,intrinsic\n")
        for n in range(rows):
            bps = noise.gauss(120 if n % 20_000 >= 19_000 else 1, 3)
            file.write(f"{iso(START + 15 * n)},{1 - bps / 10_000:.6f},1\n")
    return path


def run(*arguments):
    """Seconds on the clock, seconds of CPU, and peak megabytes."""
    started = time.perf_counter()
    process = subprocess.Popen([*PEGWATCH, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"pegwatch {arguments} failed"
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes


def main():
    with tempfile.TemporaryDirectory() as folder:

        def replay(rows):
            return (
                "replay",
                write_prices(Path(folder, f"{rows}.csv"), rows),
                "--asset",
                "USDC",
                "--ack",
                "--json",
            )

        small = replay(1000)
        help_s, start_s = (median(run(*command)[0] for _ in range(5)) for command in (["--help"], small))
        print(f"pegwatch --help: {help_s:.2f} s (target under 1 s)")
        print(f"replay of 1,000 rows: {start_s:.2f} s (target under 1 s)")
        for rows in (250_000, 500_000, 1_000_000):
            seconds, cpu_s, megabytes = run(*replay(rows))
            print(
                f"replay of {rows:,} rows: {rows / seconds:,.0f} rows/s (target 50,000), "
                f"{cpu_s / rows * 1e6:.1f} µs of CPU a row (target: not rising), "
                f"{megabytes:.0f} MB (target under 300 MB)"
            )


if __name__ == "__main__":
    main()
