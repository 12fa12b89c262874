"""Words all that a chat is owed as one message, worst first. It needs nothing of Telegram but its limits."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bot.messages import languages, markup
from bot.messages.wording import Wording
from core.assets import Registry
from core.engine import TroubleKind
from core.notify.change import ChangeKind
from core.notify.live_line import LiveLineState, direction
from core.notify.plan import Item
from core.status import Status

log = logging.getLogger(__name__)

_MOST_IN_FULL = 3
_MOST_BARE = 12
# An outage blinds many assets for one cause, which is said once.
_SHARED = (ChangeKind.BLIND, ChangeKind.SIGHT_BACK)


@dataclass(frozen=True)
class MessageRenderer:
    words: Wording
    registry: Registry
    now: float
    present: Callable[[str], Status | None] = lambda _: None
    for_a_shell: bool = False  # for a reader with no chat to send a command in

    def word(self, items: Sequence[Item]) -> tuple[list[Item], str]:
        """In the fullest form that fits one message. Returns the items that it covers."""
        items = sorted(items, key=lambda item: item.rank, reverse=True)
        try:
            covered, html = self._in_words(items)
            return covered, markup.for_a_shell(html) if self.for_a_shell else html
        except Exception:
            # A fault in a template or a translation must not cost anyone an alert.
            log.exception("Could not word a message; please report this")
            return items[:_MOST_BARE], markup.escaped("\n".join(map(_bare, items[:_MOST_BARE])))

    def _in_words(self, items: list[Item]) -> tuple[list[Item], str]:
        alike = {kind: [item for item in items if item.kinds == [kind]] for kind in _SHARED}
        groups = {kind: group for kind, group in alike.items() if len(group) > 1}
        shared = [item for group in groups.values() for item in group]
        items = [item for item in items if not any(item is each for each in shared)]
        tail = "".join(f"\n\n{self._shared(group, kind)}" for kind, group in groups.items())

        alerts = [news.alert for item in items for news in item.changes]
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
            return "\n".join(render(f"alert.{form}", news=news) for news in item.changes)
        first, *others = item.changes
        symbol = first.alert.asset
        asset = self.registry.find(symbol)
        redeem = languages.risks(asset, self.words.language).redeem if asset else ""
        also = [render("alert.aside", news=news) for news in others]
        return render(
            "alert.full", news=first, present=self.present(symbol), now=self.now, redeem=redeem, also=also
        )

    def _shared(self, items: Sequence[Item], kind: ChangeKind) -> str:
        alerts = [item.changes[0].alert for item in items]
        return self.words.render(f"alert.many_{kind}", alerts=alerts, now=self.now)


def _bare(item: Item) -> str:
    if notice := item.notice:
        return f"{notice.asset or ''} {notice.topic.replace('_', ' ')} {notice.detail[:250]}".strip()
    status = item.status
    troubles = [each.kind.upper() for each in status.troubles if not each.kind.has_ladder]
    gap = [] if status.raw_bps is None else [f"{-status.raw_bps / 10_000:+.2%}"]
    return " ".join([status.asset, status.state, *troubles, *gap, f"({', '.join(item.kinds)})"])


def word_live_line(shown: LiveLineState, status: Status, words: Wording, named: bool = False) -> str:
    """`named` is for a message about several assets."""
    now = LiveLineState.of(status)
    if TroubleKind.SPREAD in now.kinds and now.bps is not None:
        status = status.model_copy(update={"raw_bps": now.bps})
    return words.render("alert.live", status=status, direction=direction(shown, now), named=named)
