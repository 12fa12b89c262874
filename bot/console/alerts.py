"""Alerts in the terminal, for when there is no bot token."""

import re
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from bot.console.first_look import nothing_answered
from bot.delivery.in_memory import InMemoryRecipient
from bot.messages import markup
from bot.messages.languages import ENGLISH
from bot.messages.wording import wording
from core.events import Event, Notice
from core.notify.log import NotificationLog
from core.service import Service
from core.sources.feed import Problem

console = Console(highlight=False, soft_wrap=True)

_FIRST_LOOK_WITHIN_S = 240
_EDITS_EVERY_S = 10
_STYLES = {"b": "bold", "i": "italic", "code": "cyan"}


def show(html: str) -> None:
    """Print a message much as Telegram would show it."""
    for line in html.split("\n"):
        text, style = Text.assemble(("│ ", "dim")), ""
        for piece in re.split(r"(<[^>]*>)", line):
            if piece.startswith("<"):
                style = _STYLES.get(piece.strip("<>"), "")
            else:
                text.append(markup.plain(piece), style)
        console.print(text)


class TerminalAlerts:
    """The terminal is an operator who subscribes to everything."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._words = wording(ENGLISH)
        self._recipient = InMemoryRecipient(
            service.registry, is_operator=True, can_edit=True, everything=service.present
        )
        for status in service.monitor.statuses():
            self._recipient.told[status.asset] = NotificationLog(status.beneath, peak=status.beneath)
        service.journal.on_event.append(self._print)

    async def run(self) -> None:
        monitor = self._service.monitor
        for _ in range(_FIRST_LOOK_WITHIN_S):
            await self._service.clock.sleep(1)
            reasons = {status.reason.problem for status in monitor.statuses() if status.reason}
            if not reasons & {Problem.STARTING, Problem.REGAINING}:
                break
        if not nothing_answered(monitor):
            show(self._words.render("parts.overview", statuses=monitor.statuses()))
            console.print()
        while True:
            await self._service.clock.sleep(_EDITS_EVERY_S)
            for symbol in [each for each in monitor.watches if self._recipient.may_edit(each, monitor.now())]:
                _print_all(message.html for message in self._recipient.look(monitor.status(symbol)))

    def _print(self, event: Event) -> None:
        if isinstance(event, Notice):
            _print_all([markup.for_a_shell(self._words.render(f"notice.{event.topic}", notice=event))])
        else:
            _print_all(message.html for message in self._recipient.hear([event], event.at))


def _print_all(messages: Iterable[str]) -> None:
    for message in messages:
        show(message)
        console.print()
