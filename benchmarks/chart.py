"""The time from asking for 30 days of stored history to having its chart, once matplotlib is loaded."""

import random
import tempfile
import time
from contextlib import closing
from statistics import median

from bot.charts.draw import draw_chart
from core.engine.ladder import Level
from core.engine.peg import Gauge
from core.history.series import DAY_S
from core.store import readings
from core.store.database import Database
from core.store.retention import BUCKET_S, WHOLE_FOR_S
from core.watch.detectors import Point
from tests.support.engine import asset
from tests.support.history import START

UNTIL = START + 30 * DAY_S
CASES = (
    ("quoted every 15 s", "jitoSOL", {Gauge.SPREAD: 15}),
    ("with a collateral ratio every 5 s", "hyUSD", {Gauge.SPREAD: 15, Gauge.RATIO: 5}),
    ("streamed every second", "USDC", {Gauge.SPREAD: 1}),
)


def store_a_month(db, symbol, gauge, every_s):
    noise = random.Random(0)
    whole_from = UNTIL - WHOLE_FOR_S
    times = [*range(START, whole_from, BUCKET_S // 2), *range(whole_from, UNTIL, every_s)]
    for page in range(0, len(times), 50_000):
        values = (
            (at, noise.gauss(140 if gauge is Gauge.RATIO else 2, 3)) for at in times[page : page + 50_000]
        )
        db.call(readings.add, [Point(symbol, gauge, at, raw, raw, 1 - raw / 10_000, 1) for at, raw in values])
    return len(times)


def seconds_to_chart(db, symbol):
    started = time.perf_counter()
    spreads, ratios = (db.call(readings.outline, symbol, gauge, START, UNTIL) for gauge in Gauge)
    moves = [(START + day * DAY_S, Level(day % 2)) for day in range(30)]
    draw_chart(asset(symbol), spreads, moves, START, UNTIL, ratio_points=ratios)
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as folder, closing(Database(f"sqlite:///{folder}/bench.db")) as db:
        db.migrate()
        for title, symbol, cadences in CASES:
            rows = sum(store_a_month(db, symbol, gauge, every_s) for gauge, every_s in cadences.items())
            _, *warm = (seconds_to_chart(db, symbol) for _ in range(4))
            print(f"30-day chart, {title} ({rows:,} rows): {median(warm):.2f} s (target under 1 s)")


if __name__ == "__main__":
    main()
