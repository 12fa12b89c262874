"""The SQLite file after a year of the default assets, extrapolated from measured bytes a row.

One series is written and thinned day by day as the bot does it, so that part-filled pages are counted.
"""

import random
import tempfile
from contextlib import closing

from sqlalchemy import text

from core.history.series import DAY_S
from core.store import events, readings, retention
from core.store.database import Database
from core.store.retention import BUCKET_S, WHOLE_FOR_S
from tests.core.store.builders import alert
from tests.support.engine import registry
from tests.support.history import START, points, spread_receipts

SYMBOL = "syrupUSDC"  # the longest default symbol, since every row holds it
THINNED_DAYS = 20
ALERTS_A_DAY = 20


def scalar(db, query):
    return db.call(lambda session: session.connection().execute(text(query)).scalar())


def size(db):
    return scalar(db, "PRAGMA page_count") * scalar(db, "PRAGMA page_size")


def bytes_a_row(db):
    """For a whole row, and for a thinned one."""
    noise, empty = random.Random(0), size(db)
    whole_days = WHOLE_FOR_S // DAY_S
    after = {}
    for day in range(1, whole_days + THINNED_DAYS + 2):
        spreads = [noise.gauss(2, 3) for _ in range(DAY_S // 15)]
        db.call(
            readings.add, points(spreads, SYMBOL, START + (day - 1) * DAY_S + noise.random(), intrinsic=1.17)
        )
        while db.call(retention.thin, START + day * DAY_S):
            pass
        after[day] = size(db), scalar(db, "SELECT count(*) FROM reading")
    whole_size, whole_rows = after[whole_days]
    (first_size, first_rows), (last_size, last_rows) = after[whole_days + 1], after[max(after)]
    return (whole_size - empty) / whole_rows, (last_size - first_size) / (last_rows - first_rows)


def bytes_an_alert(db, count=200):
    before = size(db)
    [receipt] = spread_receipts([0.123] * 10 + [1300.456] * 3)
    for _ in range(count):
        db.call(events.add, alert(receipt=receipt))
    return (size(db) - before) / count


def cadences_s(streamed):
    """Every series of the default assets, at the fastest that it is read."""
    for asset in registry().watched:
        is_spot = asset.market.source == "pyth_spot"
        yield (1 if streamed else asset.market.every_s) if is_spot else asset.parameters.cadence_s
        if asset.parameters.lines_cr_pct:
            yield asset.intrinsic.every_s


def main():
    with tempfile.TemporaryDirectory() as folder, closing(Database(f"sqlite:///{folder}/bench.db")) as db:
        db.migrate()
        whole, thinned = bytes_a_row(db)
        an_alert = bytes_an_alert(db)
    print(f"measured: {whole:.0f} bytes a whole row, {thinned:.0f} a thinned row, {an_alert:.0f} an alert")
    thinned_rows = 2 * (365 * DAY_S - WHOLE_FOR_S) / BUCKET_S
    for title, streamed in (("keyless", False), ("with the Pyth stream", True)):
        series = [WHOLE_FOR_S / every_s * whole + thinned_rows * thinned for every_s in cadences_s(streamed)]
        total = sum(series) + 365 * ALERTS_A_DAY * an_alert
        print(
            f"a year of {len(series)} series and {ALERTS_A_DAY} alerts a day, {title}: "
            f"{total / 1e6:.0f} MB, extrapolated (target under 500 MB)"
        )


if __name__ == "__main__":
    main()
