"""The buttons under an alert or a notice."""

from aiogram.types import InlineKeyboardMarkup

from bot.messages import buttons
from bot.messages.buttons import Row
from bot.messages.wording import Wording
from core.assets import Registry
from core.events import Alert, Topic
from core.notify.change import Change, ChangeKind
from core.notify.plan import Item

_MOST_WITH_BUTTONS = 6


def keyboard_for(
    items: list[Item], words: Wording, registry: Registry, is_operator: bool
) -> InlineKeyboardMarkup | None:
    rows: list[Row] = []
    reviews: dict[str, Row] = {}  # an alert and a notice may both ask for one
    for item in items[:_MOST_WITH_BUTTONS]:
        event = item.notice or item.changes[0].alert
        if not (asset := registry.find(event.asset or "")):
            continue
        if isinstance(event, Alert):
            rows += _alert_buttons(item.changes[0], asset.mint, words, alone=len(items) == 1)
        elif event.topic is Topic.NEW_HOLDING:
            rows.append([buttons.subscribe_button(words, asset.symbol, asset.mint)])
        awaits_review = event.status.latched if isinstance(event, Alert) else event.topic is Topic.REVIEW
        if is_operator and awaits_review:
            reviews[asset.symbol] = [buttons.acknowledge_button(words, asset.symbol, asset.mint, event.at)]
    return buttons.keyboard([*rows, *reviews.values()])


def _alert_buttons(news: Change, mint: str, words: Wording, alone: bool) -> list[Row]:
    alert = news.alert
    why = [buttons.why_button(words, alert.id)] if news.has_receipt else []
    mute = [buttons.mute_level_button(words, mint, news.gravity, briefly=not alone)] if news.gravity else []
    if not alone:
        chart = buttons.button(f"📈 {alert.asset}", buttons.ShowChart(mint=mint, span="1h"))
        return [] if news.kind in (ChangeKind.BLIND, ChangeKind.SIGHT_BACK) else [[chart, *why, *mute]]
    incident = alert.status.incident
    span = "24h" if incident and alert.at - incident.started_at > 2400 else "1h"
    can_be_quoted = alert.status.probe_usd is not None
    holder = buttons.holder_row(words, mint, can_be_quoted) if news.gravity else []
    return [holder, [buttons.chart_button(words, mint, span), *why, *mute]]
