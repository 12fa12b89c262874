"""A recipient that exists only in memory: the terminal, or the subscriber of a replay."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bot.messages.languages import ENGLISH
from bot.messages.renderer import MessageRenderer, word_live_line
from bot.messages.wording import wording
from core.assets import Registry
from core.engine import Level, NotificationRules
from core.events import Alert
from core.notify import live_line
from core.notify.change import Change, Item, Sound
from core.notify.live_line import LiveLineState
from core.notify.log import ChatLog, NotificationLog
from core.notify.plan import plan
from core.notify.rules import Preferences, rules_for
from core.status import Status


class Message(NamedTuple):
    at: float
    sound: Sound
    html: str
    bps: float | None  # the figure shown
    news: Sequence[Change] = ()  # worst first, each with its decision; none in an edit to a last line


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
        everything: Callable[[], Mapping[str, Status]] = dict,
    ) -> None:
        """`rules` replace each asset's own. `everything` gives the present of every watched asset."""
        self.told = {symbol: NotificationLog.parse(log) for symbol, log in (memory or {}).items()}
        self._registry = registry
        self._preferences = Preferences(min_level, is_operator=is_operator, can_edit=can_edit, gathers=False)
        self._rules = rules
        self._everything = everything
        self._words = wording(ENGLISH)
        self._shown: dict[str, tuple[LiveLineState, float]] = {}
        self._followed: set[str] = set()
        self._ask_at = math.inf

    @property
    def memory(self) -> dict[str, Any]:
        """As JSON, to make the same recipient again."""
        return {symbol: log.as_json() for symbol, log in self.told.items()}

    def hear(self, alerts: Iterable[Alert], now: float, present: Status | None = None) -> list[Message]:
        """One message for each asset that has one. Alerts are oldest first."""
        statuses = {present.asset: present} if present else {}
        planned = plan(ChatLog().after(self.told), enumerate(alerts), self._preferences_for, now, statuses)
        self._ask_at = planned.ask_at or math.inf
        for item in (*planned.items, *planned.settled):
            self.told[item.asset] = item.log
            if item.changes and item.log.level and self._preferences.can_edit:
                self.told[item.asset] = item.log._replace(alert_message_id=0, stands_alone=True)
                self._shown[item.asset] = LiveLineState.of(item.status), now
            if item.log.level and item.asset in self._shown:
                self._followed.add(item.asset)
        return [self._message(item, now) for item in planned.items]

    def look(self, status: Status) -> list[Message]:
        """What is due with no new alert: a discount that has become news, or else an edit."""
        line = self.told.get(status.asset, NotificationLog()).next_bps or math.inf
        is_due = status.at >= self._ask_at or line <= (status.held_bps or 0.0)
        return (self.hear([], status.at, status) if is_due else []) or list(filter(None, [self.edit(status)]))

    def edit(self, status: Status) -> Message | None:
        """The new last line of the asset's latest message, if one is due."""
        if not self.may_edit(status.asset, status.at):
            return None
        shown, _ = self._shown[status.asset]
        if not live_line.has_changed(shown, status, self._preferences_for(status.asset).rules):
            return None
        self._shown[status.asset] = (state := LiveLineState.of(status)), status.at
        if not state.level:
            self._followed.remove(status.asset)
        bps = status.raw_bps if state.bps is None else state.bps
        return Message(status.at, Sound.EDIT, word_live_line(shown, status, self._words, named=True), bps)

    def may_edit(self, symbol: str, now: float) -> bool:
        every_s = self._preferences_for(symbol).rules.edit_every_s
        return symbol in self._followed and now - self._shown[symbol][1] >= every_s

    def _preferences_for(self, symbol: str) -> Preferences:
        return self._preferences._replace(rules=self._rules or rules_for(self._registry, symbol))

    def _message(self, item: Item, now: float) -> Message:
        is_operator = self._preferences.is_operator
        renderer = MessageRenderer(
            self._words, self._registry, now, for_a_shell=is_operator, everything=self._everything()
        )
        _, html = renderer.word([item])
        if all(each.rewrites for each in item.changes):
            return Message(now, Sound.EDIT, html.partition("\n")[0], item.changes[0].bps, item.changes)
        sound = Sound.SILENT if all(each.silent for each in item.changes) else Sound.RING
        return Message(now, sound, html, item.changes[0].bps, item.changes)
