"""What one check found."""

from enum import StrEnum
from typing import NamedTuple

from core.sources.feed import Fault
from core.status import UnknownReason


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"  # worth knowing, and no bar to running
    FAULT = "FAULT"


class Finding(NamedTuple):
    verdict: Verdict
    subject: str
    text: str
    fix: str = ""
    took_s: float | None = None


def in_words(fault: Fault) -> str:
    return str(UnknownReason(problem=fault.problem, detail=fault.detail))
