"""A process's memory, as Linux reports it."""

import re
from pathlib import Path


def resident_mb(pid="self", peak=False):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(rf"{'VmHWM' if peak else 'VmRSS'}:\s*(\d+)", status)[1]) * 1024 / 1e6
