"""The jobs that look for trouble with no price: in mints and pools, and in the programs behind them."""
