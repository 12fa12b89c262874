"""One script, played and judged."""

import asyncio
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.soak.judge import Verdict
from benchmarks.soak.loop import SoakLoop
from benchmarks.soak.play import Play
from benchmarks.soak.record import Record
from benchmarks.soak.script import RESCAN_S

# Waiting for a disk would take most of the run.
_IN_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None
# No chat has a board, nobody reads the health file, and only loans change in a wallet. At their usual pace,
# these three would be over a quarter of a run.
_SLOWED_TO_S = {
    "bot.delivery.boards._CHECK_S": 300,
    "bot.health_file.WRITE_EVERY_S": 300,
    "core.wallets.keeper.RESCAN_S": RESCAN_S,
}


def soak(script, transcript, on_day=lambda day, megabytes: None):
    """Returns the verdict, and leaves all that was said and shown in the file `transcript`."""

    async def play(folder, file):
        await Play(script, Path(folder), file, on_day).run()

    with (
        TemporaryDirectory(prefix="soak-", dir=_IN_MEMORY) as folder,
        transcript.open("w", encoding="utf-8") as file,
        ExitStack() as patches,
        asyncio.Runner(loop_factory=SoakLoop) as runner,
    ):
        for name, seconds in _SLOWED_TO_S.items():
            patches.enter_context(patch(name, seconds))
        runner.run(play(folder, file))
    return Verdict(script, Record(transcript, script.registry))
