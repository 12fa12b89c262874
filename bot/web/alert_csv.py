"""Alerts as CSV, for an auditor's spreadsheet. The API and `pegwatch export --alerts` write the same rows."""

import csv
import io
from collections.abc import Collection, Iterable
from typing import TextIO

from bot.web import _words
from bot.web.models import PUBLIC_KINDS
from core.events import Alert, Kind
from core.status import Snapshot, utc
from core.store import events
from core.store.database import Database

_PRICES = ("discount", "discount_raw", "market_usd", "intrinsic_usd", "market_sol", "intrinsic_sol")
_FIGURES = (*_PRICES, "collateral_ratio")


def _as_line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    cell = _words.one_line(cell)
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell


_COLUMNS = ("seq", "id", "time", "asset", "kind", "incident_id", "from", "to", *_FIGURES)
HEADER = _as_line((*_COLUMNS, "venues", "summary", "note"))


def write(file: TextIO, db: Database, assets: Collection[str] | None, since: float, until: float) -> int:
    """Each public alert of that period, oldest first. Returns how many."""
    file.write(HEADER)
    seq = written = 0
    while page := db.call(events.alerts, PUBLIC_KINDS, assets, since, limit=500, until=until, after_seq=seq):
        file.writelines(line(alert.model_copy(update={"seq": own})) for own, alert in page)
        seq, written = page[-1][0], written + len(page)
    return written


def line(alert: Alert) -> str:
    status, snapshot = alert.status, Snapshot.of(alert.status)
    before = alert.before if alert.kind is Kind.TRANSITION else status.level
    return _as_line(
        (
            *(alert.seq, alert.id, f"{utc(alert.at):%Y-%m-%dT%H:%M:%SZ}", alert.asset, alert.kind.value),
            *(status.incident_id, before.name, status.level.name),
            *(getattr(snapshot, name) for name in _FIGURES),
            ", ".join(status.venues),
            _words.step(alert).title,
            status.incident and status.incident.note,
        )
    )
