"""What /history lists: incidents, notices about mints and pools, and the times that the bot was blind."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlmodel import Session

from bot.access.talk import Talk
from bot.messages.buttons import ChartIncident, Row, Why, button, keyboard
from core.events import ACCOUNT_NOTICES, INCIDENT_KINDS, Alert
from core.status import PastIncident
from core.store import events, incidents, readings

_MOST_SHOWN = 10
_MOST_ALERTS = 300
_BLIND_WITHIN_S = 7 * 86_400
# A restart or a few failed reads is not worth a line.
_LEAST_BLIND_S = 180
# One outage takes each asset at its own turn for a quote.
_SAME_OUTAGE_S = 600


class Blind(NamedTuple):
    since: float
    until: float
    assets: list[str]


async def show_history(talk: Talk, symbols: Collection[str] | None, footnote: str) -> None:
    """With no symbols, of every asset that has ever been watched."""
    db, monitor, now = talk.service.db, talk.service.monitor, talk.now
    latest = await db.read(incidents.latest, symbols, _MOST_SHOWN)
    for past in latest:
        if past.ended_at is None and past.asset in monitor.watches:  # it may have just deepened
            past.incident = monitor.status(past.asset).incident or past.incident
    notices = await db.read(events.alerts, ACCOUNT_NOTICES, symbols, limit=_MOST_SHOWN)
    told = await db.read(
        events.alerts, INCIDENT_KINDS, incident_ids=[p.id for p in latest], limit=_MOST_ALERTS
    )
    priced = [
        key for key, watch in monitor.watches.items() if watch.asset.market and key in (symbols or [key])
    ]
    text = talk.words.render(
        "status.history",
        incidents=latest,
        now=now,
        account_notices=[alert for _, alert in notices],
        blind=await db.read(_blind_times, priced, now),
        public_url=talk.service.settings.public_url,
        only=list(symbols or ()),
    )
    alerts = [alert for _, alert in reversed(told)]
    rows = [_buttons(talk, past, f" {n}" * (len(latest) > 1), alerts) for n, past in enumerate(latest, 1)]
    await talk.send(text + footnote, keyboard(rows))


def _buttons(talk: Talk, past: PastIncident, number: str, alerts: Sequence[Alert]) -> Row:
    """Why explains the first alert of the incident's worst level."""
    if not (own := [each for each in alerts if each.status.incident_id == past.id]):
        return []
    peak, translate = max(own, key=lambda alert: alert.status.stress), talk.words.gettext
    chart = button(f"📈 {translate('Chart')}{number} · {past.asset}", ChartIncident(alert_id=peak.id))
    why = button(f"❓ {translate('Why')}{number}", Why(alert_id=peak.id))
    return [chart, why] if past.asset in talk.service.monitor.watches else [why]


def _blind_times(session: Session, symbols: Sequence[str], now: float) -> list[Blind]:
    """Newest first, with the assets that one outage took as one entry."""
    gaps = [
        (*gap, each) for each in symbols for gap in readings.gaps(session, each, now - _BLIND_WITHIN_S, now)
    ]
    found: list[Blind] = []
    for since, until, symbol in sorted(gap for gap in gaps if gap[1] - gap[0] >= _LEAST_BLIND_S):
        for each in found[-_MOST_SHOWN:]:
            is_alike = since - each.since < _SAME_OUTAGE_S and abs(until - each.until) < _SAME_OUTAGE_S
            if is_alike and symbol not in each.assets:
                each.assets.append(symbol)
                break
        else:
            found.append(Blind(since, until, [symbol]))
    return found[::-1]
