"""One script, played and judged."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.soak.judge import Verdict
from benchmarks.soak.loop import SoakLoop
from benchmarks.soak.play import Play
from benchmarks.soak.record import Record

# Waiting for a disk would take most of the run.
_IN_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None
# No chat has a pinned board, and looking for a change to one every few seconds would be a sixth of a run.
_BOARDS_CHECKED_S = 300


def soak(script, transcript, on_day=lambda day, megabytes: None):
    """Returns the verdict, and leaves all that was said and shown in the file `transcript`."""

    async def play(folder, file):
        await Play(script, Path(folder), file, on_day).run()

    with (
        TemporaryDirectory(prefix="soak-", dir=_IN_MEMORY) as folder,
        transcript.open("w", encoding="utf-8") as file,
        patch("bot.delivery.boards._CHECK_S", _BOARDS_CHECKED_S),
        asyncio.Runner(loop_factory=SoakLoop) as runner,
    ):
        runner.run(play(folder, file))
    return Verdict(script, Record(transcript, script.registry))
