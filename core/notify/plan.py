"""What a chat, a pager, the terminal or a replay is to be told now, and when to ask again."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from core.engine import Level
from core.events import Alert, Event, Kind, Notice
from core.notify.change import Change, ChangeKind, Reason
from core.notify.classify import tell
from core.notify.log import ChatLog, NotificationLog
from core.notify.rules import Preferences, longest_wait_s
from core.status import Status

# Gathered news is released this long before it would be late, to be sent in time.
_TO_SEND_S = 2.0


@dataclass
class Item:
    """All that is said about one asset, or one notice. A message is never split inside one."""

    row_ids: list[int] = field(default_factory=list)  # the numbers of the events that it covers
    changes: list[Change] = field(default_factory=list)  # those that are worth a message
    log: NotificationLog = field(default_factory=NotificationLog)  # once it has been sent
    notice: Notice | None = None
    asset: str = ""
    due_at: float = 0.0

    @property
    def status(self) -> Status:
        return max((change.alert.status for change in self.changes), key=lambda status: status.at)

    @property
    def kinds(self) -> list[ChangeKind]:
        return [change.kind for change in self.changes]

    @property
    def rank(self) -> tuple[float, ...]:
        if self.notice:
            return (Level.DRIFT if self.notice.urgent else -1,)
        return max((change.gravity, *change.alert.status.severity) for change in self.changes)


class Plan(NamedTuple):
    items: list[Item]  # to send now
    waiting: list[Item]  # for more news to join them
    settled: list[Item]  # these need no message
    log: ChatLog  # with the settled items. `ChatLog.after` adds the others as they are sent
    ask_at: float | None


def plan(
    log: ChatLog, events: Iterable[tuple[int, Event]], preferences: Callable[[str], Preferences], now: float
) -> Plan:
    """Events are numbered, and oldest first. `preferences` are the recipient's for an asset."""
    items: list[Item] = []
    by_asset: dict[str, dict[int, Alert]] = defaultdict(dict)
    for number, event in events:
        if isinstance(event, Notice):
            items.append(Item([number], notice=event))
        else:
            by_asset[event.asset][number] = event
    settled: list[Item] = []
    for asset, alerts in by_asset.items():
        own = preferences(asset)._replace(rings=list(log.rings.values()))
        decided, told = tell(list(alerts.values()), log.of(asset), own, now)
        changes = [each for each in decided if each.is_message]
        due_at = min((_due_at(each, log, own, now) for each in changes), default=0.0)
        item = Item(list(alerts), changes, told, asset=asset, due_at=due_at)
        (items if changes else settled).append(item)
    log = log.after({each.asset: each.log for each in settled})
    due_at = min((each.due_at for each in items), default=0.0)
    return Plan([], items, settled, log, due_at) if due_at > now else Plan(items, [], settled, log, None)


def _due_at(change: Change, log: ChatLog, preferences: Preferences, now: float) -> float:
    """News that follows a message closely waits a little, to go with whatever else comes."""
    alert, rules = change.alert, preferences.rules
    if not preferences.has_silent:
        is_in_a_burst = change.decision is not None and change.decision.reason is Reason.BURST
        return alert.at + longest_wait_s(change, rules) if is_in_a_burst else 0.0
    is_close = alert.at <= log.sent_at + rules.burst_s and log.sent_at <= now
    waits = preferences.gathers and change.silent and is_close and alert.kind is not Kind.STANDING
    return alert.at + longest_wait_s(change, rules) - _TO_SEND_S if waits else 0.0
