"""Buttons for the assets, when a command did not name one."""

from collections.abc import Callable

from aiogram.filters.callback_data import CallbackData
from aiogram.types import InlineKeyboardMarkup

from bot.access.talk import Talk
from bot.messages.buttons import button, in_rows, keyboard

_MOST_BUTTONS = 30


async def asset_buttons(talk: Talk, action: Callable[[str], CallbackData]) -> InlineKeyboardMarkup | None:
    """`action` is given a mint."""
    assets = (await talk.assets_own_first())[:_MOST_BUTTONS]
    return keyboard(in_rows([button(asset.symbol, action(asset.mint)) for asset in assets], 3))


async def ask_which_asset(talk: Talk, action: Callable[[str], CallbackData], example: str) -> None:
    """`example` is a command with `{}` for a symbol."""
    await talk.say(
        "plain.which_asset", await asset_buttons(talk, action), example=await talk.example(example)
    )
