"""Choosing assets with buttons, class by class, in one message."""

from collections.abc import Sequence

from aiogram import Router
from sqlmodel import Session

from bot.access.talk import Talk
from bot.messages.buttons import Pick, Toggle, button, in_rows, keyboard, settings_button
from bot.parsing.selection import in_group
from core.store import chats
from core.store.tables import Chat

# Telegram allows a hundred buttons on a message.
_MOST_ASSETS = 90

router = Router()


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
    await talk.service.catch_up(talk.chat.id)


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
    if callback_data.on:
        await add_subscriptions(talk, symbols)
    else:
        await talk.write(chats.unsubscribe, symbols)
        await talk.service.refresh_lines()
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
