"""When currencies trade. Exchanges keep quoting at weekends, but those quotes are no reference."""

from datetime import datetime
from zoneinfo import ZoneInfo

from core.sources.feed import Fault, Problem

_NEW_YORK = ZoneInfo("America/New_York")
_CLOSES, _OPENS = (4, 17), (6, 17)  # Friday and Sunday, 17:00


def require_fx_open(now: float) -> None:
    local = datetime.fromtimestamp(now, _NEW_YORK)
    if _CLOSES <= (local.weekday(), local.hour) < _OPENS:
        raise Fault(Problem.FX_CLOSED)
