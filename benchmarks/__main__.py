"""Runs every benchmark but the soak, each in a process of its own so that none inherits another's memory."""

import shlex
import subprocess
import sys

NAMES = (
    "detection",
    "fallbacks",
    "safeguards",
    "real_time",
    "delivery",
    "panic",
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
# The panic is run with a tenth of the chats too, and on a throwaway PostgreSQL.
RUNS = {"panic": ("{}", "{} --chats 5000", ".ci/with-servers {} --postgres")}

if __name__ == "__main__":
    failed = []
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        command = shlex.join([sys.executable, "-m", f"benchmarks.{name}"])
        runs = [shlex.split(each.format(command)) for each in RUNS.get(name, ["{}"])]
        codes = [subprocess.run(each, check=False).returncode for each in runs]
        if any(codes):
            failed.append(name)
    sys.exit(f"These did not finish: {', '.join(failed)}" if failed else 0)
