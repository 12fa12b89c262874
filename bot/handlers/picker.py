"""Choosing assets with buttons: the one that a command means, and those to subscribe to, class by class."""

from collections.abc import Callable, Sequence

from aiogram import F, Router
from aiogram.filters.callback_data import CallbackData
from sqlmodel import Session

from bot.access.talk import Talk
from bot.messages import buttons
from bot.messages.buttons import OtherAssets, Pick, Toggle, button, in_rows, keyboard, settings_button
from bot.parsing.selection import ask_which_asset, in_group
from core.assets import Asset
from core.store import chats, presets
from core.store.tables import Chat

# Telegram allows a hundred buttons on a message.
_MOST_ASSETS = 90
_MOST_OWN = 29
# For each command that needs an asset: its button, given a mint and a chart's span, and an example.
_ASKING: dict[str, tuple[Callable[[str, str], CallbackData], str]] = {
    "chart": (lambda mint, span: buttons.ShowChart(mint=mint, span=span), "/chart {} 7d"),
    "explain": (lambda mint, _: buttons.Explain(mint=mint), "/explain {}"),
    "quote": (lambda mint, _: buttons.QuoteSale(mint=mint), "/quote {} 500"),
    "thresholds": (lambda mint, _: buttons.ShowThresholds(mint=mint), "/thresholds {}"),
}

router = Router()


async def sole_asset(talk: Talk, command: str, span: str = "24h") -> Asset | None:
    """The one that the chat holds or follows. Otherwise it asks which is meant, and returns None."""
    own, other = await talk.own_assets(), OtherAssets(command=command, span=span)
    if len(own) == 1:
        return own[0]
    if own:
        example = _ASKING[command][1].format(own[0].symbol)
        await talk.say("plain.which_asset", keyboard(choices(talk, own, other)), example=example)
    else:
        await other_assets(None, other, talk)
    return None


def choices(talk: Talk, assets: Sequence[Asset], other: OtherAssets) -> list[buttons.Row]:
    action = _ASKING[other.command][0]
    shown = [button(asset.symbol, action(asset.mint, other.span)) for asset in assets[:_MOST_OWN]]
    if len(shown) < len(talk.service.registry.watched):
        shown.append(button(talk.words.gettext("Other…"), other))
    return in_rows(shown, 3)


@router.callback_query(OtherAssets.filter(F.command.in_(_ASKING) & (F.span.len() <= 3)))
async def other_assets(_: object, callback_data: OtherAssets, talk: Talk) -> None:
    action, example = _ASKING[callback_data.command]
    await ask_which_asset(talk, lambda mint: action(mint, callback_data.span), example)


def first_topic(session: Session, talk: Talk) -> dict[str, int | None]:
    """The first subscription chooses a forum's topic. No later one moves its alerts."""
    return {} if chats.subscriptions(session, talk.chat.id) else {"thread_id": talk.thread_id}


async def add_subscriptions(talk: Talk, symbols: Sequence[str]) -> None:
    def add(session: Session, chat_id: int) -> Chat:
        topic = first_topic(session, talk)
        chats.subscribe_if_new(session, chat_id, symbols)
        chats.mute(session, chat_id, symbols, until=None)
        return chats.change(session, chat_id, **topic)

    talk.chat = await talk.write(add)
    await talk.service.catch_up(talk.chat.id, only=symbols)


async def show_classes(talk: Talk) -> None:
    chosen, registry, words = await talk.subscriptions(), talk.service.registry, talk.words
    rows = []
    for name in dict.fromkeys(asset.asset_class for asset in registry.watched):
        members = in_group(registry, name)
        count = f"{sum(asset.symbol in chosen for asset in members)}/{len(members)}"
        rows.append(
            [button(f"{words.label('parts.class_name', asset_class=name)} · {count}", Pick(page=name))]
        )
    rows.append([settings_button(words)])
    await talk.show(
        "chat.picker", keyboard(rows), symbols=list(chosen), example=await talk.example("/subscribe {} depeg")
    )


@router.callback_query(Pick.filter())
async def turn_page(_: object, callback_data: Pick, talk: Talk) -> None:
    await _show_class(talk, callback_data.page)


@router.callback_query(Toggle.filter())
async def toggle(_: object, callback_data: Toggle, talk: Talk) -> None:
    assets = in_group(talk.service.registry, callback_data.target) or [talk.asset(callback_data.target)]
    symbols = [asset.symbol for asset in assets]
    classes = {asset.asset_class for asset in assets} & {callback_data.target}
    if callback_data.on:
        await talk.write(lambda session, chat_id: presets.follow(session, chat_id, classes))
        await add_subscriptions(talk, symbols)
    else:
        await talk.write(presets.unsubscribe, talk.service.registry, symbols)
        talk.service.watchlist.review_soon()
    await _show_class(talk, assets[0].asset_class)


async def _show_class(talk: Talk, name: str) -> None:
    if not (assets := in_group(talk.service.registry, name)):
        await show_classes(talk)
        return
    chosen, words = await talk.subscriptions(), talk.words
    toggles = [
        button(
            f"✅ {a.symbol}" if a.symbol in chosen else a.symbol,
            Toggle(target=a.mint, on=a.symbol not in chosen),
        )
        for a in assets[:_MOST_ASSETS]
    ]
    last_row = [
        button(words.gettext("All"), Toggle(target=name, on=True)),
        button(words.gettext("None"), Toggle(target=name, on=False)),
        button("‹ " + words.gettext("Back"), Pick()),
    ]
    await talk.show(
        "chat.picker_page", keyboard([*in_rows(toggles, 3), last_row]), asset_class=assets[0].asset_class
    )
