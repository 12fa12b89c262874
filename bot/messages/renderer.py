"""Words all that a chat is owed as one message, worst first. It needs nothing of Telegram but its limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from bot.messages import languages, markup
from bot.messages.wording import Wording
from core.assets import Registry
from core.engine.ladder import Level
from core.events import Notice
from core.notify.change import Change, ChangeKind
from core.notify.log import NotificationLog
from core.status import Status

_MOST_IN_FULL = 3
# An outage blinds many assets for one cause, which is said once.
_SHARED = (ChangeKind.BLIND, ChangeKind.SIGHT_BACK)


@dataclass
class Item:
    """All that is said about one asset, or one notice. A message is never split inside one."""

    row_ids: list[int] = field(default_factory=list)
    news: list[Change] = field(default_factory=list)
    told: NotificationLog = field(default_factory=NotificationLog)
    notice: Notice | None = None

    @property
    def status(self) -> Status:
        return max((news.alert.status for news in self.news), key=lambda status: status.at)

    @property
    def kinds(self) -> list[ChangeKind]:
        return [news.kind for news in self.news]

    @property
    def rank(self) -> tuple[float, ...]:
        if self.notice:
            return (Level.DRIFT if self.notice.urgent else -1,)
        return max((news.gravity, *news.alert.status.severity) for news in self.news)


@dataclass(frozen=True)
class MessageRenderer:
    words: Wording
    registry: Registry
    now: float
    present: Callable[[str], Status | None] = lambda _: None

    def word(self, items: Sequence[Item]) -> tuple[list[Item], str]:
        """In the fullest form that fits one message. Returns the items that it covers."""
        items = sorted(items, key=lambda item: item.rank, reverse=True)
        alike = {kind: [item for item in items if item.kinds == [kind]] for kind in _SHARED}
        groups = {kind: group for kind, group in alike.items() if len(group) > 1}
        shared = [item for group in groups.values() for item in group]
        items = [item for item in items if not any(item is each for each in shared)]
        tail = "".join(f"\n\n{self._shared(group, kind)}" for kind, group in groups.items())

        alerts = [news.alert for item in items for news in item.news]
        if len(alerts) <= _MOST_IN_FULL and markup.fits(html := self._join(items, "full") + tail):
            return items + shared, html.strip()
        if alerts:
            at, mute_ended = max(alert.at for alert in alerts), any(alert.mute_ended for alert in alerts)
            tail += "\n\n" + self.words.render("alert.footer", at=at, now=self.now, mute_ended=mute_ended)
        if not items or markup.fits(self._join(items, "brief") + tail):
            return items + shared, markup.split((self._join(items, "brief") + tail).strip())[0]
        lines = [self._text(items[0], "terse")]
        for item in items[1:]:
            if not markup.fits("\n".join([*lines, line := self._text(item, "terse")]) + tail):
                break
            lines.append(line)
        return items[: len(lines)] + shared, markup.split("\n".join(lines) + tail)[0]

    def _join(self, items: Sequence[Item], form: str) -> str:
        return "\n\n".join(self._text(item, form) for item in items)

    def _text(self, item: Item, form: str) -> str:
        render = self.words.render
        if item.notice:
            return markup.split(render(f"notice.{item.notice.topic}", notice=item.notice))[0]
        if form != "full":
            return "\n".join(render(f"alert.{form}", news=news) for news in item.news)
        first, *others = item.news
        symbol = first.alert.asset
        asset = self.registry.find(symbol)
        redeem = languages.risks(asset, self.words.language).redeem if asset else ""
        also = [render("alert.aside", news=news) for news in others]
        return render(
            "alert.full", news=first, present=self.present(symbol), now=self.now, redeem=redeem, also=also
        )

    def _shared(self, items: Sequence[Item], kind: ChangeKind) -> str:
        alerts = [item.news[0].alert for item in items]
        return self.words.render(f"alert.many_{kind}", alerts=alerts, now=self.now)
