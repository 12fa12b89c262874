"""Runs every benchmark but the soak, each in a process of its own so that none inherits another's memory."""

import subprocess
import sys

NAMES = (
    "detection",
    "fallbacks",
    "safeguards",
    "real_time",
    "delivery",
    "wallets",
    "loans",
    "api",
    "status_page",
    "redis_updates",
    "replay",
    "chart",
    "retention",
    "cost",
)

if __name__ == "__main__":
    failed = []
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            failed.append(name)
    sys.exit(f"These did not finish: {', '.join(failed)}" if failed else 0)
