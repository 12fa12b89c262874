"""Words a chat's backlog as one message, worst first. What does not fit stays owed for the next."""

import logging
from collections import defaultdict
from dataclasses import dataclass, field, replace

from aiogram.types import InlineKeyboardMarkup

from bot.delivery.news import News, Story, fold
from bot.messages import buttons, markup
from bot.messages.buttons import Mute, Row, ShowChart, Why, button
from bot.messages.wording import Wording, wording
from core.engine.ladder import Level
from core.events import Alert, Notice, Topic
from core.local_time import is_between, minute_of_day
from core.service import Service
from core.store.outbox import Backlog, Told
from core.store.tables import Chat

log = logging.getLogger(__name__)

_OPENINGS = (Story.WORSE, Story.LINE_CROSSED)  # which later news replies to
_MOST_IN_FULL = 3
_MOST_WITH_BUTTONS = 6


@dataclass
class _Item:
    """All that is said about one asset, or one notice. A message is never split inside one."""

    row_ids: list[int]
    news: list[News] = field(default_factory=list)
    told: Told = field(default_factory=Told)
    notice: Notice | None = None

    @property
    def rank(self) -> tuple[float, ...]:
        if self.notice:
            return (Level.DRIFT if self.notice.topic is Topic.DATABASE_DOWN else -1,)
        return max((news.gravity, *news.alert.status.severity) for news in self.news)


@dataclass
class Outgoing:
    """With no `html`, the rows turned out to hold nothing that this chat should hear."""

    row_ids: list[int]
    told: dict[str, Told]
    html: str = ""
    keyboard: InlineKeyboardMarkup | None = None
    silent: bool = False
    reply_to: int | None = None
    raises: frozenset[str] = frozenset()  # the assets whose recovery should reply to this message
    oldest_at: float = 0.0

    def told_once_sent(self, message_id: int) -> dict[str, Told]:
        return {
            asset: told._replace(alert_message_id=message_id) if asset in self.raises else told
            for asset, told in self.told.items()
        }


def compose(backlog: Backlog, service: Service) -> Outgoing:
    """A fault in a template or a translation must not cost anyone an alert."""
    try:
        return _in_words(backlog, service)
    except Exception:
        log.exception("Could not word a message; please report this")
        return _bare(backlog)


def _in_words(backlog: Backlog, service: Service) -> Outgoing:
    chat, now = backlog.chat, service.clock.now()
    is_operator = chat.id in service.settings.operators
    items, newsless = _items(backlog, is_operator, now)
    if not items:
        return Outgoing(*_settled(backlog, newsless))

    words = wording(chat.language)
    items, html = _word(sorted(items, key=lambda item: item.rank, reverse=True), words, service)
    news = [each for item in items for each in item.news]
    notices = [item.notice for item in items if item.notice]
    quiet = _is_quiet(chat, now)
    rings = [not each.silent and (not quiet or _is_grave(each, chat)) for each in news]
    rings += [not quiet or notice.topic is Topic.DATABASE_DOWN for notice in notices]
    follows_up = news and all(each.story not in (*_OPENINGS, Story.NAV_DROP) for each in news)
    return Outgoing(
        *_settled(backlog, items + newsless),
        html=html,
        keyboard=buttons.keyboard(_buttons(items, words, service, is_operator)),
        silent=not any(rings),
        reply_to=items[0].told.alert_message_id if follows_up else None,
        raises=frozenset(e.alert.asset for e in news if e.story in _OPENINGS),
        oldest_at=min([each.alert.at for each in news] + [notice.at for notice in notices]),
    )


def _bare(backlog: Backlog) -> Outgoing:
    latest = {event.asset: event for _, event in backlog.owed if isinstance(event, Alert)}
    lines = [f"{asset} {alert.status.state} ({alert.kind})" for asset, alert in latest.items()]
    return Outgoing(
        [row_id for row_id, _ in backlog.owed],
        {asset: Told(alert.status.level) for asset, alert in latest.items()},
        html=markup.escaped("\n".join([*lines, "/status"])),
        oldest_at=backlog.owed[0][1].at,
    )


