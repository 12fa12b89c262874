"""Alerts in the terminal, for when there is no bot token."""

import re

from rich.console import Console
from rich.text import Text

from bot.delivery.news import fold
from bot.first_look import nothing_answered
from bot.messages import markup
from bot.messages.languages import ENGLISH
from bot.messages.wording import wording
from core.events import Event, Notice
from core.service import Service
from core.sources.feed import Problem
from core.store.tables import Subscription

console = Console(highlight=False, soft_wrap=True)

_FIRST_LOOK_WITHIN_S = 240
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
        self._heard = {
            symbol: Subscription(chat_id=0, asset=symbol, told_level=watch.peg.level)
            for symbol, watch in service.monitor.watches.items()
        }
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

    def _print(self, event: Event) -> None:
        if isinstance(event, Notice):
            messages = [self._words.render(f"notice.{event.topic}", notice=event)]
        else:
            heard = self._heard[event.asset]
            news, told = fold([event], heard, is_operator=True, now=event.at)
            heard.told_level, heard.told_blind = told.level, told.blind
            messages = [self._words.render("alert.full", news=n, present=None, now=event.at) for n in news]
        for message in messages:
            show(message.replace("/why ", "pegwatch verify ").replace("/ack ", "pegwatch ack "))
            console.print()
