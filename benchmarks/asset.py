"""An asset that a benchmark prices itself, and that changes level at the second reading."""

ASSET = """
[assets.BENCH]
name = "Benchmark"
class = "fiat"
mint = "11111111111111111111111111111111"
decimals = 6
market = { source = "fixed", value = 1.0001 }
alpha = 1.0
cadence_s = 0.01
entry_dwell_s = 0.01
exit_dwell_s = 0.01
"""