def _items(backlog: Backlog, is_operator: bool, now: float) -> tuple[list[_Item], list[_Item]]:
    """Those with something to say, and those without."""
    items: list[_Item] = []
    by_asset: dict[str, dict[int, Alert]] = defaultdict(dict)
    for row_id, event in backlog.owed:
        if isinstance(event, Notice):
            items.append(_Item([row_id], notice=event))
        else:
            by_asset[event.asset][row_id] = event
    newsless: list[_Item] = []
    for asset, alerts in by_asset.items():
        news, told = fold(list(alerts.values()), backlog.subscriptions.get(asset), is_operator, now)
        news = [replace(each, holding=backlog.holdings.get(asset, 0.0)) for each in news]
        (items if news else newsless).append(_Item(list(alerts), news, told))
    return items, newsless


def _settled(backlog: Backlog, items: list[_Item]) -> tuple[list[int], dict[str, Told]]:
    assets = {row_id: event.asset for row_id, event in backlog.owed}
    told = {assets[item.row_ids[0]] or "": item.told for item in items if item.notice is None}
    row_ids = [row_id for item in items for row_id in item.row_ids]
    return row_ids, {asset: each for asset, each in told.items() if asset in backlog.subscriptions}


def _word(items: list[_Item], words: Wording, service: Service) -> tuple[list[_Item], str]:
    """In the fullest form that fits one message. Returns the items that it covers."""
    now, watched = service.clock.now(), service.monitor.watches
    alerts = [news.alert for item in items for news in item.news]

    def text(item: _Item, form: str) -> str:
        if item.notice:
            return markup.split(words.render(f"notice.{item.notice.topic}", notice=item.notice))[0]
        if form != "full":
            return "\n".join(words.render(f"alert.{form}", news=news) for news in item.news)
        asset = item.news[0].alert.asset
        present = service.monitor.status(asset) if asset in watched else None
        return "\n\n".join(words.render("alert.full", news=n, present=present, now=now) for n in item.news)

    if len(alerts) <= _MOST_IN_FULL and markup.fits(html := "\n\n".join(text(i, "full") for i in items)):
        return items, html
    footer = ""
    if alerts:
        at, mute_ended = max(alert.at for alert in alerts), any(alert.mute_ended for alert in alerts)
        footer = "\n\n" + words.render("alert.footer", at=at, now=now, mute_ended=mute_ended)
    if markup.fits(html := "\n\n".join(text(item, "brief") for item in items) + footer):
        return items, html
    lines = [text(items[0], "terse")]
    for item in items[1:]:
        if not markup.fits("\n".join([*lines, line := text(item, "terse")]) + footer):
            break
        lines.append(line)
    return items[: len(lines)], markup.split("\n".join(lines) + footer)[0]


def _buttons(items: list[_Item], words: Wording, service: Service, is_operator: bool) -> list[Row]:
    rows: list[Row] = []
    for item in items[:_MOST_WITH_BUTTONS]:
        event = item.notice or item.news[0].alert
        if not (asset := service.registry.find(event.asset or "")):
            continue
        if isinstance(event, Alert):
            rows += _alert_buttons(item.news[0], asset.mint, words, alone=len(items) == 1)
        elif event.topic is Topic.NEW_HOLDING:
            rows.append([buttons.subscribe_button(words, asset.symbol, asset.mint)])
        awaits_review = event.status.latched if isinstance(event, Alert) else event.topic is Topic.REVIEW
        if is_operator and awaits_review:
            rows.append([buttons.acknowledge_button(words, asset.symbol, asset.mint, event.at)])
    return rows


def _alert_buttons(news: News, mint: str, words: Wording, alone: bool) -> list[Row]:
    why = [button("❓ " + words.gettext("Why"), Why(alert_id=news.alert.id))] if news.has_receipt else []
    if not alone:
        mute = button("🔕 " + words.formats.duration(3600), Mute(mint=mint, hours=1))
        return [[button(f"📈 {news.alert.asset}", ShowChart(mint=mint, span="1h")), *why, mute]]
    incident = news.alert.status.incident
    span = "24h" if incident and news.alert.at - incident.started_at > 2400 else "1h"
    is_over = news.story in (Story.RECOVERED, Story.LINE_BACK, Story.SIGHT_BACK)
    return [[buttons.chart_button(words, mint, span), *why], [] if is_over else buttons.mute_row(words, mint)]


def _is_quiet(chat: Chat, now: float) -> bool:
    if chat.quiet_from is None or chat.quiet_until is None:
        return False
    return is_between(minute_of_day(now, chat.timezone), chat.quiet_from, chat.quiet_until)


def _is_grave(news: News, chat: Chat) -> bool:
    return chat.critical_rings and news.gravity >= Level.CRITICAL
