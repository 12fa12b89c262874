"""The buttons under an alert or a notice. A channel's have none that only an admin may press."""

from collections.abc import Sequence

from aiogram.types import InlineKeyboardMarkup

from bot.messages import buttons, renderer
from bot.messages.buttons import Row
from bot.messages.wording import Wording
from core.assets import Registry
from core.events import Kind, Topic
from core.notify.change import Change, ChangeKind, Item

_MOST_WITH_BUTTONS = 6
_MOST_REVIEWS = 30


def keyboard_for(
    items: list[Item],
    words: Wording,
    registry: Registry,
    is_operator: bool,
    is_channel: bool = False,
    has_wallet: bool = False,
) -> InlineKeyboardMarkup | None:
    rows: list[Row] = []
    reviews: dict[str, float] = {}  # an alert and a notice may both ask for one
    for item in items[:_MOST_WITH_BUTTONS]:
        event = item.notice or item.changes[0].alert
        if not (asset := registry.find(event.asset or "")):
            continue
        if item.changes:
            change = item.changes[0]
            rows += _alert_buttons(change, asset.mint, words, alone=len(items) == 1, can_mute=not is_channel)
            if has_wallet and change.gravity and not change.stake and len(items) == 1:
                label = "✖️ " + words.gettext("Sold it? Stop these alerts")
                rows.append([buttons.button(label, buttons.Unsubscribe(mint=asset.mint))])
            reviews |= {asset.symbol: event.at} if change.alert.status.latched else {}
        elif item.notice and item.notice.topic is Topic.MARKET_THINNED:
            rows.append(buttons.holder_row(words, asset.mint, can_be_quoted=True))
        elif item.notice and item.notice.topic is Topic.NEW_HOLDING:
            rows.append([buttons.subscribe_button(words, asset.symbol, asset.mint)])
        elif item.notice and item.notice.topic is Topic.REVIEW:
            reviews |= {each.asset: each.at for each in item.notice.statuses} or {asset.symbol: event.at}
    for symbol, seen_at in list(reviews.items())[:_MOST_REVIEWS] if is_operator else ():
        rows.append([buttons.acknowledge_button(words, symbol, registry.require(symbol).mint, seen_at)])
    return buttons.keyboard(rows)


def shared_keyboard(
    rows: Sequence[renderer.Row], words: Wording, registry: Registry, is_channel: bool
) -> InlineKeyboardMarkup | None:
    """For the few at the top. Why and the quote are the first's."""
    mints = {row.status.asset: registry.require(row.status.asset).mint for row in rows[:_MOST_WITH_BUTTONS]}
    charts = [
        buttons.button(f"📈 {symbol}", buttons.ShowChart(mint=mint, span="1h"))
        for symbol, mint in mints.items()
    ]
    first, level = mints[rows[0].status.asset], max(row.status.stress for row in rows)
    mute = [] if is_channel else [buttons.mute_level_button(words, buttons.EVERY_ASSET, level, briefly=False)]
    sale = buttons.holder_row(words, first, rows[0].status.probe_usd is not None)[:-1]
    return buttons.keyboard([*buttons.in_rows(charts, 3), sale, [buttons.why_button(words, first), *mute]])


def _alert_buttons(change: Change, mint: str, words: Wording, alone: bool, can_mute: bool) -> list[Row]:
    alert = change.alert
    # The present state is not kept, so its button asks for the asset's latest alert.
    why = buttons.why_button(words, mint if alert.kind is Kind.STANDING else alert.id)
    mute = [buttons.mute_level_button(words, mint, change.gravity, briefly=not alone)] * bool(
        change.gravity and can_mute
    )
    if change.kind is ChangeKind.UNWATCHED or (
        not alone and change.kind in (ChangeKind.BLIND, ChangeKind.SIGHT_BACK)
    ):
        return []
    if not alone:
        return [[buttons.button(f"📈 {alert.asset}", buttons.ShowChart(mint=mint, span="1h")), why, *mute]]
    incident = alert.status.incident
    span = "24h" if incident and alert.at - incident.started_at > 2400 else "1h"
    holder = buttons.holder_row(words, mint, alert.status.probe_usd is not None) if change.gravity else []
    return [holder, [buttons.chart_button(words, mint, span), why, *mute]]
