"""A chat that exists only in memory: the terminal, or the subscriber of a replay."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bot.messages.languages import ENGLISH
from bot.messages.renderer import MessageRenderer, word_live_line
from bot.messages.wording import wording
from core.assets import Registry
from core.engine import Level, NotificationRules
from core.events import Alert
from core.notify import live_line
from core.notify.change import Change, Sound
from core.notify.live_line import LiveLineState
from core.notify.log import ChatLog, NotificationLog
from core.notify.plan import Item, plan
from core.notify.rules import Preferences, rules_for
from core.status import Status


class Message(NamedTuple):
    at: float
    sound: Sound
    html: str
    bps: float | None  # the figure shown
    news: Sequence[Change] = ()  # worst first, each with its verdict; none in an edit


class InMemoryRecipient:
    """It subscribes to every asset from `min_level`, and has no mutes and no quiet hours."""

    def __init__(
        self,
        registry: Registry,
        min_level: Level = Level.DRIFT,
        is_operator: bool = False,
        memory: Mapping[str, Any] | None = None,
        can_edit: bool = False,
        rules: NotificationRules | None = None,
    ) -> None:
        """`rules` replace each asset's own."""
        self.told = {symbol: NotificationLog.parse(told) for symbol, told in (memory or {}).items()}
        self._registry = registry
        self._preferences = Preferences(min_level, is_operator=is_operator)
        self._can_edit = can_edit
        self._rules = rules
        self._words = wording(ENGLISH)
        self._shown: dict[str, tuple[LiveLineState, float]] = {}
        self._followed: set[str] = set()

    @property
    def memory(self) -> dict[str, Any]:
        """As JSON, to make the same listener again."""
        return {symbol: told.as_json() for symbol, told in self.told.items()}

    def hear(self, alerts: Iterable[Alert], now: float) -> list[Message]:
        """One message for each asset that has one. Alerts are oldest first."""
        log, events = ChatLog().after(self.told), list(enumerate(alerts))
        items, _, settled, *_ = plan(log, events, self._preferences_for, now)
        for item in (*items, *settled):
            self.told[item.asset] = item.log
            if item.changes and item.log.level and self._can_edit:
                self.told[item.asset] = item.log._replace(alert_message_id=0)
                self._shown[item.asset] = LiveLineState.of(events[item.row_ids[-1]][1].status), now
            if item.log.level and item.asset in self._shown:
                self._followed.add(item.asset)
        return [self._message(item, now) for item in items]

    def edit(self, status: Status) -> Message | None:
        """The new last line of the asset's latest message, if one is due."""
        if not self.may_edit(status.asset, status.at):
            return None
        shown, _ = self._shown[status.asset]
        if not live_line.has_changed(shown, status, self._rules_for(status.asset)):
            return None
        self._shown[status.asset] = (meaning := LiveLineState.of(status)), status.at
        if not meaning.level:
            self._followed.remove(status.asset)
        bps = status.raw_bps if meaning.bps is None else meaning.bps
        return Message(status.at, Sound.EDIT, word_live_line(shown, status, self._words, named=True), bps)

    def may_edit(self, symbol: str, now: float) -> bool:
        return (
            symbol in self._followed and now - self._shown[symbol][1] >= self._rules_for(symbol).edit_every_s
        )

    def _rules_for(self, symbol: str) -> NotificationRules:
        return self._rules or rules_for(self._registry, symbol)

    def _preferences_for(self, symbol: str) -> Preferences:
        return self._preferences._replace(rules=self._rules_for(symbol), gathers=False)

    def _message(self, item: Item, now: float) -> Message:
        _, html = MessageRenderer(self._words, self._registry, now).word([item])
        sound = Sound.SILENT if all(each.silent for each in item.changes) else Sound.RING
        return Message(now, sound, html, item.changes[0].bps, item.changes)
