"""What a chat would get at each of an asset's lines. The alerts' own rules judge a made-up fall."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bot.access.talk import Talk
from bot.delivery.compose import Composer
from core.assets import Asset
from core.engine import BPS, Gauge, Incident, Level, Trouble, TroubleKind
from core.engine.incident import COUNTS_AS
from core.events import Alert, Kind
from core.notify.change import Reason, Sound
from core.notify.classify import tell
from core.notify.log import NotificationLog
from core.notify.rules import Preferences
from core.status import Status
from core.store import chats
from core.store.outbox import Backlog


class Line(NamedTuple):
    kind: TroubleKind
    level: Level | None  # None for the chat's own
    at: float  # basis points, or percent for a collateral ratio
    price: float | None = None
    gets: str = "nothing"  # a `Sound`, or "muted"
    rings_in_quiet_hours: bool = False


class Thresholds(NamedTuple):
    status: Status
    lines: list[Line]
    is_subscribed: bool

    @property
    def loudest(self) -> Line | None:
        """The first line that rings, or else the first that is told, or else the first."""
        return min(self.lines, key=lambda line: (line.gets != "ring", line.gets == "nothing"), default=None)


async def thresholds_for(talk: Talk, assets: Sequence[Asset]) -> list[Thresholds]:
    service, subscriptions = talk.service, await talk.subscriptions()
    wallets = await service.db.read(chats.wallets, talk.chat.id)
    composer, found = Composer(Backlog(talk.chat, [], subscriptions, {}, wallets), service), []
    for asset in assets:
        status, own = service.monitor.status(asset.symbol), subscriptions.get(asset.symbol)
        log, preferences = (
            NotificationLog.of(own) if own else NotificationLog(),
            composer.preferences(asset.symbol),
        )
        lines = [
            _with_sounds(line, status, log, preferences)
            for line in _lines(asset, status, preferences.line_bps)
        ]
        found.append(Thresholds(status, lines, own is not None))
    return found


def _lines(asset: Asset, status: Status, own_bps: int | None) -> Iterator[Line]:
    parameters = asset.parameters
    spreads = [*parameters.lines_bps.items(), *([(None, own_bps)] if own_bps else [])]
    for level, bps in sorted(spreads, key=lambda line: line[1]) if asset.market else ():
        yield Line(TroubleKind.SPREAD, level, bps, status.intrinsic and status.intrinsic * (1 - bps / BPS))
    for level, percent in parameters.lines_cr_pct.items():
        yield Line(TroubleKind.RATIO, level, percent)
    if parameters.nav_drop:
        yield Line(TroubleKind.NAV_DROP, COUNTS_AS[TroubleKind.NAV_DROP], parameters.nav_drop_bps)


def _with_sounds(line: Line, status: Status, log: NotificationLog, preferences: Preferences) -> Line:
    # For a line that has been told already, the question is what a new fall would get.
    if log.line if line.level is None else line.level <= log.known(line.kind).level:
        log = NotificationLog()
    alert = _alert_at(line, status)
    at_night = _sound_of(alert, log, preferences._replace(is_quiet=True))
    return line._replace(gets=_sound_of(alert, log, preferences), rings_in_quiet_hours=at_night == Sound.RING)


def _sound_of(alert: Alert, log: NotificationLog, preferences: Preferences) -> str:
    changes, _ = tell([alert], log, preferences, alert.at)
    decisions = [each.decision for each in changes if each.decision]
    if any(each.reason is Reason.MUTED for each in decisions):
        return "muted"
    sounds = [each.sound for each in decisions if each.reason is not Reason.BELOW_THEIR_LEVEL]
    return min(sounds, key=list(Sound).index, default=Sound.NOTHING)


def _alert_at(line: Line, present: Status) -> Alert:
    now, level = present.at, line.level
    status = Status(asset=present.asset, asset_class=present.asset_class, at=now, state="PEGGED")
    facts: dict[str, Any] = {"raw_bps": line.at} if line.kind is TroubleKind.SPREAD else {}
    if level is None:
        status = status.model_copy(update=facts)
        return Alert(kind=Kind.LINE, status=status, personal_bps=round(line.at), personal_crossed=True)
    trouble = Trouble(kind=line.kind, since=now, level=level, figure=line.at)
    started_at = present.incident.started_at if present.incident and present.troubles else now
    facts["incident"] = Incident(started_at=started_at, peak=level, kinds=(line.kind,), troubles=(trouble,))
    if not line.kind.has_ladder:
        return Alert(kind=Kind(line.kind), status=status.model_copy(update=facts), trouble=trouble)
    facts |= {"state": level.name, "level": level, "beneath": level, "gauge": Gauge(line.kind)}
    return Alert(kind=Kind.TRANSITION, status=status.model_copy(update=facts))
