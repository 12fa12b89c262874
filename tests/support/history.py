"""Price files, stored history and receipts made to order."""

from core.engine import peg
from core.engine.nav_drop import Nav, Rate
from core.engine.peg import Gauge
from core.history.series import iso
from core.watch.detectors import NavDetector, PegDetector, Point
from tests.support.engine import asset, reading

# 2023-03-10T00:00:00Z
START = 1_678_406_400


def price_file(path, spreads_bps, every_s=15):
    """A spread of None leaves its row out."""
    rows = [
        f"{iso(START + n * every_s)},{1 - bps / 10_000:.8f},1\n"
        for n, bps in enumerate(spreads_bps)
        if bps is not None
    ]
    path.write_text("time,market,intrinsic\n" + "".join(rows))
    return path


def points(spreads_bps, symbol="USDC", since=START, every_s=15, intrinsic=1.0):
    """As the live bot stores them. A spread of None marks a loss of sight."""
    made, smoothed = [], None
    for n, bps in enumerate(spreads_bps):
        at = since + n * every_s
        if bps is None:
            made.append(Point(symbol, Gauge.SPREAD, at))
            smoothed = None
        else:
            smoothed = bps if smoothed is None else 0.3 * bps + 0.7 * smoothed
            made.append(
                Point(symbol, Gauge.SPREAD, at, bps, smoothed, intrinsic * (1 - bps / 10_000), intrinsic)
            )
    return made


def ratio_points(percents, symbol="hyUSD", since=START, every_s=15):
    return [Point(symbol, Gauge.RATIO, since + n * every_s, each, each) for n, each in enumerate(percents)]


def peg_receipts(inputs, symbol="USDC"):
    rules = asset(symbol).parameters.peg_rules()
    detector = PegDetector(asset(symbol), rules, peg.start(rules))
    return list(filter(None, map(detector.take, inputs)))


def spread_receipts(spreads_bps):
    return peg_receipts(reading(START + n * 15, bps) for n, bps in enumerate(spreads_bps))


def nav_receipts(rates):
    detector = NavDetector(asset("jitoSOL"), asset("jitoSOL").parameters.nav_rules(), Nav())
    return list(filter(None, (detector.take(Rate(START + n * 15, rate)) for n, rate in enumerate(rates))))
