"""Tells a full disk from other reasons for which a write fails."""

import errno
import shutil
import tempfile
from pathlib import Path

FULL = "the disk is full"

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PLENTY_BYTES = 1_000_000
# SQLite needs this much to open its log, and says only "I/O error" if it cannot have it.
_TRIAL_BYTES = 65_536


def is_out_of_room(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in _NO_ROOM


def is_full(path: Path) -> bool:
    """Whether the disk that holds or would hold this file has no room. A quota shows only to a write."""
    try:
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        usage = shutil.disk_usage(folder)
        if usage.total and usage.free < _PLENTY_BYTES:
            return True
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(_TRIAL_BYTES))
    except OSError as error:
        return is_out_of_room(error)
    return False
